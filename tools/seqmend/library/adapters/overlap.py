"""Where a fragment may end: at something like an adapter, or where its mates are each other's reverse complement."""

import math

import numpy as np

from seqmend.compiler.intrinsics import popcount
from seqmend.compiler.jit import inline, step
from seqmend.library.adapters.model import Model
from seqmend.library.adapters.parameters import (
    EXACT_BASES,
    FILTER_BASES,
    FILTER_SHARE,
    GIVE_UP,
    MOST_ENDS,
    MOST_OVERLAP,
    SCORE_PER_TRIPLET,
)
from seqmend.library.adapters.tails import NEVER, SHIFTS, Read, call_at, without_adapter
from seqmend.reads.batch import UNKNOWN, Batch
from seqmend.runtime.bits import BASES_PER_WORD, I64, U64, ZERO, differing_bases, low_mask, reverse_complement
from seqmend.runtime.records import Record, array
from seqmend.runtime.types import Array, Word

BY_CHANCE = math.log(1 / 4)
ALLOWED = int(FILTER_SHARE * FILTER_BASES)
EXACT = U64(4**EXACT_BASES - 1)


class Ends(Record):
    """The lengths of a fragment that are worth a score."""

    count: int
    cycles: Array = array(np.int64, MOST_ENDS)
    overlaps: Array = array(np.float64, MOST_ENDS)


@inline
def add_end(ends: Ends, cycle: int) -> None:
    for number in range(ends.count):
        if ends.cycles[number] == cycle:
            return
    if ends.count < MOST_ENDS and cycle >= 0:
        ends.cycles[ends.count] = cycle
        ends.count += 1


@inline
def mismatches(one: Word, other: Word, bases: int) -> int:
    return popcount(differing_bases(one, other) & low_mask(2 * bases))


@inline
def add_start(read: Read, adapter: Word, width: int, cycle: int, ends: Ends) -> None:
    """For a cycle from which `width` bases are like an adapter's. One with an indel shows best beside its place."""
    add_end(ends, cycle)
    if width > EXACT_BASES and mismatches(read.words[cycle], adapter, width) > 1:
        for shift in SHIFTS:
            add_end(ends, cycle + shift)


@inline
def list_partial_ends(model: Model, read: Read, adapter: Word, width: int, stop: int, ends: Ends) -> None:
    """Where fewer than `width` bases of it may come before cycle `stop`."""
    for cycle in range(max(stop - width + 1, 0), stop):
        if mismatches(read.words[cycle], adapter, stop - cycle) <= model.allowed[stop - cycle]:
            add_start(read, adapter, stop - cycle, cycle, ends)


@step
def list_adapter_ends(model: Model, read: Read, ends: Ends) -> None:
    for row in range(model.adapters[read.mate]):
        adapter, width = model.words[read.mate, row], min(model.lengths[read.mate, row], FILTER_BASES)
        allowed, full = model.allowed[width], max(read.length - width + 1, 0)
        if full and mismatches(read.words[0], adapter >> 2, width - 1) <= allowed:  # a dimer may lack its first base
            add_end(ends, 0)
        for cycle in range(full):
            word = read.words[U64(cycle)]
            if (mismatches(word, adapter, width) <= allowed) | ((word ^ adapter) & EXACT == ZERO):
                add_start(read, adapter, width, cycle, ends)
        list_partial_ends(model, read, adapter, width, read.length, ends)
        if without_adapter(read).cycle < read.length:
            list_partial_ends(model, read, adapter, width, read.darkest, ends)


@step
def list_overlap_ends(one: Read, other: Read, ends: Ends) -> None:
    """Where the first mate shows the start of the second, which is that one's best part."""
    if other.length >= FILTER_BASES:
        facing = reverse_complement(other.words[0]) >> 2 * (BASES_PER_WORD - FILTER_BASES)
        for cycle in range(one.length - FILTER_BASES):
            if mismatches(one.words[U64(cycle)], facing, FILTER_BASES) <= ALLOWED:
                add_end(ends, cycle + FILTER_BASES)


@step
def score_overlap(model: Model, batch: Batch, one: Read, other: Read, fragment: int) -> float:
    """Of the cycles that both mates have of a fragment of this length, and in which neither is dark."""
    start, stop = max(fragment - without_adapter(other).cycle, 0), min(fragment, without_adapter(one).cycle)
    score, triplet, triplets = 0.0, 0, ZERO
    for cycle in range(start, stop):
        (base, quality), (facing, its_quality) = call_at(batch, one, cycle), call_at(batch, other, fragment - 1 - cycle)
        if max(base, facing) != UNKNOWN:
            agree, triplet = base + facing == 3, (triplet << 2 | base) & 63
            score += model.calls[min(quality, its_quality), I64(agree)] - BY_CHANCE
            triplets |= U64(agree) << triplet
        if score < -GIVE_UP:
            return NEVER
    return min(score, SCORE_PER_TRIPLET * popcount(triplets), MOST_OVERLAP)
