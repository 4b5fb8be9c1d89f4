"""The forward-backward algorithm over a piece's tracks and one foreign state.

Probabilities are relative to every call being right, so a match costs nothing and only events need work.
"""

from seqmend.compiler.jit import inline, step
from seqmend.correct.mend.find.paths import Paths, base_of
from seqmend.correct.mend.infer.lattice import Lattice, cut_segments, emission, list_states, mark_events, states_of
from seqmend.correct.mend.infer.posterior import CALLED, Posterior, credit_track, open_column, weigh_abundances
from seqmend.correct.mend.infer.prior import (
    Prior,
    entry_chance,
    exit_chance,
    latest_edge,
    set_prior,
)
from seqmend.correct.mend.infer.sole_track import credit_whole_piece, infer_sole_track, stays_on_sole_track
from seqmend.correct.mend.masks import has
from seqmend.correct.mend.model import Model
from seqmend.correct.mend.piece import Piece
from seqmend.graph.unitigs import NONE
from seqmend.graph.walk import Graph
from seqmend.runtime.bits import I64
from seqmend.runtime.records import Record


class Inference(Record):
    """No other stage sees any of it but `posterior`."""

    posterior: Posterior
    prior: Prior
    lattice: Lattice


@inline
def run_forward(model: Model, piece: Piece, paths: Paths, inference: Inference) -> float:
    """Fill in the probability of each state at the end of each segment, and return the total."""
    prior, lattice, posterior = inference.prior, inference.lattice, inference.posterior
    forward, width = lattice.forward, paths.count + 1
    for segment in range(posterior.segments):
        position, row = posterior.bounds[segment], segment * width
        outside = forward[row - 1] if segment else model.foreign_start
        for slot in states_of(lattice, segment - 1):
            number = I64(lattice.states[slot])
            leaving = exit_chance(model, paths.tracks[number], prior.tracks[number], position)
            outside += forward[row - width + number] * leaving
        for slot in states_of(lattice, segment):
            number = I64(lattice.states[slot])
            track = paths.tracks[number]
            staying = forward[row - width + number] if position > track.first else 0.0
            entering = entry_chance(track, prior.tracks[number], position)
            forward[row + number] = staying + (outside if segment else 1.0) * entering
        edge = latest_edge(prior, position)
        while edge != NONE:
            link = prior.edges[edge]
            forward[row + link.target] += forward[row - width + link.source] * link.chance
            edge = link.earlier
        if has(posterior.disputed, position):
            for slot in states_of(lattice, segment):
                number = I64(lattice.states[slot])
                if has(paths.tracks[number].mismatches, position):
                    forward[row + number] *= emission(model, piece, paths.tracks[number], posterior, position)
        forward[row + paths.count] = outside * lattice.foreign[segment]
    total, row = forward[posterior.segments * width - 1], (posterior.segments - 1) * width
    for slot in states_of(lattice, posterior.segments - 1):
        number = I64(lattice.states[slot])
        total += forward[row + number] * prior.tracks[number].ending
    return total


@inline
def credit_segment(
    model: Model, piece: Piece, paths: Paths, inference: Inference, segment: int, backward_outside: float
) -> None:
    """Add the posterior of each state in one segment, and carry the tracks' backward values across it."""
    lattice, posterior = inference.lattice, inference.posterior
    position, stop, row = posterior.bounds[segment], posterior.bounds[segment + 1], segment * (paths.count + 1)
    column = posterior.columns[segment]
    open_column(column, lattice.forward[row + paths.count] * backward_outside)
    posterior.placed_bases += (1 - column.foreign) * (stop - position)
    for slot in states_of(lattice, segment):
        number = I64(lattice.states[slot])
        track, arriving = paths.tracks[number], lattice.backward[number]
        probability = lattice.forward[row + number] * arriving
        posterior.shares[number] += probability * (stop - position)
        if has(track.mismatches, position):
            emitted = emission(model, piece, track, posterior, position)
            credit_track(column, base_of(track, position), number, probability, emitted)
            arriving *= emitted
        else:
            credit_track(column, CALLED, number, probability, 1.0)
        lattice.arriving[number] = arriving


@inline
def run_backward(model: Model, piece: Piece, paths: Paths, inference: Inference, total: float) -> None:
    prior, lattice, posterior = inference.prior, inference.lattice, inference.posterior
    forward, width, outside = lattice.forward, paths.count + 1, 1 / total
    posterior.exits = posterior.entries = posterior.placed_bases = 0.0
    for number in range(paths.count):
        lattice.backward[number] = prior.tracks[number].ending / total
        lattice.arriving[number] = posterior.shares[number] = 0.0
    for segment in range(posterior.segments - 1, -1, -1):
        credit_segment(model, piece, paths, inference, segment, outside)
        position, before = posterior.bounds[segment], (segment - 1) * width
        outside *= lattice.foreign[segment]
        if segment == 0:
            posterior.foreign_start = model.foreign_start * outside
            break
        for slot in states_of(lattice, segment):
            number = I64(lattice.states[slot])
            chances = prior.tracks[number]
            outside += lattice.arriving[number] * entry_chance(paths.tracks[number], chances, position)
            posterior.entries += forward[before + paths.count] * lattice.arriving[number] * chances.entering
        for slot in states_of(lattice, segment - 1):
            number = I64(lattice.states[slot])
            leaving = exit_chance(model, paths.tracks[number], prior.tracks[number], position)
            lattice.backward[number] = lattice.arriving[number] + leaving * outside
            posterior.exits += forward[before + number] * model.exit * outside
        edge = latest_edge(prior, position)
        while edge != NONE:
            link = prior.edges[edge]
            lattice.backward[link.source] += link.chance * lattice.arriving[link.target]
            edge = link.earlier


@step
def infer_on_lattice(graph: Graph, model: Model, piece: Piece, paths: Paths, inference: Inference) -> float:
    prior, lattice, posterior = inference.prior, inference.lattice, inference.posterior
    posterior.is_sole = False
    set_prior(graph, model, piece, paths, prior)
    mark_events(piece, paths, prior, lattice, posterior)
    cut_segments(model, piece, lattice, posterior)
    list_states(paths, lattice)
    total = run_forward(model, piece, paths, inference)
    run_backward(model, piece, paths, inference, total)
    return total


@step
def infer(graph: Graph, model: Model, piece: Piece, paths: Paths, inference: Inference) -> float:
    """Fill `inference.posterior`, and return the likelihood of the piece."""
    posterior = inference.posterior
    if stays_on_sole_track(model, piece, paths):
        total = infer_sole_track(model, piece, paths, posterior)
    else:
        total = infer_on_lattice(graph, model, piece, paths, inference)
    weigh_abundances(paths, posterior)
    return total


@inline
def credit_sole_track(piece: Piece, posterior: Posterior) -> None:
    """In place of `infer`, for an exact walk. It sets only what `anchor_of` reads."""
    posterior.shares[0] = piece.length


@step
def credit_exact_walk(piece: Piece, paths: Paths, posterior: Posterior) -> None:
    """The rest of an exact walk's posterior, for the few who need it."""
    credit_whole_piece(piece, posterior)
    posterior.thinnest, posterior.deepest = paths.thinnest, paths.deepest
