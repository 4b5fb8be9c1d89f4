"""graph-build: the maximal unitigs of each layer of a `.kmers` file."""

from collections.abc import Iterator
from pathlib import Path

from seqmend.graph.canonical import in_canonical_order
from seqmend.graph.export import Exports
from seqmend.graph.fragments import Fragments, bin_kmers, compact
from seqmend.graph.glue import glue_fragments
from seqmend.graph.options import SeedOptions
from seqmend.graph.unitigs import Unitigs
from seqmend.graph.writing import NewLayer, write_graph
from seqmend.kmers.file import KmerLayer, kmer_layers
from seqmend.kmers.minimizers import BINS
from seqmend.kmers.words import words_for
from seqmend.runtime.container import Index
from seqmend.runtime.errors import UsageError
from seqmend.runtime.job import MB, Job
from seqmend.runtime.pool import ordered_map
from seqmend.runtime.progress import progress_bar
from seqmend.runtime.spill import BinStore
from seqmend.runtime.types import Report

WORKER_BYTES = 24 * MB
ROWS_PER_TASK = 2**16
FRAGMENT_BYTES = 220  # while it is being glued: the fragment, its copy, and the indexes that sort and chain it
BYTES_PER_UNITIG = 160  # likewise, while the finished unitigs are sorted and linked


def bin_layer(layer: KmerLayer, workers: int, spill: int, job: Job) -> BinStore:
    store = BinStore(words_for(layer.k) + 2, BINS, spill, job.tmp_dir, workers)
    list(ordered_map(lambda span: bin_kmers(layer.rows(*span), span[0], layer.k, store), layer.spans(), workers))
    store.finish()
    return store


def compact_layer(layer: KmerLayer, job: Job) -> Unitigs:
    workers, spill = job.workers_and_spill(WORKER_BYTES, layer.size, f"compacting {layer.k}-mers")
    store = bin_layer(layer, workers, spill // 2, job)
    ranges, doubled = store.ranges(ROWS_PER_TASK), store.size(0, BINS) - layer.size

    def fragments(store: BinStore) -> Iterator[Fragments]:
        parts = ordered_map(lambda bins: compact(store.take(*bins), layer.k), ranges, workers)
        with progress_bar(f"Compacting {layer.k}-mers", len(ranges)) as show:
            for done, part in enumerate(parts, 1):
                show(done)
                yield part

    needed = doubled * FRAGMENT_BYTES
    groups = 1 if needed <= spill // 2 else 2 * needed // spill + 2  # a group holds two fragments for each shared k-mer
    parts = fragments(store)
    del store  # so that it is freed as soon as the last fragment is out
    return glue_fragments(parts, layer.k, groups, job.tmp_dir)


def build_layer(layer: KmerLayer, job: Job) -> NewLayer:
    unitigs = compact_layer(layer, job)
    job.require(BYTES_PER_UNITIG * len(unitigs.totals) + 2 * unitigs.bases.nbytes, "linking the graph")
    unitigs, links = in_canonical_order(unitigs, layer.k)
    entry = {"k": layer.k, "min_count": layer.min_count, "spectrum": layer.spectrum.report()}
    return NewLayer(entry, unitigs, links, unitigs.abundances(layer.k))


def build_graph(
    kmers: Path, output: Path, job: Job, options: SeedOptions | None = None, exports: Exports | None = None
) -> Report:
    index = Index(kmers, ["kmers"], job.threads)
    layers = kmer_layers(index)
    with index.checking():
        index.integer(index.header["sample"]["read_length"], 0, 2**31)
    if even := [layer.k for layer in layers if layer.k % 2 == 0]:
        reason = "a k-mer of even length can be its own reverse complement, which leaves a unitig's strand undefined"
        raise UsageError(f"a graph needs an odd k, not {even[0]}: {reason}; count again with -k {even[0] - 1}")
    return write_graph(index, layers, lambda layer: build_layer(layer, job), output, options, exports, job)
