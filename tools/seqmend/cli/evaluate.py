"""The evaluate executable."""

import contextlib
from pathlib import Path
from typing import Annotated

import typer

from seqmend.cli.app import Run, command, launch_alone
from seqmend.cli.arguments import Files
from seqmend.evaluate.compare import as_text, as_tsv, comparison_of, doubts, told_apart
from seqmend.evaluate.history import read_result, read_run, trusting
from seqmend.evaluate.options import Comparison, ReportOptions
from seqmend.runtime import progress
from seqmend.runtime.outputs import STDOUT_NAMES, Outputs
from seqmend.runtime.progress import note
from seqmend.runtime.types import Report


def summarise_reports(reports: ReportOptions) -> None:
    if reports.html:
        note(f"Report: {reports.html}")


def tabulate(results: list[Report], tsv: Path | None, run: Run) -> list[Report]:
    """Print the table, unless standard output is taken, and return its rows."""
    rows = comparison_of(results)
    for doubt in doubts(results):
        run.job.warn(doubt)
    if tsv:
        with Outputs() as outputs:
            outputs.open(tsv).write(as_tsv(rows))
    if not progress.quiet and not set(run.outputs) & set(STDOUT_NAMES):
        print(as_text(rows), end="", flush=True)
    return rows


@command(
    "evaluate",
    "--raw R1.fq.gz --corrected C1.fq.gz --html report.html",
    "--compare mend.json --compare other.json --tsv table.tsv",
)
def evaluate(
    run: Run,
    reports: ReportOptions,
    raw: Annotated[Files, typer.Option(help="Reads before correction; once for each file.")] = None,
    corrected: Annotated[Files, typer.Option(help="The same reads from any corrector; once for each file.")] = None,
    truth: Annotated[Files, typer.Option(help="The same reads without errors; once for each file.")] = None,
    reference: Annotated[
        Path | None,
        typer.Option(help="FASTA or GenBank to map to. If --raw and --corrected are aligned BAM, nothing is mapped."),
    ] = None,
    vcf: Annotated[Path | None, typer.Option(help="Known variants, which then do not count as errors.")] = None,
    sample: Annotated[int | None, typer.Option(min=1, help="Judge only this many reads by the reference.")] = None,
    interleaved: Annotated[bool, typer.Option("--interleaved", help="Check that --raw holds pairs.")] = False,
    run_json: Annotated[
        Files, typer.Option(help="The --json of a tool that took part in the correction, to show its parameters.")
    ] = None,
    compare: Annotated[
        Files, typer.Option(help="The --json of another evaluation, to show beside this one. Reads are then optional.")
    ] = None,
    tsv: Annotated[Path | None, typer.Option(help="Write the main figures here, a row for each evaluation.")] = None,
) -> Report:
    """Show what a corrector did: against true reads, against a reference, or with neither."""
    comparison = None
    if not compare or any((raw, corrected, truth, reference, vcf, sample, run_json)):
        comparison = Comparison(raw or (), corrected or (), truth or (), reference, vcf, sample, interleaved)
    inputs = [*(comparison.paths() if comparison else ()), *(run_json or ()), *(compare or ())]
    run.check(inputs, [*reports.paths(), tsv])
    history, others = read_run(run_json or ()), [read_result(path) for path in compare or ()]
    result: Report = {}
    if comparison:
        from seqmend.evaluate.run import evaluate as evaluate_reads

        result = evaluate_reads(comparison, reports.name_for(comparison.corrected, comparison.raw), history, run.job)
        for sentence in result["verdict"]:
            note(sentence)
    results = [result, *others] if result else others
    with trusting("a file given with --compare") if others else contextlib.nullcontext():
        if others or tsv:
            results = told_apart(results, [None] * bool(result) + (compare or []))
            result = result | {"comparison": tabulate(results, tsv, run)}
        if reports.paths():
            from seqmend.evaluate.report.publish import write_reports

            write_reports(results, reports, run.job)
    summarise_reports(reports)
    return result


def main() -> None:
    launch_alone(evaluate)
