"""What can be seen at a site, where a call is set against one other base. The call's own quality is not among it.

Each feature is a positive number, of which the site prior takes the logarithm; a flag is 1 or 2.
"""

import math
from typing import NamedTuple

import numpy as np

from seqmend.compiler.intrinsics import popcount
from seqmend.compiler.jit import inline, step
from seqmend.correct.mend.emission import cycle_of
from seqmend.correct.mend.find.paths import Paths, Track
from seqmend.correct.mend.infer.posterior import CALLED, Allele, Column, Posterior, mismatch_at
from seqmend.correct.mend.masks import next_in
from seqmend.correct.mend.model import ABUNDANCES, PROFILED_CYCLES, Model, SampleFeatures, StratumFeatures, stratum_of
from seqmend.correct.mend.parameters import GOOD_QUALITY, NEAR_BASES, NEGLIGIBLE
from seqmend.correct.mend.piece import MAX_PIECE, Piece, mate_call
from seqmend.graph.branch_counts import Counts, Stem, counts_after, fetch_stems
from seqmend.graph.unitigs import NONE
from seqmend.graph.walk import Graph, is_dead_end, node_length
from seqmend.runtime.bits import BASES_PER_WORD, I64, ONE, ZERO, bases_at
from seqmend.runtime.records import Record, array
from seqmend.runtime.types import Array

FAINT = 1e-6  # added to a probability, so that the ratio of two has a logarithm
NO_DEPTH = 0.5  # the abundance that stands for none
TRANSITION = 2  # the XOR of the codes of A and G, and of C and T


class Support(NamedTuple):
    """What one layer of the graph holds of one base, by its likeliest track."""

    chance: float  # that the path has the base, by all the piece's other calls
    abundance: float
    trust: float  # the node's weight over its abundance
    kmers: float
    margin: float  # bases to the node's nearer dead end, where few reads lie
    leader: int  # or NONE


class Elsewhere(NamedTuple):
    """The word of the other layer, if there is one."""

    was_searched: float
    odds_against: float
    base_abundance: float
    call_abundance: float
    call_trust: float


class Branch(NamedTuple):
    """How often each of the two was read at the site before cleaning, by the k-mer on either side of it."""

    sides: float  # on which the site was a branch, plus 1
    base_count: float  # the larger of the two
    base_lesser_count: float
    base_good_count: float
    call_count: float
    call_lesser_count: float
    call_good_count: float
    base_opposed: float  # the share of its reads that come from the other strand than this one
    call_opposed: float  # the number of those, over what that share foretells


class GraphFeatures(NamedTuple):
    call_odds: float  # of the call, of being off the graph, and of a third base, each against the base
    foreign_odds: float
    third_odds: float
    base_chance: float
    base_abundance: float
    base_trust: float
    base_kmers: float
    base_margin: float
    call_abundance: float
    call_trust: float
    call_kmers: float
    tracks_here: float
    unseen_variant: float  # its chance at this depth, by the variants that cleaning found
    has_smaller_layer: float


class ReadFeatures(NamedTuple):
    tracks: float
    cut_short: float
    variety: float  # the different triplets near the call, which are few in a tandem repeat
    thinnest: float
    deepest: float
    placed_bases: float
    placed_share: float
    surprises: float  # its other mismatches, as far as their qualities do not explain them
    mismatches: float  # all of them
    near_surprises: float
    near_mismatches: float
    noise: float
    mate_surprises: float  # these two are 1 unless the mate is notable
    mate_share: float  # its least abundance over its greatest


class CallFeatures(NamedTuple):
    from_start: float
    from_end: float
    is_transition: float
    mate_has_call: float
    mate_has_base: float
    cycle_excess: float
    change_excess: float


FEATURES = (
    *GraphFeatures._fields,
    *ReadFeatures._fields,
    *CallFeatures._fields,
    *(f"branch_{name}" for name in Branch._fields),
    *(f"elsewhere_{name}" for name in Elsewhere._fields),
    *(f"stratum_{name}" for name in StratumFeatures._fields),
    *(f"sample_{name}" for name in SampleFeatures._fields),
)
FEATURE_COUNT = len(FEATURES)


class Site(Record):
    ratio: float  # of the likelihoods of the calls, the mate's too, if the molecule has the base and if it has the call
    conversion: float  # the chance that the library is meant to have the change
    features: Array = array(np.float32, FEATURE_COUNT)


class Mismatches(NamedTuple):
    """Expected numbers."""

    surprises: float
    all: float


class Kin(NamedTuple):
    """What a read tells its mate: that their molecule may be a minor strain's, or a relative of the graph's."""

    surprises: float
    share: float


