"""Learning the model by expectation maximisation, on ever larger parts of the sample."""

import functools
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from seqmend.correct.mend.learn import profile
from seqmend.correct.mend.learn.causes import Split, median_quality, qualities_of, split_causes
from seqmend.correct.mend.learn.factors import fit_factors, plain_factors, stated_ratios
from seqmend.correct.mend.learn.layers import Layer
from seqmend.correct.mend.learn.learned import LONGEST_FRAGMENT, Calls, LayerRates, Learned
from seqmend.correct.mend.learn.library import Kind, Library
from seqmend.correct.mend.learn.observe import Observations, observe, pooled
from seqmend.correct.mend.learn.recognise import bisulfite_changes, excess_changes, find_tags, kind_of, labels_among
from seqmend.correct.mend.model import OTHER_BASES, QUALITIES, SPARED
from seqmend.correct.mend.parameters import ENOUGH, NOTABLE_RATE, PILOT_SHARE
from seqmend.correct.mend.spare import Spare
from seqmend.reads.batch import UNKNOWN, Batch
from seqmend.runtime.pool import ordered_map
from seqmend.runtime.types import Array, Report

FEW_BATCHES = 4  # a sample of no more is used whole in every round
SPREAD_PER_DEVIATION = 1.4826  # for a normal distribution, from its median absolute deviation


class CommonChanges(NamedTuple):
    """The kinds of change that far exceed all others, by mate, call and true base. Each is a label or else damage."""

    mask: Array
    conversions: Array  # the rate of each label


def observe_layers(
    layers: Sequence[Layer], learned: Learned, batches: Sequence[Batch], shares: tuple[float, ...], threads: int
) -> list[Observations]:
    by_layer = []
    for depth, (layer, share) in enumerate(zip(layers, shares, strict=False)):
        part = batches[: math.ceil(share * len(batches))] if len(batches) > FEW_BATCHES else batches
        watch = functools.partial(observe, layer.graph, learned.model(layer, depth))
        by_layer.append(pooled(list(ordered_map(watch, part, threads))))
    return by_layer


def fit_rates(seen: Observations, split: Split, depth: int, best_quality: int) -> LayerRates:
    """Each rate has one event added, so that none becomes zero."""
    totals = seen.totals
    return LayerRates(
        float((totals.foreign_starts + 1) / (totals.reads + 2)),
        float((totals.exits + 1) / (totals.placed_bases + 1e4)),
        float((totals.entries + 1) / (totals.foreign_bases + 1e3)),
        profile.divergence_shares(seen, 1 - split.error_shares(depth, seen.mismatches)),
        profile.stratum_features(profile.best_calls(seen, best_quality), split.differences[depth]),
    )


def fit_fragments(lengths: Array) -> tuple[float, float]:
    lengths = lengths[(lengths > 0) & (lengths <= LONGEST_FRAGMENT)]
    if len(lengths) < ENOUGH:
        return 0.0, 1.0
    middle = float(np.median(lengths))
    return middle, max(SPREAD_PER_DEVIATION * float(np.median(abs(lengths - middle))), 1.0)


def describe_calls(seen: Observations, best: Observations, split: Split, stated: Array) -> Calls:
    def mean_over(calls: Observations, rates: Array) -> float:
        counts = np.bincount(qualities_of(calls.matches), calls.matches["weight"], QUALITIES) + 1e-9
        return float(np.average(rates, weights=counts))

    errors = mean_over(best, split.errors), mean_over(seen, split.errors)
    return Calls(*errors, mean_over(best, stated), profile.mates_agree(best))


def quality_table(seen: Observations, errors: Array) -> list[Report]:
    """The error rate, as a Phred score, found among the bases of each stated quality. `errors` is by mismatch."""
    wrong = np.bincount(qualities_of(seen.mismatches), seen.mismatches["weight"] * errors, QUALITIES)
    bases = wrong + np.bincount(qualities_of(seen.matches), seen.matches["weight"], QUALITIES) / OTHER_BASES
    return [
        {
            "stated": int(quality),
            "learned": round(-10 * math.log10((wrong[quality] + 0.5) / (bases[quality] + 1)), 1),
            "bases": round(bases[quality]),
        }
        for quality in np.flatnonzero(bases >= 1)
    ]


def error_shares(seen: Observations, split: Split, depth: int, common: CommonChanges) -> Array:
    """For each mismatch, the probability that it is an error of the instrument's, or damage."""
    changes, errors = profile.changes_of(seen.mismatches), split.errors[qualities_of(seen.mismatches)]
    beside_label = errors / (errors + common.conversions.reshape(-1)[changes])
    return np.where(common.mask.reshape(-1)[changes], beside_label, split.error_shares(depth, seen.mismatches))


