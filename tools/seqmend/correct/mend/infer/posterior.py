"""What inference hands on: what one layer of the graph says of each position of a piece."""

import numpy as np

from seqmend.compiler.jit import inline
from seqmend.correct.mend.find.paths import Anchor, Paths
from seqmend.correct.mend.masks import MASK_WORDS
from seqmend.correct.mend.parameters import DOUBT, MAX_TRACKS
from seqmend.correct.mend.piece import ROOM
from seqmend.graph.unitigs import NONE
from seqmend.runtime.records import Record, Rows, array
from seqmend.runtime.types import Array

CALLED = 4  # an allele is a base other than the call, or else this


class Allele(Record):
    """The tracks that have one base."""

    probability: float  # that the piece's path is one of them
    support: float  # the same without this call's own say, up to a factor
    leader: int  # the likeliest of them
    lead: float  # its probability


class Column(Record):
    """A segment: a run of positions within which no state changes. A disputed position is one of its own."""

    foreign: float  # the probability that the piece is off the graph
    tracks: int
    alleles: Rows[Allele] = array(Allele, CALLED + 1)


class Posterior(Record):
    # Expected numbers, for the whole piece.
    placed_bases: float  # on the graph
    foreign_start: float
    exits: float
    entries: float
    thinnest: float  # the abundances along its path
    deepest: float
    noise: int
    is_sole: bool  # whether it surely lies on one track, so that every probability is 0 or 1
    shares: Array = array(np.float64, MAX_TRACKS + 1)  # for each track, the bases that it explains
    segments: int
    bounds: Array = array(np.int64, ROOM + 1)
    disputed: Array = array(np.uint64, MASK_WORDS)  # mask: where some track, or the mate, differs from the call
    ratios: Array = array(np.float64, ROOM, 4)  # there, by true base: the instrument's part of the emission
    columns: Rows[Column] = array(Column, ROOM)  # by segment


@inline
def open_column(column: Column, foreign: float) -> None:
    column.foreign, column.tracks = foreign, 0
    for number in range(CALLED + 1):
        allele = column.alleles[number]
        allele.probability = allele.support = allele.lead = 0.0
        allele.leader = NONE


@inline
def credit_track(column: Column, number: int, track: int, probability: float, emitted: float) -> None:
    """To allele `number`."""
    allele = column.alleles[number]
    allele.probability += probability
    allele.support += probability / emitted
    column.tracks += 1
    if probability > allele.lead:
        allele.leader, allele.lead = track, probability


@inline
def mismatch_at(column: Column) -> float:
    """The probability that the path has another base than the call."""
    return max(1 - column.foreign - column.alleles[CALLED].probability, 0.0)


@inline
def segment_at(posterior: Posterior, position: int, earlier: int) -> int:
    """`earlier` is a segment that does not lie beyond it."""
    segment = earlier
    while posterior.bounds[segment + 1] <= position:
        segment += 1
    return segment


@inline
def weigh_abundances(paths: Paths, posterior: Posterior) -> None:
    """By the tracks that the piece more probably lies on than not, or else by the mean."""
    mean, placed = 0.0, max(posterior.placed_bases, 1e-9)
    for number in range(paths.count):
        mean += posterior.shares[number] * paths.tracks[number].abundance / placed
    posterior.thinnest = posterior.deepest = mean
    for number in range(paths.count):
        track = paths.tracks[number]
        if 2 * posterior.shares[number] > track.stop - track.first > 0:
            posterior.thinnest = min(posterior.thinnest, track.abundance)
            posterior.deepest = max(posterior.deepest, track.abundance)


@inline
def anchor_of(paths: Paths, posterior: Posterior) -> Anchor:
    """The sure track nearest to the piece's end, and so to its mate."""
    anchor, stop = Anchor(NONE, 0), 0
    for number in range(paths.count):
        track = paths.tracks[number]
        if track.stop > max(stop, track.first) and posterior.shares[number] >= (1 - DOUBT) * (track.stop - track.first):
            anchor, stop = Anchor(track.node, track.diagonal), track.stop
    return anchor
