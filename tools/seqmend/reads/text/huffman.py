"""Prefix codes as deflate has them (RFC 1951), and the writing of bits."""

from typing import NamedTuple

import numpy as np

from seqmend.compiler.intrinsics import store_word
from seqmend.compiler.jit import inline, step
from seqmend.runtime.bits import I64, U64, ZERO
from seqmend.runtime.records import Record, array
from seqmend.runtime.types import Array, Word

MOST_SYMBOLS = 286
LONGEST_CODE = 14  # so that four, and the seven bits that may be waiting, fit in a word
TAKEN = 2**62  # the weight of a node that has a parent


class Alphabet(Record):
    size: int
    counts: Array = array(np.int64, MOST_SYMBOLS)
    lengths: Array = array(np.uint8, MOST_SYMBOLS)
    codes: Array = array(np.uint16, MOST_SYMBOLS)  # with the first bit lowest
    # The tree: a node for each symbol, and then those that join two.
    weights: Array = array(np.int64, 2 * MOST_SYMBOLS)
    parents: Array = array(np.int64, 2 * MOST_SYMBOLS)
    depths: Array = array(np.int64, 2 * MOST_SYMBOLS)


class Bits(NamedTuple):
    """The end of a stream of bits."""

    at: int  # the first byte that is not complete
    waiting: Word  # the bits from there on
    used: int  # how many those are


@inline
def no_bits() -> Bits:
    return Bits(I64(0), ZERO, I64(0))


@inline
def with_bits(bits: Bits, value: int, length: int) -> Bits:
    return Bits(bits.at, bits.waiting | (U64(value) << bits.used), bits.used + I64(length))


@inline
def with_symbol(bits: Bits, alphabet: Alphabet, symbol: int) -> Bits:
    return with_bits(bits, alphabet.codes[symbol], alphabet.lengths[symbol])


@inline
def flushed(bits: Bits, out: Array) -> Bits:
    """Of at most 63 waiting bits, at most seven are left. Eight bytes of `out` are written."""
    store_word(out, bits.at, bits.waiting)
    return Bits(bits.at + (bits.used >> 3), bits.waiting >> (bits.used & ~7), bits.used & 7)


@inline
def take_lightest(alphabet: Alphabet, parent: int) -> int:
    """Give a parent the lightest of the nodes before it, and return that node's weight."""
    least = TAKEN
    for node in range(parent):
        least = min(least, alphabet.weights[node])
    node = 0
    while alphabet.weights[node] != least:
        node += 1
    alphabet.weights[node], alphabet.parents[node] = TAKEN, parent
    return least


@inline
def grow_tree(alphabet: Alphabet, least_count: int) -> int:
    """Huffman's, as if each symbol had at least this count. Return its depth."""
    root, deepest = 2 * alphabet.size - 2, 0
    for symbol in range(alphabet.size):
        alphabet.weights[symbol] = max(alphabet.counts[symbol], least_count)
    for parent in range(alphabet.size, root + 1):
        alphabet.weights[parent] = take_lightest(alphabet, parent) + take_lightest(alphabet, parent)
    alphabet.depths[root] = 0
    for node in range(root - 1, -1, -1):
        alphabet.depths[node] = alphabet.depths[alphabet.parents[node]] + 1
        deepest = max(deepest, alphabet.depths[node])
    return deepest


@inline
def reversed_bits(code: int, length: int) -> int:
    result = 0
    for bit in range(length):
        result = result << 1 | (code >> bit) & 1
    return result


@step
def assign_codes(alphabet: Alphabet) -> None:
    """From `counts`. Every symbol gets one, since the counts may be those of a sample."""
    least_count, code = (alphabet.counts[: alphabet.size].sum() >> LONGEST_CODE) + 1, 0
    while grow_tree(alphabet, least_count) > LONGEST_CODE:
        least_count *= 2
    for length in range(1, LONGEST_CODE + 1):
        for symbol in range(alphabet.size):
            if alphabet.depths[symbol] == length:
                alphabet.lengths[symbol], alphabet.codes[symbol] = length, reversed_bits(code, length)
                code += 1
        code <<= 1
