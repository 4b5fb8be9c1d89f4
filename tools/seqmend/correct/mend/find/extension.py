"""From a seed's track along the graph's links, to both ends of the piece.

At each branch the search takes the best arm and only notes the others, as detours. Once it has reached the ends, it
takes those that could still compete. So a read in a tangle pays for its own path, and for others only at its doubts.

A path's cost is that of its mismatches, which is minus the logarithm of their emissions, and the rarity of the arms
that it takes against a call.
"""

import math

from seqmend.compiler.intrinsics import popcount
from seqmend.compiler.jit import inline, step
from seqmend.correct.mend.emission import mismatch_cost
from seqmend.correct.mend.find.paths import Track, base_of, find_track, fingerprint_of, untrusted_bases
from seqmend.correct.mend.find.search import LEFT, MAX_DETOURS, RIGHT, Cost, Search, Turn
from seqmend.correct.mend.masks import WORDS, has, lowest, mark, span_mask
from seqmend.correct.mend.model import Model
from seqmend.correct.mend.parameters import (
    BASE_CREDIT,
    BEAM,
    LEAST_LEAD,
    LEAST_NEWS,
    MARGIN,
    MAX_TRACKS,
    PRICE,
    SHARED_COST,
)
from seqmend.correct.mend.piece import MAX_PIECE, Piece
from seqmend.graph.arms import NO_ARM, OUTWEIGHS, arm_of, heaviest_after, node_by, rarity_of
from seqmend.graph.unitigs import NONE
from seqmend.graph.walk import (
    Graph,
    abundance_of,
    fetch_bases,
    fetch_node,
    is_dead_end,
    node_length,
    weight_of,
    window,
)
from seqmend.reads.batch import UNKNOWN
from seqmend.runtime.bits import BASES_PER_WORD, I64, ONE, ZERO, differing_bases
from seqmend.runtime.types import Array

RANDOM_COST = math.log(4)  # of a call off the graph; a poorer one is no reason to leave a path
MINOR_RARITY = math.log(LEAST_LEAD)
MOST_COST = BEAM + BASE_CREDIT * MAX_PIECE
PRICE_COST = math.log(PRICE)  # a path that costs so much more than the best can still stop an edit


@inline
def lay_track(graph: Graph, model: Model, piece: Piece, search: Search, node: int, diagonal: int) -> Track:
    """In the first free place, which stays free until the count is raised."""
    paths = search.paths
    track = paths.tracks[paths.count]
    track.node, track.diagonal, paths.fingerprints[paths.count] = node, diagonal, fingerprint_of(node, diagonal)
    start, stop = -diagonal, node_length(graph, node) - diagonal
    start += untrusted_bases(graph, model, node ^ 1, -start)
    stop -= untrusted_bases(graph, model, node, stop - piece.length)
    track.first = track.start = min(max(start, 0), piece.length)
    track.last = track.stop = max(min(stop, piece.length), track.start)
    track.weight, track.abundance = weight_of(graph, node), abundance_of(graph, node)
    start, stop, count = track.start, track.stop, 0
    for word in range(WORDS):
        track.bases[word] = track.mismatches[word] = ZERO
    for word in range(start >> 5, (stop + BASES_PER_WORD - 1) >> 5 if start < stop else 0):
        track.bases[word] = bases = window(graph, node, diagonal + BASES_PER_WORD * word)
        found = (differing_bases(bases, piece.packed[word]) | piece.unknown[word]) & span_mask(word, start, stop)
        track.mismatches[word], count = found, count + popcount(found)
    track.mismatch_count = count
    return track


@inline
def charged(cost: Cost, mismatch: float, is_avoidable: bool) -> Cost:
    """A mismatch that no track avoids is charged only in part."""
    part = mismatch if is_avoidable else SHARED_COST * max(mismatch - RANDOM_COST, 0.0)
    return Cost(cost.charged + part, cost.whole + mismatch)


@inline
def span_cost(
    model: Model, piece: Piece, search: Search, track: Track, span: tuple[int, int], cost: Cost, most: float
) -> Cost:
    """Added to `cost`, until that exceeds `most`."""
    if track.mismatch_count == 0:
        return cost
    for word in range(span[0] >> 5, (span[1] + BASES_PER_WORD - 1) >> 5):
        rest = track.mismatches[word] & span_mask(word, span[0], span[1])
        while rest != ZERO and cost.charged <= most:
            position = lowest(word, rest)
            cost = charged(cost, mismatch_cost(model, piece, position), has(search.matched, position))
            rest &= rest - ONE
    return cost


