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
from seqmend.correct.targets import Targets, unpaired_error
from seqmend.reads.batch import ILLUMINA, SANGER, Batch, decode, looks_like_illumina
from seqmend.reads.chunks import READER_BYTES, Chunk, read_chunks
from seqmend.reads.compression import compress, compression_of
from seqmend.reads.edits import DELETE, DISCARD, INSERT, edited_texts, write_qualities
from seqmend.reads.lanes import Lane, input_paths
from seqmend.runtime.container import KINDS, Index
from seqmend.runtime.errors import IndexFileError
from seqmend.runtime.job import MB, Job
from seqmend.runtime.options import Options
from seqmend.runtime.outputs import Outputs, check_places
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
    "singletons",
)


class Written(NamedTuple):
    blocks: list[tuple[Path, Any]]
    counts: dict[str, int]
    extremes: tuple[int, ...]  # the lowest and the highest quality, if there are any


def open_indexes(paths: Sequence[Path], chosen: Method | None, job: Job) -> tuple[Method, dict[str, Index]]:
    indexes: dict[str, Index] = {}
    usable = {kind for recipe in RECIPES.values() for kind in recipe.indexes}
    for path in paths:
        index = Index(path, sorted(RECIPES[chosen].indexes if chosen else usable), job.threads)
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
    lanes: Sequence[Lane]
    targets: Targets
    options: OutputOptions

    def compressed(self, path: Path, text: Any) -> Any:
        return compress(text, compression_of(path, None if path is self.targets.changes else self.options.compression))

    def paths_for(self, chunk: Chunk) -> Sequence[Path]:
        singletons = self.targets.singletons_of(chunk.lane, self.lanes, chunk.unpacked)
        paths = [singletons] if singletons and not chunk.paired else self.targets.reads[chunk.lane]
        if len(paths) == 2 and not chunk.paired:
            raise unpaired_error(self.lanes[chunk.lane])
        return paths

    def __call__(self, chunk: Chunk) -> Written:
        paths, batch = self.paths_for(chunk), decode(chunk, self.quality_offset)
        scores = batch.qualities[: batch.starts[-1] if chunk.files[0].is_fastq else 0]
        extremes = (int(scores.min()), int(scores.max())) if len(scores) else ()
        correction = self.corrector.correct(batch)
        texts: list[tuple[Path, Any]] = []
        if self.targets.changes:
            texts.append((self.targets.changes, change_rows(chunk, batch, correction.edits)))
        if correction.qualities is not None and chunk.files[0].is_fastq:
            for mate, run in enumerate(chunk.files):
                scores, files = correction.qualities, len(chunk.files)
                write_qualities(run.text, run.table, scores, batch.starts, self.quality_offset, mate, files)
        kept = kept_in_step(batch, correction.kept)
        texts += zip(paths, edited_texts(chunk, correction.edits, kept, len(paths) == 1, len(paths) == 2), strict=True)
        counts = count_changes(batch, correction)
        if chunk.unpacked and paths is not self.targets.reads[chunk.lane]:
            counts["singletons"] = len(chunk)
        return Written([(path, self.compressed(path, text)) for path, text in texts], counts, extremes)


def write_corrected(worker: Worker, first_read: int, threads: int, job: Job) -> tuple[dict[str, int], set[int]]:
    """Return the counts, and qualities among which are the lowest and the highest of the input."""
    targets, counts, extremes = worker.targets, Counter(dict.fromkeys(COUNTS, 0)), set[int]()
    with Outputs(job.tmp_dir) as outputs:
        sinks = {path: outputs.open(path) for path in dict.fromkeys(targets.paths()) if path}
        unused = set(sinks)
        if targets.changes:
            sinks[targets.changes].write(worker.compressed(targets.changes, COLUMNS))
        for written in ordered_map(worker, read_chunks(worker.lanes, "Correcting", first_read), threads):
            for path, block in written.blocks:
                if path not in sinks:
                    check_places(input_paths(worker.lanes), [*targets.paths(), path])
                    sinks[path] = outputs.open(path)
                    job.warn(f"reads without a mate go to {path}; --singletons names that file")
                sinks[path].write(block)
                unused.discard(path)
            counts.update(written.counts)
            extremes.update(written.extremes)
        for path in unused:  # an empty compressed file is not an empty file
            sinks[path].write(worker.compressed(path, b""))
    return dict(counts), extremes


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
    counts, extremes = write_corrected(Worker(corrector, offset, lanes, targets, options), first_read, threads, job)
    unchecked = extremes and offset == SANGER and not quality_offset
    if unchecked and looks_like_illumina(SANGER + min(extremes), SANGER + max(extremes)):
        job.warn(
            "the qualities look like Phred+64, but were read as the index says; --quality-offset 64 overrides this"
        )
    for warning in corrector.review(counts) if counts["reads"] else ["there are no reads"]:
        job.warn(warning)
    return {"method": str(method), "parameters": {"quality_offset": offset, **corrector.parameters}, "counts": counts}
