"""Indels. Tracks have none, so one is proposed where shifting part of a track removes many mismatches, and is then
judged by explaining the piece again with the indel undone."""

from typing import NamedTuple

import numpy as np

from seqmend.compiler.intrinsics import popcount
from seqmend.compiler.jit import inline, step
from seqmend.correct.mend.emission import mismatch_cost
from seqmend.correct.mend.find.paths import Paths, Track
from seqmend.correct.mend.infer.posterior import Posterior, mismatch_at
from seqmend.correct.mend.masks import MASK_WORDS, clear, has, span_mask
from seqmend.correct.mend.model import Model
from seqmend.correct.mend.parameters import (
    BEAM,
    BURST_ODDS,
    DOUBT,
    LONGER_INDEL,
    LONGEST_INDEL,
    MARGIN,
    NEAR_BASES,
    REAL_INDEL,
)
from seqmend.correct.mend.piece import Piece
from seqmend.graph.walk import Graph, node_length, window
from seqmend.runtime.bits import BASES_PER_WORD, I64, ZERO, differing_bases
from seqmend.runtime.records import Record, array
from seqmend.runtime.types import Array, Word

TIE = 1e-6


class Indel(NamedTuple):
    """What would undo it: `size` bases put before `position`, or taken out from there if `size` is negative."""

    position: int
    size: int
    bases: Word
    gain: float
    places: int  # how many positions would do as well, as in a homopolymer


class Explanations(NamedTuple):
    """The weight of each way in which the calls may have come about."""

    slipped: float  # the instrument made the indel
    real: float  # the sample has it. At first this lacks a factor: the chance of a real difference there
    substituted: float  # there is none


class Shifted(Record):
    """A track on another diagonal."""

    start: int
    stop: int
    mismatches: Array = array(np.uint64, MASK_WORDS)


@inline
def shift_track(graph: Graph, piece: Piece, track: Track, shift: int, shifted: Shifted) -> None:
    diagonal = track.diagonal + shift
    shifted.start = max(-diagonal, track.start)
    shifted.stop = min(node_length(graph, track.node) - diagonal, track.stop)
    clear(shifted.mismatches)
    for word in range(piece.words):
        inside = span_mask(word, shifted.start, shifted.stop)
        if inside != ZERO:
            bases = window(graph, track.node, diagonal + BASES_PER_WORD * word)
            shifted.mismatches[word] = differing_bases(bases, piece.packed[word]) & inside


@inline
def best_cut(model: Model, piece: Piece, track: Track, shifted: Shifted, skip: int, way: int) -> tuple[float, int, int]:
    """Take positions onto the shifted diagonal one by one, from the right end if `way` is -1, else from the left.

    The `skip` positions after those belong to neither diagonal. Return the best gain, how many were taken for it, and
    how many numbers of positions tie.
    """
    gain, best, taken, ties, origin = 0.0, 0.0, 0, 0, (shifted.stop - 1 if way < 0 else shifted.start)
    for count in range(1, shifted.stop - shifted.start - skip):
        position = origin + way * (count - 1)
        cost = mismatch_cost(model, piece, position)
        gain += cost * (I64(has(track.mismatches, position)) - I64(has(shifted.mismatches, position)))
        value = gain
        for skipped in range(1, skip + 1):
            beside = position + way * skipped
            value += mismatch_cost(model, piece, beside) * has(track.mismatches, beside)
        if value > best + TIE:
            best, taken, ties = value, count, 1
        elif value > best - TIE:
            ties += 1
        if gain < -BEAM:
            break
    return best, taken, ties


@inline
def looks_shifted(piece: Piece, track: Track) -> bool:
    """Whether a track has two mismatches close together near an end, as it must if the rest of it is out of step."""
    head, tail = 0, 0
    for word in range(piece.words):
        head += popcount(track.mismatches[word] & span_mask(word, track.start, track.start + NEAR_BASES))
        tail += popcount(track.mismatches[word] & span_mask(word, track.stop - NEAR_BASES, track.stop))
    return max(head, tail) >= 2


@step
def propose_indel(
    graph: Graph, model: Model, piece: Piece, paths: Paths, posterior: Posterior, shifted: Shifted
) -> Indel:
    """The best proposal; its size is 0 if there is none."""
    best = Indel(0, 0, ZERO, MARGIN, 0)
    for number in range(paths.count):
        track = paths.tracks[number]
        if posterior.shares[number] < DOUBT * piece.length or not looks_shifted(piece, track):
            continue
        for shift in range(-LONGEST_INDEL, LONGEST_INDEL + 1):
            if shift == 0:
                continue
            shift_track(graph, piece, track, shift, shifted)
            for way in -1, 1:
                size = -way * shift  # bases of the graph that the read lacks
                gain, taken, ties = best_cut(model, piece, track, shifted, max(-size, 0), way)
                if gain > best.gain:
                    position = shifted.stop - taken + min(size, 0) if way < 0 else shifted.start + taken
                    offset = track.diagonal + position + (0 if way < 0 else shift)
                    best = Indel(position, size, window(graph, track.node, offset), gain, ties)
    return best


@inline
def errors_near(posterior: Posterior, position: int) -> float:
    errors = 0.0
    for segment in range(posterior.segments):
        if abs(posterior.bounds[segment] - position) <= 2 * NEAR_BASES:
            errors += mismatch_at(posterior.columns[segment])
    return errors


@inline
def explanations_of(model: Model, posterior: Posterior, indel: Indel, unshifted: float) -> Explanations:
    """`posterior` is that with the indel undone, and `unshifted` the likelihood before over that after."""
    ways = indel.places * 0.25 ** max(-indel.size, 0)  # an added base is one of four
    ways *= LONGER_INDEL ** (abs(indel.size) - 1)
    slipped = model.deletion if indel.size > 0 else model.insertion
    substituted = unshifted * BURST_ODDS ** errors_near(posterior, indel.position)
    return Explanations(ways * slipped, ways * REAL_INDEL, substituted)
