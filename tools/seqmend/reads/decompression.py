"""Decompression that passes over nothing: a stream cut short, or anything after one that is not another, is an error.

The standard library's bzip2 and xz files take a damaged later stream for the end of the file, and zstandard's reader
takes a cut one so.
"""

import bz2
import io
import lzma
import re
import zlib
from collections.abc import Callable
from typing import Any

from isal import igzip, isal_zlib

MAGIC_BYTES = 16  # enough to tell BGZF from other gzip
GZIP, BZIP2, XZ = b"\x1f\x8b", b"BZh", b"\xfd7zXZ\x00"
ZSTD = rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18"  # a frame, or the skippable one that pzstd puts first
DECOMPRESSION_ERRORS: tuple[Any, ...] = (EOFError, OSError, zlib.error, isal_zlib.error, lzma.LZMAError)
READ_BYTES = 2**16
ZSTD_STEP_BYTES = 512  # these expand to 16 MB at most


class ZstdFrame:
    """Gives zstandard the interface of the standard library's decompressors, which bound their output."""

    def __init__(self, context: Any) -> None:
        self.frame = context.decompressobj()
        self.waiting, self.ready = memoryview(b""), memoryview(b"")

    @property
    def eof(self) -> bool:
        return self.frame.eof and not self.ready

    @property
    def needs_input(self) -> bool:
        return not self.waiting and not self.ready

    @property
    def unused_data(self) -> bytes:
        return self.frame.unused_data + self.waiting

    def decompress(self, stored: bytes, most: int) -> memoryview:
        import zstandard

        self.waiting = memoryview(stored) if stored else self.waiting
        try:
            while self.waiting and not self.ready and not self.frame.eof:
                self.ready = memoryview(self.frame.decompress(self.waiting[:ZSTD_STEP_BYTES]))
                self.waiting = self.waiting[ZSTD_STEP_BYTES:]
        except zstandard.ZstdError as error:
            raise OSError(str(error)) from error
        text, self.ready = self.ready[:most], self.ready[most:]
        return text


class Streams(io.RawIOBase):
    """Compressed streams, one after another, perhaps with zeros between them."""

    def __init__(self, raw: Any, new_decompressor: Callable[[], Any]) -> None:
        self.raw, self.new_decompressor = raw, new_decompressor
        self.decompressor = new_decompressor()

    def readinto(self, buffer: Any) -> int:
        text = b""
        while not text:
            stored = b""
            if self.decompressor.eof:
                stored = self.decompressor.unused_data
                while not (stored := stored.lstrip(b"\0")):
                    if not (stored := self.raw.read(READ_BYTES)):
                        return 0
                self.decompressor = self.new_decompressor()
            elif self.decompressor.needs_input and not (stored := self.raw.read(READ_BYTES)):
                raise EOFError("the compressed data end too soon")
            text = self.decompressor.decompress(stored, len(buffer))
        buffer[: len(text)] = text
        return len(text)


def decompressed(head: bytes, raw: Any) -> Any:
    """`raw`, which starts with `head`, as something with `readinto`."""
    if head.startswith(GZIP):
        return igzip._GzipReader(raw, 2**19)  # inflates straight into the caller's buffer
    if head.startswith(BZIP2):
        return Streams(raw, bz2.BZ2Decompressor)
    if head.startswith(XZ):
        return Streams(raw, lambda: lzma.LZMADecompressor(lzma.FORMAT_XZ))
    if re.match(ZSTD, head):
        import zstandard

        context = zstandard.ZstdDecompressor(max_window_size=2**zstandard.WINDOWLOG_MAX)  # as `zstd --long` needs
        return Streams(raw, lambda: ZstdFrame(context))
    return raw
