"""The graph-build executable."""

from pathlib import Path
from typing import Annotated

import typer

from seqmend.cli.app import Run, command, launch_alone
from seqmend.cli.arguments import IndexOutput
from seqmend.cli.summary import summarise_graph
from seqmend.graph.options import Exports, SeedOptions
from seqmend.runtime.types import Report


@command("graph-build", "x.kmers -o raw.graph")
def graph_build(
    run: Run,
    options: SeedOptions,
    kmers: Annotated[
        list[Path],
        typer.Argument(metavar="KMERS...", help="From kmer-count, with an odd k; or all its --fragments."),
    ],
    output: IndexOutput,
    exports: Exports,
) -> Report:
    """Build the compacted de Bruijn graph of counted k-mers."""
    run.check(kmers, [output, *exports.paths()])
    from seqmend.graph.build.run import build_graph
    from seqmend.scatter.fragments import glue_parts, is_fragments

    if len(kmers) > 1 or is_fragments(kmers[0]):
        report = glue_parts(kmers, output, run.job, options, exports)
    else:
        report = build_graph(kmers[0], output, run.job, options, exports)
    summarise_graph(report)
    return report


def main() -> None:
    launch_alone(graph_build)
