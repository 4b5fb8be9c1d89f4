"""The options of bcool."""

from dataclasses import dataclass

from seqmend.runtime.options import Options, option

MOST_MISMATCHES = 100


@dataclass(frozen=True)
class BcoolOptions(Options):
    max_mismatches: int = option(10, "Leave a read alone if it maps with more.", least=0, most=MOST_MISMATCHES)
