"""`seqmend judge-samples`: the verdicts, the table and the page of samples that are corrected already."""

import itertools
from pathlib import Path, PurePath
from typing import Annotated

import typer

from seqmend.cli.app import Run, command
from seqmend.cli.summary import summarise_samples
from seqmend.evaluate.history import trusting
from seqmend.library.expectation import Expectation
from seqmend.runtime.errors import UsageError
from seqmend.runtime.types import Report

JSON_HELP = (
    "For each sample, the --json of seqmend correct, or of evaluate with --run-json. Or those of all its steps, with +"
    " between samples."
)


@command("judge-samples", "A1.json A2.json A3.json --outdir out")
def judge_samples(
    run: Run,
    files: Annotated[list[Path], typer.Argument(metavar="JSON...", help=JSON_HELP)],
    outdir: Annotated[Path, typer.Option(metavar="DIR", help="For samples.tsv, samples.html, reports and multiqc.")],
    wanted: Expectation,
    names: Annotated[
        list[str] | None, typer.Option("--sample-name", help="Once for each sample. Default: as in its JSON.")
    ] = None,
    pages: Annotated[
        list[str] | None,
        typer.Option(
            "--report", metavar="PATH", help="Once for each sample: its page, within DIR. Default: reports/NAME.html."
        ),
    ] = None,
) -> Report:
    """Say which samples are fit to assemble, from the JSON of their runs."""
    from seqmend.evaluate.samples import judged, places_for, read_sample, samples_among, write_samples

    samples = samples_among(files)
    for flag, values in ("--sample-name", names), ("--report", pages):
        if values and len(values) != len(samples):
            raise UsageError(f"give {flag} once for each of the {len(samples):,} samples, or not at all")
    if outside := [page for page in pages or () if PurePath(page).is_absolute() or ".." in PurePath(page).parts]:
        raise UsageError(f"--report takes a path within --outdir, not {outside[0]}")
    results = [read_sample(paths, name) for paths, name in itertools.zip_longest(samples, names or ())]
    places = places_for(outdir, [result["sample_name"] for result in results], pages or ())
    run.folders += [path.parent for path in places.paths()]
    run.check([path for paths in samples for path in paths], [], places.paths())
    with trusting("the JSON of a sample"):
        report = write_samples(judged(results, wanted), places)
    for sample in report["samples"]:
        for warning in sample["warnings"]:
            run.job.warn(f"{sample['sample_name']}: {warning}")
    summarise_samples(report)
    return report
