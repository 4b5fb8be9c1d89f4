"""kmer-count: survey the reads, settle k, then for each k cut super-k-mers into bins and count each bin in cache."""

import functools
import itertools
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np

from seqmend.kmers.count.bins import Counters, Part, Work
from seqmend.kmers.count.counter import Rule
from seqmend.kmers.count.encoding import survey_reads
from seqmend.kmers.count.merge import LayerSum
from seqmend.kmers.count.min_count import default_min_count, min_counts_of
from seqmend.kmers.count.needs import choose_passes, counting
from seqmend.kmers.count.options import CountOptions, HistogramExport
from seqmend.kmers.count.pack import Packed
from seqmend.kmers.count.sketch import Sketch, draw_sketch, estimate_histograms
from seqmend.kmers.count.superkmers import Cutter, row_width
from seqmend.kmers.count.survey import Survey
from seqmend.kmers.file import rows_bytes, write_kmers
from seqmend.kmers.limits import MAX_COUNT
from seqmend.kmers.minimizers import BINS
from seqmend.kmers.spectrum import Outlook, fit_spectrum, telling_spectrum
from seqmend.reads.chunks import READING_BYTES, in_large_chunks
from seqmend.reads.inputs.lanes import Lane
from seqmend.reads.sample import Sampler
from seqmend.runtime.container import IndexWriter
from seqmend.runtime.held import HeldWriter
from seqmend.runtime.job import DEFAULT_SPILL_BYTES, Job
from seqmend.runtime.limits import free_bytes
from seqmend.runtime.outputs import Outputs
from seqmend.runtime.pool import PerThread, ordered_map
from seqmend.runtime.progress import note, tracked
from seqmend.runtime.spill import BinStore
from seqmend.runtime.types import Array, Report

CHART_STEP = 1.04  # from one point of a drawn spectrum to the next
LOW_COVERAGE = 5  # below this, too few k-mers are seen twice for any method to do much


def bin_superkmers(
    packed: Callable[[int], Packed], batches: int, k: int, bins: range, stores: Sequence[BinStore], kind: type[Cutter]
) -> None:
    for store in stores:
        store.start_over(row_width(k), len(bins))
    cutters = PerThread(lambda: kind(k, bins, stores))
    cuts = ordered_map(
        lambda number: cutters.get().cut(packed(number)), range(batches), stores[0].threads, results_each=batches
    )
    for _ in tracked(cuts, f"Binning {k}-mers", batches):
        pass
    for store in stores:
        store.finish()


def finish_layer(writer: IndexWriter, k: int, kept: int, min_count: int, histogram: Array) -> Report:
    """Write a layer's histogram, and return its entry for the header."""
    writer.add(f"k{k}/histogram", np.trim_zeros(histogram, "b"))
    spectrum = fit_spectrum(k, histogram).report()
    return {"k": k, "min_count": min_count, "kmers": kept, "distinct": int(histogram.sum()), "spectrum": spectrum}


def count_stores(
    stores: Iterable[BinStore | LayerSum],
    k: int,
    min_count: int,
    writer: IndexWriter,
    first_bin: int = 0,
    absent: Array | int = 0,
) -> tuple[Report, Array]:
    """Write the layer of finished stores of super-k-mers, or of a sum. They hold bins in turn, from `first_bin` on.

    Return its entry for the header, and its histogram, which gains that of the `absent` k-mers. Each of a store's
    threads needs COUNTER_BYTES.
    """
    histogram = np.zeros(MAX_COUNT + 1, np.int64) + absent

    def count(store: BinStore | LayerSum) -> Iterator[Part]:
        counters, is_sum = Counters(k, store.threads, store.spare_bytes()), isinstance(store, LayerSum)
        work = Work(store, is_sum, Rule(min_count, 0), store.folder)
        yield from counters.count(work, f"{'Merging' if is_sum else 'Counting'} {k}-mers")
        histogram[:] += counters.histogram()

    kept = write_kmers(writer, k, itertools.chain.from_iterable(map(count, stores)), first_bin)
    return finish_layer(writer, k, kept, min_count, histogram), histogram


