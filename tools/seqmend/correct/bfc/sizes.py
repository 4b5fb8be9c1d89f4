"""The choice of k."""

import math

from seqmend.kmers.sketch import Sketch


def choose_k(sketch: Sketch) -> tuple[int, ...]:
    genome = max(sketch.spectra[21].genome_size, 1)
    return (max(15, min(round(math.log(genome, 4) + 11), 2 * sketch.read_length // 3)) | 1,)
