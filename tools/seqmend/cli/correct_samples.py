"""`seqmend correct-samples`: a whole plate in one go."""

from pathlib import Path
from typing import Annotated

import typer

from seqmend.cli.app import Run, command
from seqmend.cli.arguments import PIPELINE_GROUPS, CramReference, Interleaved, Tags, present
from seqmend.cli.correct import ChosenMethod, WorkDir
from seqmend.cli.summary import summarise_samples
from seqmend.correct.methods import DEFAULT_METHOD
from seqmend.correct.targets import Targets
from seqmend.library.expectation import Expectation
from seqmend.pipeline.plan import Request
from seqmend.reads.bam.alignments import parse_tags
from seqmend.reads.output_formats import OutputFormat
from seqmend.reads.text.compression import Compression
from seqmend.runtime.errors import listed
from seqmend.runtime.options import Options
from seqmend.runtime.outputs import PIPE, Outputs
from seqmend.runtime.types import Report

AS_INPUT_HELP = "Of the corrected reads. Default: as each input's name says."
PLATE_HELP = (
    "A folder of reads, which are grouped into samples and lanes by their names; or several folders or files."
    " Or a sheet with the columns sample, fastq_1 and fastq_2, and a row for each lane."
)


@command("correct-samples", "run --outdir out", "sheet.csv --outdir out --expect isolate", groups=PIPELINE_GROUPS)
def correct_samples(
    run: Run,
    plate: Annotated[list[Path], typer.Argument(metavar="FOLDER_OR_SHEET", help=PLATE_HELP)],
    outdir: Annotated[
        Path, typer.Option(metavar="DIR", help="For all results. Samples that are finished there are not run again.")
    ],
    wanted: Expectation,
    groups: list[Options],
    method: ChosenMethod = DEFAULT_METHOD,
    interleaved: Interleaved = False,
    cram_reference: CramReference = None,
    output_format: Annotated[OutputFormat | None, typer.Option(help=AS_INPUT_HELP)] = None,
    compression: Annotated[Compression | None, typer.Option(help=AS_INPUT_HELP)] = None,
    tags: Tags = None,
    write_changes: Annotated[bool, typer.Option("--changes", help="Write a table of each sample's edits.")] = False,
    work_dir: WorkDir = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Print the grouping, as a sample sheet, and run nothing.")
    ] = False,
) -> Report | None:
    """Correct many samples, and say which are fit to assemble."""
    from seqmend.evaluate.samples import file_stems, places_for
    from seqmend.pipeline.plate.run import run_plate
    from seqmend.pipeline.plate.sample import READS_FOLDER, Settings, Task
    from seqmend.reads.inputs.sheet import as_sheet
    from seqmend.reads.inputs.wells import wells_of

    targets = Targets([], format=output_format, compression=compression, tags=parse_tags(tags))
    Request([], targets, method, groups)  # refuses an option of another method
    wells = wells_of(plate, interleaved, present(outdir, outdir / READS_FOLDER, work_dir), run.job)
    if dry_run:
        for well in wells:
            for warning in filter(None, (well.fault, *well.warnings)):
                run.job.warn(f"{well.name}: {warning}")
        with Outputs() as outputs:
            outputs.open(PIPE).write(as_sheet([(well.name, well.lanes) for well in wells]))
        return None
    names = [well.name for well in wells]
    places = places_for(outdir, names)
    settings = Settings(outdir, method, groups, targets, write_changes, interleaved, cram_reference, work_dir)
    run.folders += [path.parent for path in places.paths()]
    run.check([*plate, *(path for well in wells for path in well.paths()), cram_reference], [], places.paths())
    report = run_plate(
        [Task(*each, settings) for each in zip(wells, file_stems(names), strict=True)], places, wanted, run.job
    )
    summarise_samples(report)
    if failed := report["failed"]:
        run.failure = f"{len(failed):,} of the {len(wells):,} samples could not be run: {listed(failed)}"
    return report
