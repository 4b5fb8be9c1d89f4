"""How often a sample's reads run into adapter or go dark, at each cycle."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from seqmend.kmers.tally import GOOD_QUALITY
from seqmend.library.adapters.cut import Cutter
from seqmend.library.adapters.model import MATES, G, Tails
from seqmend.library.adapters.parameters import DARK_CYCLES, LEAST_SIGHTINGS, PROFILED_CYCLES, WORD_BASES
from seqmend.library.adapters.sightings import outside_genome, pooled, reads_of_mate, sightings_at
from seqmend.library.adapters.tails import DARK, WHOLE
from seqmend.reads.batch import Batch
from seqmend.runtime.types import Array

WINDOW = 17  # cycles, over which a rate changes little
PRIOR_EVENTS = 3  # a cycle's own rate counts from about so many reads, as at the end of an amplicon
LEAST_OBSERVED = 0.1  # a rate is carried on from the last cycle that this share of the reads could show it at
LEAST_WHOLE = 0.02  # of the reads; small RNAs have next to none
CLEAR_SHARE = 0.8  # of a dark tail's first calls
MOST_LONG = 0.05  # of the adapters, if what is there are another trimmer's remnants


class Endings(NamedTuple):
    """Of one mate's sampled reads."""

    lengths: Array
    stops: Array
    causes: Array


def odds_by_cycle(reads: Endings, is_counted: Array, shortest: int) -> Array:
    """Only a tail of `shortest` bases is sure to be seen, so the rates of later cycles are those just before."""
    starts = reads.stops[is_counted & (reads.lengths - reads.stops >= shortest)]
    events = np.bincount(starts, minlength=PROFILED_CYCLES)[:PROFILED_CYCLES]
    chances = len(reads.lengths) - np.searchsorted(np.sort(reads.lengths), np.arange(PROFILED_CYCLES) + shortest)
    overall = (events.sum() + 1 / 2) / (chances.sum() + PROFILED_CYCLES)
    near_events, near_chances = (np.convolve(each, np.ones(WINDOW, int), "same") for each in (events, chances))
    last = max(int(np.count_nonzero(chances > LEAST_OBSERVED * len(reads.lengths))) - 1, 0)
    smooth = ((near_events + 1) / (near_chances + 1 / overall))[np.minimum(np.arange(PROFILED_CYCLES), last)]
    rates = (events + PRIOR_EVENTS) / (chances + PRIOR_EVENTS / smooth)
    return rates / max(1 - len(starts) / (len(reads.lengths) + 1), LEAST_WHOLE)


def are_clearly_dark(batch: Batch, reads: Array, cycles: Array) -> Array:
    """A two-colour instrument is sure of its G, where any other that has lost its way is not."""
    places = (batch.starts[reads] + cycles)[:, None] + np.arange(DARK_CYCLES)
    return np.mean((batch.bases[places] == G) & (batch.qualities[places] >= GOOD_QUALITY), axis=1) >= CLEAR_SHARE


def with_rates(first_guess: Tails, batches: Sequence[Batch]) -> Tails:
    """From the cuts that a guess of low and even odds makes, with no graph."""
    cutter, dark, parts = Cutter(first_guess), [], [[Endings(*np.empty((3, 0), int))] for _ in range(MATES)]
    for batch in batches:
        (stops, causes), lengths = cutter.cut(batch), np.diff(batch.starts)
        long_dark = np.flatnonzero((causes == DARK) & (lengths - stops >= DARK_CYCLES))
        is_clear = are_clearly_dark(batch, long_dark, stops[long_dark])
        causes[long_dark[~is_clear]], long_dark = WHOLE, long_dark[is_clear]
        dark.append(sightings_at(batch, long_dark, stops[long_dark]))
        for mate, own in enumerate(parts):
            own.append(Endings(*(column[reads_of_mate(batch, mate)] for column in (lengths, stops, causes))))
    mates = [Endings(*map(np.concatenate, zip(*own, strict=True))) for own in parts]
    if not len(mates[1].lengths):  # the index may yet be used on pairs
        mates[1] = mates[0]
    by_overlap = all(batch.paired for batch in batches) and len({each.mate for each in first_guess.found}) == MATES
    overhangs = np.concatenate([(reads.lengths - reads.stops)[reads.causes >= 0] for reads in mates])
    return replace(
        first_guess,
        adapter_odds=np.array([odds_by_cycle(own, own.causes >= 0, 1 if by_overlap else WORD_BASES) for own in mates]),
        dark_odds=np.array([odds_by_cycle(own, own.causes == DARK, DARK_CYCLES) for own in mates]),
        has_dark=len(outside_genome(pooled(dark), least_spread=0).cycles) >= LEAST_SIGHTINGS,
        has_remnants=bool(by_overlap and np.count_nonzero(overhangs >= WORD_BASES) < MOST_LONG * len(overhangs)),
        kept_share=(sum(int(own.stops.sum()) for own in mates) + 1)
        / (sum(int(own.lengths.sum()) for own in mates) + 1),
    )
