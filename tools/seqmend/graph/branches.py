"""The odds that the weaker arm of a branch is real sequence, from a mixture fitted to all branches of the graph.

An arm is seen some times with a good quality and some times with a poor one, beside a stronger rival. Each component
of the mixture is a kind of site and predicts those two numbers from the rival's: errors at several rates, mostly poor;
variants at several fractions, as good as their rival; and one copy of a repeat, at the genome's coverage. How many
sites of each kind there are is learned from this graph, so a clean haploid is cleaned hard and a mixed sample gently.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from seqmend.runtime.types import Array

GOOD_ERROR_FACTORS = (0.5, 1.5, 4, 12, 36)  # sites differ in their error rate by such multiples of the mean
POOR_ERROR_FACTORS = (0.5, 1.5, 4, 12, 36, 108)
ORDINARY_FACTOR = 4  # up to here a site's rate is an error's, however high the mean
FRACTIONS = (0.001, 0.0025, 0.005, 0.01, 0.025, 0.055, 0.11, 0.22, 0.45, 0.9)  # of the rival
COPY_SHARES = (0.5, 1.0)  # of the genome's coverage: one haplotype's, or both
DISPERSION = 8.0  # the shape of the negative binomial that blurs each component into its neighbours
USUAL_MARGIN = 1.6
LEAST_RATE = 3e-5  # for one wrong base, no instrument does better
FIRST_VARIANT_DENSITY = 2e-5  # where fitting starts, for each real component and base
PRIOR_SITES = 1.0  # the start counts as this many observed sites
ITERATIONS = 60
FITTED_ARMS = 20_000
SCORED_AT_ONCE = 2**13
OTHER_BASES = 3


class Arms(NamedTuple):
    good: Array
    poor: Array
    rival_good: Array
    rival: Array  # its whole count

    def take(self, chosen: Array | slice) -> "Arms":
        return Arms(*(column[chosen] for column in self))


class Sites(NamedTuple):
    """How many bases of the graph have each coverage."""

    coverage: Array
    bases: Array


class Limits(NamedTuple):
    min_count: int  # arms seen less often are not in the graph
    min_fraction: float  # rarer variants count as errors
    good_rate: float = 1.0  # the highest that the mean rate of one error at a good base can be


class Components(NamedTuple):
    good_rate: Array  # for each good occurrence of the rival
    poor_rate: Array  # for each occurrence of the rival
    fraction: Array  # of a variant, else 0
    copy_count: Array  # the expected count of a repeat copy, else 0
    is_real: Array


def usual_depth(sites: Sites) -> float:
    """The coverage up to which sites are not repeats: a little above that of the median occurrence."""
    mass = np.cumsum(sites.coverage * sites.bases)
    return USUAL_MARGIN * float(sites.coverage[np.searchsorted(mass, mass[-1] / 2)]) if len(mass) else 0.0


def mean_rate(counts: Array, depth: Array, sites: Sites, share: float) -> float:
    """The rate of one particular error, by its second moment: counts of one are never seen."""
    faint = (counts <= 2) | (counts < 0.15 * depth)  # leaves out heterozygous sites
    pairs = float((counts * (counts - 1.0))[faint].sum())
    return max((pairs / max(OTHER_BASES * float(sites.bases @ (share * sites.coverage) ** 2), 1)) ** 0.5, LEAST_RATE)


def components_for(
    good_rate: float, poor_rate: float, good_share: float, min_fraction: float, coverage: float
) -> Components:
    highest_error = max(min_fraction / 2, ORDINARY_FACTOR * good_rate)
    rows = [
        # A good base at the branch still counts as poor if the k-mer's other end is.
        (good * good_rate, min(poor * poor_rate + good * good_rate * (1 - good_share) / 2, 0.6), 0, 0, False)
        for good in GOOD_ERROR_FACTORS
        for poor in POOR_ERROR_FACTORS
        if good * good_rate <= highest_error
    ]
    rows += [(good_rate, poor_rate, share, 0, True) for share in FRACTIONS if share >= min(2 * highest_error, 0.45)]  # type: ignore[misc]
    rows += [(good_rate, poor_rate, 0, share * coverage, True) for share in COPY_SHARES if coverage]  # type: ignore[misc]
    return Components(*(np.array(column) for column in zip(*rows, strict=True)))


@dataclass
class Mixture:
    components: Components
    density: Array  # sites of each kind for each base
    good_rate: float
    good_share: float

    def means(self, rival_good: Array, rival: Array) -> tuple[Array, Array, Array]:
        """By arm and component: the expected good and poor counts, and how many chances the site has to be such."""
        parts, total = self.components, rival[:, None].astype(float)
        good = (rival_good[:, None] + self.good_share) / (total + 1)  # the share here, steadied by the overall one
        real = parts.fraction * total + parts.copy_count
        copies = np.maximum(total / np.maximum(parts.copy_count, 1) - 2, 1e-9)
        good_mean, poor_mean = (parts.good_rate * total + real) * good, parts.poor_rate * total + real * (1 - good)
        return good_mean + 1e-12, poor_mean, np.where(parts.copy_count > 0, copies, 1)

    def likelihoods(self, arms: Arms) -> Array:
        """By arm and component, each row up to a factor."""
        good_mean, poor_mean, chances = self.means(arms.rival_good, arms.rival)
        logs = np.log(chances)
        for count, mean in (arms.good, good_mean), (arms.poor, poor_mean):
            logs += count[:, None] * np.log(mean) - (count[:, None] + DISPERSION) * np.log(mean + DISPERSION)
        return np.exp(np.maximum(logs - logs.max(axis=1, keepdims=True), -60))

    def exposure(self, sites: Sites, min_count: int) -> Array:
        """For each component, how many arms would be seen if every base were such a site."""
        good_mean, poor_mean, chances = self.means(self.good_share * sites.coverage, sites.coverage)
        odds = (good_mean + poor_mean) / (good_mean + poor_mean + DISPERSION)
        term, unseen = (1 - odds) ** DISPERSION, np.zeros_like(odds)
        for count in range(min_count):
            unseen, term = unseen + term, term * odds * (DISPERSION + count) / (count + 1)
        return (sites.bases[:, None] * chances * np.maximum(1 - unseen, 0)).sum(axis=0)

    def odds(self, arms: Arms) -> Array:
        """Real against error, for each arm."""
        distinct, back, _ = distinct_arms(arms)
        odds = np.empty(len(distinct.good))
        for start in range(0, len(odds), SCORED_AT_ONCE):
            part = slice(start, start + SCORED_AT_ONCE)
            joint = self.likelihoods(distinct.take(part)) * self.density
            odds[part] = joint[:, self.components.is_real].sum(axis=1) / joint[:, ~self.components.is_real].sum(axis=1)
        return odds[back]

    def variants(self, share: float) -> list[list[float]]:
        """Each fraction that a variant may have, and the number of such variants for each base, if `share` of
        the real arms are variants."""
        pairs = zip(self.components.fraction.tolist(), self.density.tolist(), strict=True)
        return [[fraction, float(f"{share * density:.3g}")] for fraction, density in pairs if fraction]


def distinct_arms(arms: Arms) -> tuple[Arms, Array, Array]:
    """The different arms, which of them each arm is, and how often each occurs."""
    keys = np.column_stack(arms).astype(np.uint16).view(np.uint64)[:, 0]
    distinct, back, counts = np.unique(keys, return_inverse=True, return_counts=True)
    return Arms(*distinct.view(np.uint16).reshape(-1, len(arms)).T.astype(float)), back, counts


def fit_mixture(arms: Arms, sites: Sites, limits: Limits, coverage: float) -> Mixture:
    """Expectation maximisation. `arms` must be in an order unrelated to their counts."""
    good_share = float((arms.rival_good.sum() + 1) / (arms.rival.sum() + 2))
    deepest = usual_depth(sites)  # in deeper ones, the differences between copies would pass for errors
    usual, usual_sites = (
        arms.take(arms.rival <= deepest),
        Sites(*(column[sites.coverage <= deepest] for column in sites)),
    )
    good_rate = min(mean_rate(usual.good, usual.rival_good, usual_sites, good_share), max(limits.good_rate, LEAST_RATE))
    components = components_for(
        good_rate, mean_rate(usual.poor, usual.rival, usual_sites, 1), good_share, limits.min_fraction, coverage
    )
    mean_of = components.good_rate + components.poor_rate
    errors = np.where(components.is_real, 0, (mean_of.min() / mean_of) ** 2 * (good_rate / components.good_rate) ** 2)
    start = np.where(components.is_real, FIRST_VARIANT_DENSITY, OTHER_BASES * errors / errors.sum())
    mixture = Mixture(components, start, good_rate, good_share)
    stride = len(arms.good) // FITTED_ARMS + 1
    sample, _, counts = distinct_arms(arms.take(slice(None, None, stride)))
    likelihoods, exposure = mixture.likelihoods(sample), mixture.exposure(sites, limits.min_count)
    for _ in range(ITERATIONS):
        shares = counts * stride / np.einsum("ac,c->a", likelihoods, mixture.density)
        expected = np.einsum("ac,a->c", likelihoods, shares) * mixture.density
        mixture.density = (expected + PRIOR_SITES) / (exposure + PRIOR_SITES / start)
    return mixture
