"""The odds that the weaker arm of a branch is real sequence, from a mixture fitted to all branches of the graph.

An arm is seen some times with a good quality and some times with a poor one, beside a stronger rival. Each component
of the mixture is a kind of site and predicts those two numbers from the rival's:

- errors that recur independently, at several rates. Where the instrument errs often it also doubts its calls;
- errors that the bases before them bring about, which therefore come from one strand, and can be frequent;
- one error that was copied, into an overlapping mate or a PCR duplicate, and is as good as its rival;
- variants at several fractions, also as good as their rival;
- one copy of a repeat, at the genome's coverage.

How many sites of each kind there are is learned from this graph, so a clean haploid is cleaned hard and a mixed sample
gently. No fraction is too rare to be real, if the instrument's good calls err far less often.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from seqmend.graph.clean.parameters import (
    COPY_CHANCES,
    COPY_SHARES,
    DISPERSION,
    ERROR_FACTORS,
    FAINT_SHARE,
    FEW_CALLS,
    FIRST_COPIED_DENSITY,
    FIRST_VARIANT_DENSITY,
    FRACTIONS,
    GOOD_PER_POOR,
    LEAST_RATE,
    MOST_GOOD_RATE,
    MOST_STRAND_RATE,
    ORDINARY_FACTOR,
    STRAND_SKEW,
    USUAL_MARGIN,
)
from seqmend.graph.strengths import MOST_ALONG, MOST_GOOD, STRAND_BITS
from seqmend.kmers.count.options import MAX_COUNT
from seqmend.runtime.types import Array

EVEN_SKEW, SKEW_STEP = 32, 0.4
RATE_ROUNDS, ITERATIONS = 2, 60
FITTED_ARMS = 20_000
OTHER_BASES = 3
SPARED_ODDS = 0.25  # from these, a good call on an arm is left alone at the default --min-probability


class Arms(NamedTuple):
    good: Array
    poor: Array
    rival_good: Array
    rival: Array  # its whole count
    # The logarithm of the likelihood of the arm's directions as errors of one strand, over that as the rival's.
    # It is in steps of SKEW_STEP, from EVEN_SKEW; at 0 they are ruled out.
    skew: Array


class Sites(NamedTuple):
    """How many bases of the graph have each coverage."""

    coverage: Array
    bases: Array

    def up_to(self, deepest: float) -> "Sites":
        return Sites(*(column[self.coverage <= deepest] for column in self))


class Limits(NamedTuple):
    min_count: int  # arms seen less often are not in the graph
    min_fraction: float  # rarer variants count as errors
    good_rate: float = 1.0  # the highest that the mean rate of one error at a good base can be


class Rates(NamedTuple):
    """Of one particular error."""

    good: float  # for each good occurrence of a base, copies and errors of one strand aside
    poor: float  # for each occurrence
    copied_too: float  # as `good`, with those


class Components(NamedTuple):
    good_rate: Array  # for each good occurrence of the rival
    poor_rate: Array  # for each occurrence of the rival
    fraction: Array  # of a variant, else 0
    copy_count: Array  # the expected count of a repeat copy, else 0
    is_real: Array
    is_stranded: Array


def typical_depth(sites: Sites) -> int:
    """The coverage of the median occurrence."""
    mass = np.cumsum(sites.coverage * sites.bases)
    return int(sites.coverage[np.searchsorted(mass, mass[-1] / 2)]) if len(mass) else 0


def usual_depth(sites: Sites) -> float:
    """The coverage up to which sites are not repeats."""
    return USUAL_MARGIN * typical_depth(sites)


def mean_rate(counts: Array, weights: Array, sites: Sites, share: float) -> float:
    """The rate of one particular error, by its second moment: counts of one are never seen."""
    pairs = float(np.einsum("a,a->", counts * (counts - 1.0), weights))
    return max((pairs / max(OTHER_BASES * float(sites.bases @ (share * sites.coverage) ** 2), 1)) ** 0.5, LEAST_RATE)


def components_for(rates: Rates, good_share: float, min_fraction: float, coverage: float) -> Components:
    ordinary = ORDINARY_FACTOR * rates.good
    rows: list[tuple[float, float, float, float, bool, bool]] = [
        # A good base at the branch still counts as poor if the k-mer's other end is.
        (good, min(poor + good * (1 - good_share) / 2, 0.6), 0, 0, False, False)
        for good in (factor * rates.good for factor in ERROR_FACTORS)
        for poor in (factor * rates.poor for factor in ERROR_FACTORS)
        if good <= max(ordinary, min(GOOD_PER_POOR * poor, MOST_GOOD_RATE))
    ]
    rows += [
        (good, min(poor + good * (1 - good_share) / 2, 0.6), 0, 0, False, True)
        for good in (factor * rates.good for factor in ERROR_FACTORS[2:])
        for poor in (factor * rates.poor for factor in ERROR_FACTORS[1::2])
        if good <= MOST_STRAND_RATE
    ]
    shares = [share for share in FRACTIONS if share >= min(2 * ordinary, 0.45)]
    rows += [(rates.good, rates.poor, share, 0, share >= min(min_fraction, 0.45), False) for share in shares]
    rows += [(rates.good, rates.poor, 0, share * coverage, True, False) for share in COPY_SHARES if coverage]
    return Components(*(np.array(column) for column in zip(*rows, strict=True)))


def log_rising(start: float) -> Array:
    """For each count n, the logarithm of start * (start + 1) * ... with n factors."""
    return np.append(0, np.cumsum(np.log(start + np.arange(2 * MAX_COUNT))))


LOG_FACTORIALS, LOG_DISPERSED = log_rising(1), log_rising(DISPERSION)


@dataclass
class Mixture:
    """Its columns are the `components`, and then the copied errors."""

    components: Components
    density: Array  # sites of each kind for each base
    rates: Rates
    good_share: float

    @property
    def is_real(self) -> Array:
        return np.append(self.components.is_real, [False] * len(COPY_CHANCES))

    def share_beside(self, rival_good: Array, rival: Array) -> Array:
        """The share of good calls at each site, steadied by the overall one; as a column."""
        return ((rival_good + self.good_share) / (rival + 1))[:, None]

    def means(self, rival_good: Array, rival: Array) -> tuple[Array, Array, Array]:
        """By arm and component: the expected good and poor counts, and how many chances the site has to be such."""
        parts, total, good = self.components, rival[:, None].astype(float), self.share_beside(rival_good, rival)
        real = parts.fraction * total + parts.copy_count
        copies = np.maximum(total / np.maximum(parts.copy_count, 1) - 2, 1e-9)
        good_mean, poor_mean = (parts.good_rate * total + real) * good, parts.poor_rate * total + real * (1 - good)
        return good_mean + 1e-12, poor_mean, np.where(parts.copy_count > 0, copies, 1)

    def copied_logs(self, arms: Arms) -> Array:
        """The count is geometric from two, and each call is good as often as the rival's."""
        good, poor, chances = arms.good[:, None].astype(int), arms.poor[:, None].astype(int), np.array(COPY_CHANCES)
        share = self.share_beside(arms.rival_good, arms.rival).clip(1e-9, 1 - 1e-9)
        split = LOG_FACTORIALS[good + poor] + good * np.log(share) + poor * np.log1p(-share)
        return np.log(arms.rival[:, None] * (1 - chances)) + np.maximum(good + poor - 2, 0) * np.log(chances) + split

    def likelihoods(self, arms: Arms) -> Array:
        """By arm and column, each row up to a factor."""
        good_mean, poor_mean, chances = self.means(arms.rival_good, arms.rival)
        can_be_stranded = (arms.skew > 0) & (arms.rival < MAX_COUNT)  # a count that has stopped tells no directions
        skews = np.where(can_be_stranded, SKEW_STEP * (arms.skew - EVEN_SKEW), -np.inf)
        logs = np.log(chances) + np.where(self.components.is_stranded, skews[:, None], 0)
        for count, mean in (arms.good[:, None], good_mean), (arms.poor[:, None], poor_mean):
            logs += LOG_DISPERSED[count.astype(int)] + DISPERSION * np.log(DISPERSION)
            logs += count * np.log(mean) - (count + DISPERSION) * np.log(mean + DISPERSION)
        logs = np.hstack([logs, self.copied_logs(arms)])
        return np.exp(np.maximum(logs - logs.max(axis=1, keepdims=True), -60))

    def exposure(self, sites: Sites, min_count: int) -> Array:
        """For each column, how many arms would be seen if every base were such a site."""
        good_mean, poor_mean, chances = self.means(self.good_share * sites.coverage, sites.coverage)
        odds = (good_mean + poor_mean) / (good_mean + poor_mean + DISPERSION)
        term, unseen = (1 - odds) ** DISPERSION, np.zeros_like(odds)
        for count in range(min_count):
            unseen, term = unseen + term, term * odds * (DISPERSION + count) / (count + 1)
        copied = float(sites.bases @ sites.coverage) * np.array(COPY_CHANCES) ** (min_count - 2)
        return np.append((sites.bases[:, None] * chances * np.maximum(1 - unseen, 0)).sum(axis=0), copied)

    def odds(self, arms: Arms) -> Array:
        """Real against error, for each arm."""
        joint = self.likelihoods(Arms(*(column.astype(float) for column in arms))) * self.density
        return joint[:, self.is_real].sum(axis=1) / joint[:, ~self.is_real].sum(axis=1)

    def variants(self, share: float) -> list[list[float]]:
        """Each fraction that a variant may have, and the number of such variants for each base, if `share` of
        the real arms are variants."""
        rows = zip(self.components.fraction.tolist(), self.density.tolist(), self.is_real, strict=False)
        return [[part, float(f"{share * density:.3g}")] for part, density, is_real in rows if part and is_real]

    def lowest_spared(self, depth: int) -> float:
        """The frequency from which a variant at a site of this depth is left alone, or 0.5 if none below that is."""
        counts = np.unique(np.geomspace(2, max(depth / 2, 2), 64).round())
        rivals = np.maximum(depth - counts, counts)
        poor = np.rint(counts * (1 - self.good_share) + self.rates.poor * rivals)
        skew = np.maximum(EVEN_SKEW + counts * np.log(2 * STRAND_SKEW**0.5 / (1 + STRAND_SKEW)) / SKEW_STEP, 0)
        arms = Arms(np.rint(counts * self.good_share), poor, np.rint(rivals * self.good_share), rivals, skew)
        spared = np.logical_and.accumulate((self.odds(arms) >= SPARED_ODDS)[::-1])[::-1]
        return min(float(counts[spared].min(initial=np.inf)) / max(depth, 1), 0.5)


