"""The kmer-merge executable."""

from pathlib import Path
from typing import Annotated

import typer

from seqmend.cli.app import Run, command, launch_alone
from seqmend.cli.arguments import IndexOutput
from seqmend.cli.summary import summarise_counting
from seqmend.kmers.count.options import HistogramExport
from seqmend.kmers.limits import MAX_COUNT
from seqmend.runtime.errors import UsageError
from seqmend.runtime.types import Report
from seqmend.scatter.plan import parse_part, read_plan

MIN_COUNT_HELP = "Keep k-mers seen this often. Default: as the files do; for shards, as kmer-count would."
PLAN_HELP = "For shards: the plan.json of seqmend split. The sum is then the very file that kmer-count would write."


@command("kmer-merge", "a.kmers b.kmers -o pooled.kmers", "shard*.kmers --plan shards/plan.json -o x.kmers")
def kmer_merge(
    run: Run,
    counts: Annotated[
        list[Path],
        typer.Argument(metavar="KMERS...", help="Counts with a k in common; or all parts, or all shards' counts."),
    ],
    output: IndexOutput,
    export: HistogramExport,
    plan: Annotated[Path | None, typer.Option(help=PLAN_HELP)] = None,
    min_count: Annotated[int | None, typer.Option(min=1, max=MAX_COUNT, help=MIN_COUNT_HELP)] = None,
    part: Annotated[
        str | None,
        typer.Option(metavar="I/N", help="With --plan: merge one of N shares; then give all N to kmer-merge."),
    ] = None,
) -> Report:
    """Add up k-mer counts: to pool libraries, or from the shards or parts of one sample."""
    share = None if part is None else parse_part(part)
    if share and (export.histogram or not plan):
        raise UsageError("--part needs --plan, and does not go with --histogram, which is of all k-mers")
    run.check([*counts, plan], [output, export.histogram])
    from seqmend.scatter.counts import merge_counts

    report = merge_counts(counts, read_plan(plan) if plan else None, output, run.job, min_count, share, export)
    if not share:
        summarise_counting(report)
    return report


def main() -> None:
    launch_alone(kmer_merge)
