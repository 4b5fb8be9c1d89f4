"""Sets of positions. A mask is words of 32 positions, of which position i is bit 2i, as `differing_bases` gives."""

import numpy as np

from seqmend.compiler.intrinsics import popcount, trailing_zeros
from seqmend.compiler.jit import inline
from seqmend.runtime.bits import BASES_PER_WORD, ONE, ZERO, low_mask
from seqmend.runtime.types import Array, Word

WORDS = 14  # a piece, the bases that indels may add, and a word of padding
MASK_WORDS = WORDS + 1  # so that a search may start just past the last position
FIRST_POSITIONS = np.array([(4**count - 1) // 3 for count in range(BASES_PER_WORD + 1)], np.uint64)  # of a word


@inline
def first_positions(count: int) -> Word:
    return FIRST_POSITIONS[min(max(count, 0), BASES_PER_WORD)]


@inline
def span_mask(word: int, start: int, stop: int) -> Word:
    """One word of the mask of positions `start` to `stop`."""
    return first_positions(stop - BASES_PER_WORD * word) & ~first_positions(start - BASES_PER_WORD * word)


@inline
def lowest(word: int, mask: Word) -> int:
    """The first position in one word of a mask."""
    return BASES_PER_WORD * word + (trailing_zeros(mask) >> 1)


@inline
def has(mask: Array, position: int) -> bool:
    return (mask[position >> 5] >> (2 * (position & 31))) & ONE != ZERO


@inline
def mark(mask: Array, position: int) -> None:
    mask[position >> 5] |= ONE << (2 * (position & 31))


@inline
def unmark(mask: Array, position: int) -> None:
    mask[position >> 5] &= ~(ONE << (2 * (position & 31)))


@inline
def clear(mask: Array) -> None:
    for word in range(MASK_WORDS):
        mask[word] = ZERO


@inline
def count_in(mask: Array, words: int) -> int:
    count = 0
    for word in range(words):
        count += popcount(mask[word])
    return count


@inline
def next_in(mask: Array, position: int, stop: int) -> int:
    """The first position of a mask from `position` on, or `stop` if that comes sooner."""
    word = position >> 5
    rest = mask[word] & ~low_mask(2 * (position & 31))
    while rest == ZERO and BASES_PER_WORD * (word + 1) < stop:
        word += 1
        rest = mask[word]
    return min(lowest(word, rest), stop)
