"""Telling the instrument's errors from differences in the molecules, with no truth.

Errors follow quality and differences do not, and only a difference is shown by both mates. So the rate of mismatches
at quality q in stratum s is fitted as `errors[q] + differences[s]`.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from seqmend.correct.mend.learn.observe import MATE_HAS_BASE, MATE_HAS_CALL, NO_WITNESS, Observations
from seqmend.correct.mend.model import HIGH_QUALITY, QUALITIES, STRATA
from seqmend.correct.mend.parameters import MOST_UNDERSTATED, PRIOR_ERRORS
from seqmend.runtime.types import Array

ITERATIONS = 30
FIRST_SHARE = 0.1  # of the mismatches at the best calls; where nothing tells the two apart, errors have the first claim
# How far high qualities are off says little of the others, so a rare quality is judged by those of its own kind.
IS_HIGH = (np.arange(QUALITIES) >= HIGH_QUALITY).astype(np.intp)


class Split(NamedTuple):
    errors: Array  # by quality
    differences: Array  # by layer and stratum

    def error_shares(self, layer: int, mismatches: Array) -> Array:
        """For each mismatch, the probability that it is the instrument's."""
        errors, witness = self.errors[qualities_of(mismatches)], mismatches["witness"]
        shares = errors / (errors + self.differences[layer, mismatches["stratum"]])
        return np.where(witness == NO_WITNESS, shares, witness == MATE_HAS_BASE)


def qualities_of(calls: Array) -> Array:
    return calls["indexes"][:, 0] % QUALITIES


def by_stratum_and_quality(calls: Array) -> Array:
    cells = calls["stratum"].astype(np.intp) * QUALITIES + qualities_of(calls)
    return np.bincount(cells, calls["weight"], STRATA * QUALITIES).reshape(STRATA, QUALITIES)


def median_quality(matches: Array) -> int:
    """From this one up, calls are the sample's best."""
    counts = np.cumsum(np.bincount(qualities_of(matches), matches["weight"], QUALITIES))
    return int(np.searchsorted(counts, counts[-1] / 2))


def shrunk(found: Array, chances: Array, expected: Array | float) -> Array:
    """A rate, drawn towards the `expected` one as if by a few more events."""
    return (found + PRIOR_ERRORS) / (chances + PRIOR_ERRORS / expected)


def split_causes(by_layer: Sequence[Observations], stated: Array) -> Split:
    """By expectation maximisation. `stated` is the rate of one given error that each quality claims."""
    chances = np.vstack([by_stratum_and_quality(seen.matches) for seen in by_layer])
    alone, shared, denied = (
        np.vstack([by_stratum_and_quality(seen.mismatches[seen.mismatches["witness"] == witness]) for seen in by_layer])
        for witness in (NO_WITNESS, MATE_HAS_CALL, MATE_HAS_BASE)
    )
    by_quality, by_stratum, found = chances.sum(axis=0), chances.sum(axis=1), alone + shared + denied
    best = slice(median_quality(by_layer[-1].matches), None)
    overall = shrunk(found[:, best].sum(), by_quality[best].sum(), stated[best.start])
    differences = FIRST_SHARE * shrunk(found[:, best].sum(axis=1), chances[:, best].sum(axis=1), overall)
    errors = np.minimum(shrunk(found.sum(axis=0), by_quality, stated), MOST_UNDERSTATED * stated)
    for _ in range(ITERATIONS):
        wrong = alone * errors / (errors + differences[:, None]) + denied
        scale = shrunk(np.bincount(IS_HIGH, wrong.sum(axis=0)), np.bincount(IS_HIGH, by_quality * stated), 1.0)[IS_HIGH]
        errors = np.minimum(shrunk(wrong.sum(axis=0), by_quality, scale * stated), MOST_UNDERSTATED * stated)
        real = (found - wrong).sum(axis=1)
        differences = shrunk(real, by_stratum, shrunk(real.sum(), by_stratum.sum(), FIRST_SHARE * overall))
    return Split(errors, differences.reshape(len(by_layer), STRATA))
