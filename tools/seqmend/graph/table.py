"""All that mapping needs to know of a unitig but its bases, in one line of the cache."""

import numpy as np

from seqmend.compiler.jit import kernel
from seqmend.graph.links import MAX_SUCCESSORS, Links
from seqmend.runtime.records import Record, array
from seqmend.runtime.types import Array

LINE_BYTES = 64
LINK_BITS = (MAX_SUCCESSORS - 1).bit_length()  # that number a node's successors
DEGREE_MASK, LEADER_SHIFT = 7, 3


class Unitig(Record):
    """Where there are two of a field, they are for its two nodes."""

    start: int  # in the graph's bases
    kmers: int = array(np.uint32)
    weight: float = array(np.float32)  # its abundance, lowered if it may be an error
    abundance: float = array(np.float32)  # the mean count of its k-mers
    end_counts: Array = array(np.uint8, 2)  # of the first k-mer, up to 255
    exits: Array = array(np.uint8, 2)  # the number of successors; and from LEADER_SHIFT, which is the heaviest
    arms: Array = array(np.uint32, 2)  # this and the heaviest are set by `with_arms`
    successors: Array = array(np.uint32, 2 * MAX_SUCCESSORS)  # zero where there is none


def new_table(size: int) -> Array:
    """Zeros."""
    space = np.zeros((size + 1) * LINE_BYTES, np.uint8)
    return space[-space.ctypes.data % LINE_BYTES :][: size * LINE_BYTES].view(Unitig.dtype)


@kernel
def enter_links(links: Links, first: int, last: int, table: Array) -> None:
    """Of unitigs `first` to `last`."""
    for node in range(2 * first, 2 * last):
        unitig, start, stop = table[node >> 1], links.starts[node], links.starts[node + 1]
        unitig.exits[node & 1] = stop - start
        for link in range(start, stop):
            unitig.successors[(node & 1) * MAX_SUCCESSORS + link - start] = links.nodes[link]
