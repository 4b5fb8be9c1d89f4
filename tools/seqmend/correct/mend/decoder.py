"""From a batch to edits: pairs, their reads, and the pieces of those."""

from typing import NamedTuple

from seqmend.compiler.intrinsics import by_reference, move_bytes
from seqmend.compiler.jit import inline, kernel
from seqmend.compiler.vectors import pack_word
from seqmend.correct.mend.decide.verdict import (
    is_confirmed,
)
from seqmend.correct.mend.explain import walk_exactly
from seqmend.correct.mend.find.hits import Opening, opens, starts_on_graph
from seqmend.correct.mend.find.insert import insert_of
from seqmend.correct.mend.find.overlap import overlapping_fragment, seldom_overlap
from seqmend.correct.mend.find.scouts import GROUP, fetch_for_doubts, gather, hand_on, send_scouts
from seqmend.correct.mend.layered import (
    NOTHING,
    PATHS,
    SURE,
    UNPLACED,
    WALK,
    Decoder,
    Message,
    Reading,
    Settings,
    Work,
    decode_piece,
    keep_anchor,
    note_kin,
    reconsider,
)
from seqmend.correct.mend.model import Model
from seqmend.correct.mend.parameters import THIN_ABUNDANCE
from seqmend.correct.mend.piece import MAX_PIECE, face_mate, load_piece
from seqmend.graph.unitigs import NONE
from seqmend.graph.walk import Graph
from seqmend.reads.batch import Batch
from seqmend.reads.edits import DELETE, Edits, add_edit
from seqmend.runtime.types import Array


class Results(NamedTuple):
    """The last three are written only if they are asked for."""

    edits: Edits
    qualities: Array  # this and the next are laid out as the batch's bases
    confirmed: Array  # it comes in true, and stays so for a barcode or a UMI
    sites: Array  # of `Site`, beside the edits; for training


@inline
def report_piece(settings: Settings, reading: Reading, read: int, first: int, results: Results, count: int) -> int:
    """Append to `count` edits, and return how many there are now. The read starts at base `first` of its batch."""
    piece, verdict, edits = reading.piece, reading.verdict, results.edits
    for number in range(min(verdict.edit_count, len(edits.read) - count)):
        edit = verdict.edits[number]
        if count < len(results.sites):
            results.sites[count] = edit.site
        count = add_edit(edits, count, read, piece.first_cycle + edit.position, edit.change, edit.probability)
    if settings.rescore:
        move_bytes(results.qualities, first + piece.first_cycle, verdict.qualities, 0, piece.raw.length)
    if settings.confirm:
        for at in range(piece.raw.length):
            results.confirmed[first + piece.first_cycle + at] = is_confirmed(verdict, at)
        for number in range(verdict.edit_count):
            if verdict.edits[number].change == DELETE:
                results.confirmed[first + piece.first_cycle + verdict.edits[number].position] = True
    return count


@inline
def walks_exactly(decoder: Decoder, reading: Reading, depth: int) -> bool:
    """Whether the piece is spared a search. New qualities take one in any case."""
    if decoder.settings.rescore:
        return False
    return walk_exactly(decoder.graphs[depth], decoder.models[depth], reading.piece, reading.layers[depth])


@inline
def is_deep(reading: Reading, depth: int) -> bool:
    """Whether an exact walk has more witnesses than the read and its mate could be."""
    return reading.layers[depth].search.paths.thinnest >= THIN_ABUNDANCE


@inline
def keep_walk(reading: Reading, depth: int) -> None:
    """What an exact walk tells the mate."""
    paths = reading.layers[depth].search.paths
    reading.kept = WALK
    keep_anchor(reading, depth)
    note_kin(reading.told, 0.0, paths.thinnest, paths.deepest)


@inline
def forget_place(reading: Reading) -> None:
    reading.kept, reading.told.anchors[0].node, reading.told.anchors[1].node = NOTHING, NONE, NONE


