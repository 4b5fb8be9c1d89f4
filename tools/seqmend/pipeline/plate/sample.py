"""One sample of a plate: its reads and its JSON, which also tells a later run whether they still stand."""

import contextlib
import hashlib
import json
import time
from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from seqmend.compiler.sources import package_stamp
from seqmend.correct.methods import Method
from seqmend.correct.targets import Targets, outputs_in
from seqmend.evaluate.samples import REPORTS_FOLDER
from seqmend.library.expectation import Expectation
from seqmend.pipeline.budget import SHORTAGE
from seqmend.pipeline.plan import Request
from seqmend.pipeline.reporting import run_and_assess
from seqmend.pipeline.workspace import content_digest
from seqmend.reads.inputs.lanes import Lane, input_paths, lane_of
from seqmend.reads.inputs.wells import Well
from seqmend.runtime.ending import describe
from seqmend.runtime.errors import MemoryCapError, ReadsError, SeqmendError
from seqmend.runtime.job import Job, peak_memory_mb
from seqmend.runtime.json_text import json_bytes
from seqmend.runtime.options import Options
from seqmend.runtime.outputs import Outputs, all_or_nothing, hold_back, is_stream, output_folder, staged
from seqmend.runtime.types import Report
from seqmend.version import __version__

READS_FOLDER = "corrected"
ABOUT = {"tool": "correct", "version": __version__}


class UnclearFilesError(SeqmendError):
    """Files that cannot be sorted into a sample's lanes."""


class Settings(NamedTuple):
    """What all samples share."""

    outdir: Path
    method: Method
    options: Collection[Options]
    targets: Targets  # without paths
    writes_changes: bool = False
    interleaved: bool = False
    cram_reference: Path | None = None
    work_dir: Path | None = None


class Task(NamedTuple):
    well: Well
    stem: str  # its name, as a file can have it
    settings: Settings

    def folder(self) -> Path:
        return self.settings.outdir / READS_FOLDER / self.stem

    def report_path(self, ending: str) -> Path:
        return self.settings.outdir / REPORTS_FOLDER / f"{self.stem}{ending}"

    def size(self) -> int:
        with contextlib.suppress(OSError):
            return sum(path.stat().st_size for path in self.well.paths())
        return 0


class Outcome(NamedTuple):
    report: Report  # as `seqmend correct --json` writes it, or with `error`
    is_reused: bool = False


@dataclass
class SampleJob(Job):
    """Its warnings are shown by the plate, under the sample's name."""

    is_shared: bool = False  # whether it has only a part of the plate's memory

    def warn(self, message: str) -> None:
        self.warnings += [message] * (message not in self.warnings)


def lanes_of(task: Task, job: Job) -> list[Lane]:
    """Files of one name get a subfolder for each lane."""
    if task.well.fault:
        raise UnclearFilesError(task.well.fault)
    if pipe := next(filter(is_stream, task.well.paths()), None):
        raise ReadsError(pipe, "the files of a plate cannot be pipes")
    settings, names = task.settings, [path.name for path in task.well.paths()]
    lanes = [
        lane_of(paths, settings.interleaved and len(paths) == 1, settings.cram_reference, job)
        for paths in task.well.lanes
    ]
    if len(set(names)) == len(names):
        return lanes
    return [replace(lane, subfolders=(Path(f"lane{n}"),) * len(lane.paths)) for n, lane in enumerate(lanes, 1)]


def request_of(task: Task, job: SampleJob) -> Request:
    settings, lanes = task.settings, lanes_of(task, job)
    targets = replace(
        settings.targets,
        reads=outputs_in(task.folder(), lanes, settings.targets.format, settings.targets.compression),
        changes=task.report_path(".changes.tsv.gz") if settings.writes_changes else None,
        sample_name=task.well.name,
    )
    work_dir = settings.work_dir and settings.work_dir / task.stem  # two blank wells are the same reads
    return Request(lanes, targets, settings.method, settings.options, work_dir, keeps_rare_kmers=job.is_shared)


