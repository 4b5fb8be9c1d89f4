"""The expectation step of learning: explain a batch, and note what happened in it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from seqmend.compiler.intrinsics import by_reference
from seqmend.compiler.jit import inline, kernel
from seqmend.correct.mend.emission import cycle_of, factor_indexes, is_spared, setting_of
from seqmend.correct.mend.explain import Placement, explain, try_indel, walk_exactly
from seqmend.correct.mend.find.insert import insert_of
from seqmend.correct.mend.find.overlap import overlapping_fragment
from seqmend.correct.mend.find.paths import Anchor, fragment_length
from seqmend.correct.mend.find.scouts import GROUP, Party, gather, hand_on, send_scouts
from seqmend.correct.mend.infer.forward_backward import credit_exact_walk
from seqmend.correct.mend.infer.posterior import CALLED, Posterior, anchor_of
from seqmend.correct.mend.model import PROFILED_CYCLES, TABLES, Model, stratum_of
from seqmend.correct.mend.parameters import GOOD_QUALITY, MAX_TRACKS, NEGLIGIBLE, THIN_ABUNDANCE
from seqmend.correct.mend.piece import INSERTED, MAX_PIECE, Piece, face_mate, load_piece, mate_call
from seqmend.graph.unitigs import NONE
from seqmend.graph.walk import Graph
from seqmend.reads.batch import UNKNOWN, Batch
from seqmend.runtime.bits import I64, U64, mix
from seqmend.runtime.records import Record, array
from seqmend.runtime.types import Array

# Matching calls are so many that a sample of them does: one in these many, for poor and for good qualities.
POOR_STRIDE, GOOD_STRIDE = 4, 32
NO_WITNESS, MATE_HAS_CALL, MATE_HAS_BASE = range(3)


class Call(Record):
    """A call, set against one other base."""

    weight: float = array(np.float32)  # how many such it stands for
    read: int = array(np.int32)  # among those observed
    cycle: int = array(np.uint16)
    stratum: int = array(np.uint8)
    witness: int = array(np.uint8)
    indexes: Array = array(np.uint16, len(TABLES))  # its place in each table of the emission


class Totals(Record):
    mismatches: int  # the rows of each part of `Observations` that are in use
    matches: int
    fragments: int
    reads: int
    # Expected numbers.
    read_through: float
    foreign_starts: float
    exits: float
    entries: float
    placed_bases: float
    foreign_bases: float
    deep_bases: float
    insertions: float
    deletions: float
    # By mate and cycle: the good calls of reads that are mostly placed, and those that the graph does not have.
    cycle_calls: Array = array(np.float64, 2, PROFILED_CYCLES)
    cycle_doubts: Array = array(np.float64, 2, PROFILED_CYCLES)


class Observations(NamedTuple):
    mismatches: Array  # of `Call`: the read's path has the other base
    matches: Array  # it has the call, and would have shown a mismatch had there been one
    fragments: Array  # lengths
    strata: Array  # by read
    placed: Array  # by read: its bases on the graph
    totals: Totals


@inline
def witness_of(piece: Piece, position: int, base: int) -> int:
    facing = mate_call(piece, position)
    if facing == UNKNOWN or piece.facing.qualities[piece.origins[position]] < GOOD_QUALITY:
        return NO_WITNESS
    return MATE_HAS_CALL if facing == piece.codes[position] else MATE_HAS_BASE * (facing == base)


@inline
def note_call(call: Call, piece: Piece, posterior: Posterior, position: int, base: int, weight: float) -> None:
    indexes = factor_indexes(setting_of(piece, posterior.noise, position), base)
    for table in range(len(indexes)):
        call.indexes[table] = indexes[table]
    call.weight, call.cycle, call.witness = weight, cycle_of(piece, position), witness_of(piece, position, base)
    call.stratum = stratum_of(posterior.thinnest, posterior.deepest)


@inline
def visibility(model: Model, posterior: Posterior) -> float:
    """The share of a read's errors that would show. Where too few other reads lie, it is its own path, or on none."""
    return max(1 - (model.min_count / max(posterior.thinnest, 1.0)) ** 2, 0.0)


@inline
def note_mismatches(seen: Observations, model: Model, piece: Piece, posterior: Posterior, segment: int) -> None:
    totals, position = seen.totals, posterior.bounds[segment]
    for base in range(4):
        probability = posterior.columns[segment].alleles[base].probability
        is_known = piece.codes[position] != UNKNOWN and piece.origins[position] != INSERTED
        is_counted = probability > NEGLIGIBLE and is_known and not is_spared(model, piece, position, base)
        if is_counted and totals.mismatches < len(seen.mismatches):
            note_call(seen.mismatches[totals.mismatches], piece, posterior, position, base, probability)
            seen.mismatches[totals.mismatches].read = totals.reads
            totals.mismatches += 1


