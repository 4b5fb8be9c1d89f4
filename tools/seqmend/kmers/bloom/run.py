"""bloom-build: a Bloom filter of the solid k-mers of each layer of a `.kmers` file."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from seqmend.kmers.bloom.filter import add_to_bloom, false_positive_rate, lines_for
from seqmend.kmers.bloom.options import BloomOptions
from seqmend.kmers.cores import KEYS_BYTES, LINE_BYTES, LINE_WORDS, count_from, empty_lines, keys_of
from seqmend.kmers.file import KmerLayer, kmer_layers
from seqmend.kmers.limits import MAX_COUNT
from seqmend.kmers.origin import warn_of_shard
from seqmend.kmers.spectrum import Outlook, fit_spectrum
from seqmend.runtime.container import Index, IndexWriter
from seqmend.runtime.errors import UsageError
from seqmend.runtime.job import Job, Needs
from seqmend.runtime.outputs import Outputs
from seqmend.runtime.pool import spans
from seqmend.runtime.types import Array, Report

FILTERING = Needs("building a Bloom filter", each=KEYS_BYTES, spills=True)  # what does not fit waits for another pass


def foresee_filter(outlook: Outlook, options: BloomOptions) -> Needs:
    lines = 0
    for k, histogram, kept_from in outlook.layers():
        trusted = options.min_count or max(fit_spectrum(k, histogram).solid_threshold, kept_from)
        lines += lines_for(int(histogram[trusted:].sum()), options.false_positive_rate)
    return FILTERING._replace(file=LINE_BYTES * lines)


def trusted_count(layer: KmerLayer, given: int | None) -> int:
    """The count from which a k-mer is trusted."""
    if given is not None and given < layer.min_count:
        raise UsageError(
            f"{layer.index.path} lacks the k-mers seen fewer than {layer.min_count} times, so it cannot give those"
            f" seen {given} times; run kmer-count with --min-count {given}"
        )
    return given or min(max(layer.spectrum.solid_threshold, layer.min_count), MAX_COUNT)


def filter_parts(layer: KmerLayer, min_count: int, lines: int, job: Job) -> Iterator[Array]:
    """The lines of a filter, made in as many passes over the k-mers as the memory cap demands."""
    threads, room = job.grant(FILTERING)
    fits = job.memory is None and job.has_room(lines * LINE_BYTES + threads * KEYS_BYTES)
    parts = spans(lines, lines if fits else room // LINE_BYTES)
    space = empty_lines(parts[0][1])
    for start, stop in parts:
        words = space[: (stop - start) * LINE_WORDS]
        words.fill(0)
        for keys in keys_of(layer, min_count, threads):
            add_to_bloom(words, start, lines, keys)
        yield words.reshape(-1, LINE_WORDS)


def write_filter(writer: IndexWriter, layer: KmerLayer, options: BloomOptions, job: Job) -> Report:
    """Return the layer's entry for the header."""
    min_count = trusted_count(layer, options.min_count)
    kmers = count_from(layer, min_count)
    lines = lines_for(kmers, options.false_positive_rate)
    writer.add_parts(f"k{layer.k}/lines", np.uint64, (LINE_WORDS,), filter_parts(layer, min_count, lines, job))
    if not kmers:
        job.warn(f"no {layer.k}-mer is seen {min_count} times or more, so the filter is empty")
    return {
        "k": layer.k,
        "min_count": min_count,
        "kmers": kmers,
        "bytes": lines * LINE_BYTES,
        "false_positive_rate": float(f"{false_positive_rate(kmers / lines):.3g}"),
        "spectrum": layer.spectrum.report(),
    }


def build_bloom(kmers: Path, output: Path, job: Job, options: BloomOptions | None = None) -> Report:
    index = Index(kmers, ["kmers"], job.threads)
    layers = kmer_layers(index)
    warn_of_shard(index, job)
    with index.checking():
        header = {"method": index.header["method"], "sample": index.header["sample"]}
    with Outputs() as outputs:
        writer = IndexWriter(outputs.open(output), "bloom")
        header["layers"] = [write_filter(writer, layer, options or BloomOptions(), job) for layer in layers]
        writer.finish(header)
    return header
