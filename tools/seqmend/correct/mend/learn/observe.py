"""The expectation step of learning: explain a batch, and note what happened in it."""

from typing import NamedTuple

import numpy as np

from seqmend.compiler.intrinsics import by_reference
from seqmend.compiler.jit import inline, kernel
from seqmend.correct.mend.emission import Setting, factor_indexes, setting_of
from seqmend.correct.mend.explain import Explanation, explain, try_indel
from seqmend.correct.mend.find.insert import insert_of
from seqmend.correct.mend.find.paths import MAX_TRACKS, Anchor, fragment_length
from seqmend.correct.mend.find.read_through import short_fragment
from seqmend.correct.mend.infer.forward_backward import credit_exact_walk
from seqmend.correct.mend.infer.posterior import Posterior, anchor_of, error_at
from seqmend.correct.mend.learn.relatives import Evidence
from seqmend.correct.mend.masks import has
from seqmend.correct.mend.model import BANDS, DIVERGENCES, QUALITIES, TABLES, Model, band_of
from seqmend.correct.mend.piece import INSERTED, MAX_PIECE, Piece, load_piece
from seqmend.graph.unitigs import NONE
from seqmend.graph.walk import Graph
from seqmend.reads.batch import UNKNOWN, Batch
from seqmend.runtime.bits import I64, U64, mix
from seqmend.runtime.records import Record, array
from seqmend.runtime.types import Array

# Right calls are so many that a sample of them does: one in these many, for poor and for good qualities.
POOR_STRIDE, GOOD_STRIDE, GOOD_QUALITY = 4, 32, 20
LEAST_PROBABILITY = 0.01  # a less likely error or right call is not worth a row
DEEP_ABUNDANCE = 8  # indels are counted only where a real one would be in the graph


class Totals(Record):
    calls: int  # the rows of `Observations` in use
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
    # By mate and cycle: the calls of reads that are mostly placed, and how many of those the graph does not confirm.
    cycle_calls: Array = array(np.float64, 2, MAX_PIECE)
    cycle_doubts: Array = array(np.float64, 2, MAX_PIECE)
    # By the band of a read's abundance and by quality: its placed calls, and those that differ from the graph.
    band_calls: Array = array(np.float64, BANDS, QUALITIES)
    band_mismatches: Array = array(np.float64, BANDS, QUALITIES)


class Observations(NamedTuple):
    indexes: Array  # (call, table): a call's place in each table, for one other base
    weights: Array  # (call, 2): how much it counts as an error for that base, and as a right call
    fragments: Array  # lengths
    evidence: Evidence
    totals: Totals


@inline
def note_call(seen: Observations, setting: Setting, truth: int, as_error: float, as_right: float) -> None:
    totals = seen.totals
    if totals.calls < len(seen.weights):
        indexes = factor_indexes(setting, truth)
        for table in range(len(indexes)):
            seen.indexes[totals.calls, table] = indexes[table]
        seen.weights[totals.calls, 0], seen.weights[totals.calls, 1] = as_error, as_right
        totals.calls += 1


@inline
def note_calls(seen: Observations, piece: Piece, posterior: Posterior, salt: int) -> None:
    for position in range(piece.length):
        if piece.codes[position] == UNKNOWN or piece.origins[position] == INSERTED:
            continue
        right = 1 - posterior.unexplained[position]
        if has(posterior.disputed, position):
            right -= error_at(posterior, position)
            for base in range(4):
                if posterior.errors[position, base] > LEAST_PROBABILITY:
                    note_call(
                        seen, setting_of(piece, posterior.noise, position), base, posterior.errors[position, base], 0.0
                    )
        stride = GOOD_STRIDE if piece.qualities[position] >= GOOD_QUALITY else POOR_STRIDE
        draw = I64(mix(U64(salt + position)) >> 1)
        if draw & (stride - 1) == 0 and right > LEAST_PROBABILITY:
            other = (piece.codes[position] + 1 + (draw >> 8) % 3) & 3
            note_call(seen, setting_of(piece, posterior.noise, position), other, 0.0, 3 * stride * right)


@inline
def note_read(seen: Observations, piece: Piece, posterior: Posterior) -> None:
    totals = seen.totals
    evidence, row = seen.evidence, totals.reads
    evidence.strata[row], evidence.noises[row] = posterior.stratum, posterior.noise
    evidence.weights[row] = posterior.placed_bases / piece.length
    for number in range(len(DIVERGENCES)):
        evidence.likelihoods[row, number] = posterior.likelihoods[number]
    totals.reads += 1
    totals.foreign_starts += posterior.foreign_start
    totals.exits += posterior.exits
    totals.entries += posterior.entries
    totals.placed_bases += posterior.placed_bases
    totals.foreign_bases += piece.length - posterior.placed_bases


