"""The options of kmer-count."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from seqmend.kmers.limits import MAX_COUNT, MAX_K, MAX_SIZES, MIN_K
from seqmend.runtime.errors import UsageError
from seqmend.runtime.options import Options, option

USUAL_MIN_COUNT = 2


@dataclass(frozen=True)
class CountOptions(Options):
    kmer_size: str | None = option(
        None, f"k, from {MIN_K} to {MAX_K}, or several joined by commas. Default: chosen from the reads.", short="-k"
    )
    min_count: int | None = option(
        None,
        "Keep k-mers seen this often. Default: 2; 1 for contigs, and for mend's smallest k at low or uneven coverage.",
        least=1,
        most=MAX_COUNT,
    )
    quality_offset: int | None = option(None, "33 or 64. Default: told from the qualities.")

    def __post_init__(self) -> None:
        super().__post_init__()
        self.sizes()
        check_quality_offset(self.quality_offset)

    def sizes(self) -> tuple[int, ...]:
        """The sizes of k given, ascending; none if they are to be chosen."""
        words = [] if self.kmer_size is None else [word.strip() for word in str(self.kmer_size).split(",")]
        if not all(word.isdecimal() and MIN_K <= int(word) <= MAX_K for word in words) or len(words) > MAX_SIZES:
            raise UsageError(f"-k takes up to {MAX_SIZES} numbers from {MIN_K} to {MAX_K}, not {self.kmer_size!r}")
        return tuple(sorted({int(word) for word in words}))


@dataclass(frozen=True)
class OffsetOptions(Options):
    """For the tools that read qualities beside an index."""

    quality_offset: int | None = option(None, "33 or 64. Default: as in the index.")

    def __post_init__(self) -> None:
        check_quality_offset(self.quality_offset)


def exported_k(given: int | None, sizes: Sequence[int], default: int, is_wanted: bool) -> int:
    if given is not None and not is_wanted:
        raise UsageError("--export-k chooses the k of --histogram, --gfa or --fasta, but none is asked for")
    if given not in (None, *sizes):
        raise UsageError(f"--export-k {given} is not among the sizes of k, which are {', '.join(map(str, sizes))}")
    return given or default


@dataclass(frozen=True)
class HistogramExport(Options):
    histogram: Path | None = option(None, "Also write the spectrum of one k here, as GenomeScope reads it.")
    export_k: int | None = option(None, "The k of that spectrum. Default: the smallest.", least=MIN_K, most=MAX_K)

    def check(self, sizes: Sequence[int]) -> int:
        """Return the k to write."""
        return exported_k(self.export_k, sizes, min(sizes), bool(self.histogram))


def check_quality_offset(offset: int | None) -> None:
    if offset not in (None, 33, 64):
        raise UsageError(f"--quality-offset must be 33 or 64, not {offset}")
