"""One piece against the whole graph. The layer of large k explains it, and the small one too if that leaves it open."""

from typing import NamedTuple

from seqmend.compiler.jit import inline, step
from seqmend.correct.mend.decide.verdict import (
    Verdict,
    decide,
    note_foreign,
    note_indel,
    open_doubts,
    rescore,
)
from seqmend.correct.mend.emission import is_spared
from seqmend.correct.mend.explain import Placement, explain, explain_beside, try_indel
from seqmend.correct.mend.find.mates import is_unplaced
from seqmend.correct.mend.find.paths import Anchor, Paths
from seqmend.correct.mend.find.scouts import Party
from seqmend.correct.mend.infer.features import Kin, Surroundings, mismatches_in, nothing_elsewhere
from seqmend.correct.mend.infer.indels import Indel
from seqmend.correct.mend.infer.other_layer import searched_layer, unsearched_layer
from seqmend.correct.mend.infer.posterior import Posterior, anchor_of, segment_at
from seqmend.correct.mend.infer.site_prior import SitePrior
from seqmend.correct.mend.infer.sites import (
    Candidates,
    is_candidate,
    is_ordinary,
    is_plain_error,
    normalise,
    weigh_base,
    weigh_indel,
)
from seqmend.correct.mend.masks import lowest
from seqmend.correct.mend.model import Model, band_of
from seqmend.correct.mend.parameters import (
    DOUBT,
    MAX_INDELS,
    MINOR_SHARE,
    NEGLIGIBLE,
    PLACED_SHARE,
    PLAIN_DOUBT,
    THIN_ABUNDANCE,
)
from seqmend.correct.mend.piece import INSERTED, Piece, undo_splice
from seqmend.graph.unitigs import NONE
from seqmend.graph.walk import Graph
from seqmend.runtime.bits import I64, ONE, ZERO
from seqmend.runtime.records import Record, Rows, array

SURE, IN_DOUBT, UNPLACED = range(3)  # how a piece fared
NOTHING, WALK, PATHS = range(3)
Wholes = tuple[Surroundings, Surroundings]


class Settings(NamedTuple):
    layers: int
    threshold: float
    rescore: bool
    confirm: bool  # whether to say which bases the graph confirms
    skips_plain: bool = True  # training, which needs the features of every site, does not


class Decoder(NamedTuple):
    graphs: tuple[Graph, Graph]  # large k, then small; the same twice if there is one layer
    models: tuple[Model, Model]
    prior: SitePrior
    settings: Settings


class Place(Record):
    """An `Anchor`, kept."""

    node: int
    diagonal: int


class Message(Record):
    """What one read of a pair tells the other, as far as it has been decoded."""

    surprises: float  # these two are a `Kin`
    share: float
    anchors: Rows[Place] = array(Place, 2)  # by layer


class Reading(Record):
    """The scratch space of one read of a pair. Only this module and decoder.py take it whole."""

    kept: int  # NOTHING, WALK or PATHS: what a second look can start from
    last: int  # the last layer that explained the piece
    told: Message
    heard: Message
    piece: Piece
    candidates: Candidates
    verdict: Verdict
    layers: Rows[Placement] = array(Placement, 2)


class Work(Record):
    """One thread's scratch space."""

    fragment: int  # the length of the pair at hand if its reads overlap, else 0; NONE until that is looked into
    party: Party
    readings: Rows[Reading] = array(Reading, 2)


@inline
def mate_anchor(decoder: Decoder, reading: Reading, depth: int, with_mate: bool) -> Anchor:
    other = reading.heard.anchors[depth]
    return Anchor(other.node if with_mate and decoder.models[0].fragment_mean > 0 else NONE, other.diagonal)


@inline
def keep_anchor(reading: Reading, depth: int) -> None:
    own, state = reading.told.anchors[depth], reading.layers[depth]
    own.node, own.diagonal = anchor_of(state.search.paths, state.inference.posterior)


@inline
def note_kin(told: Message, surprises: float, thinnest: float, deepest: float) -> None:
    """Only what is notable, so that most pairs need no second look."""
    if 2 * surprises > 1:
        told.surprises = max(told.surprises, surprises)
    if 0 < thinnest < MINOR_SHARE * deepest:
        told.share = min(told.share, thinnest / deepest)


