"""`seqmend simulate`: reads whose truth is known."""

from pathlib import Path
from typing import Annotated

import typer

from seqmend.cli.app import Run, command
from seqmend.cli.arguments import present
from seqmend.runtime.progress import note
from seqmend.runtime.types import Report
from seqmend.simulate.options import SimulateOptions


@command("simulate")
def simulate(
    run: Run,
    options: SimulateOptions,
    output: Annotated[Path, typer.Option("-o", "--output", help="The reads, as FASTQ; - for a pipe.")],
    mates_output: Annotated[Path | None, typer.Option("-p", "--paired-output", help="Their mates.")] = None,
    interleaved: Annotated[bool, typer.Option("--interleaved", help="Write pairs, both mates to -o.")] = False,
    truth: Annotated[
        list[Path] | None, typer.Option(help="Write the reads without errors here, as FASTA; once for each output.")
    ] = None,
    genome: Annotated[
        Path | None, typer.Option(help="FASTA or GenBank to draw reads from. Default: a made-up genome.")
    ] = None,
    reference_output: Annotated[Path | None, typer.Option(help="Write the genome here, as FASTA.")] = None,
    vcf_output: Annotated[Path | None, typer.Option(help="Write the heterozygous sites here, as VCF.")] = None,
) -> Report:
    """Make Illumina-like reads and their truth, to try a method on data like yours."""
    outputs, truths = present(output, mates_output), truth or []
    run.check([genome], [*outputs, *truths, reference_output, vcf_output])
    from seqmend.simulate.run import simulate_reads

    report = simulate_reads(
        outputs,
        options,
        truths,
        interleaved=interleaved,
        genome=genome,
        reference_output=reference_output,
        vcf_output=vcf_output,
        job=run.job,
    )
    counts = report["counts"]
    note(
        f"{counts['reads']:,} reads from {counts['genome_size']:,} bases of genome,"
        f" with {counts['substitutions']:,} substitutions and {counts['indels']:,} indels"
    )
    return report