@inline
def note_cycles(totals: Totals, piece: Piece, posterior: Posterior) -> None:
    for position in range(piece.length if 2 * posterior.placed_bases > piece.length else 0):
        cycle = piece.first_cycle + piece.origins[position]
        if piece.origins[position] != INSERTED and piece.qualities[position] >= GOOD_QUALITY and cycle < MAX_PIECE:
            error = error_at(posterior, position) if has(posterior.disputed, position) else 0.0
            totals.cycle_calls[piece.mate, cycle] += 1
            totals.cycle_doubts[piece.mate, cycle] += error + posterior.unexplained[position]


@inline
def note_mismatches(totals: Totals, piece: Piece, posterior: Posterior) -> None:
    """Whatever their cause."""
    band, placed = band_of(posterior.abundance), posterior.placed_bases / piece.length
    for position in range(piece.length):
        if piece.codes[position] != UNKNOWN:
            totals.band_calls[band, piece.qualities[position]] += placed
            if has(posterior.disputed, position):
                doubt = error_at(posterior, position) + posterior.unexplained[position]
                totals.band_mismatches[band, piece.qualities[position]] += placed * doubt


@inline
def observe_piece(graph: Graph, model: Model, state: Explanation, seen: Observations, salt: int) -> Anchor:
    piece, paths, posterior, totals = state.piece, state.search.paths, state.inference.posterior, seen.totals
    likelihood, size, probability = explain(graph, model, state, Anchor(NONE, 0), True), 0, 0.0
    if likelihood:
        indel, probability, _ = try_indel(graph, model, state, Anchor(NONE, 0), likelihood)
        size = indel.size
    else:
        credit_exact_walk(model, piece, paths, state.inference)
    if paths.count < MAX_TRACKS:  # a search cut short would teach the wrong things
        if posterior.abundance >= DEEP_ABUNDANCE:
            totals.deep_bases += posterior.placed_bases
            totals.insertions += probability * (size < 0)
            totals.deletions += probability * (size > 0)
        note_read(seen, piece, posterior)
        note_calls(seen, piece, posterior, salt)
        note_cycles(totals, piece, posterior)
        note_mismatches(totals, piece, posterior)
    return anchor_of(paths, posterior)


@kernel
def observe_batch(graph: Graph, model: Model, batch: Batch, state: Explanation, seen: Observations) -> None:
    totals, mate, fragment, light = seen.totals, Anchor(NONE, 0), 0, by_reference(graph)
    for read in range(len(batch.starts) - 1):
        if batch.paired and not read & 1:
            fragment = short_fragment(batch, read, 0)
            totals.read_through += 2 * (fragment > 0)
        (start, stop), anchor = insert_of(model, batch, read), Anchor(NONE, 0)
        stop = min(stop, start + MAX_PIECE, fragment if fragment else stop)
        if stop - start >= graph.seeds.length:
            load_piece(state.piece, batch, read, start, stop)
            anchor = observe_piece(light, model, state, seen, batch.starts[read])
        if batch.paired and read & 1 and anchor.node != NONE and mate.node == anchor.node ^ 1:
            seen.fragments[totals.fragments] = fragment_length(graph, -mate.diagonal, anchor.node, anchor.diagonal)
            totals.fragments += 1
        mate = anchor


def observe(graph: Graph, model: Model, batch: Batch) -> Observations:
    room = len(batch.bases)
    indexes, weights = np.empty((room, len(TABLES)), np.uint16), np.empty((room, 2), np.float32)
    reads = len(batch.starts)
    strata, noises = np.empty((2, reads), np.int64)
    evidence = Evidence(strata, noises, np.empty(reads), np.empty((reads, len(DIVERGENCES))))
    seen = Observations(indexes, weights, np.empty(reads, np.int64), evidence, Totals.new())
    observe_batch(graph, model, batch, Explanation.new(), seen)
    calls, fragments, totals = seen.totals.calls, seen.fragments[: seen.totals.fragments], seen.totals
    evidence = Evidence(*(column[: totals.reads] for column in evidence))
    return Observations(indexes[:calls].copy(), weights[:calls].copy(), fragments, evidence, totals)
