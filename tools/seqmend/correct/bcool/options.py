"""The options of bcool."""

from dataclasses import dataclass

from seqmend.runtime.options import Options


@dataclass(frozen=True)
class BcoolOptions(Options):
    pass
