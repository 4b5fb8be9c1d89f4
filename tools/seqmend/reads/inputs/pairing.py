"""The lanes of a command that takes one sample, from its files in any order or from their folder."""

import shlex
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from seqmend.reads.inputs.files import File, LeftOut
from seqmend.reads.inputs.lanes import NEXT_LANE, Lane, lane_of, lanes_of
from seqmend.reads.inputs.mates import LaneFiles
from seqmend.reads.inputs.samples import group_samples
from seqmend.runtime.errors import SHOWN, ReadsError, UsageError, listed
from seqmend.runtime.job import Job
from seqmend.runtime.progress import note

EXAMPLE = f"a_1.fq a_2.fq {NEXT_LANE} b_1.fq b_2.fq"
MOST_LISTED = 20  # of files that hold no reads, of which a run folder has thousands


class Pairing(NamedTuple):
    lanes: list[LaneFiles]
    left_out: list[LeftOut]
    doubt: str | None


def unclear(cause: str, lanes: Sequence[Sequence[File]] = ()) -> UsageError:
    words = f" {NEXT_LANE} ".join(shlex.join(str(file.path) for file in lane) for lane in lanes[:SHOWN]) or EXAMPLE
    more = f" {NEXT_LANE} ..." if len(lanes) > SHOWN else ""
    return UsageError(
        f"{cause}. To correct files together all the same, give each lane as one file or two of mates,"
        f" with {NEXT_LANE} between lanes: {words}{more}"
    )


def lacks_mate(lane: LaneFiles, lanes: Sequence[LaneFiles]) -> bool:
    read = lane[0].name.read if len(lane) == 1 else None
    return bool(read) and any(len(other) == 2 or other[0].name.read not in (None, read) for other in lanes)


def swap_warning(lane: LaneFiles) -> str | None:
    if (lane[0].name.read or 0) > (lane[-1].name.read or 9):
        return f"{lane[0].path} is taken as the first mates of {lane[1].path}, as their headers say"
    return None


def pair_files(given: Sequence[Path], interleaved: bool = False, output_folders: Collection[Path] = ()) -> Pairing:
    """What is amiss in the files that were asked for is refused. Others, such as those of subfolders, are left out."""
    samples, left_out, problems = group_samples(given, interleaved, output_folders)
    asked_for = [sample for sample in samples if any(lane[0].is_asked_for for lane in sample.lanes)]
    for problem in problems:
        if not asked_for or any(file.is_asked_for for file in problem.files):
            raise unclear(problem.cause, problem.perhaps)
        left_out += [LeftOut(file.path, problem.cause, True) for file in problem.files]
    if not samples:
        if indexes := [path for path, reason, _ in left_out if reason.startswith("index")]:
            raise unclear(f"{listed(indexes)}: these are only index reads")
        rest = f", but only {listed([f'{path} ({reason})' for path, reason, _ in left_out])}" if left_out else ""
        raise ReadsError(listed(given), f"this folder holds no file of reads{rest}")
    sample, *others = wanted = asked_for or samples
    if others:
        cause = f"these files seem to be of {len(wanted)} samples ({listed([repr(each.name) for each in wanted])})"
        lanes = [lane for each in wanted for lane in each.lanes]
        raise unclear(f"{cause}, not lanes of one; give them to seqmend correct-samples", lanes)
    strangers = (file for other in samples if other is not sample for lane in other.lanes for file in lane)
    left_out += [LeftOut(file.path, f"of another sample than {sample.name!r}", True) for file in strangers]
    own = [lane for lane in sample.lanes if lane[0].is_asked_for or not asked_for]
    lanes = []
    for lane in sample.lanes:
        if not lacks_mate(lane, own):
            lanes.append(lane)
        elif lane in own:
            raise unclear(f"the mate file of {lane[0].path} seems to be missing", sample.lanes)
        else:
            left_out.append(LeftOut(lane[0].path, "its mate file seems to be missing", True))
    return Pairing(lanes, left_out, sample.doubt)


def tell_left_out(left_out: Sequence[LeftOut], job: Job) -> None:
    """The JSON lists them all."""
    job.left_out += [{"file": str(path), "reason": reason} for path, reason, _ in left_out]
    alike = defaultdict[tuple[str, bool], list[Path]](list)
    for path, reason, may_be_missed in left_out:
        alike[reason, may_be_missed].append(path)
    for (reason, may_be_missed), paths in alike.items():
        if may_be_missed:
            job.warn(f"left out {', '.join(map(str, paths))}: {reason}")
        else:
            note(f"Left out {listed(paths, MOST_LISTED)}: {reason}")


def paired_lanes(
    given: Sequence[Path], interleaved: bool, reference: Path | None, job: Job, output_folders: Collection[Path] = ()
) -> list[Lane]:
    """As `lanes_of`, for files in any order. It prints what it made of them."""
    if NEXT_LANE in given:
        return lanes_of(given, interleaved, reference, job)
    pairing, lanes = pair_files(given, interleaved, output_folders), []
    for number, files in enumerate(pairing.lanes, 1):
        note(f"Lane {number}: {' paired with '.join(str(file.path) for file in files)}")
        if warning := swap_warning(files):
            job.warn(warning)
        lane = lane_of([file.path for file in files], interleaved, reference, job)
        lanes.append(replace(lane, subfolders=tuple(file.subfolder for file in files)))
    if pairing.doubt:
        job.warn(f"{pairing.doubt}; if they are several samples, correct each on its own")
    tell_left_out(pairing.left_out, job)
    return lanes
