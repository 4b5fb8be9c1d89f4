"""The map-correct executable."""

from pathlib import Path
from typing import Annotated

import typer

from seqmend.cli.app import Run, command, launch_alone
from seqmend.cli.arguments import (
    METHOD_GROUPS,
    Changes,
    Interleaved,
    Mates,
    MatesOutput,
    QualityOffset,
    Reads,
    ReadsOutput,
    present,
)
from seqmend.cli.summary import summarise_correction
from seqmend.correct.methods import Method
from seqmend.correct.options import OutputOptions
from seqmend.correct.targets import Targets
from seqmend.kmers.options import check_quality_offset
from seqmend.reads.lanes import lane_of
from seqmend.runtime.options import Options
from seqmend.runtime.types import Report


@command("map-correct", METHOD_GROUPS)
def map_correct(
    run: Run,
    options: OutputOptions,
    groups: list[Options],
    indexes: Annotated[list[Path], typer.Option("-x", "--index", help="An index; mend takes a graph and a model.")],
    reads: Reads,
    output: ReadsOutput,
    mates: Mates = None,
    mates_output: MatesOutput = None,
    interleaved: Interleaved = False,
    method: Annotated[Method | None, typer.Option(help="Default: the one that the index serves.")] = None,
    changes: Changes = None,
    quality_offset: QualityOffset = None,
    first_read: Annotated[
        int, typer.Option(min=0, help="For a shard: how many reads of the sample come before it, mates counted apart.")
    ] = 0,
) -> Report:
    """Correct any reads against an index."""
    check_quality_offset(quality_offset)
    lane, targets = lane_of(present(reads, mates), interleaved), Targets([present(output, mates_output)], changes)
    run.check([*lane.paths, *indexes], targets.paths())
    from seqmend.correct.driver import correct_reads

    report = correct_reads([lane], indexes, targets, run.job, method, groups, options, quality_offset, first_read)
    summarise_correction(report)
    return report


def main() -> None:
    launch_alone(map_correct)
