"""The kmer-count executable."""

import dataclasses
from pathlib import Path
from typing import Annotated

import typer

from seqmend.cli.app import Run, command, launch_alone
from seqmend.cli.arguments import CramReference, IndexOutput
from seqmend.cli.summary import summarise_counting
from seqmend.correct.methods import DEFAULT_METHOD, RECIPES, Method
from seqmend.kmers.count.options import CountOptions, HistogramExport
from seqmend.reads.inputs.lanes import input_paths, lane_of
from seqmend.runtime.errors import UsageError
from seqmend.runtime.job import Job, SilentJob
from seqmend.runtime.progress import note
from seqmend.runtime.types import Report
from seqmend.scatter.plan import Part, parse_part


def for_shard(options: CountOptions, job: Job) -> tuple[CountOptions, Job]:
    """With its quality offset given, counting warns only of coverage, which kmer-merge judges for all shards."""
    if not options.sizes() or options.quality_offset is None:
        raise UsageError("--shard needs -k and --quality-offset, as the plan.json of seqmend split gives them")
    return dataclasses.replace(options, min_count=1), SilentJob(**vars(job))


def count_one_part(
    run: Run, options: CountOptions, packed: Path, output: Path, part: Part, method: Method, fragments: bool
) -> Report:
    run.check([packed], [output])
    from seqmend.scatter.parts import count_part

    report = count_part(packed, output, part, method, options, run.job, fragments)
    for layer in report["layers"]:
        note(f"k = {layer['k']}: kept {layer['kmers']:,} of the {layer['distinct']:,} k-mers of part {part}")
    return report


@command("kmer-count", "R1.fq.gz R2.fq.gz -o x.kmers")
def kmer_count(
    run: Run,
    options: CountOptions,
    reads: Annotated[
        list[Path], typer.Argument(metavar="READS...", help="Files of reads, or FASTA of any length; - for a pipe.")
    ],
    output: IndexOutput,
    export: HistogramExport,
    cram_reference: CramReference = None,
    method: Annotated[
        Method | None, typer.Option(help="Choose k for this method. Default: for the default one.")
    ] = None,
    shard: Annotated[
        bool, typer.Option("--shard", help="Count one shard for kmer-merge: keep every k-mer, and judge no coverage.")
    ] = False,
    part: Annotated[
        str | None,
        typer.Option(metavar="I/N", help="Count one of N shares of the k-mers in the reads.packed of seqmend split."),
    ] = None,
    fragments: Annotated[
        bool, typer.Option("--fragments", help="With --part: write pieces of unitigs for graph-build, not k-mers.")
    ] = False,
) -> Report:
    """Count canonical k-mers exactly, and estimate coverage, genome size and error rate."""
    if part is not None or fragments:
        if part is None or len(reads) > 1 or shard or export.arguments():
            raise UsageError("--fragments needs --part, which takes one reads.packed and no --shard or --histogram")
        return count_one_part(run, options, reads[0], output, parse_part(part), method or DEFAULT_METHOD, fragments)
    lanes = [lane_of([path], False, cram_reference, run.job) for path in reads]
    lanes = [dataclasses.replace(lane, mates_matter=False, cuts_long=True) for lane in lanes]
    run.check(input_paths(lanes), [output, export.histogram])
    options, job = for_shard(options, run.job) if shard else (options, run.job)
    from seqmend.kmers.count.run import count_kmers

    method = method or (None if options.sizes() else DEFAULT_METHOD)
    recipe = RECIPES[method or DEFAULT_METHOD]
    report = count_kmers(
        lanes, output, options, method, lambda sketch: recipe.code().choose_k(sketch), job, export, is_shard=shard
    )
    if shard:
        note(f"Counted a shard of {report['sample']['reads']:,} reads")
    else:
        summarise_counting(report)
    return report


def main() -> None:
    launch_alone(kmer_count)
