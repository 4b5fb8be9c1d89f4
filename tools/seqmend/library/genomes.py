"""What a cleaned graph and some of its reads show of the genomes in a sample. This measures, and judges nothing."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from seqmend.graph.walk import Graph
from seqmend.library.alleles import describe_alleles
from seqmend.library.bubbles import bubbles_of
from seqmend.library.peaks import Peak, near, peaks_of
from seqmend.library.probes import read_depths
from seqmend.reads.batch import Batch
from seqmend.runtime.types import Array, Report

PROBED_READS = 6000  # which tell a share of 2% to a tenth of itself
FEWEST_READS = 20  # with good calls, for any figure
MOST_UNITIGS = 2**17  # of a larger graph, evenly spread ones speak for all
# Plasmids and repeats may hold more bases than a contaminant, but they are short, and have a copy in most cells.
GENOME_LENGTH = 0.25  # of the main genome's: a longer peak is another genome
THIN = 0.2  # of its depth: thinner sequence is foreign, however short
SOLID_DEPTH, PLASMID_LENGTH = 8, 0.1  # a peak is never the main one beside a solid one that is so much longer
LEAST_PEAK = 0.01  # of the reads: the length of a lesser peak is chance
PEAK_WIDTH, EVEN_WIDTH = 1.5, 2.0  # factors: of one copy's unitigs, and of a genome's reads with bias for or against GC
MOST_COPIES = 20  # that a unitig counts for in the genome's size; an adapter would count for thousands
ROUNDS = 5  # of moving to the middle of a peak


class Unitigs(NamedTuple):
    """Every `stride`-th of a graph."""

    stride: int
    kmers: Array
    depths: Array

    @classmethod
    def of(cls, graph: Graph) -> "Unitigs":
        stride = len(graph.abundances) // MOST_UNITIGS + 1
        kmers = graph.starts[1::stride] - graph.starts[:-1:stride] - (graph.k - 1)
        return cls(stride, kmers, graph.abundances[::stride].astype(float))

    def occurrences(self, chosen: Array | slice = slice(None)) -> float:
        return float((self.kmers[chosen] * self.depths[chosen]).sum())

    def middle(self, depth: float) -> float:
        """Of the peak nearby. Reads show a little more than that, by their deepest seeds."""
        for _ in range(ROUNDS):
            if (chosen := near(self.depths, depth, PEAK_WIDTH)).any():
                depth = self.occurrences(chosen) / float(self.kmers[chosen].sum())
        return max(depth, 1.0)


def probed_depths(graph: Graph, batches: Sequence[Batch], has_qualities: bool) -> Array:
    """The batches are a fair sample, in a random order. As many reads are taken of each as its size calls for."""
    fragments = [(len(batch.starts) - 1) // (1 + batch.paired) for batch in batches]
    most = [math.ceil(PROBED_READS * own / sum(fragments)) for own in fragments]
    parts = (read_depths(graph, batch, has_qualities, own) for batch, own in zip(batches, most, strict=True))
    return np.concatenate([np.empty(0), *parts])


def main_peak(peaks: Sequence[Peak]) -> Peak:
    """That with the most reads, unless it is a plasmid's or an adapter's."""
    longest = max((peak.length() for peak in peaks if peak.depth() >= SOLID_DEPTH), default=0)
    return max((peak for peak in peaks if peak.length() >= PLASMID_LENGTH * longest), key=lambda peak: len(peak.depths))


def with_unread(depth: float) -> float:
    """The mean count of all a genome's k-mers, given that of those that were read at all."""
    mean = depth
    for _ in range(10 * ROUNDS):
        mean = depth * -math.expm1(-mean)
    return mean


def describe_genomes(graph: Graph, batches: Sequence[Batch], sample: Report) -> Report | None:
    """`graph` is of the smallest k, and `sample` is as in its header. None if too few reads have good calls."""
    depths = probed_depths(graph, batches, bool(sample.get("has_qualities")))
    if len(depths) < FEWEST_READS:
        return None
    peaks, unitigs = peaks_of(depths), Unitigs.of(graph)
    main = main_peak(peaks)
    depth = unitigs.middle(main.depth())
    is_long = [peak.length() >= GENOME_LENGTH * main.length() for peak in peaks]
    others = [
        peak
        for peak, long in zip(peaks, is_long, strict=True)
        if long and peak is not main and len(peak.depths) >= LEAST_PEAK * len(depths)
    ]
    # Shares are of the reads of genomes, so that adapters and deep plasmids do not water them down.
    is_foreign, is_own = depths < THIN * depth, (main.depths[0] <= depths) & (depths <= main.depths[-1])
    of_unitigs = unitigs.depths >= THIN * depth
    for peak in others:
        is_foreign |= (peak.depths[0] <= depths) & (depths <= peak.depths[-1])
        of_unitigs &= ~near(unitigs.depths, peak.depth(), PEAK_WIDTH) | near(unitigs.depths, depth, PEAK_WIDTH)
    genomic = depths[is_foreign | is_own | (depths < depth)]
    main_occurrences = float((unitigs.kmers * np.minimum(unitigs.depths, MOST_COPIES * depth))[of_unitigs].sum())
    # A k-mer of the graph stands for the bases of the reads that it lacks, by errors and at their ends.
    placed_bases = sample["bases"] * max(np.mean(depths > 0), LEAST_PEAK)
    bases_each = placed_bases / max(unitigs.stride * unitigs.occurrences(), placed_bases / MOST_COPIES)
    single_copy = unitigs.occurrences(of_unitigs & (unitigs.depths <= PEAK_WIDTH * depth)) / depth
    foreign_depth = max((peak.depths[-1] for peak in others if peak.depth() < depth), default=0.0)
    return {
        "k": graph.k,
        "kmer_depth": round(depth, 2),
        "depth": round(float(with_unread(depth) * bases_each), 1),
        "size": round(unitigs.stride * main_occurrences / with_unread(depth)),
        "evenness": round(float(np.mean(near(genomic, main.depth(), EVEN_WIDTH))), 3),
        "foreign_share": round(np.count_nonzero(is_foreign) / len(genomic), 4),
        "thin_share": round(float(np.mean(genomic < THIN * depth)), 4),
        "others": [
            {"kmer_depth": round(peak.depth(), 2), "share": round(len(peak.depths) / len(genomic), 4)}
            for peak in others
        ],
        **describe_alleles(bubbles_of(graph, unitigs.stride), depth, foreign_depth, single_copy),
    }
