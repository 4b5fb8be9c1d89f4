"""From a batch to edits. A read is explained by the layer of large k, and what that leaves open by the small one."""

from typing import NamedTuple

from seqmend.correct.mend.errors import Model
from seqmend.correct.mend.explain import MAX_INDELS, explain, try_indel
from seqmend.correct.mend.mates import Anchor, anchor_of
from seqmend.correct.mend.support import spare_thin_variants
from seqmend.correct.mend.verdict import Settings, absorb, carry_over, note_indel, note_substitutions, rescore
from seqmend.correct.mend.work import MAX_PIECE, TOUCHED, Work, clear, load_read
from seqmend.graph.unitigs import NONE
from seqmend.graph.walk import Graph
from seqmend.reads.batch import Batch
from seqmend.reads.edits import Edits, add_edit
from seqmend.runtime.bits import move_bytes
from seqmend.runtime.jit import inline, kernel, step
from seqmend.runtime.types import Array

SURE, IN_DOUBT, UNPLACED = range(3)  # how a read fared
PLACED_SHARE, WELL_PLACED_SHARE = 0.5, 0.8  # of its bases


class Decoder(NamedTuple):
    graphs: tuple[Graph, Graph]  # large k, then small; the same twice if there is one layer
    models: tuple[Model, Model]
    settings: Settings


@inline
def explain_with_indels(graph: Graph, model: Model, settings: Settings, work: Work, mate: Anchor) -> bool:
    """Return False if the piece is plainly right, in which case nothing was inferred."""
    likelihood = explain(graph, model, work, mate, not settings.rescore)
    for _ in range(MAX_INDELS if likelihood else 0):
        indel, probability, likelihood = try_indel(graph, model, work, mate, likelihood)
        if indel.size == 0:
            break
        if probability > settings.threshold:
            note_indel(work, indel, probability)
    return likelihood > 0


@step
def decode_piece(decoder: Decoder, work: Work, member: int, with_mate: bool) -> int:
    """Find the edits of the loaded piece and its anchors, as `member` 0 or 1 of its pair. Return how it fared."""
    settings, placed, is_open = decoder.settings, 0.0, True
    clear(work.masks, TOUCHED)
    work.edit_count = 0
    for depth in range(2):
        own, other = work.anchors[2 * depth + member], work.anchors[2 * depth + 1 - member]
        own.node = NONE
        if not is_open or depth == settings.layers:
            continue
        mate = Anchor(other.node if with_mate else NONE, other.diagonal)
        inferred = explain_with_indels(decoder.graphs[depth], decoder.models[depth], settings, work, mate)
        own.node, own.diagonal = anchor_of(work)
        placed, has_next = max(placed, work.placed_bases if inferred else work.size), depth + 1 < settings.layers
        if inferred and has_next:
            spare_thin_variants(decoder.graphs[1], decoder.models[0].coverage / decoder.models[1].coverage, work)
        is_open = inferred and absorb(work, depth == 0)
        if settings.rescore or (is_open and has_next):
            carry_over(work, depth == 0)
    torn = note_substitutions(work, settings.threshold)
    if settings.rescore:
        rescore(decoder.models[0], work, settings.threshold)
    if placed < PLACED_SHARE * work.size:
        return UNPLACED
    return IN_DOUBT if torn or placed < WELL_PLACED_SHARE * work.size else SURE


@inline
def has_anchor(work: Work, member: int) -> bool:
    return work.anchors[member].node != NONE or work.anchors[2 + member].node != NONE


@inline
def decode_read(
    decoder: Decoder, batch: Batch, read: int, with_mate: bool, work: Work, edits: Edits, count: int, scores: Array
) -> tuple[int, int]:
    """Append to `count` edits. Return how many there are now, and how the read's best piece fared."""
    length, fared = batch.starts[read + 1] - batch.starts[read], UNPLACED
    pieces = max((length + MAX_PIECE - 1) // MAX_PIECE, 1)
    for piece in range(pieces):
        load_read(work, batch, read, length * piece // pieces, length * (piece + 1) // pieces)
        fared = min(fared, decode_piece(decoder, work, work.mate, with_mate and pieces == 1))
        for number in range(min(work.edit_count, len(edits.read) - count)):
            edit = work.edits[number]
            count = add_edit(edits, count, read, work.origin + edit.position, edit.change, edit.probability)
        if decoder.settings.rescore:
            move_bytes(scores, batch.starts[read] + work.origin, work.raw_qualities, 0, work.size)
    if pieces > 1:  # an anchor is measured from its piece's first base, which is not the read's
        work.anchors[work.mate].node = work.anchors[2 + work.mate].node = NONE
    return count, (fared if length else UNPLACED)


@kernel
def decode_batch(decoder: Decoder, batch: Batch, work: Work, edits: Edits, scores: Array) -> tuple[int, int]:
    """Return the number of edits and of unplaced reads. A pair in doubt is decoded again, as a pair."""
    count, unplaced = 0, 0
    size = 2 if batch.paired and decoder.models[0].fragment_mean > 0 else 1
    for first in range(0, len(batch.starts) - 1, size):
        earlier_count, earlier_unplaced = count, unplaced
        for attempt in range(size):
            count, unplaced, doubts = earlier_count, earlier_unplaced, 0
            for member in range(size):
                count, fared = decode_read(decoder, batch, first + member, attempt == 1, work, edits, count, scores)
                unplaced += fared == UNPLACED
                doubts |= (fared != SURE) << member
            if not ((doubts & 1 and has_anchor(work, 1)) or (doubts & 2 and has_anchor(work, 0))):
                break
    return count, unplaced
