"""An index of which only a share will be read."""

import math
from typing import Any

import numpy as np
from isal.isal_zlib import crc32

from seqmend.runtime.container import BLOCK_BYTES, FOOTER, Index
from seqmend.runtime.types import Array


class SparseIndex(Index):
    """Checks each block before its first use instead of all at once, so that N parts read a file once, not N times."""

    def verify(self, checksums: Array, covered: int, threads: int) -> None:
        self.checksums, self.covered = checksums, covered
        self.is_checked = np.zeros(len(checksums), bool)
        header_start = FOOTER.unpack(self.bytes_at(self.size - FOOTER.size, FOOTER.size))[0]
        self.check_bytes(0, 1)
        self.check_bytes(header_start, covered)

    def check_bytes(self, start: int, stop: int) -> None:
        for block in range(start // BLOCK_BYTES, -(-stop // BLOCK_BYTES)):
            if not self.is_checked[block]:
                first, last = block * BLOCK_BYTES, min((block + 1) * BLOCK_BYTES, self.covered)
                checksum = crc32(self.bytes_at(first, last - first))
                self.expect(checksum == self.checksums[block], f"bytes {first} to {last} fail their checksum")
                self.is_checked[block] = True

    def check_rows(self, name: str, start: int, stop: int) -> None:
        entry = self.header["arrays"][name]
        row_bytes = math.prod(entry["shape"][1:]) * np.dtype(entry["dtype"]).itemsize
        self.check_bytes(entry["offset"] + start * row_bytes, entry["offset"] + stop * row_bytes)

    def array(self, name: str, dtype: Any = None, expected: tuple[int | None, ...] | None = None) -> Array:
        self.check_rows(name, 0, self.shape(name, dtype, expected)[0])
        return super().array(name, dtype, expected)

    def rows(self, name: str, start: int, stop: int) -> Array:
        self.check_rows(name, start, stop)
        return super().rows(name, start, stop)
