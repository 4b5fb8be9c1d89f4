"""What the usual names of read files say: those of bcl2fastq, BCL Convert, SRA and MGI, and the plainer ones."""

import itertools
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from seqmend.reads.output_formats import OutputFormat
from seqmend.reads.text.compression import SUFFIXES, Compression

FORM_ENDINGS, COMPRESSION_ENDINGS = r"\.(?:f(?:ast)?[aq]|fna|u?bam|sam|cram)", r"\.(?:b?gz|bz2|xz|zst)"
ENDING = re.compile(rf"(?i)((?:{FORM_ENDINGS}|\.txt)?)((?:{COMPRESSION_ENDINGS})?)$")
READS_FILE = re.compile(rf"(?i)[^.].*{FORM_ENDINGS}(?:{COMPRESSION_ENDINGS})?$")
# Trim Galore repeats the read's number, as in x_R1_val_1.
LETTERED_NUMBER = re.compile(r"(?:^|[._-])(?P<kind>[RI])(?P<number>[1-4])(?P<chunk>_\d{3})?(?:_val_[12])?(?![^._-])")
PLAIN_NUMBER = re.compile(r"(?i)(?:^|[._-])(?P<kind>read_?|r|)(?P<number>[1-4])(?P<chunk>)(?:_val_[12])?(?![^._-])")
UNNAMED = "sample"
ILLUMINA_NAME = re.compile(r"_S\d+(?:_L\d{3})?(?:_[RI][1-4])?_\d{3}\.")
SAMPLE_NUMBER = re.compile(r"_S\d+$")  # its row in the sample sheet
# L001 is Illumina's, and L01 MGI's. L1 may also be a larval stage, so it counts only just before the read's number.
LANE = re.compile(r"(?:^|[._-])(?:L|[Ll]ane_?)(0\d\d?(?![^\0._-])|\d(?=\0))|(?:^|[._-])[Ll]ane_?(\d)(?![^\0._-])")


class FileName(NamedTuple):
    """One way to read a file's name."""

    sample: str
    lane: int | None
    stem: str  # without the read's number and the endings: alike for the files of one lane
    read: int | None  # 1 to 4
    kind: str  # R or I, if that letter stands before the read's number

    @property
    def label(self) -> str:
        return f"{self.kind}{self.read}"

    @property
    def is_index(self) -> bool:
        return self.kind == "I"


def reading_of(stem: str, number: re.Match[str] | None) -> FileName:
    before, after = (stem[: number.start()], stem[number.end() :]) if number else (stem, "")
    marked = f"{before}\0{after}"
    lanes = [int(first or second) for first, second in LANE.findall(marked)]
    return FileName(
        LANE.sub("", marked).replace("\0", ""),
        lanes[-1] if lanes else None,
        before + (number["chunk"] or "" if number else "") + after,
        int(number["number"]) if number else None,
        number["kind"] if number and number["kind"] in ("R", "I") else "",
    )


def readings_of(path: Path) -> list[FileName]:
    """The likeliest first. WT_R1_2 may be read 1 of WT_2, or read 2 of WT_R1. The last one has no read's number."""
    stem = ENDING.sub("", path.name, count=1)
    lettered = list(LETTERED_NUMBER.finditer(stem))[-1:]
    plain = list(PLAIN_NUMBER.finditer(stem, lettered[0].end() if lettered else 0))[-1:]
    return [reading_of(stem, number) for number in (*lettered, *plain, None)]


def parse_name(path: Path) -> FileName:
    return readings_of(path)[0]


def stem_of_mates(first: Path, second: Path) -> str:
    others = {name.stem for name in readings_of(second)}
    return next((name.stem for name in readings_of(first) if name.stem in others), parse_name(first).stem)


def are_named_in_reverse(first: Path, second: Path) -> bool:
    """As x_R2.fq and x_R1.fq are."""
    pairs = itertools.product(readings_of(first), readings_of(second))
    return any(one.stem == other.stem and (one.read or 0) > (other.read or 9) for one, other in pairs)


def sample_name(paths: Sequence[Path]) -> str | None:
    """The one that all these files are named for, if any. Illumina's A1_S7_L001_R1_001 is of the sample A1."""
    names = [[name.sample for name in readings_of(path) if not name.is_index] for path in paths]
    shared = next((name for name in names[0] if all(name in others for others in names)), "")
    return (SAMPLE_NUMBER.sub("", shared) if ILLUMINA_NAME.search(paths[0].name) else shared).strip("._-") or None


def natural_order(name: str) -> list[str | int]:
    """A key by which A2 comes before A10."""
    return [int(part) if at % 2 else part for at, part in enumerate(re.split(r"([0-9]{1,18})", name.casefold()))]


def output_name(name: str, form: OutputFormat | None, compression: Compression | None) -> str:
    """An input's name, with the endings that a chosen format and compression call for."""
    ending = ENDING.search(name)
    assert ending
    form_ending, compression_ending = ending.groups()
    if form and not (form == OutputFormat.FASTQ and form_ending.lower().startswith(".f")):
        form_ending, compression_ending = f".{form}", ".gz" if form == OutputFormat.FASTQ else ""
    if compression:
        compression_ending = next((suffix for suffix, kind in SUFFIXES.items() if kind == compression), "")
    if form_ending.lower() in (".bam", ".ubam", ".cram"):
        compression_ending = ""
    return name[: ending.start()] + form_ending + re.sub(r"(?i)\.bgz", ".gz", compression_ending)
