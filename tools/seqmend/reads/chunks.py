"""Lanes as a series of chunks that hold whole reads and keep mates together."""

import contextlib
import functools
from collections.abc import Generator, Iterator, Sequence
from dataclasses import dataclass, replace

from seqmend.reads.bam.alignments import Unpacked
from seqmend.reads.bam.decode import as_fastq
from seqmend.reads.bam.layout import Alignments
from seqmend.reads.bam.unpack import unpacked_blocks
from seqmend.reads.inputs.copying import looking_ahead
from seqmend.reads.inputs.lanes import Lane, stored_bytes
from seqmend.reads.inputs.spool import pipes_of, unpacked, without_pipes
from seqmend.reads.text.forms import ALIGNMENTS
from seqmend.reads.text.records import Records, join_records, records_of
from seqmend.reads.text.source import Source
from seqmend.runtime.errors import ReadsError
from seqmend.runtime.job import MB, Job, Needs
from seqmend.runtime.pool import in_background, ordered_map
from seqmend.runtime.progress import progress_bar

READER_BYTES = 24 * MB  # the buffers for reading two files, with a helper for each
HELPER_BYTES = 8 * MB  # for each of the `threads` of `read_chunks`: two blocks, and a share of the next lanes
READING_BYTES = 20 * MB + HELPER_BYTES  # for a thread that only reads: two chunks, one of them decoded
# Python's time for a chunk is under the GIL, and hardly grows with its size. So a large sample gets larger chunks, as
# long as each thread has this many bytes of the files for each unit of scale, and so idles little at the end.
SCALES, BYTES_PER_SCALE = (4, 2), 32 * MB
SPARE_SHARE = 3 / 4  # of the memory, that such chunks may take


@dataclass(frozen=True)
class Chunk:
    """Undecoded reads. With two files, read 2i is record i of the first and read 2i + 1 is record i of the second."""

    files: tuple[Records, ...]
    paired: bool
    lane: int = 0
    first_read: int = 0  # how many reads of the sample came before, mates counted apart
    first_fragment: int = 0  # the same, with a pair counted as one
    unpacked: Unpacked | None = None  # for the reads of an alignment file: its pairs come first, then the rest
    origins: Alignments | None = None  # their records there
    keeps_groups: bool = False  # whether the read groups that its FASTQ headers name are known, for a BAM header

    def __len__(self) -> int:
        return sum(map(len, self.files))

    def nbytes(self) -> int:
        return sum(run.plain_text().nbytes + run.table.nbytes for run in self.files)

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


def in_step(names: Sequence[str], streams: Sequence[Iterator[Records]]) -> Iterator[tuple[Records, ...]]:
    """Runs of the same number of records from each of two files."""
    first, second = next(streams[0], None), next(streams[1], None)
    while first is not None and second is not None:
        if first.is_fastq != second.is_fastq:
            raise second.error(0, f"one of this file and its mate file {first.name} is FASTA and the other is FASTQ")
        size = min(len(first), len(second))
        yield first.part(0, size), second.part(0, size)
        first = first.part(size, len(first)) if size < len(first) else next(streams[0], None)
        second = second.part(size, len(second)) if size < len(second) else next(streams[1], None)
    for longer, shorter in (first, names[1]), (second, names[0]):
        if longer is not None:
            cause = f"the file ends before this record, but its mate file {longer.name} goes on"
            raise ReadsError(shorter, cause, longer.first + 1)


