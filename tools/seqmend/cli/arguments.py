"""Arguments that several commands take."""

from pathlib import Path
from typing import Annotated

import typer

from seqmend.cli.app import Run
from seqmend.correct.methods import RECIPES
from seqmend.reads.lanes import Lane, lanes_of
from seqmend.runtime.options import Options

# A command that takes one sample has these three parameters, and passes them to `sample_lanes`.
LaneFiles = Annotated[
    list[Path],
    typer.Argument(
        metavar="READS",
        help="FASTQ or FASTA (plain or compressed), SAM, BAM or CRAM; - for a pipe. One file, or two of mates."
        " For several lanes of one sample, put + between them: a_1.fq a_2.fq + b_1.fq b_2.fq",
    ),
]
Interleaved = Annotated[bool, typer.Option("--interleaved", help="READS holds pairs, one mate after the other.")]
CramReference = Annotated[
    Path | None, typer.Option("--cram-reference", help="The FASTA that a CRAM input was made with.")
]

# A command that writes corrected reads has these four, and passes them to `targets_of`.
LaneOutputs = Annotated[
    list[Path],
    typer.Option("-o", "--output", metavar="FILE", help="Corrected reads; - for a pipe. Give it once for each lane."),
]
MateOutputs = Annotated[
    list[Path] | None,
    typer.Option(
        "-p", "--paired-output", metavar="FILE", help="Corrected second mates. Without it, mates are interleaved in -o."
    ),
]
SingletonOutputs = Annotated[
    list[Path] | None,
    typer.Option(
        "--singletons",
        metavar="FILE",
        help="Reads of a SAM, BAM or CRAM input that have no mate. Default: named after -o.",
    ),
]
Changes = Annotated[Path | None, typer.Option("--changes", help="Write a table of every edit here.")]

IndexOutput = Annotated[Path, typer.Option("-o", "--output", help="The index to write.")]
QualityOffset = Annotated[int | None, typer.Option("--quality-offset", help="33 or 64. Default: as in the index.")]

METHOD_GROUPS: dict[type[Options], str] = {
    recipe.options: "Options of "
    + " and ".join(name for name, other in RECIPES.items() if other.options is recipe.options)
    for recipe in RECIPES.values()
}


def sample_lanes(run: Run, reads: list[Path], interleaved: bool, cram_reference: Path | None) -> list[Lane]:
    return lanes_of(reads, interleaved, cram_reference, run.job.tmp_dir)


def present(*paths: Path | None) -> list[Path]:
    return [path for path in paths if path is not None]
