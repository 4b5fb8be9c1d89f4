"""Tracks from seeds that hit by chance, and those that go on where the read has left them. Each of their many
mismatches would cost inference a segment."""

import math

from seqmend.compiler.intrinsics import popcount
from seqmend.compiler.jit import inline, step
from seqmend.correct.mend.emission import count_below
from seqmend.correct.mend.find.extension import drop_tracks, news_of
from seqmend.correct.mend.find.paths import Paths, Track
from seqmend.correct.mend.find.search import Search
from seqmend.correct.mend.masks import clear, span_mask
from seqmend.correct.mend.parameters import GOOD_QUALITY, LEAST_NEWS, MISFIT_BLOCK, MISFIT_SHARE
from seqmend.correct.mend.piece import Piece
from seqmend.runtime.bits import bases_at, low_mask

ANY_COST = 1e30


@inline
def is_poor(track: Track) -> bool:
    return track.mismatch_count >= max(MISFIT_BLOCK, MISFIT_SHARE * (track.stop - track.start))


@step
def drop_chance_hits(piece: Piece, search: Search) -> None:
    """Drop the poor tracks that match next to nothing which the others do not."""
    paths, poor = search.paths, 0
    for number in range(paths.count):
        poor += is_poor(paths.tracks[number])
    if not poor:
        return
    clear(search.sound)
    for number in range(paths.count):
        track = paths.tracks[number]
        for word in range(0 if is_poor(track) else piece.words):
            search.sound[word] |= span_mask(word, track.start, track.stop) & ~track.mismatches[word]
    for number in range(paths.count):
        track = paths.tracks[number]
        if is_poor(track) and news_of(piece, track, search.sound) < LEAST_NEWS:
            search.costs[number] = math.inf
    drop_tracks(search, 0, ANY_COST)


@inline
def is_misfit(piece: Piece, track: Track, start: int) -> bool:
    """Whether a track is plainly not the origin of the block of calls from `start`, were all the poor ones wrong."""
    spare = popcount(bases_at(track.mismatches, start) & low_mask(2 * MISFIT_BLOCK)) - math.ceil(
        MISFIT_SHARE * MISFIT_BLOCK
    )
    return spare >= 0 and spare >= count_below(piece.qualities, start, start + MISFIT_BLOCK, GOOD_QUALITY)


@inline
def both_misfit(piece: Piece, track: Track, start: int) -> bool:
    return is_misfit(piece, track, start) and is_misfit(piece, track, start + MISFIT_BLOCK)


@inline
def trim_misfits(piece: Piece, paths: Paths) -> None:
    """A track ceases to be a state at an end where it does not fit. One such block stays, as a margin."""
    for number in range(paths.count):
        track = paths.tracks[number]
        if track.mismatch_count < MISFIT_SHARE * MISFIT_BLOCK:
            continue
        while track.last - track.first > 2 * MISFIT_BLOCK and both_misfit(piece, track, track.last - 2 * MISFIT_BLOCK):
            track.last -= MISFIT_BLOCK
        while track.last - track.first > 2 * MISFIT_BLOCK and both_misfit(piece, track, track.first):
            track.first += MISFIT_BLOCK
