"""A gzip stream (RFC 1951 and 1952) that is quick to make from reads.

A general compressor spends its time on looking for matches, and in bases and qualities finds mostly chance ones, which
save little. This one tries just two: the ends of a line against the same line of the record before, and runs of one
character. All else is coded a byte at a time. Any bytes at all come out right, but only reads come out small.
"""

import struct

import numpy as np
from isal.isal_zlib import crc32

from seqmend.compiler.intrinsics import find_byte, leading_zeros, load_word, trailing_zeros
from seqmend.compiler.jit import inline, kernel, rehearsal
from seqmend.reads.text.huffman import (
    LONGEST_CODE,
    MOST_SYMBOLS,
    Alphabet,
    Bits,
    assign_codes,
    flushed,
    no_bits,
    with_bits,
    with_symbol,
)
from seqmend.runtime.bits import I64, U64
from seqmend.runtime.records import Record, array
from seqmend.runtime.types import Array

GZIP_HEADER = bytes.fromhex("1f8b08000000000000ff")  # as ISA-L's, since a file's members are found by their likeness
GZIP_TRAILER = struct.Struct("<II")  # the CRC and the size
END_OF_BLOCK, FIRST_LENGTH, DISTANCES = 256, 257, 30  # symbols
SHORTEST_MATCH, LONGEST_MATCH, FARTHEST_MATCH = 3, 257, 2**15  # a length of 258 would need a symbol of its own
LAST_DYNAMIC_BLOCK = 0b101
# The lengths of the codes are themselves coded. Each of 0 to 15 gets four bits, and the three repeat codes none.
REPEAT_CODES, LENGTH_BITS = 3, 4
REVERSED_NIBBLES = np.array([int(f"{value:04b}"[::-1], 2) for value in range(2**LENGTH_BITS)])
BLOCK_HEADER_BYTES = 256  # at most, with the spare bytes that are written after the last bit
WORD = 8  # bytes. They are compared a word at a time, and a shorter match would hardly pay
LINES = 4  # of a record
LF = ord("\n")
COUNTED_BYTES = 2**15  # the codes are chosen from so many; a hundred reads show the common symbols well enough


class Coder(Record):
    literals: Alphabet  # and the lengths of matches
    distances: Alphabet
    starts: Array = array(np.int64, LINES)  # of the latest lines, by their number modulo LINES
    stops: Array = array(np.int64, LINES)


@inline
def put(bits: Bits, alphabet: Alphabet, symbol: int, counting: bool) -> Bits:
    if counting:
        alphabet.counts[symbol] += 1
        return bits
    return with_symbol(bits, alphabet, symbol)


@inline
def put_number(bits: Bits, alphabet: Alphabet, first: int, value: int, group_bits: int, counting: bool) -> Bits:
    """Symbols from `first` on stand for ranges that double after every 2**group_bits. Extra bits give the rest."""
    extra = max(63 - leading_zeros(U64(value)) - group_bits, 0)
    bits = put(bits, alphabet, first + (extra << group_bits) + (value >> extra), counting)
    return bits if counting else with_bits(bits, value & ((1 << extra) - 1), extra)


@inline
def put_match(bits: Bits, coder: Coder, length: int, distance: int, out: Array, counting: bool) -> Bits:
    bits = put_number(bits, coder.literals, FIRST_LENGTH, length - SHORTEST_MATCH, 2, counting)
    return flushed(put_number(bits, coder.distances, 0, distance - 1, 1, counting), out)


@inline
def match_after(text: Array, at: int, distance: int, most: int) -> int:
    """How many bytes from `at` on repeat those `distance` before them; or 0, if fewer than a word may."""
    most, done = min(most, LONGEST_MATCH), 0
    while most >= WORD and done < most:
        done = min(done, most - WORD)
        difference = load_word(text, at + done) ^ load_word(text, at + done - distance)
        if difference:
            return done + (trailing_zeros(difference) >> 3)
        done += WORD
    return done


@inline
def match_before(text: Array, stop: int, distance: int, most: int) -> int:
    """The same for the bytes before `stop`."""
    most, done = min(most, LONGEST_MATCH, stop - distance), 0
    while most >= WORD and done < most:
        done = min(done, most - WORD) + WORD
        difference = load_word(text, stop - done) ^ load_word(text, stop - done - distance)
        if difference:
            return done - WORD + (leading_zeros(difference) >> 3)
    return done


