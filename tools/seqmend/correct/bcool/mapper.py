"""Seed and extend: the best paths of the graph for a whole read."""

from typing import NamedTuple

import numpy as np

from seqmend.compiler.jit import inline, step
from seqmend.compiler.vectors import pack_word
from seqmend.correct.bcool.extend import NO_PATH, Fit, Strand, Walk, better_fit, extend, mismatch_lists, walk_space
from seqmend.graph.seeds import find_hits, seed_key
from seqmend.graph.unitigs import NONE
from seqmend.graph.walk import Graph, node_length, place_of
from seqmend.kmers.words import PADDING_WORDS, span_word, words_for
from seqmend.reads.batch import UNKNOWN
from seqmend.runtime.bits import BASES_PER_WORD, ONE, ZERO, bases_at, low_mask
from seqmend.runtime.types import Array

NODES_PER_READ = 4000  # the bound on work in repeats
HITS_BY_PASS = (4, 64, 1000, 1000)  # rare seeds are tried first
LAST_PASS = len(HITS_BY_PASS) - 1  # only for a read that has not mapped; its seeds may overlap those tried
PLAIN_COST = 2  # a read that lies within one unitig this well, by a seed with one place, is not looked for elsewhere
PLAIN_NODES = 2  # one for each direction
FRESH, COVERED, TRIED = range(3)  # a position as the start of a seed


class Scratch(NamedTuple):
    words: Array  # the read's bases and unknown flags, then the same of its reverse complement
    marks: Array
    walk: Walk
    right: Array  # lists of mismatches
    left: Array
    joined: Array
    best: Array


def scratch_for(longest: int) -> Scratch:
    words = np.zeros((4, words_for(longest) + PADDING_WORDS), np.uint64)
    return Scratch(words, np.empty(longest + BASES_PER_WORD, np.uint8), walk_space(longest), *mismatch_lists(4))


@inline
def pack_strands(codes: Array, start: int, length: int, words: Array) -> tuple[Strand, Strand]:
    for offset in range(0, length, BASES_PER_WORD):
        word = offset // BASES_PER_WORD
        words[0, word], words[1, word], words[3, word] = pack_word(codes, start + offset), ZERO, ZERO
    for offset in range(0, length, BASES_PER_WORD):
        words[2, offset // BASES_PER_WORD] = span_word(words[0], 0, length, offset, True)
    for position in range(length):
        if codes[start + position] == UNKNOWN:
            mirror = length - 1 - position
            words[1, position // BASES_PER_WORD] |= ONE << 2 * (position % BASES_PER_WORD)
            words[3, mirror // BASES_PER_WORD] |= ONE << 2 * (mirror % BASES_PER_WORD)
    return Strand(words[0], words[1], length), Strand(words[2], words[3], length)


@inline
def fit_at(
    graph: Graph, node: int, offset: int, forward: Strand, reverse: Strand, position: int, most: int, scratch: Scratch
) -> Fit:
    """Of the paths through a place. The mismatches go to `scratch.joined`, in the read's order."""
    right = extend(graph, node, offset, forward, position, most, scratch.walk, scratch.right)
    if right.cost > most:
        return right
    back, length = node_length(graph, node) - offset, forward.length
    left = extend(graph, node ^ 1, back, reverse, length - position, most - right.cost, scratch.walk, scratch.left)
    for number in range(left.mismatches):  # the subtraction mirrors the position and complements the base at once
        scratch.joined[number] = 4 * length - 1 - scratch.left[left.mismatches - 1 - number]
    for number in range(right.mismatches):
        scratch.joined[left.mismatches + number] = scratch.right[number]
    return Fit(min(left.cost + right.cost, NO_PATH), left.mismatches + right.mismatches, left.is_tied or right.is_tied)


@inline
def mark_seed(marks: Array, position: int, length: int) -> None:
    for other in range(max(position - length + 1, 0), position + length):
        marks[other] = max(marks[other], COVERED)
    marks[position] = TRIED


@step
def map_read(graph: Graph, forward: Strand, reverse: Strand, most: int, scratch: Scratch) -> tuple[Fit, int]:
    """Return the best fit, whose mismatches are in `scratch.best`, and the number of seeds looked up.

    A path with n mismatches matches one of any n + 1 seeds that do not overlap, so that many settle the matter.
    """
    best, lookups, tried, seed_length = Fit(NO_PATH, 0, False), 0, 0, graph.seeds.length
    nodes_left = scratch.walk.nodes_left
    nodes_left[0] = NODES_PER_READ
    for position in range(forward.length):
        scratch.marks[position] = FRESH
    for stage in range(len(HITS_BY_PASS)):
        if stage == LAST_PASS and best.cost != NO_PATH:
            break
        for position in range(forward.length - seed_length + 1):
            if scratch.marks[position] > (COVERED if stage == LAST_PASS else FRESH):
                continue
            word = bases_at(forward.bases, position)
            key = seed_key(graph.seeds, word)
            if key == ZERO or bases_at(forward.unknown, position) & low_mask(2 * seed_length):
                continue
            first, last = find_hits(graph.seeds, key)
            lookups += 1
            if last - first > HITS_BY_PASS[stage]:
                continue
            for hit in range(first, last):
                node, offset = place_of(graph, hit, key, word)
                if node != NONE:
                    fit = fit_at(graph, node, offset, forward, reverse, position, min(most, best.cost), scratch)
                    best = better_fit(best, scratch.best, fit, scratch.joined) if fit.cost != NO_PATH else best
            tried += stage != LAST_PASS
            is_plain = best.cost <= PLAIN_COST and nodes_left[0] == NODES_PER_READ - PLAIN_NODES
            if is_plain or tried > best.cost or nodes_left[0] <= 0:
                return best, lookups
            mark_seed(scratch.marks, position, seed_length)
    return best, lookups
