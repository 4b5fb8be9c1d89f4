"""A read as one run of words: a head, its bases at two bits each, then a two-bit grade of quality for each base.

All that is known of a read lies side by side, so that fetching it costs one or two cache lines.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from seqmend.compiler.jit import inline, kernel
from seqmend.compiler.vectors import pack_word
from seqmend.reads.batch import UNKNOWN, Batch
from seqmend.runtime.bits import BASES_PER_WORD, I64, LOW_BITS, ONE, U8, U64, ZERO, low_mask, mix
from seqmend.runtime.types import Array, Word

BLANK, POOR, FAIR, GOOD = range(4)  # the grades; an unknown base is blank, and so is all beyond a read's end
FAIR_QUALITY, GOOD_QUALITY = 10, 20  # the least Phred score of each

# The bit at which each field of the head starts.
LENGTH, MATE_LENGTH, FIRST_MATE, SECOND_MATE, PERFECT, RANK = 0, 14, 28, 29, 30, 32
LENGTH_BITS = 14
MOST_WORDS = 2**LENGTH_BITS // BASES_PER_WORD  # of bases, for any length that a head can state
PADDING = 2 * MOST_WORDS + 4  # zero words after the last record, so that any address before them is safe to follow

COPY_BITS = 24  # the low bits of a slot count a fragment's copies; the others are its hash


class Records(NamedTuple):
    words: Array
    addresses: Array  # the word at which each record starts, then where the last one ends


@inline
def length_of(head: Word) -> int:
    return I64((head >> LENGTH) & low_mask(LENGTH_BITS))


@inline
def words_in(length: int) -> int:
    return (length + BASES_PER_WORD - 1) >> 5


@inline
def record_size(length: int) -> int:
    return 1 + 2 * words_in(length)


@inline
def has_flag(head: Word, flag: int) -> bool:
    return (head >> flag) & ONE != ZERO


@inline
def mate_address(address: int, head: Word) -> int:
    """-1 for a single read."""
    if has_flag(head, FIRST_MATE):
        return address + record_size(length_of(head))
    return address - record_size(length_of(head >> MATE_LENGTH)) if has_flag(head, SECOND_MATE) else -1


@inline
def at_least(grades: Word, grade: int) -> Word:
    """Bit 2i is set where base i has this grade, which is not BLANK, or a better one."""
    if grade == POOR:
        return (grades | (grades >> 1)) & LOW_BITS
    return (grades >> 1) & LOW_BITS if grade == FAIR else grades & (grades >> 1) & LOW_BITS


@inline
def are_twins(first: Array, address: int, second: Array, other: int) -> bool:
    """Whether two records have the same bases and grades."""
    length = length_of(first[address])
    if length != length_of(second[other]):
        return False
    for word in range(1, record_size(length)):
        if first[address + word] != second[other + word]:
            return False
    return True


@kernel
def pack_records(batch: Batch, has_qualities: bool, grades: Array, records: Records) -> None:
    for at in range(len(grades)):
        quality = batch.qualities[at]
        grade = U8(POOR + (quality >= FAIR_QUALITY) + (quality >= GOOD_QUALITY)) if has_qualities else U8(GOOD)
        grades[at] = grade if batch.bases[at] != UNKNOWN else U8(BLANK)
    for read in range(len(batch.starts) - 1):
        start, address = batch.starts[read], records.addresses[read]
        length = batch.starts[read + 1] - start
        head = U64(length) << LENGTH
        if batch.paired:
            head |= U64(batch.starts[(read ^ 1) + 1] - batch.starts[read ^ 1]) << MATE_LENGTH
            head |= ONE << (SECOND_MATE if read & 1 else FIRST_MATE)
        records.words[address] = head
        words = words_in(length)
        for word in range(words):
            at, inside = start + BASES_PER_WORD * word, low_mask(2 * (length - BASES_PER_WORD * word))
            records.words[address + 1 + word] = pack_word(batch.bases, at) & inside
            records.words[address + 1 + words + word] = pack_word(grades, at) & inside


def records_of(batch: Batch, has_qualities: bool) -> Records:
    """With no rank or mark in their heads."""
    lengths = np.diff(batch.starts)
    addresses = np.cumsum(np.append(0, 1 + 2 * -(-lengths // BASES_PER_WORD)))
    records = Records(np.zeros(addresses[-1] + PADDING, np.uint64), addresses)
    pack_records(batch, has_qualities, np.empty_like(batch.bases), records)
    return records


@kernel
def make_grades_good(words: Array) -> None:
    """Of all known bases of padded records, as if the reads had come without qualities."""
    address = 0
    while address < len(words) - PADDING:
        size = words_in(length_of(words[address]))
        for word in range(address + 1 + size, min(address + 1 + 2 * size, len(words))):
            known = at_least(words[word], POOR)
            words[word] = known | (known << ONE)
        address += 1 + 2 * size


@kernel
def cut_records(words: Array, step: int, cuts: Array) -> int:
    count, address, end = 0, 0, len(words) - PADDING
    while address < end:
        if address >= count * step and not has_flag(words[address], SECOND_MATE):
            cuts[count] = address
            count += 1
        address += record_size(length_of(words[address]))
    cuts[count] = end
    return count + 1


def record_spans(words: Array, step: int) -> list[tuple[int, int]]:
    """Cut padded records into (start, stop) addresses about `step` words apart, keeping mates together."""
    cuts = np.empty(len(words) // step + 2, np.int64)
    return list(pairwise(cuts[: cut_records(words, step, cuts)].tolist()))


@inline
def count_copy(slots: Array, key: Word) -> Word:
    """Enter a fragment, and return its slot's new value."""
    tag = (key >> COPY_BITS) << COPY_BITS
    at = I64(mix(key) >> 1) % len(slots)
    while slots[at] != ZERO and slots[at] & ~low_mask(COPY_BITS) != tag:
        at = at + 1 if at + 1 < len(slots) else 0
    slots[at] = tag | ((slots[at] + ONE) & low_mask(COPY_BITS))
    return slots[at]


@kernel
def write_ranks(words: Array, slots: Array) -> None:
    address = 0
    while address < len(words) - PADDING:
        mate = address + record_size(length_of(words[address]))
        stop = mate + record_size(length_of(words[mate])) if has_flag(words[address], FIRST_MATE) else mate
        key = ONE
        for word in words[address:stop]:
            key = mix(key ^ word)
        rank = (mix(count_copy(slots, key)) >> RANK) << RANK
        words[address] |= rank
        if mate < stop:
            words[mate] |= rank
        address = stop


def rank_fragments(words: Array, fragments: int) -> None:
    """Give padded records the random ranks by which samples are drawn. Mates share one, so that a sample keeps both.

    A rank hashes the fragment's bases and grades with the number of identical fragments before it. So it depends on
    neither names nor order: the many identical reads of an amplicon get different ranks, and any may get any.
    """
    write_ranks(words, np.zeros(fragments * 3 // 2 + 1, np.uint64))
