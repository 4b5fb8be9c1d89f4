"""Learning the model by expectation maximisation, on ever larger parts of the sample."""

import functools
import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from seqmend.correct.mend.learn.audit import excess_changes, excess_rate
from seqmend.correct.mend.learn.copies import most_divergences
from seqmend.correct.mend.learn.layers import Layer
from seqmend.correct.mend.learn.learned import HUGE, LONGEST_FRAGMENT, TINY, LayerRates, Learned, stated_factors
from seqmend.correct.mend.learn.library import Kind, Library
from seqmend.correct.mend.learn.observe import Observations, Totals, observe
from seqmend.correct.mend.learn.recognise import bisulfite_changes, inserts_of, kind_of
from seqmend.correct.mend.learn.relatives import MOST_SHARE, Evidence, fit_relatives
from seqmend.correct.mend.model import BY_CHANGE, BY_CONTEXT, BY_QUALITY, FACTORS, QUALITIES, TABLES
from seqmend.reads.batch import Batch
from seqmend.runtime.pool import in_background, ordered_map
from seqmend.runtime.types import Array, Report

# For each round, the share of the sample that is explained by the large layer and by the small one. More rounds,
# larger shares and more sweeps of the fit all cost time on every run, and change the model little.
ROUNDS = ((0.15, 0.15), (0.15, 0.15), (1.0, 0.3))
SWEEPS = 3
FEW_BATCHES = 4  # a sample of no more is used whole in every round
# A factor is drawn towards 1 as if it had this many errors, just as expected, beside its own. More follows the
# instrument less closely, and the noise of the sample too.
QUALITY_PRIOR, FACTOR_PRIOR = 3.0, 12.0
QUALITY_BAND = 2  # a quality's prior comes from the qualities within this distance
COMPOSITION_PRIOR = 3000.0  # calls of each base, so that a tiny sample counts as even
LEAST_PAIRS = 30  # from fewer, a fragment length would mislead more than it helps
FAINT_DIVERGENCE = 0.005  # is looked for in uneven samples alone: elsewhere, chance would pass errors off as it
CHANCE_RELATIVES = 0.003  # of an even sample's reads, so many can seem to be relatives by the chance of their errors
SPREAD_PER_DEVIATION = 1.4826  # for a normal distribution, from its median absolute deviation


def pooled(parts: Sequence[Observations]) -> Observations:
    totals = Totals.new()
    for name in Totals.dtype.names or ():
        setattr(totals, name, sum(getattr(part.totals, name) for part in parts))
    indexes, weights, fragments = map(np.concatenate, zip(*(part[:3] for part in parts), strict=True))
    evidence = Evidence(*map(np.concatenate, zip(*(part.evidence for part in parts), strict=True)))
    return Observations(indexes, weights, fragments, evidence, totals)


def fit_factors(seen: Observations, start: Array) -> Array:
    """Iterative proportional fitting of the odds that a call is an error for a given base."""
    errors, rights = seen.weights[:, 0] > 0, seen.weights[:, 1] > 0
    found = np.bincount(seen.indexes[errors].reshape(-1), np.repeat(seen.weights[errors, 0], len(TABLES)), FACTORS)
    columns = [seen.indexes[rights, table].astype(np.intp) for table in range(len(TABLES))]
    factors, band = start.copy(), np.ones(2 * QUALITY_BAND + 1)
    expected: Array = seen.weights[rights, 1] * start[columns[0]]
    for _ in range(SWEEPS):
        for column, first, last in zip(columns, TABLES, (*TABLES[1:], FACTORS), strict=True):
            table = slice(first, last)
            without = np.bincount(column, expected, FACTORS)[table] / factors[table] * start[table]
            prior, weight = np.ones(last - first), FACTOR_PRIOR
            if first == BY_QUALITY:
                overall = (found[table].sum() + weight) / (without.sum() + weight)
                nearby_found, nearby = np.convolve(found[table], band, "same"), np.convolve(without, band, "same")
                prior, weight = (nearby_found + QUALITY_PRIOR) / (nearby + QUALITY_PRIOR / overall), QUALITY_PRIOR
            change = np.ones(FACTORS)
            change[table] = start[table] * (found[table] + weight) / (without + weight / prior) / factors[table]
            factors, expected = factors * change, expected * change[column]
    return factors


def without_composition(factors: Array, seen: Observations) -> Array:
    """Odds favour the commoner bases as the truth. The graph has the say on that, so it is divided out."""
    rights = np.bincount(seen.indexes[:, TABLES.index(BY_CHANGE)], seen.weights[:, 1], FACTORS)
    shares = COMPOSITION_PRIOR + rights[BY_CHANGE:BY_CONTEXT].reshape(-1, 4, 4).sum(axis=(0, 2))
    factors = factors.copy()
    factors[BY_CHANGE:BY_CONTEXT].reshape(-1, 4, 4)[:] *= shares[:, None] / shares[None, :]
    return np.clip(factors, TINY, HUGE)


def good_error_rate(seen: Observations) -> float:
    """At the median quality and above."""
    errors, rights = (np.bincount(seen.indexes[:, 0] % QUALITIES, column, QUALITIES) for column in seen.weights.T)
    good = slice(int(np.searchsorted(np.cumsum(rights), rights.sum() / 2)), None)
    return float(errors[good].sum() / (errors[good].sum() + rights[good].sum() / 3 + 1))


