"""How often each way out of each branch was read, before cleaning.

Cleaning takes out the arms of errors and joins what is left, so a unitig's mean count says little of the depth at any
one place. But a read that differs from the graph made a branch just there, whose counts this table keeps.

An entry is 14 bits of a k-mer's hash, above its count in a byte, and two parts of that count as a strength has them.
"""

from typing import NamedTuple

import numpy as np

from seqmend.compiler.intrinsics import leading_zeros, prefetch
from seqmend.compiler.jit import inline, kernel
from seqmend.graph.junctions import hash_word
from seqmend.graph.links import sides_of
from seqmend.graph.strengths import read_along, squeezed, widened
from seqmend.graph.tasks import ITEMS_PER_TASK, LOOK_AHEAD
from seqmend.graph.unitigs import Unitigs, stored_window
from seqmend.graph.walk import Graph, node_length, window
from seqmend.kmers.tally import COUNT, ENDS_GOOD, counter
from seqmend.runtime.bits import BASES_PER_WORD, I64, U64, ZERO, low_mask
from seqmend.runtime.pool import ordered_map, spans
from seqmend.runtime.types import Array, Word

SLOTS_PER_ENTRY = 1.5
MANTISSA_BITS = 4  # counts under 32 are exact
MOST_PROBES = 64  # so that a look-up ends even in a damaged table
PART_BITS = 5
MOST_PART, COUNT_SHIFT, CHECK_SHIFT = 2**PART_BITS - 1, 2 * PART_BITS, 2 * PART_BITS + 8


class Counts(NamedTuple):
    seen: int  # 0 if the k-mer is not in the table, which leaves out those removed after one sight with a poor end
    good: int  # with both ends good
    along: int  # in its own direction


class Stem(NamedTuple):
    """The k-1 bases on one side of a base."""

    is_whole: bool  # whether the node has so many
    hashed: Word


@inline
def squeeze(count: int) -> int:
    shift = max(63 - leading_zeros(U64(count)) - MANTISSA_BITS, 0)
    return (shift << MANTISSA_BITS) + (count >> shift)


@inline
def widen(code: int) -> int:
    shift = max((code >> MANTISSA_BITS) - 1, 0)
    return (code - (shift << MANTISSA_BITS)) << shift


@inline
def stem_hash(graph: Graph, node: int, start: int) -> Word:
    """Of the k-1 bases of a node from `start`."""
    state = U64(graph.k)
    for offset in range(0, graph.k - 1, BASES_PER_WORD):
        state = hash_word(state, window(graph, node, start + offset), graph.k - 1 - offset)
    return state


@inline
def first_stem_hash(unitigs: Unitigs, k: int, node: int) -> Word:
    """The same from a node's start, before there is a graph."""
    state = U64(k)
    for offset in range(0, k - 1, BASES_PER_WORD):
        state = hash_word(state, stored_window(unitigs, node, offset), k - 1 - offset)
    return state


@inline
def fetch_stem(graph: Graph, node: int, offset: int) -> Stem:
    """That before this offset of a node. Its counts begin to load."""
    if offset < graph.k - 1:
        return Stem(False, ZERO)
    stem = stem_hash(graph, node, offset - graph.k + 1)
    prefetch(graph.branch_counts, first_slot(graph.branch_counts, stem))
    return Stem(True, stem)


@inline
def fetch_stems(graph: Graph, node: int, offset: int) -> tuple[Stem, Stem]:
    """On the left of a base, and on its right."""
    return fetch_stem(graph, node, offset), fetch_stem(graph, node ^ 1, node_length(graph, node) - 1 - offset)


@inline
def first_slot(table: Array, stem: Word) -> int:
    return I64((stem >> 32) * U64(len(table)) >> 32)


@inline
def check_of(stem: Word, base: int) -> int:
    return I64(stem & low_mask(32 - CHECK_SHIFT)) ^ base


@inline
def counts_after(table: Array, stem: Word, base: int) -> Counts:
    slot = first_slot(table, stem)
    for _ in range(MOST_PROBES):
        entry = I64(table[slot])
        if entry == 0:
            break
        if entry >> CHECK_SHIFT == check_of(stem, base):
            seen, good, along = widen(entry >> COUNT_SHIFT & 0xFF), entry >> PART_BITS & MOST_PART, entry & MOST_PART
            return Counts(seen, widened(good, seen, MOST_PART), widened(along, seen, MOST_PART))
        slot = slot + 1 if slot + 1 < len(table) else 0
    return Counts(0, 0, 0)


@inline
def is_entered(shapes: Array, removed: Array, tallies: Array, node: int) -> bool:
    """One poor call that cleaning kept is entered too, or it would pass for as deep as the unitig that it joined."""
    is_telling = counter(tallies[node], COUNT) + counter(tallies[node], ENDS_GOOD) > 1 or not removed[node >> 1]
    return is_telling and sides_of(shapes[node])[0] > 1


@kernel
def count_entries(shapes: Array, removed: Array, tallies: Array) -> int:
    count = 0
    for node in range(len(shapes)):
        count += is_entered(shapes, removed, tallies, node)
    return count


@kernel
def list_entries(unitigs: Unitigs, k: int, shapes: Array, removed: Array, first: int, rows: Array) -> int:
    """For as many nodes from `first` on as there are rows: half a hash, above an entry. Return how many are entered."""
    count = 0
    for node in range(first, first + len(rows)):
        if is_entered(shapes, removed, unitigs.tallies, node):
            stem, tally = first_stem_hash(unitigs, k, node), unitigs.tallies[node]
            check = check_of(stem, I64(stored_window(unitigs, node, k - 1)) & 3)
            seen, along = counter(tally, COUNT), read_along(tally, unitigs.starts, unitigs.bases, k, node)
            parts = squeezed(counter(tally, ENDS_GOOD), seen, MOST_PART) << PART_BITS | squeezed(along, seen, MOST_PART)
            entry = check << CHECK_SHIFT | squeeze(seen) << COUNT_SHIFT | parts
            rows[count], count = stem >> 32 << 32 | U64(entry), count + 1
    return count


@kernel
def enter_rows(table: Array, rows: Array) -> None:
    for number in range(len(rows)):
        prefetch(table, first_slot(table, rows[min(number + 2 * LOOK_AHEAD, len(rows) - 1)]))
        slot = first_slot(table, rows[number])
        while U64(table[slot]) != ZERO:
            slot = slot + 1 if slot + 1 < len(table) else 0
        table[slot] = rows[number] & low_mask(32)


def branch_counts(unitigs: Unitigs, k: int, shapes: Array, removed: Array, threads: int) -> Array:
    """`shapes` are those of the unitigs' topology, and `removed` says of each whether cleaning took it out."""

    def rows_of(span: tuple[int, int]) -> Array:
        rows = np.empty(span[1] - span[0], np.uint64)
        return rows[: list_entries(unitigs, k, shapes, removed, span[0], rows)]

    table = np.zeros(int(SLOTS_PER_ENTRY * count_entries(shapes, removed, unitigs.tallies)) + 1, np.uint32)
    for rows in ordered_map(rows_of, spans(len(shapes), ITEMS_PER_TASK) or [(0, 0)], threads):
        enter_rows(table, rows)  # in order, so that the table never varies
    return table
