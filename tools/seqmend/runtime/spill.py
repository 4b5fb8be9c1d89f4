"""Temporary data that stays in memory up to a budget and goes to disk past it."""

import contextlib
import threading
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple, Protocol

import numpy as np

from seqmend.compiler.intrinsics import move_bytes, prefetch
from seqmend.compiler.jit import kernel
from seqmend.runtime.pool import each, spans
from seqmend.runtime.spill_file import STRIPED_FILES, SpillFile
from seqmend.runtime.types import Array

WORD_BYTES = 8
SPILL_STEP_BYTES = 2**21  # rows are regrouped and written in pieces of about this size
STEPS_EACH, MOST_STEP_SCALE = 64, 4  # or larger ones, which take less of the GIL, if each thread still gets so many
# From so many threads on, a store that spills goes on in two arenas. With fewer, the disk keeps up, and halves would
# only make twice the runs.
OVERLAP_THREADS = 4
RUNS_AHEAD = 4  # whose rows are fetched while one run's are copied


class Spilled(NamedTuple):
    offset: int
    shape: tuple[int, ...]
    dtype: Any


class Shelf:
    """Groups of arrays, in memory or on disk. Any thread may place or fetch one."""

    def __init__(self, budget: int, folder: Path | None) -> None:
        self.budget = budget
        self.bytes_in_memory, self.lock = 0, threading.Lock()
        self.disk = SpillFile(folder)

    def place(self, arrays: Sequence[Array]) -> Sequence[Array | Spilled]:
        """Find a group room in memory, or write it to disk. Return what `fetch` takes."""
        size = sum(array.nbytes for array in arrays)
        with self.lock:
            if self.bytes_in_memory + size <= self.budget:
                self.bytes_in_memory += size
                return arrays
        return [Spilled(self.disk.append(array), array.shape, array.dtype) for array in arrays]

    def fetch(self, placed: Sequence[Array | Spilled]) -> list[Array]:
        return [
            self.disk.read_into(np.empty(item.shape, item.dtype), item.offset) if isinstance(item, Spilled) else item
            for item in placed
        ]


class Binned(NamedTuple):
    """Rows of uint64 grouped by bin: bin b holds `rows[starts[b]:starts[b + 1]]`."""

    rows: Array
    starts: Array


@kernel
def scatter_rows(rows: Array, bins: Array, grouped: Binned) -> None:
    starts = grouped.starts
    for number in bins:
        starts[number] += 1
    for number in range(1, len(starts)):
        starts[number] += starts[number - 1]
    for row in range(len(bins) - 1, -1, -1):
        place = starts[bins[row]] - 1
        starts[bins[row]] = place
        for column in range(rows.shape[1]):
            grouped.rows[place, column] = rows[row, column]


def group_by_bin(rows: Array, bins: Array, bin_count: int) -> Binned:
    """A stable counting sort of rows by their uint16 bins."""
    grouped = Binned(np.empty_like(rows), np.zeros(bin_count + 1, np.int64))
    scatter_rows(rows, bins, grouped)
    return grouped


@kernel
def interleave_runs(rows: Array, run_starts: Array, merged: Array, places: Array) -> None:
    """Gather bins, each to its row in `places`. Run r's bin b starts at row `run_starts[r, b]`."""
    row_bytes = WORD_BYTES * rows.shape[1]
    for run in range(len(run_starts)):
        prefetch(rows, run_starts[min(run + RUNS_AHEAD, len(run_starts) - 1), 0] * rows.shape[1])
        for number in range(len(places)):
            start = run_starts[run, number]
            size = run_starts[run, number + 1] - start
            move_bytes(merged, places[number] * row_bytes, rows, start * row_bytes, size * row_bytes)
            places[number] += size


def gather_runs(rows: Array, run_starts: Array) -> Binned:
    """Bins from runs of rows, in which run r's bin b starts at row `run_starts[r, b]`."""
    run_starts = np.ascontiguousarray(run_starts)
    starts = run_starts.sum(axis=0)
    starts -= starts[0]
    merged = Binned(np.empty((starts[-1], rows.shape[1]), np.uint64), starts)
    interleave_runs(rows, run_starts, merged.rows, starts[:-1].copy())
    return merged


def end_to_end(run_starts: Array) -> Array:
    """The same starts, once the runs' rows have been put end to end."""
    sizes = run_starts[:, -1] - run_starts[:, 0]
    return run_starts + (np.cumsum(sizes) - sizes - run_starts[:, 0])[:, None]


def slice_of_bin(run_starts: Array, number: int, start: int, stop: int) -> Array:
    """Where in each run rows `start` to `stop` of a bin lie, as the starts of a single bin."""
    own = run_starts[:, number : number + 2]
    places = end_to_end(own)
    return np.clip([start, stop], places[:, :1], places[:, 1:]) + (own - places)[:, :1]


