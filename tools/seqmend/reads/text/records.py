"""One file as a series of runs of whole records."""

import hashlib
import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from seqmend.reads.limits import LONG_READ_CAUSE, MAX_HEADER_BYTES
from seqmend.reads.text import parse
from seqmend.reads.text.forms import ALIGNMENTS, BLANKS, BYTE_ORDER_MARK, Form
from seqmend.reads.text.parse import HEADER, SEQUENCE
from seqmend.reads.text.pieces import in_runs, pieces_of
from seqmend.reads.text.source import PEEK_BYTES, Source
from seqmend.runtime.errors import ReadsError
from seqmend.runtime.types import Array

CHUNK_BYTES = 2**21  # large enough to hide Python's cost for each batch, small enough to stay in cache
MAX_RECORD_BYTES = 2**20  # more than any record within the limits takes, however it is wrapped
BYTES_PER_ROW = 32  # a chunk of records shorter than this is parsed in several goes
PADDING = 16  # for line ends added at the end of the file, and for kernels that load eight bytes at a time
KEY_DIGITS = 16
FIRST_RECORDS = 100  # in which a T or a U is looked for

CAUSES = {
    parse.NEEDS_MORE: "the file ends inside this record, or its qualities are fewer than its bases",
    parse.NO_MARKER: "the record does not start with '@' (or the one before has too many lines)",
    parse.LONG_HEADER: f"the header is longer than the limit of {MAX_HEADER_BYTES:,} bytes",
    parse.LONG_READ: LONG_READ_CAUSE,
    parse.OTHER_TITLE: "the text after '+' differs from the header",
    parse.UNEQUAL_LENGTHS: "the sequence and the qualities differ in length",
    parse.NO_PLUS: "the '+' line is missing",
}


class Traits(NamedTuple):
    """What the start of a file says of all of it."""

    key: str = ""  # a digest of its first record, by which an index or a plan knows the file under any name
    has_u_for_t: bool = False


NO_TRAITS = Traits()


@dataclass(frozen=True)
class Records:
    """Consecutive records of one file, as plain text (see `parse`) and a table with one more row than records."""

    name: str  # of the file, for messages
    text: Array
    table: Array
    is_fastq: bool
    first: int  # how many records of the file came before
    bytes_read: int  # of the file as stored, for the progress bar
    traits: Traits = NO_TRAITS
    continues: Array | None = None  # where sequences were cut: whether each record is a later piece of one

    def __len__(self) -> int:
        return len(self.table) - 1

    def part(self, start: int, stop: int) -> "Records":
        return replace(self, table=self.table[start : stop + 1], first=self.first + start)

    def plain_text(self) -> Array:
        return self.text[self.table[0, HEADER] : self.table[-1, HEADER]]

    def header(self, record: int) -> bytes:
        return self.text[self.table[record, HEADER] + 1 : self.table[record, SEQUENCE] - 1].tobytes()

    def sequence(self, record: int) -> bytes:
        return self.text[self.table[record, SEQUENCE] :][: self.table[record, parse.LENGTH]].tobytes()

    def first_key(self) -> str:
        return hashlib.sha256(self.part(0, 1).plain_text().data).hexdigest()[:KEY_DIGITS]

    def error(self, record: int, cause: str) -> ReadsError:
        later_pieces = 0 if self.continues is None else int(np.count_nonzero(self.continues[: record + 1]))
        return ReadsError(self.name, cause, self.first + record + 1 - later_pieces)


def join_records(first: Records, second: Records) -> Records:
    """Two consecutive runs of one file as one."""
    head, tail = first.plain_text(), second.plain_text()
    table = np.concatenate([first.table[:-1], second.table])
    table[: len(first), : parse.LENGTH] -= first.table[0, HEADER]
    table[len(first) :, : parse.LENGTH] += len(head) - second.table[0, HEADER]
    text = np.concatenate([head, tail, np.zeros(PADDING, np.uint8)])
    return replace(first, text=text, table=table, bytes_read=second.bytes_read)


def traits_of(run: Records) -> Traits:
    """From a file's first run."""
    letters = (re.search(rb"[TUtu]", run.sequence(record)) for record in range(min(len(run), FIRST_RECORDS)))
    return Traits(run.first_key(), next((letter[0] in b"Uu" for letter in letters if letter), False))


