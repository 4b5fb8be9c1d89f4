"""The adapter-build executable."""

from pathlib import Path
from typing import Annotated

import typer

from seqmend.cli.app import Run, command, launch_alone
from seqmend.cli.arguments import IndexOutput, Sample
from seqmend.cli.summary import summarise_adapters
from seqmend.kmers.count.options import OffsetOptions
from seqmend.library.options import AdapterOptions
from seqmend.reads.inputs.lanes import input_paths
from seqmend.runtime.types import Report


@command("adapter-build", "R1.fq.gz R2.fq.gz -x x.kmers -o x.adapters")
def adapter_build(
    run: Run,
    sample: Sample,
    index: Annotated[Path, typer.Option("-x", "--index", help="Any index of these reads, such as kmer-count's.")],
    output: IndexOutput,
    options: AdapterOptions,
    offset: OffsetOptions,
) -> Report:
    """Find the reads' adapters and poly-G tails, for map-correct to cut off."""
    lanes = sample.lanes(run.job)
    run.check([*input_paths(lanes), index], [output])
    from seqmend.library.adapters.build import build_adapters

    report = build_adapters(lanes, index, output, run.job, options.adapter, offset.quality_offset)
    summarise_adapters(report)
    return report


def main() -> None:
    launch_alone(adapter_build)
