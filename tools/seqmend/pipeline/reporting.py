"""`seqmend correct`: the pipeline, the sample's verdict, and for --html an evaluation of what it wrote."""

import contextlib
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from seqmend.correct.targets import Targets
from seqmend.evaluate.history import describe_run
from seqmend.evaluate.options import ReportOptions
from seqmend.library.expectation import Expectation
from seqmend.library.facts import gather_facts
from seqmend.library.verdict import assess
from seqmend.pipeline.plan import Request
from seqmend.pipeline.running import run_pipeline
from seqmend.reads.inputs.lanes import Lane, input_paths
from seqmend.reads.inputs.spool import rereadable
from seqmend.reads.output_formats import is_text
from seqmend.reads.text.source import BLOCK_BYTES
from seqmend.runtime.job import Job, SilentJob
from seqmend.runtime.outputs import Outputs, check_places, is_written_directly, staged
from seqmend.runtime.types import Report


@contextlib.contextmanager
def readable_outputs(targets: Targets, job: Job) -> Iterator[Targets]:
    """The targets, with a temporary file in place of each pipe. At the end, those files are sent down the pipes."""
    with job.temporary_folder() as folder:
        copies: dict[Path, Path] = {}

        def readable(path: Path) -> Path:
            if not is_written_directly(path):
                return path
            copies[copy := Path(folder, f"{len(copies)}{''.join(path.suffixes[-2:])}")] = path
            return copy

        reads = [[readable(path) for path in paths] for paths in targets.reads]
        yield replace(targets, reads=reads, singletons=[readable(path) for path in targets.singletons])
        with Outputs(job.tmp_dir) as outputs:
            sinks = [outputs.open(path) for path in copies.values()]
            for copy, sink in zip(copies, sinks, strict=True):
                with copy.open("rb") as file:
                    while block := file.read(BLOCK_BYTES):
                        sink.write(block)


def as_written(paths: Sequence[Path]) -> Lane:
    return Lane(tuple(map(staged, paths)), tuple(map(str, paths)))


def run_and_assess(request: Request, name: str, wanted: Expectation, job: Job) -> Report:
    report = run_pipeline(request, job)
    return {"sample_name": name, "assessment": assess(gather_facts([report]), wanted)} | report


def run_with_reports(request: Request, options: ReportOptions, wanted: Expectation, job: Job) -> Report:
    """As `run_pipeline`, with the sample's name and assessment."""
    firsts = [paths[0] for paths in request.targets.reads], [Path(lane.names[0]) for lane in request.lanes]
    name = options.name_for(*firsts)
    if not options.paths():
        return run_and_assess(request, name, wanted, job)
    from seqmend.evaluate.measure.matching import COMPARING
    from seqmend.evaluate.report.publish import write_reports
    from seqmend.evaluate.run import evaluate_lanes

    request.targets.check(request.lanes)
    check_places(input_paths(request.lanes), [*request.targets.paths(), *options.paths()])
    job.grant(COMPARING._replace(purpose="the report"))
    with rereadable(request.lanes, job) as lanes, readable_outputs(request.targets, job) as targets:
        request.targets.check(lanes)
        report, groups = run_and_assess(replace(request, lanes=lanes, targets=targets), name, wanted, job), []
        for number, (lane, paths) in enumerate(zip(lanes, targets.reads, strict=True)):
            singletons = targets.singletons_of(number, lanes, lane.unpacked)
            apart = len(paths) == 2 and not all(is_text(path, targets.format) for path in paths)
            written = [as_written([path]) for path in paths] if apart else [as_written(paths)]
            if singletons:
                written.append(as_written([singletons]))
            groups.append([[lane], written])
        job.release_freed()
        # The warnings are the run's, so that they are the same with a report and without.
        result = evaluate_lanes(groups, name, describe_run([report]), SilentJob(**vars(job)))
    job.release_freed()
    write_reports([result], options, job)
    return report
