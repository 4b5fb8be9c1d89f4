"""The options of `seqmend simulate`."""

from dataclasses import dataclass
from enum import StrEnum

from seqmend.runtime.options import Options, option


class Qualities(StrEnum):
    FULL = "full"
    BINNED = "binned"
    FLAT = "flat"


@dataclass(frozen=True)
class SimulateOptions(Options):
    seed: int = option(1, "The same seed and options give the same reads.", least=0)
    coverage: float = option(30.0, "Read bases for each base of the genome.", least=0, most=1e6)
    read_length: int = option(150, "Bases in each read.", least=1, most=10_000)
    fragment_length: int | None = option(
        None, "Mean length of the fragments. Default: two and a half reads.", least=1, most=100_000
    )
    error_rate: float = option(0.005, "Substitutions for each base.", least=0, most=0.25)
    indel_rate: float = option(0.0, "Inserted and deleted bases for each base.", least=0, most=0.05)
    qualities: Qualities = option(Qualities.FULL, "Q2 to Q41, four values as on a NovaSeq, or one value.")
    adapters: float = option(0.0, "Share of fragments shorter than a read, which runs into adapter.", least=0, most=1)
    heterozygosity: float = option(0.0, "Share of sites where a second haplotype differs.", least=0, most=0.1)
    genome_size: int = option(100_000, "Bases in the made-up genome.", least=1, most=2**32)
    repeats: float = option(0.05, "Share of the made-up genome that is repeats.", least=0, most=0.9)
