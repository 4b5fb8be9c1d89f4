"""The `.graph` file: for each k a layer of unitigs, links and seeds."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from seqmend.graph import limits
from seqmend.graph.links import MAX_SUCCESSORS, Links
from seqmend.graph.needs import Size, mapping_bytes
from seqmend.graph.options import MAX_SAMPLING, MAX_SEED, MIN_SEED
from seqmend.graph.seeds import ENTRY_BYTES, SeedIndex, sampling_limit
from seqmend.graph.table import enter_links, new_table
from seqmend.graph.tasks import each_span, filled
from seqmend.graph.unitigs import MARGIN, Unitigs
from seqmend.graph.walk import BLOCK_BITS, Graph
from seqmend.kmers.file import layer_entries, read_spectrum
from seqmend.kmers.limits import MAX_COUNT
from seqmend.kmers.spectrum import Spectrum
from seqmend.kmers.tally import COUNT, counters
from seqmend.kmers.words import PADDING_WORDS, words_for
from seqmend.runtime.bits import BASES_PER_WORD
from seqmend.runtime.container import Index
from seqmend.runtime.types import Array, Report

READ_BYTES = 2**20


@dataclass(frozen=True)
class GraphLayer:
    """The graph of one k. Arrays are read and checked when asked for."""

    index: Index
    k: int
    entry: Report  # from the header
    spectrum: Spectrum
    threads: int = 1

    def length(self, name: str, dtype: type, expected: int | None = None) -> int:
        return self.index.shape(f"k{self.k}/{name}", dtype, (expected,))[0]

    def rows(self, name: str, start: int, stop: int) -> Array:
        return self.index.rows(f"k{self.k}/{name}", start, stop)

    def array(self, name: str, dtype: type, length: int | None = None) -> Array:
        """Read, not mapped: numpy asks for huge pages, in which random look-ups are much quicker."""
        length = self.length(name, dtype, length)
        if self.threads == 1:
            return self.rows(name, 0, length)
        return filled(
            dtype, length, functools.partial(self.rows, name), self.threads, READ_BYTES // np.dtype(dtype).itemsize
        )

    def expect(self, holds: Callable[[int, int], Any], total: int, cause: str) -> None:
        """Check a range of items at a time."""
        self.index.expect(all(each_span(holds, total, self.threads)), cause)

    def size(self) -> int:
        """The number of unitigs."""
        size = self.length("starts", np.int64) - 1
        self.index.expect(0 <= size <= limits.UNITIGS.most, "it has an impossible number of unitigs")
        self.length("tallies", np.uint64, 2 * size)
        return size

    def min_count(self) -> int:
        """Of the k-mers that it was built from."""
        with self.index.checking():
            return self.index.integer(self.entry["min_count"], 1, MAX_COUNT)

    def file_bytes(self) -> int:
        entries = [entry for name, entry in self.index.header["arrays"].items() if name.startswith(f"k{self.k}/")]
        return sum(math.prod(entry["shape"]) * np.dtype(entry["dtype"]).itemsize for entry in entries)

    def dimensions(self) -> Size:
        return Size(self.k, self.size(), BASES_PER_WORD * self.length("bases", np.uint64))

    def memory_bytes(self) -> int:
        """What `graph()` and `with_junctions` make resident."""
        return mapping_bytes(self.dimensions(), self.file_bytes(), self.length("links", np.uint32))

    def starts(self) -> Array:
        def are_apart(first: int, last: int) -> Any:
            part = starts[first : last + 1]
            return part.min() >= MARGIN and (np.diff(part) >= self.k).all()

        starts, cause = self.array("starts", np.int64, self.size() + 1), "its unitigs overlap or are shorter than k"
        self.index.expect(starts[0] == MARGIN and starts[-1] <= limits.BASES.most, cause)
        self.expect(are_apart, len(starts) - 1, cause)
        return starts

    def bases(self, starts: Array) -> Array:
        return self.array("bases", np.uint64, words_for(int(starts[-1])) + PADDING_WORDS)

    def total_rows(self, starts: Array, first: int, last: int) -> Array:
        self.length("totals", np.int64, len(starts) - 1)
        totals, most = self.rows("totals", first, last), MAX_COUNT * (np.diff(starts[first : last + 1]) - self.k + 1)
        self.index.expect(((totals > 0) & (totals <= most)).all(), "a unitig has an impossible count")
        return totals

    def totals(self, starts: Array) -> Array:
        return filled(np.int64, len(starts) - 1, functools.partial(self.total_rows, starts), self.threads)

    def unitigs(self) -> Unitigs:
        starts = self.starts()
        return Unitigs(self.bases(starts), starts, self.totals(starts), self.array("tallies", np.uint64))

    def links(self) -> Links:
        def lead_somewhere(first: int, last: int) -> Any:
            starts = links.starts[first : last + 1].astype(np.int64)
            degrees, targets = np.diff(starts), links.nodes[starts[0] : starts[-1]]
            return ((degrees >= 0) & (degrees <= MAX_SUCCESSORS)).all() and (targets < nodes).all()

        def are_counted(first: int, last: int) -> Any:
            """All but isolated cycles."""
            blank = first + np.flatnonzero(counters(self.rows("tallies", first, last), COUNT) == 0)
            blank = np.append(blank, blank ^ 1)
            starts = links.starts[blank]
            return (links.starts[blank + 1] == starts + 1).all() and (links.nodes[starts] == blank).all()

        nodes = 2 * self.size()
        links = Links(self.array("link_starts", np.uint32, nodes + 1), self.array("links", np.uint32))
        self.index.expect(links.starts[0] == 0 and links.starts[-1] == len(links.nodes), "its links lead nowhere")
        self.expect(lead_somewhere, nodes, "its links lead nowhere")
        self.expect(are_counted, nodes, "a unitig has an impossible count")
        return links

    def seeds(self) -> SeedIndex:
        with self.index.checking():
            length = self.index.integer(self.entry["seed_length"], MIN_SEED, min(self.k, MAX_SEED))
            sampling = self.index.integer(self.entry["seed_sampling"], 1, MAX_SAMPLING)
        buckets, entries = self.array("seed_buckets", np.int64), self.array("seed_entries", np.uint8)
        bits = max(1, (len(buckets) - 2).bit_length())
        fits = len(buckets) == 2**bits + 1 and buckets[0] == 0 and ENTRY_BYTES * int(buckets[-1]) + 2 == len(entries)
        self.index.expect(fits, "its seed buckets overlap")
        self.index.expect(self.size() or not buckets[-1], "it has seeds but no unitigs")
        self.expect(
            lambda first, last: (buckets[first + 1 : last + 1] >= buckets[first:last]).all(),
            2**bits,
            "its seed buckets overlap",
        )
        return SeedIndex(length, sampling_limit(sampling), bits, buckets, entries)

    def branch_counts(self) -> Array:
        if f"k{self.k}/branch_counts" not in self.index.header["arrays"]:
            return np.zeros(1, np.uint32)
        table = self.array("branch_counts", np.uint32)
        self.index.expect(0 < len(table) < 2**32, "its table of branch counts is impossible")
        return table

    def table(self, starts: Array) -> Array:
        def fill(first: int, last: int) -> None:
            part, kmers = table[first:last], np.diff(starts[first : last + 1]) - self.k + 1
            limits.UNITIG_KMERS.check(int(kmers.max(initial=0)), self.k)
            weights = self.rows("weights", first, last)
            counts = counters(self.rows("tallies", 2 * first, 2 * last), COUNT)
            self.index.expect(((weights > 0) & (weights < np.inf)).all(), "a unitig's weight is not a positive number")
            part["start"], part["kmers"], part["weight"] = starts[first:last], kmers, weights
            part["abundance"] = self.total_rows(starts, first, last) / kmers
            part["end_counts"] = np.minimum(counts, np.iinfo(np.uint8).max).reshape(-1, 2)
            enter_links(links, first, last, table)

        table, links = new_table(self.length("weights", np.float32, self.size())), self.links()
        each_span(fill, len(table), self.threads)
        return table

    def graph(self) -> Graph:
        """All that mapping needs."""
        starts = self.starts()
        table, blocks = self.table(starts), blocks_of(starts, self.threads)
        end, bases = int(starts[-1]), self.bases(starts)
        del starts  # to make room for the seeds
        return Graph(self.k, end, bases, table, blocks, self.seeds(), self.branch_counts(), np.zeros(1, np.uint64))


def blocks_of(starts: Array, threads: int) -> Array:
    """The unitig at the first base of each block; the margin counts to the first."""

    def fill(first: int, last: int) -> None:
        bounds = -(-starts[first : last + 1] >> BLOCK_BITS)
        if first == 0:
            bounds[0] = 0
        blocks[bounds[0] : bounds[-1]] = np.repeat(np.arange(first, last, dtype=np.uint32), np.diff(bounds))

    blocks = np.empty(-(-int(starts[-1]) >> BLOCK_BITS) if len(starts) > 1 else 0, np.uint32)
    each_span(fill, len(starts) - 1, threads)
    return blocks


def graph_layers(index: Index, threads: int = 1) -> list[GraphLayer]:
    """By ascending k."""
    with index.checking():
        index.integer(index.header["sample"]["read_length"], 0, 2**31)
        entries = layer_entries(index)
        return [GraphLayer(index, entry["k"], entry, read_spectrum(index, entry), threads) for entry in entries]
