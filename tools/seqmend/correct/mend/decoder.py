"""From a batch to edits. A read is explained by the layer of large k, and what that leaves open by the small one."""

from typing import NamedTuple

import numpy as np

from seqmend.compiler.intrinsics import by_reference, move_bytes
from seqmend.compiler.jit import inline, kernel, step
from seqmend.correct.mend.decide.verdict import (
    Verdict,
    add_layer,
    carry_over,
    is_confirmed,
    note_indel,
    note_substitutions,
    open_verdict,
    rescore,
)
from seqmend.correct.mend.explain import MAX_INDELS, Explanation, explain, try_indel
from seqmend.correct.mend.find.insert import insert_of
from seqmend.correct.mend.find.look_ahead import fetch_for_later_reads
from seqmend.correct.mend.find.paths import Anchor, fragment_length
from seqmend.correct.mend.find.read_through import short_fragment
from seqmend.correct.mend.infer.forward_backward import credit_exact_walk, infer
from seqmend.correct.mend.infer.posterior import anchor_of, has_open_place
from seqmend.correct.mend.infer.prior import heed_kinship
from seqmend.correct.mend.infer.small_layer import is_open_in_repeat, lies_deep, spare_thin_variants
from seqmend.correct.mend.model import DIVERGENCES, Model
from seqmend.correct.mend.piece import MAX_PIECE, load_piece
from seqmend.graph.unitigs import NONE
from seqmend.graph.walk import Graph
from seqmend.reads.batch import Batch
from seqmend.reads.edits import DELETE, Edits, add_edit
from seqmend.runtime.records import Record, Rows, array
from seqmend.runtime.types import Array

SURE, IN_DOUBT, UNPLACED = range(3)  # how a read fared
PLACED_SHARE = 0.5  # of its bases
WELL_PLACED_SHARE = 0.8  # with fewer, a read is worth the time of a second look with its mate
LIKELY_RELATIVE = 0.2  # so is a pair of which a read is this likely to come from a relative of what the graph holds
# Decoding across an adapter junction is slow. Where more pairs than this have one, it pays to look for it first.
COMMON_READ_THROUGH = 0.005


class Settings(NamedTuple):
    layers: int
    threshold: float
    rescore: bool
    confirm: bool  # whether to say which bases the graph confirms


class Results(NamedTuple):
    """The last two are laid out as the batch's bases, and written only if the settings ask for them."""

    edits: Edits
    qualities: Array
    confirmed: Array  # it comes in true, and stays so for a barcode or a UMI


class Decoder(NamedTuple):
    graphs: tuple[Graph, Graph]  # large k, then small; the same twice if there is one layer
    models: tuple[Model, Model]
    unaided: Model  # for the large layer, where the small one would be no help
    settings: Settings


class Place(Record):
    """An `Anchor`, kept."""

    node: int
    diagonal: int


class Work(Record):
    """One thread's scratch space. Only this module takes it whole."""

    anchors: Rows[Place] = array(Place, 4)  # of the pair at hand, by layer and then by mate
    kin: Array = array(np.float64, 2, len(DIVERGENCES))  # by mate: its highest posterior of each divergence
    verdict: Verdict
    state: Explanation


@inline
def explain_with_indels(graph: Graph, model: Model, settings: Settings, work: Work, mate: Anchor) -> bool:
    """Return False if an exact walk spells the piece, in which case nothing was inferred."""
    likelihood = explain(graph, model, work.state, mate, not settings.rescore)
    for _ in range(MAX_INDELS if likelihood else 0):
        indel, probability, likelihood = try_indel(graph, model, work.state, mate, likelihood)
        if indel.size == 0:
            break
        if probability > settings.threshold:
            note_indel(work.state.piece, indel, probability, work.verdict)
    return likelihood > 0


@inline
def note_kinship(work: Work) -> None:
    mate, posterior = work.state.piece.mate, work.state.inference.posterior
    for number in range(1, len(DIVERGENCES)):
        work.kin[mate, number] = max(work.kin[mate, number], posterior.divergences[number])


@inline
def is_relative(work: Work, mate: int) -> bool:
    total = 0.0
    for number in range(1, len(DIVERGENCES)):
        total += work.kin[mate, number]
    return total > LIKELY_RELATIVE


