"""The places where the graph has two alleles: paths of one length that part and meet again."""

from typing import NamedTuple

import numpy as np

from seqmend.compiler.jit import inline, kernel
from seqmend.graph.unitigs import NONE
from seqmend.graph.walk import Graph, abundance_of, linked_node, node_length, successors, weight_of
from seqmend.runtime.types import Array

REACH = 4  # times k: an arm of more k-mers is other sequence, and not a few alleles in a row
UNDOUBTED = 0.99  # of its abundance: cleaning gives a lower weight to what may be an error


class Bubbles(NamedTuple):
    """Depths are counts of k-mers."""

    minor: Array  # the depth of the thinner arm
    major: Array
    around: Array  # that of the two nodes before and after them
    flanks: Array  # the k-mers of those nodes
    sites: Array  # the fewest substitutions that make arms so long


class Arm(NamedTuple):
    node: int  # the next one, or NONE at a dead end
    kmers: int  # before that node
    depth: float  # of its thinnest node


@inline
def kmers_of(graph: Graph, node: int) -> int:
    return node_length(graph, node) - graph.k + 1


@inline
def deepest_successor(graph: Graph, node: int, but: int) -> int:
    """Of those that cleaning believes in."""
    (start, stop), best, deepest = successors(graph, node), NONE, 0.0
    for link in range(start, stop):
        other = linked_node(graph, link)
        depth = np.float64(abundance_of(graph, other))
        if other != but and depth > deepest and weight_of(graph, other) >= UNDOUBTED * depth:
            best, deepest = other, depth
    return best


@inline
def extended(graph: Graph, arm: Arm) -> Arm:
    depth = min(arm.depth, np.float64(abundance_of(graph, arm.node)))
    return Arm(deepest_successor(graph, arm.node, NONE), arm.kmers + kmers_of(graph, arm.node), depth)


@inline
def arms_after(graph: Graph, fork: int) -> tuple[Arm, Arm]:
    """Its two deepest, followed until they meet, end or are out of reach."""
    one = Arm(deepest_successor(graph, fork, NONE), 0, np.inf)
    other = Arm(deepest_successor(graph, fork, one.node), 0, np.inf)
    while min(one.node, other.node) != NONE and one.node != other.node and one.kmers <= REACH * graph.k:
        if one.kmers <= other.kmers:
            one = extended(graph, one)
        else:
            other = extended(graph, other)
    return one, other


@kernel
def list_bubbles(graph: Graph, stride: int, found: Bubbles) -> int:
    """Each from the lower of its two forks, if that is of every `stride`-th unitig."""
    count = 0
    for unitig in range(0, len(graph.unitigs), stride):
        for fork in range(2 * unitig, 2 * unitig + 2):
            one, other = arms_after(graph, fork)
            if one.node == other.node != NONE and one.kmers == other.kmers >= graph.k and fork <= one.node ^ 1:
                before, after = kmers_of(graph, fork), kmers_of(graph, one.node)
                occurrences = before * abundance_of(graph, fork) + after * abundance_of(graph, one.node)
                found.minor[count], found.major[count] = min(one.depth, other.depth), max(one.depth, other.depth)
                found.around[count], found.flanks[count] = occurrences / (before + after), before + after
                found.sites[count] = -(-one.kmers // graph.k)
                count += 1
    return count


def bubbles_of(graph: Graph, stride: int) -> Bubbles:
    found = Bubbles(*np.empty((len(Bubbles._fields), 2 * len(graph.unitigs[::stride]))))
    count = list_bubbles(graph, stride, found)
    return Bubbles(*(column[:count] for column in found))
