"""Finding the paths of a piece. Seeds give the first tracks and links give the rest.

A further seed is looked up only where no track matches the piece, so most reads cost one look-up.
"""

import math

from seqmend.compiler.jit import inline, step
from seqmend.correct.mend.emission import mismatch_cost
from seqmend.correct.mend.find.chance_hits import drop_chance_hits
from seqmend.correct.mend.find.extension import lay_track, try_place, try_track
from seqmend.correct.mend.find.hits import fetch_listed, few_hits, next_seed, opens
from seqmend.correct.mend.find.paths import Paths, holds_a_kmer
from seqmend.correct.mend.find.search import SEEDS_AT_ONCE, UNSOUGHT, Search
from seqmend.correct.mend.masks import clear, lowest, next_in, span_mask
from seqmend.correct.mend.model import Model
from seqmend.correct.mend.parameters import BEAM, MARGIN, MAX_TRACKS
from seqmend.correct.mend.piece import Piece
from seqmend.graph.junctions import CROWDED_HITS, fetch_junction, node_starting
from seqmend.graph.seeds import find_hits, scan_stretch
from seqmend.graph.tasks import LOOK_AHEAD
from seqmend.graph.unitigs import NONE
from seqmend.graph.walk import Graph, fetch_hits, fetch_place, node_length, place_of
from seqmend.runtime.bits import BASES_PER_WORD, ONE, ZERO, bases_at
from seqmend.runtime.types import Word

FALSE_HIT = -2


@inline
def next_doubt(piece: Piece, search: Search, position: int) -> int:
    """The first position from `position` on that no track matches, or the piece's length."""
    for word in range(position >> 5, piece.words):
        rest = span_mask(word, position, piece.length) & ~search.matched[word]
        if rest != ZERO:
            return lowest(word, rest)
    return piece.length


@inline
def unmatched_cost(model: Model, piece: Piece, search: Search) -> float:
    """Of the calls that no track matches; infinite if any lies on none."""
    total = 0.0
    for word in range(piece.words):
        inside = span_mask(word, 0, piece.length)
        if inside & ~search.paths.covered[word] != ZERO:
            return math.inf
        rest = inside & ~search.matched[word]
        while rest != ZERO:
            total += mismatch_cost(model, piece, lowest(word, rest))
            rest &= rest - ONE
    return total


@inline
def is_sure(model: Model, piece: Piece, start: int, stop: int) -> bool:
    for position in range(start, stop):
        if mismatch_cost(model, piece, position) < MARGIN:
            return False
    return True


@inline
def lies_on_long_node(graph: Graph, piece: Piece, paths: Paths) -> bool:
    return paths.count > 0 and node_length(graph, paths.tracks[0].node) > piece.length + 2 * graph.k


@inline
def has_no_rival(graph: Graph, model: Model, piece: Piece, search: Search, seed: int) -> bool:
    """Whether one long node explains the piece well, and its origin must be that: either the calls of the seed whose
    hits were just tried are too good to be wrong, or it holds a whole k-mer. A short node may be one copy of a repeat,
    which an error has made the piece like. Only a layer with a long k relies on this."""
    paths = search.paths
    if not model.has_long_k or unmatched_cost(model, piece, search) > BEAM:
        return False
    if not lies_on_long_node(graph, piece, paths):
        return False
    if is_sure(model, piece, seed, seed + graph.seeds.length):
        return True
    for number in range(paths.count):
        if holds_a_kmer(graph, paths.tracks[number]):
            return True
    return False


