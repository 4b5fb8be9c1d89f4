"""Bcool's cleaning: short tips go, and so does every unitig below one abundance."""

import numpy as np

from seqmend.graph.links import Links
from seqmend.graph.unitigs import Unitigs
from seqmend.kmers.options import MAX_COUNT
from seqmend.kmers.spectrum import RECURRING_SHARE, Spectrum, first_valley
from seqmend.runtime.types import Array, Report

MOST_OF_COVERAGE = 0.3  # a threshold above this share of the k-mer coverage would cut into heterozygous sites
THIN_SHARE = 0.05  # of the genome: with this much true sequence below the first minimum, coverage is uneven
RECURRENCES = 5  # times as often as the average error recurs: few are seen more often


def error_ceiling(spectrum: Spectrum) -> int:
    """A count that errors seldom reach, whatever the shape of the spectrum."""
    return 3 + int(RECURRENCES * spectrum.kmer_coverage * spectrum.error_rate / 3)


def recurring_ceiling(spectrum: Spectrum) -> int:
    """The count below which a very deep sample has only errors. Under a few hundredfold, no k-mer is kept below it."""
    return min(spectrum.solid_threshold, int(RECURRING_SHARE * spectrum.kmer_coverage))


def abundance_threshold(unitigs: Unitigs, spectrum: Spectrum, min_count: int) -> float:
    """The first local minimum in the distribution of unitig abundance, counting each unitig by its k-mers.

    An error makes at most k k-mers. So if many unitigs below that minimum have twice as many, they are thinly covered
    parts of the sample, and the threshold drops to what errors demand.
    """
    abundances = np.minimum(unitigs.abundances(spectrum.k), MAX_COUNT).astype(int)
    histogram = np.bincount(abundances, unitigs.lengths() - spectrum.k + 1, minlength=min_count + 1)
    histogram[:min_count] = histogram.sum() + np.arange(min_count, 0, -1)  # what was never kept is no valley
    valley = first_valley(np.pad(histogram, (0, 2))) or min_count
    valley = max(valley, recurring_ceiling(spectrum))
    highest = max(min_count + 1, int(MOST_OF_COVERAGE * spectrum.kmer_coverage))
    threshold, kmers = min(valley, highest), unitigs.lengths() - spectrum.k + 1
    if kmers[(kmers >= 2 * spectrum.k) & (abundances < threshold)].sum() > THIN_SHARE * spectrum.genome_size:
        threshold = min(threshold, error_ceiling(spectrum))
    return float(threshold if spectrum.has_peak else min_count)


class PaperRules:
    def __init__(self, unitigs: Unitigs, spectrum: Spectrum, min_count: int, threshold: float | None) -> None:
        self.k = spectrum.k
        self.threshold = abundance_threshold(unitigs, spectrum, min_count) if threshold is None else threshold
        self.recurring = min(recurring_ceiling(spectrum), self.threshold)

    def condemn(self, unitigs: Unitigs, links: Links) -> Array:
        """Tips first: once they are gone, a thin stretch beside them is averaged with its neighbours and may stay.
        Only recurring errors go sooner, since they branch at every base and make tips of an amplicon's own ends."""
        abundances = unitigs.abundances(self.k)
        if (recurring := abundances < self.recurring).any():
            return recurring
        tips = (links.degrees().reshape(-1, 2).min(axis=1) == 0) & (unitigs.lengths() < 2 * (self.k - 1))
        return tips if tips.any() else abundances < self.threshold

    def weights(self, unitigs: Unitigs, links: Links) -> Array:
        return unitigs.abundances(self.k)

    def report(self) -> Report:
        return {"rules": "paper", "min_abundance": self.threshold}
