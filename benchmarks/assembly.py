"""Assemblies by SPAdes and MEGAHIT, judged against the true sequences."""

import itertools
import shutil
from pathlib import Path
from typing import NamedTuple

import mappy
import numpy as np

from contenders import DEFAULT, FASTP_LIGHTER, HAMMER, RAW, TRIMMING, Corrected, mate_options
from results import Figures
from samples import Sample
from shell import Usage, measure

INSERTION, DELETION = 1, 2  # in a CIGAR
WHOLE_SHARE = 0.95  # of a transcript, in one block
SHORTEST_BLOCK = 65


class Rules(NamedTuple):
    shortest_contig: int
    longest_gap: int  # by which the contig and the truth may part, short of a misassembly


GENOMES, TRANSCRIPTS = Rules(500, 1000), Rules(200, 30)  # a transcript's gap may be a skipped exon
ASSEMBLERS = {"SPAdes": "spades.py", "MEGAHIT": "megahit"}  # and their programs


class Trial(NamedTuple):
    assembler: str
    tools: tuple[str, ...]


# By family: the usual assembler, and the correctors that are usually run before it.
TRIALS = {
    "thin-isolate": Trial("SPAdes", (RAW, DEFAULT, HAMMER, FASTP_LIGHTER, "BFC")),
    "thin-metagenome": Trial("MEGAHIT", (RAW, DEFAULT, "Tadpole", "BFC")),
    "thin-transcriptome": Trial("SPAdes", (RAW, DEFAULT, "Rcorrector")),
    "deep-isolate": Trial("SPAdes", (RAW, DEFAULT, TRIMMING, FASTP_LIGHTER)),
}


class Block(NamedTuple):
    """A part of a contig that aligns with no long gap."""

    offset: int  # in the contig
    length: int
    sequence: str
    start: int
    stop: int
    strand: int

    @property
    def diagonal(self) -> int:
        return self.start - self.offset if self.strand > 0 else self.stop + self.offset


def blocks_of(hit: mappy.Alignment, longest_gap: int) -> list[Block]:
    spans, query, target = [[0, 0, hit.r_st, hit.r_st]], 0, hit.r_st
    for length, operation in hit.cigar:
        query, target = query + length * (operation != DELETION), target + length * (operation != INSERTION)
        if operation in (INSERTION, DELETION) and length > longest_gap:
            spans.append([query, query, target, target])
        spans[-1][1::2] = query, target
    return [
        Block(hit.q_st + low if hit.strand > 0 else hit.q_en - high, high - low, hit.ctg, start, stop, hit.strand)
        for low, high, start, stop in spans
        if high - low >= SHORTEST_BLOCK
    ]


def misassemblies(blocks: list[Block], longest_gap: int) -> int:
    return sum(
        (left.sequence, left.strand) != (right.sequence, right.strand)
        or abs(left.diagonal - right.diagonal) > longest_gap
        for left, right in itertools.pairwise(sorted(blocks))
    )


def judge_contigs(contigs: list[str], genome: Path, rules: Rules) -> Figures:
    """Each part of a contig counts at its best place only, so a collapsed repeat or strain covers one copy."""
    aligner, contigs = (
        mappy.Aligner(str(genome), preset="asm10"),
        [c for c in contigs if len(c) >= rules.shortest_contig],
    )
    covered = {name: np.zeros(len(bases), bool) for name, bases, _ in mappy.fastx_read(str(genome))}
    alignments = [[hit for hit in aligner.map(contig) if hit.is_primary] for contig in contigs]
    by_contig = [[block for hit in own for block in blocks_of(hit, rules.longest_gap)] for own in alignments]
    hits, blocks = list(itertools.chain(*alignments)), list(itertools.chain(*by_contig))
    for block in blocks:
        covered[block.sequence][block.start : block.stop] = True
    gaps = [length for hit in hits for length, operation in hit.cigar if operation in (INSERTION, DELETION)]
    size, lengths = sum(map(len, covered.values())), [block.length for block in blocks]
    return {
        "contigs": len(contigs),
        "genome_size": size,
        "covered": sum(int(bases.sum()) for bases in covered.values()),
        "aligned": sum(lengths),
        "aunga": round(sum(length**2 for length in lengths) / size),  # the area under the NGAx curve
        "whole": len({b.sequence for b in blocks if b.stop - b.start >= WHOLE_SHARE * len(covered[b.sequence])}),
        "sequences": len(covered),
        "mismatches": sum(hit.NM for hit in hits) - sum(gaps),
        "misassemblies": sum(misassemblies(own, rules.longest_gap) for own in by_contig),
    }


def assemble(assembler: str, sample: Sample, corrected: Corrected, folder: Path, threads: int) -> tuple[Path, Usage]:
    """The contigs, and the cost of the assembler alone."""
    if assembler == "MEGAHIT":
        command, output = f"megahit {mate_options(corrected.reads)}", "final.contigs.fa"
    else:
        command = f"spades.py --only-assembler {sample.spades_mode} {corrected.for_spades} --phred-offset 33"
        output = "transcripts.fasta" if sample.spades_mode == "--rna" else "contigs.fasta"
    return folder / assembler / output, measure(f"{command} -t {threads} -o {assembler}", folder, 1)


def judge_assembly(
    assembler: str, sample: Sample, corrected: Corrected, folder: Path, threads: int, keep: Path
) -> Figures:
    """The contigs are kept, for a closer look."""
    path, _ = assemble(assembler, sample, corrected, folder, threads)
    keep.parent.mkdir(exist_ok=True)
    contigs = [bases for _, bases, _ in mappy.fastx_read(str(shutil.copy(path, keep)))]
    return judge_contigs(contigs, sample.genome, TRANSCRIPTS if sample.spades_mode == "--rna" else GENOMES)
