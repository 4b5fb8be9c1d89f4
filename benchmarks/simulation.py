"""The simulated read sets, in the layout that causes.py describes, with genome.fa and variants.vcf."""

import random
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from isal import igzip

import genomes
from genomes import Genome, Variant
from shell import SEQMEND, require, run

MEGABASE = 1_000_000
TWO_COLOUR = "--two-colour --qualities binned --error-rate 0.003 --indel-rate 0.00001 --pcr-error-rate 0.0001"
OWN_FILES = (
    "-o R1.fastq.gz -p R2.fastq.gz --truth 1.fa --truth 2.fa --reference-output genome.fa --vcf-output variants.vcf"
)


class Instrument(NamedTuple):
    name: str
    profile: str  # ART's
    read_length: int
    fragment_length: int


HISEQ = Instrument("HiSeq 2000", "HS20", 100, 350)
HISEQ_2500 = Instrument("HiSeq 2500", "HS25", 150, 400)


class ArtDesign(NamedTuple):
    about: str
    instrument: Instrument
    coverages: dict[Genome, float]
    megabases: float = 1  # of each genome, at size 1
    diploid: bool = False
    first_seed: int = 1

    def describe(self) -> str:
        coverages = ", ".join(f"{coverage:g}x" for coverage in self.coverages.values())
        return f"{self.about}; {coverages}; ART {self.instrument.name}, 2x{self.instrument.read_length}"

    def write(self, size: float, folder: Path) -> None:
        require("art_illumina", *(genome.path for genome in self.coverages))
        pieces: dict[str, str] = {}
        variants: dict[str, list[Variant]] = {}
        for seed, (genome, coverage) in enumerate(self.coverages.items(), self.first_seed):
            bases = pieces[genome.name] = genome.piece(round(self.megabases * size * MEGABASE))
            own = variants[genome.name] = genomes.random_variants(bases, random.Random(seed)) if self.diploid else []
            copies = range(2 if self.diploid else 1)
            haplotypes = {f"{genome.name}_{copy}": genomes.haplotype(bases, own, copy) for copy in copies}
            add_reads(folder, haplotypes, coverage / len(copies), self.instrument, seed)
        genomes.write_fasta(folder / "genome.fa", pieces)
        genomes.write_vcf(folder / "variants.vcf", variants)


class OwnDesign(NamedTuple):
    """Made by `seqmend simulate`, as a two-colour instrument reads it."""

    about: str
    options: str
    coverage: float
    megabases: float  # of each genome, at size 1
    sources: tuple[Genome, ...] = ()  # none for a made-up genome

    def describe(self) -> str:
        return f"{self.about}; {self.coverage:,g}x; two-colour, 2x150"

    def write(self, size: float, folder: Path) -> None:
        require(*(genome.path for genome in self.sources))
        length = round(self.megabases * size * MEGABASE)
        pieces = {f"{genome.name}_{genome.start}": genome.piece(length) for genome in self.sources}
        genomes.write_fasta(folder / "source.fa", pieces)
        source = "--genome source.fa" if pieces else f"--genome-size {length}"
        run(f"{SEQMEND} simulate {source} --coverage {self.coverage} {self.options} {TWO_COLOUR} {OWN_FILES}", folder)
        for mate in 1, 2:
            with (folder / f"{mate}.fa").open("rb") as fasta, (folder / f"truth{mate}.txt").open("wb") as out:
                out.writelines(line.replace(b"N", b"?") for line in fasta if not line.startswith(b">"))
        for name in "1.fa", "2.fa", "source.fa":
            (folder / name).unlink()


Design = ArtDesign | OwnDesign