@inline
def is_in_spared_cycle(model: Model, piece: Piece, indel: Indel) -> bool:
    """Of the indel that was just undone."""
    for at in range(indel.position, min(indel.position + max(-indel.size, 1), piece.saved.length)):
        if model.spared_cycles[piece.mate, piece.first_cycle + max(I64(piece.saved.origins[at]), 0)]:
            return True
    return False


@step
def explain_with_indels(decoder: Decoder, reading: Reading, depth: int, with_mate: bool) -> bool:
    """Return whether any was undone."""
    graph, model, piece, state = decoder.graphs[depth], decoder.models[depth], reading.piece, reading.layers[depth]
    mate, paths, posterior = (
        mate_anchor(decoder, reading, depth, with_mate),
        state.search.paths,
        state.inference.posterior,
    )
    explain(graph, model, piece, state, mate)
    undone = 0
    while undone < MAX_INDELS:
        found = try_indel(graph, model, piece, state, mate)
        if found[0].size == 0:
            break
        ways = weigh_indel(decoder.prior, graph, model, piece, paths, posterior, found, reading.candidates)
        if 2 * ways.substituted > 1:
            undo_splice(piece)
            explain(graph, model, piece, state, mate)
            break
        if ways.slipped > decoder.settings.threshold and not is_in_spared_cycle(model, piece, found[0]):
            note_indel(piece, found[0], ways.slipped, reading.verdict)
        undone += 1
    keep_anchor(reading, depth)
    return undone > 0


@inline
def needs_small_layer(paths: Paths, posterior: Posterior) -> bool:
    """Whether the large one leaves a place off the graph, or sets no more than a thin node against a call."""
    if posterior.is_sole and paths.tracks[0].weight >= THIN_ABUNDANCE:
        return False
    for segment in range(posterior.segments):
        column = posterior.columns[segment]
        doubt = column.foreign
        for base in range(4):
            allele = column.alleles[base]
            if allele.leader != NONE and paths.tracks[allele.leader].weight < THIN_ABUNDANCE:
                doubt += allele.probability
        if doubt > DOUBT:
            return True
    return False


@inline
def could_be_variant(model: Model, posterior: Posterior, position: int, base: int) -> bool:
    """Whether a look-up in the small layer could outweigh the call's quality."""
    difference = model.differences[band_of(posterior.thinnest)]
    return difference > NEGLIGIBLE * posterior.ratios[position, base]


@inline
def weigh_position(
    decoder: Decoder, reading: Reading, span: tuple[int, int], position: int, segments: tuple[int, int], wholes: Wholes
) -> None:
    """Each base is judged by the large layer, unless the small one makes far more of it."""
    piece, (first, last) = reading.piece, span
    large, small = reading.layers[first].inference.posterior, reading.layers[last].inference.posterior
    may_skip = decoder.settings.skips_plain and first == last
    may_skip = may_skip and is_ordinary(reading.layers[first].search.paths, large, wholes[0])
    for base in range(4):
        reading.candidates.probabilities[base] = 0.0
        on_large = large.columns[segments[0]].alleles[base].probability
        on_small = small.columns[segments[1]].alleles[base].probability
        if not is_candidate(piece, position, base, max(on_large, on_small)):
            continue
        if is_spared(decoder.models[0], piece, position, base):
            if decoder.settings.rescore:  # either is as likely to be real, so the call's own quality is all there is
                reading.candidates.probabilities[base] = (large if on_large >= on_small else small).ratios[
                    position, base
                ]
            continue
        if (
            may_skip
            and on_large > 1 - PLAIN_DOUBT
            and is_plain_error(decoder.models[first], piece, large, position, base)
        ):
            reading.candidates.probabilities[base] = 1 / PLAIN_DOUBT
            continue
        side = I64(on_small > 2 * on_large)
        depth, other = span[side], span[1 - side]
        graph, model, state = decoder.graphs[depth], decoder.models[depth], reading.layers[depth]
        paths, posterior, place = state.search.paths, state.inference.posterior, (position, segments[side], base)
        if first < last:
            found, inferred = reading.layers[other].search.paths, reading.layers[other].inference.posterior
            elsewhere = searched_layer(decoder.graphs[other], found, inferred, position, segments[1 - side], base)
        elif last + 1 < decoder.settings.layers and could_be_variant(decoder.models[0], large, position, base):
            elsewhere = unsearched_layer(decoder.graphs[1], piece, position)
        else:
            elsewhere = nothing_elsewhere()
        weigh_base(
            decoder.prior, graph, model, piece, paths, posterior, wholes[side], place, elsewhere, reading.candidates
        )
    normalise(reading.candidates)