def count_layer(survey: Survey, k: int, min_count: int, writer: IndexWriter, store: BinStore) -> tuple[Report, Array]:
    """In one or more passes over the packed reads, each for a share of the bins."""
    passes = choose_passes(survey.report(), k, store.budget, free_bytes(store.folder))

    def stores() -> Iterator[BinStore]:
        for number in range(passes):
            bins = range(BINS * number // passes, BINS * (number + 1) // passes)
            bin_superkmers(functools.partial(survey.packed_at, k), survey.batches, k, bins, [store], Cutter)
            yield store

    return count_stores(stores(), k, min_count, writer)


def histogram_text(histogram: Array) -> bytes:
    """Two columns, count and number of k-mers, with a row for every count up to the highest: GenomeScope's input."""
    return "".join(f"{count}\t{kmers}\n" for count, kmers in enumerate(np.trim_zeros(histogram, "b")) if count).encode()


def histogram_report(k: int, histogram: Array) -> Report:
    """For charts: the mean number of k-mers a count, in runs of counts that grow longer with the count."""
    edges = np.unique(np.round(CHART_STEP ** np.arange(np.log(MAX_COUNT) / np.log(CHART_STEP))).astype(np.intp))
    widths = np.diff(edges, append=MAX_COUNT + 1)
    means = np.add.reduceat(histogram, edges) / widths
    counts, kmers = (edges + (widths - 1) / 2)[means > 0], means[means > 0].round(3)
    return {"kmer_histogram": {"k": k, "count": counts.tolist(), "kmers": kmers.tolist()}}


def write_histogram(export: HistogramExport, histograms: Mapping[int, Array], outputs: Outputs) -> Report:
    """Return what the tool's report gains. The file cannot name its k, since GenomeScope allows it no heading."""
    report = histogram_report(*min(histograms.items(), key=lambda item: item[0]))
    if not export.histogram:
        return report
    k = export.check(list(histograms))
    outputs.open(export.histogram).write(histogram_text(histograms[k]))
    note(f"{export.histogram} is the spectrum of k = {k}")
    return report | {"export_k": k}


def estimate_coverage(sample: Report, layers: list[Report], job: Job) -> float:
    """Read bases for each base of the genome, with a warning if that leaves little to correct from."""
    spectrum = layers[0]["spectrum"]
    coverage = sample["bases"] / max(spectrum["genome_size"], 1)
    if not sample["reads"]:
        job.warn("there are no reads")
    elif sample["longest_read"] < layers[0]["k"]:
        job.warn(f"no read is as long as k = {layers[0]['k']}, so there is nothing to correct from")
        return 0.0
    elif sample.get("has_long_sequences"):
        return round(coverage, 2)
    elif not spectrum["kmer_coverage"]:
        job.warn("hardly any k-mer is seen more than once, so there is nothing to correct from")
    elif coverage < LOW_COVERAGE or not telling_spectrum(layers)["has_peak"]:
        job.warn("coverage is low or very uneven, so many errors will be left")
    return round(coverage, 2)


def is_worth_holding(outlook: Outlook, job: Job) -> bool:
    return job.is_roomy() and rows_bytes(outlook.kept().items()) <= DEFAULT_SPILL_BYTES


def count_kmers(
    lanes: Sequence[Lane],
    output: Path,
    options: CountOptions,
    method: str | None,
    choose_k: Callable[[Sketch], tuple[int, ...]],
    job: Job,
    export: HistogramExport | None = None,
    sampler: Sampler | None = None,
    review: Callable[[Outlook, int], Sequence[int]] | None = None,
    is_shard: bool = False,
    may_hold: bool = False,
) -> Report:
    """`method` is recorded for later tools. A `sampler` is fed on the way, which saves model-build its own pass.

    `review` is called before any counting, with the bytes that are on disk already. It returns the least counts to
    use, or raises to refuse the job. A shard's counts say which files they are of, for kmer-merge to check.
    With `may_hold`, counts that the review finds to be small stay in `job.held`, and no file is written.
    """
    job.grant(needs := counting("counting", sampler is not None))
    lanes = in_large_chunks(lanes, needs._replace(each=READING_BYTES), job)
    survey = survey_reads(lanes, options.quality_offset, job, sampler)
    job.release_freed()
    sizes, sketch = options.sizes(), functools.cache(lambda: draw_sketch(survey, job.threads))
    if not sizes:
        sizes = tuple(sorted(set(choose_k(sketch()))))
        note(f"Chose k = {', '.join(map(str, sizes))}")
    export, given = export or HistogramExport(), options.min_count or (1 if survey.later_pieces else None)
    export.check(sizes)
    least = min_counts_of(given, given or default_min_count(method, sizes, sketch), len(sizes))
    held = None
    if review:
        drawn = sketch() if sketch.cache_info().currsize else None
        estimates = estimate_histograms(survey, sizes, drawn, job.threads)
        outlook = Outlook(method, survey.report(), list(sizes), estimates, least)
        least = list(review(outlook, survey.shelf.disk.size))
        held = HeldWriter(output, "kmers", job) if may_hold and is_worth_holding(outlook, job) else None
    workers, spill = job.grant(counting(f"counting {max(sizes)}-mers", sampler is not None))
    store = BinStore(row_width(sizes[0]), BINS, max(spill - survey.shelf.bytes_in_memory, 0), job.tmp_dir, workers)
    with Outputs() as outputs:
        writer = held or IndexWriter(outputs.open(output, behind=workers > 1), "kmers")
        counted = []
        for k, kept_from in zip(sizes, least, strict=True):
            job.release_freed()  # what the sketch or the last layer left, before the store fills again
            counted.append(count_layer(survey, k, kept_from, writer, store))
        layers, histograms = zip(*counted, strict=True)
        sample = survey.report()
        sample["coverage"] = estimate_coverage(sample, list(layers), job)
        header: Report = {"method": method, "sample": sample, "layers": list(layers)}
        if is_shard:
            header["file_keys"] = sorted(survey.files)
        writer.finish(header)
        return header | write_histogram(export, dict(zip(sizes, histograms, strict=True)), outputs)
