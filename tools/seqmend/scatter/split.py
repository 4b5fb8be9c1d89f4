"""split: the one pass over a whole sample. It writes the shards, and settles all that no shard could settle alone."""

import contextlib
import functools
import itertools
import json
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from seqmend.kmers.count.encoding import survey_reads
from seqmend.kmers.count.min_count import default_min_count
from seqmend.kmers.count.options import CountOptions
from seqmend.kmers.count.sketch import SKETCH_BYTES, Sketch, draw_sketch
from seqmend.kmers.count.survey import WORKER_BYTES
from seqmend.library.figures import Duplicates
from seqmend.reads.bam.alignments import lost_tags_warning
from seqmend.reads.batch import Batch
from seqmend.reads.chunks import Chunk
from seqmend.reads.inputs.lanes import Lane, input_paths, name_of_sample, stored_bytes
from seqmend.reads.inputs.spool import rereadable
from seqmend.reads.sample import SAMPLER_BYTES, Fragments, Sampler
from seqmend.reads.text.compression import Compression, compress
from seqmend.reads.text.parse import HEADER
from seqmend.runtime.errors import ReadsError
from seqmend.runtime.job import Job, Needs
from seqmend.runtime.outputs import Outputs, Sink, check_places, hold_back, output_folder, remove_outdated
from seqmend.runtime.ragged import Ragged
from seqmend.runtime.types import Array, Report
from seqmend.scatter.belonging import first_read_of
from seqmend.scatter.packed import write_packed
from seqmend.scatter.plan import (
    PACKED_NAME,
    PLAN_NAME,
    PLAN_VERSION,
    FirstRead,
    Shard,
    ShardsError,
    read_json,
    shard_stem,
)

EXCERPT_STEM = "model"
SHARD_NAME = re.compile(rf"(shard\d{{4}}|{EXCERPT_STEM})_R[12]\.fast[aq]\.gz")
MIXED_OFFSETS = (
    "some of these files are Phred+64 and others are not, but a shard has one offset; convert the former, or give"
    " all to seqmend correct"
)


class Layout(NamedTuple):
    """What all lanes must have in common, since a shard may hold reads of several."""

    files: int
    paired: bool
    is_fastq: bool

    def __str__(self) -> str:
        arrangement = "single-end" if not self.paired else "paired" if self.files == 2 else "interleaved"
        return f"{arrangement} {'FASTQ' if self.is_fastq else 'FASTA'}"

    def names(self, stem: str) -> list[str]:
        return [f"{stem}_R{mate + 1}.{'fastq' if self.is_fastq else 'fasta'}.gz" for mate in range(self.files)]


class Piece(NamedTuple):
    """The reads of one chunk that are meant for one shard."""

    shard: int
    reads: int
    bases: int
    blocks: list[Any]  # compressed, one for each file
    starts: list[FirstRead]  # likewise


class Cut(NamedTuple):
    chunk: Chunk
    pieces: list[Piece]
    fragments: Fragments
    starts: tuple[Array, int]  # for `Duplicates`


class Excerpt(Sampler):
    """The fixed sample as the records of each file, so that model-build need not see the rest."""

    def contents_of(self, chunk: Chunk, batch: Batch, lengths: Array) -> list[Ragged]:
        rows_each = len(chunk.files[0]) // len(lengths)
        return [Ragged(run.plain_text(), np.diff(run.table[::rows_each, HEADER])) for run in chunk.files]


