"""The successors of each node by base, so that a read picks its way at a branch without loading any of them.

A node has a word of one byte for each base. From the top, that is the arm's rarity, whether it outweighs its rivals,
and which of the node's links it is. They are worked out when a graph is loaded.
"""

import math

import numpy as np

from seqmend.compiler.jit import inline, kernel
from seqmend.graph.table import LEADER_SHIFT, LINK_BITS
from seqmend.graph.tasks import LOOK_AHEAD, each_span
from seqmend.graph.walk import Graph, fetch_bases, fetch_node, linked_node, successors, weight_of, window
from seqmend.runtime.bits import I64

NO_ARM, NO_ARMS = 0xFF, 0xFFFFFFFF
LINK_MASK, OUTWEIGHS, RARITY_SHIFT = 3, 4, 3
RARITY_STEP, MOST_STEPS = 0.5, 30  # a rarity is the logarithm of the heaviest arm's weight over this one's
SHARES = np.append(np.exp(-RARITY_STEP * np.arange(MOST_STEPS + 1)), 0.0)  # the last is that of NO_ARM
MOST_ROUNDING = 1.01 * math.exp(RARITY_STEP / 2)  # by which a share may be too low


@inline
def arm_of(graph: Graph, node: int, base: int) -> int:
    """Or NO_ARM."""
    return I64(graph.unitigs[node >> 1].arms[node & 1]) >> 8 * base & 0xFF


@inline
def heaviest_after(graph: Graph, node: int) -> int:
    """Or 0."""
    return linked_node(graph, (node << LINK_BITS) + I64(graph.unitigs[node >> 1].exits[node & 1] >> LEADER_SHIFT))


@inline
def weight_after(graph: Graph, node: int) -> float:
    """Of all a node's successors, to within a fifth, and closely if one outweighs the rest."""
    shares = 0.0
    for base in range(4):
        shares += SHARES[arm_of(graph, node, base) >> RARITY_SHIFT]
    return shares * weight_of(graph, heaviest_after(graph, node))


@inline
def node_by(graph: Graph, node: int, arm: int) -> int:
    return linked_node(graph, (node << LINK_BITS) + (arm & LINK_MASK))


@inline
def rarity_of(arm: int) -> float:
    return RARITY_STEP * (arm >> RARITY_SHIFT)


@inline
def rivals_of(graph: Graph, node: int, chosen: int) -> float:
    """The weight of a node's other successors."""
    first, last = successors(graph, node)
    total = 0.0
    for link in range(first, last):
        total += weight_of(graph, linked_node(graph, link)) * (linked_node(graph, link) != chosen)
    return total


@inline
def most_rivals(graph: Graph, node: int, base: int) -> float:
    """No less than `rivals_of` the arm of a base."""
    shares = 0.0
    for other in range(4):
        shares += SHARES[arm_of(graph, node, other) >> RARITY_SHIFT] * (other != base)
    return MOST_ROUNDING * shares * weight_of(graph, heaviest_after(graph, node))


@inline
def set_arms(graph: Graph, node: int, lead: float) -> None:
    first, last = successors(graph, node)
    heaviest, word, leader = 0.0, NO_ARMS, 0
    for link in range(first, last):
        if weight_of(graph, linked_node(graph, link)) > heaviest:
            leader, heaviest = link - first, weight_of(graph, linked_node(graph, link))
    for link in range(first, last):
        other = linked_node(graph, link)
        weight, rivals = weight_of(graph, other), rivals_of(graph, node, other)
        steps = min(int(math.log(heaviest / weight) / RARITY_STEP + 0.5), MOST_STEPS) if weight < heaviest else 0
        arm = steps << RARITY_SHIFT | OUTWEIGHS * (rivals == 0 or rivals * lead <= weight - 1) | link - first
        shift = 8 * (I64(window(graph, other, graph.k - 1)) & 3)
        word = word & ~(NO_ARM << shift) | arm << shift
    unitig = graph.unitigs[node >> 1]
    unitig.arms[node & 1], unitig.exits[node & 1] = word, leader << LEADER_SHIFT | last - first


@inline
def fetch_successors(graph: Graph, node: int, with_bases: bool) -> None:
    first, last = successors(graph, min(node, 2 * len(graph.unitigs) - 1))
    for link in range(first, last):
        if with_bases:
            fetch_bases(graph, linked_node(graph, link), graph.k)
        else:
            fetch_node(graph, linked_node(graph, link))


@kernel
def list_arms(graph: Graph, first: int, last: int, lead: float) -> None:
    for node in range(first, last):
        fetch_successors(graph, node + 2 * LOOK_AHEAD, False)
        fetch_successors(graph, node + LOOK_AHEAD, True)
        set_arms(graph, node, lead)


def with_arms(graph: Graph, lead: float, threads: int = 1) -> Graph:
    """In place. An arm outweighs its rivals if it has none, or is `lead` times as heavy without one of its reads."""
    each_span(lambda first, last: list_arms(graph, first, last, lead), 2 * len(graph.unitigs), threads)
    return graph