def arms_of(keys: Array) -> Arms:
    """A key is an arm in one word. Its third quarter holds the rival's good calls as a strength does, and the skew."""
    good, poor, setting, rival = keys.view(np.uint16).reshape(-1, 4).T
    rival_good = np.rint((setting >> STRAND_BITS) * np.maximum(rival / MOST_GOOD, 1))
    return Arms(good, poor, rival_good, rival, setting & MOST_ALONG)


def first_density(parts: Components, rates: Rates) -> Array:
    """Every base is three sites of errors, most of them at the lowest rates."""
    mean_of = parts.good_rate + parts.poor_rate
    is_error = (parts.fraction == 0) & (parts.copy_count == 0)
    errors = is_error * (mean_of.min() / mean_of) ** 2 * (rates.good / parts.good_rate) ** 2
    density = np.where(is_error, OTHER_BASES * errors / errors.sum(), FIRST_VARIANT_DENSITY)
    density = np.maximum(density, FIRST_VARIANT_DENSITY * parts.is_stranded)
    return np.append(density, [FIRST_COPIED_DENSITY] * len(COPY_CHANCES))


def fit_density(mixture: Mixture, arms: Arms, counts: Array, exposure: Array) -> Array:
    """Expectation maximisation, from the mixture's own density. Return each arm's posterior over the columns."""
    likelihoods, start = mixture.likelihoods(arms), mixture.density.copy()
    for _ in range(ITERATIONS):
        shares = counts / np.einsum("ac,c->a", likelihoods, mixture.density)
        expected = np.einsum("ac,a->c", likelihoods, shares) * mixture.density
        mixture.density = (expected + 1) / (exposure + 1 / start)  # the start counts as one site seen
    joint = likelihoods * mixture.density
    return joint / joint.sum(axis=1, keepdims=True)