@step
def decide_substitutions(decoder: Decoder, reading: Reading, first: int) -> None:
    """Once the layers from `first` on have explained the piece."""
    piece, last = reading.piece, reading.last
    large, small = reading.layers[first].inference.posterior, reading.layers[last].inference.posterior
    kin, own = Kin(reading.heard.surprises, reading.heard.share), mismatches_in(large, 0, large.segments)
    wholes = Surroundings(own, kin), Surroundings(mismatches_in(small, 0, small.segments) if first < last else own, kin)
    note_kin(reading.told, max(own.surprises, wholes[1].piece.surprises), large.thinnest, large.deepest)
    segments = 0, 0
    for word in range(piece.words):
        disputed = large.disputed[word] | small.disputed[word]
        while disputed != ZERO:
            position, disputed = lowest(word, disputed), disputed & (disputed - ONE)
            if piece.origins[position] != INSERTED:
                segments = segment_at(large, position, segments[0]), segment_at(small, position, segments[1])
                weigh_position(decoder, reading, (first, last), position, segments, wholes)
                decide(piece.origins[position], reading.candidates, decoder.settings.threshold, reading.verdict)


@inline
def fate_of(piece: Piece, posterior: Posterior) -> int:
    if posterior.is_sole:
        return SURE
    if 2 * posterior.placed_bases < piece.length:
        return UNPLACED
    for segment in range(posterior.segments):
        for base in range(4):
            if DOUBT < posterior.columns[segment].alleles[base].probability < 1 - DOUBT:
                return IN_DOUBT
    return IN_DOUBT if posterior.placed_bases < PLACED_SHARE * piece.length else SURE


@inline
def conclude(decoder: Decoder, reading: Reading, first: int) -> None:
    """Once the layers from `first` on have explained the piece."""
    piece, verdict, settings = reading.piece, reading.verdict, decoder.settings
    if settings.rescore or settings.confirm:
        open_doubts(piece, verdict)
        for depth in range(first, reading.last + 1):
            note_foreign(piece, reading.layers[depth].inference.posterior, verdict)
    decide_substitutions(decoder, reading, first)
    if settings.rescore:
        rescore(decoder.models[0], piece, verdict)


@inline
def best_fate(reading: Reading, first: int) -> int:
    large, small = reading.layers[first].inference.posterior, reading.layers[reading.last].inference.posterior
    return min(fate_of(reading.piece, large), fate_of(reading.piece, small))


@step
def decode_piece(decoder: Decoder, reading: Reading, with_mate: bool, first: int) -> int:
    """Find the edits of the loaded piece, and its anchors, from layer `first` on. Return how it fared."""
    piece, state = reading.piece, reading.layers[first]
    reading.verdict.edit_count, reading.last = 0, first
    is_fluid = explain_with_indels(decoder, reading, first, with_mate) or is_unplaced(piece, state.search.paths)
    if first + 1 < decoder.settings.layers and needs_small_layer(state.search.paths, state.inference.posterior):
        reading.last = first + 1
        if explain_with_indels(decoder, reading, reading.last, with_mate):
            explain(decoder.graphs[0], decoder.models[0], piece, state, mate_anchor(decoder, reading, 0, with_mate))
            is_fluid = True
        is_fluid |= is_unplaced(piece, reading.layers[reading.last].search.paths)
    reading.kept = NOTHING if is_fluid else PATHS
    conclude(decoder, reading, first)
    return best_fate(reading, first)


@step
def reconsider(decoder: Decoder, reading: Reading, has_news: bool) -> int:
    """A second look at a whole read, on the paths that the first found. `has_news` says whether the mate's `Kin` has
    changed since. Return how it fared."""
    for depth in range(reading.last + 1):
        mate = mate_anchor(decoder, reading, depth, True)
        if explain_beside(decoder.graphs[depth], decoder.models[depth], reading.piece, reading.layers[depth], mate):
            keep_anchor(reading, depth)
            has_news = True
    if has_news:
        reading.verdict.edit_count = 0
        conclude(decoder, reading, 0)
    return best_fate(reading, 0)
