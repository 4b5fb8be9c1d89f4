"""The lattice: the piece cut into segments at each mismatch and each end of a track, and the states of each segment."""

import numpy as np

from seqmend.compiler.jit import inline
from seqmend.correct.mend.emission import fill_ratios, foreign_emission, noise_of
from seqmend.correct.mend.find.paths import Paths, Track, base_of
from seqmend.correct.mend.infer.posterior import Posterior
from seqmend.correct.mend.infer.prior import Prior, difference_chance
from seqmend.correct.mend.masks import MASK_WORDS, clear, has, mark, next_in, span_mask
from seqmend.correct.mend.model import Model
from seqmend.correct.mend.parameters import MAX_TRACKS
from seqmend.correct.mend.piece import ROOM, Piece
from seqmend.reads.batch import UNKNOWN
from seqmend.runtime.records import Record, array
from seqmend.runtime.types import Array


class Lattice(Record):
    breaks: Array = array(np.uint64, MASK_WORDS)  # mask: where a state may change
    segment_of: Array = array(np.int64, ROOM + 1)  # for each position that is a bound
    foreign: Array = array(np.float64, ROOM)  # each segment's emission in the foreign state
    state_counts: Array = array(np.int64, ROOM)
    backward: Array = array(np.float64, MAX_TRACKS + 1)  # by track, at the end of the segment at hand
    arriving: Array = array(np.float64, MAX_TRACKS + 1)  # and at its start
    states: Array = array(np.uint8, ROOM * MAX_TRACKS)  # for each segment, the tracks that the piece may be on there
    forward: Array = array(np.float64, ROOM * (MAX_TRACKS + 1))  # by segment and track; the last of a row is foreign


@inline
def emission(model: Model, piece: Piece, track: Track, posterior: Posterior, position: int) -> float:
    """Of a call that a track does not have: the instrument erred, or the molecule differs from the track."""
    base = base_of(track, position)
    return posterior.ratios[position, base] + difference_chance(model, piece, track, position, base)


@inline
def mark_events(piece: Piece, paths: Paths, prior: Prior, lattice: Lattice, posterior: Posterior) -> None:
    clear(lattice.breaks)
    for word in range(MASK_WORDS):
        posterior.disputed[word] = piece.contested[word]
    for number in range(paths.count):
        track = paths.tracks[number]
        if track.first < track.last:
            mark(lattice.breaks, track.first)
            mark(lattice.breaks, track.last)
            for word in range(piece.words if track.mismatch_count else 0):
                posterior.disputed[word] |= track.mismatches[word] & span_mask(word, track.first, track.last)
    for word in range(piece.words):
        lattice.breaks[word] |= prior.linked[word]


@inline
def cut_segments(model: Model, piece: Piece, lattice: Lattice, posterior: Posterior) -> None:
    segment, position, posterior.noise = 0, 0, noise_of(piece)
    while position < piece.length:
        if has(posterior.disputed, position):
            stop = position + 1
            fill_ratios(model, piece, posterior.noise, position, posterior.ratios)
        else:
            stop = next_in(lattice.breaks, position + 1, next_in(posterior.disputed, position, piece.length))
        emitted = foreign_emission(model, piece, position, stop)
        posterior.bounds[segment], lattice.segment_of[position], lattice.state_counts[segment] = position, segment, 0
        lattice.foreign[segment] = 1.0 if piece.codes[position] == UNKNOWN and stop == position + 1 else emitted
        segment, position = segment + 1, stop
    posterior.segments, posterior.bounds[segment], lattice.segment_of[piece.length] = segment, piece.length, segment


@inline
def list_states(paths: Paths, lattice: Lattice) -> None:
    for number in range(paths.count):
        track = paths.tracks[number]
        if track.first < track.last:
            for segment in range(lattice.segment_of[track.first], lattice.segment_of[track.last]):
                lattice.states[segment * MAX_TRACKS + lattice.state_counts[segment]] = number
                lattice.state_counts[segment] += 1


@inline
def states_of(lattice: Lattice, segment: int) -> range:
    """Places in `lattice.states`. None come before the first segment."""
    first = segment * MAX_TRACKS
    return range(first, first + (lattice.state_counts[segment] if segment >= 0 else 0))
