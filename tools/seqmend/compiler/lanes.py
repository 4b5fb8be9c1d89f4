"""Vectors of 64-bit words, with which a kernel does the same to several at once.

They take the operators +, &, |, <<, >>, < and ==, lane by lane; a plain integer on one side stands in every lane.
Shifts are by 0 to 63, comparisons are unsigned, and a true one sets every bit of its lane. Their code is in
backend/lane_instructions.py.
"""

from typing import Any, TypeAlias

from seqmend.compiler.intrinsics import intrinsic

WORD_LANES = 4  # 256 bits
Lanes: TypeAlias = Any


@intrinsic
def lanes_from(first: int, step: int) -> Any:
    """`first`, `first + step`, and so on."""


@intrinsic
def in_lanes(words: Any) -> Any:
    """For a tuple of words, a tuple of vectors, each with its word in every lane."""


@intrinsic
def choose(condition: Any, if_true: Any, if_false: Any) -> Any:
    """By the lanes of a comparison."""


@intrinsic
def load_lanes(flat: Any, at: int) -> Any:
    """The words from `at` on."""


@intrinsic
def store_lanes(flat: Any, at: int, lanes: Any) -> Any:
    """As the words from `at` on."""


@intrinsic
def store_rows(flat: Any, at: int, columns: Any, last_column: Any) -> Any:
    """Write a row for each lane from word `at` on: its word of each vector in the tuple, then of the last."""