@inline
def put_span(bits: Bits, coder: Coder, text: Array, at: int, stop: int, out: Array, counting: bool) -> Bits:
    """As literals and runs."""
    while at + WORD <= stop:
        if at and load_word(text, at) == load_word(text, at - 1):
            length = match_after(text, at, 1, stop - at)
            bits, at = put_match(bits, coder, length, 1, out, counting), at + length
            continue
        for half in range(0, WORD, WORD // 2):
            for offset in range(half, half + WORD // 2):
                bits = put(bits, coder.literals, I64(text[at + offset]), counting)
            bits = flushed(bits, out)
        at += WORD
    for rest in range(at, stop):
        bits = flushed(put(bits, coder.literals, I64(text[rest]), counting), out)
    return bits


@inline
def put_line(bits: Bits, coder: Coder, text: Array, at: int, stop: int, line: int, out: Array, counting: bool) -> Bits:
    to_start, to_stop = at - coder.starts[line], stop - coder.stops[line]
    coder.starts[line], coder.stops[line] = at, stop
    head = match_after(text, at, to_start, stop - at) if 0 < to_start <= FARTHEST_MATCH else 0
    if head >= WORD:
        bits, at = put_match(bits, coder, head, to_start, out, counting), at + head
    tail = match_before(text, stop, to_stop, stop - at) if to_stop <= FARTHEST_MATCH else 0
    bits = put_span(bits, coder, text, at, stop - tail * (tail >= WORD), out, counting)
    return put_match(bits, coder, tail, to_stop, out, counting) if tail >= WORD else bits


@inline
def put_lines(bits: Bits, coder: Coder, text: Array, size: int, out: Array, counting: bool) -> Bits:
    """The first `size` bytes. If `counting`, their symbols are only counted."""
    at, line = 0, 0
    coder.starts[:], coder.stops[:] = 0, 0
    while at < size:
        stop = find_byte(text, LF, at, size) + 1 or size
        bits = put_line(bits, coder, text, at, stop, line % LINES, out, counting)
        at, line = stop, line + 1
    return bits


@inline
def put_lengths(bits: Bits, alphabet: Alphabet, out: Array) -> Bits:
    for symbol in range(alphabet.size):
        bits = flushed(with_bits(bits, REVERSED_NIBBLES[alphabet.lengths[symbol]], LENGTH_BITS), out)
    return bits


@inline
def put_block_header(coder: Coder, out: Array) -> Bits:
    length_codes = REPEAT_CODES + 2**LENGTH_BITS
    bits = with_bits(with_bits(no_bits(), LAST_DYNAMIC_BLOCK, 3), MOST_SYMBOLS - FIRST_LENGTH, 5)
    bits = with_bits(with_bits(bits, DISTANCES - 1, 5), length_codes - 4, 4)
    for code in range(length_codes):
        bits = flushed(with_bits(bits, LENGTH_BITS * (code >= REPEAT_CODES), 3), out)
    return put_lengths(put_lengths(bits, coder.literals, out), coder.distances, out)


@kernel
def deflate_lines(text: Array, coder: Coder, out: Array) -> int:
    """As one block. `coder` is new. Return the number of bytes."""
    coder.literals.size, coder.distances.size = MOST_SYMBOLS, DISTANCES
    put_lines(no_bits(), coder, text, min(len(text), COUNTED_BYTES), out, True)
    assign_codes(coder.literals)
    assign_codes(coder.distances)
    bits = put_lines(put_block_header(coder, out), coder, text, len(text), out, False)
    bits = flushed(with_symbol(bits, coder.literals, END_OF_BLOCK), out)
    return flushed(bits, out).at + (bits.used > 0)


def gzip_lines(block: memoryview) -> bytes:
    text = np.frombuffer(block.toreadonly(), np.uint8)
    out = np.empty(BLOCK_HEADER_BYTES + len(text) * LONGEST_CODE // 8, np.uint8)
    size = deflate_lines(text, Coder.new(), out)
    return b"".join([GZIP_HEADER, out[:size].data, GZIP_TRAILER.pack(crc32(block), len(text) % 2**32)])


@rehearsal
def gzip_no_lines() -> None:
    gzip_lines(memoryview(b""))
