"""Arguments that several commands take."""

from pathlib import Path
from typing import Annotated

import typer

from seqmend.correct.methods import RECIPES
from seqmend.runtime.options import Options

Reads = Annotated[Path, typer.Argument(metavar="READS", help="FASTQ or FASTA, plain or compressed; - for a pipe.")]
Mates = Annotated[Path | None, typer.Argument(metavar="[READS2]", help="The mates, if they have a file of their own.")]
Interleaved = Annotated[bool, typer.Option("--interleaved", help="READS holds pairs, one mate after the other.")]
IndexOutput = Annotated[Path, typer.Option("-o", "--output", help="The index to write.")]
ReadsOutput = Annotated[Path, typer.Option("-o", "--output", help="Corrected reads; - for a pipe.")]
MatesOutput = Annotated[
    Path | None,
    typer.Option("-p", "--paired-output", help="Corrected READS2. Without it, mates are interleaved in -o."),
]
Changes = Annotated[Path | None, typer.Option("--changes", help="Write a table of every edit here.")]
QualityOffset = Annotated[int | None, typer.Option("--quality-offset", help="33 or 64. Default: as in the index.")]

METHOD_GROUPS: dict[type[Options], str] = {
    recipe.options: "Options of "
    + " and ".join(name for name, other in RECIPES.items() if other.options is recipe.options)
    for recipe in RECIPES.values()
}


def present(*paths: Path | None) -> list[Path]:
    return [path for path in paths if path is not None]
