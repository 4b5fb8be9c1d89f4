"""The simulated read sets, made by ART in the layout that causes.py describes, with genome.fa and variants.vcf."""

import random
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from isal import igzip

import genomes
from genomes import Genome, Variant
from shell import require, run

MEGABASE = 1_000_000


class Instrument(NamedTuple):
    name: str
    profile: str  # ART's
    read_length: int
    fragment_length: int


ANALYZER = Instrument("Genome Analyzer II", "GA2", 75, 250)
HISEQ = Instrument("HiSeq 2000", "HS20", 100, 350)
HISEQ_X = Instrument("HiSeq X", "HSXn", 150, 450)
MISEQ = Instrument("MiSeq v3", "MSv3", 250, 600)


class Design(NamedTuple):
    about: str
    instrument: Instrument
    coverages: dict[Genome, float]
    megabases: float = 1  # of each genome, at size 1
    diploid: bool = False


DESIGNS = {
    "ecoli-30x": Design("*E. coli*", HISEQ, {genomes.ECOLI: 30}, megabases=4.7),
    "ecoli-10x": Design("*E. coli*", HISEQ, {genomes.ECOLI: 10}),
    "pylori-short": Design("*H. pylori*", ANALYZER, {genomes.PYLORI: 25}),
    "plasmodium": Design("*P. falciparum*, 80% AT", MISEQ, {genomes.PLASMODIUM: 25}),
    "human-30x": Design("Diploid human X", HISEQ_X, {genomes.HUMAN_X: 30}, diploid=True),
    "human-10x": Design("Diploid human X", HISEQ, {genomes.HUMAN_X: 10}, diploid=True),
    "community": Design(
        "Two strains of *S. aureus*, and *V. cholerae*",
        HISEQ_X,
        {genomes.AUREUS_COL: 60, genomes.AUREUS_N315: 8, genomes.CHOLERAE: 3},
        megabases=0.35,
    ),
}


def describe(design: Design) -> str:
    coverages = ", ".join(f"{coverage:g}x" for coverage in design.coverages.values())
    return f"{design.about}; {coverages}; {design.instrument.name}, 2x{design.instrument.read_length}"


def true_reads(alignments: Path) -> Iterator[bytes]:
    """In ART's .aln file, the line after a read's title is the genome's side of its alignment."""
    with alignments.open("rb") as lines:
        for line in lines:
            if line.startswith(b">"):
                yield next(lines).replace(b"-", b"")


def add_reads(folder: Path, sequences: dict[str, str], coverage: float, instrument: Instrument, seed: int) -> None:
    """`coverage` is of each sequence."""
    with tempfile.TemporaryDirectory(dir=folder) as name:
        scratch = Path(name)
        genomes.write_fasta(scratch / "source.fa", sequences)
        run(
            f"art_illumina -q -p -i source.fa -o art -ss {instrument.profile} -l {instrument.read_length}"
            f" -m {instrument.fragment_length} -s {instrument.fragment_length // 10} -f {coverage} -rs {seed}",
            scratch,
        )
        for mate in 1, 2:
            with (scratch / f"art{mate}.fq").open("rb") as reads, igzip.open(folder / f"R{mate}.fastq.gz", "ab") as out:
                shutil.copyfileobj(reads, out)
            with (folder / f"truth{mate}.txt").open("ab") as out:
                out.writelines(true_reads(scratch / f"art{mate}.aln"))


def simulate(design: Design, size: float, folder: Path) -> None:
    """The same every time. The folder appears only when it is complete."""
    require("art_illumina", *(genome.path for genome in design.coverages))
    partial = folder.with_suffix(".partial")
    shutil.rmtree(partial, ignore_errors=True)
    partial.mkdir(parents=True)
    pieces: dict[str, str] = {}
    variants: dict[str, list[Variant]] = {}
    for seed, (genome, coverage) in enumerate(design.coverages.items(), 1):
        bases = pieces[genome.name] = genome.piece(round(design.megabases * size * MEGABASE))
        own = variants[genome.name] = genomes.random_variants(bases, random.Random(seed)) if design.diploid else []
        copies = range(2 if design.diploid else 1)
        haplotypes = {f"{genome.name}_{copy}": genomes.haplotype(bases, own, copy) for copy in copies}
        add_reads(partial, haplotypes, coverage / len(copies), design.instrument, seed)
    genomes.write_fasta(partial / "genome.fa", pieces)
    genomes.write_vcf(partial / "variants.vcf", variants)
    partial.rename(folder)
