"""Grouping files, or all that lie in a folder, into samples and their lanes. Nothing is passed over unlisted."""

import itertools
import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import NamedTuple

from seqmend.reads.inputs.files import File, LeftOut, files_in, look_at, look_leniently
from seqmend.reads.inputs.mates import LaneFiles, Unclear, lanes_among, paths_of
from seqmend.reads.text.headers import barcodes_differ, stated_lane, stated_place
from seqmend.reads.text.likeness import CLEAR_LIKENESS, likeness

PADDED_LANE = re.compile(r"L0\d")  # as instruments write it; a plain L1 may well be a larval stage


class Sample(NamedTuple):
    name: str  # as its files have it
    lanes: list[LaneFiles]
    doubt: str | None = None  # why these may be several samples after all


class Grouping(NamedTuple):
    samples: list[Sample]
    left_out: list[LeftOut]
    unclear: list[Unclear]  # files that are in no sample, because they cannot be paired


def is_copy(file: File, other: File) -> bool:
    if file.header is None or other.header is None:
        return file.name.stem == other.name.stem
    # A trimmer may have dropped the first read. But one lane and barcode do not give two files of one name.
    place = stated_place(file.header) if file.name.stem == other.name.stem else None
    is_same_lane = place and place == stated_place(other.header)
    if is_same_lane and file.barcode and other.barcode and not barcodes_differ(file.barcode, other.barcode):
        return True
    return file.header == other.header and likeness(file.bases, other.bases) >= CLEAR_LIKENESS


def without_copies(lanes: Sequence[LaneFiles], left_out: list[LeftOut]) -> list[LaneFiles]:
    """A subfolder may hold the same reads again, trimmed or corrected. What was asked for is never left out."""
    kept, namesakes = [], defaultdict[str, list[File]](list)
    for lane in sorted(lanes, key=lambda lane: (not lane[0].is_asked_for, len(lane[0].subfolder.parts))):
        earlier = namesakes[lane[0].name.sample]
        if not lane[0].is_asked_for and (first := next((file for file in earlier if is_copy(lane[0], file)), None)):
            left_out += [LeftOut(file.path, f"seemingly the reads of {first.path} again", True) for file in lane]
        else:
            kept.append(lane)
            earlier.append(lane[0])
    return kept


def sample_of(file: File) -> str:
    """A file in a subfolder is a further lane if its name says so. Else the subfolder may be what names its sample."""
    is_lane = file.name.lane is not None and file.name.sample
    return file.name.sample if is_lane or not file.subfolder.parts else f"{file.subfolder}/{file.name.sample}"


def samples_among(name: str, lanes: list[LaneFiles]) -> list[Sample]:
    """Of lanes that are named for one sample. What looks like a lane's number may be part of a sample's name."""
    files = [lane[0] for lane in lanes]
    barcodes = {file.barcode for file in files if file.barcode}
    are_mixed = any(barcodes_differ(*pair) for pair in itertools.combinations(barcodes, 2))
    stated = [(file, stated_lane(file.header or b"")) for file in files]
    is_numbered = len({file.name.lane for file in files}) > 1
    is_unconfirmed = is_numbered and any(lane != file.name.lane for file, lane in stated)
    denied = [file for file, lane in stated if is_numbered and not barcodes and lane not in (None, file.name.lane)]
    if (are_mixed and is_unconfirmed) or any(not PADDED_LANE.search(file.name.stem) for file in denied):
        stems = dict.fromkeys(file.name.stem for file in files)
        return [Sample(stem, [lane for lane in lanes if lane[0].name.stem == stem]) for stem in stems]
    is_repeated = len({(file.name.stem, file.subfolder) for file in files}) > len({file.name.stem for file in files})
    doubts = {
        "their reads have different barcodes": are_mixed,
        "their headers give other lanes than their names": denied,
        "nothing but their names says so": is_unconfirmed and not files[0].name.sample,
        "folders that may be samples hold files of one name": is_repeated and not barcodes,
    }
    doubt = next((doubt for doubt, holds in doubts.items() if holds), None)
    return [Sample(name, lanes, doubt and f"{paths_of(files)} are taken as lanes of one sample, though {doubt}")]


def group_samples(
    given: Sequence[Path], interleaved: bool = False, output_folders: Collection[Path] = (), is_plate: bool = False
) -> Grouping:
    """`given` are files, and folders that stand for all files of reads in them, at any depth."""
    look = look_leniently if is_plate else look_at
    found = [
        item for path in given for item in (files_in(path, output_folders, is_plate) if path.is_dir() else [look(path)])
    ]
    lanes, indexes, unclear = lanes_among([item for item in found if isinstance(item, File)], interleaved)
    left_out = [*indexes, *(item for item in found if isinstance(item, LeftOut))]
    by_name = defaultdict[str, list[LaneFiles]](list)
    for lane in without_copies(lanes, left_out):
        by_name[sample_of(lane[0])].append(lane)
    return Grouping([sample for named in by_name.items() for sample in samples_among(*named)], left_out, unclear)
