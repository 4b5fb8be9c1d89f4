"""What graph-build and graph-clean both end in: a layer is sorted, linked, weighed and indexed, and all go in one file.

Each array is written as soon as it is made, and dropped as soon as no later one needs it.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np

from seqmend.graph import limits
from seqmend.graph.canonical import Finished
from seqmend.graph.export import write_exports
from seqmend.graph.links import find_links
from seqmend.graph.needs import LINKING_BYTES, UNITIG_BYTES, finishing_bytes, indexing_bytes, share_memory
from seqmend.graph.options import Exports, SeedOptions
from seqmend.graph.seeds import bucket_bits, choose_seeds, index_seeds
from seqmend.graph.strengths import strengths_of
from seqmend.graph.tasks import filled
from seqmend.graph.topology import Topology, connect, with_counts
from seqmend.graph.unitigs import Unitigs
from seqmend.runtime.container import IndexWriter
from seqmend.runtime.job import MB, Job
from seqmend.runtime.limits import address_limits
from seqmend.runtime.outputs import Outputs
from seqmend.runtime.pool import ordered_map
from seqmend.runtime.types import Array, Report

Source = TypeVar("Source")

SIDE_BY_SIDE_BYTES = 1024 * MB  # without a cap, the layers of a smaller file are made at the same time
SIDE_BY_SIDE_GROWTH = 8  # if the system has room for so many times the file
NOTHING = np.empty(0, np.uint64)


class NewLayer(NamedTuple):
    entry: Report  # for the header; it has `k` at least
    finished: Finished
    weigh: Callable[[Topology], Array] | None = None  # without it, a weight is an abundance
    first_arrays: list[tuple[str, Array]] | None = None  # written before all else; the list is emptied, to free them


def plain_weights(unitigs: Unitigs, k: int, threads: int) -> Array:
    def abundances(first: int, last: int) -> Array:
        return unitigs.totals[first:last] / (np.diff(unitigs.starts[first : last + 1]) - (k - 1))

    return filled(np.float32, len(unitigs.totals), abundances, threads)


class LayerMaker(NamedTuple):
    origin: Report  # the header of the file that the graph is made from
    options: SeedOptions
    exports: Exports
    export_k: int
    outputs: Outputs
    job: Job

    def arrays(self, layer: NewLayer) -> Iterator[tuple[str, Array]]:
        """In the file's order. This also completes the layer's entry."""
        while layer.first_arrays:
            yield layer.first_arrays.pop()
        job, size, k = self.job, layer.finished.size(), layer.entry["k"]
        length, sampling = choose_seeds(self.origin, k, size.bases, self.options)
        limits.SEED_BUCKETS.check(2 ** bucket_bits(size.bases, sampling), k)
        layer.entry.update(kmers=size.kmers(), unitigs=size.unitigs, seed_length=length, seed_sampling=sampling)

        def share(held: int) -> tuple[int, int]:
            return share_memory(size, held, f"finishing the graph of {k}-mers", job)

        threads, _ = share(finishing_bytes(size, sampling, layer.weigh is not None))
        unitigs = layer.finished.in_order(*share(size.holding(UNITIG_BYTES)))
        links = find_links(unitigs, k, *share(size.holding(LINKING_BYTES)), job.tmp_dir)
        yield from [*unitigs._asdict().items(), ("link_starts", links.starts), ("links", links.nodes)]
        if k == self.export_k:
            write_exports(self.exports, self.outputs, unitigs, links, k)
        if layer.weigh:
            job.release_freed()
            strengths = strengths_of(unitigs.tallies.__getitem__, unitigs.starts, unitigs.bases, k, threads)
            unitigs = unitigs._replace(tallies=NOTHING)
            graph = connect(links, strengths, k, threads)
            del links, strengths
            yield "weights", layer.weigh(with_counts(graph, unitigs.starts, unitigs.totals, threads))
            del graph
        else:
            del links
            yield "weights", plain_weights(unitigs, k, threads)
        unitigs = unitigs._replace(totals=NOTHING.view(np.int64), tallies=NOTHING)
        seeds = index_seeds(unitigs, length, sampling, *share(indexing_bytes(size, sampling)), job.tmp_dir)
        yield from [("seed_buckets", seeds.buckets), ("seed_entries", seeds.entries)]


def write_layer(writer: IndexWriter, k: int, arrays: Iterable[tuple[str, Array]]) -> None:
    for name, array in arrays:
        writer.add(f"k{k}/{name}", array)
        del array


def write_graph(
    origin: Report,
    size: int,
    sources: Sequence[Source],
    make: Callable[[Source], NewLayer],
    output: Path,
    options: SeedOptions | None,
    exports: Exports | None,
    job: Job,
) -> Report:
    """Make a layer of each of `sources`, the layers of a file of this header and size. Return the new header."""

    def begin(source: Source) -> tuple[Report, Iterable[tuple[str, Array]]]:
        layer = make(source)
        return layer.entry, list(maker.arrays(layer)) if together > 1 else maker.arrays(layer)

    is_small = job.memory is None and size < SIDE_BY_SIDE_BYTES and job.has_room(SIDE_BY_SIDE_GROWTH * size)
    is_small &= not any(address_limits())  # which count the whole budget that each layer reserves
    together = min(job.threads, len(sources)) if is_small else 1
    entries, exports = [], exports or Exports()
    export_k = exports.check([entry["k"] for entry in origin["layers"]])
    with Outputs() as outputs:
        writer = IndexWriter(outputs.open(output), "graph")
        maker = LayerMaker(origin, options or SeedOptions(), exports, export_k, outputs, job)
        for entry, arrays in ordered_map(begin, sources, together) if together > 1 else map(begin, sources):
            write_layer(writer, entry["k"], arrays)
            entries.append(entry)
        header = {"method": origin.get("method"), "sample": origin["sample"], "layers": entries}
        writer.finish(header)
    return header | ({"export_k": export_k} if exports.paths() else {})
