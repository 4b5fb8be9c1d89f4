"""The `.model` file: all that was learned from the reads, and how it and a graph become what the decoder takes."""

import copy
from dataclasses import asdict, dataclass, field

import numpy as np

from seqmend.correct.mend.errors import ABUNDANCES, BY_QUALITY, FACTORS, MAX_RATIO, MODEL, QUALITIES, Model
from seqmend.correct.mend.work import DIVERGENCES
from seqmend.graph.file import GraphLayer, graph_layers
from seqmend.graph.walk import Graph
from seqmend.runtime.container import Index, IndexWriter
from seqmend.runtime.errors import IndexFileError
from seqmend.runtime.types import Array, Report

TINY, HUGE = 1e-12, 1e6  # bounds on every stored rate and factor, which keep the decoder's products finite
LONGEST_FRAGMENT = 5000
LEAST_VARIANT_CHANCE = 1e-7
# At very low coverage the graph is mostly repeats, and a read's own copy is often not in it.
REPEAT_DIVERGENCE = 0.05
KMERS_PER_BASE = 0.75  # k-mer coverage over base coverage, at a small k
TYPICAL_VARIANTS = [[1.0, 1e-3]]  # a human's heterozygosity, for a graph whose cleaning measured none
# In a thin diploid one or two reads decide a genotype, so erasing an allele harms far more than leaving an error.
LEAST_ALLELE, ALLELE_CAUTION = 0.4, 20
HAPLOID_DENSITY = 2e-5  # repeats and chance account for up to so many alleles a base, so these get no caution
CAUTIOUS_COVERAGE = (12, 15)  # in full up to the first, not at all from the second; estimates run a tenth high here
FRAYED_BASES = 16
THIN_ABUNDANCE = 3
DEFERRED = 0.3  # a chance of variants so high that any mismatch is left to the next layer
TYPICAL_ERROR_RATE = 0.01  # where qualities say nothing
WORST_STATED_RATE = 0.3  # the lowest qualities mean "unknown", and such bases are mostly right


@dataclass
class LayerRates:
    """Where learning starts; see `MODEL`."""

    foreign_start: float = 0.02
    exit: float = 1e-4
    entry: float = 1e-3
    divergences: list[float] = field(default_factory=lambda: [0.97, 0.01, 0.01, 0.01])


@dataclass
class Learned:
    factors: Array
    layers: list[LayerRates]  # large k first
    insertion: float = 1e-5
    deletion: float = 1e-5
    fragment_mean: float = 0.0
    fragment_spread: float = 1.0
    read_through: float = 0.0

    def model(self, layer: "Layer", depth: int) -> Model:
        model = np.zeros(1, MODEL)[0]
        ratios = np.minimum(self.factors[BY_QUALITY : BY_QUALITY + 2 * QUALITIES], MAX_RATIO)
        values = vars(self) | vars(self.layers[depth]) | vars(layer)
        values |= {"costs": -np.log(ratios), "foreign": (1 + 3 * ratios) / 4}
        for name in MODEL.names or ():
            model[name] = values[name]
        return model


def stated_factors(has_qualities: bool) -> Array:
    """The model that takes qualities at their word."""
    rates = np.minimum(10 ** (-np.arange(QUALITIES) / 10), WORST_STATED_RATE)
    rates = rates if has_qualities else np.full(QUALITIES, TYPICAL_ERROR_RATE)
    factors = np.ones(FACTORS)
    factors[BY_QUALITY : BY_QUALITY + 2 * QUALITIES] = np.tile(rates / 3 / (1 - rates), 2)
    return factors


def used_layers(graph: Index) -> list[GraphLayer]:
    """The layer of the largest k, then that of the smallest if it is another."""
    layers = graph_layers(graph)
    return [layers[-1], layers[0]][: len(layers)]


