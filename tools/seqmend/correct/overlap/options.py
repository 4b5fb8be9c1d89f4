"""The options of mec and ec."""

from dataclasses import dataclass

from seqmend.runtime.options import Options


@dataclass(frozen=True)
class MecOptions(Options):
    pass


@dataclass(frozen=True)
class EcOptions(Options):
    pass
