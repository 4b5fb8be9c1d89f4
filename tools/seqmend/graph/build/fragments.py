"""The first half of compaction: k-mers are joined within bins, in cache and in parallel.

With its guests, a bin has all the k-mers at its junctions, and can tell where there is no branch. A k-mer that is in
two bins ends one fragment in each, and later glues them.
"""

from typing import NamedTuple

import numpy as np

from seqmend.compiler.intrinsics import move_bytes, prefetch, with_item
from seqmend.compiler.jit import inline, kernel, step
from seqmend.graph import limits
from seqmend.graph.build.guests import Placing, choose_rows, find_bins, room_for_placing
from seqmend.graph.records import CYCLE, FIXED_WORDS, OPEN, seal
from seqmend.graph.tasks import LOOK_AHEAD
from seqmend.graph.unitigs import NONE
from seqmend.kmers.count.table import bits_for
from seqmend.kmers.limits import MAX_COUNT
from seqmend.kmers.tally import COUNT, COUNTER_BITS, counter
from seqmend.kmers.words import (
    Kmer,
    Shape,
    append_base,
    canonical,
    is_less,
    kmer_hash,
    load_kmer,
    order_key,
    reverse_of,
    shape_of,
    store_kmer,
    words_for,
)
from seqmend.runtime.bits import I64, U32, U64, ZERO
from seqmend.runtime.spill import WORD_BYTES, Binned
from seqmend.runtime.types import Array, Word

EMPTY, BRANCHED = -1, -2  # in place of the one node on a side of a junction
SLOTS_PER_ROW = 6  # at least; a row has two junctions, but shares most
# A node's step is its successor, above the count that it adds to a fragment, above its last base.
COUNT_SHIFT, NEXT_SHIFT = 2, 2 + COUNTER_BITS


class Junctions(NamedTuple):
    """Scratch for one bin. In a bin, node 2i is row i's k-mer and node 2i + 1 is its reverse complement."""

    rows: Array  # flat: the bin's own, then its guests
    keys: Array  # flat: for each node, the canonical form of the (k-1)-mer that it starts with
    table: Array  # a hash table of those; a slot holds the first node that was entered with its key
    sides: Array  # for each such node, the one that starts with its key, and the one that starts with the reverse
    side_of: Array  # for each node, where in `sides` it is entered, or NONE if its junction is in another bin
    steps: Array  # for each node
    firsts: Array  # nodes that follow no other
    seen: Array  # for each row


@inline
def mark_outer(junctions: Junctions, own: int, size: int, here: int, placing: Placing, shape: Shape) -> None:
    """Set `side_of` to NONE for nodes that start in another bin. Of the `size` rows, the first `own` are no guests."""
    width = len(shape.mask) + 1
    count = choose_rows(junctions.rows[: own * width], here, placing.m, shape, placing.chosen)
    for guest in range(size - own):
        placing.chosen[count + guest] = own + guest
    find_bins(junctions.rows, width, count + size - own, placing)
    for number in range(count + size - own):
        node, bins = 2 * placing.chosen[number], placing.bins
        junctions.side_of[node] |= NONE * (bins[number, 0] != here)
        junctions.side_of[node + 1] |= NONE * (bins[number, 1] != here)
        for strand in node, node + 1:  # a k-mer's count is added in just one of its two bins
            junctions.steps[strand] &= 3 if bins[number, 0] != here else NONE


@inline
def without_last(kmer: Kmer, shape: Shape) -> Kmer:
    """The first k-1 bases."""
    last = len(kmer) - 1
    return with_item(kmer, last, kmer[last] & ~shape.last)


@inline
def begin_node(kmer: Kmer, flipped: Kmer, bits: int, shape: Shape) -> tuple[Kmer, int, int]:
    """Its key; twice that key's slot, plus its side; and its last base."""
    forward, reverse = without_last(kmer, shape), append_base(flipped, 0, shape)
    key = canonical(forward, reverse)
    side = is_less(reverse, forward)  # a palindrome has only one, so nothing is joined through it
    return key, 2 * I64(order_key(key) >> (64 - bits)) + side, 3 - (I64(flipped[0]) & 3)


