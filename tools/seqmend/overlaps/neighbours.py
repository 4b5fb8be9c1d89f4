"""The neighbours of a read: the candidates that pass a Hamming test, stacked under it as an ungapped alignment.

The read sits in a frame with one spare word on either side. Each neighbour becomes a row of bases and grades in the
same frame, on the read's strand. Rows are stored word by word, so that a column is one run of memory.
"""

from typing import NamedTuple

import numpy as np

from seqmend.overlaps.candidates import (
    ACCEPTED,
    MOST_CANDIDATES,
    REVERSE,
    Table,
    add_candidates,
    address_in,
    anchor_in,
    choose_groups,
    clear_table,
    slot_for,
    table_space,
)
from seqmend.overlaps.file import Overlaps
from seqmend.overlaps.records import (
    FAIR,
    GOOD,
    MOST_WORDS,
    PERFECT,
    POOR,
    are_twins,
    at_least,
    has_flag,
    length_of,
    record_size,
    words_in,
)
from seqmend.overlaps.seeds import MOST_BASES, Seeds, find_seeds, seed_space
from seqmend.runtime.bits import (
    ALL_BITS,
    BASES_PER_WORD,
    U64,
    ZERO,
    bases_at,
    differing_bases,
    low_mask,
    popcount,
    prefetch,
    reverse_complement,
)
from seqmend.runtime.jit import inline, step
from seqmend.runtime.types import Array, Word

MARGIN = BASES_PER_WORD  # the position of the read's first base in the frame
GRADES = MOST_WORDS + 4  # the word at which the frame's grades start
CELLS = 2**19  # words of the stack; a very long read so takes fewer neighbours
SEARCH_BYTES = 2 * 8 * CELLS + 56 * MOST_CANDIDATES + 32 * MOST_BASES

# What a mismatch costs, by the lower of its two grades.
WHOLE = 16
PLAIN_COSTS, GRADED_COSTS = (WHOLE, WHOLE, WHOLE), (2, 6, WHOLE)
NEVER = -1  # the allowance of an overlap that is too short

# The flags of a row.
ANY, TWIN, IS_PERFECT, TESTED, CONFIRMED = 1, 2, 4, 8, 16


class Rule(NamedTuple):
    costs: tuple[int, int, int]
    allowance: Array  # the highest cost that passes, for each number of bases compared


class Search(NamedTuple):
    """Scratch space for one read, which holds its neighbours once they are found."""

    frame: Array  # the sequence that candidates are tested against: its bases, then at GRADES its grades
    bases: Array  # word w of row r is at `w * stride + r`
    grades: Array
    slots: Array  # of each row
    flags: Array
    seeds: Seeds
    table: Table


class Stack(NamedTuple):
    """What a search found."""

    rows: int
    length: int  # of the read, or the part of it that is to be corrected
    stride: int
    table_bits: int
    complete: bool  # whether every read that shares a seed was tried


def search_space() -> Search:
    bases, grades = np.empty((2, CELLS), np.uint64)
    slots, flags = np.empty(MOST_CANDIDATES, np.int64), np.empty(MOST_CANDIDATES, np.uint8)
    return Search(np.zeros(2 * GRADES, np.uint64), bases, grades, slots, flags, seed_space(), table_space())


def rule_of(allowed: Array, min_overlap: int, graded: bool) -> Rule:
    """`allowed` has the most whole mismatches for each of `overlap_lengths()`."""
    allowance = np.floor(WHOLE * allowed + 1e-9).astype(np.int32)
    allowance[:min_overlap] = NEVER
    return Rule(GRADED_COSTS if graded else PLAIN_COSTS, allowance)


def overlap_lengths() -> Array:
    return np.arange(MOST_BASES + 1)


@inline
def placed_word(records: Array, slot: int, length: int, word: int) -> tuple[Word, Word]:
    """The bases and grades that a placed record of this length has in one word of the frame."""
    reverse, offset = slot & REVERSE, BASES_PER_WORD * word - anchor_in(slot)
    at = min(max(1 - BASES_PER_WORD - offset if reverse else offset, -BASES_PER_WORD), length)
    start = BASES_PER_WORD * (address_in(slot) + 1) + at
    bases = bases_at(records, start)
    grades = bases_at(records, start + BASES_PER_WORD * words_in(length))
    grades &= low_mask(2 * (length - at)) & ~low_mask(-2 * at)
    return (reverse_complement(bases), reverse_complement(~grades)) if reverse else (bases, grades)


@inline
def mismatch_cost(bases: Word, grades: Word, own: Word, own_grades: Word, rule: Rule) -> tuple[int, int]:
    """The cost of one word's mismatches, and how many bases were compared."""
    known, differing = at_least(grades, POOR) & at_least(own_grades, POOR), differing_bases(bases, own)
    poor, fair, good = rule.costs
    cost = poor * popcount(differing & known) + (fair - poor) * popcount(
        differing & at_least(grades & own_grades, FAIR)
    )
    return cost + (good - fair) * popcount(differing & at_least(grades & own_grades, GOOD)), popcount(known)


