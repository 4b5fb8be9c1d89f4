"""The child process of `alignments`: SAM, BAM or CRAM on standard input to FASTQ files in the folder that it is given.

No header is trusted to say that mates are neighbours. Those that are not are set aside, and collated on disk.
"""

import contextlib
import json
import re
import sys
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

import pysam
from isal import igzip

from seqmend.reads.alignments import FIRSTS, REFERENCE, RESULT, SECONDS, SINGLES
from seqmend.reads.limits import LONG_READ_CAUSE, MAX_READ_LENGTH

Record = pysam.AlignedSegment

PAIRED, REVERSED, FIRST, SECOND, NOT_PRIMARY = 0x1, 0x10, 0x40, 0x80, 0x900
COMPLEMENTS = bytes.maketrans(b"ACGTMRWSYKVHDBN", b"TGCAKYWSRMBDHVN")
LETTERS = bytes(min(score + 33, 255) for score in range(256))
MISSING_SCORE = b"\x14"  # Q20, as for FASTA
BUFFER_BYTES = 2**20
# Collating holds one of its files in memory at a time, and all of them open: the usual limit is 1,024.
BASES_PER_FILE, FEWEST_FILES, MOST_FILES = 2**24, 64, 900


class RefusedError(Exception):
    pass


class Fastq:
    """A file of reads as they were sequenced."""

    def __init__(self, path: Path) -> None:
        self.file = igzip.open(path, "wb", compresslevel=1)
        self.text = bytearray()
        self.reads = 0

    def add(self, record: Record) -> None:
        bases = (record.query_sequence or "").encode()
        qualities = bytes(record.query_qualities or MISSING_SCORE * len(bases)).translate(LETTERS)
        if record.flag & REVERSED:
            bases, qualities = bases.translate(COMPLEMENTS)[::-1], qualities[::-1]
        name = (record.query_name or "").encode(errors="surrogateescape")
        self.text += b"@%s\n%s\n+\n%s\n" % (name, bases, qualities)
        self.reads += 1
        if len(self.text) > BUFFER_BYTES:
            self.file.write(self.text)
            self.text.clear()

    def close(self) -> None:
        with self.file:
            self.file.write(self.text)


def end_of(record: Record) -> int:
    """FIRST or SECOND for one of a pair, else 0."""
    end = record.flag & (FIRST | SECOND)
    return end if record.flag & PAIRED and end in (FIRST, SECOND) else 0


def stored(path: Path) -> Iterator[Record]:
    with pysam.AlignmentFile(str(path), check_sq=False) as file:
        yield from file.fetch(until_eof=True)


class Unpacker:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.firsts, self.seconds, self.singles = (Fastq(folder / name) for name in (FIRSTS, SECONDS, SINGLES))
        self.records = 0
        self.bases = 0

    def primaries(self, file: pysam.AlignmentFile) -> Iterator[Record]:
        for record in iter(lambda: next(file, None), None):  # iterating over the file itself refuses a SAM without @SQ
            if not record.flag & NOT_PRIMARY:
                if record.query_length > MAX_READ_LENGTH:
                    raise RefusedError(LONG_READ_CAUSE)
                if "=" in (record.query_sequence or ""):
                    raise RefusedError("the sequence holds '=', which is not a base")
                if re.search("[\0- ]", record.query_name or ""):
                    raise RefusedError("the name holds a blank or a control character")
                self.bases += record.query_length
                yield record
            self.records += 1

    def pair_neighbours(self, records: Iterable[Record], set_aside: Callable[[Record], Any]) -> None:
        waiting = None
        for record in records:
            if (
                waiting
                and waiting.query_name == record.query_name
                and end_of(waiting) ^ end_of(record) == FIRST | SECOND
            ):
                self.firsts.add(waiting if waiting.flag & FIRST else record)
                self.seconds.add(record if waiting.flag & FIRST else waiting)
                waiting = None
            else:
                if waiting:
                    set_aside(waiting)
                waiting = record
        if waiting:
            set_aside(waiting)

    def unpack(self, file: pysam.AlignmentFile) -> None:
        aside, collated = self.folder / "aside.bam", self.folder / "collated.bam"
        ends = set()
        with pysam.AlignmentFile(str(aside), "wb", template=file, format_options=["level=1"]) as others:

            def set_aside(record: Record) -> None:
                ends.add(end_of(record))
                others.write(record)

            if re.match(r"@HD.*\tSO:coordinate", str(file.header)):
                for record in self.primaries(file):
                    set_aside(record)
            else:
                self.pair_neighbours(self.primaries(file), set_aside)
        neighbours = self.firsts.reads
        if {FIRST, SECOND} <= ends:
            files = min(max(self.bases // BASES_PER_FILE, FEWEST_FILES), MOST_FILES)
            prefix = str(self.folder / "part")
            pysam.collate("-l", "1", "-n", str(files), "-o", str(collated), str(aside), prefix, catch_stdout=False)
            self.pair_neighbours(stored(collated), self.singles.add)
        if self.firsts.reads == neighbours:  # all that was set aside is single, so it can keep its order
            self.singles.close()
            self.singles = Fastq(self.folder / SINGLES)
            for record in stored(aside):
                self.singles.add(record)
        for path in aside, collated:
            path.unlink(missing_ok=True)
        for fastq in self.firsts, self.seconds, self.singles:
            fastq.close()


def names_remote_sequence(file: pysam.AlignmentFile, reference: Path) -> bool:
    """Whether the header gives a URL for a sequence that is not at hand. htslib before 1.22 would fetch it."""
    remote = set()
    for line in str(file.header).splitlines():
        if line.startswith("@SQ") and re.search(r"\tUR:(?!(file:)?/)(file:)?[A-Za-z][\w+.-]+:", line):
            remote.update(re.findall(r"\tSN:([^\t]*)", line))
    if remote and reference.exists():
        with pysam.FastaFile(str(reference)) as fasta:
            remote -= set(fasta.references)
    return bool(remote)


def result_of(folder: Path) -> dict[str, Any]:
    unpacker, reference = Unpacker(folder), folder / REFERENCE
    pysam.set_encoding_error_handler("surrogateescape")
    try:
        file = pysam.AlignmentFile(
            "-", check_sq=False, reference_filename=str(reference) if reference.exists() else None
        )
        if file.is_cram and names_remote_sequence(file, reference):
            return {"cause": REFERENCE, "record": None}
        unpacker.unpack(file)
    except RefusedError as error:
        return {"cause": str(error), "record": unpacker.records + 1}
    except Exception as error:  # pysam raises many kinds
        print(error, file=sys.stderr)
        return {"cause": "the file is cut short or corrupt at or after this record", "record": unpacker.records + 1}
    return {"records": unpacker.records, "pairs": unpacker.firsts.reads, "singles": unpacker.singles.reads}


if __name__ == "__main__":
    with contextlib.suppress(OSError):  # the parent finds out about a full disk for itself
        Path(sys.argv[1], RESULT).write_text(json.dumps(result_of(Path(sys.argv[1]))))
