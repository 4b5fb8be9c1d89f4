"""Counting the bins of one k on several threads, in memory that does not depend on how large or uneven they are.

A bin that is larger than a counter's buffer goes through it a slice at a time, and the rows of each k-mer are condensed
into one whenever it is full. If its distinct k-mers alone are too many, they go to disk in bins by their keys, and
those are counted like any others. A bin that is a large share of all the work is so counted by all the threads.
"""

import functools
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from seqmend.kmers.count.counter import KEY_BIN_BITS, KEY_BINS, Counter, Rule
from seqmend.runtime.errors import SeqmendError
from seqmend.runtime.job import MB
from seqmend.runtime.pool import TASKS_PER_THREAD, each, ordered_chain, spans
from seqmend.runtime.progress import progress_bar
from seqmend.runtime.spill import WORD_BYTES, Binned, Bins, BinStore
from seqmend.runtime.types import Array

LEAST_BUFFER_BYTES, MOST_BUFFER_BYTES = 16 * MB, 128 * MB
TASK_BYTES = 4 * MB  # of rows taken at a time: enough to hide Python's cost, and to read from disk in large pieces
# That cost is under the GIL, so a large sample gets larger tasks, as long as each thread has so many of them.
MOST_TASK_BYTES, TASKS_EACH = 16 * MB, 32
PART_BYTES = 2 * MB  # of k-mers handed to the writer at a time
LEAST_AHEAD_BYTES, MOST_AHEAD_BYTES = 6 * MB, 64 * MB  # of those, for each thread, while an earlier bin is counted
BUFFER_COST = 3  # a counter's two buffers, and its table where one k-mer fills them
# A counter, its rows as read and as regrouped, and its parts.
COUNTER_BYTES = BUFFER_COST * LEAST_BUFFER_BYTES + 2 * TASK_BYTES + PART_BYTES + LEAST_AHEAD_BYTES
GIANT_SHARE = 1 / 16  # of one thread's work; a larger bin would leave the others idle
MOST_SHARED_BITS = 64 - 2 * KEY_BIN_BITS
NO_SIZES = np.empty(0, np.int64)


class Part(NamedTuple):
    """K-mers in the file's order, and the sizes of the bins that end with them."""

    rows: Array
    sizes: Array


class Work(NamedTuple):
    bins: Bins
    are_counted: bool  # the rows are k-mers with their tallies, not super-k-mers
    rule: Rule
    folder: Path | None
    extra_bytes: int = 0  # for each task

    @property
    def task_rows(self) -> int:
        return (TASK_BYTES + self.extra_bytes) // (WORD_BYTES * self.bins.width)

    def new_overflow(self, counter: Counter) -> BinStore:
        return BinStore(counter.width, KEY_BINS, 0, self.folder)

    def of_overflow(self, overflow: BinStore) -> "Work":
        if self.rule.shared_bits > MOST_SHARED_BITS:
            raise SeqmendError("too many k-mers have the same hash; these cannot be the reads of a sample")
        overflow.finish()
        return Work(overflow, True, Rule(self.rule.min_count, self.rule.shared_bits + KEY_BIN_BITS), self.folder)


