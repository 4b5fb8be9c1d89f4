"""The graph as kernels see it, and the steps from which mappers are made.

A place is a node and an offset along it. A successor's first k-1 bases repeat the last k-1 of the node before it, and
the predecessors of node x are `y ^ 1` for each successor y of `x ^ 1`.
"""

from typing import NamedTuple

from seqmend.compiler.intrinsics import prefetch
from seqmend.compiler.jit import inline
from seqmend.graph.links import Links
from seqmend.graph.seeds import FLIPPED, SeedIndex, entry_at, position_of
from seqmend.graph.unitigs import MARGIN, NONE, Unitigs
from seqmend.runtime.bits import BASES_PER_WORD, I64, bases_at, low_mask, reverse_complement
from seqmend.runtime.types import Array, Word

BLOCK_BITS = 7


class Graph(NamedTuple):
    k: int
    bases: Array
    starts: Array
    blocks: Array  # the unitig at every 2**BLOCK_BITS-th base
    links: Links
    seeds: SeedIndex
    abundances: Array  # float32 for each unitig: the mean count of its k-mers
    weights: Array  # float32: its abundance, lowered if it may be an error
    end_counts: Array  # uint8 for each node: the count of its first k-mer, up to 255
    branch_counts: Array  # see branch_counts.py; one empty slot if the graph was not cleaned against rivals
    junctions: Array  # see junctions.py; one empty slot unless `with_junctions` has run
    arms: Array  # see arms.py; likewise, for `with_arms`


@inline
def node_length(graph: Graph, node: int) -> int:
    return graph.starts[(node >> 1) + 1] - graph.starts[node >> 1]


@inline
def successors(graph: Graph, node: int) -> tuple[int, int]:
    """A range for `linked_node`."""
    return I64(graph.links.starts[node]), I64(graph.links.starts[node + 1])


@inline
def linked_node(graph: Graph, link: int) -> int:
    return I64(graph.links.nodes[link])


@inline
def fetch_node(graph: Graph, node: int) -> None:
    """Start loading what is stored by a node's number, so that the cache misses overlap."""
    prefetch(graph.starts, node >> 1)
    prefetch(graph.links.starts, node)
    prefetch(graph.arms, node)
    prefetch(graph.weights, node >> 1)
    prefetch(graph.abundances, node >> 1)


@inline
def fetch_links(graph: Graph, node: int) -> None:
    prefetch(graph.links.nodes, I64(graph.links.starts[node]))


@inline
def window(graph: Graph | Unitigs, node: int, offset: int) -> Word:
    """32 bases of a node. The offset may be from -31 to its last base; what lies outside the node is arbitrary."""
    if node & 1:
        return reverse_complement(bases_at(graph.bases, graph.starts[(node >> 1) + 1] - offset - BASES_PER_WORD))
    return bases_at(graph.bases, graph.starts[node >> 1] + offset)


@inline
def fetch_hits(graph: Graph, first: int, last: int) -> None:
    """Start loading what `place_of` needs for each of several hits, which it would otherwise wait for in turn."""
    if last - first > 1:
        for hit in range(first, last):
            prefetch(graph.blocks, position_of(graph.seeds, hit) >> BLOCK_BITS)
            prefetch(graph.bases, position_of(graph.seeds, hit) // BASES_PER_WORD)
        for hit in range(first, last):
            block = min(position_of(graph.seeds, hit) >> BLOCK_BITS, len(graph.blocks) - 1)
            fetch_node(graph, 2 * I64(graph.blocks[block]))


@inline
def place_of(graph: Graph, hit: int, key: Word, word: Word) -> tuple[int, int]:
    """Where the seed that starts `word` lies by one of its hits: a node and an offset, or NONE for a false hit."""
    position, length = position_of(graph.seeds, hit), graph.seeds.length
    reverse = (entry_at(graph.seeds.entries, hit) ^ I64(key & FLIPPED)) & 1
    if position < MARGIN or position + length > graph.starts[len(graph.starts) - 1]:
        return NONE, 0
    unitig = I64(graph.blocks[position >> BLOCK_BITS])
    fetch_node(graph, 2 * unitig)
    found = bases_at(graph.bases, position)
    found = reverse_complement(found) >> (64 - 2 * length) if reverse else found
    if (found ^ word) & low_mask(2 * length):
        return NONE, 0
    while graph.starts[unitig + 1] <= position:
        unitig += 1
    after = graph.starts[unitig + 1] - position - length
    if after < 0:
        return NONE, 0
    return 2 * unitig + reverse, (after if reverse else position - graph.starts[unitig])


@inline
def is_dead_end(graph: Graph, node: int) -> bool:
    return graph.links.starts[node] == graph.links.starts[node + 1]
