"""One read's tail: the score of its being adapter, or dark, from a given cycle on."""

import math
from typing import NamedTuple

import numpy as np

from seqmend.compiler.jit import inline, step
from seqmend.library.adapters.model import DARK_CALLS, G, Model
from seqmend.library.adapters.parameters import (
    ADAPTER_INDEL,
    EXACT_BASES,
    GIVE_UP,
    GRAPH_CYCLES,
    LONGEST_GAP,
    PROFILED_CYCLES,
)
from seqmend.reads.batch import UNKNOWN, Batch
from seqmend.reads.limits import MAX_READ_LENGTH
from seqmend.runtime.bits import I64, U64, ZERO
from seqmend.runtime.records import Record, array
from seqmend.runtime.types import Array

WHOLE, DARK = -1, -2  # causes, beside the rows of adapters
NEVER = -1e9
INDEL = math.log(ADAPTER_INDEL)
SHIFTS = np.array([-1, *range(1, LONGEST_GAP + 1)])  # of an adapter against its read, after an indel


class Ending(NamedTuple):
    score: float
    cycle: int  # the first that is not the sample's
    cause: int


class Read(Record):
    first: int  # in the batch's bases
    length: int
    mate: int
    words: Array = array(np.uint64, MAX_READ_LENGTH + 1)  # the 32 bases from each cycle on
    # Cycles `known_from` to `known_to` have a log P(call | the sample) from the graph.
    known_from: int
    known_to: int
    expected: Array = array(np.float64, GRAPH_CYCLES)
    # The score of being dark from each cycle on. Before `scored_from` it is hopeless, and at the read's length 0.
    scored_from: int
    dark_scores: Array = array(np.float64, MAX_READ_LENGTH + 1)
    darkest: int  # the best of them that is in the read, or else its length
    shifted: Array = array(np.float64, len(SHIFTS))  # scratch: an adapter's score so far, for each


@inline
def call_at(batch: Batch, read: Read, cycle: int) -> tuple[int, int]:
    """Its base and its quality."""
    return I64(batch.bases[U64(read.first + cycle)]), I64(batch.qualities[U64(read.first + cycle)])


@inline
def load_read(batch: Batch, number: int, read: Read) -> None:
    first, length, word = batch.starts[number], batch.starts[number + 1] - batch.starts[number], ZERO
    read.first, read.length, read.mate = first, length, number & 1 if batch.paired else 0
    read.known_from = read.known_to = 0
    for cycle in range(length - 1, -1, -1):
        word = word << 2 | U64(batch.bases[U64(first + cycle)] & 3)
        read.words[U64(cycle)] = word


@inline
def as_sample(model: Model, read: Read, cycle: int, base: int) -> float:
    if read.known_from <= cycle < read.known_to:
        return read.expected[cycle - read.known_from]
    return model.background[base]


@inline
def as_dark(model: Model, read: Read, cycle: int, base: int, quality: int) -> float:
    """What a call adds to a score, if there is no signal."""
    if read.known_from <= cycle < read.known_to:
        ratio = DARK_CALLS[base] / math.exp(read.expected[cycle - read.known_from])
        return math.log((1 - model.mute[quality]) * ratio + model.mute[quality])
    return model.dark_scores[quality, base]


@inline
def profiled(cycle: int) -> int:
    return min(cycle, PROFILED_CYCLES - 1)


@step
def score_dark(model: Model, batch: Batch, read: Read) -> None:
    read.scored_from = read.darkest = read.length
    read.dark_scores[read.length] = evidence = most = 0.0
    best = NEVER
    for cycle in range(read.length - 1 if model.has_dark else -1, -1, -1):
        base, quality = call_at(batch, read, cycle)
        if base != UNKNOWN:
            evidence += as_dark(model, read, cycle, base, quality)
        most = max(most, evidence)
        if evidence < most - GIVE_UP:
            break
        score = evidence + model.dark_priors[read.mate, profiled(cycle)]
        read.scored_from, read.dark_scores[cycle] = cycle, score
        if base == G and score > best:
            read.darkest, best = cycle, score


@inline
def dark_from(read: Read, cycle: int) -> float:
    return read.dark_scores[cycle] if cycle >= read.scored_from else NEVER


@inline
def dark_ending(read: Read) -> Ending:
    return Ending(read.dark_scores[read.darkest] if read.darkest < read.length else NEVER, read.darkest, DARK)


@inline
def better(one: Ending, other: Ending) -> Ending:
    return other if other.score > one.score else one


@inline
def raised(ending: Ending, score: float) -> Ending:
    return Ending(ending.score + score, ending.cycle, ending.cause)


@inline
def without_adapter(read: Read) -> Ending:
    return better(Ending(0.0, read.length, WHOLE), dark_ending(read))


@inline
def as_adapter(model: Model, mate: int, row: int, place: int, base: int, quality: int, otherwise: float) -> float:
    """What a call adds to a score, if it shows this place of an adapter. `otherwise` is its log P from the sample."""
    if not 0 <= place < model.lengths[mate, row]:
        return model.background[base] - otherwise
    return model.calls[quality, I64(base == model.bases[mate, row, place])] - otherwise


@step
def score_adapter(model: Model, batch: Batch, read: Read, row: int, start: int) -> float:
    """Without its prior. The adapter may have one gap or one base more, and the read may go dark in it or after it."""
    mate, stop = read.mate, min(start + model.lengths[read.mate, row], read.length)
    shifts = len(SHIFTS) if stop - start >= EXACT_BASES else 0  # fewer bases cannot make up for an indel
    straight, so_far, best = 0.0, 0.0, NEVER
    for shift in range(shifts):
        read.shifted[shift] = NEVER
    for cycle in range(start, stop):
        (base, quality), place, entering = call_at(batch, read, cycle), cycle - start, straight + INDEL
        if base != UNKNOWN:
            otherwise = as_sample(model, read, cycle, base)
            so_far = straight = straight + as_adapter(model, mate, row, place, base, quality, otherwise)
            for shift in range(shifts):
                added = as_adapter(model, mate, row, place + SHIFTS[shift], base, quality, otherwise)
                if SHIFTS[shift] > 0:
                    read.shifted[shift] = max(read.shifted[shift], entering) + added
                elif place:  # the call may be the base that was added
                    read.shifted[shift] = max(read.shifted[shift] + added, entering)
                so_far = max(so_far, read.shifted[shift])
        best = max(best, so_far + dark_from(read, cycle + 1))
        if so_far < -GIVE_UP:
            return best
    return max(best, so_far + max(dark_from(read, max(stop, read.darkest)), 0.0))


@inline
def adapter_ending(model: Model, batch: Batch, read: Read, start: int) -> Ending:
    """By the adapter that fits best."""
    best = Ending(NEVER, read.length, WHOLE)
    for row in range(model.adapters[read.mate] if start < read.length else 0):
        best = better(best, Ending(score_adapter(model, batch, read, row, start), start, row))
    return best
