"""An index that one step of a run hands to the next in memory, with no file between them."""

import bisect
import itertools
import json
import math
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from seqmend.runtime.container import KINDS, Index, IndexWriter
from seqmend.runtime.job import MB, Job
from seqmend.runtime.types import Array, Report

SLAB_BYTES = 64 * MB  # so large, it gets large pages, goes back to the system when freed, and holds most spans whole


class HeldIndex(Index):
    """It is read as a file is, and stands for the one at `path`. Its rows are views, which nobody may change."""

    def __init__(self, path: Path, kind: str, header: Report, parts: dict[str, list[Array]], threads: int) -> None:
        self.path, self.kind, self.version, self.threads = path, kind, KINDS[kind].version, threads
        self.header, self.parts = header, parts
        self.starts = {name: [0, *itertools.accumulate(map(len, own))] for name, own in parts.items()}
        self.size = sum(part.nbytes for own in parts.values() for part in own)

    def rows(self, name: str, start: int, stop: int) -> Array:
        parts, starts = self.parts[name], self.starts[name]
        numbers = range(bisect.bisect_right(starts, start) - 1, bisect.bisect_left(starts, stop))
        pieces = [parts[number][max(start - starts[number], 0) : stop - starts[number]] for number in numbers]
        return pieces[0] if len(pieces) == 1 else np.concatenate([parts[0], *pieces])

    def array(self, name: str, dtype: Any = None, expected: tuple[int | None, ...] | None = None) -> Array:
        return self.rows(name, 0, self.shape(name, dtype, expected)[0])


def in_slabs(parts: Iterable[Array], dtype: Any, row_shape: tuple[int, ...]) -> Iterator[Array]:
    """The same rows in a few large arrays, after an empty one, which gives an empty span its shape."""
    slab, filled = np.empty((0, *row_shape), dtype), 0
    most = SLAB_BYTES // (slab.itemsize * math.prod(row_shape))
    for part in parts:
        if filled + len(part) > len(slab):
            yield slab[:filled]
            slab, filled = np.empty((max(len(part), most), *row_shape), dtype), 0
        slab[filled : filled + len(part)], filled = part, filled + len(part)
    yield slab[:filled]


class HeldWriter(IndexWriter):
    """It leaves its arrays with the job for `open_index`."""

    def __init__(self, path: Path, kind: str, job: Job) -> None:
        self.path, self.kind, self.job, self.arrays = path, kind, job, {}
        self.parts: dict[str, list[Array]] = {}

    def add_parts(self, name: str, dtype: Any, row_shape: tuple[int, ...], parts: Iterable[Array]) -> int:
        self.parts[name] = list(in_slabs(parts, dtype, row_shape))
        rows = sum(map(len, self.parts[name]))
        self.arrays[name] = {"dtype": np.dtype(dtype).str, "shape": [rows, *row_shape]}
        return rows

    def finish(self, header: Report) -> None:
        stored = json.loads(json.dumps({**header, "arrays": self.arrays}))
        self.job.held[self.path] = HeldIndex(self.path, self.kind, stored, self.parts, self.job.threads)


def open_index(path: Path, kinds: Iterable[str], job: Job, lazily: bool = False) -> Index:
    """The one that an earlier step of the job has left in memory, or else the file."""
    return job.held.get(path) or Index(path, kinds, job.threads, lazily)
