"""In a thin sample, a deep node may be another copy of a repeat, or part of a commoner genome. Qualities tell which.

Errors favour poor calls, and the differences between copies do not. So where mismatches are far commoner at poor calls
than at good ones, the copies that the spectrum suggests are not there.
"""

import numpy as np

from seqmend.correct.mend.learn.learned import stated_factors
from seqmend.correct.mend.learn.observe import Totals
from seqmend.correct.mend.model import BY_QUALITY, OTHER_BASES, QUALITIES
from seqmend.runtime.types import Array

DEVIATIONS = 2.0  # each count is taken at its less favourable end, by so many standard deviations
MARGIN = 2.0  # for the reads that lie on other copies, which have more than their share of the differences
GOOD_SHARE = 0.3  # of the calls, the best: more would hold more errors, and fewer say less


def most_divergences(totals: Totals) -> Array:
    """For each band of abundance, the most by which a read can differ from its node at a base, errors aside.

    A read that made its own node shows no mismatch of either kind, so the rates themselves are too low. Their ratio is
    not, and the stated rate of errors at poor calls gives it a scale."""
    calls, mismatches = totals.band_calls, totals.band_mismatches
    is_poor = np.cumsum(calls.sum(axis=0)) < (1 - GOOD_SHARE) * calls.sum()
    odds = OTHER_BASES * stated_factors(True)[BY_QUALITY : BY_QUALITY + QUALITIES]
    poor_calls, good_calls = calls @ is_poor + 1, calls @ ~is_poor + 1
    stated = calls @ (is_poor * odds / (1 + odds)) / poor_calls
    poor = np.maximum(np.sqrt(mismatches @ is_poor) - DEVIATIONS / 2, 0) ** 2 / poor_calls
    good = (np.sqrt(mismatches @ ~is_poor + 1) + DEVIATIONS / 2) ** 2 / good_calls
    bounds = np.divide(MARGIN * stated * good, poor - good, np.ones_like(good), where=poor > good)
    return np.minimum(bounds, 1.0)
