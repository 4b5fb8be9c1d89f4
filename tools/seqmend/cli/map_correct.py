"""The map-correct executable."""

from pathlib import Path
from typing import Annotated

import typer

from seqmend.cli.app import Run, command, launch_alone
from seqmend.cli.arguments import METHOD_GROUPS, Sample
from seqmend.cli.destination import Destination
from seqmend.cli.summary import summarise_correction
from seqmend.correct.methods import Method
from seqmend.kmers.count.options import OffsetOptions
from seqmend.library.options import KeepOptions
from seqmend.reads.inputs.lanes import input_paths
from seqmend.runtime.options import Options
from seqmend.runtime.types import Report


@command("map-correct", "-x x.graph -x x.model R1.fq.gz R2.fq.gz --outdir out", groups=METHOD_GROUPS)
def map_correct(
    run: Run,
    sample: Sample,
    destination: Destination,
    groups: list[Options],
    keeping: KeepOptions,
    offset: OffsetOptions,
    indexes: Annotated[
        list[Path],
        typer.Option(
            "-x",
            "--index",
            help="An index; mend takes a graph and a model. Add one from adapter-build to trim adapters.",
        ),
    ],
    method: Annotated[Method | None, typer.Option(help="Default: the one that the index serves.")] = None,
    first_read: Annotated[
        int, typer.Option(min=0, help="For a shard: how many reads of the sample come before it, mates counted apart.")
    ] = 0,
    sample_name: Annotated[
        str | None, typer.Option(help="For a read group that has none, in SAM, BAM or CRAM. Default: from READS.")
    ] = None,
) -> Report:
    """Correct any reads against an index."""
    lanes, targets = destination.settle(run, sample, sample_name)
    run.check([*input_paths(lanes), *indexes], targets.paths())
    from seqmend.correct.driver import correct_reads

    report = correct_reads(
        lanes, indexes, targets, run.job, method, groups, offset.quality_offset, first_read, keeping=keeping
    )
    summarise_correction(report)
    return report


def main() -> None:
    launch_alone(map_correct)
