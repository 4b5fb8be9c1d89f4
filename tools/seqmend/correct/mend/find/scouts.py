"""Scouts load what the search will need, for a group of reads ahead of it. They change no result.

A read's search waits for main memory at every turn: four loads for a seed, and another two for each node. So all the
reads of a group are first taken roughly the same way, a load at a time, and wait together. The look-up that most
reads begin with is handed on as an `Opening`, so that it is made once.
"""

import numpy as np

from seqmend.compiler.intrinsics import popcount, prefetch
from seqmend.compiler.jit import inline, step
from seqmend.compiler.vectors import pack_word
from seqmend.correct.mend.find.hits import Opening, few_hits, is_too_full, next_seed
from seqmend.correct.mend.find.search import Search
from seqmend.correct.mend.masks import MASK_WORDS, lowest, span_mask
from seqmend.correct.mend.model import Model
from seqmend.correct.mend.parameters import THIN_ABUNDANCE
from seqmend.correct.mend.piece import MAX_PIECE
from seqmend.graph.arms import NO_ARM, arm_of, heaviest_after, node_by
from seqmend.graph.branch_counts import fetch_stems
from seqmend.graph.junctions import CROWDED_HITS, END_KMERS, fetch_junction, node_starting
from seqmend.graph.seeds import fetch_bucket, fetch_entries
from seqmend.graph.table import LINE_BYTES
from seqmend.graph.unitigs import NONE
from seqmend.graph.walk import (
    Graph,
    fetch_bases,
    fetch_node,
    fetch_place,
    is_dead_end,
    node_length,
    place_of,
    unitig_near,
    weight_of,
    window,
)
from seqmend.reads.batch import Batch
from seqmend.runtime.bits import BASES_PER_WORD, ONE, ZERO, base_at, bases_at, differing_bases
from seqmend.runtime.records import Record, Rows, array
from seqmend.runtime.types import Array, Word

GROUP = 64  # reads; what they load stays in the level 2 cache
MOST_SEEDS = 4  # that a scout tries
FEWEST_WALKERS = 2  # one would wait longer than the search
LONG_STRETCH = 16  # bases of one node, in which a read's doubts are worth looking for
MOST_IN_WORD = 3  # mismatches; with more, the read may have left the node
MOST_STRETCHES = MOST_DOUBTS = 2 * GROUP


class Scout(Record):
    length: int
    at: int  # its seed's position
    hit: int  # the seed's first
    junction: int  # for a crowded scout, the node that starts at `at`, or NONE
    is_lost: bool  # whether it found no place, or only a thin one, or left the graph
    is_plain: bool  # whether its first seed has just one hit
    key: Word = array(np.uint64)
    openings: Rows[Opening] = array(Opening, 2)  # by layer
    packed: Array = array(np.uint64, MASK_WORDS)


class Walker(Record):
    """It goes to the right: along a scout's read, or along its reverse complement."""

    scout: int
    is_reverse: bool
    node: int
    diagonal: int


class Queue(Record):
    count: int
    scouts: Array = array(np.int64, GROUP)


class Party(Record):
    size: int
    walking: int
    stretch_count: int
    seeking: Queue  # the scouts that look for a seed
    crowded: Queue  # that have met one with too many hits
    found: Queue  # that have a hit
    scouts: Rows[Scout] = array(Scout, GROUP)
    walkers: Rows[Walker] = array(Walker, 2 * GROUP)
    stretches: Rows[Walker] = array(Walker, MOST_STRETCHES + 1)  # where one went a long way forward on a node
    keys: Array = array(np.uint64, MOST_DOUBTS)  # of seeds over doubts


@inline
def join(queue: Queue, number: int, does_join: bool) -> None:
    queue.scouts[queue.count] = number
    queue.count += does_join


