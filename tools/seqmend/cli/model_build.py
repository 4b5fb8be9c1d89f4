"""The model-build executable."""

from pathlib import Path
from typing import Annotated

import typer

from seqmend.cli.app import Run, command, launch_alone
from seqmend.cli.arguments import IndexOutput, Sample
from seqmend.cli.summary import summarise_model
from seqmend.correct.mend.options import ModelOptions
from seqmend.kmers.count.options import OffsetOptions
from seqmend.reads.inputs.lanes import input_paths
from seqmend.runtime.types import Report


@command("model-build", "R1.fq.gz R2.fq.gz -x x.graph -o x.model")
def model_build(
    run: Run,
    sample: Sample,
    graph: Annotated[Path, typer.Option("-x", "--index", help="The graph, from graph-clean.")],
    output: IndexOutput,
    options: ModelOptions,
    offset: OffsetOptions,
) -> Report:
    """Learn mend's error model from a fixed sample of the reads, placed on the graph."""
    lanes = sample.lanes(run.job)
    run.check([*input_paths(lanes), graph], [output])
    from seqmend.correct.mend.build import build_model

    report = build_model(lanes, graph, output, run.job, offset.quality_offset, options=options)
    summarise_model(report)
    return report


def main() -> None:
    launch_alone(model_build)
