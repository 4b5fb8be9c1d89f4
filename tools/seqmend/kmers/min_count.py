"""Which k-mers to keep when the user does not say: those seen twice, or at low coverage all."""

from collections.abc import Callable, Sequence

from seqmend.kmers.options import USUAL_MIN_COUNT
from seqmend.kmers.sketch import Sketch

THIN_COVERAGE = 12  # of k-mers. Above this, fewer than one true k-mer in ten thousand is seen only once
MOST_KMERS = 2**27  # with more, the graph of all errors would take several gigabytes


def can_keep_all(sketch: Sketch, k: int) -> bool:
    return bool(sketch.histograms[k].sum() <= MOST_KMERS)


def default_min_count(method: str | None, sizes: Sequence[int], sketch: Callable[[], Sketch]) -> int:
    """Only mend's cleaning can use k-mers seen once, and it needs them only when one k is all that coverage allows."""
    if method != "mend" or len(sizes) > 1:
        return USUAL_MIN_COUNT
    nearest = min(sketch().spectra, key=lambda k: abs(k - sizes[0]))
    is_thin = sketch().spectra[nearest].kmer_coverage < THIN_COVERAGE
    return 1 if is_thin and can_keep_all(sketch(), nearest) else USUAL_MIN_COUNT
