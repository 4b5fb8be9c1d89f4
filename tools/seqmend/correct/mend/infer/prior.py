"""The prior: what is believed of a piece's true sequence before its calls are seen. It is the graph, and the ways to
leave it. A new term goes here, and writes to the `Prior` alone."""

import math

import numpy as np

from seqmend.compiler.jit import inline, step
from seqmend.correct.mend.emission import conversion, foreign_emission, mismatch_cost
from seqmend.correct.mend.find.paths import Paths, Track, fragment_length
from seqmend.correct.mend.masks import MASK_WORDS, clear, has, lowest, mark
from seqmend.correct.mend.model import Model, band_of
from seqmend.correct.mend.parameters import DOUBT, MAX_TRACKS, THIN_ABUNDANCE
from seqmend.correct.mend.piece import ROOM, Piece
from seqmend.graph.arms import weight_after
from seqmend.graph.unitigs import NONE
from seqmend.graph.walk import Graph, is_dead_end, linked_node, node_length, successors, window
from seqmend.runtime.bits import I64, ONE, ZERO, bases_at, differing_bases, low_mask
from seqmend.runtime.records import Record, Rows, array
from seqmend.runtime.types import Array

MAX_EDGES = 4 * MAX_TRACKS
NO_TRACK = MAX_TRACKS


class Chances(Record):
    """The prior on one track. At a dead end, `opening` and `leaving` also hold its `untrusted_fit`."""

    opening: float  # of entering it at its start
    entering: float  # and later
    leaving: float  # of leaving the graph at its end
    ending: float  # how well the mate agrees that the piece ends on it


class Edge(Record):
    """A transition from one track to another."""

    source: int
    target: int
    chance: float
    earlier: int  # the edge that was added before it at the same position, or NONE


class Prior(Record):
    edge_count: int
    tracks: Rows[Chances] = array(Chances, MAX_TRACKS)
    linked: Array = array(np.uint64, MASK_WORDS)  # mask: the positions that have edges
    latest_edges: Array = array(np.int64, ROOM)  # at those
    latest_tracks: Array = array(np.uint8, ROOM)  # of those that a predecessor would enter at each position
    earlier_tracks: Array = array(np.uint8, MAX_TRACKS)  # for each, the one before it there
    edges: Rows[Edge] = array(Edge, MAX_EDGES)


@inline
def latest_edge(prior: Prior, position: int) -> int:
    """Or NONE. The others at a position follow from it."""
    return prior.latest_edges[position] if has(prior.linked, position) else NONE


@inline
def add_edge(paths: Paths, prior: Prior, source: int, target: int, position: int, chance: float) -> None:
    """Only between tracks that are states there."""
    before, after = paths.tracks[source], paths.tracks[target]
    if prior.edge_count < MAX_EDGES and before.first < position <= before.last and after.first <= position < after.last:
        edge = prior.edges[prior.edge_count]
        edge.source, edge.target, edge.chance, edge.earlier = source, target, chance, latest_edge(prior, position)
        prior.latest_edges[position] = prior.edge_count
        mark(prior.linked, position)
        prior.edge_count += 1


@inline
def list_entrances(graph: Graph, piece: Piece, paths: Paths, prior: Prior) -> None:
    """A predecessor must end just before the last base of a track's first k-mer."""
    prior.latest_tracks[: piece.length] = NO_TRACK
    for number in range(paths.count):
        position = graph.k - 1 - paths.tracks[number].diagonal
        if 0 <= position < piece.length:
            prior.earlier_tracks[number], prior.latest_tracks[position] = prior.latest_tracks[position], number


@inline
def link_onward(graph: Graph, paths: Paths, prior: Prior, number: int) -> None:
    """At a branch, a read takes each way in proportion to its weight."""
    track = paths.tracks[number]
    (first, last), total = successors(graph, track.node), weight_after(graph, track.node)
    for link in range(first, last):
        target = I64(prior.latest_tracks[track.stop])
        while target != NO_TRACK and paths.tracks[target].node != linked_node(graph, link):
            target = I64(prior.earlier_tracks[target])
        if target != NO_TRACK:
            add_edge(paths, prior, number, target, track.stop, paths.tracks[target].weight / total)


