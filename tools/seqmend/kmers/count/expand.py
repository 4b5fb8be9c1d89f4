"""Super-k-mers turned into rows of a canonical k-mer and a tally.

In a deep sample most super-k-mers are copies of another, so copies are bundled first and expanded once. A bundle is its
first k-mer, a tail word, and words of four-bit counters for the flags of its k-mers. The tail holds the other bases,
a set bit after them, and in its top bits the number of copies. A copy that is missed only makes one more bundle.
"""

from typing import NamedTuple

import numpy as np

from seqmend.compiler.intrinsics import leading_zeros, with_item
from seqmend.compiler.jit import inline, step
from seqmend.compiler.lanes import WORD_LANES, Lanes, choose, in_lanes, lanes_from, load_lanes, store_lanes, store_rows
from seqmend.kmers.count.superkmers import ALL_GOOD_FLAGS, ENDS_GOOD_FLAGS, MAX_KMERS, SIZE_BITS
from seqmend.kmers.count.table import bits_for
from seqmend.kmers.tally import ALL_GOOD, COUNT, ENDS_GOOD, FORWARD
from seqmend.kmers.words import (
    Kmer,
    Shape,
    load_kmer,
    masked,
    order_key,
    reverse_of,
    store_kmer,
)
from seqmend.runtime.bits import I64, MIX_SECOND, ONE, U64, low_mask, reverse_complement
from seqmend.runtime.types import Array, Word