class Surroundings(NamedTuple):
    piece: Mismatches
    kin: Kin


class Contest(NamedTuple):
    """A call against one other base."""

    position: int
    segment: int
    base: int
    for_base: Support
    for_call: Support


@inline
def no_support() -> Support:
    return Support(0.0, NO_DEPTH, 1.0, 1.0, float(MAX_PIECE), NONE)


@inline
def nothing_elsewhere() -> Elsewhere:
    return Elsewhere(1.0, 1.0, NO_DEPTH, NO_DEPTH, 1.0)


@inline
def total_support(column: Column) -> float:
    total = column.foreign
    for number in range(CALLED + 1):
        total += column.alleles[number].support
    return max(total, FAINT)


@inline
def foreign_chance(column: Column) -> float:
    return column.foreign / total_support(column)


@step
def support_of(graph: Graph, paths: Paths, column: Column, allele: Allele, position: int) -> Support:
    if allele.leader == NONE:
        return no_support()
    track, margin = paths.tracks[allele.leader], MAX_PIECE
    length, offset = node_length(graph, track.node), track.diagonal + position
    if is_dead_end(graph, track.node ^ 1):
        margin = min(margin, offset + 1)
    if is_dead_end(graph, track.node):
        margin = min(margin, length - offset)
    chance, trust = allele.support / total_support(column), track.weight / track.abundance
    return Support(chance, track.abundance, trust, float(length - graph.k + 1), float(max(margin, 1)), allele.leader)


@inline
def contest_at(graph: Graph, paths: Paths, posterior: Posterior, position: int, segment: int, base: int) -> Contest:
    column = posterior.columns[segment]
    for_base = support_of(graph, paths, column, column.alleles[base], position)
    return Contest(
        position, segment, base, for_base, support_of(graph, paths, column, column.alleles[CALLED], position)
    )


@inline
def side_counts(graph: Graph, stem: Stem, base: int, call: int) -> tuple[Counts, Counts]:
    """Of the k-mers that would follow a stem with the one and with the other."""
    if not stem.is_whole:
        return Counts(0, 0, 0), Counts(0, 0, 0)
    return counts_after(graph.branch_counts, stem.hashed, base), counts_after(graph.branch_counts, stem.hashed, call)


@inline
def opposed(left: Counts, right: Counts) -> int:
    """The k-mer on the right is that of the other strand."""
    return left.seen - left.along + right.along


@inline
def holds(piece: Piece, track: Track, start: int, stop: int) -> bool:
    """Whether the piece has a track's bases at all these positions."""
    return start >= 0 and stop <= piece.length and next_in(track.mismatches, start, stop) >= stop


