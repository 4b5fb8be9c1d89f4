"""Output compression. Each block is a complete stream, so workers compress side by side and blocks are just joined."""

import bz2
import lzma
from enum import StrEnum
from pathlib import Path
from typing import Any

from isal import isal_zlib

GZIP_WINDOW = 31  # a 32 kB window inside a gzip wrapper
MEMBER_BYTES = 2**20  # of text in a member of gzip. So small, they can be inflated side by side too
FAST = 1  # reads gain little from higher levels, at several times the cost
TRIAL_BYTES = 2**15  # of a block, on which the two coders of gzip are compared
LEAST_OWN_BYTES = 8 * TRIAL_BYTES  # a smaller block would not repay the trial
MOST_GROWTH = 1.05  # of the output, for two to three times the speed


class Compression(StrEnum):
    NONE = "none"
    GZIP = "gzip"
    BZIP2 = "bzip2"
    XZ = "xz"
    ZSTD = "zstd"


SUFFIXES = {".gz": Compression.GZIP, ".bz2": Compression.BZIP2, ".xz": Compression.XZ, ".zst": Compression.ZSTD}


def compression_of(path: Path, chosen: Compression | None = None) -> Compression:
    return chosen or SUFFIXES.get(path.suffix.lower(), Compression.NONE)


def members_of(block: Any) -> list[memoryview]:
    text = memoryview(block)
    return [text[start : start + MEMBER_BYTES] for start in range(0, len(text) or 1, MEMBER_BYTES)]


def compress(block: Any, compression: Compression) -> Any:
    match compression:
        case Compression.GZIP:
            return b"".join([isal_zlib.compress(member, FAST, GZIP_WINDOW) for member in members_of(block)])
        case Compression.BZIP2:
            return bz2.compress(block)
        case Compression.XZ:
            return lzma.compress(block, preset=FAST)
        case Compression.ZSTD:
            import zstandard

            return zstandard.ZstdCompressor(write_checksum=True).compress(block)
    return block


def compress_reads(block: Any, compression: Compression) -> Any:
    """As `compress`. Gzip is by our quicker coder, unless ISA-L's is clearly smaller, as with long names."""
    if compression == Compression.GZIP and len(block) >= LEAST_OWN_BYTES:
        from seqmend.reads.text.deflate import gzip_lines

        text = memoryview(block)
        if len(gzip_lines(text[:TRIAL_BYTES])) <= MOST_GROWTH * len(compress(text[:TRIAL_BYTES], compression)):
            return b"".join(map(gzip_lines, members_of(text)))
    return compress(block, compression)
