"""What a cleaned graph and some of its reads show of the genomes in a sample. This measures, and judges nothing."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from seqmend.graph.walk import Graph
from seqmend.library.alleles import describe_alleles
from seqmend.library.bubbles import bubbles_of
from seqmend.library.gc import gc_of_windows, second_gc
from seqmend.library.peaks import GENOME_LENGTH, SEEN_AGAIN, Peak, near, peaks_of
from seqmend.library.probes import read_depths
from seqmend.reads.batch import Batch
from seqmend.runtime.types import Array, Report

PROBED_READS = 6000  # which tell a share of 2% to a tenth of itself
FEWEST_READS = 20  # with good calls, for any figure
MOST_UNITIGS = 2**17  # of a larger graph, evenly spread ones speak for all
THIN = 0.2  # of the main genome's depth: thinner sequence is foreign however short, as most cells have their plasmids
TWO_COPIES = 1.7, 2.3  # times that depth: a peak there is a duplication however long
SOLID_DEPTH, PLASMID_LENGTH = 8, 0.1  # a peak is never the main one beside a solid one that is so much longer
LEAST_PEAK = 0.01  # of the reads: the length of a lesser peak is chance
PEAK_WIDTH, EVEN_WIDTH = 1.5, 2.0  # factors: of one copy's unitigs, and of a genome's reads with bias for or against GC
MOST_COPIES = 20  # that a unitig counts for in the genome's size; an adapter would count for thousands
SIZING_DEPTH = 1  # below this, most of a genome is unread, and its size anyone's guess
MOST_BASES_EACH = 20  # for a k-mer in the graph; with more, the graph has next to nothing of the reads
ROUNDS = 5  # of moving to the middle of a peak


class Unitigs(NamedTuple):
    """Every `stride`-th of a graph."""

    stride: int
    kmers: Array
    depths: Array

    @classmethod
    def of(cls, graph: Graph) -> "Unitigs":
        some = graph.unitigs[:: (stride := len(graph.unitigs) // MOST_UNITIGS + 1)]
        return cls(stride, some["kmers"].astype(np.int64), some["abundance"].astype(float))

    def occurrences(self, chosen: Array | slice = slice(None)) -> float:
        return float((self.kmers[chosen] * self.depths[chosen]).sum())

    def of_main_genome(self, depth: float, others: Sequence[Peak]) -> "Unitigs":
        """With its plasmids and repeats."""
        is_own = self.depths >= THIN * depth
        for peak in others:
            is_own &= ~near(self.depths, peak.depth(), PEAK_WIDTH) | near(self.depths, depth, PEAK_WIDTH)
        return Unitigs(self.stride, self.kmers[is_own], self.depths[is_own])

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


def other_genomes(peaks: Sequence[Peak], main: Peak) -> list[Peak]:
    fewest, shortest = LEAST_PEAK * sum(len(peak.depths) for peak in peaks), GENOME_LENGTH * main.length()
    long = [peak for peak in peaks if peak is not main and len(peak.depths) >= fewest and peak.length() >= shortest]
    return [peak for peak in long if not TWO_COPIES[0] * main.depth() <= peak.depth() <= TWO_COPIES[1] * main.depth()]


def describe_shares(depths: Array, main: Peak, others: Sequence[Peak], depth: float) -> Report:
    """They are of the reads of genomes, so that adapters and deep plasmids do not water them down."""
    is_foreign = np.any([depths < THIN * depth, *(peak.holds(depths) for peak in others)], axis=0)
    genomic = depths[is_foreign | main.holds(depths) | (depths < depth)]

    def share(count: int) -> float:
        return round(int(count) / len(genomic), 4)

    return {
        "evenness": share(near(genomic, main.depth(), EVEN_WIDTH).sum()),
        "foreign_share": share(is_foreign.sum()),
        "thin_share": share((genomic < THIN * depth).sum()),
        "others": [{"kmer_depth": round(peak.depth(), 2), "share": share(len(peak.depths))} for peak in others],
    }


def bases_per_occurrence(unitigs: Unitigs, placed_bases: float) -> float:
    """A k-mer that was counted stands also for those that its read lacks, by errors and at its ends."""
    return min(max(placed_bases / (unitigs.stride * unitigs.occurrences() + 1), 1), MOST_BASES_EACH)


def with_unread(depth: float) -> float:
    """The mean count of all a genome's k-mers, given that of those that were read at all."""
    mean = depth
    for _ in range(10 * ROUNDS):
        mean = depth * -math.expm1(-mean)
    return mean


def describe_genomes(graphs: Sequence[Graph], batches: Sequence[Batch], sample: Report) -> Report | None:
    """`graphs` are by descending k, and `sample` is as in their header. None if too few reads have good calls."""
    graph = graphs[-1]  # which holds what is thin; the first has the longest unitigs
    depths = probed_depths(graph, batches, bool(sample.get("has_qualities")))
    if len(depths) < FEWEST_READS:
        return None
    peaks, unitigs = peaks_of(depths), Unitigs.of(graph)
    main = main_peak(peaks)
    others, depth = other_genomes(peaks, main), unitigs.middle(main.depth())
    # Where most reads meet no other, the graph is of the few that do, and their share tells more.
    mean = with_unread(depth) if main.depth() >= SEEN_AGAIN else float(np.mean(depths >= SEEN_AGAIN))
    own = unitigs.of_main_genome(depth, others)
    single_copy = own.occurrences(own.depths <= PEAK_WIDTH * depth) / depth
    foreign_depth = max((peak.depths[-1] for peak in others if peak.depth() < depth), default=0.0)
    occurrences = own.stride * float((own.kmers * np.minimum(own.depths, MOST_COPIES * depth)).sum())
    return {
        "k": graph.k,
        "kmer_depth": round(depth, 2),
        "depth": round(mean * bases_per_occurrence(unitigs, sample["bases"] * float(np.mean(depths > 0))), 1),
        "size": round(occurrences / mean) if mean >= SIZING_DEPTH else None,
        **describe_shares(depths, main, others, depth),
        "second_gc": second_gc(gc_of_windows(graphs[0])),
        **describe_alleles(bubbles_of(graph, unitigs.stride), depth, foreign_depth, single_copy),
    }
