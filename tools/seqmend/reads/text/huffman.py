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
UNBORN = 2**62  # the weight of a parent that lacks its children


class Alphabet(Record):
    size: int
    counts: Array = array(np.int64, MOST_SYMBOLS)
    lengths: Array = array(np.uint8, MOST_SYMBOLS)
    codes: Array = array(np.uint16, MOST_SYMBOLS)  # with the first bit lowest
    order: Array = array(np.int64, MOST_SYMBOLS)  # the symbols, from the lightest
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
def sort_symbols(alphabet: Alphabet) -> None:
    """By insertion, from the last: most weigh the least, and few after the letters weigh more."""
    for symbol in range(alphabet.size - 1, -1, -1):
        to = symbol
        while to + 1 < alphabet.size and alphabet.weights[alphabet.order[to + 1]] < alphabet.weights[symbol]:
            alphabet.order[to], to = alphabet.order[to + 1], to + 1
        alphabet.order[to] = symbol


@inline
def join_lightest(alphabet: Alphabet) -> None:
    """Up to the root. Parents come in order of weight, so the lightest node is the next symbol or the next parent."""
    symbols, joined = 0, alphabet.size
    for parent in range(alphabet.size, 2 * alphabet.size - 1):
        weight, alphabet.weights[parent] = 0, UNBORN
        for _ in range(2):
            is_symbol = (
                symbols < alphabet.size and alphabet.weights[alphabet.order[symbols]] <= alphabet.weights[joined]
            )
            node = alphabet.order[symbols] if is_symbol else joined
            symbols, joined, weight = symbols + is_symbol, joined + (not is_symbol), weight + alphabet.weights[node]
            alphabet.parents[node] = parent
        alphabet.weights[parent] = weight


@inline
def grow_tree(alphabet: Alphabet, least_count: int) -> int:
    """Huffman's, as if each symbol had at least this count. Return its depth."""
    root, deepest = 2 * alphabet.size - 2, 0
    for symbol in range(alphabet.size):
        alphabet.weights[symbol] = max(alphabet.counts[symbol], least_count)
    sort_symbols(alphabet)
    join_lightest(alphabet)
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