@inline
def consult_small_layer(decoder: Decoder, state: Explanation, mate: Anchor) -> bool:
    """Revise the large layer's posterior. Return whether the small layer is to explain what that leaves open."""
    piece, paths, posterior = state.piece, state.search.paths, state.inference.posterior
    is_deep = lies_deep(piece, paths, posterior)
    if is_deep and has_open_place(posterior):
        infer(decoder.graphs[0], decoder.unaided, piece, paths, state.inference)
    elif not is_deep and is_open_in_repeat(decoder.graphs[1], piece, posterior):
        explain(decoder.graphs[0], decoder.unaided, state, mate, False)
    spare_thin_variants(decoder.graphs[1], decoder.models[0], decoder.models[1].coverage, piece, posterior)
    return not is_deep


@step
def decode_piece(decoder: Decoder, work: Work, with_mate: bool, first: int) -> int:
    """Find the edits of the loaded piece, and its anchors, from layer `first` on. Return how it fared."""
    piece, paths, posterior = work.state.piece, work.state.search.paths, work.state.inference.posterior
    settings, placed, is_open = decoder.settings, 0.0, True
    open_verdict(work.verdict)
    heed_kinship(work.kin[1 - piece.mate], with_mate, work.state.inference.prior)
    for depth in range(2):
        own, other = work.anchors[2 * depth + piece.mate], work.anchors[2 * depth + 1 - piece.mate]
        own.node = NONE
        if not is_open or not first <= depth < settings.layers:
            continue
        mate = Anchor(other.node if with_mate and decoder.models[0].fragment_mean > 0 else NONE, other.diagonal)
        inferred = explain_with_indels(decoder.graphs[depth], decoder.models[depth], settings, work, mate)
        goes_on = inferred and depth + 1 < settings.layers and consult_small_layer(decoder, work.state, mate)
        own.node, own.diagonal = anchor_of(paths, posterior)
        placed = max(placed, posterior.placed_bases if inferred else piece.raw.length)
        if inferred and not with_mate:
            note_kinship(work)
        if settings.confirm and not inferred:
            credit_exact_walk(decoder.models[depth], piece, paths, work.state.inference)
        is_open = inferred and add_layer(decoder.models[depth], piece, paths, posterior, depth == first, work.verdict)
        is_open &= goes_on
        if settings.rescore or settings.confirm or is_open:
            carry_over(piece, posterior, depth == first, work.verdict)
    undecided = note_substitutions(piece, settings.threshold, work.verdict)
    if settings.rescore:
        rescore(decoder.models[0], piece, settings.threshold, work.verdict)
    if placed < PLACED_SHARE * piece.raw.length:
        return UNPLACED
    return IN_DOUBT if undecided or placed < WELL_PLACED_SHARE * piece.raw.length else SURE


@inline
def has_anchor(work: Work, member: int) -> bool:
    return work.anchors[member].node != NONE or work.anchors[2 + member].node != NONE


class Attempt(NamedTuple):
    """What is known of a pair before it is decoded."""

    with_mate: bool  # whether `anchors` holds those of an earlier attempt
    fragment: int  # where the reads run into adapter, or 0


@inline
def report_piece(settings: Settings, work: Work, read: int, first: int, results: Results, count: int) -> int:
    """Append to `count` edits, and return how many there are now. The read starts at base `first` of its batch."""
    piece, verdict, edits = work.state.piece, work.verdict, results.edits
    for number in range(min(verdict.edit_count, len(edits.read) - count)):
        edit = verdict.edits[number]
        count = add_edit(edits, count, read, piece.first_cycle + edit.position, edit.change, edit.probability)
    if settings.rescore:
        move_bytes(results.qualities, first + piece.first_cycle, verdict.qualities, 0, piece.raw.length)
    for at in range(piece.raw.length if settings.confirm else 0):
        results.confirmed[first + piece.first_cycle + at] = is_confirmed(piece, settings.threshold, verdict, at)
    for number in range(verdict.edit_count if settings.confirm else 0):
        if verdict.edits[number].change == DELETE:
            results.confirmed[first + piece.first_cycle + verdict.edits[number].position] = True
    return count


@inline
def bounds_of(start: int, stop: int, part: int, parts: int) -> tuple[int, int]:
    return start + (stop - start) * part // parts, start + (stop - start) * (part + 1) // parts


