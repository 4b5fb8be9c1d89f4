"""`seqmend correct`: a whole method in one go."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from seqmend.cli.app import Run, command
from seqmend.cli.arguments import PIPELINE_GROUPS, Sample
from seqmend.cli.destination import Destination
from seqmend.cli.evaluate import summarise_reports
from seqmend.cli.help import COMMON
from seqmend.cli.summary import summarise_adapters, summarise_assessment, summarise_correction, summarise_counting
from seqmend.correct.methods import DEFAULT_METHOD, Method
from seqmend.evaluate.options import ReportOptions
from seqmend.library.expectation import Expectation
from seqmend.pipeline.plan import Plan, Request
from seqmend.reads.inputs.lanes import input_paths
from seqmend.runtime.options import Options
from seqmend.runtime.types import Report

ChosenMethod = Annotated[Method, typer.Option(help="The default is our best method, and may change.")]
WorkDir = Annotated[
    Path | None,
    typer.Option(
        help="Keep finished steps in this folder, so that the same command goes on from there after a kill.",
        rich_help_panel=COMMON,
    ),
]


@command(
    "correct",
    "R1.fq.gz R2.fq.gz -o C1.fq.gz -p C2.fq.gz",
    "sample_L00*_R[12]_001.fastq.gz --outdir out",
    groups=PIPELINE_GROUPS,
)
def correct(
    run: Run,
    sample: Sample,
    destination: Destination,
    reports: ReportOptions,
    wanted: Expectation,
    groups: list[Options],
    method: ChosenMethod = DEFAULT_METHOD,
    work_dir: WorkDir = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Print the tools' commands instead of running them.")
    ] = False,
) -> Report | None:
    """Correct reads. Every parameter is estimated from them unless you give it."""
    lanes, targets = destination.settle(run, sample, reports.sample_name)
    request = Request(lanes, targets, method, groups, work_dir)
    if dry_run:
        for folder in dict.fromkeys(run.folders):
            print(shlex.join(["mkdir", "-p", "--", str(folder)]))
        plan = Plan(request, run.job.tmp_dir or Path())
        for step in plan.steps:
            print(plan.command(step, run.job))
        return None
    run.check(input_paths(lanes), [*targets.paths(), *reports.paths()])
    from seqmend.pipeline.reporting import run_with_reports

    report = run_with_reports(request, reports, wanted, run.job)
    summarise_counting(report["steps"]["kmer-count"])
    if "adapter-build" in report["steps"]:
        summarise_adapters(report["steps"]["adapter-build"])
    summarise_correction(report)
    summarise_assessment(report["assessment"])
    summarise_reports(reports)
    return report
