"""kmer-merge: from the counts of a sample's shards to the file that kmer-count would write for all its reads.

It takes one call, or one for each part (a share of the bins) and a last that puts the parts end to end.
Without a plan it pools any counts.
"""

import collections
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from seqmend.kmers.count.merge import LayerSum, is_poor
from seqmend.kmers.count.min_count import min_counts_of
from seqmend.kmers.count.options import USUAL_MIN_COUNT, HistogramExport
from seqmend.kmers.count.pooling import add_libraries, pooled_method, pooled_sample
from seqmend.kmers.count.run import count_stores, estimate_coverage, finish_layer, write_histogram
from seqmend.kmers.file import KmerLayer, kmer_layers, sample_of, write_kmers
from seqmend.runtime.container import Index, IndexWriter
from seqmend.runtime.errors import UsageError
from seqmend.runtime.job import Job
from seqmend.runtime.outputs import Outputs
from seqmend.runtime.types import Array, Report
from seqmend.scatter.belonging import check_once
from seqmend.scatter.gathering import add_histograms, agreed, bins_of, in_order
from seqmend.scatter.plan import Part, Plan, ShardsError


def layers_by_k(indexes: Sequence[Index]) -> list[tuple[KmerLayer, ...]]:
    layers = [kmer_layers(index) for index in indexes]
    agreed(indexes, "k", [[layer.k for layer in own] for own in layers])
    return list(zip(*layers, strict=True))


def check_shards(indexes: Sequence[Index], plan: Plan) -> None:
    """Each shard must be there once, counted as the plan says and with nothing dropped."""
    has_keys = all(shard.starts for shard in plan.shards) and all("file_keys" in index.header for index in indexes)
    missing = collections.Counter((each.reads, each.bases, *each.file_keys() * has_keys) for each in plan.shards)
    for index in indexes:
        with index.checking():
            sample, offset = index.header["sample"], plan.sample["quality_offset"]
            size = sample["reads"], sample["bases"], *(index.header["file_keys"] if has_keys else ())
            if any(layer.min_count > 1 for layer in kmer_layers(index)):
                raise ShardsError(f"{index.path}: rare k-mers were dropped; count each shard with --shard")
            if sample["quality_offset"] != offset:
                raise ShardsError(f"{index.path}: count each shard of this sample with --quality-offset {offset}")
            if not missing[size]:
                raise ShardsError(f"{index.path}: given twice, or not the counts of a shard in {plan.path}")
            missing[size] -= 1
    if missing.total():
        raise ShardsError(f"{plan.path} has {len(plan.shards)} shards, but {len(indexes)} were given")


def add_shards(
    indexes: Sequence[Index], plan: Plan, bins: range, least: Sequence[int], writer: IndexWriter, job: Job
) -> Iterator[tuple[Report, Array]]:
    """Write each layer, and yield its entry for the header with its histogram."""
    check_shards(indexes, plan)
    for layers, min_count in zip(layers_by_k(indexes), least, strict=True):
        total = LayerSum(layers, [is_poor(index, plan.sample) for index in indexes], bins, job)
        yield count_stores([total], total.k, min_count, writer, bins.start)


def rows_of_parts(layers: Sequence[KmerLayer]) -> Iterator[tuple[Array, Array]]:
    """What `write_kmers` takes: all rows, and then the sizes of all bins."""
    no_sizes = np.empty(0, np.int64)
    yield from ((layer.rows(*span), no_sizes) for layer in layers for span in layer.spans())
    yield layers[0].rows(0, 0), np.diff(sum(layer.bin_starts() for layer in layers))


def join_parts(indexes: Sequence[Index], min_count: int | None, writer: IndexWriter) -> Iterator[tuple[Report, Array]]:
    """As `add_shards`, for parts that are in order."""
    for layers in layers_by_k(indexes):
        kept_from = agreed(indexes, "--min-count", [layer.min_count for layer in layers])
        if min_count not in (None, kept_from):
            raise UsageError(f"the parts were merged with --min-count {kept_from}, not {min_count}")
        histogram = add_histograms(indexes, layers[0].k)
        kept = write_kmers(writer, layers[0].k, rows_of_parts(layers))
        yield finish_layer(writer, layers[0].k, kept, kept_from, histogram), histogram


def merge_counts(
    paths: Sequence[Path],
    plan: Plan | None,
    output: Path,
    job: Job,
    min_count: int | None = None,
    part: Part | None = None,
    export: HistogramExport | None = None,
) -> Report:
    """`paths` are the counts of all shards, or all parts, or else of any libraries; in any order."""
    indexes = [Index(path, ["kmers"] if part else ["kmers", "part"], lazily=True) for path in paths]
    kind = agreed(indexes, "kind", [index.kind for index in indexes])
    check_once(paths if kind == "kmers" else ())
    if plan or kind == "part":
        method = agreed(indexes, "--method", [index.header.get("method") for index in indexes])
        sample = dict(plan.sample) if plan else sample_of(indexes[0])
    else:
        method, sample = pooled_method(indexes), pooled_sample(indexes, job)
    export = export or HistogramExport()
    export.check([layer.k for layer in kmer_layers(indexes[0])])
    with Outputs() as outputs:
        writer = IndexWriter(outputs.open(output), "part" if part else "kmers")
        if kind == "part":
            written = join_parts(in_order(indexes, sample, plan.path if plan else paths[0]), min_count, writer)
        elif plan:
            least = min_counts_of(min_count, plan.min_counts.get(method, USUAL_MIN_COUNT), len(kmer_layers(indexes[0])))
            written = add_shards(indexes, plan, bins_of(part or Part(1, 1)), least, writer, job)
        else:
            written = add_libraries(indexes, sample, min_count, writer, job)
        layers, histograms = zip(*written, strict=True)
        header: Report = {"method": method, "sample": sample, "layers": list(layers)}
        if part:
            header["part"] = list(part)
        else:
            sample["coverage"] = estimate_coverage(sample, list(layers), job)
        writer.finish(header)
        by_k = {layer["k"]: histogram for layer, histogram in zip(layers, histograms, strict=True)}
        return header | write_histogram(export, by_k, outputs)
