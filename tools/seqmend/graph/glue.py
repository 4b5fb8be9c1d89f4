"""The second half of compaction: fragments that end in the same k-mer are glued into unitigs.

To fit in memory the shared k-mers are split into groups, glued in turn. A fragment waits on the shelf of the first
group that either of its ends belongs to, and moves on to a later shelf once it has been glued there.
"""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from seqmend.graph.fragments import Fragments
from seqmend.graph.unitigs import NONE, Unitigs, chains_of_one, concatenate, find_chains, join
from seqmend.runtime.spill import Shelf


def gather(shelf: Shelf) -> Fragments:
    parts = [shelf[number] for number in range(len(shelf))]
    glue = np.concatenate([np.empty(0, np.int64), *(part[-1] for part in parts)])
    return Fragments(concatenate([Unitigs(*part[:-1]) for part in parts]), glue)


def shelve(fragments: Fragments, shelves: list[Shelf]) -> None:
    """The last shelf is for finished unitigs."""
    groups = len(shelves) - 1
    ends = np.where(fragments.glue == NONE, groups, fragments.glue % groups)
    places = np.minimum(ends[0::2], ends[1::2])
    for place in np.flatnonzero(np.bincount(places)):
        chosen = chains_of_one(2 * np.flatnonzero(places == place))
        shelves[place].add([*join(fragments.unitigs, chosen), fragments.glue[chosen.ends()]])


def glue_group(fragments: Fragments, group: int, groups: int, k: int) -> Fragments:
    glue = fragments.glue
    nodes = np.flatnonzero((glue != NONE) & (glue % groups == group))
    node_bits = len(glue).bit_length()  # each node rides below its k-mer, since argsort is several times slower
    nodes = np.sort((glue[nodes] // groups << node_bits) | nodes) & (2**node_bits - 1)
    following = np.full(len(glue), NONE)
    following[nodes[0::2] ^ 1], following[nodes[1::2] ^ 1] = nodes[1::2], nodes[0::2]
    glue[nodes] = NONE
    chains = find_chains(following, np.zeros(len(glue) // 2, bool))
    return Fragments(join(fragments.unitigs, chains, k, cycle_excess=1), glue[chains.ends()])


def glue_fragments(parts: Iterable[Fragments], k: int, groups: int, folder: Path | None) -> Unitigs:
    """With one group all stays in memory; with more, only the group at hand does."""
    if groups == 1:
        unitigs, glue = zip(*parts, strict=True)
        return glue_group(Fragments(concatenate(unitigs), np.concatenate(glue)), 0, 1, k).unitigs
    shelves = [Shelf(0, folder) for _ in range(groups + 1)]
    for part in parts:
        shelve(part, shelves)
    for group in range(groups):
        shelve(glue_group(gather(shelves[group]), group, groups, k), shelves)
        shelves[group] = Shelf(0, folder)
    return gather(shelves[groups]).unitigs
