"""Two species of one depth make one peak of depth, but may make two of GC."""

import numpy as np

from seqmend.graph.walk import BLOCK_BITS, Graph
from seqmend.library.peaks import GENOME_LENGTH, split_at_valleys
from seqmend.runtime.bits import BASES_PER_WORD, LOW_BITS
from seqmend.runtime.types import Array, Report

WINDOW = 2048  # bases, whose GC scatters by about three points within a genome
MOST_WINDOWS, FEWEST_WINDOWS = 2000, 200  # among 100, the superintegron of Vibrio is a peak
LEAST_GAP = 0.09  # between the two; islands and prophages of one genome form no peak so far off


def gc_of_windows(graph: Graph) -> Array:
    """Of some that are evenly spread, and each within one unitig."""
    starts = np.arange(WINDOW, graph.end - WINDOW, WINDOW * (graph.end // WINDOW // MOST_WINDOWS + 1))
    unitigs = graph.unitigs[graph.blocks[starts >> BLOCK_BITS]]
    starts = starts[unitigs["start"] + unitigs["kmers"] + graph.k - 1 >= starts + WINDOW]
    words = graph.bases[(starts[:, None] + np.arange(0, WINDOW, BASES_PER_WORD)) // BASES_PER_WORD]
    return np.bitwise_count((words ^ (words >> 1)) & LOW_BITS).sum(axis=1) / WINDOW


def second_gc(windows: Array) -> Report | None:
    """The GC of the largest peak and of another genome's, if there is one, with that one's share of the sequence."""
    if len(windows) < FEWEST_WINDOWS:
        return None
    windows = np.sort(windows)
    main, *others = sorted(split_at_valleys(windows, (100 * windows).astype(np.intp)), key=len, reverse=True)
    own = float(np.median(main))
    far = [peak for peak in others if abs(np.median(peak) - own) >= LEAST_GAP]
    if not far or len(far[0]) < GENOME_LENGTH * (len(windows) - len(far[0])):
        return None
    share = sum(map(len, far)) / len(windows)
    return {"main": round(own, 3), "other": round(float(np.median(far[0])), 3), "share": round(share, 3)}
