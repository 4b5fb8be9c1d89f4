"""All that is learned from the reads, and how it and a layer of the graph become a `Model`."""

from dataclasses import dataclass, field

import numpy as np

from seqmend.correct.mend.learn.layers import Layer
from seqmend.correct.mend.learn.library import Library
from seqmend.correct.mend.model import (
    BANDS,
    BY_QUALITY,
    DIVERGENCES,
    FACTORS,
    MAX_RATIO,
    NOISES,
    QUALITIES,
    STRATA,
    Model,
)
from seqmend.runtime.types import Array

TINY, HUGE = 1e-12, 1e6  # bounds on every stored rate and factor, which keep the decoder's products finite
LONGEST_FRAGMENT = 5000
EXCESS_MARGIN = 2.0  # the audit sees only the differences that cleaning removed, and not the commoner ones
TYPICAL_ERROR_RATE = 0.01  # where qualities say nothing
WORST_STATED_RATE = 0.3  # the lowest qualities mean "unknown", and such bases are mostly right
BEST_STATED_RATE = 5e-5  # no instrument does better, and learning could not climb from much lower


@dataclass
class LayerRates:
    """Where learning starts; see `Model`."""

    foreign_start: float = 0.02
    exit: float = 1e-4
    entry: float = 1e-3
    divergences: Array = field(default_factory=lambda: np.tile([0.96, 0.01, 0.01, 0.01, 0.01], (STRATA, 1)))
    bursts: Array = field(default_factory=lambda: np.zeros((NOISES, len(DIVERGENCES))))
    most_divergences: Array = field(default_factory=lambda: np.ones(BANDS))  # of another copy of a repeat


@dataclass
class Learned:
    factors: Array
    layers: list[LayerRates]  # large k first
    insertion: float = 1e-5
    deletion: float = 1e-5
    fragment_mean: float = 0.0
    fragment_spread: float = 1.0
    read_through: float = 0.0
    library: Library = field(default_factory=Library)

    def model(self, layer: Layer, depth: int) -> Model:
        model = Model.new()
        ratios = np.minimum(self.factors[BY_QUALITY : BY_QUALITY + 2 * QUALITIES], MAX_RATIO)
        values = vars(self) | vars(self.layers[depth]) | vars(layer)
        values |= {"costs": -np.log(ratios), "foreign": (1 + 3 * ratios) / 4}
        variants = layer.variants_within(self.layers[depth].most_divergences) + EXCESS_MARGIN * self.library.excess_rate
        values |= self.library.model_fields(layer.is_even) | {"variants": variants}
        for name in Model.dtype.names or ():
            setattr(model, name, values[name])
        return model


def stated_factors(has_qualities: bool) -> Array:
    """The model that takes qualities at their word."""
    rates = np.clip(10 ** (-np.arange(QUALITIES) / 10), BEST_STATED_RATE, WORST_STATED_RATE)
    rates = rates if has_qualities else np.full(QUALITIES, TYPICAL_ERROR_RATE)
    factors = np.ones(FACTORS)
    factors[BY_QUALITY : BY_QUALITY + 2 * QUALITIES] = np.tile(rates / 3 / (1 - rates), 2)
    return factors