@inline
def try_hits(
    graph: Graph, model: Model, piece: Piece, search: Search, at: int, key: Word, first: int, last: int
) -> None:
    """Those of the seed at position `at`."""
    fetch_hits(graph, first, last)
    word, choosy = bases_at(piece.packed, at), last - first > CROWDED_HITS
    for hit in range(first, last):
        node, offset = place_of(graph, hit, key, word)
        if node != NONE:
            try_place(graph, model, piece, search, node, offset - at, at + graph.seeds.length // 2, choosy)


@inline
def is_over_doubt(graph: Graph, piece: Piece, search: Search, at: int) -> bool:
    return next_doubt(piece, search, at) < min(at + graph.seeds.length, piece.length)


@inline
def list_seeds(graph: Graph, piece: Piece, search: Search, at: int) -> tuple[int, int]:
    """Some of the sampled seeds over doubts, from position `at` on. Return how many, and where to go on."""
    count, size, end = 0, graph.seeds.length, piece.length - graph.seeds.length + 1
    while count < SEEDS_AT_ONCE and at < end:
        doubt = next_doubt(piece, search, at)
        if doubt == piece.length:
            return count, end
        start = max(at, doubt - size + 1)
        at = min(next_in(search.matched, doubt, piece.length), start + BASES_PER_WORD, end)
        count = scan_stretch(piece.packed, graph.seeds, start, at, search.keys, search.places, count)
    return count, at


@inline
def look_up_seeds(graph: Graph, search: Search, count: int) -> None:
    """Add to `search.seeds` those listed that may have hits."""
    fetch_listed(graph, search.keys, search.places, count)
    for number in range(count):
        seed = search.seeds[search.seed_count]
        seed.at, seed.key = search.places[number] >> 1, search.keys[number]
        seed.first, seed.last = few_hits(graph, seed.key, 1)
        if seed.first < seed.last:
            fetch_place(graph, seed.first)
        search.seed_count += (seed.first != seed.last) & (seed.at != search.probed)


@step
def seed_round(
    graph: Graph, model: Model, piece: Piece, search: Search, first: int, most_hits: int, budget: int
) -> int:
    """Try the listed seeds from `first` on that still lie over a doubt and have few enough hits. Those that have more
    stay listed. Return the budget left."""
    count, search.seed_count = search.seed_count, first
    for number in range(first, count):
        seed = search.seeds[number]
        if not is_over_doubt(graph, piece, search, seed.at):
            continue
        if most_hits >= MAX_TRACKS:  # no seed is put off any longer
            seed.first, seed.last = find_hits(graph.seeds, seed.key)
        elif most_hits > 1:
            seed.first, seed.last = few_hits(graph, seed.key, most_hits)
        if seed.last < seed.first:
            search.seeds[search.seed_count] = seed
            search.seed_count += 1
        elif seed.last > seed.first:
            last = min(seed.last, seed.first + MAX_TRACKS)
            try_hits(graph, model, piece, search, seed.at, seed.key, seed.first, last)
            budget -= last - seed.first
            if has_no_rival(graph, model, piece, search, seed.at):
                search.seed_count = 0
                return 0
            if budget <= 0:
                break
    return budget


@inline
def next_place(graph: Graph, piece: Piece, search: Search, start: int) -> tuple[int, int, int]:
    """The first sampled seed from position `start` on, or the piece's length; and its node and diagonal, if it has just
    one hit. The node is NONE if it has not, and FALSE_HIT if the hit is another seed's."""
    if start == 0 and opens(search.opening, piece.packed[0], piece.length):
        return search.opening.at, search.opening.node, search.opening.diagonal
    at, key = next_seed(graph, piece.packed, start, piece.length)
    first, last = few_hits(graph, key, 1) if key != ZERO else (0, 0)
    if first >= last:
        return at, NONE, 0
    node, offset = place_of(graph, first, key, bases_at(piece.packed, at))
    return at, (FALSE_HIT if node == NONE else node), offset - at


@inline
def probe(graph: Graph, model: Model, piece: Piece, search: Search) -> bool:
    """Begin with a unique seed that is no chance hit, which could lead into a tangle and use up the tracks. Return
    whether that ends the search. A seed that fails mostly has an error, so those that overlap it are passed over."""
    start, size, has_long_seeds = 0, graph.seeds.length, model.untrusted_end > 0  # as a layer with a smaller one has
    while start <= piece.length - size:
        at, node, diagonal = next_place(graph, piece, search, start)
        if node == FALSE_HIT and has_long_seeds:
            search.probed = at
            return False
        if node >= 0:
            track = lay_track(graph, model, piece, search, node, diagonal)
            if has_long_seeds or holds_a_kmer(graph, track):
                search.probed = at
                try_track(graph, model, piece, search, at + size // 2, False)
                return has_no_rival(graph, model, piece, search, at)
        start = at + size
    return False


@inline
def try_junctions(graph: Graph, model: Model, piece: Piece, search: Search) -> None:
    """Try the nodes that start with a k-mer of the piece which lies over a doubt."""
    doubt, end = next_doubt(piece, search, 0), piece.length - graph.k + 1
    for at in range(max(doubt - graph.k + 1, 0), end if doubt < piece.length else 0):
        fetch_junction(graph, piece.packed, min(at + LOOK_AHEAD, end - 1))
        if doubt < at:
            doubt = next_doubt(piece, search, at)
        node = node_starting(graph, piece.packed, at) if doubt < min(at + graph.k, piece.length) else NONE
        if node != NONE:
            try_place(graph, model, piece, search, node, -at, at + graph.k // 2, False)
            doubt = next_doubt(piece, search, at)


@step
def seed_rounds(graph: Graph, model: Model, piece: Piece, search: Search, has_junctions: bool) -> None:
    """The rarer seeds first."""
    budget, at, search.seed_count = MAX_TRACKS, 0, 0
    while budget > 0 and at <= piece.length - graph.seeds.length:
        deferred, (count, at) = search.seed_count, list_seeds(graph, piece, search, at)
        look_up_seeds(graph, search, count)
        if search.seed_count > deferred:
            budget = seed_round(graph, model, piece, search, deferred, 1, budget)
    if search.seed_count and has_junctions:
        try_junctions(graph, model, piece, search)
    for most_hits in CROWDED_HITS, MAX_TRACKS:
        if search.seed_count and budget > 0:
            budget = seed_round(graph, model, piece, search, 0, most_hits, budget)


@inline
def find_paths(graph: Graph, model: Model, piece: Piece, search: Search, has_hint: bool) -> None:
    """Fill `search.paths` from seeds alone. `has_hint` says whether `search.junction` is of this piece."""
    paths, search.beam = search.paths, BEAM
    paths.count, paths.cut_short, paths.reach.count = 0, False, 0
    clear(paths.covered)
    clear(search.matched)
    search.probed = NONE
    junction = search.junction if has_hint else UNSOUGHT
    if junction >= 0:
        node = node_starting(graph, piece.packed, junction)
        try_place(graph, model, piece, search, node, -junction, junction + graph.k // 2, False)
    if junction >= 0 or not probe(graph, model, piece, search):
        seed_rounds(graph, model, piece, search, junction != NONE)
    if paths.count > 1 and not paths.cut_short:
        drop_chance_hits(piece, search)