MOST_BUNDLES = 2**16  # at a time
SLOTS_PER_ROW, MOST_SLOT_BITS = 4, 18
# K-mer i is counted in word i % 4 from bit i - i % 4 on: for ALL_GOOD in the low half, and for ENDS_GOOD in the high.
COPY_BITS = WORD_LANES
MOST_COPIES = U64(2**COPY_BITS - 1)
COUNTER_ONES = U64((2**64 - 1) // (2**COPY_BITS - 1))
COPIES_SHIFT = 64 - COPY_BITS


class Bundles(NamedTuple):
    words: Array
    slots: Array  # uint16: the latest bundle with each hash. What is left from other rows does no harm


def new_bundles(kmer_words: int) -> Bundles:
    words = np.empty(MOST_BUNDLES * (kmer_words + 1 + WORD_LANES), np.uint64)
    return Bundles(words, np.zeros(2**MOST_SLOT_BITS, np.uint16))


@inline
def size_of(header: Word) -> int:
    return I64(header & low_mask(SIZE_BITS))


@inline
def slid_forward(bases: Kmer, after: Word, done: int, shape: Shape) -> Lanes:
    """The k-mers from number `done` on, of bases whose next word is `after`."""
    kmers, shifts, rest = in_lanes(bases), lanes_from(2 * done, 2), lanes_from(63 - 2 * done, -2)
    for word in range(len(bases) - 1, -1, -1):
        kmers = with_item(kmers, word, (bases[word] >> shifts) | ((after << 1) << rest))
        after = bases[word]
    return with_item(kmers, len(bases) - 1, kmers[len(bases) - 1] & shape.mask[len(bases) - 1])


@inline
def slid_back(reverse: Kmer, before: Word, done: int, shape: Shape) -> Lanes:
    """Their reverse complements, from that of k-mer 0 and the 32 bases `before` it."""
    kmers, shifts, rest = in_lanes(reverse), lanes_from(2 * done, 2), lanes_from(63 - 2 * done, -2)
    for word in range(len(reverse)):
        kmers = with_item(kmers, word, (reverse[word] << shifts) | ((before >> 1) >> rest))
        before = reverse[word]
    return with_item(kmers, len(reverse) - 1, kmers[len(reverse) - 1] & shape.mask[len(reverse) - 1])


@inline
def store_canonical(rows: Array, at: int, forward: Lanes, reverse: Lanes, tallies: Lanes, copies: Word) -> None:
    flip = reverse[0] < forward[0]
    for word in range(1, len(forward)):
        flip = (reverse[word] < forward[word]) | ((reverse[word] == forward[word]) & flip)
    for word in range(len(forward)):
        forward = with_item(forward, word, choose(flip, reverse[word], forward[word]))
    store_rows(rows, at, forward, choose(flip, tallies, tallies | (copies << FORWARD)))


@inline
def last_base_shift(shape: Shape) -> int:
    return 2 * (shape.k - 1) & 63


@inline
def tail_of(superkmers: Array, row: int, row_words: int, shape: Shape) -> Word:
    """Where a row has no word more than a k-mer, its last is read twice, and masked off the second time."""
    last, after = superkmers[row + len(shape.mask)], superkmers[row + row_words - 1]
    coming = ((last >> last_base_shift(shape)) | ((after << 1) << (63 - last_base_shift(shape)))) >> 2
    end = ONE << (2 * size_of(superkmers[row]) - 2)
    return (coming & (end - ONE)) | end


@inline
def flag_counters(header: Word) -> Lanes:
    flags = ((header >> ALL_GOOD_FLAGS) & low_mask(MAX_KMERS)) | (header >> ENDS_GOOD_FLAGS << ENDS_GOOD)
    return (flags >> lanes_from(0, 1)) & COUNTER_ONES


@step
def bundle_copies(superkmers: Array, row_words: int, start: int, bundles: Bundles, shape: Shape) -> tuple[int, int]:
    """From word `start` on, while there is room. Return the word to go on with, and the number of bundles."""
    words, held, count = len(shape.mask), bundles.words, 0
    size, bits = words + 1 + WORD_LANES, min(bits_for(SLOTS_PER_ROW * len(superkmers) // row_words), MOST_SLOT_BITS)
    while start < len(superkmers) and count < MOST_BUNDLES:
        kmer = masked(load_kmer(superkmers, start + 1, shape), shape)
        tail = tail_of(superkmers, start, row_words, shape)
        store_kmer(held, count * size, kmer)  # as a bundle of no copies, which saves a branch
        held[count * size + words] = tail
        store_lanes(held, count * size + words + 1, lanes_from(0, 0))
        slot = ((order_key(kmer) ^ tail) * MIX_SECOND) >> (64 - bits)
        other = min(I64(bundles.slots[slot]), count)
        difference = held[other * size + words] ^ tail
        differs = (difference << COPY_BITS) | U64(difference >> COPIES_SHIFT == MOST_COPIES)
        for word in range(words):
            differs |= held[other * size + word] ^ kmer[word]
        own = max(other, count & -I64(differs != 0))
        at = own * size + words
        held[at] += ONE << COPIES_SHIFT
        store_lanes(held, at + 1, load_lanes(held, at + 1) + flag_counters(superkmers[start]))
        bundles.slots[slot] = own
        start, count = start + row_words, count + (own == count)
    return start, count


@step
def expand_bundles(held: Array, rows: Array, shape: Shape) -> int:
    """Return the number of rows. Up to WORD_LANES - 1 after them are overwritten."""
    words, shift, count = len(shape.mask), last_base_shift(shape), 0
    for at in range(0, len(held), words + 1 + WORD_LANES):
        kmer, tail, counters = load_kmer(held, at, shape), held[at + words], load_lanes(held, at + words + 1)
        copies, size = tail >> COPIES_SHIFT, (65 - COPY_BITS - leading_zeros(tail << COPY_BITS)) // 2
        bases, after = with_item(kmer, words - 1, kmer[words - 1] | ((tail << 2) << shift)), tail >> (62 - shift)
        reverse, before = reverse_of(kmer, shape), reverse_complement(tail)
        waiting, done = (ONE << size) - ONE, 0
        while waiting:  # a loop that the compiler can count is unrolled, which costs more mispredicted branches
            tallies = ((counters & MOST_COPIES) << ALL_GOOD) | (counters & (MOST_COPIES << ENDS_GOOD))
            forwards, reverses = slid_forward(bases, after, done, shape), slid_back(reverse, before, done, shape)
            store_canonical(rows, (count + done) * (words + 1), forwards, reverses, tallies | (copies << COUNT), copies)
            waiting, done, counters = waiting >> WORD_LANES, done + WORD_LANES, counters >> COPY_BITS
        count += size
    return count


@inline
def expand_superkmers(superkmers: Array, row_words: int, bundles: Bundles, rows: Array, shape: Shape) -> int:
    """The arrays are flat. Return the number of rows, at most that of the k-mers; a few more are overwritten."""
    width, start, written = len(shape.mask) + 1, 0, 0
    while start < len(superkmers):
        start, count = bundle_copies(superkmers, row_words, start, bundles, shape)
        written += expand_bundles(bundles.words[: count * (width + WORD_LANES)], rows[written * width :], shape)
    return written
