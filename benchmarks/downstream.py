"""What reads are worth to the next tool: an assembly by MEGAHIT, and variant calls by BWA and bcftools."""

import itertools
from pathlib import Path

import mappy

from contenders import flagged
from results import Figures
from samples import Sample
from shell import quoted, run

PROGRAMS = {"assembly": ("megahit",), "variants": ("bwa", "samtools", "bcftools")}
SHORTEST_CONTIG = 500
LEAST_QUALITY = 20  # of a variant call
INSERTION, DELETION = 1, 2  # in a CIGAR

Calls = dict[tuple[str, ...], int]  # the copies of each sequence, position, reference and alternative


def n50(lengths: list[int]) -> int:
    ordered, total = sorted(lengths, reverse=True), sum(lengths)
    sums = itertools.accumulate(ordered)
    return next((length for length, so_far in zip(ordered, sums, strict=True) if 2 * so_far >= total), 0)


def judge_contigs(contigs: list[str], genome: Path) -> Figures:
    aligner = mappy.Aligner(str(genome), preset="asm10")
    alignments = [[hit for hit in aligner.map(contig) if hit.is_primary] for contig in contigs]
    hits = list(itertools.chain(*alignments))
    gaps = [length for hit in hits for length, operation in hit.cigar if operation in (INSERTION, DELETION)]
    return {
        "contigs": len(contigs),
        "n50": n50([len(contig) for contig in contigs]),
        "aligned": sum(hit.q_en - hit.q_st for hit in hits),
        "mismatches": sum(hit.NM for hit in hits) - sum(gaps),
        "indels": len(gaps),
        "split_contigs": sum(len(own) > 1 for own in alignments),
    }


def assemble(sample: Sample, reads: list[Path], folder: Path, threads: int) -> Figures:
    files = flagged(["-1 ", "-2 "], [quoted(path) for path in reads])
    run(f"megahit {files} -t {threads} --min-contig-len {SHORTEST_CONTIG} -o assembly", folder)
    contigs = [bases for _, bases, _ in mappy.fastx_read(str(folder / "assembly" / "final.contigs.fa"))]
    return judge_contigs(contigs, sample.genome)


def read_calls(source: str, folder: Path) -> Calls:
    """Of the VCF that a command prints, with one allele a record and indels at their leftmost place."""
    query = r"bcftools query -f '%CHROM %POS %REF %ALT [%GT]\n'"
    rows = map(str.split, run(f"{source} | bcftools norm -f genome.fa -m- -Ou | {query}", folder).stdout.splitlines())
    return {tuple(site): genotype.count("1") for *site, genotype in rows if "1" in genotype}


def judge_calls(called: Calls, true: Calls) -> Figures:
    found = called.keys() & true.keys()
    return {
        "found": len(found),
        "false": len(called) - len(found),
        "missed": len(true) - len(found),
        "wrong_genotype": sum(called[site] != true[site] for site in found),
    }


def call_variants(sample: Sample, reads: list[Path], folder: Path, threads: int) -> Figures:
    (folder / "genome.fa").symlink_to(sample.genome)
    align = f"bwa mem -K 10000000 -t {threads} genome.fa {quoted(*reads)}"  # -K: the same on any number of threads
    run(f"bwa index genome.fa && {align} | samtools sort -l 1 -o reads.bam", folder)
    call = f"bcftools mpileup -f genome.fa -Ou reads.bam | bcftools call -mv | bcftools view -i 'QUAL>={LEAST_QUALITY}'"
    return judge_calls(read_calls(call, folder), read_calls(f"cat {quoted(sample.folder / 'variants.vcf')}", folder))