def fit_mixture(keys: Array, sites: Sites, limits: Limits, coverage: float) -> Mixture:
    """The mean rates and the densities, in turns. The arms' `keys` must be in an order unrelated to their counts."""
    stride = len(keys) // FITTED_ARMS + 1
    distinct, counts = np.unique(keys[::stride], return_counts=True)
    sample = Arms(*(column.astype(float) for column in arms_of(distinct)))
    good_share = float((sample.rival_good @ counts + 1) / (sample.rival @ counts + 2))
    deepest = usual_depth(sites)  # in deeper ones, the differences between copies would pass for errors
    usual, usual_sites = stride * counts * (sample.rival <= deepest), sites.up_to(deepest)

    def rates_from(ordinary: Array, wrong: Array) -> Rates:
        good, copied_too = (
            min(mean_rate(sample.good, usual * weights, usual_sites, good_share), max(limits.good_rate, LEAST_RATE))
            for weights in (ordinary, wrong)
        )
        return Rates(good, mean_rate(sample.poor, usual * wrong, usual_sites, 1), copied_too)

    faint = sample.good <= np.maximum(FEW_CALLS, FAINT_SHARE * sample.rival)
    rates = rates_from(faint, faint)
    for _ in range(RATE_ROUNDS + 1):
        components = components_for(rates, good_share, limits.min_fraction, coverage)
        mixture = Mixture(components, first_density(components, rates), rates, good_share)
        posterior = fit_density(mixture, sample, stride * counts, mixture.exposure(sites, limits.min_count))
        is_ordinary = (components.fraction == 0) & (components.copy_count == 0) & ~components.is_stranded
        ordinary = posterior[:, np.flatnonzero(is_ordinary)].sum(axis=1)
        others = np.flatnonzero(np.append(components.is_stranded, [True] * len(COPY_CHANCES)))
        rates = rates_from(ordinary, ordinary + posterior[:, others].sum(axis=1))
    return mixture
