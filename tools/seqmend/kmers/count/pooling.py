"""kmer-merge without a plan: the counts of any libraries added up, as if their reads had been counted together."""

import functools
import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from seqmend.kmers.count.merge import LayerSum, is_poor
from seqmend.kmers.count.options import USUAL_MIN_COUNT
from seqmend.kmers.count.run import count_stores
from seqmend.kmers.file import KmerLayer, kmer_layers, sample_of
from seqmend.kmers.limits import MAX_COUNT
from seqmend.kmers.minimizers import BINS
from seqmend.kmers.origin import fingerprint_in, is_of_a_shard
from seqmend.reads.fingerprint import Fingerprint
from seqmend.reads.offsets import ILLUMINA, SANGER, Offsets, phred_64_files_of
from seqmend.runtime.container import Index, IndexWriter
from seqmend.runtime.errors import SeqmendError, listed
from seqmend.runtime.job import Job
from seqmend.runtime.types import Array, Report

LEAST_SHOWN = 16  # reads of a fingerprint; in deep amplicons, two libraries share a few by chance


def shared_layers(indexes: Sequence[Index], job: Job) -> list[list[KmerLayer]]:
    """For each k that all hold."""
    layers = [{layer.k: layer for layer in kmer_layers(index)} for index in indexes]
    shared = sorted(set.intersection(*map(set, layers)))
    held = listed([f"{index.path} has {','.join(map(str, own))}" for index, own in zip(indexes, layers, strict=True)])
    advice = f"count each with the same -k, such as -k {','.join(map(str, layers[0]))}"
    if not shared:
        raise SeqmendError(f"counts add up only at one k, but {held}; {advice}")
    if any(len(own) > len(shared) for own in layers):
        job.warn(f"only k = {', '.join(map(str, shared))} is added up, since {held}; for more, {advice}")
    return [[own[k] for own in layers] for k in shared]


def pooled_method(indexes: Sequence[Index]) -> object:
    methods = [method for index in indexes if (method := index.header.get("method"))]
    return methods[0] if methods and methods.count(methods[0]) == len(methods) else None


def pooled_offsets(indexes: Sequence[Index], samples: Sequence[Report], job: Job) -> Offsets:
    graded = [(index, own) for index, own in zip(indexes, samples, strict=True) if own["lowest_quality"] is not None]
    old = [index.path for index, sample in graded if sample["quality_offset"] == ILLUMINA]
    if old and len(old) == len(graded):
        return Offsets(ILLUMINA)
    if old:
        job.warn(f"the sum is marked Phred+33, so give later tools --quality-offset 64 with the reads of {listed(old)}")
    return Offsets(SANGER, frozenset().union(*map(phred_64_files_of, samples)))


def pooled_fingerprint(indexes: Sequence[Index], job: Job) -> Report:
    """None if an older index lacks its own."""
    known = [(index, found) for index in indexes if (found := fingerprint_in(index)) is not None]
    for pair in itertools.combinations(known, 2):
        for (part, own), (whole, other) in (pair, pair[::-1]):
            if own.shown_within(other) >= LEAST_SHOWN:
                job.warn(f"the reads of {part.path} are in {whole.path} too, so each error seems to be confirmed")
                break
    together = functools.reduce(Fingerprint.joined, (found for _, found in known), Fingerprint())
    return together.report() if len(known) == len(indexes) else {}


def checked_sample(index: Index) -> Report:
    sample = sample_of(index)
    with index.checking():
        lowest = sample.get("lowest_quality")
        phred_64_files_of(sample)
        return sample | {"lowest_quality": lowest if lowest is None else index.integer(lowest, 0, 255)}


def pooled_sample(indexes: Sequence[Index], job: Job) -> Report:
    samples = list(map(checked_sample, indexes))
    by_length = sorted(samples, key=lambda sample: sample["read_length"])
    bases = list(itertools.accumulate(sample["bases"] for sample in by_length))
    lowest = {sample["lowest_quality"] for sample in samples} - {None}
    return {
        "reads": sum(sample["reads"] for sample in samples),
        "bases": bases[-1],
        "read_length": by_length[int(np.searchsorted(bases, bases[-1] / 2))]["read_length"],
        "longest_read": max(sample["longest_read"] for sample in samples),
        **pooled_offsets(indexes, samples, job).report(),
        "has_qualities": len(lowest) > 1 or any(sample["has_qualities"] for sample in samples),
        "lowest_quality": min(lowest, default=None),
        **({"has_long_sequences": True} if any(sample.get("has_long_sequences") for sample in samples) else {}),
        **pooled_fingerprint(indexes, job),
    }


def left_out(layer: KmerLayer) -> Array:
    """Its histogram of the k-mers that it does not hold."""
    histogram = layer.histogram()[: layer.min_count]
    layer.index.expect(histogram.min(initial=0) >= 0, "its histogram is impossible")
    return np.pad(histogram, (0, MAX_COUNT + 1 - len(histogram)))


def inexact_among(layers: Sequence[KmerLayer]) -> list[KmerLayer]:
    """Those that keep the sum from being what counting all reads would give. One alone is no worse than it was."""
    return [layer for layer in layers if not layer.is_exact() or (len(layers) > 1 and left_out(layer).any())]


def inexact_warning(lacking: Sequence[KmerLayer]) -> str:
    least = max(USUAL_MIN_COUNT, *(layer.min_count for layer in lacking))
    return (
        f"the sum is inexact: {listed([layer.index.path for layer in lacking])} left out rare k-mers (seen fewer than"
        f" {least} times), so some counts are too low and sequence that is thin in each library is missing; count each"
        " with --min-count 1, or all reads together"
    )


def add_libraries(
    indexes: Sequence[Index], sample: Report, min_count: int | None, writer: IndexWriter, job: Job
) -> Iterator[tuple[Report, Array]]:
    """Write each layer, and yield its entry for the header with its histogram."""
    are_poor = [is_poor(index, sample) for index in indexes]
    for layers in shared_layers(indexes, job):
        least = min(layer.min_count for layer in layers)
        least = max(least, min_count or (USUAL_MIN_COUNT if all(map(is_of_a_shard, indexes)) else least))
        # What a file left out is nearly all errors, which differ between libraries. The spectrum needs them.
        absent, total = np.sum(list(map(left_out, layers)), axis=0), LayerSum(layers, are_poor, range(BINS), job)
        entry, histogram = count_stores([total], total.k, least, writer, absent=absent)
        if lacking := inexact_among(layers):
            job.warn(inexact_warning(lacking))
            entry["is_exact"] = False
        yield entry, histogram
