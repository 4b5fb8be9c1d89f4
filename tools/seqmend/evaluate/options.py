"""What to evaluate, and which reports to write. Nothing here imports numba."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from seqmend.reads.inputs.file_names import ILLUMINA_NAME, UNNAMED, parse_name, sample_name
from seqmend.runtime.errors import UsageError
from seqmend.runtime.options import Options, option
from seqmend.runtime.outputs import is_written_directly

MULTIQC_PARTS = ("stats", "reads", "samples", "adapters")
MOST_EACH = 3  # files that stand for one: first mates, second mates and singletons
READ_FILE_ENDING = re.compile(r"([._]R?1(_001)?)?(\.(f(ast)?[aq]|fna|[bs]am|cram|dat))?(\.(gz|bz2|xz|zst))?$", re.I)


def names_more_than_sample(paths: Sequence[Path]) -> bool:
    """As those of several lanes do, and Illumina's A1_S7_L001_R1_001."""
    return len({parse_name(path).stem for path in paths}) > 1 or any(ILLUMINA_NAME.search(path.name) for path in paths)


@dataclass(frozen=True)
class ReportOptions(Options):
    html: Path | None = option(None, "Write a report here: one file that opens offline.")
    multiqc: str | None = option(
        None, "Write <this>_stats_mqc.json, and likewise _reads, _samples and _adapters, for MultiQC."
    )
    sample_name: str | None = option(
        None, "The sample's name in reports and new read groups. Default: from the files' names."
    )

    def multiqc_paths(self) -> list[Path]:
        return [Path(f"{self.multiqc}_{part}_mqc.json") for part in MULTIQC_PARTS] if self.multiqc else []

    def paths(self) -> list[Path]:
        return [*([self.html] if self.html else []), *self.multiqc_paths()]

    def name_for(self, corrected: Sequence[Path], raw: Sequence[Path]) -> str:
        """Given the first file of each lane, or all files. Several lanes have the name that they share."""
        stems = [READ_FILE_ENDING.sub("", path.name, 1) for path in corrected if not is_written_directly(path)]
        shared = (sample_name(paths) for paths in (corrected, raw) if names_more_than_sample(paths))
        return next(filter(None, [self.sample_name, *shared, *stems[:1]]), UNNAMED)


@dataclass(frozen=True)
class Comparison:
    """The nth corrected or true file goes with the nth raw one; or two files of mates with one that holds both."""

    raw: Sequence[Path]
    corrected: Sequence[Path]
    truth: Sequence[Path] = ()
    reference: Path | None = None
    vcf: Path | None = None
    sample: int | None = None  # how many reads to map
    interleaved: bool = False

    def __post_init__(self) -> None:
        if not self.raw or not self.corrected:
            raise UsageError("give the reads before correction with --raw, and after it with --corrected")
        if self.truth and self.reference:
            raise UsageError("give --truth or --reference, not both")
        if (self.vcf or self.sample is not None) and not self.reference:
            raise UsageError(f"{'--vcf' if self.vcf else '--sample'} needs --reference")
        if self.sample is not None and self.sample < 1:
            raise UsageError("--sample must be at least 1")
        if any(len(paths) % self.groups() or len(paths) > MOST_EACH * self.groups() for paths in self.sides()):
            raise UsageError("give as many files with --corrected, and with --truth, as with --raw")

    def sides(self) -> list[Sequence[Path]]:
        return [paths for paths in (self.raw, self.corrected, self.truth) if paths]

    def groups(self) -> int:
        return min(map(len, self.sides()))

    def paths(self) -> list[Path | None]:
        return [*self.raw, *self.corrected, *self.truth, self.reference, self.vcf]
