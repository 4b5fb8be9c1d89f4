"""Telling a library's kind, tags and conversions from its sample."""

import numpy as np

from seqmend.correct.mend.learn.library import Kind, Library
from seqmend.correct.mend.learn.observe import Observations, Totals
from seqmend.correct.mend.learn.profile import change_counts, excess
from seqmend.correct.mend.parameters import (
    ENOUGH,
    LEAST_T_SHARE,
    LEAST_TAG_SHARE,
    MINOR_SHARE,
    MOST_C_SHARE,
    SPARED_EXCESS,
    SPARED_RATE,
    STACKED_STARTS,
    STEP_CYCLES,
    TAG_STEP,
    THIN_ABUNDANCE,
)
from seqmend.correct.mend.spare import BASES
from seqmend.reads.batch import UNKNOWN, Batch
from seqmend.reads.text.parse import MAX_READ_LENGTH
from seqmend.runtime.bits import BASES_PER_WORD
from seqmend.runtime.types import Array

A, C, G, T = range(4)
LABELS = ("A>G", "G>A", "C>T", "T>C")  # what conversion, labelling and editing make; oxidation makes G>T
LONGEST_HEAD = 64  # barcodes, linkers and UMIs at the start of a read
START_BASES, START_SHIFT = 16, 7  # what stands for a read's start, and for a place just beside it


def composition(batch: Batch) -> Array:
    """By read, the calls of each base among its first."""
    places = batch.starts[:-1, None] + np.arange(BASES_PER_WORD)
    calls = np.where(places < batch.starts[1:, None], batch.bases[places], UNKNOWN)
    return np.column_stack([np.count_nonzero(calls == base, axis=1) for base in range(UNKNOWN)])


def bisulfite_changes(batch: Batch) -> list[list[str]]:
    """For each mate, the changes between a methylated base and a converted one; none if the reads are ordinary."""
    counts = composition(batch)
    mates = np.arange(len(counts)) % 2 if batch.paired else np.zeros(len(counts), int)
    lacks_c, lacks_g = counts[:, C] < counts[:, G], counts[:, C] > counts[:, G]
    turned = counts[~lacks_g].sum(axis=0) + counts[lacks_g].sum(axis=0)[::-1]
    lacks_enough = turned[C] < MOST_C_SHARE * (turned[C] + turned[G])
    if not lacks_enough or turned[T] <= LEAST_T_SHARE * (turned[T] + max(turned[A], turned[G])):
        return [[], []]
    return [
        [
            change
            for lacks, changes in ((lacks_c, ("C>T", "T>C")), (lacks_g, ("G>A", "A>G")))
            if np.count_nonzero(lacks[mates == mate]) > MINOR_SHARE * np.count_nonzero(mates == mate)
            for change in changes
        ]
        for mate in range(2)
    ]


def excess_changes(best: Observations) -> Array:
    """By mate, call and the graph's base: the rate of a change that the best calls show far more than others, or 0."""
    found, chances = change_counts(best)
    rates = found / (chances + found + 1)
    return rates * ((rates > SPARED_RATE) & (excess(found, chances) > SPARED_EXCESS))


def labels_among(changes: Array) -> list[list[str]]:
    named = [[f"{BASES[true]}>{BASES[call]}" for true, call in np.argwhere(own.T)] for own in changes]
    return [[change for change in own if change in LABELS] for own in named]


def tag_end(doubts: Array, longest: int) -> int:
    """Given each cycle's share of unconfirmed calls, how many of the first are a tag."""
    steps = np.flatnonzero((doubts[:-STEP_CYCLES] - doubts[STEP_CYCLES:])[:longest] >= TAG_STEP)
    steps = steps[np.cumsum(doubts >= TAG_STEP / 2)[steps] >= LEAST_TAG_SHARE * (steps + 1)]
    if not len(steps):
        return 0
    last = int(steps[-1])
    beyond = doubts[last + 1 : last + 1 + 3 * STEP_CYCLES]
    return last + 1 + int(np.argmax(beyond < beyond.min() + TAG_STEP / 4))


def lone_cycles(doubts: Array, start: int, stop: int) -> list[list[int]]:
    """The start and the stop of each short run of an insert's cycles that is as unconfirmed as a tag."""
    padded = np.pad(doubts[start:stop], STEP_CYCLES, constant_values=1)
    beside = np.maximum(padded[: -2 * STEP_CYCLES], padded[2 * STEP_CYCLES :])
    stands_out = doubts[start:stop] - beside >= TAG_STEP
    return (start + np.flatnonzero(np.diff(stands_out, prepend=False, append=False))).reshape(-1, 2).tolist()


def doubt_shares(totals: Totals, mate: int) -> Array:
    """By cycle, as far as there are calls enough."""
    calls, doubts = totals.cycle_calls[mate], totals.cycle_doubts[mate]
    cycles = np.flatnonzero(calls >= ENOUGH)
    return np.interp(np.arange(cycles[-1] + 1), cycles, doubts[cycles] / calls[cycles]) if len(cycles) else np.empty(0)


def find_tags(by_layer: list[Totals], batch: Batch, library: Library) -> None:
    """Set the cycles of each mate that `library` spares: a leading tag, a trailing one, and lone ones between them.

    A layer that keeps k-mers seen once holds the tags too, so the other may be the one to show them."""
    for mate in range(2):
        both = [doubt_shares(totals, mate) for totals in by_layer]
        length = max(map(len, both))
        shares = np.max([np.pad(own, (0, length - len(own))) for own in both], axis=0)
        head = tag_end(shares, LONGEST_HEAD)
        tail = tag_end(shares[head:][::-1], length)
        if tail and has_fixed_starts(batch, head, mate):  # after a common barcode, the graph holds a few random bases
            tail += STEP_CYCLES
        stop = max(length - tail, head) if tail else MAX_READ_LENGTH
        library.insert_starts[mate], library.insert_stops[mate] = head, stop
        library.spared_cycles[mate] = lone_cycles(shares, head, stop)


def words_at(batch: Batch, places: Array) -> Array:
    return batch.bases[places[:, None] + np.arange(START_BASES)] @ (UNKNOWN + 1) ** np.arange(START_BASES)


def has_fixed_starts(batch: Batch, first: int, mate: int) -> bool:
    """`first` is the cycle at which the insert starts."""
    step = 1 + batch.paired
    is_long = np.diff(batch.starts)[mate::step] >= first + START_SHIFT + START_BASES
    places = batch.starts[mate:-1:step][is_long] + first
    if not len(places):
        return False
    words, back, counts = np.unique(words_at(batch, places), return_inverse=True, return_counts=True)
    shifted = words_at(batch, places + START_SHIFT)
    found = np.searchsorted(words, shifted).clip(max=len(words) - 1)
    alike = float(np.median(counts[back]))
    return alike >= STACKED_STARTS * max(1.0, float(np.mean(counts[found] * (words[found] == shifted))))


def kind_of(batch: Batch, library: Library, seen: Observations, is_even: bool) -> Kind:
    """Of a library that is not bisulfite. `seen` is of the small layer."""
    if all(has_fixed_starts(batch, library.insert_starts[mate], mate) for mate in range(1 + batch.paired)):
        return Kind.AMPLICON
    is_deep = 2 ** (seen.strata // 2) >= THIN_ABUNDANCE
    if 2 * seen.placed[is_deep].sum() <= seen.totals.placed_bases + seen.totals.foreign_bases:
        return Kind.THIN
    return Kind.EVEN if is_even else Kind.UNEVEN
