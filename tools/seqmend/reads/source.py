"""From a path to decompressed bytes. The form of a file is told by its content, never by its name."""

import contextlib
import io
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from seqmend.reads.decompression import DECOMPRESSION_ERRORS, MAGIC_BYTES, decompressed
from seqmend.reads.forms import Form, form_of
from seqmend.runtime.errors import ReadsError
from seqmend.runtime.outputs import PIPE

STANDARD_INPUT = 0
PEEK_BYTES = 4096
TAIL_BYTES = 38  # the end markers of BAM and CRAM fit in these
BLOCK_BYTES = 2**20


def read_fully(stream: Any, buffer: memoryview) -> int:
    """Read until the buffer is full or the stream ends, and return how many bytes came."""
    filled = 0
    while filled < len(buffer) and (size := stream.readinto(buffer[filled:])):
        filled += size
    return filled


class Peeked(io.RawIOBase):
    """A stream whose first bytes can be seen before they are read. It knows how far it is, and the last bytes read."""

    def __init__(self, stream: Any, size: int) -> None:
        buffer = memoryview(bytearray(size))
        self.stream = stream
        self.head = bytes(buffer[: read_fully(stream, buffer)])
        self.ended = len(self.head) < size
        self.tail = b""
        self.position = 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        view = memoryview(buffer).cast("B")
        unread = self.head[self.position : self.position + len(view)]
        view[: len(unread)] = unread
        size = len(unread) if unread or self.ended else self.stream.readinto(view)
        self.tail = (self.tail + view[:size][-TAIL_BYTES:])[-TAIL_BYTES:]
        self.position += size
        return size


class Source:
    """The decompressed bytes of one file."""

    def __init__(self, file: Any, name: str) -> None:
        self.name = name
        with self.reading(1):
            self.raw = Peeked(file, MAGIC_BYTES)
            self.stream = Peeked(decompressed(self.raw.head, self.raw), PEEK_BYTES)

    @contextlib.contextmanager
    def reading(self, record: int | None) -> Iterator[None]:
        try:
            yield
        except DECOMPRESSION_ERRORS as error:
            where = " at or after this record" if record else ""
            raise ReadsError(self.name, f"the file is cut short or corrupt{where} ({error})", record) from error

    def form(self, start: bytes | None = None) -> Form | None:
        """What the file holds, by its first bytes or by `start`; None if they are blank. It refuses all but reads."""
        form = form_of(self.stream.head if start is None else start)
        if form is None or isinstance(form, Form):
            return form
        raise ReadsError(self.name, f"not a file of reads: it seems to be {form}", 1)

    def fill(self, buffer: memoryview, record: int | None = None) -> int:
        """As `read_fully`. `record` is the one that a message will name."""
        with self.reading(record):
            return read_fully(self.stream, buffer)

    def blocks(self) -> Iterator[memoryview]:
        """All that is left. Each block is valid until the next is drawn."""
        buffer = memoryview(bytearray(BLOCK_BYTES))
        while size := self.fill(buffer):
            yield buffer[:size]


def open_raw(path: Path, name: str) -> io.FileIO:
    try:
        return io.FileIO(STANDARD_INPUT if path == PIPE else path, closefd=path != PIPE)
    except IsADirectoryError as error:
        raise ReadsError(name, "this is a folder, not a file of reads") from error
    except OSError as error:
        raise ReadsError(name, error.strerror or str(error)) from error


@contextlib.contextmanager
def open_source(path: Path, name: str) -> Iterator[Source]:
    with open_raw(path, name) as file:
        yield Source(file, name)
