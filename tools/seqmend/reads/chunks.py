"""Lanes as a series of chunks that hold whole reads and keep mates together."""

import contextlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from seqmend.reads import records
from seqmend.reads.lanes import Lane, stored_bytes
from seqmend.reads.records import Records, join_records, read_records
from seqmend.runtime.errors import ReadsError
from seqmend.runtime.job import MB
from seqmend.runtime.pool import in_background
from seqmend.runtime.progress import progress_bar

READER_BYTES = 24 * MB  # the buffers of two reader threads


@dataclass(frozen=True)
class Chunk:
    """Undecoded reads. With two files, read 2i is record i of the first and read 2i + 1 is record i of the second."""

    files: tuple[Records, ...]
    paired: bool
    lane: int
    first_read: int  # how many reads of the sample came before, mates counted apart

    def __len__(self) -> int:
        return sum(map(len, self.files))

    def locate(self, read: int) -> tuple[Records, int]:
        """The file that a read came from, and its row there."""
        return self.files[read % len(self.files)], read // len(self.files)


def in_pairs(runs: Iterator[Records]) -> Iterator[tuple[Records, ...]]:
    """Runs of an even number of records."""
    odd = None
    for run in runs:
        run = run if odd is None else join_records(odd, run)
        even = len(run) & ~1
        odd = run.part(even, len(run)) if even < len(run) else None
        if even:
            yield (run.part(0, even),)
    if odd is not None:
        raise odd.error(0, "this last read has no mate, but the file was given as interleaved")


def in_step(lane: Lane, streams: Sequence[Iterator[Records]]) -> Iterator[tuple[Records, ...]]:
    """Runs of the same number of records from each of two files."""
    first, second = next(streams[0], None), next(streams[1], None)
    while first is not None and second is not None:
        if first.is_fastq != second.is_fastq:
            raise second.error(0, f"one of this file and its mate file {first.name} is FASTA and the other is FASTQ")
        size = min(len(first), len(second))
        yield first.part(0, size), second.part(0, size)
        first = first.part(size, len(first)) if size < len(first) else next(streams[0], None)
        second = second.part(size, len(second)) if size < len(second) else next(streams[1], None)
    for longer, shorter in (first, lane.names[1]), (second, lane.names[0]):
        if longer is not None:
            cause = f"the file ends before this record, but its mate file {longer.name} goes on"
            raise ReadsError(shorter, cause, longer.first + 1)


def lane_runs(lane: Lane) -> Iterator[tuple[Records, ...]]:
    with contextlib.ExitStack() as stack:
        streams = [
            stack.enter_context(contextlib.closing(in_background(read_records(path, name, records.CHUNK_BYTES))))
            for path, name in zip(lane.paths, lane.names, strict=True)
        ]
        if len(streams) == 2:
            yield from in_step(lane, streams)
        else:
            yield from in_pairs(streams[0]) if lane.interleaved else ((run,) for run in streams[0])


def read_chunks(lanes: Sequence[Lane], label: str, first_read: int = 0) -> Iterator[Chunk]:
    """All reads, lane after lane, under a progress bar. Each file is decompressed and parsed on a thread of its own."""
    with progress_bar(label, stored_bytes(lanes)) as show:
        earlier_bytes = 0
        for number, lane in enumerate(lanes):
            lane_bytes = 0
            for files in lane_runs(lane):
                chunk = Chunk(files, lane.paired, number, first_read)
                first_read += len(chunk)
                lane_bytes = sum(run.bytes_read for run in files)
                show(earlier_bytes + lane_bytes)
                yield chunk
            earlier_bytes += lane_bytes