def copied(rows: Array, sizes: Array) -> Iterator[Part]:
    """Out of a counter's buffer."""
    for start, stop in spans(max(len(rows), 1), PART_BYTES // (WORD_BYTES * rows.shape[1])):
        yield Part(rows[start:stop].copy(), sizes if stop >= len(rows) else NO_SIZES)


def as_one_bin(parts: Iterable[Part], width: int) -> Iterator[Part]:
    size = 0
    for part in parts:
        size += len(part.rows)
        yield Part(part.rows, NO_SIZES)
    yield Part(np.empty((0, width), np.uint64), np.array([size]))


def feed(counter: Counter, work: Work, slices: Iterable[Array], overflow: BinStore) -> None:
    for rows in slices:
        while len(rows := counter.add(rows, work.are_counted)):
            if counter.used > counter.capacity * 3 // 4:
                counter.condense(work.rule)
                if counter.used > counter.capacity // 2:  # or condensing would soon cost more than it frees
                    overflow.add(counter.drain(work.rule))


def count_large_bin(counter: Counter, work: Work, slices: Iterable[Array]) -> Iterator[Part]:
    overflow = work.new_overflow(counter)
    feed(counter, work, slices, overflow)
    if not overflow.size(0, KEY_BINS):
        rows = counter.harvest(work.rule)
        yield from copied(rows, np.array([len(rows)]))
        return
    overflow.add(counter.drain(work.rule))
    inner = work.of_overflow(overflow)
    parts = (part for bins in overflow.ranges(inner.task_rows) for part in count_range(inner, counter, bins))
    yield from as_one_bin(parts, counter.width)


def count_range(work: Work, counter: Counter, bins: tuple[int, int]) -> Iterator[Part]:
    if work.bins.size(*bins) > work.task_rows:
        yield from count_large_bin(counter, work, work.bins.slices(bins[0], work.task_rows))
        return
    rows, starts = work.bins.take(*bins)
    while len(starts) > 1:
        kept, sizes = counter.count(Binned(rows, starts), work.are_counted, work.rule)
        yield from copied(kept, sizes) if len(sizes) else count_large_bin(counter, work, [rows[starts[0] : starts[1]]])
        starts = starts[max(len(sizes), 1) :]


class Counters:
    """A counter for each thread. `spare` bytes, beyond COUNTER_BYTES for each, keep a larger bin off the disk."""

    def __init__(self, k: int, threads: int, spare: int) -> None:
        self.extra = extra = max(spare, 0) // threads // (BUFFER_COST + 2)
        self.counters = [Counter(k, min(LEAST_BUFFER_BYTES + extra, MOST_BUFFER_BYTES)) for _ in range(threads)]
        self.ahead = min(LEAST_AHEAD_BYTES + extra, MOST_AHEAD_BYTES) // PART_BYTES // TASKS_PER_THREAD

    def count_ranges(self, work: Work, ranges: Sequence[tuple[int, int]]) -> Iterator[Part]:
        return ordered_chain(functools.partial(count_range, work), ranges, self.counters, self.ahead)

    def count_giant_bin(self, work: Work, number: int) -> Iterator[Part]:
        overflow, shares = work.new_overflow(self.counters[0]), len(self.counters)

        def condense_share(share: int) -> None:
            counter = self.counters[share]
            feed(counter, work, work.bins.slices(number, work.task_rows, share, shares), overflow)
            counter.condense(work.rule)
            overflow.add(counter.drain(work.rule))

        each(condense_share, range(shares), shares)
        inner = work.of_overflow(overflow)
        yield from as_one_bin(self.count_ranges(inner, overflow.ranges(inner.task_rows)), overflow.width)

    def with_large_tasks(self, work: Work) -> Work:
        wanted = WORD_BYTES * work.bins.width * int(work.bins.totals[-1]) // (TASKS_EACH * len(self.counters))
        return work._replace(extra_bytes=min(max(min(wanted, MOST_TASK_BYTES) - TASK_BYTES, 0), self.extra // 2))

    def count_all(self, work: Work) -> Iterator[Part]:
        threads, ranges, done = len(self.counters), work.bins.ranges(work.task_rows), 0
        giant = max(GIANT_SHARE * int(work.bins.totals[-1]) / threads, 2 * work.task_rows)
        for number, bins in enumerate(ranges):
            if threads > 1 and work.bins.size(*bins) > giant:
                yield from self.count_ranges(work, ranges[done:number])
                yield from self.count_giant_bin(work, bins[0])
                done = number + 1
        yield from self.count_ranges(work, ranges[done:])

    def count(self, work: Work, label: str) -> Iterator[Part]:
        """All the bins in order, with a progress bar."""
        with progress_bar(label, len(work.bins.totals) - 1) as show:
            done = 0
            for part in self.count_all(self.with_large_tasks(work)):
                show(done := done + len(part.sizes))
                yield part

    def histogram(self) -> Array:
        return np.sum([counter.histogram for counter in self.counters], axis=0)
