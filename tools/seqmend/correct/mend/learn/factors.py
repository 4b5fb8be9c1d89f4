"""Fitting the factors of the emission to the instrument's errors."""

import numpy as np

from seqmend.correct.mend.model import BY_CHANGE, BY_CONTEXT, BY_QUALITY, FACTORS, QUALITIES, TABLES
from seqmend.correct.mend.parameters import FACTOR_PRIOR, GOOD_QUALITY, PRIOR_ERRORS, STATED_RATES
from seqmend.runtime.types import Array

TINY, HUGE = 1e-12, 1e6  # bounds on every stored rate and factor, which keep the decoder's products finite
SWEEPS = 3
QUALITY_BAND = 2  # a quality's prior comes from the qualities within this distance
COMPOSITION_PRIOR = 3000.0  # calls of each base, so that a tiny sample counts as even


def stated_ratios(has_qualities: bool) -> Array:
    """By quality, taken at its word."""
    rates = np.clip(10 ** (-np.arange(QUALITIES) / 10), *STATED_RATES)
    rates = rates if has_qualities else np.full(QUALITIES, 10 ** (-GOOD_QUALITY / 10))
    return rates / 3 / (1 - rates)


def plain_factors(ratios: Array) -> Array:
    """Those by which nothing counts but the quality."""
    factors = np.ones(FACTORS)
    factors[BY_QUALITY : BY_QUALITY + 2 * QUALITIES] = np.tile(ratios, 2)
    return factors


def fit_factors(errors: Array, shares: Array, matches: Array, start: Array) -> Array:
    """Iterative proportional fitting of the odds that a call is an error for a given base.

    `errors` are mismatches, each of which is the instrument's by its `shares`."""
    found = np.bincount(errors["indexes"].reshape(-1), np.repeat(errors["weight"] * shares, len(TABLES)), FACTORS)
    columns = [matches["indexes"][:, table].astype(np.intp) for table in range(len(TABLES))]
    factors, band = start.copy(), np.ones(2 * QUALITY_BAND + 1)
    expected: Array = matches["weight"] * start[columns[0]]
    for _ in range(SWEEPS):
        for column, first, last in zip(columns, TABLES, (*TABLES[1:], FACTORS), strict=True):
            table = slice(first, last)
            without = np.bincount(column, expected, FACTORS)[table] / factors[table] * start[table]
            prior, weight = np.ones(last - first), FACTOR_PRIOR
            if first == BY_QUALITY:
                overall = (found[table].sum() + weight) / (without.sum() + weight)
                nearby_found, nearby = np.convolve(found[table], band, "same"), np.convolve(without, band, "same")
                prior, weight = (nearby_found + PRIOR_ERRORS) / (nearby + PRIOR_ERRORS / overall), PRIOR_ERRORS
            change = np.ones(FACTORS)
            change[table] = start[table] * (found[table] + weight) / (without + weight / prior) / factors[table]
            factors *= change
            expected *= change.take(column)
    return without_composition(factors, matches)


def without_composition(factors: Array, matches: Array) -> Array:
    """Odds favour the commoner bases as the truth. The graph has the say on that, so it is divided out."""
    rights = np.bincount(matches["indexes"][:, TABLES.index(BY_CHANGE)], matches["weight"], FACTORS)
    shares = COMPOSITION_PRIOR + rights[BY_CHANGE:BY_CONTEXT].reshape(-1, 4, 4).sum(axis=(0, 2))
    factors[BY_CHANGE:BY_CONTEXT].reshape(-1, 4, 4)[:] *= shares[:, None] / shares[None, :]
    return np.clip(factors, TINY, HUGE)
