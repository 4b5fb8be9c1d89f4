"""correct-samples: correct each sample that is not yet finished, and then judge them together."""

import contextlib
import math
from collections.abc import Iterator, Sequence

from seqmend.evaluate.samples import Places, judged, result_of, write_samples
from seqmend.kmers.count.needs import counting
from seqmend.library.expectation import Expectation
from seqmend.pipeline.budget import advice_for
from seqmend.pipeline.plate.sample import READS_FOLDER, Outcome, SampleJob, Task, correct_sample, write_report
from seqmend.pipeline.plate.sharing import is_outsized, shares_for
from seqmend.pipeline.plate.workers import side_by_side
from seqmend.pipeline.workspace import claimed
from seqmend.runtime.errors import MemoryCapError, listed
from seqmend.runtime.job import MB, Job
from seqmend.runtime.progress import note, progress_bar, quietly, say
from seqmend.runtime.types import Report

LOCK_NAME = ".lock"


def require_memory(job: Job) -> None:
    """Refuse once what every sample would refuse."""
    if job.memory is not None and job.standing_bytes() + counting("", False).least() > job.memory:
        raise MemoryCapError(math.floor(job.memory / MB), "a sample", advice_for(0, job), " to start")


def outcomes_of(tasks: Sequence[Task], job: Job) -> Iterator[tuple[Task, Outcome]]:
    """Side by side, the largest first. Then, in this process, those that need all the threads or memory."""
    sizes = [task.size() for task in tasks]
    shares, together, alone = shares_for(sizes, job), list[Task](), list[Task]()
    for task, size in zip(tasks, sizes, strict=True):
        (together if shares and not is_outsized(size, sizes, shares) else alone).append(task)
    note(f"Correcting {len(tasks):,} sample{'s' * (len(tasks) > 1)}, {len(shares) or 'one'} at a time")
    with contextlib.closing(side_by_side(sorted(together, key=Task.size, reverse=True), shares)) as finished:
        for task, outcome in finished:
            if outcome:
                yield task, outcome
            else:
                alone.append(task)
    for task in alone:
        with quietly():
            outcome = correct_sample(task, SampleJob(job.threads, job.memory, job.tmp_dir, limit=job.limit))
        assert outcome
        yield task, outcome


def tell(outcome: Outcome, place: str, job: Job) -> None:
    report, name = outcome.report, outcome.report["sample_name"]
    if "error" in report:
        say(f"error: {name}: {report['error']}")
    else:
        how = "finished by an earlier run" if outcome.is_reused else f"in {report['seconds']:.1f} s"
        note(f"{place} {name}: {report['counts']['reads']:,} reads, {how}")
    for warning in report["warnings"]:
        job.warn(f"{name}: {warning}")


def correct_all(tasks: Sequence[Task], job: Job) -> list[Outcome]:
    """In the order of the tasks."""
    outcomes, done = dict[str, Outcome](), 0
    with progress_bar("Samples", sum(task.size() + 1 for task in tasks)) as show:
        for task, outcome in outcomes_of(tasks, job):
            outcomes[task.stem] = outcome
            tell(outcome, f"[{len(outcomes)}/{len(tasks)}]", job)
            show(done := done + task.size() + 1)
    return [outcomes[task.stem] for task in tasks]


def clear_partial_files(places: Places) -> None:
    """Those that a killed run left. Other commands may be writing to the folder itself, so only ours go from there."""
    folders = {places.folder / READS_FOLDER, *(path.parent for path in places.paths())} - {places.folder}
    ours = [places.folder.glob(f".{path.name}.*.partial") for path in (places.table(), places.page())]
    for partials in (*ours, *(folder.rglob(".*.partial") for folder in folders)):
        for partial in partials:
            partial.unlink(missing_ok=True)


def warn_of_strangers(tasks: Sequence[Task], places: Places, job: Job) -> None:
    folder, stems = places.folder / READS_FOLDER, {task.stem for task in tasks}
    if others := sorted(path.name for path in folder.glob("[!.]*") if path.name not in stems):
        job.warn(f"{folder} also holds {listed(others)}, which are not of this plate")


def run_plate(tasks: Sequence[Task], places: Places, wanted: Expectation, job: Job) -> Report:
    """The report is that of judge-samples, with each sample's files and the names of those that `failed`."""
    require_memory(job)
    with claimed(tasks[0].report_path("").parent, "another run", LOCK_NAME):
        clear_partial_files(places)
        warn_of_strangers(tasks, places, job)
        outcomes = correct_all(tasks, job)
        results = judged([result_of([outcome.report]) for outcome in outcomes], wanted)
        for task, outcome, result in zip(tasks, outcomes, results, strict=True):
            if outcome.report.get("assessment") != result["assessment"]:
                write_report(task, outcome.report | {"assessment": result["assessment"]})
        report = write_samples(results, places)
    for sample, task, outcome in zip(report["samples"], tasks, outcomes, strict=True):
        written = outcome.report.get("finished", {}).get("files", ())
        sample["reads"] = [str(places.folder / name) for name in written if name.startswith(READS_FOLDER)]
        sample |= {"json": str(task.report_path(".json")), "reused": outcome.is_reused}
    return report | {
        "failed": [task.well.name for task, outcome in zip(tasks, outcomes, strict=True) if "error" in outcome.report]
    }
