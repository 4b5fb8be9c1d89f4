"""FASTA sequences of any length, as overlapping pieces no longer than a read may be. Only counting takes them."""

import itertools
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from seqmend.reads.limits import MAX_HEADER_BYTES, MAX_READ_LENGTH, PIECE_OVERLAP

NEW_RECORD = b"\n>"
BLANKS = b"\n\r\t "


class Piece(NamedTuple):
    header: bytes
    bases: bytes
    continues: bool  # whether it begins with the last PIECE_OVERLAP bases of the piece before


def parts_of(blocks: Iterable[bytes]) -> Iterator[tuple[bytes | None, bytes]]:
    """Some lines of a sequence, with its header if they are its first. The text begins with a header."""
    unfinished = b"\n"  # a last line that is, or may yet become, a header
    for block in itertools.chain(blocks, [b"\n"]):
        text, unfinished = unfinished + block, b""
        last = text.rfind(b"\n")
        if last >= 0 and text[last + 1 : last + 2] in (b"", b">") and len(text) - last <= 2 * MAX_HEADER_BYTES:
            text, unfinished = text[:last], text[last:]
        more, *records = text.split(NEW_RECORD)
        yield None, more
        for record in records:
            header, _, lines = record.partition(b"\n")
            yield header, lines


def pieces_of(blocks: Iterable[bytes]) -> Iterator[Piece]:
    last = None  # the piece that is being filled
    for header, lines in parts_of(blocks):
        if header is not None:
            yield from [last] if last else []
            last = Piece(header, b"", False)
        if last:
            bases, start = last.bases + lines.translate(None, BLANKS), 0
            while len(bases) - start > MAX_READ_LENGTH:
                yield last._replace(bases=bases[start : start + MAX_READ_LENGTH])
                last, start = last._replace(continues=True), start + MAX_READ_LENGTH - PIECE_OVERLAP
            last = last._replace(bases=bases[start:])
    yield from [last] if last else []


def in_runs(pieces: Iterable[Piece], size: int) -> Iterator[tuple[bytes, list[bool]]]:
    """FASTA of about `size` bytes at a time, and for each of its records whether it continues the one before."""
    text, continues = bytearray(), []
    for piece in pieces:
        text += b">%s\n%s\n" % (piece.header, piece.bases)
        continues.append(piece.continues)
        if len(text) >= size:
            yield bytes(text), continues
            text, continues = bytearray(), []
    if continues:
        yield bytes(text), continues
