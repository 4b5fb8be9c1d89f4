"""Temporary copies of what cannot be read twice, or not cheaply."""

import contextlib
import io
import queue
import shutil
import threading
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from seqmend.reads.alignments import unpack_alignments
from seqmend.reads.lanes import Lane
from seqmend.reads.source import BLOCK_BYTES, Source, open_raw, open_source
from seqmend.runtime.cleanup import TemporaryFolder, temporary_files_error
from seqmend.runtime.errors import UsageError
from seqmend.runtime.job import Job
from seqmend.runtime.outputs import is_stream


class Recorded(io.RawIOBase):
    """A stream that keeps what is read from it."""

    def __init__(self, stream: Any) -> None:
        self.stream = stream
        self.seen = bytearray()

    def readinto(self, buffer: Any) -> int:
        size = self.stream.readinto(buffer)
        self.seen += buffer[:size]
        return size


def pipes_of(lanes: Sequence[Lane]) -> dict[Path, str]:
    """With their names."""
    pipes = [pair for lane in lanes for pair in zip(lane.paths, lane.names, strict=True) if is_stream(pair[0])]
    for pipe in pipes:
        if pipes.count(pipe) > 1 and not pipe[0].is_char_device():
            raise UsageError(f"{pipe[1]} can be read only once, but is given twice")
    return dict(pipes)


def copy_pipe(path: Path, name: str, copy: Path) -> None:
    with open_raw(path, name) as pipe:
        start = Recorded(pipe)
        Source(start, name).form()  # what is not reads may also be endless
        try:
            with copy.open("wb") as file:
                file.write(start.seen)
                shutil.copyfileobj(pipe, file, BLOCK_BYTES)
        except OSError as error:
            raise temporary_files_error(copy.parent.parent, error) from error


@contextlib.contextmanager
def without_pipes(lanes: Sequence[Lane]) -> Iterator[list[Lane]]:
    """The lanes, with each pipe copied to a file: all at once, since one process may feed them in any order."""
    pipes = pipes_of(lanes)
    if not pipes:
        yield list(lanes)
        return
    with TemporaryFolder(lanes[0].tmp_dir) as folder:
        copies = {path: Path(folder, str(number)) for number, path in enumerate(pipes)}
        outcomes: queue.SimpleQueue[BaseException | None] = queue.SimpleQueue()

        def copy(path: Path) -> None:
            try:
                copy_pipe(path, pipes[path], copies[path])
                outcomes.put(None)
            except BaseException as error:
                outcomes.put(error)

        for path in pipes:
            threading.Thread(target=copy, args=(path,), daemon=True).start()
        for _ in pipes:
            if error := outcomes.get():  # at once: the other pipes may now never end
                raise error
        yield [replace(lane, paths=tuple(copies.get(path, path) for path in lane.paths)) for lane in lanes]


@contextlib.contextmanager
def unpacked(lane: Lane, source: Source) -> Iterator[Lane]:
    with TemporaryFolder(lane.tmp_dir) as folder:
        yield replace(lane, unpacked=unpack_alignments(source, lane.reference, Path(folder)))


@contextlib.contextmanager
def rereadable(lanes: Sequence[Lane], job: Job) -> Iterator[list[Lane]]:
    """The lanes, ready for several passes: pipes are copied, and alignment files unpacked."""
    with contextlib.ExitStack() as stack:
        ready = stack.enter_context(without_pipes([replace(lane, tmp_dir=job.tmp_dir) for lane in lanes]))
        for number, lane in enumerate(ready):
            if not lane.unpacked and lane.holds_alignments():
                with open_source(lane.paths[0], lane.names[0]) as source:
                    ready[number] = stack.enter_context(unpacked(lane, source))
        yield ready
