"""What samples should be. Nothing here imports numpy."""

import re
from dataclasses import dataclass
from enum import StrEnum

from seqmend.runtime.errors import UsageError
from seqmend.runtime.options import Options, option

BASE_UNITS = {"": 1, "K": 10**3, "M": 10**6, "G": 10**9}
SMALLEST_GENOME = 200  # a viroid's. Less is a figure in megabases that lacks its unit


class Expected(StrEnum):
    ISOLATE = "isolate"
    DIPLOID = "diploid"
    METAGENOME = "metagenome"
    TRANSCRIPTOME = "transcriptome"
    AMPLICON = "amplicon"


@dataclass(frozen=True)
class Expectation(Options):
    expect: Expected | None = option(
        None, "What the samples should be, for their verdict. Default: what most of them, or the one, look like."
    )
    genome_size: str | None = option(None, "The size that the verdict expects of a genome, such as 4.6M.")
    min_depth: float | None = option(
        None,
        "The depth under which a sample fails. Default: 10, with a warning under 15, for one genome.",
        least=0,
        most=1e6,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.size() and self.expect not in (None, Expected.ISOLATE, Expected.DIPLOID):
            raise UsageError(f"--genome-size is for one genome, and does not go with --expect {self.expect}")

    def size(self) -> int | None:
        """In bases."""
        if self.genome_size is None:
            return None
        match = re.fullmatch(r"(\d{1,15}(?:\.\d*)?(?:E\+?\d)?) *([KMG]?)(?:BP?)?", self.genome_size.strip().upper())
        if not match or (size := round(float(match[1]) * BASE_UNITS[match[2]])) < SMALLEST_GENOME:
            raise UsageError(f"--genome-size takes a number of bases, such as 4.6M or 30000, not {self.genome_size!r}")
        return size
