"""What is known of a sample's tails, and the same as the kernels take it."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from seqmend.library.adapters.kits import Adapter
from seqmend.library.adapters.parameters import (
    ADAPTER_BASES,
    BURST_ERRORS,
    DARK_CALL,
    DARK_ERRORS,
    FILTER_BASES,
    FILTER_SHARE,
    MOST_ADAPTERS,
    MUTE_CALLS,
    PCR_ERRORS,
    PROFILED_CYCLES,
    WORST_CALL,
)
from seqmend.reads.batch import MAX_QUALITY, UNKNOWN
from seqmend.reads.limits import MAX_READ_LENGTH
from seqmend.runtime.records import Record, array
from seqmend.runtime.types import Array

BASES, MATES = "ACGT", 2
ROWS = MATES * MOST_ADAPTERS  # a single read may be either mate
ERRORS = np.minimum(10 ** (-np.arange(MAX_QUALITY + 1) / 10), WORST_CALL)
G = BASES.index("G")
DARK_CALLS = np.where(np.arange(UNKNOWN) == G, DARK_CALL, DARK_ERRORS / 3)


def codes_of(sequence: str) -> Array:
    return np.array([BASES.index(base) for base in sequence], np.uint8)


class Model(Record):
    """Where the first index is of two, it is the mate."""

    adapters: Array = array(np.int64, MATES)  # rows that are in use
    lengths: Array = array(np.int64, MATES, ROWS)
    bases: Array = array(np.uint8, MATES, ROWS, ADAPTER_BASES)
    words: Array = array(np.uint64, MATES, ROWS)  # the same, packed
    adapter_priors: Array = array(np.float64, MATES, PROFILED_CYCLES)  # scores, by the cycle at which it starts
    dark_priors: Array = array(np.float64, MATES, PROFILED_CYCLES)
    spared: Array = array(np.int64, MATES)  # so many of the first cycles are never cut
    allowed: Array = array(np.int64, FILTER_BASES + 1)  # mismatches in so many bases of an adapter, for a score
    has_dark: bool
    has_remnants: bool
    composition: Array = array(np.float64, UNKNOWN)
    background: Array = array(np.float64, UNKNOWN)  # its logarithm
    errors: Array = array(np.float64, MAX_QUALITY + 1)
    calls: Array = array(np.float64, MAX_QUALITY + 1, 2)  # log P(call), by quality and whether it is the true base
    mute: Array = array(np.float64, MAX_QUALITY + 1)  # the chance that a call says nothing of the signal
    dark_scores: Array = array(np.float64, MAX_QUALITY + 1, UNKNOWN)  # of a call, against the background


def even_odds(odds: float) -> Array:
    return np.full((MATES, PROFILED_CYCLES), odds)


@dataclass
class Tails:
    """As an `adapters` index holds it. The odds are by mate and cycle, against a read that is whole."""

    found: list[Adapter]
    adapter_odds: Array
    dark_odds: Array
    has_dark: bool = True
    has_remnants: bool = False  # whether another trimmer came first, and left only a few bases
    barcodes: list[bool] = field(default_factory=lambda: [False] * MATES)  # whether each mate is nothing else
    composition: Array = field(default_factory=lambda: np.full(UNKNOWN, 1 / UNKNOWN))
    kept_share: float = 1.0  # of the bases
    filter_share: float = FILTER_SHARE

    def of_mate(self, mate: int, paired: bool) -> list[Adapter]:
        """In the order of the model's rows. `mate` counts from 0."""
        own = [adapter for adapter in self.found if adapter.mate == mate + 1 or not paired]
        firsts = {adapter.sequence: adapter for adapter in reversed(own)}
        return [adapter for adapter in dict.fromkeys(own) if firsts[adapter.sequence] == adapter]

    def model(self, paired: bool, spared: Sequence[int] = (0, 0)) -> Model:
        model = Model.new()
        for mate in range(1 + paired):
            for row, adapter in enumerate(self.of_mate(mate, paired)):
                codes = codes_of(adapter.sequence[:ADAPTER_BASES])
                model.adapters[mate], model.lengths[mate, row] = row + 1, len(codes)
                model.bases[mate, row, : len(codes)] = codes
                model.words[mate, row] = sum(code << 2 * at for at, code in enumerate(codes.tolist()))
        model.adapter_priors, model.dark_priors = np.log(self.adapter_odds), np.log(self.dark_odds)
        model.spared = np.where(self.barcodes, MAX_READ_LENGTH, spared)
        model.allowed = (self.filter_share * np.arange(FILTER_BASES + 1)).astype(np.int64)
        model.has_dark, model.has_remnants = self.has_dark, self.has_remnants
        model.composition, model.background = self.composition, np.log(self.composition)
        model.errors = ERRORS + PCR_ERRORS
        wrong, model.mute = ERRORS + BURST_ERRORS, np.minimum(MUTE_CALLS * ERRORS, 1)
        model.calls = np.log(np.column_stack([wrong / 3, 1 - wrong]))
        model.dark_scores = np.log(np.outer(1 - model.mute, DARK_CALLS / self.composition) + model.mute[:, None])
        return model