@inline
def pair_fragment(graph: Graph, model: Model, batch: Batch, first: int, opening: Opening) -> int:
    """`opening` may be that of the first read."""
    only_short = seldom_overlap(model, batch.starts[first + 2] - batch.starts[first])
    start, stop = batch.starts[first], batch.starts[first + 1]
    if only_short and not opens(opening, pack_word(batch.bases, start), stop - start):
        only_short = starts_on_graph(graph, batch, first) or starts_on_graph(graph, batch, first + 1)
    return overlapping_fragment(model, batch, first, only_short)


@inline
def fragment_of(decoder: Decoder, batch: Batch, read: int, work: Work) -> int:
    if work.fragment == NONE:
        graph, model, opening = decoder.graphs[0], decoder.models[0], work.readings[0].layers[0].search.opening
        work.fragment = pair_fragment(graph, model, batch, read & ~1, opening) if batch.paired else 0
    return work.fragment


class Cuts(NamedTuple):
    """A read's cycles. In a short fragment the insert is followed by the mate's barcode or UMI, and then by adapter."""

    start: int
    insert_stop: int
    adapter: int
    stop: int


@inline
def cuts_of(model: Model, batch: Batch, read: int, start: int, stop: int, fragment: int) -> Cuts:
    if not fragment:
        return Cuts(start, stop, stop, stop)
    other = read ^ 1
    tag = min(model.insert_starts[other & 1], batch.starts[other + 1] - batch.starts[other])
    insert_stop = max(min(fragment - tag, stop), start)
    return Cuts(start, insert_stop, min(max(fragment, start), stop), stop)


@inline
def pieces_in(start: int, stop: int) -> int:
    return (stop - start + MAX_PIECE - 1) // MAX_PIECE


@inline
def bounds_of(start: int, stop: int, part: int) -> tuple[int, int]:
    parts = pieces_in(start, stop)
    return start + (stop - start) * part // parts, start + (stop - start) * (part + 1) // parts


@inline
def decode_read(
    decoder: Decoder, batch: Batch, read: int, with_mate: bool, work: Work, results: Results, count: int
) -> tuple[int, int]:
    """Append to `count` edits. Return how many there are now, and how the read's best piece fared."""
    model, mate, fared = decoder.models[0], read & 1 if batch.paired else 0, UNPLACED
    (start, stop), is_exact, reading = insert_of(model, batch, read), False, work.readings[mate]
    if decoder.settings.confirm:
        for at in range(stop, min(batch.starts[read + 1] - batch.starts[read], model.insert_stops[mate])):
            results.confirmed[batch.starts[read] + at] = False
    forget_place(reading)
    if pieces_in(start, stop) == 1:
        load_piece(reading.piece, batch, read, start, stop)
        is_exact = walks_exactly(decoder, reading, 0)
        if is_exact and is_deep(reading, 0):
            keep_walk(reading, 0)
            return count, SURE
    cuts = cuts_of(model, batch, read, start, stop, fragment_of(decoder, batch, read, work))
    pieces, is_whole = pieces_in(start, cuts.insert_stop), cuts.insert_stop == stop and pieces_in(start, stop) == 1
    for part in range(pieces + pieces_in(cuts.adapter, stop)):
        # At a large k an adapter is a tangle of junctions, and at a small one a plain unitig.
        first = 0 if part < pieces else decoder.settings.layers - 1
        if not is_whole:
            span = (
                bounds_of(start, cuts.insert_stop, part)
                if part < pieces
                else bounds_of(cuts.adapter, stop, part - pieces)
            )
            load_piece(reading.piece, batch, read, span[0], span[1])
            is_exact = walks_exactly(decoder, reading, first)
        is_contested = work.fragment > 0 and face_mate(reading.piece, batch, read, work.fragment)
        if is_exact and (is_deep(reading, first) or not is_contested):
            keep_walk(reading, first)
            fared = SURE
        else:
            fared = min(fared, decode_piece(decoder, reading, with_mate and is_whole, first))
            count = report_piece(decoder.settings, reading, read, batch.starts[read], results, count)
    if not is_whole:  # an anchor is measured from its piece's first base, which must be the insert's
        forget_place(reading)
    return count, fared


