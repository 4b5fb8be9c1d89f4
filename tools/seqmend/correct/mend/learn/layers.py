"""The part of the model that comes from the graph and needs no learning."""

import numpy as np

from seqmend.correct.mend.model import ABUNDANCES
from seqmend.correct.mend.parameters import LEAST_LEAD, MINOR_SHARE, UNTRUSTED_END
from seqmend.correct.mend.sizes import stands_alone
from seqmend.graph.arms import with_arms
from seqmend.graph.file import GraphLayer, graph_layers
from seqmend.graph.junctions import with_junctions
from seqmend.graph.walk import Graph
from seqmend.kmers.count.options import USUAL_MIN_COUNT
from seqmend.kmers.spectrum import is_even
from seqmend.runtime.container import Index
from seqmend.runtime.job import Job
from seqmend.runtime.types import Array

MOST_DENSITY = 1e6  # any more, and the header is damaged
RARE = 1e-8  # stands for none, where a logarithm is taken
TYPICAL_VARIANTS = [[1.0, 1e-3]]  # a human's heterozygosity, for a graph whose cleaning measured none


def used_layers(graph: Index) -> list[GraphLayer]:
    """The layer of the largest k, then that of the smallest if it is another."""
    layers = graph_layers(graph, graph.threads)
    return [layers[-1], layers[0]][: len(layers)]


def missing_chances(others: Array, min_count: int) -> Array:
    """That a variant which so many other reads are expected to show is not in the graph.

    It is missing if too few do, and half of the time if just enough do."""
    chances, term = np.zeros_like(others), np.exp(-others)
    for shown in range(1, min(max(min_count, USUAL_MIN_COUNT), ABUNDANCES)):
        chances, term = chances + term, term * others / shown
    return chances + term / 2


def variants_of(layer: GraphLayer) -> list[tuple[float, float]]:
    """Each fraction of its rival that cleaning found an allele to have, and how many such there are for each base."""
    index = layer.index
    with index.checking():
        listed = layer.entry.get("cleaning", {}).get("variants", TYPICAL_VARIANTS)
        return [(index.number(fraction, 0, 1), index.number(density, 0, MOST_DENSITY)) for fraction, density in listed]


def variant_chances(variants: list[tuple[float, float]], min_count: int) -> Array:
    """For each abundance: that a read carries, at a given base, a variant which too few other reads show."""
    chances = np.full(ABUNDANCES, RARE)
    for fraction, density in variants:
        share = fraction / (1 + fraction)
        chances += density * share * missing_chances(np.arange(ABUNDANCES) * share, min_count)
    return chances


class Layer:
    """A layer of the graph, with the part of its model that needs no learning."""

    def __init__(self, stored: GraphLayer, has_smaller: bool = False) -> None:
        self.graph: Graph = with_arms(with_junctions(stored.graph(), stored.threads), LEAST_LEAD, stored.threads)
        self.mass = 2.0 * float(stored.totals(stored.starts()).sum(dtype=float)) + 1
        self.is_even, self.min_count = is_even(stored.index.header["layers"]), stored.min_count()
        self.untrusted_end = min(UNTRUSTED_END, stored.k // 3) if has_smaller else 0
        is_only = len(stored.index.header["layers"]) == 1
        self.has_long_k = has_smaller or (is_only and stands_alone(stored.k, stored.spectrum))
        variants = variants_of(stored)
        self.variants = variant_chances(variants, self.min_count)
        self.features = {  # of `SampleFeatures`
            "coverage": max(float(stored.spectrum.kmer_coverage), 0.1),
            "has_peak": 1.0 + stored.spectrum.has_peak,
            "is_even": 1.0 + self.is_even,
            "keeps_singletons": 1.0 + (self.min_count == 1),
            "k": stored.k,
            "alleles": RARE + sum(density for fraction, density in variants if fraction >= MINOR_SHARE),
            "minor_alleles": RARE + sum(density * fraction for fraction, density in variants if fraction < MINOR_SHARE),
        }


def load_layers(graph: Index, job: Job) -> list[Layer]:
    """Those of `used_layers`. They are loaded once for all the steps of a job."""
    if graph.identity not in job.held:
        stored = used_layers(graph)
        job.held[graph.identity] = [Layer(layer, layer is not stored[-1]) for layer in stored]
    return job.held[graph.identity]