def new_table(text_bytes: int, bytes_per_row: int = BYTES_PER_ROW) -> Array:
    return np.empty((text_bytes // bytes_per_row + 2, parse.COLUMNS), np.int64)


def whole_records(text: Array, stop: int) -> int:
    """How many come before `stop`, where the file could be read no further."""
    is_fastq = text[:stop].tobytes().lstrip(BLANKS).startswith(b"@")
    return parse.index_records(text, stop, is_fastq, False, new_table(stop, len(b">\n")))[1]


def holds_fastq(source: Source, start: bytes) -> bool:
    """Tell FASTQ from FASTA, and refuse anything else. `start` serves where the file begins with many blank lines."""
    form = source.form() or source.form(start[:PEEK_BYTES])
    if form in ALIGNMENTS:
        raise ReadsError(source.name, f"a {form} file holds its own mates, so it must be the only file of its lane")
    return form == Form.FASTQ


def refill(source: Source, rest: Array, size: int, done: int) -> tuple[Array, int, bool]:
    """A new buffer that starts with `rest`, how much of it is filled, and whether the file has ended.

    `done` records came before `rest`.
    """
    text = np.empty(len(rest) + size + PADDING, np.uint8)
    text[: len(rest)] = rest
    room = text[len(rest) : len(rest) + size].data
    added = source.fill(room, lambda filled: done + whole_records(text, len(rest) + filled) + 1)
    filled = len(rest) + added
    if added < size:  # end the last line, and give a last read of no bases its empty line of qualities
        text[filled : filled + 2] = parse.LF
        return text, filled + 2, True
    return text, filled, False


def records_in_pieces(source: Source, rest: Array, done: int, traits: Traits) -> Iterator[Records]:
    """The remainder of a FASTA file, from the record that `rest` begins with."""
    blocks = itertools.chain([rest.tobytes()], map(bytes, source.blocks()))
    for fasta, continues in in_runs(pieces_of(blocks), CHUNK_BYTES):
        text = np.frombuffer(bytearray(fasta + bytes(PADDING)), np.uint8)
        table = np.empty((len(continues) + 1, parse.COLUMNS), np.int64)
        status, count, used = parse.index_records(text, len(fasta), False, True, table)
        run = Records(source.name, text, table, False, done, source.raw.position, traits, np.array(continues))
        if status != parse.FINE:
            raise run.error(count, CAUSES[status])
        if used < len(fasta):
            raise run.error(int(np.argmin(table[:count, parse.LENGTH])), "the sequence holds a '>'")
        traits = traits if traits.key else traits_of(run)
        yield replace(run, traits=traits)
        done += continues.count(False)


def records_of(source: Source, cuts_long: bool = False) -> Iterator[Records]:
    """Every record of a file, in runs that are never empty. `cuts_long` lets FASTA hold sequences of any length."""
    rest, ended, done, is_fastq, traits = np.empty(0, np.uint8), False, 0, None, NO_TRAITS
    if source.stream.head.startswith(BYTE_ORDER_MARK):
        source.fill(memoryview(bytearray(BYTE_ORDER_MARK)))
    while len(rest) or not ended:
        if ended or len(rest) > max(CHUNK_BYTES, MAX_RECORD_BYTES):  # short records: catch up before reading on
            text, stop = np.concatenate([rest, np.zeros(PADDING, np.uint8)]), len(rest)
        else:
            text, stop, ended = refill(source, rest, CHUNK_BYTES, done)
        if is_fastq is None:
            if not (start := text[:stop].tobytes().lstrip(BLANKS)):
                continue
            is_fastq = holds_fastq(source, start)
        table = new_table(stop)
        status, count, unused = parse.index_records(text, stop, is_fastq, ended, table)
        rest = text[unused:stop].copy()
        must_cut = cuts_long and status == parse.LONG_READ and not is_fastq
        if (status > parse.NEEDS_MORE and not must_cut) or (status == parse.NEEDS_MORE and ended):
            raise ReadsError(source.name, CAUSES[status], done + count + 1)
        if status == parse.NEEDS_MORE and len(rest) > MAX_RECORD_BYTES:
            cause = f"the record is longer than the limit of {MAX_RECORD_BYTES:,} bytes"
            raise ReadsError(source.name, cause, done + count + 1)
        if count:
            run = Records(source.name, text, table[: count + 1].copy(), is_fastq, done, source.raw.position)
            traits = traits if done else traits_of(run)
            yield replace(run, traits=traits)
        done += count
        if must_cut:
            yield from records_in_pieces(source, rest, done, traits)
            return
