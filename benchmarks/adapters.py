"""--trim-adapters beside fastp: the bases that each gets wrong, its CPU time, and SPAdes's contigs over many draws.

usage: adapters.py FOLDER [cuts] [cost] [ARM...]    The arms, for contigs, are raw, mend, fastp+mend and trimming.

With no part named it runs all, and writes its tables into docs/benchmarks.md. Rows are kept in FOLDER, so a run resumes.
"""

import sys
from pathlib import Path

import mappy

import genomes
from assembly import GENOMES, judge_contigs
from results import Key, Results
from shell import SEQMEND, require, run
from simulation import OwnDesign, simulate

CORRECT = f"{SEQMEND} correct -t 1"
FASTP = "fastp -w 1 -Q -L -g -a AGATCGGAAGAGC --adapter_sequence_r2 AGATCGGAAGAGC"
PAIRS, RESULT = "R1.fastq.gz R2.fastq.gz", "-o 1.fq -p 2.fq"
ARMS = {
    "raw": "zcat R1.fastq.gz > 1.fq && zcat R2.fastq.gz > 2.fq",
    "mend": f"{CORRECT} {PAIRS} {RESULT}",
    "fastp+mend": f"{FASTP} -i R1.fastq.gz -I R2.fastq.gz -o t1.fq -O t2.fq && {CORRECT} t1.fq t2.fq {RESULT}",
    "trimming": f"{CORRECT} {PAIRS} {RESULT} --trim-adapters",
}
DRAWS = {
    f"draw-{seed}": OwnDesign("", f"--adapters 0.2 --seed {seed}", 30, 0.1, (genome._replace(start=start),))
    for number, genome in enumerate(genomes.KLEBSIELLAS)
    for seed, start in enumerate(range(genome.start + 300_000, genome.start + 700_000, 100_000), 201 + 4 * number)
}


def made(design: OwnDesign, folder: Path) -> Path:
    if not folder.exists():
        simulate(design, 1, folder)
    return folder


def assemble(arm: str, folder: Path) -> dict[str, float | str]:
    run(
        f"{ARMS[arm]} && rm -rf out && spades.py --only-assembler -1 1.fq -2 2.fq --phred-offset 33 -t 1 -o out", folder
    )
    contigs = (folder / "out" / "contigs.fasta").replace(folder / f"{arm}.fasta")
    return dict(judge_contigs([bases for _, bases, _ in mappy.fastx_read(str(contigs))], folder / "genome.fa", GENOMES))


def main(folder: Path, parts: list[str]) -> None:
    require("fastp", "spades.py")
    folder.mkdir(parents=True, exist_ok=True)
    results = Results(folder / "results.tsv")
    for name, design in DRAWS.items():
        for arm in ARMS:
            if arm in (parts or ARMS) and Key("contigs", name, arm) not in results.rows:
                results.add(Key("contigs", name, arm), assemble(arm, made(design, folder / name)))


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve(), sys.argv[2:])
