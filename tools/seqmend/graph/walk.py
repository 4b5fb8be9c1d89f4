"""The graph as kernels see it, and the steps from which mappers are made.

A place is a node and an offset along it. A successor's first k-1 bases repeat the last k-1 of the node before it, and
the predecessors of node x are `y ^ 1` for each successor y of `x ^ 1`.
"""

from typing import NamedTuple

from seqmend.compiler.intrinsics import prefetch
from seqmend.compiler.jit import inline
from seqmend.graph.links import MAX_SUCCESSORS
from seqmend.graph.seeds import FLIPPED, SeedIndex, entry_at, position_of
from seqmend.graph.table import DEGREE_MASK, LINK_BITS
from seqmend.graph.unitigs import MARGIN, NONE
from seqmend.runtime.bits import BASES_PER_WORD, I64, bases_at, low_mask, reverse_complement
from seqmend.runtime.types import Array, Word

BLOCK_BITS = 7


class Graph(NamedTuple):
    k: int
    end: int  # of the last unitig, in `bases`
    bases: Array
    unitigs: Array  # of `Unitig`
    blocks: Array  # the unitig at every 2**BLOCK_BITS-th base
    seeds: SeedIndex
    branch_counts: Array  # see branch_counts.py; one empty slot if the graph was not cleaned against rivals
    junctions: Array  # see junctions.py; one empty slot unless `with_junctions` has run


@inline
def node_length(graph: Graph, node: int) -> int:
    return I64(graph.unitigs[node >> 1].kmers) + graph.k - 1


@inline
def weight_of(graph: Graph, node: int) -> float:
    return graph.unitigs[node >> 1].weight


@inline
def abundance_of(graph: Graph, node: int) -> float:
    return graph.unitigs[node >> 1].abundance


@inline
def end_count_of(graph: Graph, node: int) -> int:
    """The count of its last k-mer, up to 255."""
    return I64(graph.unitigs[node >> 1].end_counts[~node & 1])


@inline
def successors(graph: Graph, node: int) -> tuple[int, int]:
    """A range for `linked_node`."""
    first = I64(node) << LINK_BITS
    return first, first + I64(graph.unitigs[node >> 1].exits[node & 1] & DEGREE_MASK)


@inline
def linked_node(graph: Graph, link: int) -> int:
    return I64(graph.unitigs[link >> (LINK_BITS + 1)].successors[link & (2 * MAX_SUCCESSORS - 1)])


@inline
def fetch_node(graph: Graph, node: int) -> None:
    prefetch(graph.unitigs, node >> 1)


@inline
def position_in(graph: Graph, node: int, offset: int) -> int:
    """Where a node's base is stored: as it is, or on the other strand as its complement."""
    start = graph.unitigs[node >> 1].start
    return start + node_length(graph, node) - 1 - offset if node & 1 else start + offset


@inline
def window(graph: Graph, node: int, offset: int) -> Word:
    """32 bases of a node. The offset may be from -31 to its last base; what lies outside the node is arbitrary."""
    word = bases_at(graph.bases, position_in(graph, node, offset) - (BASES_PER_WORD - 1) * (node & 1))
    return reverse_complement(word) if node & 1 else word


@inline
def fetch_bases(graph: Graph, node: int, offset: int) -> None:
    prefetch(graph.bases, position_in(graph, node, offset) >> 5)


@inline
def fetch_place(graph: Graph, hit: int) -> None:
    """Start loading what `place_of` needs first."""
    prefetch(graph.blocks, position_of(graph.seeds, hit) >> BLOCK_BITS)
    prefetch(graph.bases, position_of(graph.seeds, hit) // BASES_PER_WORD)


@inline
def unitig_near(graph: Graph, hit: int) -> int:
    """The one that a hit lies on, or one a little before it."""
    return I64(graph.blocks[min(position_of(graph.seeds, hit) >> BLOCK_BITS, len(graph.blocks) - 1)])


@inline
def fetch_hits(graph: Graph, first: int, last: int) -> None:
    """Start loading what `place_of` needs for each of several hits, which it would otherwise wait for in turn."""
    if last - first > 1:
        for hit in range(first, last):
            fetch_place(graph, hit)
        for hit in range(first, last):
            fetch_node(graph, 2 * unitig_near(graph, hit))


@inline
def place_of(graph: Graph, hit: int, key: Word, word: Word) -> tuple[int, int]:
    """Where the seed that starts `word` lies by one of its hits: a node and an offset, or NONE for a false hit."""
    position, length = position_of(graph.seeds, hit), graph.seeds.length
    reverse = (entry_at(graph.seeds.entries, hit) ^ I64(key & FLIPPED)) & 1
    if position < MARGIN or position + length > graph.end:
        return NONE, 0
    unitig = I64(graph.blocks[position >> BLOCK_BITS])
    fetch_node(graph, 2 * unitig)
    fetch_node(graph, 2 * unitig + 2)
    found = bases_at(graph.bases, position)
    found = reverse_complement(found) >> (64 - 2 * length) if reverse else found
    if (found ^ word) & low_mask(2 * length):
        return NONE, 0
    while graph.unitigs[unitig].start + node_length(graph, 2 * unitig) <= position:
        unitig += 1
    before = position - graph.unitigs[unitig].start
    after = node_length(graph, 2 * unitig) - before - length
    if after < 0:
        return NONE, 0
    return 2 * unitig + reverse, (after if reverse else before)


@inline
def is_dead_end(graph: Graph, node: int) -> bool:
    return graph.unitigs[node >> 1].exits[node & 1] == 0