@step
def gather(model: Model, batch: Batch, first: int, party: Party) -> None:
    """For the group of reads from `first` on. The next group's calls are loaded too."""
    party.size = min(GROUP, len(batch.starts) - 1 - first)
    for number in range(party.size):
        read, scout = first + number, party.scouts[number]
        start, stop = batch.starts[read], batch.starts[read + 1]
        for at in range(start, stop, LINE_BYTES):
            prefetch(batch.qualities, at)
            prefetch(batch.bases, at + GROUP * (stop - start))
        start = min(start + model.insert_starts[read & batch.paired], stop)
        scout.length, scout.is_lost = min(stop - start, MAX_PIECE), True
        for word in range((scout.length + BASES_PER_WORD - 1) >> 5):
            scout.packed[word] = pack_word(batch.bases, start + BASES_PER_WORD * word)


@inline
def try_seeds(graph: Graph, party: Party, are_first: bool) -> None:
    """One for each scout that is seeking. A seed without a hit mostly has an error, so the next lies beyond it."""
    numbers = party.seeking.scouts[: party.seeking.count]
    for number in numbers:
        scout = party.scouts[number]
        scout.at, scout.key = next_seed(graph, scout.packed, scout.at, scout.length)
        fetch_bucket(graph.seeds, scout.key)
    for number in numbers:
        fetch_entries(graph.seeds, party.scouts[number].key)
    party.seeking.count = 0
    for number in numbers:
        scout = party.scouts[number]
        scout.hit, last = few_hits(graph, scout.key, CROWDED_HITS)
        if scout.hit < last:
            scout.is_plain = are_first & (last == scout.hit + 1) & (not is_too_full(graph, scout.key, 1))
            fetch_place(graph, scout.hit)
            join(party.found, number, scout.key != ZERO)
        elif scout.hit > last:
            join(party.crowded, number, True)
        else:
            scout.at += graph.seeds.length
            join(party.seeking, number, scout.key != ZERO)


@inline
def add_walker(party: Party, number: int, is_reverse: bool, node: int, diagonal: int) -> None:
    walker = party.walkers[party.walking]
    walker.scout, walker.is_reverse, walker.node, walker.diagonal = number, is_reverse, node, diagonal
    party.walking += 1


@inline
def set_out(graph: Graph, party: Party, number: int, node: int, diagonal: int) -> None:
    scout = party.scouts[number]
    scout.is_lost = False
    add_walker(party, number, False, node, diagonal)
    if diagonal < 0:
        add_walker(party, number, True, node ^ 1, node_length(graph, node) - diagonal - scout.length)


@inline
def end_kmer(graph: Graph, scout: Scout, number: int) -> int:
    """The position of one of the first END_KMERS k-mers, and then of one of the last."""
    return number if number < END_KMERS else max(scout.length - graph.k + 1 + number - 2 * END_KMERS, 0)


@inline
def fetch_junctions(graph: Graph, party: Party) -> None:
    for number in party.crowded.scouts[: party.crowded.count]:
        for kmer in range(2 * END_KMERS):
            fetch_junction(graph, party.scouts[number].packed, end_kmer(graph, party.scouts[number], kmer))


@inline
def find_junctions(graph: Graph, party: Party) -> None:
    for number in party.crowded.scouts[: party.crowded.count]:
        scout = party.scouts[number]
        for kmer in range(2 * END_KMERS):
            scout.at = end_kmer(graph, scout, kmer)
            scout.junction = node_starting(graph, scout.packed, scout.at)
            if scout.junction != NONE:
                fetch_node(graph, scout.junction)
                break


@inline
def note_opening(graph: Graph, scout: Scout, depth: int, node: int, diagonal: int) -> None:
    opening, stop = scout.openings[depth], scout.at + graph.seeds.length
    opening.word, opening.at, opening.node, opening.diagonal = scout.packed[0], scout.at, node, diagonal
    opening.stop = stop * (scout.is_plain & (stop <= BASES_PER_WORD))


@inline
def find_places(graph: Graph, party: Party, depth: int) -> None:
    fetch_junctions(graph, party)
    for number in party.found.scouts[: party.found.count]:
        fetch_node(graph, 2 * unitig_near(graph, party.scouts[number].hit))
    find_junctions(graph, party)
    for number in party.found.scouts[: party.found.count]:
        scout = party.scouts[number]
        node, offset = place_of(graph, scout.hit, scout.key, bases_at(scout.packed, scout.at))
        if node != NONE:
            note_opening(graph, scout, depth, node, offset - scout.at)
            set_out(graph, party, number, node, offset - scout.at)
    for number in party.crowded.scouts[: party.crowded.count]:
        if party.scouts[number].junction != NONE:
            set_out(graph, party, number, party.scouts[number].junction, -party.scouts[number].at)


