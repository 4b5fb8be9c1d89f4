"""Counting cuts; and, for a run that makes none, a glance at what they would be."""

from collections import Counter

import numpy as np

from seqmend.library.adapters.cut import Cuts, Cutter
from seqmend.library.adapters.kits import kit_stems
from seqmend.library.adapters.model import Tails, even_odds
from seqmend.library.adapters.parameters import GLANCE_FILTER_SHARE, SHORTEST_OVERHANG
from seqmend.library.adapters.tails import DARK
from seqmend.library.adapters.tally import key_of
from seqmend.reads.batch import Batch
from seqmend.reads.excerpt import excerpt_of
from seqmend.runtime.types import Array

FIRST_FRAGMENTS, STRIDE = 1024, 32  # all of the first are looked at, and then one in so many, which stands for them
# From so many fragments on, the stride doubles whenever they do. One sighting then still weighs a 2,048th at most.
DOUBLING_FROM, MOST_STRIDE = 2**17, 256
ADAPTER_ODDS, DARK_ODDS = 1e-6, 1e-11  # so that it takes 11 bases of adapter in a single read, or 22 of G


def count_cuts(tails: Tails, batch: Batch, cuts: Cuts, weights: Array) -> Counter[str]:
    """Each read stands for so many."""
    cut = np.flatnonzero(cuts.stops < np.diff(batch.starts))
    bases, causes, own = np.diff(batch.starts)[cut] - cuts.stops[cut], cuts.causes[cut], weights[cut]
    counts = Counter(reads=int(weights.sum()))
    for name, is_such in ("adapter", causes >= 0), ("poly_g", causes == DARK):
        counts[f"reads_with_{name}"], counts[f"{name}_bases"] = int(own @ is_such), int(own @ (is_such * bases))
    for mate in range(1 + batch.paired):
        telling = own * (cut % (1 + batch.paired) == mate) * (bases >= SHORTEST_OVERHANG)
        for row, adapter in enumerate(tails.of_mate(mate, batch.paired)):
            counts[key_of(adapter)] += int(telling @ (causes == row))
    return counts


def looked_at(start: int, stop: int) -> tuple[Array, Array]:
    """Of these fragments, the numbers of those that are, and how many each stands for."""
    numbers = np.arange(start, min(FIRST_FRAGMENTS, stop))
    later = max(start, FIRST_FRAGMENTS)
    numbers = np.append(numbers, np.arange(later + -later % STRIDE, stop, STRIDE))
    doublings = np.frexp(numbers // DOUBLING_FROM)[1]
    strides = np.where(numbers < FIRST_FRAGMENTS, 1, np.minimum(STRIDE << doublings.astype(np.int64), MOST_STRIDE))
    return numbers[numbers % strides == 0], strides[numbers % strides == 0]


class Glance:
    """It goes by the fragments' numbers, so the counts of shards add up to the sample's."""

    def __init__(self) -> None:
        odds = even_odds(ADAPTER_ODDS), even_odds(DARK_ODDS)
        self.cutter = Cutter(Tails(kit_stems(), *odds, filter_share=GLANCE_FILTER_SHARE))

    def counts(self, batch: Batch, first_fragment: int) -> Counter[str]:
        mates = 1 + batch.paired
        numbers, weights = looked_at(first_fragment, first_fragment + (len(batch.starts) - 1) // mates)
        reads = (mates * (numbers[:, None] - first_fragment) + np.arange(mates)).ravel()
        some = excerpt_of(batch, reads).batch
        return count_cuts(self.cutter.tails, some, self.cutter.cut(some), weights.repeat(mates))
