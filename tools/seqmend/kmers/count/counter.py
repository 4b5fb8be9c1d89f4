"""One thread's counting. A bin is split by the top bits of `order_key` into as many parts as it takes to fit the cache.

That is also the order of a bin in the file, so the parts' k-mers need only be put end to end.
"""

from typing import NamedTuple

import numpy as np

from seqmend.compiler.intrinsics import move_bytes
from seqmend.compiler.jit import inline, kernel, rehearsal, step
from seqmend.compiler.lanes import WORD_LANES
from seqmend.kmers.count.expand import Bundles, expand_superkmers, new_bundles, size_of
from seqmend.kmers.count.superkmers import MAX_KMERS
from seqmend.kmers.count.table import Table, bits_for, combine, copy_row, harvest, new_table
from seqmend.kmers.limits import MAX_COUNT, MIN_K
from seqmend.kmers.words import Shape, load_kmer, order_key, shape_of, words_for
from seqmend.runtime.bits import I64
from seqmend.runtime.spill import WORD_BYTES, Binned
from seqmend.runtime.types import Array

WHOLE_ROWS = 2**18  # these fit one core's share of the level 3 cache, and splitting would cost more than it saves
PART_ROWS = 2**14  # with their table, these fit the level 2 cache
KEY_BIN_BITS = 12  # what overflows a counter is stored in bins by so many more bits of the key
KEY_BINS = 2**KEY_BIN_BITS


class Incoming(NamedTuple):
    flat: Array
    row_words: int
    are_counted: bool  # the rows are k-mers with their tallies, not super-k-mers


class Space(NamedTuple):
    rows: Array  # flat: what has been counted, then what is to be
    spare: Array  # as large
    starts: Array  # the word at which each part starts
    bundles: Bundles
    table: Table
    histogram: Array


class Rule(NamedTuple):
    min_count: int
    shared_bits: int  # at the top of the keys of a bin


@inline
def fitting_rows(incoming: Incoming, start: int, stop: int, room: int) -> int:
    """The row up to which those from `start` to `stop` hold at most `room` k-mers."""
    if incoming.are_counted or MAX_KMERS * (stop - start) <= room:
        return min(stop, start + room)
    for row in range(start, stop):
        room -= size_of(incoming.flat[row * incoming.row_words])
        if room < 0:
            return row
    return stop


@inline
def room_in(space: Space, used: int, shape: Shape) -> int:
    return len(space.rows) // (len(shape.mask) + 1) - WORD_LANES - used


@step
def unpack(incoming: Incoming, start: int, stop: int, bundles: Bundles, rows: Array, shape: Shape) -> int:
    """Return the number of rows written."""
    flat = incoming.flat[start * incoming.row_words : stop * incoming.row_words]
    if not incoming.are_counted:
        return expand_superkmers(flat, incoming.row_words, bundles, rows, shape)
    move_bytes(rows, 0, flat, 0, WORD_BYTES * len(flat))
    return stop - start


@kernel
def split_rows(rows: Array, shared_bits: int, bits: int, spare: Array, starts: Array, shape: Shape) -> None:
    """A counting sort into `spare`, by the next `bits` of the keys."""
    width = len(shape.mask) + 1
    for part in range((1 << bits) + 1):
        starts[part] = 0
    for at in range(0, len(rows), width):
        starts[(order_key(load_kmer(rows, at, shape)) << shared_bits) >> (64 - bits)] += width
    for part in range(1, (1 << bits) + 1):
        starts[part] += starts[part - 1]
    for at in range(0, len(rows), width):
        own = (order_key(load_kmer(rows, at, shape)) << shared_bits) >> (64 - bits)
        starts[own] = to = starts[own] - width
        copy_row(rows, at, spare, to, shape)


