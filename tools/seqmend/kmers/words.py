"""A k-mer as a tuple of one to four words. numba compiles each kernel once for each length of tuple that it meets.

Bases are packed as in `runtime.bits`. The canonical form is the smaller, as a number, of a k-mer and its reverse
complement, which is also the one that comes first in the alphabet.
"""

import functools
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from seqmend.compiler.intrinsics import with_item
from seqmend.compiler.jit import inline
from seqmend.runtime.bits import (
    BASES_PER_WORD,
    LOW_BITS,
    MIX_FIRST,
    U64,
    ZERO,
    bases_at,
    low_mask,
    mix,
    reverse_complement,
)
from seqmend.runtime.types import Array, Word

Kmer: TypeAlias = Any
PADDING_WORDS = 6  # after a packed sequence: room to load the longest k-mer at its last base


class Shape(NamedTuple):
    k: int
    mask: Kmer  # the bits that a k-mer uses
    last: Word  # the bits of its last base, in its last word


def words_for(bases: int) -> int:
    return -(-bases // BASES_PER_WORD)


@functools.cache
def shape_of(k: int) -> Shape:
    def split(number: int) -> Kmer:
        return tuple(np.uint64(number >> (64 * word) & (2**64 - 1)) for word in range(words_for(k)))

    return Shape(k, split(4**k - 1), split(3 * 4 ** (k - 1))[-1])


@inline
def kmer_at(packed: Array, position: int, shape: Shape) -> Kmer:
    kmer = shape.mask
    for word in range(len(kmer)):
        kmer = with_item(kmer, word, bases_at(packed, position + BASES_PER_WORD * word) & shape.mask[word])
    return kmer


@inline
def load_kmer(flat: Array, at: int, shape: Shape) -> Kmer:
    kmer = shape.mask
    for word in range(len(kmer)):
        kmer = with_item(kmer, word, flat[U64(at + word)])
    return kmer


@inline
def masked(kmer: Kmer, shape: Shape) -> Kmer:
    """Without whatever follows its last base."""
    last = len(kmer) - 1
    return with_item(kmer, last, kmer[last] & shape.mask[last])


@inline
def store_kmer(flat: Array, at: int, kmer: Kmer) -> None:
    for word in range(len(kmer)):
        flat[U64(at + word)] = kmer[word]


@inline
def append_base(kmer: Kmer, base: int, shape: Shape) -> Kmer:
    """Drop the first base and add a last one."""
    carry = (U64(base) * LOW_BITS) & shape.last
    for word in range(len(kmer) - 1, -1, -1):
        value = kmer[word]
        kmer = with_item(kmer, word, (value >> 2) | carry)
        carry = value << 62
    return kmer


@inline
def prepend_base(kmer: Kmer, base: int, shape: Shape) -> Kmer:
    """Drop the last base and add a first one."""
    carry = U64(base)
    for word in range(len(kmer)):
        value = kmer[word]
        kmer = with_item(kmer, word, (value << 2) | carry)
        carry = value >> 62
    return masked(kmer, shape)


@inline
def reverse_of(kmer: Kmer, shape: Shape) -> Kmer:
    """The reverse complement."""
    result, carry, spare = kmer, ZERO, 64 * len(kmer) - 2 * shape.k
    for word in range(len(kmer)):
        flipped = reverse_complement(kmer[word])
        result = with_item(result, len(kmer) - 1 - word, (flipped >> spare) | carry)
        carry = (flipped << 1) << (63 - spare)
    return result


@inline
def is_less(first: Kmer, second: Kmer) -> bool:
    less = False
    for word in range(len(first)):
        less = (first[word] < second[word]) | ((first[word] == second[word]) & less)
    return less


@inline
def canonical(forward: Kmer, reverse: Kmer) -> Kmer:
    flip = is_less(reverse, forward)
    for word in range(len(forward)):
        forward = with_item(forward, word, reverse[word] if flip else forward[word])
    return forward


@inline
def order_key(kmer: Kmer) -> Word:
    """A cheap hash whose high bits are well spread. It orders the k-mers of a bin in a `.kmers` file."""
    state = ZERO
    for word in range(len(kmer)):
        state = (state ^ (state >> 32) ^ kmer[word]) * MIX_FIRST
    return state


@inline
def kmer_hash(kmer: Kmer) -> Word:
    """A hash whose every bit is well spread."""
    return mix(order_key(kmer))


@inline
def span_word(packed: Array, start: int, length: int, offset: int, reverse: bool) -> Word:
    """Up to 32 bases, `offset` into a span of a sequence or into the span's reverse complement; zeros past its end."""
    remaining = length - offset
    if not reverse:
        return bases_at(packed, start + offset) & low_mask(2 * remaining)
    size = min(remaining, BASES_PER_WORD)
    return reverse_complement(bases_at(packed, start + remaining - size)) >> (64 - 2 * size)


@inline
def span_hash(packed: Array, start: int, length: int, reverse: bool) -> Word:
    """A hash of a span of any length, for kernels that need not be compiled for each size of k-mer."""
    state = U64(length)
    for offset in range(0, length, BASES_PER_WORD):
        state = mix(state ^ span_word(packed, start, length, offset, reverse))
    return state


def letters_of(words: Array, length: int) -> Array:
    """The first `length` bases of each row of words, as ASCII."""
    packed = np.ascontiguousarray(words).view(np.uint8)
    codes = (packed[..., None] >> np.array([0, 2, 4, 6], np.uint8)) & 3
    return np.frombuffer(b"ACGT", np.uint8)[codes.reshape(*packed.shape[:-1], 4 * packed.shape[-1])[..., :length]]