def mate_runs(lane: Lane, threads: int) -> Iterator[tuple[Records, ...]]:
    def records(file: int) -> Iterator[Records]:
        with lane.open(file) as source:
            yield from records_of(source, False, max(threads // 2, 1), lane.copy_of(file), lane.scale)

    with (
        contextlib.closing(in_background(records(0), 1)) as first,
        contextlib.closing(in_background(records(1), 1)) as second,
    ):
        yield from in_step(lane.names, [first, second])


def alignment_chunks(lane: Lane, contents: Unpacked, helpers: int) -> Iterator[Chunk]:
    """So many helpers inflate, and as many turn records into text. Progress is told as if the file were read evenly."""
    size, total = stored_bytes([lane]) or 0, 2 * contents.pairs + contents.singles

    def numbered() -> Iterator[tuple[Alignments, bool, int]]:
        done = 0
        for alignments, paired in unpacked_blocks(lane.paths[0], lane.names[0], lane.job, contents, helpers):
            yield alignments, paired, done
            done += len(alignments.starts)

    def chunk_of(block: tuple[Alignments, bool, int]) -> Chunk:
        alignments, paired, before = block
        files, first = (2, before // 2) if paired else (1, before - 2 * contents.pairs)
        bytes_read = size * (before + len(alignments.starts)) // total // files
        texts = (as_fastq(alignments.pick(slice(mate, None, files)), lane.tags) for mate in range(files))
        runs = tuple(Records(lane.names[0], *text, True, first, bytes_read) for text in texts)
        return Chunk(runs, paired, unpacked=contents, origins=alignments)

    return ordered_map(chunk_of, numbered(), helpers)


def records_then_close(source: Source, lane: Lane, threads: int, owner: contextlib.ExitStack) -> Iterator[Records]:
    """Only the thread that reads a file may close it. Otherwise it could read from the next file with that number."""
    with owner:
        yield from records_of(source, lane.cuts_long, threads, lane.copy_of(0), lane.scale)


def lane_chunks(lane: Lane, threads: int = 1) -> Generator[Chunk]:
    """Not yet numbered."""
    if lane.unpacked:
        chunks = alignment_chunks(lane, lane.unpacked, max(threads // 2, 1))
        with contextlib.closing(in_background(chunks, 1)) as ahead:
            yield from ahead
    elif len(lane.paths) == 2:
        yield from (Chunk(files, True) for files in mate_runs(lane, threads))
    else:
        with contextlib.ExitStack() as stack:
            source = stack.enter_context(lane.open())
            if source.form() in ALIGNMENTS:
                yield from lane_chunks(stack.enter_context(unpacked(lane, source)), threads)
                return
            stream = in_background(records_then_close(source, lane, threads, stack.pop_all()))
        with contextlib.closing(stream):
            runs = in_pairs(stream) if lane.interleaved else ((run,) for run in stream)
            yield from (Chunk(files, lane.interleaved) for files in runs)


def in_large_chunks(lanes: Sequence[Lane], needs: Needs, job: Job) -> Sequence[Lane]:
    """As large as the memory allows with every thread, given the `needs` of a pass with chunks of the usual size."""
    for scale in SCALES:
        taken = scale * (READER_BYTES + job.threads * needs.each)
        is_large = (stored_bytes(lanes) or 0) >= scale * job.threads * BYTES_PER_SCALE
        if is_large and job.has_room(needs.held + int(taken / SPARE_SHARE)):
            return [replace(lane, scale=scale) for lane in lanes]
    return lanes


def read_chunks(lanes: Sequence[Lane], label: str, first_read: int = 0, threads: int = 1) -> Iterator[Chunk]:
    """All reads, lane after lane, under a progress bar. Each file has a thread, and a share of `threads` helpers.

    One pipe is read as it comes. Several are copied first: waiting on one could block the process that feeds another.
    """
    spooling = without_pipes(lanes) if len(pipes_of(lanes)) > 1 else contextlib.nullcontext(list(lanes))
    with (
        spooling as lanes,
        progress_bar(label, stored_bytes(lanes)) as show,
        contextlib.closing(looking_ahead(lanes, threads)) as turns,
    ):
        earlier_bytes, fragments = 0, None
        for number, lane in enumerate(turns):
            lane_bytes, read = 0, functools.partial(lane_chunks, lane, threads)
            for path, name in zip(lane.paths, lane.names, strict=True):
                lane.job.versions.check_size(path, name)  # a lane that is kept in memory is not opened again
            for chunk in lane.kept.through(read) if lane.kept else read():
                reads_each = 2 if chunk.paired else 1
                fragments = first_read // reads_each if fragments is None else fragments
                chunk = replace(
                    chunk, lane=number, first_read=first_read, first_fragment=fragments, keeps_groups=bool(lane.groups)
                )
                first_read, fragments = first_read + len(chunk), fragments + len(chunk) // reads_each
                lane_bytes = max(lane_bytes, sum(run.bytes_read for run in chunk.files))
                show(earlier_bytes + lane_bytes)
                yield chunk
            earlier_bytes += lane_bytes
