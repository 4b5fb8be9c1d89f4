"""map-correct: a worker decodes, corrects, rewrites and compresses each chunk; chunks are written in order."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from seqmend.correct.changes import COLUMNS, change_rows
from seqmend.correct.corrector import Correction, Corrector
from seqmend.correct.methods import RECIPES, Method, method_for, options_for
from seqmend.correct.options import OutputOptions
from seqmend.correct.targets import Targets
from seqmend.reads.batch import ILLUMINA, SANGER, Batch, decode
from seqmend.reads.chunks import READER_BYTES, Chunk, read_chunks
from seqmend.reads.compression import Compression, compress, compression_of
from seqmend.reads.edits import DELETE, DISCARD, INSERT, edited_texts, write_qualities
from seqmend.reads.lanes import Lane
from seqmend.runtime.container import KINDS, Index
from seqmend.runtime.errors import IndexFileError
from seqmend.runtime.job import MB, Job
from seqmend.runtime.options import Options
from seqmend.runtime.outputs import Outputs
from seqmend.runtime.pool import ordered_map
from seqmend.runtime.types import Array, Report

WORKER_BYTES = 28 * MB  # two chunks, one of them decoded, rewritten and compressed
COUNTS = (
    "reads",
    "bases",
    "reads_changed",
    "substitutions",
    "insertions",
    "deletions",
    "bases_trimmed",
    "reads_discarded",
)


class Written(NamedTuple):
    lane: int
    blocks: list[Any]
    changes: Any
    counts: dict[str, int]


def open_indexes(paths: Sequence[Path], chosen: Method | None, job: Job) -> tuple[Method, dict[str, Index]]:
    indexes: dict[str, Index] = {}
    for path in paths:
        index = Index(path, sorted(RECIPES[chosen].indexes) if chosen else KINDS, job.threads)
        if index.kind in indexes:
            raise IndexFileError(path, f"a second {index.kind} index, after {indexes[index.kind].path}")
        indexes[index.kind] = index
    method = method_for(indexes, chosen, index.header.get("method"))
    needed = RECIPES[method].indexes
    if needed != set(indexes):
        wanted = " and ".join(f"a {kind} index (from {KINDS[kind].maker})" for kind in sorted(needed))
        raise IndexFileError(", ".join(map(str, paths)), f"the method {method} needs exactly {wanted}")
    return method, indexes


def quality_offset_of(index: Index) -> int:
    with index.checking():
        offset = index.header["sample"]["quality_offset"]
    index.expect(offset in (SANGER, ILLUMINA), "its quality offset is neither 33 nor 64")
    return int(offset)


def kept_in_step(batch: Batch, kept: Array | None) -> Array | None:
    if kept is not None and batch.paired:
        kept[np.repeat((kept[:, 0] == DISCARD).reshape(-1, 2).any(axis=1), 2)] = DISCARD
    return kept


def count_changes(batch: Batch, correction: Correction) -> dict[str, int]:
    edits, kept = correction.edits, correction.kept
    kinds = np.bincount(edits.change, minlength=DELETE + 1)
    counts = {
        "reads": len(batch.starts) - 1,
        "bases": batch.starts[-1],
        "reads_changed": np.count_nonzero(np.diff(edits.read, prepend=-1)),
        "substitutions": kinds[:INSERT].sum(),
        "insertions": kinds[INSERT:DELETE].sum(),
        "deletions": kinds[DELETE],
    }
    if kept is not None:
        written = kept[:, 0] != DISCARD
        counts["reads_discarded"] = np.count_nonzero(~written)
        counts["bases_trimmed"] = (np.diff(batch.starts) - (kept[:, 1] - kept[:, 0]))[written].sum()
    return {name: int(count) for name, count in (counts | correction.counts).items()}


@dataclass(frozen=True)
class Worker:
    corrector: Corrector
    quality_offset: int
    compressions: list[list[Compression]]  # as `Targets.reads`
    changes: Compression | None

    def __call__(self, chunk: Chunk) -> Written:
        batch = decode(chunk, self.quality_offset)
        correction = self.corrector.correct(batch)
        changes = self.changes and compress(change_rows(chunk, batch, correction.edits), self.changes)
        if correction.qualities is not None and chunk.files[0].is_fastq:
            for mate, run in enumerate(chunk.files):
                scores, files = correction.qualities, len(chunk.files)
                write_qualities(run.text, run.table, scores, batch.starts, self.quality_offset, mate, files)
        compressions = self.compressions[chunk.lane]
        texts = edited_texts(chunk, correction.edits, kept_in_step(batch, correction.kept), len(compressions) == 1)
        blocks = [compress(text, compression) for text, compression in zip(texts, compressions, strict=True)]
        return Written(chunk.lane, blocks, changes, count_changes(batch, correction))


def write_corrected(
    lanes: Sequence[Lane], targets: Targets, worker: Worker, first_read: int, threads: int
) -> dict[str, int]:
    counts = Counter(dict.fromkeys(COUNTS, 0))
    with Outputs() as outputs:
        sinks = [[outputs.open(path) for path in paths] for paths in targets.reads]
        changes = outputs.open(targets.changes) if targets.changes else None
        if changes and worker.changes:
            changes.write(compress(COLUMNS, worker.changes))
        unused = set(range(len(lanes)))
        for written in ordered_map(worker, read_chunks(lanes, "Correcting", first_read), threads):
            for sink, block in zip(sinks[written.lane], written.blocks, strict=True):
                sink.write(block)
            if changes:
                changes.write(written.changes)
            counts.update(written.counts)
            unused.discard(written.lane)
        for lane in unused:  # an empty compressed file is not an empty file
            for sink, compression in zip(sinks[lane], worker.compressions[lane], strict=True):
                sink.write(compress(b"", compression))
    return dict(counts)


def correct_reads(
    lanes: Sequence[Lane],
    index_paths: Sequence[Path],
    targets: Targets,
    job: Job,
    method: Method | None = None,
    method_options: Collection[Options] = (),
    options: OutputOptions | None = None,
    quality_offset: int | None = None,
    first_read: int = 0,
) -> Report:
    """`first_read` is the number, in the whole sample, of a shard's first read."""
    options = options or OutputOptions()
    targets.check(lanes)
    method, indexes = open_indexes(index_paths, method, job)
    offset = quality_offset or quality_offset_of(next(iter(indexes.values())))
    corrector: Corrector = RECIPES[method].code().load(indexes, options_for(method, method_options), job)
    threads = job.workers(WORKER_BYTES + corrector.worker_bytes, READER_BYTES + corrector.shared_bytes, "correcting")
    compressions = [[compression_of(path, options.compression) for path in paths] for paths in targets.reads]
    worker = Worker(corrector, offset, compressions, compression_of(targets.changes) if targets.changes else None)
    counts = write_corrected(lanes, targets, worker, first_read, threads)
    for warning in corrector.review(counts) if counts["reads"] else ["there are no reads"]:
        job.warn(warning)
    return {"method": str(method), "parameters": {"quality_offset": offset, **corrector.parameters}, "counts": counts}