@inline
def next_node(graph: Graph, scout: Scout, walker: Walker, stop: int) -> int:
    """By the call at `stop`, or else the heaviest."""
    call = 3 - base_at(scout.packed, scout.length - 1 - stop) if walker.is_reverse else base_at(scout.packed, stop)
    arm = arm_of(graph, walker.node, call)
    return heaviest_after(graph, walker.node) if arm == NO_ARM else node_by(graph, walker.node, arm)


@inline
def walk_on(graph: Graph, party: Party) -> None:
    """Take each walker across its node. It ends with its read, or with the graph."""
    walking, party.walking = party.walking, 0
    for number in range(walking):
        walker = party.walkers[number]
        scout, node, length = party.scouts[walker.scout], walker.node, node_length(graph, walker.node)
        stop = max(length - walker.diagonal, 0)
        fetch_bases(graph, node, max(walker.diagonal, 0))
        fetch_bases(graph, node, min(walker.diagonal + scout.length + BASES_PER_WORD, length))
        party.stretches[party.stretch_count] = walker
        is_long = (length >= graph.k + LONG_STRETCH) & (not walker.is_reverse)
        party.stretch_count += is_long & (party.stretch_count < MOST_STRETCHES)
        scout.is_lost |= (weight_of(graph, node) < THIN_ABUNDANCE) | ((stop < scout.length) & is_dead_end(graph, node))
        if stop < scout.length and not is_dead_end(graph, node):
            walker.node, walker.diagonal = next_node(graph, scout, walker, stop), graph.k - 1 - stop
            fetch_node(graph, walker.node)
            party.walkers[party.walking] = walker
            party.walking += 1


@step
def send_scouts(graph: Graph, party: Party, depth: int) -> None:
    """Those that are lost, into one layer. In the second, the search too often takes other ways for a walk to pay."""
    party.walking = party.stretch_count = party.seeking.count = party.crowded.count = party.found.count = 0
    for number in range(party.size):
        party.scouts[number].at = 0
        join(party.seeking, number, party.scouts[number].is_lost)
    for tried in range(MOST_SEEDS):
        try_seeds(graph, party, tried == 0)
    find_places(graph, party, depth)
    walk_on(graph, party)
    while party.walking >= FEWEST_WALKERS and depth == 0:
        walk_on(graph, party)


@inline
def hand_on(party: Party, read: int, depth: int, search: Search) -> None:
    search.opening = party.scouts[read % GROUP].openings[depth]


@inline
def mismatches_on(graph: Graph, scout: Scout, stretch: Walker, word: int) -> Word:
    """One word of their mask."""
    inside = span_mask(word, -stretch.diagonal, min(node_length(graph, stretch.node) - stretch.diagonal, scout.length))
    if inside == ZERO:
        return ZERO
    bases = window(graph, stretch.node, stretch.diagonal + BASES_PER_WORD * word)
    found = differing_bases(bases, scout.packed[word]) & inside
    return found if popcount(found) <= MOST_IN_WORD else ZERO


@step
def fetch_for_doubts(graph: Graph, smallest: Graph, party: Party) -> None:
    """Where the reads differ from the layer that was scouted last: its branches, and a seed of the smallest layer."""
    count, size = 0, smallest.seeds.length
    for number in range(party.stretch_count):
        stretch = party.stretches[number]
        scout = party.scouts[stretch.scout]
        for word in range((scout.length + BASES_PER_WORD - 1) >> 5):
            rest = mismatches_on(graph, scout, stretch, word)
            while rest != ZERO and count < MOST_DOUBTS:
                position, rest = lowest(word, rest), rest & (rest - ONE)
                fetch_stems(graph, stretch.node, stretch.diagonal + position)
                party.keys[count] = next_seed(smallest, scout.packed, max(position - size + 1, 0), scout.length)[1]
                fetch_bucket(smallest.seeds, party.keys[count])
                count += 1
    for key in party.keys[:count]:
        fetch_entries(smallest.seeds, key)
