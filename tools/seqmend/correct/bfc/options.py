"""The options of bfc."""

from dataclasses import dataclass

from seqmend.runtime.options import Options


@dataclass(frozen=True)
class BfcOptions(Options):
    pass
