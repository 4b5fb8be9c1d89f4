"""The output files of a correction."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from seqmend.reads.alignments import Unpacked
from seqmend.reads.lanes import Lane, input_paths
from seqmend.runtime.errors import UsageError
from seqmend.runtime.outputs import check_places, is_stream, is_written_directly

READS_SUFFIX = re.compile(r"(\.(fastq|fq))?(\.(gz|bz2|xz|zst))?$", re.IGNORECASE)


def unpaired_error(lane: Lane) -> UsageError:
    return UsageError(f"-p is for second mates, but {lane.names[0]} comes without READS2 or --interleaved")


@dataclass(frozen=True)
class Targets:
    reads: Sequence[Sequence[Path]]  # for each lane: one file, or two to keep first and second mates apart
    changes: Path | None = None
    singletons: Sequence[Path] = ()  # for the first lanes: the reads of an alignment file that have no mate

    def paths(self) -> list[Path | None]:
        return [*(path for lane in self.reads for path in lane), *self.singletons, self.changes]

    def singletons_of(self, number: int, lanes: Sequence[Lane], unpacked: Unpacked | None) -> Path | None:
        """Where a lane's reads without a mate go, unless that is the lane's one output."""
        first, *second = self.reads[number]
        if not (unpacked and unpacked.singles and (unpacked.pairs or second)):
            return None
        if number < len(self.singletons):
            return self.singletons[number]
        path = first.parent / READS_SUFFIX.sub(r".singletons\g<0>", first.name, count=1)
        if is_written_directly(first) or path in self.paths():
            name = lanes[number].names[0]
            raise UsageError(f"{name} holds {unpacked.singles:,} reads without a mate; give --singletons for them")
        return path

    def check(self, lanes: Sequence[Lane]) -> None:
        """Refuse what can be refused without drawing on a pipe."""
        for number, (lane, paths) in enumerate(zip(lanes, self.reads, strict=True)):
            if len(paths) == 2 and not (lane.paired or is_stream(lane.paths[0]) or lane.holds_alignments()):
                raise unpaired_error(lane)
            if (path := self.singletons_of(number, lanes, lane.unpacked)) and path not in self.singletons:
                check_places(input_paths(lanes), [*self.paths(), path])

    def arguments(self) -> list[object]:
        """As map-correct takes them."""
        words = [word for lane in self.reads for pair in zip(("-o", "-p"), lane, strict=False) for word in pair]
        words += [word for path in self.singletons for word in ("--singletons", path)]
        return [*words, *(["--changes", self.changes] if self.changes else [])]


def targets_of(
    lanes: Sequence[Lane],
    outputs: Sequence[Path],
    mate_outputs: Sequence[Path] | None = None,
    singletons: Sequence[Path] | None = None,
    changes: Path | None = None,
) -> Targets:
    """The n-th of each kind of output belongs to the n-th lane."""
    mate_outputs, singletons = mate_outputs or (), singletons or ()
    if len(outputs) != len(lanes) or max(len(mate_outputs), len(singletons)) > len(lanes):
        raise UsageError(
            f"each lane takes one -o, and at most one -p and one --singletons; the reads are {len(lanes)} lane(s)"
        )
    return Targets([[path, *mate_outputs[lane : lane + 1]] for lane, path in enumerate(outputs)], changes, singletons)