@inline
def part_bits(count: int) -> int:
    return min(bits_for(count // PART_ROWS + 1), KEY_BIN_BITS)


@kernel
def harvest_in_parts(rows: Array, count: int, spare: Array, rule: Rule, space: Space, shape: Shape) -> int:
    """Replace the first `count` rows with the k-mers that are kept, and return their number."""
    width, bits, kept = len(shape.mask) + 1, part_bits(count), 0
    split_rows(rows[: count * width], rule.shared_bits, bits, spare, space.starts, shape)
    for part in range(1 << bits):
        own, out = spare[space.starts[part] : space.starts[part + 1]], rows[kept * width :]
        kept += harvest(own, space.table, rule.shared_bits + bits, rule.min_count, space.histogram, out, shape)
    return kept


@kernel
def condense(count: int, shared_bits: int, space: Space, shape: Shape) -> int:
    """Replace the first `count` rows with one for each k-mer, and return their number."""
    width, bits, kept = len(shape.mask) + 1, part_bits(count), 0
    split_rows(space.rows[: count * width], shared_bits, bits, space.spare, space.starts, shape)
    for part in range(1 << bits):
        own = space.spare[space.starts[part] : space.starts[part + 1]]
        for number in range(combine(own, space.table, shape)):
            copy_row(own, space.table.firsts[number], space.rows, kept * width, shape)
            kept += 1
    return kept


@kernel
def add_rows(incoming: Incoming, start: int, used: int, space: Space, shape: Shape) -> tuple[int, int]:
    """From row `start` on, while there is room. Return the row to go on with, and the rows of `space` in use."""
    stop = fitting_rows(incoming, start, len(incoming.flat) // incoming.row_words, room_in(space, used, shape))
    return stop, used + unpack(incoming, start, stop, space.bundles, space.rows[used * (len(shape.mask) + 1) :], shape)


@kernel
def count_bins(incoming: Incoming, starts: Array, rule: Rule, space: Space, sizes: Array, shape: Shape) -> int:
    """Count bins into `space.rows` while there is room. Note what each keeps in `sizes`; return how many were done."""
    width, kept = len(shape.mask) + 1, I64(0)
    for number in range(len(sizes)):
        start, stop, out = starts[number], starts[number + 1], space.rows[kept * width :]
        if fitting_rows(incoming, start, stop, room_in(space, kept, shape)) < stop:
            return number
        count = unpack(incoming, start, stop, space.bundles, space.spare, shape)
        if count <= WHOLE_ROWS:
            rows = space.spare[: count * width]
            sizes[number] = harvest(rows, space.table, rule.shared_bits, rule.min_count, space.histogram, out, shape)
        else:
            sizes[number] = harvest_in_parts(space.spare, count, out, rule, space, shape)
            move_bytes(out, 0, space.spare, 0, WORD_BYTES * width * sizes[number])
        kept += sizes[number]
    return len(sizes)


class Counter:
    """Two buffers of `buffer_bytes`, and the histogram of all that was counted. What it returns are views of them."""

    def __init__(self, k: int, buffer_bytes: int) -> None:
        self.shape, self.width = shape_of(k), words_for(k) + 1
        self.capacity, self.used = buffer_bytes // (WORD_BYTES * self.width), 0
        rows, spare = (np.empty((self.capacity + WORD_LANES) * self.width, np.uint64) for _ in range(2))
        self.histogram = np.zeros(MAX_COUNT + 1, np.int64)
        starts, bundles = np.empty(KEY_BINS + 1, np.int64), new_bundles(words_for(k))
        self.space = Space(rows, spare, starts, bundles, new_table(self.capacity), self.histogram)

    def first_rows(self, flat: Array, count: int) -> Array:
        return flat[: count * self.width].reshape(-1, self.width)

    def count(self, bins: Binned, are_counted: bool, rule: Rule) -> tuple[Array, Array]:
        """The sorted k-mers of as many of the first bins as there is room for, and how many each gave."""
        sizes = np.empty(len(bins.starts) - 1, np.int64)
        incoming = Incoming(bins.rows.reshape(-1), bins.rows.shape[1], are_counted)
        sizes = sizes[: count_bins(incoming, bins.starts, rule, self.space, sizes, self.shape)]
        return self.first_rows(self.space.rows, int(sizes.sum())), sizes

    def add(self, rows: Array, are_counted: bool) -> Array:
        """Take in rows of one large bin, and return those for which there is no room."""
        incoming = Incoming(rows.reshape(-1), rows.shape[1], are_counted)
        taken, self.used = add_rows(incoming, 0, self.used, self.space, self.shape)
        return rows[taken:]

    def condense(self, rule: Rule) -> None:
        self.used = condense(self.used, rule.shared_bits, self.space, self.shape)

    def drain(self, rule: Rule) -> Binned:
        """All that was added, in KEY_BINS bins."""
        count, self.used, (rows, spare, starts, *_) = self.used, 0, self.space
        split_rows(rows[: count * self.width], rule.shared_bits, KEY_BIN_BITS, spare, starts, self.shape)
        return Binned(self.first_rows(spare, count), starts // self.width)

    def harvest(self, rule: Rule) -> Array:
        """The sorted k-mers of all that was added."""
        count, self.used, (rows, spare, *_) = self.used, 0, self.space
        return self.first_rows(rows, harvest_in_parts(rows, count, spare, rule, self.space, self.shape))


@rehearsal
def count_a_large_bin() -> None:
    large, rule = Counter(MIN_K, 2**10), Rule(1, 0)
    large.add(np.empty((0, large.width), np.uint64), True)
    large.condense(rule)
    large.drain(rule)
    large.harvest(rule)
