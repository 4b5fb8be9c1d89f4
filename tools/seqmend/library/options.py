"""The options that cut reads or leave them out, whatever the method."""

from dataclasses import dataclass

from seqmend.library.adapters.kits import given_adapters
from seqmend.reads.limits import MAX_READ_LENGTH
from seqmend.runtime.options import Options, option


@dataclass(frozen=True)
class AdapterOptions(Options):
    adapter: str | None = option(
        None,
        "Trim this adapter, and look for no other: its bases as a read shows them, two joined by a comma for the two"
        " mates, or truseq, nextera, small-rna or mgi.",
    )

    def __post_init__(self) -> None:
        given_adapters(self.adapter)


@dataclass(frozen=True)
class KeepOptions(Options):
    trim_adapters: bool = option(False, "Cut off adapters, which are found from the reads, and poly-G tails.")
    min_length: int | None = option(
        None,
        "Leave out reads that end up shorter, with their mates. Default: 1 if adapters are trimmed, else 0.",
        least=0,
        most=MAX_READ_LENGTH,
    )
    max_depth: float | None = option(
        None,
        "Write only an even sample of a genome's reads, of about this depth. All are learned from.",
        least=1,
        most=1e6,
    )
    seed: int = option(1, "Another seed gives another sample for --max-depth.", least=0, most=2**31 - 1)