def stamp_of(task: Task, request: Request, job: Job) -> str:
    """It stands for seqmend's own code, the bytes of the reads, and all that was asked for."""
    try:
        contents = [content_digest(path, job) for path in input_paths(request.lanes)]
    except OSError as error:
        raise ReadsError(error.filename or task.well.name, error.strerror or str(error)) from error
    lanes = [[[path.name for path in lane.paths], lane.interleaved] for lane in request.lanes]
    targets, options = request.targets, [group.arguments() for group in request.options]
    forms = targets.format, targets.compression, targets.tags, bool(targets.changes), targets.sample_name
    return hashlib.sha256(
        json.dumps([package_stamp(), contents, lanes, request.method, options, forms]).encode()
    ).hexdigest()


def finished_earlier(task: Task, stamp: str, job: Job) -> Report | None:
    """Its JSON, unless the sample would now be corrected otherwise, or a file is not as it was written."""
    with contextlib.suppress(OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError, SeqmendError):
        report = json.loads(task.report_path(".json").read_bytes())
        record = report["finished"]
        if (
            record["stamp"] == stamp
            and record["seal"] == seal_of(report)
            and record.get("memory", job.cap()) == job.cap()
        ):
            files = record["files"].items()
            if all(content_digest(task.settings.outdir / name, job) == digest for name, digest in files):
                return dict(report)
    return None


def seal_of(report: Report) -> str:
    """It shows that a JSON is as it was written, but for the assessment, which the plate makes anew."""
    sealed = {name: value for name, value in report.items() if name not in ("assessment", "finished")}
    return hashlib.sha256(json.dumps(sealed).encode()).hexdigest()


def write_report(task: Task, report: Report) -> None:
    with Outputs() as outputs:
        outputs.open(task.report_path(".json")).write(json_bytes(report))


def correct_anew(task: Task, request: Request, stamp: str, job: Job) -> Report:
    """The JSON gets its name last, so that it never stands for reads that are not there."""
    started, cpu_started, targets = time.perf_counter(), time.process_time(), request.targets
    with contextlib.ExitStack() as stack:
        for folder in dict.fromkeys(path.parent for path in targets.read_paths()):
            stack.enter_context(output_folder(folder))
        pending = stack.enter_context(all_or_nothing())
        hold_back([*targets.paths(), task.report_path(".json")])
        report = ABOUT | {"threads": job.threads} | run_and_assess(request, task.well.name, Expectation(), job)
        report |= job.remarks() | {
            "seconds": round(time.perf_counter() - started, 3),
            "cpu_seconds": round(time.process_time() - cpu_started, 3),
            "peak_memory_mb": peak_memory_mb(),
        }
        files = {
            str(path.relative_to(task.settings.outdir)): content_digest(staged(path), job) for path in pending.complete
        }
        memory = {"memory": job.cap()} if any(warning.startswith(SHORTAGE) for warning in job.warnings) else {}
        write_report(
            task, report := report | {"finished": {"stamp": stamp, "seal": seal_of(report), "files": files} | memory}
        )
    return report


def failure(task: Task, cause: str, is_unreadable: bool) -> Outcome:
    earlier = [f"{task.folder()} holds reads of an earlier run"] * any(task.folder().glob("[!.]*"))
    fields = {"sample_name": task.well.name, "error": cause, "is_unreadable": is_unreadable, "warnings": earlier}
    return Outcome(ABOUT | fields)


def correct_sample(task: Task, job: SampleJob) -> Outcome | None:
    """None if it needs more than a shared job's memory. No fault of the sample's is raised."""
    try:
        job.warnings += task.well.warnings
        stamp = stamp_of(task, request := request_of(task, job), job)
        if earlier := finished_earlier(task, stamp, job):
            return Outcome(earlier, is_reused=True)
        return Outcome(correct_anew(task, request, stamp, job))
    except Exception as error:
        if job.is_shared and isinstance(error, MemoryCapError | MemoryError):
            return None
        return failure(task, describe(error), isinstance(error, ReadsError | UnclearFilesError))
    finally:
        job.held.clear()
        job.release_freed()