class ShardWriter:
    """A tap on the survey that writes consecutive reads to each shard.

    The number of reads is not known until the end, so it is estimated at each chunk from the bytes read so far.
    """

    def __init__(self, lanes: Sequence[Lane], wanted: int, folder: Path, outputs: Outputs) -> None:
        self.wanted, self.folder, self.outputs = wanted, folder, outputs
        self.lane_starts = [0, *itertools.accumulate(stored_bytes([lane]) or 0 for lane in lanes)]
        self.layout = Layout(len(lanes[0].paths), lanes[0].paired, True)  # stands if there are no reads
        self.excerpt, self.duplicates = Excerpt(), Duplicates()
        self.shards: list[Shard] = []
        self.sinks: list[Sink] = []
        self.current = -1

    def pieces(self, chunk: Chunk, batch: Batch) -> Iterator[Piece]:
        each = 2 if chunk.paired else 1
        bytes_read = self.lane_starts[chunk.lane] + sum(run.bytes_read for run in chunk.files)
        expected = (chunk.first_read + len(chunk)) * max(1, self.lane_starts[-1] / max(bytes_read, 1))
        firsts = np.arange(self.wanted) * (expected / self.wanted) - chunk.first_read
        bounds = np.append(np.clip(firsts // each * each, 0, len(chunk)), len(chunk)).astype(np.int64)
        for shard in np.flatnonzero(np.diff(bounds)).tolist():
            start, stop, files = int(bounds[shard]), int(bounds[shard + 1]), len(chunk.files)
            runs = [run.part(start // files, stop // files) for run in chunk.files]
            blocks, bases = (
                [compress(run.plain_text(), Compression.GZIP) for run in runs],
                batch.starts[stop] - batch.starts[start],
            )
            yield Piece(shard, stop - start, int(bases), blocks, list(map(first_read_of, runs)))

    def draw(self, chunk: Chunk, batch: Batch) -> Cut:
        return Cut(chunk, list(self.pieces(chunk, batch)), self.excerpt.draw(chunk, batch), self.duplicates.draw(batch))

    def add(self, drawn: Cut) -> None:
        layout = Layout(len(drawn.chunk.files), drawn.chunk.paired, drawn.chunk.files[0].is_fastq)
        if self.shards and layout != self.layout:
            cause = f"these reads are {layout}, but those before are {self.layout}; split takes one kind at a time"
            raise drawn.chunk.files[0].error(0, cause)
        self.layout = layout
        self.excerpt.add(drawn.fragments)
        self.duplicates.add(drawn.starts)
        for piece in drawn.pieces:
            self.write(piece)

    def write(self, piece: Piece) -> None:
        if piece.shard > self.current:  # a revised estimate never goes back to an earlier shard
            self.current = piece.shard
            self.begin_shard(piece.starts)
        for sink, block in zip(self.sinks, piece.blocks, strict=True):
            sink.write(block)
        last = self.shards[-1]
        self.shards[-1] = last._replace(reads=last.reads + piece.reads, bases=last.bases + piece.bases)

    def begin_shard(self, starts: list[FirstRead]) -> None:
        for sink in self.sinks:
            sink.close()
        names = self.layout.names(shard_stem(len(self.shards)))
        self.sinks = [self.outputs.open(self.folder / name) for name in names]
        self.shards.append(Shard(names, sum(shard.reads for shard in self.shards), 0, 0, starts))

    def finish(self) -> Report:
        """Write the excerpt, and one empty shard if there were no reads. Return their entries in the plan."""
        if not self.shards:
            self.write(Piece(0, 0, 0, [compress(b"", Compression.GZIP)] * self.layout.files, []))
        names = self.layout.names(EXCERPT_STEM)
        texts = [file.values for file in self.excerpt.shrink().contents] if self.excerpt.parts else [b""] * len(names)
        for name, text in zip(names, texts, strict=True):
            self.outputs.open(self.folder / name).write(compress(text, Compression.GZIP))
        return {
            "interleaved": self.layout.paired and self.layout.files == 1,
            "model_files": names,
            "duplication": self.duplicates.share(),
            "shards": [shard.entry() for shard in self.shards],
        }


def planned_names(plan: Report) -> set[str]:
    return {*plan["model_files"], *(name for shard in plan["shards"] for name in shard["files"])}


def earlier_names(folder: Path) -> set[str]:
    """The files that an earlier split wrote here, by its plan."""
    try:
        return planned_names(read_json(folder / PLAN_NAME, "a plan"))
    except (OSError, ShardsError, LookupError, TypeError):
        return set()


def clear_stale(folder: Path, earlier: set[str], plan: Report, inputs: Sequence[Path], job: Job) -> None:
    """A pattern such as shard*.gz must find this split's files and no others. Only what split wrote is removed."""
    given, others = {path.resolve() for path in inputs}, []
    for path in sorted(folder.iterdir()):
        if SHARD_NAME.fullmatch(path.name) and path.name not in planned_names(plan):
            with contextlib.suppress(OSError):
                if path.name in earlier and path.resolve() not in given:
                    remove_outdated(path)
                    continue
            others.append(path.name)
    if others:
        job.warn(f"{folder} also holds {len(others)} file(s) named like shards, such as {others[0]}: not of this split")


def check_alignments(lane: Lane) -> None:
    """What shards, which are FASTQ of one kind, cannot take of an alignment file."""
    if not lane.unpacked:
        return
    if lane.unpacked.pairs and lane.unpacked.singles:
        cause = f"it holds {lane.unpacked.singles:,} read(s) without a mate beside its pairs, and shards hold one kind"
        raise ReadsError(lane.names[0], f"{cause}; take those out, or give the file to seqmend correct")
    if warning := lost_tags_warning(lane.names[0], lane.unpacked, lane.tags):
        lane.job.warn(warning)


def possible_outputs(folder: Path, shards: int) -> list[Path]:
    stems = [EXCERPT_STEM, *map(shard_stem, range(shards))]
    names = [name for stem in stems for is_fastq in (True, False) for name in Layout(2, True, is_fastq).names(stem)]
    return [folder / name for name in (PLAN_NAME, PACKED_NAME, *names)]


def split_reads(
    lanes: Sequence[Lane],
    folder: Path,
    shards: int,
    options: CountOptions,
    choosers: Mapping[str, Callable[[Sketch], tuple[int, ...]]],
    job: Job,
    report_path: Path | None = None,
) -> Report:
    """Write at most `shards` shards, the packed reads and the plan, with the k that each of `choosers` picks."""
    job.grant(Needs("splitting", SAMPLER_BYTES + SKETCH_BYTES + 4 * WORKER_BYTES))
    with output_folder(folder):
        check_places(input_paths(lanes), [*possible_outputs(folder, shards), report_path])
        hold_back(possible_outputs(folder, shards))
        inputs, earlier = input_paths(lanes), earlier_names(folder)
        with rereadable(lanes, job) as lanes, Outputs() as outputs:
            for lane in lanes:
                check_alignments(lane)
            writer = ShardWriter(lanes, shards, folder, outputs)
            survey = survey_reads(lanes, options.quality_offset, job, writer)
            if survey.offsets.phred_64_files:
                raise ShardsError(MIXED_OFFSETS)
            sketch = functools.cache(lambda: draw_sketch(survey, job.threads))
            sizes = {name: sorted(set(options.sizes() or choose(sketch()))) for name, choose in choosers.items()}
            min_counts = {name: default_min_count(name, sizes[name], sketch) for name in choosers}
            settled = {"sample": survey.report(), "kmer_sizes": sizes, "min_counts": min_counts}
            write_packed(survey, settled, outputs.open(folder / PACKED_NAME))
            plan = {"plan_version": PLAN_VERSION, **settled, "packed_file": PACKED_NAME, **writer.finish()}
            plan["sample_name"] = name_of_sample(lanes)
            outputs.open(folder / PLAN_NAME).write(json.dumps(plan, indent=2).encode() + b"\n")
        clear_stale(folder, earlier, plan, inputs, job)
    if not survey.reads:
        job.warn("there are no reads")
    return plan
