"""Reads in the form that they are compared in: decoded, with a hash of each name."""

from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from seqmend.compiler.jit import inline
from seqmend.reads.batch import PADDING, decode
from seqmend.reads.chunks import Chunk, lane_chunks
from seqmend.reads.fingerprint import read_hashes
from seqmend.reads.inputs.lanes import Lane, stored_bytes
from seqmend.reads.offsets import PHRED_33, Offsets
from seqmend.reads.text.names import hash_names
from seqmend.runtime.ragged import gather
from seqmend.runtime.types import Array


class Reads(NamedTuple):
    """Read r is `bases[starts[r]:starts[r + 1]]`, and `keys[r]` stands for its name."""

    bases: Array
    starts: Array
    keys: Array


@inline
def span(reads: Reads, read: int) -> slice:
    """One read's part of any array that is laid out as the bases are."""
    return slice(reads.starts[read], reads.starts[read + 1])


def starts_of(lengths: Array) -> Array:
    return np.append(0, np.cumsum(lengths, dtype=np.int64))


@dataclass(frozen=True)
class Block:
    reads: Reads
    qualities: Array | None = None  # as Phred+33 would have them; None for FASTA
    placements: Array | None = None  # a Placement or None for each read, if they came with alignments
    progress: int = 0  # bytes of the files as stored

    def __len__(self) -> int:
        return len(self.reads.keys)

    def lengths(self) -> Array:
        return np.diff(self.reads.starts)

    def digest(self) -> int:
        """Those of all blocks add up, modulo 2**64, to one that stands for the reads in any order."""
        return int(read_hashes(np.pad(self.reads.bases, (0, PADDING)), self.reads.starts).sum())

    def part(self, start: int, stop: int) -> "Block":
        """Some consecutive reads, without their qualities."""
        bases, starts, keys = self.reads
        reads = Reads(bases[starts[start] : starts[stop]], starts[start : stop + 1] - starts[start], keys[start:stop])
        return Block(reads, None, None if self.placements is None else self.placements[start:stop])

    def take(self, chosen: Array) -> "Block":
        starts = self.reads.starts[chosen]
        lengths = self.reads.starts[chosen + 1] - starts
        return Block(
            Reads(gather(self.reads.bases, starts, lengths), starts_of(lengths), self.reads.keys[chosen]),
            None if self.qualities is None else gather(self.qualities, starts, lengths),
            None if self.placements is None else self.placements[chosen],
        )

    def spread(self, found: Array) -> "Block":
        """The reads at the places where `found` is true, with empty reads at the others."""

        def filled(values: Array, filler: object) -> Array:
            result = np.full(len(found), filler, values.dtype)
            result[found] = values
            return result

        reads = Reads(self.reads.bases, starts_of(filled(self.lengths(), 0)), filled(self.reads.keys, 0))
        return Block(reads, None, None if self.placements is None else filled(self.placements, None))


def join_blocks(blocks: Sequence[Block]) -> Block:
    """Without their qualities."""
    blocks = [block for block in blocks if len(block)]
    if not blocks:
        return Block(Reads(np.empty(0, np.uint8), np.zeros(1, np.int64), np.empty(0, np.uint64)))
    reads = Reads(
        np.concatenate([block.reads.bases for block in blocks]),
        starts_of(np.concatenate([block.lengths() for block in blocks])),
        np.concatenate([block.reads.keys for block in blocks]),
    )
    placements = [block.placements for block in blocks if block.placements is not None]
    return Block(reads, None, np.concatenate(placements) if placements else None)


@dataclass(frozen=True)
class Stream:
    """Reads that can be gone through any number of times."""

    name: str
    blocks: Callable[[], Generator[Block]]
    stored_bytes: int | None = None
    has_offset: bool = False  # as FASTQ has, and SAM, BAM and CRAM have not


def block_of(chunk: Chunk, offsets: Offsets) -> Block:
    batch, keys = decode(chunk, offsets), np.empty(len(chunk), np.uint64)
    for mate, run in enumerate(chunk.files):
        hash_names(run.text, run.table, keys, mate, len(chunk.files))
    total = batch.starts[-1]
    qualities = batch.qualities[:total] if chunk.files[0].is_fastq else None
    progress = sum(run.bytes_read for run in chunk.files)
    return Block(Reads(batch.bases[:total], batch.starts, keys), qualities, None, progress)


def stream_of(lanes: Sequence[Lane], offsets: Offsets = PHRED_33) -> Stream:
    """Lane after lane; two files of mates give their reads in turn."""

    def blocks() -> Generator[Block]:
        for lane in lanes:
            yield from (block_of(chunk, offsets) for chunk in lane_chunks(lane))

    names = ", ".join(name for lane in lanes for name in lane.names)
    return Stream(names, blocks, stored_bytes(lanes), not any(lane.unpacked for lane in lanes))