@step
def begin_nodes(rows: Array, bits: int, shape: Shape, keys: Array, side_of: Array, steps: Array) -> None:
    """`side_of` gets slots for now. The loop has no branch, so that it vectorises."""
    words = len(shape.mask)
    for row in range(len(rows) // (words + 1)):
        kmer, count = load_kmer(rows, row * (words + 1), shape), counter(rows[row * (words + 1) + words], COUNT)
        flipped = reverse_of(kmer, shape)
        nodes = begin_node(kmer, flipped, bits, shape), begin_node(flipped, kmer, bits, shape)
        for strand in range(2):
            key, side_of[2 * row + strand], base = nodes[strand]
            store_kmer(keys, (2 * row + strand) * words, key)
            steps[2 * row + strand] = count << COUNT_SHIFT | base


@step
def enter_nodes(keys: Array, table: Array, sides: Array, side_of: Array, shape: Shape) -> None:
    words, last = len(shape.mask), len(side_of) - 1
    for slot in range(len(table)):
        table[slot] = EMPTY
    for side in range(2 * len(side_of)):
        sides[side] = EMPTY
    for node in range(len(side_of)):
        prefetch(table, I64(side_of[min(node + LOOK_AHEAD, last)]) >> 1)
        if side_of[node] == NONE:
            continue
        key, slot = load_kmer(keys, node * words, shape), I64(side_of[node]) >> 1
        while True:  # one branch for new and known keys alike
            first = I64(min(U32(table[slot]), U32(node)))
            if load_kmer(keys, first * words, shape) == key:
                break
            slot = (slot + 1) & (len(table) - 1)
        table[slot], side = first, 2 * first + (side_of[node] & 1)
        sides[side], side_of[node] = node if sides[side] == EMPTY else BRANCHED, side


@inline
def find_steps(junctions: Junctions, size: int) -> int:
    """A node's successor alone follows it and follows no other, or is NONE. List the firsts, and return how many."""
    count = 0
    for node in range(2 * size):
        side = I64(junctions.side_of[node])
        own, other = junctions.sides[max(side, 0)], junctions.sides[max(side, 0) ^ 1]
        following = I64(other) | (side | own | other) >> 63  # all ones if any is negative
        junctions.steps[node ^ 1] |= following << NEXT_SHIFT
        junctions.firsts[count], junctions.seen[node >> 1] = node, False
        count += following == NONE
    return count


@inline
def describe_end(junctions: Junctions, node: int, shape: Shape) -> tuple[int, Word]:
    """Whether the end that starts with a node is open, and its word."""
    at, is_open = (node >> 1) * (len(shape.mask) + 1), junctions.side_of[node] == NONE
    key, tally = kmer_hash(load_kmer(junctions.rows, at, shape)), junctions.rows[at + len(shape.mask)]
    return (OPEN if is_open else 0), (key if is_open else tally)


@inline
def write_fragment(junctions: Junctions, first: int, shape: Shape, out: Array, at: int) -> int:
    """Return where its record ends."""
    kmer = load_kmer(junctions.rows, (first >> 1) * (len(shape.mask) + 1), shape)
    kmer = reverse_of(kmer, shape) if first & 1 else kmer
    store_kmer(out, at + 1, kmer)
    word = kmer[len(kmer) - 1]  # never full, since k is odd
    node, this, length, total = first, junctions.steps[first], shape.k, 0
    while True:
        junctions.seen[node >> 1], following = True, this >> NEXT_SHIFT
        total += this >> COUNT_SHIFT & MAX_COUNT
        if (following == NONE) | (following == first):
            break
        node, this = following, junctions.steps[following]
        word = (word if length & 31 else ZERO) | (U64(this & 3) << 2 * (length & 31))
        out[at + 1 + (length >> 5)] = word
        length += 1
    front, back = describe_end(junctions, first, shape), describe_end(junctions, node ^ 1, shape)
    flags = front[0] | back[0] << 1 | (0 if following == NONE else CYCLE)
    return seal(out, at, length, flags, total, (front[1], back[1]))


@inline
def write_fragments(junctions: Junctions, size: int, shape: Shape, out: Array, at: int) -> int:
    """First the paths, and then the cycles, which are what is left."""
    paths = find_steps(junctions, size)
    for number in range(paths + size):
        first = I64(junctions.firsts[number]) if number < paths else 2 * (number - paths)
        if not junctions.seen[first >> 1]:
            at = write_fragment(junctions, first, shape, out, at)
    return at


@inline
def append_bin(binned: Binned, number: int, rows: Array, size: int) -> int:
    """Copy a bin after `size` rows, and return how many there then are."""
    row_bytes, start, stop = WORD_BYTES * binned.rows.shape[1], binned.starts[number], binned.starts[number + 1]
    move_bytes(rows, size * row_bytes, binned.rows, start * row_bytes, (stop - start) * row_bytes)
    return size + stop - start


@kernel
def compact_bins(
    home: Binned, guests: Binned, first_bin: int, placing: Placing, junctions: Junctions, shape: Shape, out: Array
) -> int:
    """Return the number of words written."""
    at = 0
    for number in range(len(home.starts) - 1):
        own = append_bin(home, number, junctions.rows, 0)
        size = append_bin(guests, number, junctions.rows, own)
        bits, rows = bits_for(SLOTS_PER_ROW * size), junctions.rows[: size * (len(shape.mask) + 1)]
        begin_nodes(rows, bits, shape, junctions.keys, junctions.side_of, junctions.steps)
        mark_outer(junctions, own, size, first_bin + number, placing, shape)
        enter_nodes(junctions.keys, junctions.table[: 1 << bits], junctions.sides, junctions.side_of[: 2 * size], shape)
        at = write_fragments(junctions, size, shape, out, at)
    return at


def compact(home: Binned, guests: Binned, first_bin: int, k: int) -> Array:
    """The fragments of consecutive bins, as records, from their own k-mers and their guests."""
    words, largest = words_for(k), int(np.diff(home.starts + guests.starts).max(initial=0))
    limits.BIN_KMERS.check(largest, k)
    junctions = Junctions(
        rows=np.empty(largest * (words + 1), np.uint64),
        keys=np.empty(2 * largest * words, np.uint64),
        table=np.empty(2 << (SLOTS_PER_ROW * largest).bit_length(), np.int32),
        sides=np.empty(4 * largest, np.int32),
        side_of=np.empty(2 * largest, np.int32),
        steps=np.empty(2 * largest, np.int64),
        firsts=np.empty(2 * largest, np.int32),
        seen=np.empty(largest, bool),
    )
    out = np.empty((len(home.rows) + len(guests.rows)) * (words + FIXED_WORDS), np.uint64)
    return out[: compact_bins(home, guests, first_bin, room_for_placing(largest, k), junctions, shape_of(k), out)]
