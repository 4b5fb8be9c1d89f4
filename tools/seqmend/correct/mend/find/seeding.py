"""Finding the paths of a piece. Seeds give the first tracks and links give the rest.

A further seed is looked up only where no track matches the piece, so most reads cost one look-up.
"""

import math

from seqmend.compiler.jit import inline, step
from seqmend.correct.mend.emission import mismatch_cost
from seqmend.correct.mend.find.chance_hits import drop_chance_hits
from seqmend.correct.mend.find.extension import lay_track, try_place
from seqmend.correct.mend.find.look_ahead import fetch_seeds, few_hits
from seqmend.correct.mend.find.paths import Paths, holds_a_kmer
from seqmend.correct.mend.find.search import UNSOUGHT, Search
from seqmend.correct.mend.masks import clear, has, lowest, mark, span_mask
from seqmend.correct.mend.model import Model
from seqmend.correct.mend.parameters import BEAM, MARGIN, MAX_TRACKS
from seqmend.correct.mend.piece import Piece
from seqmend.graph.junctions import CROWDED_HITS, node_starting
from seqmend.graph.seeds import find_hits, seed_key
from seqmend.graph.unitigs import NONE
from seqmend.graph.walk import Graph, fetch_hits, node_length, place_of
from seqmend.runtime.bits import ONE, ZERO, bases_at
from seqmend.runtime.types import Word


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
    mark(search.tried, at)
    fetch_hits(graph, first, last)
    word, choosy = bases_at(piece.packed, at), last - first > CROWDED_HITS
    for hit in range(first, last):
        node, offset = place_of(graph, hit, key, word)
        if node != NONE:
            try_place(graph, model, piece, search, node, offset - at, at + graph.seeds.length // 2, choosy)


@step
def seed_round(
    graph: Graph, model: Model, piece: Piece, search: Search, most_hits: int, budget: int
) -> tuple[int, bool]:
    """Try each seed over a doubt that has few enough hits. Return the budget left, and whether any had more."""
    length, size, at, doubt, deferred = piece.length, graph.seeds.length, 0, -1, False
    while budget > 0:
        if doubt < at:
            doubt = next_doubt(piece, search, at)
            at = max(at, doubt - size + 1)
            if search.paths.count and doubt < length and most_hits == 1:
                fetch_seeds(graph, piece, search, at, min(doubt, length - size) + 1)
        if doubt == length or at > length - size:
            break
        key = seed_key(graph.seeds, bases_at(piece.packed, at))
        if key != ZERO and not has(search.tried, at):
            first, last = few_hits(graph, key, most_hits) if most_hits < MAX_TRACKS else find_hits(graph.seeds, key)
            if last < first:
                deferred = True
            elif last > first:
                last = min(last, first + MAX_TRACKS)
                try_hits(graph, model, piece, search, at, key, first, last)
                budget, doubt = budget - (last - first), -1
                if has_no_rival(graph, model, piece, search, at):
                    return 0, False
        at += 1
    return budget, deferred


@inline
def has_sound_hit(graph: Graph, model: Model, piece: Piece, search: Search, at: int, key: Word, hits: range) -> bool:
    """Whether a seed lies on a track that holds a whole k-mer."""
    for hit in hits:
        node, offset = place_of(graph, hit, key, bases_at(piece.packed, at))
        if node != NONE and holds_a_kmer(graph, lay_track(graph, model, piece, search, node, offset - at)):
            return True
    return False


@inline
def probe(graph: Graph, model: Model, piece: Piece, search: Search) -> bool:
    """Begin with a unique seed that is no chance hit, which could lead into a tangle and use up the tracks. Return
    whether that ends the search. A seed that fails mostly has an error, so those that overlap it are passed over."""
    at, size = 0, graph.seeds.length
    while at <= piece.length - size:
        key = seed_key(graph.seeds, bases_at(piece.packed, at))
        if key == ZERO:
            at += 1
            continue
        first, last = few_hits(graph, key, 1)
        hits, has_long_seeds = range(first, last), model.untrusted_end > 0  # as a layer with a smaller one has
        if first < last and (has_long_seeds or has_sound_hit(graph, model, piece, search, at, key, hits)):
            try_hits(graph, model, piece, search, at, key, first, last)
            return has_no_rival(graph, model, piece, search, at)
        at += size
    return False


@inline
def try_junctions(graph: Graph, model: Model, piece: Piece, search: Search) -> None:
    """Try the nodes that start with a k-mer of the piece which lies over a doubt."""
    doubt = next_doubt(piece, search, 0)
    for at in range(piece.length - graph.k + 1):
        if doubt < at:
            doubt = next_doubt(piece, search, at)
        node = node_starting(graph, piece.packed, at) if doubt < min(at + graph.k, piece.length) else NONE
        if node != NONE:
            try_place(graph, model, piece, search, node, -at, at + graph.k // 2, False)
            doubt = next_doubt(piece, search, at)


@inline
def seed_rounds(graph: Graph, model: Model, piece: Piece, search: Search, has_junctions: bool) -> None:
    budget = MAX_TRACKS
    for most_hits in 1, CROWDED_HITS, MAX_TRACKS:  # the rarer seeds first
        budget, deferred = seed_round(graph, model, piece, search, most_hits, budget)
        if not deferred:
            break
        if most_hits == 1 and has_junctions:
            try_junctions(graph, model, piece, search)


@inline
def find_paths(graph: Graph, model: Model, piece: Piece, search: Search, has_hint: bool) -> None:
    """Fill `search.paths` from seeds alone. `has_hint` says whether `search.junction` is of this piece."""
    paths, search.beam = search.paths, BEAM
    paths.count, paths.cut_short, paths.reach.count = 0, False, 0
    clear(paths.covered)
    clear(search.matched)
    clear(search.tried)
    junction = search.junction if has_hint else UNSOUGHT
    if junction >= 0:
        node = node_starting(graph, piece.packed, junction)
        try_place(graph, model, piece, search, node, -junction, junction + graph.k // 2, False)
    if junction >= 0 or not probe(graph, model, piece, search):
        seed_rounds(graph, model, piece, search, junction != NONE)
    if paths.count > 1 and not paths.cut_short:
        drop_chance_hits(piece, search)
