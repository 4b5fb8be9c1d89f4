"""The samples of a plate, from its folders, files or sheet. What is amiss with one is kept for its own row."""

import os
import re
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from seqmend.reads.inputs.file_names import READS_FILE, UNNAMED, natural_order, sample_name
from seqmend.reads.inputs.files import File, LeftOut, look_at_other
from seqmend.reads.inputs.mates import LaneFiles
from seqmend.reads.inputs.pairing import lacks_mate, swap_warning, tell_left_out
from seqmend.reads.inputs.samples import Sample, group_samples, sample_of
from seqmend.reads.inputs.sheet import read_sheet
from seqmend.runtime.errors import ReadsError, listed
from seqmend.runtime.job import Job

UNDETERMINED = re.compile(r"Undetermined_S0")  # Illumina's name for the reads whose barcode is no sample's


class Well(NamedTuple):
    name: str
    lanes: list[list[Path]]  # each of one file, or two of mates
    warnings: Sequence[str] = ()
    fault: str | None = None  # why it cannot be run

    def paths(self) -> list[Path]:
        return [path for lane in self.lanes for path in lane]


def name_choices(sample: Sample) -> list[str]:
    """From the shortest: as the files say, as their folder does, or in full."""
    folder, whole = "/".join(sample.lanes[0][0].subfolder.parts), sample.name.strip("/") or UNNAMED
    by_files = sample_name([file.path for lane in sample.lanes for file in lane])
    return [by_files or folder or whole, folder or whole, whole]


def names_of(samples: Sequence[Sample]) -> list[str]:
    """Each gets the shortest that is no other's."""
    choices = list(map(name_choices, samples))
    names = [own[0] for own in choices]
    for longer in [*zip(*choices, strict=True), [f"{own[-1]} ({number})" for number, own in enumerate(choices, 1)]]:
        uses = Counter(names)
        names = [name if uses[name] == 1 else other for name, other in zip(names, longer, strict=True)]
    return names


def warnings_of(sample: Sample, plate: Sequence[LaneFiles]) -> Iterator[str]:
    yield from filter(None, map(swap_warning, sample.lanes))
    if sample.doubt:
        yield f"{sample.doubt}; if they are several samples, give a sample sheet"
    for lane in sample.lanes:
        if lacks_mate(lane, plate):
            yield f"{lane[0].path} is corrected as single reads, though it is named as if it had a mate file"


def well_of(name: str, sample: Sample, fault: str | None, plate: Sequence[LaneFiles]) -> Well:
    """A sample whose lanes are not all paired is refused, as by `seqmend correct`."""
    lone = next((lane[0].path for lane in sample.lanes if lacks_mate(lane, sample.lanes)), None)
    fault = f"the mate file of {lone} seems to be missing" if lone and not fault else fault
    lanes = [[file.path for file in lane] for lane in sample.lanes]
    return Well(name, lanes, [] if fault else list(warnings_of(sample, plate)), fault)


def wells_among(given: Sequence[Path], interleaved: bool, output_folders: Collection[Path], job: Job) -> list[Well]:
    samples, left_out, problems = group_samples(given, interleaved, output_folders, is_plate=True)
    faults = {}
    for problem in problems:
        faults[name := sample_of(problem.files[0])] = f"{problem.cause}; a sample sheet can say what is meant"
        if all(sample.name != name for sample in samples):
            samples.append(Sample(name, [problem.files]))
    for sample in [sample for sample in samples if UNDETERMINED.fullmatch(sample.name) and len(samples) > 1]:
        samples.remove(sample)
        left_out += [LeftOut(file.path, "reads whose barcode is no sample's") for lane in sample.lanes for file in lane]
    tell_left_out(left_out, job)
    if not samples:
        raise ReadsError(listed(given), "there is no file of reads here")
    plate = [lane for sample in samples for lane in sample.lanes]
    named = zip(names_of(samples), samples, strict=True)
    wells = [well_of(name, sample, faults.get(sample.name), plate) for name, sample in named]
    return sorted(wells, key=lambda well: natural_order(well.name))


def is_sheet(path: Path) -> bool:
    is_reads = READS_FILE.match(path.name) or isinstance(look_at_other(path), File)
    return path.exists() and not path.is_dir() and not is_reads


def wells_of(given: Sequence[Path], interleaved: bool, output_folders: Collection[Path], job: Job) -> list[Well]:
    """`given` is one sheet, whose order is kept, or folders and files."""
    if missing := [path for path in given if not os.path.lexists(path)]:
        raise ReadsError(missing[0], "no such file or folder")
    if len(given) == 1 and is_sheet(given[0]):
        return [Well(name, lanes) for name, lanes in read_sheet(given[0]).items()]
    return wells_among(given, interleaved, output_folders, job)
