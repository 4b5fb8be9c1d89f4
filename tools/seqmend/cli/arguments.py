"""Arguments that several commands take."""

from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import typer

from seqmend.correct.methods import RECIPES
from seqmend.pipeline.steps import STEP_GROUPS
from seqmend.reads.inputs.lanes import Lane, lanes_of
from seqmend.reads.inputs.pairing import paired_lanes
from seqmend.runtime.job import Job
from seqmend.runtime.options import Options

Files = list[Path] | None
CramReference = Annotated[
    Path | None, typer.Option("--cram-reference", help="The FASTA that a CRAM input was made with.")
]
Interleaved = Annotated[bool, typer.Option("--interleaved", help="A lone file holds pairs, one mate after the other.")]
Tags = Annotated[
    str | None,
    typer.Option(
        "--tags", metavar="LIST", help="Tags of SAM, BAM or CRAM to put in FASTQ headers, such as RX,BC; '*' for all."
    ),
]

IndexOutput = Annotated[Path, typer.Option("-o", "--output", help="The index to write.")]

METHOD_GROUPS: dict[type[Options], str] = {
    recipe.options: "Options of "
    + " and ".join(name for name, other in RECIPES.items() if other.options is recipe.options)
    for recipe in RECIPES.values()
}
PIPELINE_GROUPS = dict.fromkeys(STEP_GROUPS) | METHOD_GROUPS  # of a command that runs a method's steps


@dataclass(frozen=True)
class Sample:
    """The reads of a command that takes one sample."""

    reads: Annotated[
        list[Path],
        typer.Argument(
            metavar="READS",
            help="FASTQ or FASTA (plain or compressed), SAM, BAM or CRAM; - for a pipe. One file, or two of mates."
            " More files of one sample are paired by their names. Or put + between lanes:"
            " a_1.fq a_2.fq + b_1.fq b_2.fq",
        ),
    ]
    interleaved: Interleaved = False
    cram_reference: CramReference = None

    def lanes(self, job: Job, by_name: bool | None = None, output_folders: Collection[Path] = ()) -> list[Lane]:
        """By default, files are paired by their names only if there are more than two."""
        by_name = len(self.reads) > 2 if by_name is None else by_name
        if by_name:
            return paired_lanes(self.reads, self.interleaved, self.cram_reference, job, output_folders)
        return lanes_of(self.reads, self.interleaved, self.cram_reference, job)


def present(*paths: Path | None) -> list[Path]:
    return [path for path in paths if path is not None]
