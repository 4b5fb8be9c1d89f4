"""What the search hands on: the tracks along a piece, which the graph's links join into paths."""

from typing import NamedTuple

import numpy as np

from seqmend.compiler.intrinsics import trailing_zeros
from seqmend.compiler.jit import inline
from seqmend.compiler.vectors import BYTE_LANES, bytes_equal
from seqmend.correct.mend.masks import MASK_WORDS, WORDS, next_in
from seqmend.correct.mend.model import Model
from seqmend.correct.mend.parameters import DEEP_ABUNDANCE, MAX_REACH, MAX_TRACKS, THIN_ABUNDANCE
from seqmend.correct.mend.piece import Piece
from seqmend.graph.unitigs import NONE
from seqmend.graph.walk import Graph, abundance_of, end_count_of, is_dead_end, node_length, window
from seqmend.runtime.bits import BASES_PER_WORD, I64, ONE, ZERO, bases_at, low_mask
from seqmend.runtime.records import Record, Rows, array
from seqmend.runtime.types import Array


class Track(Record):
    """A node of the graph laid along the piece."""

    node: int
    diagonal: int  # the node's offset at position 0
    start: int  # the positions that it lies along
    stop: int
    first: int  # those at which it is a state of the model. Before them it repeats a predecessor's end, or is no fit
    last: int
    mismatch_count: int
    weight: float  # as the graph has them
    abundance: float
    bases: Array = array(np.uint64, WORDS)
    mismatches: Array = array(np.uint64, WORDS)  # mask


class Reach(Record):
    """The nodes within a fragment's length of the mate."""

    count: int  # 0 if the mate says nothing
    nodes: Array = array(np.int64, MAX_REACH)
    distances: Array = array(np.int64, MAX_REACH)  # from the mate's first base


class Paths(Record):
    count: int
    cut_short: bool  # whether the search ran out of room, even if some tracks were dropped since
    thinnest: float  # these two are set for an exact walk alone: the least and the most abundance along it
    deepest: float
    fingerprints: Array = array(np.uint8, MAX_TRACKS + BYTE_LANES)  # a byte of each track's place, to find it by
    covered: Array = array(np.uint64, MASK_WORDS)  # mask: where some track lies that the search believed in
    tracks: Rows[Track] = array(Track, MAX_TRACKS + 1)
    reach: Reach


class Anchor(NamedTuple):
    """A node that a read surely lies on, and its offset at the read's first base."""

    node: int
    diagonal: int


@inline
def fingerprint_of(node: int, diagonal: int) -> int:
    return (node + diagonal) & 0xFF


@inline
def find_track(paths: Paths, node: int, diagonal: int) -> int:
    """Its number, or NONE."""
    for first in range(0, paths.count, BYTE_LANES):
        alike = bytes_equal(paths.fingerprints, first, fingerprint_of(node, diagonal)) & low_mask(paths.count - first)
        while alike != ZERO:
            number, alike = first + trailing_zeros(alike), alike & (alike - ONE)
            if paths.tracks[number].node == node and paths.tracks[number].diagonal == diagonal:
                return number
    return NONE


@inline
def base_of(track: Track, position: int) -> int:
    return I64(track.bases[position >> 5] >> (2 * (position & 31))) & 3


@inline
def holds_a_kmer(graph: Graph, track: Track) -> bool:
    """Whether a track matches k calls in a row."""
    start = track.start
    while start + graph.k <= track.stop:
        mismatch = next_in(track.mismatches, start, track.stop)
        if mismatch - start >= graph.k:
            return True
        start = mismatch + 1
    return False


@inline
def spells(graph: Graph, piece: Piece, node: int, diagonal: int, start: int, stop: int) -> bool:
    for at in range(max(start, 0), min(stop, piece.length), BASES_PER_WORD):
        differences = window(graph, node, diagonal + at) ^ bases_at(piece.packed, at)
        if differences & low_mask(2 * (min(stop, piece.length) - at)) != ZERO:
            return False
    return True


@inline
def untrusted_bases(graph: Graph, model: Model, node: int, beyond: int) -> int:
    """How many of a node's last bases are left out. It matters only if the node ends few bases `beyond` the piece."""
    if beyond >= model.untrusted_end or not is_dead_end(graph, node):
        return 0
    is_thick = end_count_of(graph, node) >= 2 * THIN_ABUNDANCE  # no gap in coverage, but where the molecules end
    is_thick |= abundance_of(graph, node) >= DEEP_ABUNDANCE
    return 0 if is_thick else min(model.untrusted_end, node_length(graph, node) - graph.k)


@inline
def fragment_length(graph: Graph, distance: int, node: int, diagonal: int) -> int:
    """For a read on `node`, whose other strand starts `distance` after the mate's first base."""
    return distance + node_length(graph, node) - diagonal
