"""Where a sample's best calls differ from the graph: by stratum, read, cycle and kind of change.

The instrument errs least at those calls, so whatever else makes mismatches shows best there.
"""

import numpy as np

from seqmend.correct.mend.learn.causes import qualities_of, shrunk
from seqmend.correct.mend.learn.observe import MATE_HAS_CALL, NO_WITNESS, Observations
from seqmend.correct.mend.model import BY_CHANGE, OTHER_BASES, PROFILED_CYCLES, QUALITIES, STRATA, TABLES
from seqmend.correct.mend.parameters import PRIOR_ERRORS
from seqmend.runtime.types import Array

DIVERGENCES = (0.0, 0.01, 0.03, 0.1)  # those by which reads are counted in a model's header
ITERATIONS = 30


def best_calls(seen: Observations, least: int) -> Observations:
    mismatches, matches = (calls.compress(qualities_of(calls) >= least) for calls in (seen.mismatches, seen.matches))
    return seen._replace(mismatches=mismatches, matches=matches)


def mates_of(calls: Array) -> Array:
    return calls["indexes"][:, 0].astype(np.intp) // QUALITIES


def changes_of(calls: Array) -> Array:
    """Flat indexes into a table by mate, call and the other base."""
    return 16 * mates_of(calls) + (calls["indexes"][:, TABLES.index(BY_CHANGE)] - BY_CHANGE) % 16


def mismatch_rate(seen: Observations) -> float:
    return (seen.mismatches["weight"].sum(dtype=float) + 1) / (seen.matches["weight"].sum(dtype=float) + 1e4)


def excess(found: Array, chances: Array) -> Array:
    """Each rate over the median one."""
    rates = shrunk(found, chances, (found.sum() + 1) / (chances.sum() + 1))
    usual = float(np.median(rates[chances > 0])) if chances.any() else 1.0
    return shrunk(found, chances * usual, 1.0)


def cycle_excess(best: Observations) -> Array:
    def by_cycle(calls: Array) -> Array:
        cells = mates_of(calls) * PROFILED_CYCLES + np.minimum(calls["cycle"], PROFILED_CYCLES - 1)
        return np.bincount(cells, calls["weight"], 2 * PROFILED_CYCLES).reshape(2, -1)

    return excess(by_cycle(best.mismatches), by_cycle(best.matches))


def change_counts(best: Observations) -> tuple[Array, Array]:
    """By mate, call and the graph's base: the mismatches, and the calls of that base."""
    found, matches = (
        np.bincount(changes_of(calls), calls["weight"], 32).reshape(2, 4, 4)
        for calls in (best.mismatches, best.matches)
    )
    return found, (matches.sum(axis=2) / OTHER_BASES)[:, None, :] * (1 - np.eye(4))


def mates_agree(best: Observations) -> float:
    witnesses = np.bincount(best.mismatches["witness"], best.mismatches["weight"], 3)
    return float(
        (witnesses[MATE_HAS_CALL] + PRIOR_ERRORS) / (witnesses.sum() - witnesses[NO_WITNESS] + 2 * PRIOR_ERRORS)
    )


def stratum_features(best: Observations, differences: Array) -> Array:
    """A row of `StratumFeatures` for each."""
    found, chances = (
        np.bincount(calls["stratum"], calls["weight"], STRATA) for calls in (best.mismatches, best.matches)
    )
    rates, reads = shrunk(found, chances, mismatch_rate(best)), np.bincount(best.strata, minlength=STRATA)
    weights = best.mismatches["weight"].astype(float)
    beside = np.bincount(best.mismatches["read"], weights, len(best.strata))[best.mismatches["read"]] - weights
    pairs = np.bincount(best.mismatches["stratum"], weights * beside, STRATA)
    clustering = shrunk(pairs, found * chances / np.maximum(reads, 1), rates)
    return np.column_stack([differences, rates, clustering, (reads + 1) / (reads.sum() + STRATA)])


def divergence_shares(seen: Observations, differing: Array) -> list[float]:
    """The shares of reads at each of DIVERGENCES. `differing` is each mismatch's chance of being no error."""
    counts = np.bincount(seen.mismatches["read"], seen.mismatches["weight"] * differing, len(seen.strata))
    means = np.multiply.outer(np.array(DIVERGENCES) + mismatch_rate(seen) / 10, seen.placed + 1)
    logs = counts * np.log(means) - means
    likelihoods, shares = np.exp(logs - logs.max(axis=0)), np.full(len(DIVERGENCES), 1 / len(DIVERGENCES))
    for _ in range(ITERATIONS):
        found = shares * np.einsum("dr,r->d", likelihoods, 1 / np.einsum("dr,d->r", likelihoods, shares)) + shares
        shares = found / found.sum()
    return [float(f"{max(share, 1e-9):.3g}") for share in shares]
