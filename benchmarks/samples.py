"""A read set on disk, simulated or the user's, and the scoring of corrected reads against its truth."""

import itertools
import json
import tempfile
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from Bio import SeqIO
from isal import igzip

from results import Figures
from shell import SEQMEND, quoted, run

SPADES_MODES = {"metagenome": "--meta", "transcriptome": "--rna"}  # by a word in the set's name


@dataclass
class Sample:
    folder: Path  # in the layout that causes.py describes; never written to
    scratch: Path

    @cached_property
    def reads(self) -> list[Path]:
        return sorted(self.folder.glob("R[12].fastq.gz"))

    @property
    def genome(self) -> Path:
        return self.folder / "genome.fa"

    @property
    def spades_mode(self) -> str:
        return next((mode for word, mode in SPADES_MODES.items() if word in self.folder.name), "")

    @cached_property
    def bases(self) -> int:
        return sum(map(bases_in, self.reads))

    @cached_property
    def genome_size(self) -> int:
        """What the peers are told. With no genome or reference it is estimated, which needs even depth."""
        for path in self.genome, self.folder / "ref.fa":
            if path.exists():
                return sum(len(record) for record in SeqIO.parse(path, "fasta"))
        done = run(f"{SEQMEND} kmer-count {quoted(*self.reads)} -k 21 -o size.kmers --json -", self.scratch)
        return json.loads(done.stdout)["layers"][0]["spectrum"]["genome_size"]

    @cached_property
    def truths(self) -> list[Path]:
        """As `evaluate` takes them."""
        paths = [self.scratch / f"truth{mate}.fa" for mate in range(1, len(self.reads) + 1)]
        for reads, path in zip(self.reads, paths, strict=True):
            write_truth(reads, self.folder / f"{path.stem}.txt", path)
        return paths

    def score(self, corrected: list[Path]) -> Figures:
        """What was trimmed or dropped is counted apart: it is neither corrected nor left."""
        given = {"--raw": self.reads, "--corrected": corrected, "--truth": self.truths}
        options = " ".join(f"{flag} {quoted(path)}" for flag, paths in given.items() for path in paths)
        report = json.loads(run(f"{SEQMEND} evaluate {options} --json -", self.scratch).stdout)
        return {
            "genome_size": self.genome_size,
            "bases": self.bases,
            "errors_before": report["errors_before"],
            "errors_after": report["errors_after"],
            "errors_removed": report["truth"]["errors_trimmed"] + report["truth"]["errors_dropped"],
            "bases_returned": sum(map(bases_in, corrected)),
            "errors_introduced": report["errors_introduced"],
        }

    def workspace(self) -> tempfile.TemporaryDirectory[str]:
        return tempfile.TemporaryDirectory(dir=self.scratch)


def bases_in(reads: Path) -> int:
    with igzip.open(reads) as lines:
        return sum(len(line.rstrip()) for line in itertools.islice(lines, 1, None, 4))


def write_truth(reads: Path, lines: Path, fasta: Path) -> None:
    with igzip.open(reads) as records, lines.open("rb") as truths, fasta.open("wb") as out:
        for title, *_ in zip(*[records] * 4, strict=True):
            if not (true := truths.readline()):
                raise SystemExit(f"{lines} has fewer lines than {reads} has reads")
            out.write(b">" + title[1:] + true.replace(b"?", b"N"))


def sets_in(folder: Path) -> dict[str, Path]:
    """The read sets in a folder of the user's, by name."""
    found = {reads.parent.name: reads.parent.resolve() for reads in sorted(folder.glob("*/R1.fastq.gz"))}
    if not found:
        raise SystemExit(f"{folder} has no folder that holds R1.fastq.gz")
    for path in found.values():
        for mate in "12":
            if (path / f"R{mate}.fastq.gz").exists() and not (path / f"truth{mate}.txt").exists():
                raise SystemExit(f"{path} lacks truth{mate}.txt")
    return found