@step
def untrusted_fit(graph: Graph, model: Model, piece: Piece, track: Track, start: int, stop: int) -> float:
    """How much better than foreign sequence the untrusted end of a track's node explains the calls from `start` to
    `stop`. It has no say on them, but without this, a rival that has an end to trust would win the whole read."""
    if start >= stop or track.abundance < 2 * THIN_ABUNDANCE:
        return 1.0
    bases = window(graph, track.node, track.diagonal + start)
    rest, cost = differing_bases(bases, bases_at(piece.packed, start)) & low_mask(2 * (stop - start)), 0.0
    while rest != ZERO:
        cost, rest = cost + mismatch_cost(model, piece, start + lowest(0, rest)), rest & (rest - ONE)
    return max(math.exp(-cost) / foreign_emission(model, piece, start, stop), 1.0)


@inline
def set_ends(graph: Graph, model: Model, piece: Piece, track: Track, chances: Chances) -> None:
    """The chances of coming onto a track from outside the graph, and of leaving the graph from it."""
    chances.opening = chances.entering = track.weight / model.mass
    chances.leaving = model.exit
    if track.stop < piece.length and is_dead_end(graph, track.node):
        stop = min(node_length(graph, track.node) - track.diagonal, piece.length)
        chances.leaving = untrusted_fit(graph, model, piece, track, track.stop, stop)
    elif track.stop < piece.length and track.diagonal > node_length(graph, track.node) - graph.k:
        chances.opening = 0.0  # its successors start the same read
    if track.start > 0 and is_dead_end(graph, track.node ^ 1):  # a read runs into one as often as it starts anywhere
        fit = untrusted_fit(graph, model, piece, track, max(-track.diagonal, 0), track.start)
        chances.opening *= fit / model.foreign_start
    elif track.start > 0:
        chances.opening *= model.entry
    chances.entering *= model.entry


@inline
def favour_mate(graph: Graph, model: Model, piece: Piece, paths: Paths, prior: Prior) -> None:
    """Favour the tracks on which the piece would end within reach of its mate, if there are any."""
    reach, any_agrees = paths.reach, False
    for number in range(paths.count):
        track, ending = paths.tracks[number], DOUBT
        for place in range(reach.count):
            if reach.nodes[place] == track.node ^ 1:
                length = fragment_length(graph, reach.distances[place], track.node, track.diagonal)
                ending += math.exp(-0.5 * ((length - model.fragment_mean) / model.fragment_spread) ** 2)
        prior.tracks[number].ending = min(ending, 1.0)
        any_agrees |= ending > 2 * DOUBT and track.stop == piece.length
    if not any_agrees:
        for number in range(paths.count):
            prior.tracks[number].ending = 1.0


@step
def set_prior(graph: Graph, model: Model, piece: Piece, paths: Paths, prior: Prior) -> None:
    prior.edge_count = 0
    clear(prior.linked)
    list_entrances(graph, piece, paths, prior)
    for number in range(paths.count):
        track, chances = paths.tracks[number], prior.tracks[number]
        set_ends(graph, model, piece, track, chances)
        if track.stop < piece.length:
            link_onward(graph, paths, prior, number)
    favour_mate(graph, model, piece, paths, prior)


@inline
def difference_chance(model: Model, piece: Piece, track: Track, position: int, base: int) -> float:
    """That the molecule has the call where a track has `base`, for whatever reason."""
    return model.differences[band_of(track.abundance)] + conversion(model, piece, position, base)


@inline
def entry_chance(track: Track, chances: Chances, position: int) -> float:
    return chances.opening if position == track.start else chances.entering


@inline
def exit_chance(model: Model, track: Track, chances: Chances, position: int) -> float:
    return chances.leaving if position == track.stop else model.exit