@inline
def has_anchor(told: Message) -> bool:
    return told.anchors[0].node != NONE or told.anchors[1].node != NONE


@inline
def look_at_read(
    decoder: Decoder, batch: Batch, read: int, is_again: bool, work: Work, results: Results, count: int
) -> tuple[int, int]:
    """As `decode_read`, with what the mate has told so far. A second look starts from what the first has kept."""
    mate = read & 1 if batch.paired else 0
    reading, told = work.readings[mate], work.readings[1 - mate].told
    has_news = told.surprises != reading.heard.surprises or told.share != reading.heard.share
    reading.heard = told
    if is_again and reading.kept == WALK:
        return count, SURE
    if is_again and reading.kept == PATHS:
        fared = reconsider(decoder, reading, has_news)
        return report_piece(decoder.settings, reading, read, batch.starts[read], results, count), fared
    return decode_read(decoder, batch, read, is_again, work, results, count)


@inline
def is_worth_another_look(work: Work, doubts: int, first_was_edited: bool) -> bool:
    """If one read is in doubt and the other has its place; or if the first was edited before the second could speak.

    `doubts` has a bit for each."""
    first, second = work.readings[0].told, work.readings[1].told
    could_place = (doubts & 1 != 0 and has_anchor(second)) or (doubts & 2 != 0 and has_anchor(first))
    return could_place or (first_was_edited and (second.surprises > 0 or second.share < 1))


@inline
def scout_ahead(decoder: Decoder, batch: Batch, first: int, work: Work) -> None:
    """Before the read or the pair that starts with read `first`."""
    if first % GROUP == 0:
        gather(decoder.models[0], batch, first, work.party)
        send_scouts(decoder.graphs[0], work.party, 0)
        if decoder.settings.layers > 1:
            fetch_for_doubts(decoder.graphs[0], decoder.graphs[1], work.party)
            send_scouts(decoder.graphs[1], work.party, 1)
    for mate in range(1 + batch.paired):
        for depth in range(decoder.settings.layers):
            hand_on(work.party, first + mate, depth, work.readings[mate].layers[depth].search)


@inline
def decode_reads(decoder: Decoder, batch: Batch, work: Work, results: Results) -> tuple[int, int]:
    count, unplaced, size = 0, 0, 1 + batch.paired
    for first in range(0, len(batch.starts) - 1, size):
        scout_ahead(decoder, batch, first, work)
        earlier_count, earlier_unplaced, work.fragment = count, unplaced, NONE
        for mate in range(2):
            work.readings[mate].told.surprises, work.readings[mate].told.share = 0.0, 1.0
        for is_again in False, True:
            count, unplaced, doubts = earlier_count, earlier_unplaced, 0
            for mate in range(size):
                count, fared = look_at_read(decoder, batch, first + mate, is_again, work, results, count)
                unplaced += fared == UNPLACED
                doubts |= (fared != SURE) << mate
            first_was_edited = count > earlier_count and results.edits.read[earlier_count] == first
            if not (batch.paired and is_worth_another_look(work, doubts, first_was_edited)):
                break
    return count, unplaced


@kernel
def decode_batch(decoder: Decoder, batch: Batch, work: Work, results: Results) -> tuple[int, int]:
    """Return the number of edits and of unplaced reads."""
    graphs = by_reference(decoder.graphs[0]), by_reference(decoder.graphs[1])
    light = Decoder(graphs, decoder.models, decoder.prior, decoder.settings)
    return decode_reads(by_reference(light), by_reference(batch), work, results)
