"""The sizes of k for mend: the largest that the coverage supports, and the smallest that the genome allows."""

import math

import numpy as np

from seqmend.kmers.sketch import Sketch

UNIQUE_MARGIN = 6  # bases beyond the genome's own, so that one k-mer in thousands recurs by chance
SMALLEST_K = 15
WORD_K = 31  # the largest k-mer that fits one word
CHEAP_GROWTH = 4  # so many more bases cost about a tenth of the coverage
REPEAT_DEPTH = 2.5  # a k-mer seen this many times the coverage is in a repeat
LEAST_REPEAT_COUNT = 12  # where coverage is too low for that to be beyond chance
PRICE_OF_A_BASE = 0.0015  # a longer k must take this share of the genome out of repeats for each base that it adds
LEAST_COVERAGE = 12  # at this, a heterozygous k-mer is missing about once in a hundred times
MOST_OF_READ = 0.6
MOST_K = 95
LEAST_ERROR_FREE = 0.4  # of k-mers; with fewer, counting is mostly spent on errors
LEAST_STEP = 8  # a second layer closer than this to the first adds too little


def repeat_share(sketch: Sketch, k: int) -> float:
    spectrum, histogram = sketch.spectra[k], sketch.histograms[k]
    mass = histogram * np.arange(len(histogram))
    repeated = mass[max(math.ceil(REPEAT_DEPTH * spectrum.kmer_coverage), LEAST_REPEAT_COUNT) :].sum()
    return float(repeated / max(mass[spectrum.solid_threshold if spectrum.has_peak else 1 :].sum(), 1))


def is_supported(sketch: Sketch, k: int) -> bool:
    spectrum = sketch.spectra[k]
    return (
        k <= min(MOST_K, MOST_OF_READ * sketch.read_length)
        and spectrum.has_peak
        and spectrum.kmer_coverage >= LEAST_COVERAGE
        and (1 - spectrum.error_rate) ** k >= LEAST_ERROR_FREE
    )


def small_k(sketch: Sketch, supported: list[int]) -> int:
    """By the genome's size, or larger if it is as repetitive as a mammal's or as biased as Plasmodium's."""
    genome = max(sketch.spectra[21].genome_size, sketch.spectra[15].genome_size, 1)
    least = max(math.ceil(math.log(genome, 4)) + UNIQUE_MARGIN, SMALLEST_K) | 1
    most = max([least + CHEAP_GROWTH, *(k for k in supported if k <= min(WORD_K, max(supported) - LEAST_STEP))])
    sizes = [k for k in sketch.spectra if least <= k <= min(most, max(least, MOST_OF_READ * sketch.read_length))]
    return min(sizes, key=lambda k: repeat_share(sketch, k) + PRICE_OF_A_BASE * k, default=least)


def choose_k(sketch: Sketch) -> tuple[int, ...]:
    supported = [k for k in sketch.spectra if is_supported(sketch, k)]
    small, large = small_k(sketch, supported), max(supported, default=0)
    return (small, large) if large >= small + LEAST_STEP else (small,)
