"""The graph-clean executable."""

from pathlib import Path
from typing import Annotated

import typer

from seqmend.cli.app import Run, command, launch_alone
from seqmend.cli.arguments import IndexOutput
from seqmend.cli.summary import summarise_graph
from seqmend.graph.options import CleanOptions, Exports, SeedOptions
from seqmend.runtime.types import Report


@command("graph-clean", "raw.graph -o x.graph")
def graph_clean(
    run: Run,
    options: CleanOptions,
    seed_options: SeedOptions,
    graph: Annotated[Path, typer.Argument(metavar="GRAPH", help="From graph-build.")],
    output: IndexOutput,
    exports: Exports,
) -> Report:
    """Remove the tips and bubbles that sequencing errors made."""
    run.check([graph], [output, *exports.paths()])
    from seqmend.graph.clean.run import clean_graph

    report = clean_graph(graph, output, run.job, options, seed_options, exports)
    summarise_graph(report)
    return report


def main() -> None:
    launch_alone(graph_clean)
