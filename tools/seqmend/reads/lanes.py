"""Which files hold a sample's reads, and which of them are mates."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from seqmend.reads.alignments import FIRSTS, SECONDS, SINGLES, Unpacked
from seqmend.reads.forms import ALIGNMENTS
from seqmend.reads.source import open_source
from seqmend.runtime.errors import ReadsError, UsageError
from seqmend.runtime.outputs import PIPE, is_stream

BASES_PER_COMPRESSED_BYTE = 5  # gzip gives about 1 for full qualities, and 3 for binned ones
NEXT_LANE = Path("+")  # between the files of one lane and the next, on a command line


@dataclass(frozen=True)
class Lane:
    """One file of single or interleaved reads, two files of mates, or one SAM, BAM or CRAM file."""

    paths: tuple[Path, ...]
    names: tuple[str, ...]  # what messages call them
    interleaved: bool = False
    reference: Path | None = None  # for CRAM
    tmp_dir: Path | None = None  # for copies of pipes, and for unpacking
    unpacked: Unpacked | None = None

    @property
    def paired(self) -> bool:
        """Only the chunks of an alignment file tell whether they are paired: it may hold both kinds."""
        return self.interleaved or len(self.paths) == 2

    def holds_alignments(self) -> bool:
        """Not for a pipe, whose start would be lost."""
        with open_source(self.paths[0], self.names[0]) as source:
            return len(self.paths) == 1 and source.form() in ALIGNMENTS

    def stored_paths(self) -> Sequence[Path]:
        return [self.unpacked.folder / name for name in (FIRSTS, SECONDS, SINGLES)] if self.unpacked else self.paths


def lane_of(
    paths: Sequence[Path], interleaved: bool = False, reference: Path | None = None, tmp_dir: Path | None = None
) -> Lane:
    if len(paths) not in (1, 2) or (interleaved and len(paths) == 2):
        raise UsageError(
            "give one file of reads, two files of mates, or one file with --interleaved;"
            f" put {NEXT_LANE} between the files of one lane and the next"
        )
    names = tuple("standard input" if path == PIPE else str(path) for path in paths)
    for path in (*paths, *([reference] if reference else [])):
        if path != PIPE and not path.exists():
            raise ReadsError(path, "no such file")
    return Lane(tuple(paths), names, interleaved, reference, tmp_dir)


def lanes_of(
    words: Sequence[Path], interleaved: bool = False, reference: Path | None = None, tmp_dir: Path | None = None
) -> list[Lane]:
    """The lanes of a command line such as `a_1.fq a_2.fq + b_1.fq b_2.fq + merged.fq`."""
    groups: list[list[Path]] = [[]]
    for word in words:
        if word == NEXT_LANE:
            groups.append([])
        else:
            groups[-1].append(word)
    return [lane_of(paths, interleaved, reference, tmp_dir) for paths in groups]


def lane_arguments(lanes: Sequence[Lane]) -> list[object]:
    """The words that `lanes_of` and the options beside it would turn into these lanes."""
    words = [word for lane in lanes for word in (NEXT_LANE, *lane.paths)][1:]
    return [*words, *(["--interleaved"] if lanes[0].interleaved else []), *reference_arguments(lanes)]


def reference_arguments(lanes: Sequence[Lane]) -> list[object]:
    return ["--cram-reference", lanes[0].reference] if lanes[0].reference else []


def input_paths(lanes: Sequence[Lane]) -> list[Path]:
    """Every file that reading them opens."""
    return [path for lane in lanes for path in (*lane.paths, lane.reference) if path]


def most_bases(lanes: Sequence[Lane]) -> int:
    """A generous guess from the sizes of the files, which must not be pipes."""
    total = 0
    for path in (path for lane in lanes for path in lane.stored_paths()):
        with open_source(path, str(path)) as source:
            is_plain = source.stream.head.startswith(source.raw.head)
        total += path.stat().st_size * (1 if is_plain else BASES_PER_COMPRESSED_BYTE)
    return total


def stored_bytes(lanes: Sequence[Lane]) -> int | None:
    """The size of all files, unless one is a pipe."""
    paths = [path for lane in lanes for path in lane.stored_paths()]
    return None if any(map(is_stream, paths)) else sum(path.stat().st_size for path in paths)
