"""The sizes of k for mend: the largest that the coverage supports, and the smallest that the genome allows."""

import math

from seqmend.kmers.sketch import Sketch

UNIQUE_MARGIN = 6  # bases beyond the genome's own, so that one k-mer in thousands recurs by chance
SMALLEST_K = 15
LEAST_COVERAGE = 12  # at this, a heterozygous k-mer is missing about once in a hundred times
MOST_OF_READ = 0.6
MOST_K = 95
LEAST_ERROR_FREE = 0.4  # of k-mers; with fewer, counting is mostly spent on errors
LEAST_STEP = 8  # a second layer closer than this to the first adds too little


def choose_k(sketch: Sketch) -> tuple[int, ...]:
    genome = max(sketch.spectra[21].genome_size, sketch.spectra[15].genome_size, 1)
    small = max(math.ceil(math.log(genome, 4)) + UNIQUE_MARGIN, SMALLEST_K) | 1
    supported = [
        k
        for k, spectrum in sketch.spectra.items()
        if small + LEAST_STEP <= k <= min(MOST_K, MOST_OF_READ * sketch.read_length)
        and spectrum.has_peak
        and spectrum.kmer_coverage >= LEAST_COVERAGE
        and (1 - spectrum.error_rate) ** k >= LEAST_ERROR_FREE
    ]
    return (small, max(supported)) if supported else (small,)