SPECIES = (*genomes.KLEBSIELLAS[1:], *(genomes.SUIS._replace(start=start) for start in (500_000, 1_000_000, 1_500_000)))
COMMUNITY = "--kind community --spread 1"
TRANSCRIPTOME = "--kind transcriptome --fragment-length 280 --adapters 0.05"
# Nothing may be tuned on these, or on the draws. After mending what one of them shows, give it another seed and genome.
HELD_OUT: dict[str, Design] = {
    "isolate": ArtDesign("*S. suis*", HISEQ_2500, {genomes.SUIS: 30}, megabases=0.35),
    "two-colour": OwnDesign(
        "*K. pneumoniae*, untrimmed", "--adapters 0.2 --seed 111", 30, 0.25, genomes.KLEBSIELLAS[:1]
    ),
    "metagenome": OwnDesign(
        "Six pieces of those species, two with a second strain", f"{COMMUNITY} --seed 121", 16, 0.08, SPECIES
    ),
    "transcriptome": OwnDesign("Made-up genes with isoforms", f"{TRANSCRIPTOME} --seed 131", 18, 0.25),
    "virus": OwnDesign(
        "Made-up, with minor variants", "--kind virus --repeats 0 --divergence 0.004 --seed 141", 2500, 0.008
    ),
}
TUNED_ON: dict[str, Design] = {
    "human-10x": ArtDesign("Diploid human X", HISEQ, {genomes.HUMAN_X: 10}, diploid=True),
}


def moved(genome: Genome, bases: int) -> Genome:
    return genome._replace(start=genome.start + bases)


def thin_isolate(draw: int) -> Design:
    return ArtDesign("*S. suis*", HISEQ_2500, {moved(genomes.SUIS, 200_000 * draw): 8}, 0.1, first_seed=400 + draw)


def thin_metagenome(draw: int) -> Design:
    pieces = tuple(moved(genome, 50_000 * draw) for genome in SPECIES)
    return OwnDesign("As metagenome", f"{COMMUNITY} --seed {410 + draw}", 8, 0.025, pieces)


def thin_transcriptome(draw: int) -> Design:
    return OwnDesign("As transcriptome", f"{TRANSCRIPTOME} --seed {420 + draw}", 10, 0.08)


def deep_isolate(draw: int) -> Design:
    piece = moved(genomes.KLEBSIELLAS[draw % len(genomes.KLEBSIELLAS)], 100_000 * draw)
    return OwnDesign("*K. pneumoniae*, untrimmed", f"--adapters 0.05 --seed {430 + draw}", 80, 0.04, (piece,))


# One break can halve a contig by chance, so assemblies are judged over draws, each with its own sequence and seed.
FAMILIES: dict[str, dict[str, Design]] = {
    family: {f"{family}-{draw}": design(draw) for draw in range(1, draws + 1)}
    for family, design, draws in (
        ("thin-isolate", thin_isolate, 8),
        ("thin-metagenome", thin_metagenome, 8),
        ("thin-transcriptome", thin_transcriptome, 8),
        ("deep-isolate", deep_isolate, 5),
    )
}
DRAWS = {name: design for draws in FAMILIES.values() for name, design in draws.items()}
LARGEST = "ecoli-30x"  # large enough that start-up counts for little
# With no adapter, since that can slow SPAdes far more than errors do.
TIMED_DRAWS: dict[str, Design] = {
    f"timed-{draw}": ArtDesign(
        "*S. suis*", HISEQ_2500, {moved(genomes.SUIS, 300_000 * draw): 100}, 0.05, first_seed=440 + draw
    )
    for draw in range(1, 6)
}
TIMED_ONLY = {LARGEST: ArtDesign("*E. coli*", HISEQ, {genomes.ECOLI: 30}, megabases=1.5), **TIMED_DRAWS}
DESIGNS = HELD_OUT | TUNED_ON | DRAWS | TIMED_ONLY


def family_of(name: str) -> str:
    """A set that is not a draw is a family of its own."""
    return next((family for family, draws in FAMILIES.items() if name in draws), name)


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


def simulate(design: Design, size: float, folder: Path) -> Path:
    """The same every time, so a folder that exists is kept. It appears only when it is complete."""
    if not folder.exists():
        partial = folder.with_suffix(".partial")
        shutil.rmtree(partial, ignore_errors=True)
        partial.mkdir(parents=True)
        design.write(size, partial)
        partial.rename(folder)
    return folder
