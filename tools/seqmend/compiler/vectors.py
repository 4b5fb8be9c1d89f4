"""Intrinsics on vectors of bytes and of 32-bit lanes. backend/vector_instructions.py has their code."""

from typing import Any

from seqmend.compiler.intrinsics import intrinsic

LANES = 16
RUN_LANES = 32
BYTE_LANES = 32  # so many bytes must be readable, from each position that an intrinsic on bytes looks at
MATCHED_BASES = 24


@intrinsic
def changes_after(values: Any, at: int) -> Any:
    """RUN_LANES bits of a word: bit i is set if the uint32 values `at + i` and `at + i + 1` differ."""


@intrinsic
def least_of_lanes(values: Any, at: int, count: int, key: int) -> Any:
    """The least `value ^ key` of `count` uint32 values from `at`, or of LANES if fewer. LANES must be readable."""


@intrinsic
def store_hashes(hashes: Any, at: int, word: Any, flipped: Any, mask: int, salt: int, spread: int) -> Any:
    """For each of LANES lanes at once, in 32 bits, which the compiler does not manage from a loop:

    forward, reverse = (word >> 2 * lane) & mask, (flipped >> 2 * (LANES - 1 - lane)) & mask
    hashes[at + lane] = (min(forward, reverse) ^ salt) * spread
    """


@intrinsic
def bytes_equal(values: Any, at: int, byte: int) -> Any:
    """BYTE_LANES bits of a word: bit i is set if byte `at + i` is this one."""


@intrinsic
def bytes_below(values: Any, at: int, bound: int) -> Any:
    """Likewise, if it is less than the bound. Both are below 128."""


@intrinsic
def pack_word(codes: Any, at: int) -> Any:
    """32 codes of bases, a byte each, as a word. An unknown base becomes A."""


@intrinsic
def near_matches(codes: Any, at: int, word: Any, most: int) -> Any:
    """BYTE_LANES bits: bit i is set if the MATCHED_BASES codes from `at + i` on differ from the word's first bases in
    at most so many places. An unknown base counts as A."""