@inline
def branch_at(graph: Graph, model: Model, piece: Piece, paths: Paths, contest: Contest) -> Branch:
    leader = contest.for_base.leader if contest.for_base.leader != NONE else contest.for_call.leader
    base_left = base_right = call_left = call_right = Counts(0, 0, 0)
    if leader != NONE:
        track, base, call = paths.tracks[leader], contest.base, I64(piece.codes[contest.position] & 3)
        left, right = fetch_stems(graph, track.node, track.diagonal + contest.position)
        base_left, call_left = side_counts(graph, left, base, call)
        base_right, call_right = side_counts(graph, right, 3 - base, 3 - call)
        at, is_good = contest.position, piece.qualities[contest.position] >= GOOD_QUALITY
        if call_left.seen and not holds(piece, track, at - graph.k + 1, at):
            call_left = Counts(call_left.seen + 1, call_left.good + is_good, call_left.along + 1)
        if call_right.seen and not holds(piece, track, at + 1, at + graph.k):
            call_right = Counts(call_right.seen + 1, call_right.good + is_good, call_right.along)
    least, most = min(base_left.seen, base_right.seen), max(base_left.seen, base_right.seen)
    # A call that the graph never held was mostly read once, but may have been read a few times: the geometric mean.
    unlisted = math.sqrt(max(model.min_count // 2, 1))
    share = (opposed(base_left, base_right) + 1) / (least + most + 2)
    return Branch(
        1.0 + (least > 0) + (most > 0),
        float(most) if most else contest.for_base.abundance,
        float(least if least else most) if most else contest.for_base.abundance,
        max(base_left.good, base_right.good) + NO_DEPTH if most else contest.for_base.abundance,
        float(max(call_left.seen, call_right.seen, unlisted)),
        float(max(min(call_left.seen, call_right.seen), unlisted)),
        float(max(call_left.good, call_right.good, unlisted)),
        share,
        (opposed(call_left, call_right) + 1) / (share * (call_left.seen + call_right.seen) + 1),
    )


@inline
def mismatches_in(posterior: Posterior, first: int, last: int) -> Mismatches:
    """In a range of segments."""
    surprises = total = 0.0
    for segment in range(first, last):
        column = posterior.columns[segment]
        if mismatch_at(column) > FAINT:
            for base in range(4):
                probability, ratio = column.alleles[base].probability, posterior.ratios[posterior.bounds[segment], base]
                surprises += probability * NEGLIGIBLE / (NEGLIGIBLE + ratio)
                total += probability
    return Mismatches(surprises, total)


@inline
def mismatches_near(posterior: Posterior, contest: Contest) -> Mismatches:
    first, last = contest.segment, contest.segment + 1
    while first > 0 and posterior.bounds[first] > contest.position - NEAR_BASES:
        first -= 1
    while last < posterior.segments and posterior.bounds[last] <= contest.position + NEAR_BASES:
        last += 1
    return mismatches_in(posterior, first, last)


@inline
def triplets_near(piece: Piece, position: int) -> int:
    bases, seen = (
        bases_at(piece.packed, max(min(position - BASES_PER_WORD // 2, piece.length - BASES_PER_WORD), 0)),
        ZERO,
    )
    for at in range(min(piece.length, BASES_PER_WORD) - 2):
        seen |= ONE << (bases >> 2 * at & 63)
    return popcount(seen)


@inline
def graph_features(model: Model, column: Column, contest: Contest, depth: float) -> GraphFeatures:
    for_base, for_call = contest.for_base, contest.for_call
    foreign, chance = foreign_chance(column), for_base.chance + FAINT
    return GraphFeatures(
        (for_call.chance + FAINT) / chance,
        (foreign + FAINT) / chance,
        (max(1 - foreign - for_call.chance - for_base.chance, 0.0) + FAINT) / chance,
        chance,
        for_base.abundance,
        for_base.trust,
        for_base.kmers,
        for_base.margin,
        for_call.abundance,
        for_call.trust,
        for_call.kmers,
        column.tracks + 1.0,
        model.variants[min(int(depth), ABUNDANCES - 1)],
        1.0 + (model.untrusted_end > 0),
    )


@inline
def read_features(
    piece: Piece, paths: Paths, posterior: Posterior, whole: Surroundings, contest: Contest
) -> ReadFeatures:
    own, near = mismatches_in(posterior, contest.segment, contest.segment + 1), mismatches_near(posterior, contest)
    return ReadFeatures(
        paths.count + 1.0,
        1.0 + paths.cut_short,
        triplets_near(piece, contest.position) + 1.0,
        posterior.thinnest + NO_DEPTH,
        posterior.deepest + NO_DEPTH,
        posterior.placed_bases + 1,
        (posterior.placed_bases + 1) / (piece.length + 1),
        1 + whole.piece.surprises - own.surprises,
        1 + whole.piece.all - own.all,
        1 + near.surprises - own.surprises,
        1 + near.all - own.all,
        posterior.noise + 1.0,
        1 + whole.kin.surprises,
        whole.kin.share,
    )


@inline
def call_features(model: Model, piece: Piece, position: int, base: int) -> CallFeatures:
    call, facing = piece.codes[position], mate_call(piece, position)
    cycle = min(cycle_of(piece, position), PROFILED_CYCLES - 1)
    return CallFeatures(
        position + 1.0,
        float(piece.length - position),
        1.0 + (call ^ base == TRANSITION),
        1.0 + (facing == call),
        1.0 + (facing == base),
        model.cycle_excess[piece.mate, cycle],
        model.change_excess[piece.mate, call & 3, base & 3],
    )


@step
def describe_site(
    graph: Graph,
    model: Model,
    piece: Piece,
    paths: Paths,
    posterior: Posterior,
    whole: Surroundings,
    contest: Contest,
    elsewhere: Elsewhere,
    site: Site,
) -> None:
    """Fill in the features, in the order of FEATURES. If the mate is on a minor allele, so is the molecule."""
    count, stratum = 0, stratum_of(min(posterior.thinnest, whole.kin.share * posterior.deepest), posterior.deepest)
    branch = branch_at(graph, model, piece, paths, contest)
    for value in graph_features(model, posterior.columns[contest.segment], contest, branch.base_count):
        site.features[count], count = value, count + 1
    for value in read_features(piece, paths, posterior, whole, contest):
        site.features[count], count = value, count + 1
    for value in call_features(model, piece, contest.position, contest.base):
        site.features[count], count = value, count + 1
    for value in branch:
        site.features[count], count = value, count + 1
    for value in elsewhere:
        site.features[count], count = value, count + 1
    for value in model.strata[stratum]:
        site.features[count], count = value, count + 1
    for value in model.sample:
        site.features[count], count = value, count + 1
