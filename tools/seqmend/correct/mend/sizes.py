"""The sizes of k for mend: the largest that the coverage supports, and the smallest that the genome allows."""

import itertools
import math

import numpy as np

from seqmend.correct.mend.parameters import (
    GAP_DECAY,
    LEAST_COVERAGE,
    LEAST_COVERAGE_FOR_REPEATS,
    LEAST_ERROR_FREE,
    LEAST_STEP,
    MINOR_SHARE,
    MOST_LONE_K,
    MOST_LONE_REPEATS,
    MOST_LONE_THIN,
    MOST_OF_READ,
    PRICE_OF_A_BASE,
    PRICE_OF_A_THIN_BASE,
    REPEAT_DEPTH,
    THIN_ABUNDANCE,
    UNIQUE_MARGIN,
)
from seqmend.kmers.count.min_count import can_keep_all, has_thin_part
from seqmend.kmers.count.sketch import Sketch
from seqmend.kmers.spectrum import REPEATED_COUNT, Spectrum

SMALLEST_K, MOST_K = 15, 95
WORD_K = 31  # the largest k-mer that fits one word
USUAL_K = 21  # where the spectrum cannot tell


def coverage_at(sketch: Sketch, k: int, known: Spectrum) -> float:
    """What one size of k foretells of another."""
    places = sketch.read_length + 1
    return known.kmer_coverage * (places - k) / (places - known.k) * (1 - known.error_rate) ** (k - known.k)


def single_coverage(sketch: Sketch, k: int) -> float:
    """Of one copy. Where most of a genome is repeats, a short k's peak can be theirs, and a longer k then shows it."""
    own = sketch.spectra[k].kmer_coverage
    longer = [size for size in sketch.spectra if size > k and sketch.spectra[size].is_even]
    foretold = min(
        (coverage_at(sketch, k, sketch.spectra[size]) for size in longer if is_supported(sketch, size)), default=own
    )
    return foretold if own > REPEAT_DEPTH * foretold else own


def repeat_share(sketch: Sketch, k: int) -> float:
    spectrum, histogram, coverage = sketch.spectra[k], sketch.histograms[k], single_coverage(sketch, k)
    mass = histogram * np.arange(len(histogram))
    repeated = mass[max(math.ceil(REPEAT_DEPTH * coverage), LEAST_COVERAGE) :].sum()
    solid = min(spectrum.solid_threshold, math.ceil(coverage)) if spectrum.has_peak else 1
    return float(repeated / max(mass[solid:].sum(), 1))


def genome_size(sketch: Sketch, k: int) -> float:
    spectrum = sketch.spectra[k]
    return spectrum.genome_size * (spectrum.kmer_coverage / single_coverage(sketch, k) if spectrum.has_peak else 1)


def is_supported(sketch: Sketch, k: int, least_coverage: float = LEAST_COVERAGE) -> bool:
    spectrum = sketch.spectra[k]
    # An error with no whole k-mer on either side has no rival in the graph, and is not cleaned away if it recurs.
    errors_recur = spectrum.kmer_coverage * spectrum.error_rate > 1
    return (
        k <= min(MOST_K, (0.5 if errors_recur else MOST_OF_READ) * sketch.read_length)
        and spectrum.has_peak
        and spectrum.kmer_coverage >= least_coverage
        and (1 - spectrum.error_rate) ** k >= LEAST_ERROR_FREE
    )


def unique_k(genome: float) -> int:
    return max(math.ceil(math.log(max(genome, 1), 4)) + UNIQUE_MARGIN, SMALLEST_K) | 1


def stands_alone(k: int, spectrum: Spectrum) -> bool:
    """Whether a graph's only k is a large one, which coverage supports."""
    is_long = k >= unique_k(spectrum.genome_size) + LEAST_STEP
    return is_long and spectrum.is_even and spectrum.kmer_coverage >= LEAST_COVERAGE


def small_k(sketch: Sketch, supported: list[int], reach: int = LEAST_STEP // 2) -> int:
    """By the genome's size; or larger, by `reach` or as far as coverage supports, if the genome is as repetitive as a
    mammal's or as biased as Plasmodium's."""
    least = unique_k(max(genome_size(sketch, USUAL_K), genome_size(sketch, SMALLEST_K)))
    most = max([least + reach, *(k for k in supported if k <= min(WORD_K, max(supported) - LEAST_STEP))])
    sizes = [k for k in sketch.spectra if least <= k <= min(most, max(least, MOST_OF_READ * sketch.read_length))]
    return min(sizes, key=lambda k: repeat_share(sketch, k) + PRICE_OF_A_BASE * k, default=least)


def large_k(sketch: Sketch, supported: int) -> int:
    """Repeats can be worth a longer k than coverage supports, since the small layer covers its gaps elsewhere."""
    sizes = [k for k in sketch.spectra if k > supported and is_supported(sketch, k, LEAST_COVERAGE_FOR_REPEATS)]
    return min([supported, *sizes], key=lambda k: repeat_share(sketch, k) + PRICE_OF_A_THIN_BASE * k)


def lone_k(sketch: Sketch, small: int) -> int:
    """Where coverage allows one layer only. K-mers seen once close its gaps, so repeats can have a longer k."""
    if sketch.spectra[USUAL_K].has_peak and not sketch.spectra[USUAL_K].is_even:  # it is that of an organelle or a gene
        return USUAL_K if MOST_OF_READ * sketch.read_length >= USUAL_K else small
    if sketch.spectra[SMALLEST_K].is_even:  # so what is deep is a repeat, even where a longer k shows no peak
        small = max(small, small_k(sketch, [], UNIQUE_MARGIN))
    sizes = [k for k, spectrum in sketch.spectra.items() if small <= k <= MOST_OF_READ * sketch.read_length]
    sizes = list(itertools.takewhile(lambda k: sketch.spectra[k].has_peak and can_keep_all(sketch, k), sizes))

    def loss(k: int) -> float:
        coverage = coverage_at(sketch, k, sketch.spectra[sizes[0]])
        return math.exp(-GAP_DECAY * coverage) + repeat_share(sketch, k) / 2 + PRICE_OF_A_THIN_BASE / 2 * k

    return min(sizes, key=loss, default=small)


def needs_small_k(sketch: Sketch, small: int, large: int) -> bool:
    """Whether the large k is thin anywhere to speak of, or would leave repeats, adapters or a short mate, such as a
    cell's barcode, without a layer to serve."""
    if sketch.lengths[:large].sum() > MINOR_SHARE * sketch.lengths.sum():
        return True
    histogram, spectrum = sketch.histograms[large], sketch.spectra[large]
    thin = histogram[REPEATED_COUNT : int(THIN_ABUNDANCE) + 2].sum()
    is_thin = thin > MOST_LONE_THIN * spectrum.genome_size or has_thin_part(sketch, small) or not spectrum.is_even
    return is_thin or large > MOST_LONE_K or repeat_share(sketch, small) > MOST_LONE_REPEATS


def choose_k(sketch: Sketch) -> tuple[int, ...]:
    supported = [k for k in sketch.spectra if is_supported(sketch, k)]
    small, large = small_k(sketch, supported), large_k(sketch, max(supported)) if supported else 0
    if large < small + LEAST_STEP:
        return (lone_k(sketch, small),)
    return (small, large) if needs_small_k(sketch, small, large) else (large,)