@inline
def accept_span(search: Search, track: Track, start: int, stop: int) -> None:
    for word in range(start >> 5, (stop + BASES_PER_WORD - 1) >> 5):
        inside = span_mask(word, start, stop)
        search.paths.covered[word] |= inside
        search.matched[word] |= inside & ~track.mismatches[word]


@inline
def reaches_end(piece: Piece, track: Track, side: int) -> bool:
    return track.stop == piece.length if side == RIGHT else track.start == 0


@inline
def position_beyond(track: Track, side: int) -> int:
    return track.stop if side == RIGHT else track.start - 1


@inline
def outward(node: int, base: int, side: int) -> tuple[int, int]:
    """To the left, a path goes on along the other strand."""
    return (node, base) if side == RIGHT else (node ^ 1, 3 - base)


@inline
def arm_with(graph: Graph, track: Track, side: int, base: int) -> int:
    node, own = outward(track.node, base, side)
    return arm_of(graph, node, own)


@inline
def node_after(graph: Graph, track: Track, side: int, base: int) -> int:
    """On the strand that leads outward."""
    return node_by(graph, outward(track.node, base, side)[0], arm_with(graph, track, side, base))


@inline
def narrow_beam(search: Search, side: int, cost: Cost) -> None:
    """A path has reached the piece's end."""
    bounds = search.bounds[side]
    bounds.best, bounds.best_whole = min(bounds.best, cost.charged), min(bounds.best_whole, cost.whole)
    bounds.beam = min(bounds.beam, bounds.best + MARGIN)


@inline
def widen_beam(model: Model, piece: Piece, search: Search, track: Track, span: tuple[int, int], side: int) -> None:
    """If a track avoids a mismatch that all others have, the best path must now be charged for it in full."""
    bounds = search.bounds[side]
    for word in range(span[0] >> 5, (span[1] + BASES_PER_WORD - 1) >> 5):
        rest = span_mask(word, span[0], span[1]) & search.paths.covered[word] & ~search.matched[word]
        rest &= ~track.mismatches[word]
        while rest != ZERO:
            cost = charged(Cost(0.0, 0.0), mismatch_cost(model, piece, lowest(word, rest)), False)
            bounds.best += cost.whole - cost.charged
            bounds.beam = min(bounds.widest, bounds.best + MARGIN)
            rest &= rest - ONE


@inline
def allow_for_progress(search: Search, seeded: Track, track: Track, side: int) -> None:
    """Until some path has reached the end."""
    bounds = search.bounds[side]
    if bounds.best == math.inf and search.beam == BEAM:
        progress = track.stop - seeded.start if side == RIGHT else seeded.stop - track.start
        bounds.beam = bounds.widest = max(bounds.widest, BEAM + BASE_CREDIT * progress)


@inline
def could_compete(search: Search, side: int, cost: Cost) -> bool:
    """By the beam, or by avoiding the mismatches that the best path was spared most of."""
    bounds = search.bounds[side]
    return cost.charged <= bounds.beam or cost.whole <= min(bounds.best_whole + PRICE_COST, bounds.widest)


@inline
def note_detour(graph: Graph, search: Search, turn: Turn) -> None:
    if search.detour_count < MAX_DETOURS and could_compete(search, turn.side, turn.cost):
        detour = search.detours[search.detour_count]
        detour.track, detour.side, detour.base = turn.track, turn.side, turn.base
        detour.charged, detour.whole = turn.cost
        search.detour_count += 1
        fetch_node(graph, node_after(graph, search.paths.tracks[turn.track], turn.side, turn.base))