@inline
def note_matches(seen: Observations, model: Model, piece: Piece, posterior: Posterior, segment: int, salt: int) -> None:
    totals, matched = seen.totals, posterior.columns[segment].alleles[CALLED].probability
    weight, is_placed = matched * visibility(model, posterior), 2 * posterior.placed_bases > piece.length
    for position in range(posterior.bounds[segment], posterior.bounds[segment + 1]):
        if piece.codes[position] == UNKNOWN or piece.origins[position] == INSERTED:
            continue
        is_good, cycle = piece.qualities[position] >= GOOD_QUALITY, cycle_of(piece, position)
        if is_good and is_placed and cycle < PROFILED_CYCLES:
            totals.cycle_calls[piece.mate, cycle] += 1
            totals.cycle_doubts[piece.mate, cycle] += 1 - matched
        stride, draw = GOOD_STRIDE if is_good else POOR_STRIDE, I64(mix(U64(salt + position)) >> 1)
        if draw & (stride - 1) == 0 and weight > 0 and totals.matches < len(seen.matches):
            other = (piece.codes[position] + 1 + (draw >> 8) % 3) & 3
            note_call(seen.matches[totals.matches], piece, posterior, position, other, 3 * stride * weight)
            totals.matches += 1


@inline
def note_read(seen: Observations, piece: Piece, posterior: Posterior) -> None:
    totals = seen.totals
    seen.strata[totals.reads] = stratum_of(posterior.thinnest, posterior.deepest)
    seen.placed[totals.reads] = posterior.placed_bases
    totals.reads += 1
    totals.foreign_starts += posterior.foreign_start
    totals.exits += posterior.exits
    totals.entries += posterior.entries
    totals.placed_bases += posterior.placed_bases
    totals.foreign_bases += piece.length - posterior.placed_bases


@inline
def observe_piece(graph: Graph, model: Model, piece: Piece, state: Placement, seen: Observations, salt: int) -> Anchor:
    paths, posterior, totals = state.search.paths, state.inference.posterior, seen.totals
    size, probability = 0, 0.0
    if walk_exactly(graph, model, piece, state):
        credit_exact_walk(piece, paths, posterior)
    else:
        explain(graph, model, piece, state, Anchor(NONE, 0))
        indel, ways = try_indel(graph, model, piece, state, Anchor(NONE, 0))
        size, probability = indel.size, ways.slipped / (ways.slipped + ways.substituted)
    if paths.count < MAX_TRACKS:  # a search cut short would teach the wrong things
        if posterior.thinnest >= 2 * THIN_ABUNDANCE:  # where a real indel would be in the graph
            totals.deep_bases += posterior.placed_bases
            totals.insertions += probability * (size < 0)
            totals.deletions += probability * (size > 0)
        for segment in range(posterior.segments):
            note_mismatches(seen, model, piece, posterior, segment)
            note_matches(seen, model, piece, posterior, segment, salt)
        note_read(seen, piece, posterior)
    return anchor_of(paths, posterior)


@kernel
def observe_batch(
    graph: Graph, model: Model, batch: Batch, piece: Piece, state: Placement, party: Party, seen: Observations
) -> None:
    totals, mate, fragment, light = seen.totals, Anchor(NONE, 0), 0, by_reference(graph)
    for read in range(len(batch.starts) - 1):
        if read % GROUP == 0:
            gather(model, batch, read, party)
            send_scouts(light, party, 0)
        hand_on(party, read, 0, state.search)
        if batch.paired and not read & 1:
            fragment = overlapping_fragment(model, batch, read, False)
        totals.read_through += 0 < fragment < batch.starts[read + 1] - batch.starts[read]
        (start, stop), anchor = insert_of(model, batch, read), Anchor(NONE, 0)
        stop = min(stop, start + MAX_PIECE, fragment - model.insert_starts[~read & 1] if fragment else stop)
        if stop - start >= graph.seeds.length:
            load_piece(piece, batch, read, start, stop)
            if fragment:
                face_mate(piece, batch, read, fragment)
            anchor = observe_piece(light, model, piece, state, seen, batch.starts[read])
        if batch.paired and read & 1 and anchor.node != NONE and mate.node == anchor.node ^ 1:
            seen.fragments[totals.fragments] = fragment_length(graph, -mate.diagonal, anchor.node, anchor.diagonal)
            totals.fragments += 1
        mate = anchor


def observe(graph: Graph, model: Model, batch: Batch) -> Observations:
    mismatches, matches = np.empty((2, len(batch.bases) // 2), Call.dtype)
    (fragments, strata), totals = np.empty((2, len(batch.starts)), np.int64), Totals.new()
    seen = Observations(mismatches, matches, fragments, strata, np.empty(len(strata)), totals)
    observe_batch(graph, model, batch, Piece.new(), Placement.new(), Party.new(), seen)
    calls = joined([mismatches[: totals.mismatches]]), joined([matches[: totals.matches]])
    return Observations(
        *calls, fragments[: totals.fragments], strata[: totals.reads], seen.placed[: totals.reads], totals
    )


def joined(parts: Sequence[Array]) -> Array:
    """A copy, made as bytes, since numpy copies records field by field."""
    return np.concatenate([part.view(np.uint8) for part in parts]).view(parts[0].dtype)


def pooled(parts: Sequence[Observations]) -> Observations:
    if len(parts) == 1:
        return parts[0]
    totals = Totals.new()
    for name in Totals.dtype.names or ():
        setattr(totals, name, sum(getattr(part.totals, name) for part in parts))
    mismatches, matches, fragments, strata, placed = map(joined, zip(*(part[:5] for part in parts), strict=True))
    earlier = np.cumsum([0, *(part.totals.reads for part in parts[:-1])], dtype=np.int32)
    mismatches["read"] += np.repeat(earlier, [len(part.mismatches) for part in parts])
    return Observations(mismatches, matches, fragments, strata, placed, totals)
