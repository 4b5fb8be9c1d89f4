"""The options of graph-build and graph-clean."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path

from seqmend.kmers.count.options import exported_k
from seqmend.kmers.limits import MAX_K, MIN_K
from seqmend.runtime.options import Options, option

MIN_SEED, MAX_SEED = 9, 31
MAX_SAMPLING = 64


class Rules(StrEnum):
    PAPER = "paper"
    RELATIVE = "relative"


@dataclass(frozen=True)
class SeedOptions(Options):
    seed_length: int | None = option(None, "At most k. Default: by the graph's size.", least=MIN_SEED, most=MAX_SEED)
    seed_sampling: int | None = option(
        None, "Index one seed in this many, to save memory. Default: 1 to 8, by the sizes.", least=1, most=MAX_SAMPLING
    )


@dataclass(frozen=True)
class CleanOptions(Options):
    rules: Rules | None = option(
        None,
        "paper: drop short tips and every unitig below one abundance. relative: judge each branch against its"
        " neighbours. Default: paper if the k-mers were counted for bcool or --min-abundance is given, else relative.",
    )
    min_abundance: float | None = option(
        None, "For the paper's rules: drop unitigs of lower mean count. Default: from the graph.", least=0
    )
    min_fraction: float | None = option(
        None,
        "For the relative rules: a variant rarer than this counts as an error. Default: judge each by its evidence.",
        least=0.0005,
        most=0.5,
    )


@dataclass(frozen=True)
class Exports(Options):
    gfa: Path | None = option(None, "Also write the graph of one k as GFA 1.")
    fasta: Path | None = option(None, "Also write the unitigs of one k as FASTA.")
    export_k: int | None = option(None, "The k of --gfa and --fasta. Default: the largest.", least=MIN_K, most=MAX_K)

    def paths(self) -> list[Path]:
        return [path for path in (self.gfa, self.fasta) if path]

    def check(self, sizes: Sequence[int]) -> int:
        """Return the k to write."""
        return exported_k(self.export_k, sizes, max(sizes), bool(self.paths()))
