"""From the survey of a whole sample to its plan: all that no shard could settle alone."""

import functools
import json
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple, TypeAlias

import numpy as np

from seqmend.kmers.count.min_count import default_min_count
from seqmend.kmers.count.sketch import SKETCH_BYTES, Sketch
from seqmend.kmers.count.survey import Survey
from seqmend.library.figures import Duplicates
from seqmend.reads.batch import Batch
from seqmend.reads.chunks import READING_BYTES, Chunk
from seqmend.reads.sample import SAMPLER_BYTES, Fragments, Sampler
from seqmend.reads.text.compression import Compression, compress
from seqmend.reads.text.parse import HEADER
from seqmend.runtime.job import Job
from seqmend.runtime.outputs import Outputs
from seqmend.runtime.ragged import Ragged
from seqmend.runtime.types import Array, Report
from seqmend.scatter.packed import write_packed
from seqmend.scatter.plan import PACKED_NAME, PLAN_NAME, PLAN_VERSION, Shard, ShardsError
from seqmend.scatter.shards import EXCERPT_STEM, Layout

SURVEY_BYTES = SAMPLER_BYTES + SKETCH_BYTES + 4 * READING_BYTES
MIXED_OFFSETS = (
    "some of these files are Phred+64 and others are not, but a shard has one offset; convert the former, or give"
    " all to seqmend correct"
)

Choosers: TypeAlias = Mapping[str, Callable[[Sketch], tuple[int, ...]]]  # of k, by method
Drawn: TypeAlias = tuple[Fragments, tuple[Array, int]]


class Excerpt(Sampler):
    """The fixed sample as the records of each file, so that model-build need not see the rest."""

    def contents_of(self, chunk: Chunk, batch: Batch, lengths: Array) -> list[Ragged]:
        rows_each = len(chunk.files[0]) // len(lengths)
        return [Ragged(run.plain_text(), np.diff(run.table[::rows_each, HEADER])) for run in chunk.files]


class Gleanings:
    """A tap on a survey, for what a plan needs beside it."""

    def __init__(self) -> None:
        self.excerpt, self.duplicates = Excerpt(), Duplicates()

    def draw(self, chunk: Chunk, batch: Batch) -> Drawn:
        return self.excerpt.draw(chunk, batch), self.duplicates.draw(batch)

    def add(self, drawn: Drawn) -> None:
        self.excerpt.add(drawn[0])
        self.duplicates.add(drawn[1])


class Sharding(NamedTuple):
    sample_name: str
    layout: Layout
    shards: Sequence[Shard]


def settle(survey: Survey, given: tuple[int, ...], choosers: Choosers, draw: Callable[[], Sketch]) -> Report:
    """The header of the packed reads. `given` are the sizes of k, if they are not to be chosen."""
    if survey.offsets.phred_64_files:
        raise ShardsError(MIXED_OFFSETS)
    sketch = functools.cache(draw)
    sizes = {name: sorted(set(given or choose(sketch()))) for name, choose in choosers.items()}
    min_counts = {name: default_min_count(name, sizes[name], sketch) for name in choosers}
    return {"sample": survey.report(), "kmer_sizes": sizes, "min_counts": min_counts}


def write_excerpt(excerpt: Excerpt, layout: Layout, folder: Path, outputs: Outputs) -> list[str]:
    names = layout.names(EXCERPT_STEM)
    texts = [file.values for file in excerpt.shrink().contents] if excerpt.parts else [b""] * len(names)
    for name, text in zip(names, texts, strict=True):
        outputs.open(folder / name).write(compress(text, Compression.GZIP))
    return names


def write_plan(
    survey: Survey, settled: Report, gleanings: Gleanings, sharding: Sharding, folder: Path, outputs: Outputs, job: Job
) -> Report:
    """With the packed reads and the model's."""
    if not survey.reads:
        job.warn("there are no reads")
    write_packed(survey, settled, outputs.open(folder / PACKED_NAME))
    plan = {
        "plan_version": PLAN_VERSION,
        **settled,
        "packed_file": PACKED_NAME,
        "interleaved": sharding.layout.is_interleaved(),
        "model_files": write_excerpt(gleanings.excerpt, sharding.layout, folder, outputs),
        "duplication": gleanings.duplicates.share(),
        "shards": [shard.entry() for shard in sharding.shards],
        "sample_name": sharding.sample_name,
    }
    outputs.open(folder / PLAN_NAME).write(json.dumps(plan, indent=2).encode() + b"\n")
    return plan
