"""How much of a genome has two alleles, and the share of the rarer strain or haplotype."""

import numpy as np

from seqmend.library.bubbles import Bubbles
from seqmend.runtime.types import Array, Report

# Two copies of a repeat make a bubble too, but of twice the genome's depth, and among many others.
SINGLE_COPY = 0.6, 1.45  # times the genome's depth
LONE_FLANKS = 100  # k-mers without a branch, on the two sides together
LEAST_SHARE = 0.05  # errors that favour a site, or are made in PCR, come up to this in deep samples
FEWEST_SITES = 15  # lone ones. Real isolates of 100 to 200 kb show none or one
EDGES = np.linspace(0, 0.5, 101)  # of the bins of a site's minor share
SHARES = np.arange(2, 51) / 100  # that are tried
SURE_COUNT, LEFT_OUT = 5, 0.2  # cleaning doubts thinner arms, so those are left out of the fit, up to this share
LEAST_SEEN = 0.3  # no more than this is made up for the sites that were too thin to see
SCATTER = 0.7, 2  # times Poisson's variance: an arm's depth is a mean, and mates that overlap count a molecule twice
STRAY = 1e-3  # the chance of a bin, for a site that is of neither strain


def fit_share(minor: Array, total: Array) -> tuple[float, float]:
    """The likeliest share of the rarer strain, and how many sites there are with those that it leaves unseen.

    A site shows the share as a beta distribution, folded at a half since either allele may be read more often."""
    molecules = total.mean() / np.clip(total.var() / total.mean(), *SCATTER)
    counts, middles = np.histogram(minor / total, EDGES)[0], (EDGES[1:] + EDGES[:-1]) / 2
    sure = np.searchsorted(middles, max(SURE_COUNT / total.mean(), LEAST_SHARE))
    first = min(sure, np.searchsorted(np.cumsum(counts), LEFT_OUT * counts.sum()))
    own, other = molecules * SHARES[:, None] - 1, molecules * (1 - SHARES[:, None]) - 1
    logs = np.logaddexp(
        own * np.log(middles) + other * np.log1p(-middles), own * np.log1p(-middles) + other * np.log(middles)
    )
    chances = np.exp(logs - logs.max(axis=1, keepdims=True))
    seen = chances[:, first:].sum(axis=1, keepdims=True) + 1e-300
    best = int(np.argmax((np.log(chances[:, first:] / seen + STRAY) * counts[first:]).sum(axis=1)))
    return float(SHARES[best]), float(counts[first:].sum() / max(seen[best, 0] / chances[best].sum(), LEAST_SEEN))


def describe_alleles(bubbles: Bubbles, depth: float, foreign_depth: float, single_copy_kmers: float) -> Report:
    """Depths are in counts of k-mers. Up to `foreign_depth` reaches a thinner genome, whose repeats are not alleles."""
    total, (least, most) = bubbles.minor + bubbles.major, np.multiply(SINGLE_COPY, depth)
    is_single = (least <= bubbles.around) & (bubbles.around <= most) & (total <= most)
    is_single &= (bubbles.minor >= LEAST_SHARE * total) & (bubbles.major > foreign_depth)
    lone, megabases = np.count_nonzero(is_single & (bubbles.flanks >= LONE_FLANKS)), max(single_copy_kmers, 1) / 1e6
    found = {"lone_sites_per_mb": round(lone / megabases)}
    if lone < FEWEST_SITES:
        return found | {"sites_per_mb": round(lone / megabases), "minor_share": None}
    share, count = fit_share(bubbles.minor[is_single], total[is_single])
    return found | {"sites_per_mb": round(count * bubbles.sites[is_single].mean() / megabases), "minor_share": share}
