"""What a read's mate says: where the fragment ends, and which neighbours come from the same copy of a repeat."""

import numpy as np

from seqmend.overlaps.candidates import ACCEPTED, REVERSE, address_in, anchor_in, slot_for
from seqmend.overlaps.file import Overlaps
from seqmend.overlaps.neighbours import (
    CONFIRMED,
    MARGIN,
    TESTED,
    Rule,
    Search,
    Stack,
    drop_self,
    find_neighbours,
    search_space,
)
from seqmend.overlaps.records import (
    FAIR,
    FIRST_MATE,
    PADDING,
    RANK,
    at_least,
    has_flag,
    length_of,
    mate_address,
    record_size,
    words_in,
)
from seqmend.runtime.bits import BASES_PER_WORD, I64, bases_at, differing_bases, low_mask, popcount, reverse_complement
from seqmend.runtime.jit import inline, kernel, step
from seqmend.runtime.types import Array

PROBE = 20  # bases of the mate's start that are sought in the read; also the shortest fragment that is recognised
PROBE_MISMATCHES = 4
MISMATCH_SHARE = 8  # mates that read through differ in at most one clear base of this many
CLEAR_SHARE = 0.8  # of a mate's bases must be fair or good, for the lack of a match to mean anything
SAMPLED_PAIRS = 2000


@inline
def reads_through(words: Array, address: int, mate: int, size: int) -> bool:
    """Whether the first `size` bases of two records are each other's reverse complement."""
    starts = BASES_PER_WORD * (address + 1), BASES_PER_WORD * (mate + 1)
    spans = BASES_PER_WORD * words_in(length_of(words[address])), BASES_PER_WORD * words_in(length_of(words[mate]))
    compared, mismatches = 0, 0
    for offset in range(0, size, BASES_PER_WORD):
        here, there = starts[0] + offset, starts[1] + size - offset - BASES_PER_WORD
        grades = bases_at(words, here + spans[0]) & reverse_complement(~bases_at(words, there + spans[1]))
        clear = at_least(grades, FAIR) & low_mask(2 * (size - offset))
        differing = differing_bases(bases_at(words, here), reverse_complement(bases_at(words, there)))
        compared, mismatches = compared + popcount(clear), mismatches + popcount(differing & clear)
    return compared >= PROBE // 2 and MISMATCH_SHARE * mismatches <= compared


@step
def fragment_length(words: Array, address: int, mate: int) -> int:
    """Where both mates run into adapter, or else a length that neither exceeds."""
    lengths = length_of(words[address]), length_of(words[mate])
    probe = reverse_complement(words[mate + 1]) >> (64 - 2 * PROBE)
    for size in range(min(lengths), PROBE - 1, -1):
        ending = bases_at(words, BASES_PER_WORD * (address + 1) + size - PROBE) & low_mask(2 * PROBE)
        if popcount(differing_bases(ending, probe)) <= PROBE_MISMATCHES and reads_through(words, address, mate, size):
            return size
    return max(lengths)


@inline
def is_clear(words: Array, address: int) -> bool:
    length, clear = length_of(words[address]), 0
    for word in range(words_in(length)):
        clear += popcount(at_least(words[address + 1 + words_in(length) + word], FAIR))
    return clear >= CLEAR_SHARE * length and length >= PROBE


@step
def link_mates(records: Array, search: Search, stack: Stack, other: Search, other_stack: Stack, telling: bool) -> None:
    """Flag the rows whose mates are neighbours of this read's mate, which `other` holds.

    A row on the read's strand that starts near it should be so confirmed, and is flagged as tested, provided that the
    search for the mate's neighbours was `telling`.
    """
    reach = min(stack.length, other_stack.length) // 2
    for row in range(stack.rows):
        slot = search.slots[row]
        mate = mate_address(address_in(slot), records[address_in(slot)])
        if mate >= 0:
            confirmed = other.table.slots[slot_for(other.table, other_stack.table_bits, mate)] & ACCEPTED
            tested = telling & (slot & REVERSE == 0) & (abs(anchor_in(slot) - MARGIN) <= reach)
            search.flags[row] |= CONFIRMED * confirmed | TESTED * tested


@step
def find_pair_neighbours(
    overlaps: Overlaps, rule: Rule, words: Array, address: int, searches: tuple[Search, Search]
) -> tuple[Stack, Stack]:
    """For a record and its mate after it: up to any adapter, linked, and without the reads themselves."""
    mate = address + record_size(length_of(words[address]))
    size = fragment_length(words, address, mate)
    first = find_neighbours(overlaps, rule, words, address, min(size, length_of(words[address])), searches[0])
    second = find_neighbours(overlaps, rule, words, mate, min(size, length_of(words[mate])), searches[1])
    link_mates(overlaps.records, searches[0], first, searches[1], second, second.complete and is_clear(words, mate))
    link_mates(overlaps.records, searches[1], second, searches[0], first, first.complete and is_clear(words, address))
    drop_self(searches[0], first)
    drop_self(searches[1], second)
    return first, second


@kernel
def count_confirmed(overlaps: Overlaps, rule: Rule, rank: int, searches: tuple[Search, Search]) -> tuple[int, int]:
    """Over the pairs below a rank: the tested rows, and how many of them are confirmed."""
    tested, confirmed, address, records = 0, 0, 0, overlaps.records
    while address < len(records) - PADDING:
        if has_flag(records[address], FIRST_MATE) and I64(records[address] >> RANK) < rank:
            stacks = find_pair_neighbours(overlaps, rule, records, address, searches)
            for mate in range(2):
                for flags in searches[mate].flags[: stacks[mate].rows]:
                    tested += flags & TESTED != 0
                    confirmed += flags & (TESTED | CONFIRMED) == TESTED | CONFIRMED
        address += record_size(length_of(records[address]))
    return tested, confirmed


def measure_agreement(overlaps: Overlaps, rule: Rule, pairs: int) -> float:
    """The share of tested rows that are confirmed. It falls as fragment lengths spread, and so stands in for them."""
    if not pairs:
        return 0.0
    rank = int(np.ceil(2 ** (64 - RANK) * min(SAMPLED_PAIRS / pairs, 1)))
    tested, confirmed = count_confirmed(overlaps, rule, rank, (search_space(), search_space()))
    return round(confirmed / (tested + 1), 4)
