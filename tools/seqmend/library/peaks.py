"""Reads sorted by their depth into peaks, each of which is a genome, a plasmid, a repeat or an adapter."""

from typing import NamedTuple

import numpy as np

from seqmend.runtime.types import Array

# Depths scatter by chance below this, and in proportion above. On the scale of log(depth + it), peaks are equally wide.
CHANCE_DEPTH = 4.0
BINS_PER_DOUBLING, BLUR_BINS = 8, 1.25  # the blur closes the gaps between whole counts
VALLEY = 0.7  # of the lower of two peaks: a shallower dip is chance, or the slope from a replication's origin
# Plasmids and repeats may hold more bases than a contaminant, but they are short.
GENOME_LENGTH = 0.25  # of the main genome's: a longer peak is another genome
SEEN_AGAIN = 2  # the depth from which a peak is of reads that meet others, and not of stray ones
LEAST_OTHERS = 0.25  # a read that meets no other says only that fewer than so many lie there


class Peak(NamedTuple):
    depths: Array  # of its reads, ascending

    def depth(self) -> float:
        return float(self.depths[len(self.depths) // 2])

    def holds(self, depths: Array) -> Array:
        return (self.depths[0] <= depths) & (depths <= self.depths[-1])

    def length(self) -> float:
        """In proportion to the sequence that its reads are of. Each read is counted in its own depth."""
        return float((1 / np.maximum(self.depths - 1, LEAST_OTHERS)).sum())


def near(depths: Array, depth: float, factor: float) -> Array:
    """Whether each is within a factor of `depth`, with room for chance."""
    return abs(np.log((depths + CHANCE_DEPTH) / (depth + CHANCE_DEPTH))) <= np.log(factor)


def valleys(heights: Array) -> list[int]:
    """The lowest place between each two peaks that stand apart."""
    found, top, bottom = [], 0, 0
    for at, height in enumerate(heights):
        if heights[bottom] < VALLEY * min(heights[top], height):
            found.append(bottom)
            top = bottom = at
        elif height >= heights[top]:
            top = bottom = at
        elif height < heights[bottom]:
            bottom = at
    return found


def split_at_valleys(values: Array, bins: Array) -> list[Array]:
    """Of ascending values, and the bin of each."""
    reach = round(3 * BLUR_BINS)
    blur = np.exp(-((np.arange(-reach, reach + 1) / BLUR_BINS) ** 2) / 2)
    heights = np.convolve(np.bincount(bins), blur)[reach:-reach]
    return [part for part in np.split(values, np.searchsorted(bins, valleys(heights))) if len(part)]


def peaks_of(depths: Array) -> list[Peak]:
    """From the thinnest up."""
    depths = np.sort(depths)
    bins = (BINS_PER_DOUBLING * np.log2(1 + depths / CHANCE_DEPTH)).astype(np.intp)
    return list(map(Peak, split_at_valleys(depths, bins)))
