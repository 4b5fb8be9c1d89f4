"""model-build: learn mend's model from a fixed sample of the reads, placed on a graph."""

import functools
from collections.abc import Sequence
from pathlib import Path

from seqmend.correct.mend.findings import error_rate_of
from seqmend.correct.mend.learn.file import write_model
from seqmend.correct.mend.learn.fit import learn
from seqmend.correct.mend.learn.layers import load_layers, used_layers
from seqmend.correct.mend.options import ModelOptions
from seqmend.correct.mend.spare import parse_spare
from seqmend.graph.origin import warn_of_cleaning
from seqmend.kmers.file import offsets_of
from seqmend.kmers.origin import lacks_reads
from seqmend.library.genomes import describe_genomes
from seqmend.reads.batch import Batch
from seqmend.reads.drawing import draw_sample
from seqmend.reads.fingerprint import Fingerprint, read_hashes
from seqmend.reads.inputs.lanes import Lane
from seqmend.reads.sample import SAMPLER_BYTES, Sampler
from seqmend.runtime.container import Index, IndexWriter
from seqmend.runtime.job import MB, Job, Needs
from seqmend.runtime.outputs import Outputs
from seqmend.runtime.pool import beside
from seqmend.runtime.types import Report

WORKER_BYTES = 20 * MB
MOST_FOREIGN = 0.5  # of the reads


def learning(graph_bytes: int) -> Needs:
    return Needs("learning the model", SAMPLER_BYTES + graph_bytes, WORKER_BYTES)


def fingerprint_of_all(batches: Sequence[Batch]) -> Fingerprint:
    hashes = (read_hashes(batch.bases, batch.starts) for batch in batches)
    return functools.reduce(Fingerprint.with_reads, hashes, Fingerprint())


def build_model(
    lanes: Sequence[Lane],
    graph: Path,
    output: Path,
    job: Job,
    quality_offset: int | None = None,
    sampler: Sampler | None = None,
    options: ModelOptions | None = None,
) -> Report:
    """A `sampler` that counting has fed, with the right offsets, saves reading the lanes."""
    index = Index(graph, ["graph"], job.threads)
    offsets, layers = offsets_of(index, quality_offset), used_layers(index)
    warn_of_cleaning(index, True, job)
    workers = job.grant(learning(sum(layer.memory_bytes() for layer in layers))).threads
    batches = (sampler or draw_sample(lanes, offsets, job)).batches()
    has_qualities = bool(index.header["sample"].get("has_qualities"))
    loaded = load_layers(index, job)
    spare, graphs = parse_spare((options or ModelOptions()).spare), [layer.graph for layer in loaded]
    with beside(lambda: describe_genomes(graphs, batches, index.header["sample"]), workers) as genomes:
        learned, details = learn(loaded, batches, has_qualities, spare, workers)  # much of which keeps one thread busy
    details["genomes"] = genomes.result()
    for warning in learned.warnings():
        job.warn(warning)
    fingerprint = fingerprint_of_all(batches)
    if learned.layers[-1].foreign_start > MOST_FOREIGN and lacks_reads(index, fingerprint):
        job.warn(f"{graph} was made from other reads, and most of these do not fit it; run kmer-count on these")
    with Outputs() as outputs:
        header = write_model(IndexWriter(outputs.open(output), "model"), learned, index, details | fingerprint.report())
    return header | error_rate_of(
        [(row["bases"], row["learned"]) for row in details["qualities"]], details["blind_rate"]
    )
