"""The options of mend."""

from dataclasses import dataclass

from seqmend.runtime.options import Options


@dataclass(frozen=True)
class MendOptions(Options):
    pass
