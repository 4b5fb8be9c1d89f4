"""An index from the first k-mer of a node to the node, for the tangles in which every seed has too many hits.

A read in a tangle crosses from one node to the next every few bases, so one of its k-mers soon turns up here. An entry
is 32 bits of the k-mer's hash above the node's number plus one. The table is made when a graph is loaded.
"""

import numpy as np

from seqmend.compiler.intrinsics import prefetch
from seqmend.compiler.jit import inline, kernel
from seqmend.graph.seeds import fetch_bucket, fetch_entries, find_hits, seed_key
from seqmend.graph.tasks import LOOK_AHEAD, each_span
from seqmend.graph.unitigs import NONE
from seqmend.graph.walk import Graph, window
from seqmend.runtime.bits import BASES_PER_WORD, I64, U64, ZERO, bases_at, low_mask, mix
from seqmend.runtime.pool import ordered_map
from seqmend.runtime.types import Array, Word

CROWDED_HITS = 8  # a seed with more is in a tangle; a lower bar takes more memory, and saves few look-ups
END_KMERS = 4  # of a read, that are tried at each end. On the commonest path through a tangle, most start a node
NODE_BITS = 32
SLOTS_PER_NODE = 2  # at least


@inline
def hash_word(state: Word, word: Word, bases: int) -> Word:
    return mix(state ^ (word & low_mask(2 * bases)))


@inline
def first_kmer_hash(graph: Graph, node: int) -> Word:
    state = ZERO
    for offset in range(0, graph.k, BASES_PER_WORD):
        state = hash_word(state, window(graph, node, offset), graph.k - offset)
    return state


@inline
def kmer_hash_at(graph: Graph, packed: Array, position: int) -> Word:
    state = ZERO
    for offset in range(0, graph.k, BASES_PER_WORD):
        state = hash_word(state, bases_at(packed, position + offset), graph.k - offset)
    return state


@inline
def fetch_junction(graph: Graph, packed: Array, position: int) -> None:
    prefetch(graph.junctions, I64(kmer_hash_at(graph, packed, position) >> 1) & (len(graph.junctions) - 1))


@inline
def node_starting(graph: Graph, packed: Array, position: int) -> int:
    """The indexed node that starts with the k-mer at a position of packed bases, or NONE. One in billions is false."""
    state, last = kmer_hash_at(graph, packed, position), len(graph.junctions) - 1
    slot = I64(state >> 1) & last
    while graph.junctions[slot] != ZERO:
        if graph.junctions[slot] >> NODE_BITS == state >> NODE_BITS:
            return I64(graph.junctions[slot] & low_mask(NODE_BITS)) - 1
        slot = (slot + 1) & last
    return NONE


@inline
def first_seed(graph: Graph, node: int) -> Word:
    """The key of the first that is sampled in a node's first k-mer, or zero."""
    for offset in range(graph.k - graph.seeds.length + 1):
        key = seed_key(graph.seeds, window(graph, node, offset))
        if key != ZERO:
            return key
    return ZERO


@kernel
def list_crowded(graph: Graph, first: int, keys: Array, nodes: Array) -> int:
    """Among as many nodes from `first` on as there are keys. Each goes by its first sampled seed; one with none, such
    as a run of one base may be, is crowded. Return how many are."""
    count, last = 0, len(keys) - 1
    for number in range(len(keys)):
        keys[number] = first_seed(graph, first + number)
    for number in range(len(keys)):
        fetch_bucket(graph.seeds, keys[min(number + 2 * LOOK_AHEAD, last)])
        fetch_entries(graph.seeds, keys[min(number + LOOK_AHEAD, last)])
        start, stop = find_hits(graph.seeds, keys[number])
        if keys[number] == ZERO or stop - start > CROWDED_HITS:
            nodes[count], count = first + number, count + 1
    return count


@kernel
def hash_nodes(graph: Graph, nodes: Array, hashes: Array) -> None:
    for number in range(len(nodes)):
        hashes[number] = first_kmer_hash(graph, I64(nodes[number]))


@kernel
def enter_nodes(table: Array, hashes: Array, nodes: Array) -> None:
    last = len(table) - 1
    for number in range(len(nodes)):
        prefetch(table, I64(hashes[min(number + 2 * LOOK_AHEAD, len(nodes) - 1)] >> 1) & last)
        slot = I64(hashes[number] >> 1) & last
        while table[slot] != ZERO:
            slot = (slot + 1) & last
        table[slot] = (hashes[number] >> NODE_BITS << NODE_BITS) | U64(nodes[number] + 1)


def slots_for(nodes: int) -> int:
    return 1 << (SLOTS_PER_NODE * nodes).bit_length()


def junction_bytes(nodes: int) -> int:
    """The most that `with_junctions` takes: in a tangled graph most nodes are crowded."""
    return 8 * slots_for(nodes) + 4 * nodes


def with_junctions(graph: Graph, threads: int = 1) -> Graph:
    def crowded(first: int, last: int) -> Array:
        nodes = np.empty(last - first, np.uint32)
        return nodes[: list_crowded(graph, first, np.empty(last - first, np.uint64), nodes)].copy()

    def hashed(nodes: Array) -> tuple[Array, Array]:
        hash_nodes(graph, nodes, hashes := np.empty(len(nodes), np.uint64))
        return hashes, nodes

    parts = each_span(crowded, 2 * len(graph.unitigs), threads)
    table = np.zeros(slots_for(sum(map(len, parts))), np.uint64)
    for hashes, nodes in ordered_map(hashed, parts, threads):  # in order, so that even a false answer never varies
        enter_nodes(table, hashes, nodes)
    return graph._replace(junctions=table)
