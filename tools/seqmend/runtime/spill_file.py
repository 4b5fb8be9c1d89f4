"""Nameless temporary files, which vanish however the process ends."""

import os
import sys
import tempfile
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import IO

import numpy as np

from seqmend.compiler.intrinsics import read_bytes
from seqmend.compiler.jit import kernel, rehearsal
from seqmend.runtime.cleanup import temporary_files_error
from seqmend.runtime.container import MOST_READ_BYTES, read_into
from seqmend.runtime.types import Array

SLOW_CLOSE_BYTES = 2**28  # closing a larger file can wait seconds for the disk
# Most file systems let one thread write a file at a time, while the others spin. So what many threads write goes to
# several files in turn, in stripes that are no larger than their writes.
STRIPED_FILES, STRIPE_BYTES = 8, 2**21


@kernel
def read_spans(descriptors: Array, stripe_bytes: int, offsets: Array, sizes: Array, target: Array) -> int:
    """Read spans of bytes end to end. Return how many were read whole before a read failed or fell short."""
    filled, files = 0, len(descriptors)
    for span in range(len(sizes)):
        at, stop = offsets[span], offsets[span] + sizes[span]
        while at < stop:
            stripe, within = at // stripe_bytes, at % stripe_bytes
            size, place = min(stop - at, stripe_bytes - within), stripe // files * stripe_bytes + within
            if read_bytes(descriptors[stripe % files], target, filled, place, size) != size:
                return span
            at, filled = at + size, filled + size
    return len(sizes)


@rehearsal
def read_no_spans() -> None:
    read_spans(np.empty(0, np.int32), 1, np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0, np.uint8))


def close_all(files: list[IO[bytes]]) -> None:
    for file in files:
        file.close()


class SpillFile:
    """Bytes on disk, in so many files, which are made on first use. Any thread may write."""

    def __init__(self, folder: Path | None, file_count: int = 1) -> None:
        self.folder, self.file_count = folder, file_count
        self.stripe_bytes = STRIPE_BYTES if file_count > 1 else MOST_READ_BYTES
        self.files: list[IO[bytes]] = []
        self.size = 0
        self.lock = threading.Lock()

    def reserve(self, size: int) -> int:
        """Set bytes aside for `write`, and return where they start."""
        with self.lock:
            try:
                while len(self.files) < self.file_count:
                    self.files.append(tempfile.TemporaryFile(dir=self.folder, buffering=0))  # noqa: SIM115
            except OSError as error:
                raise temporary_files_error(self.folder, error) from error
            self.size += size
            return self.size - size

    def stripes(self, array: Array, offset: int) -> Iterator[tuple[int, Array, int]]:
        """The array's bytes in parts, each between the descriptor of its file and its place there."""
        rest = array.reshape(-1).view(np.uint8)
        while len(rest):
            stripe, within = divmod(offset, self.stripe_bytes)
            (turn, file), size = divmod(stripe, self.file_count), self.stripe_bytes - within
            yield self.files[file].fileno(), rest[:size], turn * self.stripe_bytes + within
            rest, offset = rest[size:], offset + size

    def write(self, array: Array, offset: int) -> None:
        try:
            for descriptor, part, place in self.stripes(np.ascontiguousarray(array), offset):
                done = 0
                while done < len(part):
                    done += os.pwrite(descriptor, part[done:].data, place + done)
        except OSError as error:
            raise temporary_files_error(self.folder, error) from error

    def append(self, array: Array) -> int:
        """Write an array, and return where it starts."""
        self.write(array, start := self.reserve(array.nbytes))
        return start

    def read_into(self, array: Array, offset: int) -> Array:
        for stripe in self.stripes(array, offset):
            read_into(*stripe)
        return array

    def read_all(self, dtype: type) -> Array:
        return self.read_into(np.empty(self.size, np.uint8), 0).view(dtype)

    def read_spans(self, array: Array, offsets: Array, sizes: Array) -> Array:
        """Fill an array with spans of bytes. Python repeats a read that failed, to finish it or raise its error."""
        view, descriptors = array.reshape(-1).view(np.uint8), np.array([file.fileno() for file in self.files], np.int32)
        for span in range(read_spans(descriptors, self.stripe_bytes, offsets, sizes, view), len(sizes)):
            self.read_into(view[sizes[:span].sum() :][: sizes[span]], int(offsets[span]))
        return array

    def close(self) -> None:
        close_all(self.files)

    def __del__(self) -> None:
        if self.size > SLOW_CLOSE_BYTES and not sys.is_finalizing():
            threading.Thread(target=close_all, args=[self.files], daemon=True).start()
        else:
            self.close()
