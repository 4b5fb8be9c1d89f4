"""Which files hold a sample's reads, and which of them are mates."""

import contextlib
import shutil
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from seqmend.runtime.errors import OutputError, ReadsError, UsageError
from seqmend.runtime.job import Job
from seqmend.runtime.outputs import PIPE, is_stream
from seqmend.runtime.pool import ordered_map


@dataclass(frozen=True)
class Lane:
    """One file of single or interleaved reads, or two files of mates."""

    paths: tuple[Path, ...]
    names: tuple[str, ...]  # what messages call them
    interleaved: bool = False

    @property
    def paired(self) -> bool:
        return self.interleaved or len(self.paths) == 2


def lane_of(paths: Sequence[Path], interleaved: bool = False) -> Lane:
    if len(paths) not in (1, 2) or (interleaved and len(paths) == 2):
        raise UsageError("give one file of reads, two files of mates, or one file with --interleaved")
    if list(paths).count(PIPE) > 1:
        raise UsageError("only one input can be standard input")
    names = tuple("standard input" if path == PIPE else str(path) for path in paths)
    for path, name in zip(paths, names, strict=True):
        if path != PIPE and not path.exists():
            raise ReadsError(name, "no such file")
    return Lane(tuple(paths), names, interleaved)


def stored_bytes(lanes: Sequence[Lane]) -> int | None:
    """The size of all files, unless one is a pipe."""
    paths = [path for lane in lanes for path in lane.paths]
    return None if any(map(is_stream, paths)) else sum(path.stat().st_size for path in paths)


@contextlib.contextmanager
def rereadable(lanes: Sequence[Lane], job: Job) -> Iterator[list[Lane]]:
    """The lanes, with each pipe copied to a temporary file: all at once, since one process may feed them in turn."""
    streams = list(dict.fromkeys(path for lane in lanes for path in lane.paths if is_stream(path)))
    if not streams:
        yield list(lanes)
        return
    with job.temporary_folder() as folder:
        copies = {path: Path(folder, str(number)) for number, path in enumerate(streams)}

        def copy(path: Path) -> None:
            try:
                with Path("/dev/stdin" if path == PIPE else path).open("rb") as source, copies[path].open("wb") as file:
                    shutil.copyfileobj(sys.stdin.buffer if path == PIPE else source, file)
            except OSError as error:
                raise OutputError(f"a copy of {path} in {folder}", error) from error

        list(ordered_map(copy, streams, len(streams)))
        yield [replace(lane, paths=tuple(copies.get(path, path) for path in lane.paths)) for lane in lanes]
