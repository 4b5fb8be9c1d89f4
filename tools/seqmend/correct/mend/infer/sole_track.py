"""Most pieces lie on one track from end to end. If no stretch of one could well be foreign, it needs no lattice:
each mismatch stands alone."""

import math

from seqmend.compiler.jit import inline
from seqmend.correct.mend.emission import count_below, fill_ratios, mismatch_cost, noise_of
from seqmend.correct.mend.find.paths import Paths, Track, base_of
from seqmend.correct.mend.infer.lattice import emission
from seqmend.correct.mend.infer.posterior import CALLED, Posterior, credit_track, open_column
from seqmend.correct.mend.masks import clear, has, next_in
from seqmend.correct.mend.model import FAIR_QUALITY, Model
from seqmend.correct.mend.parameters import NEGLIGIBLE
from seqmend.correct.mend.piece import Piece

FOREIGN_COST = math.log(4 / (1 + 3 * 10 ** (-FAIR_QUALITY / 10)))  # the least of a fair call; a poor one counts as none


@inline
def foreign_cost(piece: Piece, start: int, stop: int) -> float:
    return FOREIGN_COST * (stop - start - count_below(piece.qualities, start, stop, FAIR_QUALITY))


@inline
def foreign_odds(model: Model, piece: Piece, track: Track) -> float:
    """Roughly, and rather too high: that the piece starts, ends or has a stretch off the track.

    Each variable is the cost that a stretch would save by being foreign."""
    head = best_head = tail = best_inside = 0.0
    start, position = 0, next_in(track.mismatches, 0, piece.length)
    while position < piece.length:
        clean = foreign_cost(piece, start, position)
        saved = mismatch_cost(model, piece, position) - FOREIGN_COST * (piece.qualities[position] >= FAIR_QUALITY)
        head, tail = head - clean + saved, max(tail - clean, 0.0) + saved
        best_head, best_inside = max(best_head, head), max(best_inside, tail)
        start, position = position + 1, next_in(track.mismatches, position + 1, piece.length)
    tail -= foreign_cost(piece, start, piece.length)
    returning = model.exit * model.entry * track.weight / model.mass
    ends = model.foreign_start * model.entry * math.exp(best_head) + model.exit * math.exp(tail)
    return ends + returning * math.exp(best_inside)


@inline
def stays_on_sole_track(model: Model, piece: Piece, paths: Paths) -> bool:
    track = paths.tracks[0]
    is_sole = paths.count == 1 and paths.reach.count == 0 and track.first == 0 and track.last == piece.length
    return is_sole and foreign_odds(model, piece, track) < NEGLIGIBLE


@inline
def credit_whole_piece(piece: Piece, posterior: Posterior) -> None:
    """To the first track, as one segment with no mismatch."""
    posterior.placed_bases = posterior.shares[0] = piece.length
    posterior.foreign_start = posterior.exits = posterior.entries = 0.0
    posterior.noise, posterior.segments, posterior.bounds[0], posterior.bounds[1] = noise_of(piece), 1, 0, piece.length
    posterior.is_sole = True
    clear(posterior.disputed)
    open_column(posterior.columns[0], 0.0)
    credit_track(posterior.columns[0], CALLED, 0, 1.0, 1.0)


@inline
def infer_sole_track(model: Model, piece: Piece, paths: Paths, posterior: Posterior) -> float:
    """Fill in what the forward and the backward pass would, and return the likelihood."""
    track = paths.tracks[0]
    credit_whole_piece(piece, posterior)
    for word in range(piece.words):
        posterior.disputed[word] = track.mismatches[word] | piece.contested[word]
    likelihood, segments, start = track.weight / model.mass, 0, 0
    while start < piece.length:
        stop, allele, emitted = next_in(posterior.disputed, start, piece.length), CALLED, 1.0
        if stop == start:
            fill_ratios(model, piece, posterior.noise, start, posterior.ratios)
            stop = start + 1
        if has(track.mismatches, start):
            allele, emitted = base_of(track, start), emission(model, piece, track, posterior, start)
        open_column(posterior.columns[segments], 0.0)
        credit_track(posterior.columns[segments], allele, 0, 1.0, emitted)
        likelihood, posterior.bounds[segments], segments, start = likelihood * emitted, start, segments + 1, stop
    posterior.segments, posterior.bounds[segments] = segments, piece.length
    return likelihood