@step
def weigh_rivals(graph: Graph, model: Model, piece: Piece, search: Search, taken: Turn) -> Turn:
    track, side = search.paths.tracks[taken.track], taken.side
    position = position_beyond(track, side)
    call, mismatch = I64(piece.codes[position]), mismatch_cost(model, piece, position)
    called = arm_with(graph, track, side, call) if call != UNKNOWN else NO_ARM
    against = charged(Cost(0.0, 0.0), mismatch, called != NO_ARM or has(search.matched, position))
    spared = rarity_of(called) if called != NO_ARM else 0.0
    best, least = Turn(taken.track, side, NONE, taken.cost), math.inf
    for base in range(4):
        arm = arm_with(graph, track, side, base)
        if arm == NO_ARM or base == taken.base:
            continue
        score = 0.0 if base == call else against.charged + rarity_of(arm) - spared
        if score > MARGIN and rarity_of(arm) - spared > MINOR_RARITY:
            continue
        cost = taken.cost.charged + max(score, 0.0)
        unpaid = taken.cost.whole - taken.cost.charged + (against.whole - against.charged) * (base != call)
        turn = Turn(taken.track, side, base, Cost(cost, cost + unpaid))
        if taken.base == NONE and score < least:
            best, turn, least = turn, best, score
        if turn.base != NONE:
            note_detour(graph, search, turn)
    if called != NO_ARM:
        mark(search.matched, position)
    return best


@inline
def weigh_arms(graph: Graph, model: Model, piece: Piece, search: Search, taken: Turn) -> Turn:
    """Note as detours the ways on from one end of a track. Return the best instead, unless a base was taken there.
    Its base is NONE if there is none. A minor arm against a good call is left for a seed to find."""
    track, side = search.paths.tracks[taken.track], taken.side
    if side == LEFT and not is_dead_end(graph, track.node ^ 1):
        track.first = graph.k - 1 - track.diagonal
    position = position_beyond(track, side)
    call = I64(piece.codes[position])
    called = arm_with(graph, track, side, call) if call != UNKNOWN else NO_ARM
    is_plain = called != NO_ARM and called & OUTWEIGHS and mismatch_cost(model, piece, position) + MINOR_RARITY > MARGIN
    if is_plain and (taken.base == NONE or taken.base == call):
        return Turn(taken.track, side, call, taken.cost)
    return weigh_rivals(graph, model, piece, search, taken)


@inline
def place_after(graph: Graph, parent: Track, side: int, base: int) -> tuple[int, int]:
    """The node and the diagonal of the track that goes on with this base."""
    node = node_after(graph, parent, side, base)
    fetch_node(graph, heaviest_after(graph, node))
    if side == RIGHT:
        return node, graph.k - 1 - parent.stop
    return node ^ 1, parent.diagonal + node_length(graph, node) - graph.k + 1


@step
def follow(graph: Graph, model: Model, piece: Piece, search: Search, seeded: int, turn: Turn) -> None:
    """Take a turn and then the best arm at each branch, as far as the beam allows. A path that joins one which is no
    dearer ends there, as does one that joins the tracks up to number `seeded`."""
    paths, side, bounds = search.paths, turn.side, search.bounds[turn.side]
    while turn.base != NONE:
        parent = paths.tracks[turn.track]
        node, diagonal = place_after(graph, parent, side, turn.base)
        number = find_track(paths, node, diagonal)
        is_new = number == NONE
        if is_new and paths.count == MAX_TRACKS:
            return
        number = paths.count if is_new else number
        track = lay_track(graph, model, piece, search, node, diagonal) if is_new else paths.tracks[number]
        fetch_bases(graph, heaviest_after(graph, node ^ (side == LEFT)), graph.k)
        fresh = (parent.stop, track.stop) if side == RIGHT else (track.start, parent.start)
        cost = span_cost(model, piece, search, track, (fresh[0] + side, fresh[1] - 1 + side), turn.cost, MOST_COST)
        if not is_new and (number <= seeded or cost.charged >= search.costs[number]):
            return
        allow_for_progress(search, paths.tracks[seeded], track, side)
        if cost.charged <= max(BEAM, bounds.widest):
            widen_beam(model, piece, search, track, fresh, side)
            accept_span(search, track, fresh[0], fresh[1])
        is_lost = cost.charged > bounds.beam
        if is_lost and bounds.best < math.inf:  # otherwise it may yet show an indel
            return
        paths.count, search.costs[number] = paths.count + is_new, cost.charged
        if is_lost:
            return
        if is_new and not reaches_end(piece, track, 1 - side):
            behind = base_of(parent, position_beyond(track, 1 - side))
            weigh_arms(graph, model, piece, search, Turn(number, 1 - side, behind, cost))
        if reaches_end(piece, track, side):
            narrow_beam(search, side, cost)
            return
        turn = weigh_arms(graph, model, piece, search, Turn(number, side, NONE, cost))


