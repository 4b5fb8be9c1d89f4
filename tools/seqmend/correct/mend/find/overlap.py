"""Pairs whose reads overlap. If the fragment is shorter than the reads, each runs on into adapter."""

from typing import NamedTuple

from seqmend.compiler.intrinsics import popcount, trailing_zeros
from seqmend.compiler.jit import inline, step
from seqmend.compiler.vectors import BYTE_LANES, MATCHED_BASES, near_matches, pack_word
from seqmend.correct.mend.model import Model, SampleFeatures
from seqmend.correct.mend.parameters import (
    BASE_CREDIT,
    BASES_PER_MISMATCH,
    BEAM,
    LEAST_OVERLAP,
    LEAST_TRIPLETS,
    NOTABLE_RATE,
    SPARE_MISMATCHES,
)
from seqmend.reads.batch import UNKNOWN, Batch
from seqmend.runtime.bits import BASES_PER_WORD, I64, ONE, U64, ZERO, differing_bases, low_mask, reverse_complement
from seqmend.runtime.types import Word

assert LEAST_OVERLAP == MATCHED_BASES  # which `near_matches` compares
READ_THROUGH = SampleFeatures._fields.index("read_through")
MOST_AT_START = SPARE_MISMATCHES + (LEAST_OVERLAP - 1) // BASES_PER_MISMATCH  # in its first LEAST_OVERLAP bases
SHARED_ADAPTER = 12  # bases: the stem of a forked adapter, or a transposon's end, is at least this long
SHORTEST_FRAGMENT = 10  # with those, a shorter one would be found by chance in one pair in millions


class Found(NamedTuple):
    fragment: int  # the last length that fits
    ways: int  # how many do


@inline
def differences(one: Word, other: Word, bases: int) -> int:
    return popcount(differing_bases(one, other) & low_mask(2 * bases))


@inline
def mates_agree(batch: Batch, first: int, fragment: int) -> bool:
    """Whether a pair's reads are each other's reverse complement, as far as both lie in a fragment of this length."""
    one, other, end = batch.starts[first], batch.starts[first + 1], batch.starts[first + 2]
    start, stop, mismatches = max(fragment - (end - other), 0), min(fragment, other - one), 0
    for at in range(start, stop):
        mismatches += batch.bases[U64(one + at)] + batch.bases[U64(other + fragment - 1 - at)] != 3
        if BASES_PER_MISMATCH * (mismatches - SPARE_MISMATCHES) > at - start:
            return False
    return stop - start >= LEAST_OVERLAP


@inline
def meet_adapters(batch: Batch, first: int, fragment: int) -> bool:
    """For a fragment that its overlap alone cannot tell. The two adapters of a pair begin alike."""
    one, other, end = batch.starts[first], batch.starts[first + 1], batch.starts[first + 2]
    if min(other - one, end - other) < fragment + SHARED_ADAPTER:
        return False
    adapters = pack_word(batch.bases, one + fragment), pack_word(batch.bases, other + fragment)
    return differences(adapters[0], adapters[1], SHARED_ADAPTER) <= 1


@inline
def is_one_molecule(model: Model, batch: Batch, first: int, fragment: int) -> bool:
    """Whether reads agree as two places of a repeat would not: in varied bases, and at their good calls."""
    one, other, end = batch.starts[first], batch.starts[first + 1], batch.starts[first + 2]
    start, stop = max(fragment - (end - other), 0), min(fragment, other - one)
    triplets, word, agreed, cost = ZERO, 0, 0, 0.0
    for at in range(start, stop):
        own, facing = U64(one + at), U64(other + fragment - 1 - at)
        word, agreed = (word << 2 | I64(batch.bases[own] & 3)) & 63, agreed + 1
        if batch.bases[own] + batch.bases[facing] != 3:
            poorer = min(batch.qualities[own], batch.qualities[facing])
            cost, agreed = cost + model.costs[poorer] * (max(batch.bases[own], batch.bases[facing]) != UNKNOWN), 0
        triplets |= U64(agreed >= 3) << word
    return popcount(triplets) >= LEAST_TRIPLETS and cost <= BEAM + BASE_CREDIT * (stop - start)


@inline
def seldom_overlap(model: Model, bases: int) -> bool:
    """Whether nearly all of the library's fragments are longer than a pair of so many bases. Mates on the graph that
    seem to overlap then mostly lie in two copies of a tandem repeat, and each would change the other to its own."""
    return model.fragment_mean - 2 * model.fragment_spread > bases and model.sample[READ_THROUGH] < NOTABLE_RATE


@inline
def short_fragments(batch: Batch, first: int) -> Found:
    """Those of fewer than LEAST_OVERLAP bases."""
    one, other, end = batch.starts[first], batch.starts[first + 1], batch.starts[first + 2]
    head, facing, found = pack_word(batch.bases, one), reverse_complement(pack_word(batch.bases, other)), Found(0, 0)
    for fragment in range(SHORTEST_FRAGMENT, min(end - other + 1, LEAST_OVERLAP)):
        is_like = differences(head, facing >> 2 * (BASES_PER_WORD - fragment), fragment) <= 1
        if is_like and meet_adapters(batch, first, fragment):
            found = Found(fragment, found.ways + 1)
    return found


@inline
def facing_word(batch: Batch, start: int) -> Word:
    """The reverse complement of the LEAST_OVERLAP bases from `start`."""
    return reverse_complement(pack_word(batch.bases, start)) >> 2 * (BASES_PER_WORD - LEAST_OVERLAP)


@step
def add_fragments(batch: Batch, first: int, word: Word, span: tuple[int, int], shortest: int, found: Found) -> Found:
    """Those that put a word at one of a span of the batch's bases. The first of these makes the `shortest`."""
    for at in range(span[0], span[1], BYTE_LANES):
        places = near_matches(batch.bases, at, word, MOST_AT_START) & low_mask(span[1] - at)
        while places != ZERO and found.ways < 2:  # more are a tandem repeat
            fragment, places = shortest + at - span[0] + trailing_zeros(places), places & (places - ONE)
            if mates_agree(batch, first, fragment):
                found = Found(fragment, found.ways + 1)
    return found


@step
def overlapping_fragment(model: Model, batch: Batch, first: int, only_short: bool) -> int:
    """The fragment length of the pair that begins with read `first`, if its reads overlap in one way only; else 0.
    With `only_short`, it must be no longer than the second read.

    Most lengths are ruled out by one word: the first read's first, and then the second read's last."""
    one, other, end = batch.starts[first], batch.starts[first + 1], batch.starts[first + 2]
    found, last = short_fragments(batch, first), end - LEAST_OVERLAP
    if last >= other:
        found = add_fragments(batch, first, facing_word(batch, one), (other, last + 1), LEAST_OVERLAP, found)
    if last >= other and (found.ways or not only_short):
        span = one + 1, other - LEAST_OVERLAP + 1
        found = add_fragments(batch, first, facing_word(batch, last), span, end - other + 1, found)
    if found.ways != 1:
        return 0
    is_sure = meet_adapters(batch, first, found.fragment) or is_one_molecule(model, batch, first, found.fragment)
    return found.fragment if is_sure else 0
