"""The piece: a read, or a part of a long one, as corrected so far. Only the functions here change it."""

import numpy as np

from seqmend.compiler.intrinsics import move_bytes, trailing_zeros
from seqmend.compiler.jit import inline, step
from seqmend.compiler.vectors import bytes_equal, pack_word
from seqmend.correct.mend.masks import MASK_WORDS, WORDS, clear, mark
from seqmend.reads.batch import MAX_QUALITY, UNKNOWN, Batch
from seqmend.runtime.bits import BASES_PER_WORD, I64, ONE, ZERO, low_mask
from seqmend.runtime.records import Record, array
from seqmend.runtime.types import Array, Word

MAX_PIECE = 384  # a longer read is decoded in pieces, because 4 to the minus length must fit in a double
ROOM = BASES_PER_WORD * WORDS
INSERTED = -1


class Calls(Record):
    length: int
    codes: Array = array(np.uint8, ROOM + BASES_PER_WORD)
    qualities: Array = array(np.uint8, ROOM)
    origins: Array = array(np.int16, ROOM)  # each base's position in the piece as it came, or INSERTED


class Piece(Record):
    first_cycle: int  # where it starts in its read
    mate: int  # 0 or 1
    length: int
    words: int
    codes: Array = array(np.uint8, ROOM + BASES_PER_WORD)
    qualities: Array = array(np.uint8, ROOM)
    origins: Array = array(np.int16, ROOM)  # each base's position in the piece as it came, or INSERTED
    packed: Array = array(np.uint64, MASK_WORDS)
    unknown: Array = array(np.uint64, MASK_WORDS)  # mask
    contested: Array = array(np.uint64, MASK_WORDS)  # mask: where an overlapping mate has another call
    facing: Calls  # the mate's, complemented, by position as the piece came; its length is 0 if it does not overlap
    raw: Calls  # as it came; `origins` is not set
    saved: Calls  # before the last indel was undone


@inline
def mate_call(piece: Piece, position: int) -> int:
    """Or UNKNOWN."""
    origin = I64(piece.origins[position])
    return I64(piece.facing.codes[origin]) if 0 <= origin < piece.facing.length else UNKNOWN


@inline
def repack(piece: Piece, length: int) -> None:
    """Bring the packed forms up to date with `codes`."""
    piece.length, piece.words = length, (length + BASES_PER_WORD - 1) >> 5
    for word in range(piece.words):
        first = BASES_PER_WORD * word
        piece.packed[word], piece.unknown[word] = pack_word(piece.codes, first), ZERO
        unknown = bytes_equal(piece.codes, first, UNKNOWN) & low_mask(length - first)
        while unknown != ZERO:
            mark(piece.unknown, first + trailing_zeros(unknown))
            unknown &= unknown - ONE
    clear(piece.contested)
    if piece.facing.length:
        for position in range(length):
            if mate_call(piece, position) != UNKNOWN and mate_call(piece, position) != piece.codes[position]:
                mark(piece.contested, position)


@inline
def load_piece(piece: Piece, batch: Batch, read: int, start: int, stop: int) -> None:
    """Take up positions `start` to `stop` of a read."""
    first, length = batch.starts[read] + start, stop - start
    move_bytes(piece.codes, 0, batch.bases, first, length)
    move_bytes(piece.raw.codes, 0, batch.bases, first, length)
    move_bytes(piece.qualities, 0, batch.qualities, first, length)
    move_bytes(piece.raw.qualities, 0, batch.qualities, first, length)
    for position in range(length):
        piece.origins[position] = position
    piece.first_cycle, piece.raw.length, piece.mate = start, length, read & 1 if batch.paired else 0
    piece.facing.length = 0
    repack(piece, length)


@inline
def face_mate(piece: Piece, batch: Batch, read: int, fragment: int) -> bool:
    """Take up the calls that the mate has of the same bases, in a fragment of this length. Return whether any differs.

    The piece must be as it came."""
    first, stop, facing = batch.starts[read ^ 1], batch.starts[(read ^ 1) + 1], piece.facing
    facing.length, differs = piece.length, False
    for position in range(piece.length):
        at = first + fragment - 1 - piece.first_cycle - position
        if first <= at < stop and batch.bases[at] != UNKNOWN:
            facing.codes[position], facing.qualities[position] = 3 - batch.bases[at], batch.qualities[at]
            if facing.codes[position] != piece.codes[position]:
                mark(piece.contested, position)
                differs = True
        else:
            facing.codes[position] = UNKNOWN
    return differs


@step
def splice(piece: Piece, at: int, size: int, bases: Word) -> None:
    """Put `size` bases before position `at`, or take out so many from there if `size` is negative."""
    saved, length = piece.saved, piece.length
    move_bytes(saved.codes, 0, piece.codes, 0, length)
    move_bytes(saved.qualities, 0, piece.qualities, 0, length)
    move_bytes(saved.origins, 0, piece.origins, 0, 2 * length)
    saved.length, source, target = length, at + max(-size, 0), at + max(size, 0)
    move_bytes(piece.codes, target, piece.codes, source, length - source)
    move_bytes(piece.qualities, target, piece.qualities, source, length - source)
    move_bytes(piece.origins, 2 * target, piece.origins, 2 * source, 2 * (length - source))
    for offset in range(size):
        piece.codes[at + offset], piece.qualities[at + offset] = I64(bases >> (2 * offset)) & 3, MAX_QUALITY
        piece.origins[at + offset] = INSERTED
    repack(piece, length + size)


@inline
def undo_splice(piece: Piece) -> None:
    saved = piece.saved
    move_bytes(piece.codes, 0, saved.codes, 0, saved.length)
    move_bytes(piece.qualities, 0, saved.qualities, 0, saved.length)
    move_bytes(piece.origins, 0, saved.origins, 0, 2 * saved.length)
    repack(piece, saved.length)
