"""Cleaning that judges each tip and bubble against its neighbour, and so keeps variants and thin regions."""

from typing import NamedTuple

import numpy as np

from seqmend.graph.clean.branches import Limits, Sites, arms_of, fit_mixture, typical_depth, usual_depth
from seqmend.graph.clean.inheritance import Inheritance, among
from seqmend.graph.clean.parameters import (
    KEPT_BESIDE_FULL,
    KEPT_ODDS,
    LOG_ODDS_PER_ERROR,
    THIN_COUNT,
)
from seqmend.graph.clean.suspects import BUBBLE, ERROR_MASK, SHORT, WEAKER, Suspects, find_suspects, odds_of_keys
from seqmend.graph.tasks import each, each_part, each_span
from seqmend.graph.topology import Topology, kmers_by_depth
from seqmend.kmers.count.options import MAX_COUNT
from seqmend.kmers.spectrum import Spectrum
from seqmend.runtime.types import Array, Report

LEAST_WEIGHT = 1e-12
ODDS_BY_ERRORS = np.exp(LOG_ODDS_PER_ERROR * np.arange(ERROR_MASK + 1))


class Scored(NamedTuple):
    suspects: Suspects
    key_odds: Array

    def odds(self) -> Array:
        return self.key_odds.take(self.suspects.which) * ODDS_BY_ERRORS.take(self.suspects.traits & ERROR_MASK)

    def rivals(self) -> Array:
        return arms_of(self.suspects.keys).rival.take(self.suspects.which)


def sites_of(graph: Topology, unitigs: Array, parts: list[Suspects], threads: int) -> Sites:
    """All but the short arms."""
    short = np.concatenate(each(lambda part: part.nodes[part.having(SHORT)] >> 1, parts, threads))
    bases = kmers_by_depth(graph, unitigs, 0, True, threads) - kmers_by_depth(graph, short, 0, True, threads)
    return Sites(np.flatnonzero(bases), bases[bases > 0])


def variant_share(parts: list[Scored], deepest: float, threads: int) -> float:
    """Most other real arms are where repeats meet, which says nothing of how much the sample varies elsewhere."""

    def real_arms(part: Scored) -> tuple[float, float]:
        suspects, arms = part.suspects, arms_of(part.suspects.keys)
        real = (1 - 1 / (1 + part.key_odds)).take(suspects.which)
        is_usual = (arms.good.astype(int) + arms.poor + arms.rival <= deepest).take(suspects.which)
        return real[suspects.having(BUBBLE) & is_usual].sum(), real[suspects.having(SHORT)].sum()

    variants, real = np.sum(each(real_arms, parts, threads), axis=0)
    return float((variants + 1) / (real + 2))


class RelativeRules:
    def __init__(
        self, graph: Topology, unitigs: Array, spectrum: Spectrum, limits: Limits, is_smallest: bool, threads: int
    ) -> None:
        """Learn from `unitigs`, which are all that are left."""
        self.min_fraction, self.threads = limits.min_fraction, threads
        parts = self.suspects(graph, unitigs)
        sites, coverage = sites_of(graph, unitigs, parts, threads), spectrum.kmer_coverage if spectrum.is_even else 0
        short = np.concatenate(each(lambda part: part.keys.take(part.which[part.having(SHORT)]), parts, threads))
        self.mixture, self.depth = fit_mixture(short, sites, limits, coverage), typical_depth(sites)
        del short
        self.first_round = self.score(parts)
        self.variant_share = variant_share(self.first_round, usual_depth(sites), threads)
        # Where scraps of a thin genome are real, so are longer stretches as thin.
        # A larger k can leave them to the smallest.
        stretches = sum(each_part(lambda part: self.stretches(graph, part), unitigs, threads))
        islands = sum(each(lambda part: len(self.islands(graph, part)), parts, threads))
        self.keeps_islands = is_smallest and stretches + 1 >= KEPT_ODDS * islands

    def suspects(self, graph: Topology, unitigs: Array) -> list[Suspects]:
        return each_part(lambda part: find_suspects(graph, part), unitigs, self.threads)

    def score(self, parts: list[Suspects]) -> list[Scored]:
        return list(map(Scored, parts, odds_of_keys(parts, self.mixture, self.threads)))

    def stretches(self, graph: Topology, unitigs: Array) -> int:
        return int(np.count_nonzero((graph.kmers.take(unitigs) > graph.k) & (graph.abundances(unitigs) <= THIN_COUNT)))

    def islands(self, graph: Topology, suspects: Suspects) -> Array:
        """Short, thin and unlinked: the middle of an error's arm, or a scrap of a thin genome."""
        return suspects.loners[graph.abundances(suspects.loners) <= THIN_COUNT]

    def condemn(self, graph: Topology, inheritance: Inheritance, unitigs: Array) -> Array:
        def wrong_nodes(part: Scored) -> Array:
            is_unlikely = part.odds() < np.where(part.rivals() == MAX_COUNT, KEPT_BESIDE_FULL, KEPT_ODDS)
            return part.suspects.nodes[is_unlikely & part.suspects.having(WEAKER)]

        parts, self.first_round = self.first_round or self.score(self.suspects(graph, unitigs)), []
        wrong = np.concatenate(each(wrong_nodes, parts, self.threads))
        heirs, beliefs = inheritance.spread(wrong, np.zeros(len(wrong)))
        heirs = heirs[(beliefs == 0) & ~among(wrong, 2 * heirs) & ~among(wrong, 2 * heirs + 1)]
        islands = [self.islands(graph, part.suspects) for part in parts if not self.keeps_islands]
        return np.concatenate([wrong >> 1, heirs, *islands])

    def weights(self, graph: Topology) -> Array:
        """A read that follows a doubtful arm is part of the evidence for it. With this weight, the read's odds of
        being right there come out as the arm's own, moved only by how its quality differs from a typical good one."""

        def lower(unitigs: Array, factors: Array | float) -> None:
            weights[unitigs] = np.maximum(graph.abundances(unitigs) * factors, LEAST_WEIGHT)

        def begin(first: int, last: int) -> Suspects:
            weights[first:last] = np.maximum(graph.totals[first:last] / graph.kmers[first:last], LEAST_WEIGHT)
            return find_suspects(graph, np.arange(first, last, dtype=np.uint32))

        def doubt(part: Scored) -> tuple[Array, Array]:
            nodes, rivals = part.suspects.nodes, part.rivals()
            beliefs = part.odds() * rivals * self.mixture.rates.copied_too / graph.abundances(nodes >> 1)
            # A count that has stopped gives nothing to weigh against.
            is_doubted = (beliefs < 1) & (rivals != MAX_COUNT)
            lower(nodes[is_doubted] >> 1, beliefs[is_doubted])
            return nodes[is_doubted], beliefs[is_doubted]

        weights = np.empty(len(graph.kmers), np.float32)
        doubts = each(doubt, self.score(each_span(begin, len(weights), self.threads)), self.threads)
        lower(*Inheritance(graph, self.threads).spread(*map(np.concatenate, zip(*doubts, strict=True))))
        return weights

    def report(self) -> Report:
        return {
            "rules": "relative",
            "min_fraction": self.min_fraction or self.mixture.variants(1)[0][0],
            "good_error_rate": float(f"{self.mixture.rates.copied_too:.3g}"),
            "depth": self.depth,
            "lowest_variant": float(f"{self.mixture.lowest_spared(self.depth):.2g}"),
            "variants": self.mixture.variants(self.variant_share),
        }