@inline
def cheapest_detour(search: Search) -> Turn:
    """Strike it off, with all that can no longer compete. Its base is NONE if none is left."""
    kept, best, least = 0, NONE, math.inf
    for number in range(search.detour_count):
        detour = search.detours[number]
        if could_compete(search, detour.side, Cost(detour.charged, detour.whole)):
            if detour.whole <= least:
                best, least = kept, detour.whole
            search.detours[kept], kept = detour, kept + 1
    search.detour_count = max(kept - 1, 0)
    if best == NONE:
        return Turn(0, 0, NONE, Cost(0.0, 0.0))
    detour = search.detours[best]
    turn = Turn(I64(detour.track), I64(detour.side), I64(detour.base), Cost(detour.charged, detour.whole))
    search.detours[best] = search.detours[kept - 1]
    return turn


@step
def drop_tracks(search: Search, first: int, most_cost: float) -> None:
    """Those from `first` on that cost more than this."""
    paths, kept = search.paths, first
    for number in range(first, paths.count):
        if search.costs[number] <= most_cost:
            if kept != number:
                paths.tracks[kept], paths.fingerprints[kept] = paths.tracks[number], paths.fingerprints[number]
                search.costs[kept] = search.costs[number]
            kept += 1
    paths.count = kept


@inline
def extend_tracks(graph: Graph, model: Model, piece: Piece, search: Search, costs: tuple[Cost, Cost]) -> None:
    """Follow links from the last track, which has these costs between its seed and each of its ends."""
    paths, seeded = search.paths, search.paths.count - 1
    search.detour_count = 0
    for side in LEFT, RIGHT:
        bounds = search.bounds[side]
        bounds.beam = bounds.widest = search.beam
        bounds.best = bounds.best_whole = math.inf
        if reaches_end(piece, paths.tracks[seeded], side):
            narrow_beam(search, side, costs[side])
    for side in LEFT, RIGHT:
        if costs[side].charged <= search.beam and not reaches_end(piece, paths.tracks[seeded], side):
            turn = weigh_arms(graph, model, piece, search, Turn(seeded, side, NONE, costs[side]))
            follow(graph, model, piece, search, seeded, turn)
    while search.detour_count and paths.count < MAX_TRACKS:
        follow(graph, model, piece, search, seeded, cheapest_detour(search))
    paths.cut_short |= paths.count == MAX_TRACKS
    left, right = search.bounds[LEFT], search.bounds[RIGHT]
    if max(left.beam, right.beam) < BEAM:
        drop_tracks(search, seeded + 1, max(left.beam, right.beam))
    search.beam = min(search.beam, left.best + right.best + MARGIN)


@inline
def news_of(piece: Piece, track: Track, known: Array) -> int:
    """How many positions a track matches that the mask `known` lacks."""
    news = 0
    for word in range(piece.words):
        news += popcount(span_mask(word, track.start, track.stop) & ~track.mismatches[word] & ~known[word])
    return news


@step
def try_track(graph: Graph, model: Model, piece: Piece, search: Search, fitting: int, choosy: bool) -> None:
    """Add the track just laid, known to fit at position `fitting`, and all that it leads to; unless it is no use."""
    paths, number, track = search.paths, search.paths.count, search.paths.tracks[search.paths.count]
    fitting = min(max(fitting, track.start), track.stop)
    must_fit = choosy or news_of(piece, track, search.matched) < LEAST_NEWS
    most = search.beam if must_fit else MOST_COST
    left = span_cost(model, piece, search, track, (track.start, fitting), Cost(0.0, 0.0), most)
    if must_fit and left.charged > search.beam:
        return
    right = span_cost(model, piece, search, track, (fitting, track.stop), Cost(0.0, 0.0), most)
    if must_fit and left.charged + right.charged > search.beam:
        return
    paths.count, search.costs[number] = number + 1, left.charged
    start = track.start if left.charged <= BEAM else fitting
    accept_span(search, track, start, track.stop if right.charged <= BEAM else fitting)
    extend_tracks(graph, model, piece, search, (left, right))


@step
def try_place(
    graph: Graph, model: Model, piece: Piece, search: Search, node: int, diagonal: int, fitting: int, choosy: bool
) -> None:
    if search.paths.count < MAX_TRACKS and find_track(search.paths, node, diagonal) == NONE:
        lay_track(graph, model, piece, search, node, diagonal)
        try_track(graph, model, piece, search, fitting, choosy)
