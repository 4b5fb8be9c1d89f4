"""The short way: a piece that one well-supported walk spells exactly needs no search, however tangled the graph is."""

import math

from seqmend.compiler.jit import inline, step
from seqmend.correct.mend.emission import mismatch_cost
from seqmend.correct.mend.find.hits import fetch_listed, few_hits, opens
from seqmend.correct.mend.find.paths import Paths, spells, untrusted_bases
from seqmend.correct.mend.find.search import UNSOUGHT, Search
from seqmend.correct.mend.model import Model
from seqmend.correct.mend.parameters import LEAST_LEAD
from seqmend.correct.mend.piece import Piece
from seqmend.graph.arms import NO_ARM, OUTWEIGHS, arm_of, most_rivals, node_by, rivals_of
from seqmend.graph.junctions import CROWDED_HITS, END_KMERS, node_starting
from seqmend.graph.seeds import scan_stretch, seed_key
from seqmend.graph.unitigs import NONE
from seqmend.graph.walk import Graph, abundance_of, fetch_hits, fetch_node, node_length, place_of, weight_of
from seqmend.runtime.bits import ZERO, bases_at


@inline
def leading_arm(graph: Graph, model: Model, piece: Piece, node: int, position: int, base: int) -> int:
    """The successor of a node that goes on with `base`, if the call at `position` is plainly that one's; else NONE."""
    arm = arm_of(graph, node, base)
    if arm == NO_ARM:
        return NONE
    chosen = node_by(graph, node, arm)
    if arm & OUTWEIGHS:
        return chosen
    witnesses = weight_of(graph, chosen) - 1  # the read itself is none
    if witnesses <= 0:
        return NONE
    ratio = math.exp(-mismatch_cost(model, piece, position))
    if most_rivals(graph, node, base) * ratio * LEAST_LEAD < witnesses:  # which saves loading them
        return chosen
    return chosen if rivals_of(graph, node, chosen) * ratio * LEAST_LEAD < witnesses else NONE


@inline
def step_on(graph: Graph, model: Model, piece: Piece, node: int, outer: int, way: int) -> int:
    """The next node of a walk that goes right if `way` is 1, or left on the other strand if it is -1; or NONE.

    `outer` is the position just past `node`. The rivals that branch off there must lose, and so must those that join.
    """
    flip, inner = 3 * (way < 0), outer - way * graph.k
    arm = leading_arm(graph, model, piece, node, outer, piece.codes[outer] ^ flip)
    fetch_node(graph, max(arm, 0))
    if arm != NONE and 0 <= inner < piece.length:
        return arm if leading_arm(graph, model, piece, arm ^ 1, inner, piece.codes[inner] ^ flip ^ 3) != NONE else NONE
    return arm


@inline
def is_supported(graph: Graph, node: int, paths: Paths) -> bool:
    """Whether cleaning left no doubt of a node. Its abundance is noted."""
    abundance = abundance_of(graph, node)
    paths.thinnest, paths.deepest = min(paths.thinnest, abundance), max(paths.deepest, abundance)
    return weight_of(graph, node) >= abundance


@step
def walk_from(graph: Graph, model: Model, piece: Piece, paths: Paths, node: int, diagonal: int) -> bool:
    """Follow the piece both ways from a place. If that succeeds, its last node is left as the one track."""
    start, stop = -diagonal, node_length(graph, node) - diagonal
    if not spells(graph, piece, node, diagonal, start, stop):
        return False
    paths.thinnest, paths.deepest, first = math.inf, 0.0, node
    if not is_supported(graph, node, paths):
        return False
    while stop < piece.length:
        node, diagonal = step_on(graph, model, piece, node, stop, 1), graph.k - 1 - stop
        if node == NONE or not is_supported(graph, node, paths):
            return False
        fresh, stop = stop, node_length(graph, node) - diagonal
        if not spells(graph, piece, node, diagonal, fresh + 1, stop):
            return False
    while start > 0:
        before = step_on(graph, model, piece, first ^ 1, start - 1, -1)
        if before == NONE or not is_supported(graph, before, paths):
            return False
        first, fresh, start = before ^ 1, start, start + graph.k - 1 - node_length(graph, before)
        if not spells(graph, piece, first, -start, start, fresh - 1):
            return False
    track = paths.tracks[0]
    track.node, track.diagonal, track.start, track.first = node, diagonal, 0, 0
    track.stop = track.last = piece.length
    is_inside = start + untrusted_bases(graph, model, first ^ 1, -start) <= 0
    return is_inside and stop - untrusted_bases(graph, model, node, stop - piece.length) >= piece.length


@inline
def first_junction(graph: Graph, piece: Piece, start: int, stop: int) -> int:
    """Of the k-mers that start at these positions, or NONE."""
    for at in range(max(start, 0), min(stop, piece.length - graph.k + 1)):
        if node_starting(graph, piece.packed, at) != NONE:
            return at
    return NONE


@inline
def junction_at_an_end(graph: Graph, piece: Piece) -> int:
    found, kmers = first_junction(graph, piece, 0, END_KMERS), piece.length - graph.k + 1
    return found if found != NONE else first_junction(graph, piece, kmers - END_KMERS, kmers)


@inline
def walk_from_junction(graph: Graph, model: Model, piece: Piece, search: Search) -> bool:
    node = node_starting(graph, piece.packed, search.junction)
    return walk_from(graph, model, piece, search.paths, node, -search.junction)


@step
def fetch_seeds(graph: Graph, piece: Piece, search: Search, start: int) -> None:
    """All from this position on. In a tangle, most are looked up one after another, here or by the search."""
    count = scan_stretch(
        piece.packed, graph.seeds, start, piece.length - graph.seeds.length + 1, search.keys, search.places, 0
    )
    fetch_listed(graph, search.keys, search.places, count)


@inline
def find_exact_walk(graph: Graph, model: Model, piece: Piece, search: Search) -> bool:
    """If there is one, `search.paths` holds no more than its last node and its extreme abundances."""
    paths, tried_ends = search.paths, False
    paths.count, paths.cut_short, search.junction = 1, False, UNSOUGHT
    for word in range(piece.words):
        if piece.unknown[word] != ZERO:
            return False
    if opens(search.opening, piece.packed[0], piece.length):
        return walk_from(graph, model, piece, paths, search.opening.node, search.opening.diagonal)
    for at in range(piece.length - graph.seeds.length + 1):
        bases = bases_at(piece.packed, at)
        key = seed_key(graph.seeds, bases)
        if key == ZERO:
            continue
        first, last = few_hits(graph, key, CROWDED_HITS)
        if first <= last:
            fetch_hits(graph, first, last)
            for hit in range(first, last):
                node, offset = place_of(graph, hit, key, bases)
                if node != NONE and walk_from(graph, model, piece, paths, node, offset - at):
                    return True
            return False
        if not tried_ends:
            found, tried_ends = junction_at_an_end(graph, piece), True
            if found != NONE:
                search.junction = found
                return walk_from_junction(graph, model, piece, search)
            fetch_seeds(graph, piece, search, at + 1)
    search.junction = first_junction(graph, piece, 0, piece.length)
    return search.junction != NONE and walk_from_junction(graph, model, piece, search)