class Bins(Protocol):
    """Rows of `width` words, by bin."""

    width: int
    totals: Array  # the rows before each bin, then all

    def take(self, first: int, last: int) -> Binned:
        """Bins `first` up to `last`, numbered from 0."""

    def slice(self, number: int, start: int, stop: int) -> Array:
        """Some rows of a bin that is too large to take whole."""

    def size(self, first: int, last: int) -> int:
        return int(self.totals[last] - self.totals[first])

    def ranges(self, most_rows: int, first: int = 0, last: int | None = None) -> list[tuple[int, int]]:
        """As `bin_ranges`, of bins `first` up to `last`."""
        totals = self.totals[first : None if last is None else last + 1]
        return [(first + start, first + stop) for start, stop in bin_ranges(totals, most_rows)]

    def slices(self, number: int, most_rows: int, share: int = 0, shares: int = 1) -> Iterator[Array]:
        return (self.slice(number, *span) for span in spans(self.size(number, number + 1), most_rows)[share::shares])


class Arena:
    """Memory that fills with runs of rows from its start, and with each run's table of starts from its end."""

    def __init__(self, space: Array, width: int, bin_count: int) -> None:
        self.space, self.width = space, width
        self.rows = space[: len(space) // width * width].reshape(-1, width)
        self.totals = np.zeros(bin_count + 1, np.int64)  # rows before each bin
        self.filled = self.runs = self.writers = 0

    def emptied(self, parts: int) -> list["Arena"]:
        return [Arena(space, self.width, len(self.totals) - 1) for space in np.array_split(self.space, parts)]

    def run_starts(self) -> Array:
        tables = self.space[len(self.space) - self.runs * len(self.totals) :]
        return tables.view(np.int64).reshape(self.runs, len(self.totals))[::-1]

    def fits(self, rows: int) -> bool:
        return (self.filled + rows) * self.width + (self.runs + 1) * len(self.totals) <= len(self.space)

    def write_to(self, disk: SpillFile, threads: int) -> Array:
        """As one run. Return where each bin starts, in rows."""
        row_bytes = WORD_BYTES * self.width
        scale = min(max(self.space.nbytes // (threads * STEPS_EACH * SPILL_STEP_BYTES), 1), MOST_STEP_SCALE)
        starts, most = self.totals, scale * SPILL_STEP_BYTES // row_bytes
        places = starts + disk.reserve(int(starts[-1]) * row_bytes) // row_bytes

        def write(piece: tuple[int, int, int, int]) -> None:
            """Rows `start` to `stop` of some bins, which are all but for a lone bin's."""
            first, last, start, stop = piece
            run_starts = self.run_starts()[:, first : last + 1]
            if last == first + 1:
                run_starts = slice_of_bin(run_starts, 0, start, stop)
            disk.write(gather_runs(self.rows, run_starts).rows, int(places[first] + start) * row_bytes)

        pieces = [
            (first, last, start, stop)
            for first, last in bin_ranges(starts, most)
            for start, stop in spans(int(starts[last] - starts[first]), most)
        ]
        each(write, pieces, threads)
        return places


class BinStore(Bins):
    """A distribution sort: rows go in a run at a time, and come out a range of bins at a time.

    Any number of threads add; after `finish`, any number take. If one thread adds, the rows of a bin keep their order.
    A full arena is regrouped and written as one run, so that taking a bin needs few reads. With many threads, it is
    then halved, so that they fill one half while the other is written.
    """

    def __init__(self, width: int, bin_count: int, budget: int, folder: Path | None, threads: int = 1) -> None:
        self.bin_count, self.budget, self.folder, self.threads = bin_count, budget, folder, threads
        self.space = np.empty(0, np.uint64)
        self.turn = threading.Condition()  # held only for bookkeeping
        self.start_over(width)

    def start_over(self, width: int, bin_count: int | None = None) -> None:
        """Forget all rows but keep their memory, which the system would otherwise have to clear again."""
        self.width, self.row_bytes, self.bin_count = width, WORD_BYTES * width, bin_count or self.bin_count
        self.totals = np.zeros(self.bin_count + 1, np.int64)  # rows before each bin, over all runs
        self.disk = SpillFile(self.folder, STRIPED_FILES if self.threads > 1 else 1)
        self.disk_starts: list[Array] = []  # for each run on disk, the row of the file at which each bin starts
        if not len(self.space):
            self.space, self.resident = np.empty(self.budget // WORD_BYTES, np.uint64), np.zeros(2, np.int64)
        self.arenas = [Arena(self.space, width, self.bin_count)]  # but for those being written; the first is filled
        self.run_starts: Array = np.empty((0, len(self.totals)), np.int64)

    def spare_bytes(self) -> int:
        """Of the budget, what has never been written, or has been given back."""
        return max(self.budget - WORD_BYTES * int(self.resident.sum()), 0)

    def reserve(self, size: int) -> tuple[Arena, int, Array] | None:
        """An arena with room for a run, its first row there, and its table. None if even an empty one is too small."""
        while True:
            with self.turn:
                arena = self.turn.wait_for(lambda: self.arenas)[0]
                if arena.fits(size):
                    arena.filled, arena.runs, arena.writers = arena.filled + size, arena.runs + 1, arena.writers + 1
                    self.resident = np.maximum(
                        self.resident, [arena.filled * self.width, arena.runs * len(self.totals)]
                    )
                    return arena, arena.filled - size, arena.run_starts()[-1]
                if not arena.runs:
                    return None
                del self.arenas[0]
            self.write_out(arena)

    def write_out(self, arena: Arena) -> None:
        """One that was taken from `arenas`, and goes back there empty. Threads stand in for those that wait."""
        with self.turn:
            self.turn.wait_for(lambda: not arena.writers)
        try:
            self.disk_starts.append(arena.write_to(self.disk, self.threads))
        finally:
            with self.turn:
                is_halved = len(arena.space) == len(self.space) and self.threads >= OVERLAP_THREADS
                self.arenas += arena.emptied(2 if is_halved else 1)
                self.turn.notify_all()

    @contextlib.contextmanager
    def new_run(self, size: int) -> Iterator[Binned]:
        """Room for the caller to fill, while other threads fill theirs."""
        starts = np.zeros_like(self.totals)
        if not size or not (room := self.reserve(size)):
            yield (run := Binned(np.empty((size, self.width), np.uint64), starts))
            return self.add_to_disk(run)
        arena, start, table = room
        try:
            yield Binned(arena.rows[start : start + size], starts)
        except BaseException:
            starts[:] = 0  # other threads may yet spill this run
            raise
        finally:
            np.add(starts, start, table)
            with self.turn:
                self.totals += starts
                arena.totals += starts
                arena.writers -= 1
                self.turn.notify_all()

    def add_to_disk(self, grouped: Binned) -> None:
        if len(grouped.rows):
            starts = grouped.starts + self.disk.append(grouped.rows) // self.row_bytes
            with self.turn:
                self.totals += grouped.starts
                self.disk_starts.append(starts)

    def add(self, grouped: Binned) -> None:
        if grouped.rows.size + len(self.totals) > len(self.space):  # which saves a copy
            self.spill()
            self.add_to_disk(grouped)
        else:
            with self.new_run(len(grouped.rows)) as run:
                run.rows[:], run.starts[:] = grouped

    def scatter(self, rows: Array, bins: Array) -> None:
        """As `add` of `group_by_bin`, without the copy."""
        with self.new_run(len(rows)) as run:
            scatter_rows(rows, bins, run)

    def spill(self) -> None:
        """Move the runs in memory to disk."""
        with self.turn:
            arena = self.arenas.pop(0) if self.arenas and self.arenas[0].runs else None
        if arena:
            self.write_out(arena)

    def finish(self) -> None:
        if not self.disk.size:
            self.run_starts = self.arenas[0].run_starts()
            return
        self.spill()
        self.space, self.resident = self.space[:0].copy(), np.zeros(2, np.int64)
        self.arenas = [Arena(self.space, self.width, self.bin_count)]
        if self.disk_starts:
            self.run_starts, self.disk_starts = np.stack(self.disk_starts), []

    def fetch(self, run_starts: Array) -> Binned:
        if not self.disk.size:
            return gather_runs(self.arenas[0].rows, run_starts)
        sizes = run_starts[:, -1] - run_starts[:, 0]
        rows = np.empty((sizes.sum(), self.width), np.uint64)
        self.disk.read_spans(rows, run_starts[:, 0] * self.row_bytes, sizes * self.row_bytes)
        if run_starts.shape[1] == 2:
            return Binned(rows, np.array([0, len(rows)]))
        return gather_runs(rows, end_to_end(run_starts))

    def take(self, first: int, last: int) -> Binned:
        return self.fetch(self.run_starts[:, first : last + 1])

    def slice(self, number: int, start: int, stop: int) -> Array:
        return self.fetch(slice_of_bin(self.run_starts, number, start, stop)).rows


def bin_ranges(starts: Array, most_rows: int) -> list[tuple[int, int]]:
    """Consecutive ranges of bins of at most `most_rows` rows each; a larger bin is a range of its own."""
    ranges, first = [], 0
    while first < len(starts) - 1:
        last = max(first + 1, int(np.searchsorted(starts, starts[first] + most_rows, "right")) - 1)
        ranges.append((first, last))
        first = last
    return ranges
