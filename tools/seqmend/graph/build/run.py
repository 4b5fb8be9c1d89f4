"""graph-build: the maximal unitigs of each layer of a `.kmers` file."""

import functools
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager
from pathlib import Path
from typing import TypeAlias

import numpy as np

from seqmend.graph.build.fragments import compact
from seqmend.graph.build.glue import glue_fragments
from seqmend.graph.build.guests import guests_of
from seqmend.graph.canonical import Finished
from seqmend.graph.needs import Size, finishing, foresee_building, heavy_bin_bytes, share_memory, stage
from seqmend.graph.options import Exports, SeedOptions
from seqmend.graph.records import FragmentError
from seqmend.graph.tasks import Allowance
from seqmend.graph.writing import NewLayer, write_graph
from seqmend.kmers.file import KmerLayer, kmer_layers, rows_bytes
from seqmend.kmers.minimizers import BINS
from seqmend.kmers.origin import warn_of_shard
from seqmend.kmers.spectrum import Outlook
from seqmend.kmers.words import words_for
from seqmend.runtime.errors import UsageError
from seqmend.runtime.held import open_index
from seqmend.runtime.job import Job, Needs
from seqmend.runtime.pool import each
from seqmend.runtime.progress import tracked
from seqmend.runtime.spill import Binned, BinStore, bin_ranges
from seqmend.runtime.types import Array, Report

Parts: TypeAlias = Iterable[Callable[[], Array]]  # each returns some fragments, and may be called on any thread

ROWS_PER_TASK = 2**18  # with fewer, Python's time under the GIL shows, and a store's runs are tiny
ADVICE_MARGIN = 1.25  # on a forecast, so that a second refusal is rare
HEAVY_SHARE = 0.3  # of the memory, for compacting several heavy bins at once
# To choose the number of bins before the sizes are known: the words of fragments, and of unitigs, for each k-mer.
FRAGMENT_WORDS, UNITIG_WORDS = 0.5, 0.25
STORES = 3  # share the memory for what can spill: the unitigs, a round of gluing, and the next or the guests


def binned(rows: Callable[[int, int], Array], starts: Array) -> Binned:
    return Binned(rows(int(starts[0]), int(starts[-1])), starts - starts[0])


def fragments_of(
    layer: KmerLayer, heavy: Allowance, workers: int, budget: int, folder: Path | None
) -> Iterator[Callable[[], Array]]:
    """The layer is read twice: for the guests of each bin, and then to compact."""
    starts, k = layer.bin_starts(), layer.k
    ranges, guests = bin_ranges(starts, ROWS_PER_TASK), BinStore(words_for(k) + 1, BINS, budget, folder, workers)

    def room_for(first: int, last: int) -> AbstractContextManager[None]:
        return heavy.taken(heavy_bin_bytes(int(np.diff(starts[first : last + 1]).max()), k))

    def send_guests(bins: tuple[int, int]) -> None:
        (first, last), unchecked = bins, functools.partial(layer.index.rows, f"k{k}/kmers")  # `fragments` checks them
        with room_for(first, last):
            found = guests_of(binned(unchecked, starts[first : last + 1]), first, k)
        guests.scatter(*found)

    def fragments(first: int, last: int) -> Array:
        with room_for(first, last):
            return compact(binned(layer.rows, starts[first : last + 1]), guests.take(first, last), first, k)

    each(send_guests, ranges, workers)
    guests.finish()
    for bins in tracked(ranges, f"Compacting {k}-mers", len(ranges)):
        yield functools.partial(fragments, *bins)


def glue_layer(entry: Report, parts: Parts, workers: int, budget: int, folder: Path | None) -> NewLayer:
    finished = Finished(entry["k"], int(UNITIG_WORDS * entry["kmers"]), workers, budget, folder)
    glue_fragments(parts, int(FRAGMENT_WORDS * entry["kmers"]), finished, budget, folder)
    return NewLayer({name: entry[name] for name in ("k", "min_count", "spectrum")}, finished)


def refuse_even(sizes: Iterable[int]) -> None:
    if even := [k for k in sizes if k % 2 == 0]:
        reason = "a k-mer of even length can be its own reverse complement, which leaves a unitig's strand undefined"
        raise UsageError(f"a graph needs an odd k, not {even[0]}: {reason}; count again with -k {even[0] - 1}")


def finish_graph(
    header: Report,
    fragments: Callable[[int], Parts],
    output: Path,
    job: Job,
    options: SeedOptions | None = None,
    exports: Exports | None = None,
) -> Report:
    """What `build_graph` writes, from a `.kmers` header and the fragments of all bins for each k, in any order."""

    def make(entry: Report) -> NewLayer:
        workers, spill = share_memory(Size.of(entry["k"], entry["kmers"], 0), 0, f"gluing {entry['k']}-mers", job)
        return glue_layer(entry, fragments(entry["k"]), workers, spill // STORES, job.tmp_dir)

    refuse_even(entry["k"] for entry in header["layers"])
    size = rows_bytes((entry["k"], entry["kmers"]) for entry in header["layers"])
    return write_graph(header, size, header["layers"], make, output, options, exports, job)


def compacting(layer: KmerLayer) -> Needs:
    """With one heavy bin at a time."""
    heaviest = heavy_bin_bytes(int(np.diff(layer.bin_starts()).max()), layer.k)
    return stage(Size.of(layer.k, layer.size, 0), heaviest, f"compacting {layer.k}-mers")


def compact_layer(layer: KmerLayer, job: Job) -> NewLayer:
    entry = {"k": layer.k, "min_count": layer.min_count, "spectrum": layer.spectrum.report(), "kmers": layer.size}
    needs = compacting(layer)
    heavy = job.threads * needs.held
    if (spare := job.spare(2 * needs.each)) is not None:
        heavy = max(needs.held, min(heavy, int(HEAVY_SHARE * spare)))
    job.release_freed()
    workers, spill = job.grant(needs._replace(held=heavy))
    resources = workers, spill // STORES, job.tmp_dir
    return glue_layer(entry, fragments_of(layer, Allowance(heavy), *resources), *resources)


def require_memory(header: Report, layers: list[KmerLayer], options: SeedOptions, job: Job) -> None:
    """Refuse at once a cap that would not do even for a graph without branches, with one that is likely to."""
    sizes, least_counts = [layer.k for layer in layers], [layer.min_count for layer in layers]
    outlook = Outlook(header.get("method"), header["sample"], sizes, [], least_counts)
    unbranched = [finishing(Size.of(layer.k, layer.size, 0), outlook, options, False) for layer in layers]
    least = max(needs.least() for needs in (*map(compacting, layers), *unbranched))
    if not job.has_room(least):
        likely = foresee_building(outlook._replace(histograms=[layer.histogram() for layer in layers]), options, job)
        job.grant(Needs("building the graph", max(least, int(ADVICE_MARGIN * likely.least()))))


def build_graph(
    kmers: Path, output: Path, job: Job, options: SeedOptions | None = None, exports: Exports | None = None
) -> Report:
    index = open_index(kmers, ["kmers"], job)
    layers = kmer_layers(index)
    warn_of_shard(index, job)
    with index.checking():
        index.integer(index.header["sample"]["read_length"], 0, 2**31)
    refuse_even(layer.k for layer in layers)
    require_memory(index.header, layers, options or SeedOptions(), job)
    make = functools.partial(compact_layer, job=job)
    try:
        return write_graph(index.header, index.size, layers, make, output, options, exports, job)
    except FragmentError:
        index.expect(False, "it holds a k-mer twice, or in the wrong bin")
        raise
