"""Machine instructions and C library calls that numba lacks. backend/instructions.py has their code."""

from collections.abc import Callable
from typing import Any

from seqmend.compiler.functions import Intrinsic

NUMBER_BYTES = 16


def intrinsic(function: Callable[..., Any]) -> Any:
    return Intrinsic(function)


@intrinsic
def with_item(items: Any, position: int, item: Any) -> Any:
    """A copy of a tuple, with one item replaced."""


@intrinsic
def by_reference(items: Any) -> Any:
    """Stands for a named tuple until the calling function returns. A `step` gets it in one word, where the tuple
    itself would be copied at each call, at seven words for each array. Only its fields can be read, by name."""


@intrinsic
def popcount(word: Any) -> Any:
    """The number of set bits in a uint64."""


@intrinsic
def trailing_zeros(word: Any) -> Any:
    """64 for a word of zero."""


@intrinsic
def leading_zeros(word: Any) -> Any:
    """64 for a word of zero."""


@intrinsic
def swap_bytes(word: Any) -> Any:
    """A uint64 with its bytes in reverse order."""


@intrinsic
def prefetch(array: Any, index: int) -> Any:
    """Start loading an item of a contiguous array, counted as if flat. Any index is harmless."""


@intrinsic
def load_word(array: Any, offset: int) -> Any:
    """The eight bytes that start `offset` bytes into an array."""


@intrinsic
def store_word(array: Any, offset: int, word: Any) -> Any:
    """As the eight bytes that start `offset` bytes into an array."""


@intrinsic
def move_bytes(target: Any, to: int, source: Any, start: int, size: int) -> Any:
    """Copy `size` bytes from byte `start` of `source` to byte `to` of `target`. They may overlap."""


@intrinsic
def find_byte(text: Any, byte: int, start: int, stop: int) -> Any:
    """The first position of `byte` in `text[start:stop]`, or -1."""


@intrinsic
def weigh(inputs: Any, weights: Any, outputs: Any) -> Any:
    """`outputs[:] = inputs @ weights[:-1] + weights[-1]`, for float32 fields of records, summed in vector registers.
    Its order is fixed and nothing is fused, so every processor gives the same bits."""


@intrinsic
def read_bytes(descriptor: int, target: Any, to: int, offset: int, size: int) -> Any:
    """pread: up to `size` bytes from `offset` in a file, to byte `to` of `target`. How many were read, or -1."""


@intrinsic
def print_number(text: Any, to: int, number: float) -> Any:
    """snprintf, of an integer or with %g a float, of up to 32 bits. It needs NUMBER_BYTES; returns where it ends."""
