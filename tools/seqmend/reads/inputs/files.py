"""The files that were given, or that lie in a folder that was, each with a glance at its first reads."""

import io
import itertools
import os
from collections import Counter
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import NamedTuple

from seqmend.reads.inputs.file_names import READS_FILE, FileName, parse_name
from seqmend.reads.text.forms import BYTE_ORDER_MARK, Form, form_of
from seqmend.reads.text.headers import stated_barcode
from seqmend.reads.text.source import open_source
from seqmend.runtime.errors import ReadsError, SeqmendError
from seqmend.runtime.outputs import is_stream

START_BYTES = 2**16


class File(NamedTuple):
    path: Path
    name: FileName
    form: Form | None = None
    header: bytes | None = None  # of the first read, if it can be seen
    bases: str = ""  # likewise
    longest: int = 0  # of the first reads; 0 if unknown
    barcode: bytes | None = None  # the commonest in their headers
    subfolder: Path = Path()  # within the folder that was given
    is_asked_for: bool = True  # given by name, or named as reads are and at the top of a folder that was


class LeftOut(NamedTuple):
    path: Path
    reason: str
    may_be_missed: bool = False  # it holds reads, which the user may expect among the results


def look_at(path: Path) -> File:
    """Only a glance: the reader proper judges the file."""
    if is_stream(path):
        return File(path, parse_name(path))
    if not path.exists():
        raise ReadsError(path, "no such file")
    with open_source(path, str(path), lambda oddity: None) as source:
        form, start = source.form(), bytearray(START_BYTES)
        del start[source.fill(memoryview(start), lambda filled: 1) :]
    if form not in (Form.FASTQ, Form.FASTA):
        return File(path, parse_name(path), form)
    lines = [line.strip() for line in io.BytesIO(start.removeprefix(BYTE_ORDER_MARK).lstrip())]
    records = [(line[1:], following) for line, following in itertools.pairwise(lines) if line.startswith(lines[0][:1])]
    longest = max((len(bases) for _, bases in records if bases.replace(b".", b"N").isalpha()), default=0)
    barcodes = Counter(filter(None, (stated_barcode(header) for header, _ in records)))
    barcode, bases = max(barcodes, key=barcodes.__getitem__, default=None), b"".join(lines[1:2]).decode("latin-1")
    return File(path, parse_name(path), form, lines[0][1:], bases, longest, barcode)


def look_leniently(path: Path) -> File:
    """For one of many samples, whose faults are for its own run to find."""
    try:
        return look_at(path)
    except (SeqmendError, OSError):
        return File(path, parse_name(path))


def look_at_other(path: Path) -> File | LeftOut:
    """At a file that need not be reads."""
    if not path.is_file():
        return LeftOut(path, "not an ordinary file")
    is_named = bool(READS_FILE.match(path.name))
    try:
        with open_source(path, str(path), lambda oddity: None) as source:
            form = form_of(source.stream.head)
        if not isinstance(form, Form):
            is_suspect = is_named and form is not None
            return LeftOut(path, f"seemingly {form}" if is_suspect else "not reads" if form else "empty", is_suspect)
        return look_at(path)._replace(is_asked_for=False)
    except ReadsError:
        return LeftOut(path, "cannot be read", is_named)


def entries_of(folder: Path, passed_over: set[str]) -> Iterator[Path | LeftOut]:
    """All files at any depth. `passed_over` has the real paths of folders, and gains those that are entered."""
    passed_over.add(os.path.realpath(folder))
    for path in sorted(folder.iterdir(), key=lambda path: (path.is_dir(), path)):
        if path.name.startswith("."):
            yield LeftOut(path, "hidden")
        elif not path.is_dir():
            yield path
        elif os.path.realpath(path) in passed_over:
            yield LeftOut(path, "a folder of outputs, or one that is read under another name")
        elif not os.access(path, os.R_OK | os.X_OK):
            yield LeftOut(path, "a folder that cannot be read", True)
        else:
            yield from entries_of(path, passed_over)


def files_in(folder: Path, output_folders: Collection[Path] = (), is_plate: bool = False) -> Iterator[File | LeftOut]:
    """Every file is one or the other. On a plate, one that is named as reads are is a sample's even if it is broken."""
    for entry in entries_of(folder, set(map(os.path.realpath, output_folders))):
        if isinstance(entry, LeftOut):
            yield entry
        elif entry.parent == folder and READS_FILE.match(entry.name):
            yield look_leniently(entry) if is_plate else look_at(entry)
        elif is_plate and READS_FILE.match(entry.name):
            yield look_leniently(entry)._replace(is_asked_for=False, subfolder=entry.parent.relative_to(folder))
        else:
            found = look_at_other(entry)
            yield found._replace(subfolder=entry.parent.relative_to(folder)) if isinstance(found, File) else found