@step
def verify(records: Array, rule: Rule, search: Search, stack: Stack, candidates: int, first: int, last: int) -> int:
    """Test the new candidates on words `first` to `last` of the frame, stack those that pass, and count the rows."""
    table, row = search.table, stack.rows
    for candidate in range(candidates):
        address = address_in(table.slots[table.used[candidate]])
        prefetch(records, address)
        prefetch(records, address + min(record_size(stack.length) - 1, 8))
    for candidate in range(candidates):
        at = U64(table.used[candidate])
        slot, cost, compared = table.slots[at], 0, 0
        head = records[U64(address_in(slot))]
        for word in range(first, last):
            bases, grades = placed_word(records, slot, length_of(head), word)
            search.bases[U64(word * stack.stride + row)], search.grades[U64(word * stack.stride + row)] = bases, grades
            own, own_grades = search.frame[U64(word)], search.frame[U64(GRADES + word)]
            word_cost, word_compared = mismatch_cost(bases, grades, own, own_grades, rule)
            cost, compared = cost + word_cost, compared + word_compared
        passes = cost <= rule.allowance[U64(compared)]
        table.slots[at] = search.slots[U64(row)] = slot | (ACCEPTED * passes)
        search.flags[U64(row)] = ANY | (IS_PERFECT * has_flag(head, PERFECT))
        row += passes
    return row


@step
def stack_more(overlaps: Overlaps, rule: Rule, search: Search, stack: Stack, first: int, length: int) -> Stack:
    """Add the neighbours of the `length` bases that start at word `first` of the frame."""
    table, start = search.table, BASES_PER_WORD * first
    count = find_seeds(search.frame, first, GRADES + first, length, overlaps.seeding, search.seeds)
    entries, complete = choose_groups(overlaps, search.seeds, count, length, (stack.stride - 1) // 2, table.groups)
    bits = clear_table(table, stack.rows + entries)
    for row in range(stack.rows):
        table.slots[slot_for(table, bits, address_in(search.slots[row]))] = search.slots[row]
    candidates = add_candidates(overlaps, search.seeds, count, start, start + length, table, bits)
    rows = verify(overlaps.records, rule, search, stack, candidates, first, first + words_in(length))
    return Stack(rows, stack.length, stack.stride, bits, complete and stack.complete)


@inline
def mark_twins(records: Array, words: Array, address: int, search: Search, first: int, last: int) -> None:
    for row in range(first, last):
        other = address_in(search.slots[row])
        if records[U64(other + 1)] == words[address + 1] and are_twins(words, address, records, other):
            search.flags[row] |= TWIN


@inline
def load_frame(words: Array, address: int, length: int, frame: Array) -> None:
    grades = address + words_in(length_of(words[address]))
    for word in range(1, words_in(length) + 1):
        inside = low_mask(2 * (length + MARGIN - BASES_PER_WORD * word))
        frame[word], frame[GRADES + word] = words[address + word], words[grades + word] & inside
    frame[GRADES] = frame[GRADES + words_in(length) + 1] = ZERO


@step
def find_neighbours(overlaps: Overlaps, rule: Rule, words: Array, address: int, length: int, search: Search) -> Stack:
    """For the first `length` bases of a record in `words`. The read itself is among them until `drop_self`."""
    load_frame(words, address, length, search.frame)
    stride = min(CELLS // (words_in(length) + 2), MOST_CANDIDATES - 8)  # not a power of two, which would thrash a cache
    stack = stack_more(overlaps, rule, search, Stack(0, length, stride, 0, True), 1, length)
    mark_twins(overlaps.records, words, address, search, 0, stack.rows)
    return stack


@step
def drop_self(search: Search, stack: Stack) -> int:
    """Blank the row that is the read itself, and return it, or -1.

    A read is known by its content, not by its number, so that any shard gives the same result and so do reads that
    are not in the index. Of several twins, one whose mate fits too is taken; nothing else tells them apart.
    """
    chosen = -1
    for row in range(stack.rows):
        if search.flags[row] & TWIN and (chosen < 0 or search.flags[row] > search.flags[chosen]):
            chosen = row
    if chosen >= 0:
        search.flags[chosen] = 0
        for word in range(words_in(stack.length) + 2):
            search.grades[word * stack.stride + chosen] = ZERO
    return chosen


@inline
def row_mask(search: Search, row: int, flag: int) -> Word:
    """Every bit if the row has the flag."""
    return ALL_BITS if search.flags[U64(row)] & flag else ZERO


@inline
def has_neighbours(search: Search, stack: Stack) -> bool:
    """After `drop_self`."""
    return stack.rows > 1 or (stack.rows == 1 and search.flags[0] != 0)
