"""How the genome goes on where a tail may start, by the graph.

The graph was made of these very reads, so it may hold the tail too. The walk therefore follows the supposed tail,
and takes for genome only the paths that leave it for something else: its rivals.
"""

import math
from typing import NamedTuple

import numpy as np

from seqmend.compiler.jit import inline, step
from seqmend.graph.seeds import SeedIndex, find_hits, seed_key
from seqmend.graph.table import new_table
from seqmend.graph.unitigs import NONE
from seqmend.graph.walk import (
    Graph,
    abundance_of,
    linked_node,
    node_length,
    place_of,
    position_in,
    successors,
    window,
)
from seqmend.library.adapters.model import MATES, G, Model
from seqmend.library.adapters.overlap import mismatches
from seqmend.library.adapters.parameters import (
    CONTEXT_BASES,
    GRAPH_CYCLES,
    LEAST_UNLIKE,
    LOOK_BACK,
    MOST_HITS,
    MOST_RIVALS,
    OFF_COPY,
    OFF_GRAPH,
    SEED_STEP,
    TELLING_BASES,
)
from seqmend.library.adapters.tails import DARK, Ending, Read, call_at
from seqmend.reads.batch import UNKNOWN, Batch
from seqmend.runtime.bits import BASES_PER_WORD, I64, ZERO, base_at
from seqmend.runtime.records import Record, array
from seqmend.runtime.types import Array

ANY = -1  # in place of a base that is wanted
MOST_MISSES = 2  # between a seed and the tail; with more, the read has left that path


class Place(NamedTuple):
    """Before a base of a node, or at its end."""

    node: int
    offset: int


class Rivals(Record):
    """Each is spelled from the start of the tail."""

    count: int
    others: float  # the reads that come to that start, beside the one at hand
    weights: Array = array(np.float64, MOST_RIVALS)  # in reads
    lengths: Array = array(np.int64, MOST_RIVALS)
    bases: Array = array(np.uint8, MOST_RIVALS, GRAPH_CYCLES + TELLING_BASES)


def no_graph() -> Graph:
    """Its k is 0."""
    words, numbers, small, letters = (np.zeros(1, kind) for kind in (np.uint64, np.int64, np.uint32, np.uint8))
    return Graph(0, 0, words, new_table(0), small, SeedIndex(0, 0, 0, numbers, letters), small, words)


@inline
def base_of(graph: Graph, node: int, offset: int) -> int:
    return base_at(graph.bases, position_in(graph, node, offset)) ^ 3 * (node & 1)


@inline
def onward(graph: Graph, place: Place, wanted: int) -> Place:
    """The place of the next base. At a branch, that is the wanted one or the deepest; at a dead end, in no node."""
    if place.offset < node_length(graph, place.node):
        return place
    (first, last), best, deepest = successors(graph, place.node), NONE, 0.0
    for link in range(first, last):
        node = linked_node(graph, link)
        if base_of(graph, node, graph.k - 1) == wanted:
            return Place(node, graph.k - 1)
        if abundance_of(graph, node) > deepest:
            best, deepest = node, abundance_of(graph, node)
    return Place(best, graph.k - 1)


@inline
def seed_place(graph: Graph, read: Read, stop: int) -> Place:
    """Where the k-mer before cycle `stop` ends. A long one may have an error in each word, and may lack its start."""
    word, size = read.words[stop - graph.seeds.length], min(graph.k, stop)
    key, best, fewest = seed_key(graph.seeds, word), Place(NONE, 0), size // BASES_PER_WORD + 1
    first, last = find_hits(graph.seeds, key)
    for hit in range(first, min(last, first + MOST_HITS)):
        node, offset = place_of(graph, hit, key, word)
        end, differing = offset + graph.seeds.length, 0
        if node != NONE and end >= graph.k:
            for back in range(size, 0, -BASES_PER_WORD):
                differing += mismatches(window(graph, node, end - back), read.words[stop - back], back)
            if differing < fewest:
                best, fewest = Place(node, end), differing
    return best


@inline
def follow_read(graph: Graph, batch: Batch, read: Read, place: Place, start: int, stop: int) -> Place:
    misses = 0
    for cycle in range(start, stop):
        base = call_at(batch, read, cycle)[0]
        place = onward(graph, place, base)
        misses += place.node == NONE or base_of(graph, place.node, place.offset) != base
        if place.node == NONE or misses > MOST_MISSES:
            return Place(NONE, 0)
        place = Place(place.node, place.offset + 1)
    return place


@step
def place_before(graph: Graph, batch: Batch, read: Read, cycle: int) -> Place:
    """Where the read is when it comes to this cycle."""
    stop = cycle
    while stop >= max(cycle - LOOK_BACK, min(graph.k, BASES_PER_WORD)):
        if seed_key(graph.seeds, read.words[stop - graph.seeds.length]) == ZERO:
            stop -= 1
            continue
        place = seed_place(graph, read, stop)
        if place.node != NONE:
            return follow_read(graph, batch, read, place, stop, cycle)
        stop -= SEED_STEP
    return Place(NONE, 0)