def refit(
    by_layer: list[Observations], stated: Array, library: Library, common: CommonChanges
) -> tuple[Learned, list[Report]]:
    seen, is_usual = pooled(by_layer), ~common.mask.reshape(-1)
    rest = [
        each._replace(mismatches=each.mismatches[is_usual[profile.changes_of(each.mismatches)]]) for each in by_layer
    ]
    split, best_quality = split_causes(rest, stated), median_quality(seen.matches)
    errors = np.concatenate([error_shares(each, split, depth, common) for depth, each in enumerate(by_layer)])
    totals, best = seen.totals, profile.best_calls(pooled(rest), best_quality)
    learned = Learned(
        fit_factors(seen.mismatches, errors, seen.matches, plain_factors(split.errors)),
        [fit_rates(each, split, depth, best_quality) for depth, each in enumerate(rest)],
        float((totals.insertions + 0.5) / (totals.deep_bases + 5e5)),
        float((totals.deletions + 0.5) / (totals.deep_bases + 5e5)),
        *fit_fragments(by_layer[0].fragments),
        min(float(totals.read_through / (totals.reads + 1)), 1),
        library,
        describe_calls(seen, best, split, stated),
        profile.cycle_excess(best),
        np.maximum(profile.excess(*profile.change_counts(best)), 1),
        common.conversions,
    )
    return learned, quality_table(seen, errors)


def common_changes(seen: Observations, library: Library) -> CommonChanges:
    """Unless it is settled what to spare, those that a label could make are added to `library`."""
    best, spared = profile.best_calls(seen, median_quality(seen.matches)), library.changes_mask()
    rates = excess_changes(best)
    if library.is_chosen or spared.any():
        return CommonChanges(rates > 0, SPARED * spared)
    library.spared_changes = labels_among(rates > 0)
    return CommonChanges(rates > 0, rates * library.changes_mask())


def has_telling_qualities(batch: Batch) -> bool:
    """One quality for every base, as an archive may give, says nothing."""
    known = batch.qualities[: batch.starts[-1]][batch.bases[: batch.starts[-1]] < UNKNOWN]
    return bool(len(known) and known.min() < known.max())


def learn(
    layers: Sequence[Layer], batches: Sequence[Batch], has_qualities: bool, spare: Spare, threads: int
) -> tuple[Learned, Report]:
    """The first round finds tags, and the second common changes, so that the last learns from what is left."""
    stated = stated_ratios(has_qualities and any(map(has_telling_qualities, batches)))
    learned = Learned(plain_factors(stated), [LayerRates() for _ in layers])
    library = learned.library = Library.sparing(spare)
    if not batches:
        return learned, {"sampled_reads": 0, "qualities": [], "blind_rate": 0.0}
    conversions = bisulfite_changes(batches[0])
    if spare.is_auto:
        library.spared_changes = conversions
    learned.conversions = SPARED * library.changes_mask()
    common = CommonChanges(library.changes_mask(), learned.conversions)
    for number, shares in enumerate([(PILOT_SHARE, PILOT_SHARE)] * 2 + [(1.0, 2 * PILOT_SHARE)]):
        by_layer = observe_layers(layers, learned, batches, shares, threads)
        if number == 0 and spare.is_auto:
            find_tags([seen.totals for seen in by_layer], batches[0], library)
            if library.tags():  # which would have taught the wrong things
                continue
        if number == 1:
            common = common_changes(pooled(by_layer), library)
        learned, qualities = refit(by_layer, stated, library, common)
    library.kind = (
        Kind.BISULFITE if any(conversions) else kind_of(batches[0], library, by_layer[-1], layers[-1].is_even)
    )
    differing = OTHER_BASES * learned.sample_features(layers[-1], learned.layers[-1]).least_difference
    library.excess_rate = min(differing, 1.0) if differing > NOTABLE_RATE else 0.0
    if not spare.is_auto:
        learned = replace(learned, cycle_excess=np.ones_like(learned.cycle_excess))
    blind_rate = 0.0 if library.excess_rate or library.kind == Kind.THIN else differing  # there, most may be real
    reads = sum(len(batch.starts) - 1 for batch in batches)
    return learned, {"sampled_reads": reads, "qualities": qualities, "blind_rate": float(f"{blind_rate:.3g}")}