def variant_chances(layer: GraphLayer) -> Array:
    """For each abundance: that a read carries, at a given base, a variant which too few other reads show."""
    with layer.index.checking():
        coverage = layer.index.number(layer.index.header["sample"]["coverage"], 0, np.inf)
        listed = layer.entry.get("cleaning", {}).get("variants", TYPICAL_VARIANTS)
        pairs = [(layer.index.number(share, 0, 1), layer.index.number(density, 0, HUGE)) for share, density in listed]
    unseen = 0 if layer.spectrum.has_peak else REPEAT_DIVERGENCE * np.exp(-KMERS_PER_BASE * coverage)
    chances = np.full(ABUNDANCES, LEAST_VARIANT_CHANCE + unseen)
    caution = np.interp(coverage, CAUTIOUS_COVERAGE, (ALLELE_CAUTION, 1))
    for fraction, density in pairs:
        share = fraction / (1 + fraction)
        alleles = max(density - HAPLOID_DENSITY, 0) if fraction >= LEAST_ALLELE else 0
        others, weighed = np.arange(ABUNDANCES) * share, density + (caution - 1) * alleles
        chances += weighed * share * np.exp(-others) * (1 + others / 2)
    return np.minimum(chances, 0.1)


class Layer:
    """A layer of the graph, with the part of its model that needs no learning."""

    def __init__(self, stored: GraphLayer) -> None:
        self.graph: Graph = stored.graph()
        self.mass = 2.0 * float(stored.unitigs().totals.sum(dtype=float)) + 1
        self.coverage = max(float(stored.spectrum.kmer_coverage), 0.1)
        self.variants = variant_chances(stored)
        self.frayed, self.doubted_variant = 0, 0.0

    def deferring(self) -> "Layer":
        """The same, but leaving whatever is thin to a layer of smaller k."""
        layer, thickness = copy.copy(self), np.maximum(np.arange(ABUNDANCES) - THIN_ABUNDANCE, 0)
        layer.frayed, layer.doubted_variant = min(FRAYED_BASES, self.graph.k // 3), DEFERRED
        layer.variants = self.variants + DEFERRED * np.exp(-2.0 * thickness)
        return layer


def in_turn(layers: list[Layer]) -> list[Layer]:
    """Each but the last defers to the next."""
    return [*(layer.deferring() for layer in layers[:-1]), layers[-1]]


def graph_identity(graph: Index) -> list[Report]:
    """Enough of a graph's header to tell it from another."""
    with graph.checking():
        return [{name: layer.entry[name] for name in ("k", "kmers", "unitigs")} for layer in used_layers(graph)]


def write_model(writer: IndexWriter, learned: Learned, graph: Index, details: Report) -> Report:
    writer.add("factors", learned.factors)
    rates = {name: value for name, value in asdict(learned).items() if name != "factors"}
    header = {"method": "mend", "sample": graph.header["sample"], "graph": graph_identity(graph), **rates, **details}
    writer.finish(header)
    return header


def read_model(index: Index, graph: Index) -> Learned:
    factors = index.array("factors", np.float64, (FACTORS,))
    index.expect(((factors >= TINY) & (factors <= HUGE)).all(), "a factor is out of range")
    with index.checking():
        header = index.header
        if header["graph"] != graph_identity(graph):
            raise IndexFileError(index.path, f"this model was built for another graph than {graph.path}")
        layers = [LayerRates(**rates) for rates in header["layers"]]
        index.expect(len(layers) == len(header["graph"]), "it lacks the rates of a layer")
        for rates in layers:
            index.expect(len(rates.divergences) == len(DIVERGENCES), "it lacks a divergence")
            for rate in rates.foreign_start, rates.exit, rates.entry, *rates.divergences:
                index.number(rate, TINY, 1)
        return Learned(
            factors,
            layers,
            index.number(header["insertion"], TINY, 1),
            index.number(header["deletion"], TINY, 1),
            index.number(header["fragment_mean"], 0, LONGEST_FRAGMENT),
            index.number(header["fragment_spread"], 1, LONGEST_FRAGMENT),
            index.number(header.get("read_through", 0), 0, 1),
        )
