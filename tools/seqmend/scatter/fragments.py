"""The `fragments` file: a part's k-mers, joined as far as its own bins allow. graph-build glues those of all parts."""

import contextlib
import functools
import itertools
import struct
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np

from seqmend.graph.build.fragments import compact
from seqmend.graph.build.run import ROWS_PER_TASK, binned, finish_graph
from seqmend.graph.needs import LEAST_WORKER_BYTES, heavy_bin_bytes
from seqmend.graph.options import Exports, SeedOptions
from seqmend.kmers.count.run import estimate_coverage, histogram_report
from seqmend.kmers.file import KmerLayer, kmer_layers, layer_entries, sample_of
from seqmend.kmers.limits import MAX_COUNT, MAX_K
from seqmend.kmers.spectrum import fit_spectrum
from seqmend.runtime.container import PREAMBLE, Index, IndexWriter
from seqmend.runtime.job import Job, Needs
from seqmend.runtime.outputs import Outputs, is_stream
from seqmend.runtime.pool import ordered_map
from seqmend.runtime.spill import bin_ranges
from seqmend.runtime.types import Array, Report
from seqmend.scatter.gathering import add_histograms, agreed, in_order


def write_layer(home: KmerLayer, guests: KmerLayer, writer: IndexWriter, job: Job) -> None:
    k, sizes, home_starts, guest_starts = home.k, [0], home.bin_starts(), guests.bin_starts()

    def compacted(bins: tuple[int, int]) -> Array:
        bounds = slice(bins[0], bins[1] + 1)
        return compact(binned(home.rows, home_starts[bounds]), binned(guests.rows, guest_starts[bounds]), bins[0], k)

    def runs() -> Iterator[Array]:
        starts = home_starts + guest_starts
        each = LEAST_WORKER_BYTES + heavy_bin_bytes(int(np.diff(starts).max()), MAX_K)  # any may meet the largest bin
        workers = job.grant(Needs(f"compacting {k}-mers", each=each)).threads
        for records in ordered_map(compacted, bin_ranges(starts, ROWS_PER_TASK), workers):
            sizes.append(len(records))
            yield records

    writer.add_parts(f"k{k}/records", np.uint64, (), runs())
    writer.add(f"k{k}/run_starts", np.cumsum(sizes))
    writer.add(f"k{k}/histogram", home.histogram())


def write_fragments(home: Index, guests: Index, header: Report, output: Path, job: Job) -> None:
    """`home` and `guests` are laid out as parts, with each guest in the bin that it visits."""
    with Outputs() as outputs:
        writer = IndexWriter(outputs.open(output), "fragments")
        for layers in zip(kmer_layers(home), kmer_layers(guests), strict=True):
            write_layer(*layers, writer, job)
        writer.finish(header)


def is_fragments(path: Path) -> bool:
    """Not for a pipe, whose start would be lost. Opening the file as an index tells what else is wrong with it."""
    with contextlib.suppress(OSError, struct.error):
        if not is_stream(path):
            with path.open("rb") as file:
                return bool(PREAMBLE.unpack(file.read(PREAMBLE.size))[1].rstrip(b"\0") == b"fragments")
    return False


def runs_of(parts: Sequence[Index], k: int) -> Iterator[Callable[[], Array]]:
    for index in parts:
        size = index.shape(f"k{k}/records", np.uint64, (None,))[0]
        starts = index.array(f"k{k}/run_starts", np.int64, (None,)).tolist()
        index.expect(starts[:1] == [0] and starts[-1] == size and starts == sorted(starts), "its runs overlap")
        yield from (functools.partial(index.rows, f"k{k}/records", *run) for run in itertools.pairwise(starts))


def least_counts(index: Index) -> dict[int, int]:
    """By k."""
    with index.checking():
        return {entry["k"]: index.integer(entry["min_count"], 1, MAX_COUNT) for entry in layer_entries(index)}


def whole_layer(parts: Sequence[Index], k: int, min_count: int) -> Report:
    """Its entry in the header that kmer-count would have written for all reads."""
    histogram = add_histograms(parts, k)
    kept, words = int(histogram[min_count:].sum()), sum(index.shape(f"k{k}/records")[0] for index in parts)
    parts[0].expect(0 <= kept <= 32 * words, "the parts' histograms count more k-mers than their fragments hold")
    return {"k": k, "min_count": min_count, "kmers": kept, "spectrum": fit_spectrum(k, histogram).report()}


def glue_parts(
    paths: Sequence[Path], output: Path, job: Job, options: SeedOptions | None = None, exports: Exports | None = None
) -> Report:
    """Write the very file that graph-build writes from the k-mers of all reads. `paths` may be in any order."""
    parts = [Index(path, ["fragments"], job.threads) for path in paths]
    sample = sample_of(parts[0])
    parts = in_order(parts, sample, paths[0])
    method = agreed(parts, "--method", [index.header.get("method") for index in parts])
    least = agreed(parts, "k or --min-count", list(map(least_counts, parts)))
    layers = [whole_layer(parts, k, min_count) for k, min_count in least.items()]
    sample["coverage"] = estimate_coverage(sample, layers, job)
    header = {"method": method, "sample": sample, "layers": layers}
    report = finish_graph(header, functools.partial(runs_of, parts), output, job, options, exports)
    return report | histogram_report(min(least), add_histograms(parts, min(least)))