@inline
def tail_base(model: Model, read: Read, tail: Ending, at: int) -> int:
    return G if tail.cause == DARK else I64(model.bases[read.mate, tail.cause, at])


@inline
def is_like_a_tail(model: Model, bases: Array, start: int, stop: int) -> bool:
    """Whether these of a rival's bases could be another read's tail with an error, or are too few to tell."""
    unlike = 0
    for at in range(start, stop):
        unlike += bases[at] != G
    is_like = unlike < LEAST_UNLIKE
    for mate in range(MATES):
        for row in range(model.adapters[mate]):
            known, unlike = min(model.lengths[mate, row] - start, TELLING_BASES), 0
            for at in range(start, min(stop, start + known)):
                unlike += bases[at] != model.bases[mate, row, at]
            is_like |= unlike * TELLING_BASES < LEAST_UNLIKE * known
    return is_like


@step
def add_rival(
    model: Model, graph: Graph, read: Read, tail: Ending, shared: int, place: Place, weight: float, rivals: Rivals
) -> None:
    """One that leaves the tail after `shared` bases, for `place`. The read itself is no witness of it."""
    if rivals.count == MOST_RIVALS:
        return
    bases, length, left = rivals.bases[rivals.count], shared, read.length - tail.cycle
    for at in range(shared):
        bases[at] = tail_base(model, read, tail, at)
    if shared < left and base_of(graph, place.node, place.offset) == I64(read.words[tail.cycle + shared] & 3):
        weight *= 1 - 1 / abundance_of(graph, place.node)
    while place.node != NONE and length < max(min(left, GRAPH_CYCLES), shared + TELLING_BASES):
        bases[length], length = base_of(graph, place.node, place.offset), length + 1
        place = onward(graph, Place(place.node, place.offset + 1), ANY)
    is_own = place.node == NONE and length == left
    if weight > 0 and not is_own and not is_like_a_tail(model, bases, shared, min(length, shared + TELLING_BASES)):
        rivals.weights[rivals.count], rivals.lengths[rivals.count] = weight, length
        rivals.count += 1


@step
def find_rivals(model: Model, graph: Graph, read: Read, tail: Ending, place: Place, rivals: Rivals) -> None:
    """The reads that come by `place` are shared out at each branch, by depth."""
    known = GRAPH_CYCLES if tail.cause == DARK else model.lengths[read.mate, tail.cause]
    flow = float(abundance_of(graph, place.node))
    rivals.others = flow - 1
    for at in range(min(known, graph.k - CONTEXT_BASES)):
        wanted = tail_base(model, read, tail, at)
        if place.offset < node_length(graph, place.node):
            if base_of(graph, place.node, place.offset) != wanted:
                add_rival(model, graph, read, tail, at, place, flow, rivals)
                return
            place = Place(place.node, place.offset + 1)
            continue
        (first, last), total, arriving = successors(graph, place.node), 0.0, flow
        for link in range(first, last):
            total += abundance_of(graph, linked_node(graph, link))
        place = Place(NONE, 0)
        for link in range(first, last):
            node = linked_node(graph, link)
            share = abundance_of(graph, node) * min(arriving / total, 1.0)
            if base_of(graph, node, graph.k - 1) == wanted:
                place, flow = Place(node, graph.k), share
            else:
                add_rival(model, graph, read, tail, at, Place(node, graph.k - 1), share, rivals)
        if place.node == NONE:
            return


@inline
def expect_rivals(model: Model, batch: Batch, read: Read, start: int, rivals: Rivals) -> None:
    """Give each call from `start` on its chance, given those before it, under a mixture of the rivals and anything."""
    read.known_from, read.known_to = start, min(start + GRAPH_CYCLES, read.length)
    witnesses = rivals.weights[: rivals.count].sum()
    anything = OFF_GRAPH + OFF_COPY * witnesses + max(rivals.others - 2 * witnesses, 0)  # if they are a minority
    before = anything + witnesses
    for at in range(read.known_to - start):
        base, quality = call_at(batch, read, start + at)
        read.expected[at] = 0.0
        if base == UNKNOWN:
            continue
        error, after = model.errors[quality], anything * model.composition[base]
        anything = after
        for rival in range(rivals.count):
            chance = 1 - error if rivals.bases[rival, at] == base else error / 3
            rivals.weights[rival] *= chance if at < rivals.lengths[rival] else model.composition[base]
            after += rivals.weights[rival]
        read.expected[at], before = math.log(after / before), after


@step
def consult_graph(model: Model, graph: Graph, batch: Batch, read: Read, tail: Ending, rivals: Rivals) -> bool:
    """Return whether it has anything to say of this tail."""
    rivals.count = 0
    place = place_before(graph, batch, read, tail.cycle) if graph.k else Place(NONE, 0)
    if place.node != NONE:
        find_rivals(model, graph, read, tail, place, rivals)
    if rivals.count:
        expect_rivals(model, batch, read, tail.cycle, rivals)
    return rivals.count > 0