def fit_divergences(seen: Observations, foreign_start: float, is_last: bool, is_even: bool) -> tuple[Array, Array]:
    """Errors get the first claim on mismatches: no more reads come from a relative than start off the graph, unless
    the last round shows clearly more. A divergence below the error rate cannot be told from errors at all."""
    evidence, least = seen.evidence, max(good_error_rate(seen), is_even * FAINT_DIVERGENCE)
    if is_last:
        relatives, bursts = fit_relatives(evidence, MOST_SHARE, least)
        found = float(((1 - relatives[evidence.strata, 0]) * evidence.weights).sum())
        if not is_even or found > CHANCE_RELATIVES * evidence.weights.sum():
            return relatives, bursts
    return fit_relatives(evidence, foreign_start, least)


def fit_rates(seen: Observations, is_last: bool, is_even: bool) -> LayerRates:
    """Each rate has one event added, so that none becomes zero."""
    totals = seen.totals
    foreign_start = float((totals.foreign_starts + 1) / (totals.reads + 2))
    return LayerRates(
        foreign_start,
        float((totals.exits + 1) / (totals.placed_bases + 1e4)),
        float((totals.entries + 1) / (totals.foreign_bases + 1e3)),
        *fit_divergences(seen, foreign_start, is_last, is_even),
        most_divergences(totals),
    )


def fit_fragments(lengths: Array) -> tuple[float, float]:
    lengths = lengths[(lengths > 0) & (lengths <= LONGEST_FRAGMENT)]
    if len(lengths) < LEAST_PAIRS:
        return 0.0, 1.0
    middle = float(np.median(lengths))
    return middle, max(SPREAD_PER_DEVIATION * float(np.median(abs(lengths - middle))), 1.0)


def quality_table(seen: Observations) -> list[Report]:
    """The error rate, as a Phred score, found among the bases of each stated quality."""
    stated = seen.indexes[:, 0] % QUALITIES
    errors = np.bincount(stated, seen.weights[:, 0], QUALITIES)
    bases = errors + np.bincount(stated, seen.weights[:, 1], QUALITIES) / 3
    return [
        {
            "stated": int(quality),
            "learned": round(-10 * math.log10((errors[quality] + 0.5) / (bases[quality] + 1)), 1),
            "bases": round(bases[quality]),
        }
        for quality in np.flatnonzero(bases >= 1)
    ]


def observe_layers(
    layers: Sequence[Layer], learned: Learned, batches: Sequence[Batch], shares: tuple[float, ...], threads: int
) -> list[Observations]:
    by_layer = []
    for depth, (layer, share) in enumerate(zip(layers, shares, strict=False)):
        part = batches[: math.ceil(share * len(batches))] if len(batches) > FEW_BATCHES else batches
        watch = functools.partial(observe, layer.graph, learned.model(layer, depth))
        by_layer.append(pooled(list(ordered_map(watch, part, threads))))
    return by_layer


def refit(
    by_layer: list[Observations], seen: Observations, start: Array, rates: Iterable[LayerRates], library: Library
) -> Learned:
    """`seen` is all of `by_layer`."""
    totals = seen.totals
    added, dropped = (
        float((count + 0.5) / (totals.deep_bases + 5e5)) for count in (totals.insertions, totals.deletions)
    )
    fragments = *fit_fragments(by_layer[0].fragments), min(float(totals.read_through / (totals.reads + 1)), 1)
    factors = without_composition(fit_factors(seen, start), seen)
    return Learned(factors, list(rates), added, dropped, *fragments, library)


def held_back(learned: Learned, start: Array) -> Learned:
    """What was learned of errors is the library's doing, so qualities are taken at their word."""
    return replace(learned, factors=start, layers=[replace(rates, bursts=0 * rates.bursts) for rates in learned.layers])


def learn(
    layers: Sequence[Layer], batches: Sequence[Batch], has_qualities: bool, threads: int
) -> tuple[Learned, Report]:
    """The first round finds tags, and the second audits the model, so that the last learns from what is left."""
    start, is_even = stated_factors(has_qualities), layers[-1].is_even
    learned = Learned(np.maximum(start, TINY), [LayerRates() for _ in layers])
    if not batches:
        return learned, {"sampled_reads": 0, "qualities": []}
    library = learned.library
    library.spared_changes = bisulfite_changes(batches[0])
    is_bisulfite = any(library.spared_changes)
    for number, shares in enumerate(ROUNDS):
        by_layer = observe_layers(layers, learned, batches, shares, threads)
        if number == 0:
            library.insert_starts, library.insert_stops = inserts_of(by_layer[-1].totals)
            if library.tags():  # which would have taught the wrong things
                continue
        seen = pooled(by_layer)
        if number == 1 and has_qualities and not is_bisulfite:
            library.spared_changes = excess_changes(seen)
            library.excess_rate = 0.0 if library.changes() else excess_rate(seen, batches[0])
        rating = functools.partial(fit_rates, is_last=number == len(ROUNDS) - 1, is_even=is_even)
        rates = in_background(map(rating, by_layer)) if threads > 1 else map(rating, by_layer)
        learned = refit(by_layer, seen, start, rates, library)
        if library.excess_rate:
            learned = held_back(learned, start)
    library.kind = Kind.BISULFITE if is_bisulfite else kind_of(batches[0], library, by_layer[-1], is_even)
    return learned, {"sampled_reads": sum(len(batch.starts) - 1 for batch in batches), "qualities": quality_table(seen)}