@inline
def decode_read(
    decoder: Decoder, batch: Batch, read: int, attempt: Attempt, work: Work, results: Results, count: int
) -> tuple[int, int]:
    """Append to `count` edits. Return how many there are now, and how the read's best piece fared."""
    model, mate, fared = decoder.models[0], read & 1 if batch.paired else 0, UNPLACED
    start, stop = insert_of(model, batch, read)
    for at in range(stop, min(batch.starts[read + 1] - batch.starts[read], model.insert_stops[mate])):
        if decoder.settings.confirm:
            results.confirmed[batch.starts[read] + at] = False
    # In a short fragment the insert is followed by the mate's barcode or UMI, if it has one, and then by adapter.
    end = max(min(attempt.fragment - model.insert_starts[1 - mate], stop), start) if attempt.fragment else stop
    pieces = (end - start + MAX_PIECE - 1) // MAX_PIECE
    adapter = min(max(attempt.fragment, start), stop) if attempt.fragment else stop
    adapter_pieces = (stop - adapter + MAX_PIECE - 1) // MAX_PIECE
    for part in range(pieces + adapter_pieces):
        if part < pieces:
            (low, high), first = bounds_of(start, end, part, pieces), 0
        else:  # at a large k an adapter is a tangle of junctions, and at a small one a plain unitig
            (low, high), first = bounds_of(adapter, stop, part - pieces, adapter_pieces), decoder.settings.layers - 1
        load_piece(work.state.piece, batch, read, low, high)
        fared = min(fared, decode_piece(decoder, work, attempt.with_mate and pieces == 1, first))
        count = report_piece(decoder.settings, work, read, batch.starts[read], results, count)
    if pieces != 1 or adapter_pieces:  # an anchor is measured from its piece's first base, which must be the insert's
        work.anchors[mate].node = work.anchors[2 + mate].node = NONE
    return count, fared


@inline
def lie_apart(graph: Graph, work: Work) -> bool:
    """Whether the mates are on one unitig, in a fragment too long for them to reach the adapter."""
    one, other = work.anchors[0], work.anchors[1]
    on_one = one.node != NONE and one.node == other.node ^ 1
    return on_one and fragment_length(graph, -one.diagonal, other.node, other.diagonal) > work.state.piece.raw.length


@inline
def longest_tag(model: Model) -> int:
    return max(model.insert_starts[0], model.insert_starts[1])


@inline
def checks_every_pair(model: Model) -> bool:
    """For a short fragment."""
    return model.read_through > COMMON_READ_THROUGH or longest_tag(model) > 0


@inline
def next_attempt(decoder: Decoder, batch: Batch, first: int, work: Work, doubts: int, edited: bool) -> Attempt:
    """What a second look at a pair could use. `doubts` has a bit for each mate."""
    could_help = (doubts & 1 and has_anchor(work, 1)) or (doubts & 2 and has_anchor(work, 0))
    is_kin = edited and (is_relative(work, 0) or is_relative(work, 1))
    could_be_short = (
        not checks_every_pair(decoder.models[0]) and (edited or doubts != 0) and not lie_apart(decoder.graphs[0], work)
    )
    fragment = short_fragment(batch, first, 0) if could_be_short else 0
    return Attempt((is_kin or bool(could_help)) and not fragment, fragment)


@inline
def decode_reads(decoder: Decoder, batch: Batch, work: Work, results: Results) -> tuple[int, int]:
    """A pair in doubt is decoded again, as a pair."""
    count, unplaced, size = 0, 0, 1 + batch.paired
    checks_all = batch.paired and checks_every_pair(decoder.models[0])
    for first in range(0, len(batch.starts) - 1, size):
        earlier_count, earlier_unplaced = count, unplaced
        attempt = Attempt(False, short_fragment(batch, first, longest_tag(decoder.models[0])) if checks_all else 0)
        for number in range(len(DIVERGENCES)):
            work.kin[0, number] = work.kin[1, number] = 0.0
        for left in range(0 if attempt.fragment else size - 1, -1, -1):
            count, unplaced, doubts = earlier_count, earlier_unplaced, 0
            for member in range(size):
                if not attempt.with_mate:
                    fetch_for_later_reads(decoder.graphs[0], batch, first + member, work.state.search)
                count, fared = decode_read(decoder, batch, first + member, attempt, work, results, count)
                unplaced += fared == UNPLACED
                doubts |= (fared != SURE) << member
            if left:
                attempt = next_attempt(decoder, batch, first, work, doubts, count > earlier_count)
                if not (attempt.with_mate or attempt.fragment):
                    break
    return count, unplaced


@kernel
def decode_batch(decoder: Decoder, batch: Batch, work: Work, results: Results) -> tuple[int, int]:
    """Return the number of edits and of unplaced reads."""
    graphs = by_reference(decoder.graphs[0]), by_reference(decoder.graphs[1])
    light = Decoder(graphs, decoder.models, decoder.unaided, decoder.settings)
    return decode_reads(by_reference(light), by_reference(batch), work, results)
