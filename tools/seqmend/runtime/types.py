"""Type names shared by all packages."""

from typing import Any, TypeAlias

from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
# A uint64 inside a kernel. numba turns `uint64 + 1` into int64, so combine a Word only with other Words (or shift it).
Word: TypeAlias = Any
# What a tool reports: plain values that go to JSON as they stand.
Report: TypeAlias = dict[str, Any]
