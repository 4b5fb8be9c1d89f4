"""The output files of a correction."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from seqmend.reads.lanes import Lane
from seqmend.runtime.errors import UsageError


@dataclass(frozen=True)
class Targets:
    reads: Sequence[Sequence[Path]]  # for each lane: one file for each input file, or one for interleaved mates
    changes: Path | None = None

    def paths(self) -> list[Path | None]:
        return [*(path for lane in self.reads for path in lane), self.changes]

    def check(self, lanes: Sequence[Lane]) -> None:
        for lane, paths in zip(lanes, self.reads, strict=True):
            if len(paths) > len(lane.paths):
                raise UsageError("-p is for the second of two input files; one input file gives one output")

    def arguments(self) -> list[object]:
        """As map-correct takes them."""
        words = [word for lane in self.reads for pair in zip(("-o", "-p"), lane, strict=False) for word in pair]
        return [*words, *(["--changes", self.changes] if self.changes else [])]
