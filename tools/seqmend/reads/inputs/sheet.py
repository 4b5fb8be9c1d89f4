"""The sample sheet of the Nextflow pipeline, as a spreadsheet saves it: a row for each lane."""

import codecs
import csv
import io
import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from seqmend.runtime.errors import ReadsError

COLUMNS = ("sample", "fastq_1", "fastq_2")  # the last may be left out
SEPARATORS = ",;\t"
MOST_BYTES = 2**24
WORKBOOK_STARTS = (b"PK\3\4", b"\xd0\xcf\x11\xe0")
WANTED = f"a sheet has the header {','.join(COLUMNS)}"


class Row(NamedTuple):
    number: int  # as a spreadsheet shows it
    cells: list[str]


def text_of(sheet: Path) -> str:
    """UTF-8 or UTF-16; failing that, the Windows code page."""
    try:
        with sheet.open("rb") as file:
            content = file.read(MOST_BYTES + 1)
    except OSError as error:
        raise ReadsError(sheet, error.strerror or str(error)) from error
    if content.startswith(WORKBOOK_STARTS):
        raise ReadsError(sheet, "this seems to be a workbook; save the sheet as CSV")
    if len(content) > MOST_BYTES:
        raise ReadsError(sheet, "this is neither reads nor a sample sheet")
    try:
        return content.decode(
            "utf-16" if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig"
        )
    except UnicodeDecodeError:
        return content.decode("cp1252", "replace")


def rows_of(text: str, separator: str) -> Iterator[Row]:
    """Those that are not empty."""
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
    for number, cells in enumerate(reader, 1):
        if any(cells := [cell.replace("\N{NO-BREAK SPACE}", " ").strip(" \t\r\n\ufeff") for cell in cells]):
            yield Row(number, cells)


def table_of(sheet: Path) -> tuple[Row, list[Row]]:
    """The header, in lower case, and the rows below it. Above it may stand a title."""
    text = text_of(sheet)
    for separator in SEPARATORS:
        try:
            rows = list(rows_of(text, separator))
        except csv.Error:
            continue
        for at, (number, cells) in enumerate(rows):
            if set(COLUMNS[:2]) <= set(names := [cell.lower().replace(" ", "_") for cell in cells]):
                return Row(number, names), rows[at + 1 :]
    raise ReadsError(sheet, f"this is neither reads nor a sample sheet, since {WANTED}")


def place_of(name: str, sheet: Path) -> Path:
    """A relative path is looked for in the current folder, and then beside the sheet."""
    beside = sheet.parent / name
    return Path(name) if os.path.exists(name) or not os.path.exists(beside) else beside  # noqa: PTH110 (never raises)


def lane_in(row: Row, header: Row, sheet: Path) -> tuple[str, list[Path]]:
    def fault(cause: str) -> ReadsError:
        return ReadsError(f"{sheet}, row {row.number}", cause)

    if any(row.cells[len(header.cells) :]):
        raise fault("it has more cells than the header; put a name that holds the separator in quotes")
    cells = dict(zip(header.cells, row.cells, strict=False))
    if empty := [column for column in COLUMNS[:2] if not cells.get(column)]:
        raise fault(f"{empty[0]} is empty")
    if any(letter in cells.get(column, "") for column in COLUMNS for letter in "\0\r\n"):
        raise fault("a cell holds a line break or a zero byte; is a quote left open?")
    return cells["sample"], [place_of(cells[column], sheet) for column in COLUMNS[1:] if cells.get(column)]


def read_sheet(sheet: Path) -> dict[str, list[list[Path]]]:
    """The files of each lane, by sample. Whether they exist is left to whoever reads them."""
    header, rows = table_of(sheet)
    if twice := [column for column in COLUMNS if header.cells.count(column) > 1]:
        raise ReadsError(f"{sheet}, row {header.number}", f"the column {twice[0]} is there twice; {WANTED}")
    if COLUMNS[2] not in header.cells and (like := [name for name in header.cells if name.endswith("2")]):
        raise ReadsError(f"{sheet}, row {header.number}", f"is {like[0]} meant for {COLUMNS[2]}? {WANTED.capitalize()}")
    if not rows:
        raise ReadsError(sheet, "this sheet has no samples")
    samples: dict[str, list[list[Path]]] = {}
    for row in rows:
        name, paths = lane_in(row, header, sheet)
        samples.setdefault(name, []).append(paths)
        given = [os.path.realpath(path) for lane in samples[name] for path in lane]
        if len(set(given)) < len(given):
            raise ReadsError(f"{sheet}, row {row.number}", "a file is given twice for this sample")
    return samples


def as_sheet(samples: Sequence[tuple[str, Sequence[Sequence[Path]]]]) -> bytes:
    """Of names and their lanes."""
    rows = [[name, *map(str, paths), ""][: len(COLUMNS)] for name, lanes in samples for paths in lanes]
    csv.writer(text := io.StringIO(), lineterminator="\n").writerows([COLUMNS, *rows])
    return text.getvalue().encode(errors="surrogateescape")
