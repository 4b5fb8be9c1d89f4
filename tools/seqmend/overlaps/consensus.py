"""EC's test for true neighbours and its vote, and the first round of both, which finds the perfect reads."""

import math

import numpy as np

from seqmend.overlaps.columns import all_rows, column_at, doubts_in, own_base, weighed
from seqmend.overlaps.file import Overlaps
from seqmend.overlaps.neighbours import (
    ANY,
    IS_PERFECT,
    Rule,
    Search,
    Stack,
    drop_self,
    find_neighbours,
    overlap_lengths,
    rule_of,
    search_space,
)
from seqmend.overlaps.records import BLANK, PERFECT, POOR, length_of, record_size, record_spans, words_in
from seqmend.overlaps.settings import Settings
from seqmend.runtime.bits import BASES_PER_WORD, ONE, trailing_zeros
from seqmend.runtime.jit import kernel, step
from seqmend.runtime.pool import PerThread, ordered_map
from seqmend.runtime.progress import progress_bar

VOTES = (0.25, 0.5, 1.0)  # of a poor, a fair and a good base
MAJORITY = 2.5  # the winner needs this many times the votes of the read's own base; two alleles seldom differ so
DEVIATIONS = 3  # true neighbours lie within this many of the mean distance
SPAN_WORDS = 2**16


def least_overlap(k: int, read_length: int) -> int:
    """Enough beyond the seed that a chance match of it does not pass."""
    return max(k, min(k + 10, read_length // 2))


def distance_rule(settings: Settings, min_overlap: int, max_distance: int | None = None) -> Rule:
    """By default the distance allowed grows with the overlap, as the errors of two reads from one place do."""
    expected = 2 * settings.error_rate * overlap_lengths()
    allowed = expected + DEVIATIONS * np.sqrt(expected)
    return rule_of(allowed if max_distance is None else np.full_like(allowed, max_distance), min_overlap, True)


def perfect_weight(settings: Settings) -> float:
    """Larger at low coverage, where a few noisy reads could outvote a perfect one."""
    return round(1 + min(8 / math.sqrt(max(settings.coverage, 1)), 2), 2)


@step
def consensus_at(search: Search, stack: Stack, position: int, weight: float) -> int:
    """The base that is to replace the read's own, or -1. A perfect read has `weight` votes for another's one."""
    own, grade = own_base(search, position)
    column = all_rows(search, stack, position)
    perfect = column_at(search, stack, position, IS_PERFECT) if weight != 1 else column
    best, most, runner_up, for_own = -1, 0.0, 0.0, 0.0
    for base in range(4):
        votes = weighed(column, base, VOTES) + (weight - 1) * weighed(perfect, base, VOTES)
        if base == own and grade != BLANK:
            for_own = votes + VOTES[grade - POOR]
        else:
            best, most, runner_up = (base, votes, most) if votes > most else (best, most, max(runner_up, votes))
    return best if most >= MAJORITY * for_own and most > runner_up else -1


@step
def is_perfect(search: Search, stack: Stack) -> bool:
    """Whether the read has neighbours, and a vote without weights would change nothing."""
    for word in range(1, words_in(stack.length) + 1):
        doubts = doubts_in(search, stack, word, ANY)
        columns = doubts.disputed & doubts.unsettled
        while columns:
            if consensus_at(search, stack, BASES_PER_WORD * word + (trailing_zeros(columns) >> 1), 1.0) >= 0:
                return False
            columns &= columns - ONE
    return stack.rows > 1


@kernel
def mark_span(overlaps: Overlaps, rule: Rule, start: int, stop: int, search: Search) -> int:
    """No vote of this round looks at the marks, so threads may set them while others read."""
    address, marked, records = start, 0, overlaps.records
    while address < stop:
        stack = find_neighbours(overlaps, rule, records, address, length_of(records[address]), search)
        drop_self(search, stack)
        if is_perfect(search, stack):
            records[address] |= ONE << PERFECT
            marked += 1
        address += record_size(stack.length)
    return marked


def mark_perfect(overlaps: Overlaps, settings: Settings, read_length: int, threads: int) -> int:
    """Set the flag of every perfect read, and return how many there are."""
    rule = distance_rule(settings, least_overlap(settings.k, read_length))
    searches, spans, marked = PerThread(search_space), record_spans(overlaps.records, SPAN_WORDS), 0
    with progress_bar("Finding perfect reads", len(spans)) as show:
        counts = ordered_map(lambda span: mark_span(overlaps, rule, *span, searches.get()), spans, threads)
        for done, count in enumerate(counts, 1):
            marked += count
            show(done)
    return marked
