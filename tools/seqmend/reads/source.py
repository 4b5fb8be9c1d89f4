"""From a path to decompressed bytes. The form of a file is told by its content, never by its name."""

import bz2
import contextlib
import io
import lzma
import sys
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from isal import igzip, isal_zlib

from seqmend.runtime.errors import ReadsError
from seqmend.runtime.outputs import PIPE

MAGIC_BYTES = 6
GZIP, BZIP2, XZ, ZSTD = b"\x1f\x8b", b"BZh", b"\xfd7zXZ\x00", b"\x28\xb5\x2f\xfd"
DECOMPRESSION_ERRORS: tuple[Any, ...] = (EOFError, OSError, zlib.error, isal_zlib.error, lzma.LZMAError)


class Rewound(io.RawIOBase):
    """A stream with its first bytes, already read, put back. It counts the bytes that it hands out."""

    def __init__(self, head: bytes, rest: Any) -> None:
        self.head, self.rest = head, rest
        self.position = 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        size = min(len(buffer), len(self.head))
        memoryview(buffer).cast("B")[:size] = self.head[:size]
        self.head = self.head[size:]
        size = size or self.rest.readinto(buffer)
        self.position += size
        return size


def decompressed(head: bytes, raw: Any) -> Any:
    if head.startswith(GZIP):
        return igzip._GzipReader(raw, 2**19)  # inflates straight into the caller's buffer
    if head.startswith(BZIP2):
        return bz2.BZ2File(raw)
    if head.startswith(XZ):
        return lzma.LZMAFile(raw)
    if head.startswith(ZSTD):
        import zstandard

        return zstandard.ZstdDecompressor().stream_reader(raw, read_across_frames=True)
    return raw


class Source:
    """The decompressed bytes of one file."""

    def __init__(self, file: Any) -> None:
        head = b""
        while len(head) < MAGIC_BYTES and (more := file.read(MAGIC_BYTES - len(head))):
            head += more
        self.raw = Rewound(head, file)
        self.stream = decompressed(head, self.raw)

    def fill(self, buffer: memoryview) -> int:
        """Read until the buffer is full or the file ends, and return how many bytes came."""
        filled = 0
        while filled < len(buffer) and (size := self.stream.readinto(buffer[filled:])):
            filled += size
        return filled


@contextlib.contextmanager
def open_source(path: Path, name: str) -> Iterator[Source]:
    with contextlib.ExitStack() as stack:
        try:
            target: Any = sys.stdin.fileno() if path == PIPE else path
            source = Source(stack.enter_context(io.FileIO(target, closefd=path != PIPE)))
        except IsADirectoryError as error:
            raise ReadsError(name, "this is a folder, not a file of reads") from error
        except OSError as error:
            raise ReadsError(name, error.strerror or str(error)) from error
        yield source
