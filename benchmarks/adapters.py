"""--trim-adapters beside fastp: the bases that each gets wrong, its CPU time, and SPAdes's contigs over many draws.

Rows are kept in the folder, so a stopped run resumes.
"""

import argparse
import math
import statistics
from pathlib import Path

import mappy
import numpy as np
import pysam

import genomes
from assembly import GENOMES, judge_contigs
from results import Figures, Key, Results
from seqmend.simulate.library import ADAPTERS
from shell import SEQMEND, measure, quoted, require, run
from simulation import OwnDesign, simulate
from tables import fill, table

CORRECT = f"{SEQMEND} correct -t 1"
TRUSEQ, NEXTERA = [adapter[:33].decode() for adapter in ADAPTERS], ["CTGTCTCTTATACACATCT"] * 2
FASTP = "fastp -w 1 -Q -L -g"
PAIRS, RESULT = "R1.fastq.gz R2.fastq.gz", "-o 1.fq -p 2.fq"
ARMS = {
    "raw": "zcat R1.fastq.gz > 1.fq && zcat R2.fastq.gz > 2.fq",
    "mend": f"{CORRECT} {PAIRS} {RESULT}",
    "trimming": f"{CORRECT} {PAIRS} {RESULT} --trim-adapters",
}
SETS = {
    "isolate, 40x": OwnDesign("", "--adapters 0.2 --seed 301", 40, 0.15, (genomes.SUIS,)),
    "isolate, 5x": OwnDesign("", "--adapters 0.2 --seed 302", 5, 1.2, genomes.KLEBSIELLAS[:1]),
    "metagenome": OwnDesign("", "--adapters 0.1 --kind community --seed 303", 10, 0.15, genomes.KLEBSIELLAS),
    "transcriptome": OwnDesign("", "--adapters 0.1 --kind transcriptome --seed 304", 18, 0.2),
}
TIMED = OwnDesign("", "--adapters 0.02 --seed 305", 30, 1.5, (genomes.SUIS,))  # few cuts, which would save time
TIMED_METHODS, ROUNDS = ("mend", "bcool", "bfc", "bfc-bloom", "mec", "ec"), 3
COMPLEMENT = str.maketrans("ACGT", "TGCA")
UNJUDGED, CHANCE_BASES = -1, 10  # so many bases of adapter may align
DRAWS = {
    f"draw-{seed}": OwnDesign("", f"--adapters 0.2 --seed {seed}", 30, 0.1, (genome._replace(start=start),))
    for number, genome in enumerate(genomes.KLEBSIELLAS)
    for seed, start in enumerate(range(genome.start + 300_000, genome.start + 700_000, 100_000), 201 + 4 * number)
}


def made(design: OwnDesign, folder: Path) -> Path:
    if not folder.exists():
        simulate(design, 1, folder)
    return folder


def assemble(arm: str, folder: Path) -> Figures:
    run(
        f"{ARMS[arm]} && rm -rf out && spades.py --only-assembler -1 1.fq -2 2.fq --phred-offset 33 -t 1 -o out", folder
    )
    contigs = (folder / "out" / "contigs.fasta").replace(folder / f"{arm}.fasta")
    return judge_contigs([bases for _, bases, _ in mappy.fastx_read(str(contigs))], folder / "genome.fa", GENOMES)


def fits(true: str, expected: str) -> bool:
    return all(own in ("?", base) for own, base in zip(true, expected, strict=False))


def usable_by_truth(folder: Path) -> np.ndarray:
    """By mate and pair, the bases before the adapter or the loss of signal."""
    usable = []
    for pair in zip(*((folder / f"truth{mate}.txt").read_text().split() for mate in (1, 2)), strict=True):
        lit = [len(read.rstrip("?")) for read in pair]
        ends = (
            end
            for end in range(max(lit))
            if all(fits(read[end:], adapter) for read, adapter in zip(pair, TRUSEQ, strict=True))
            and fits(
                pair[0][:end][: lit[0]][max(end - lit[1], 0) :], pair[1][:end][: lit[1]][::-1].translate(COMPLEMENT)
            )
            and (min(lit) > end // 2 or max(lit) > end + 12)  # or too little is left to tell by
        )
        usable.append(np.minimum(lit, next(ends, max(lit))))
    return np.array(usable).T


def usable_by_mapping(folder: Path, reads: Path) -> np.ndarray:
    """The same for real reads, by the span of each pair that maps with no gap and no clipped start."""
    run(f"bwa index -p ref {quoted(reads / 'ref.fa')} && bwa mem ref {PAIRS} > reads.sam", folder)
    records, usable = (read for read in pysam.AlignmentFile(folder / "reads.sam") if read.flag < 256), []
    for pair in zip(records, records, strict=True):
        ahead, back = sorted(pair, key=lambda read: read.is_reverse)
        is_judged = all(read.mapping_quality >= 20 and len(read.get_blocks()) == 1 for read in pair)
        is_judged = (
            is_judged and not any("I" in read.cigarstring for read in pair) and ahead.is_reverse < back.is_reverse
        )
        is_judged = is_judged and ahead.cigartuples[0][0] == back.cigartuples[-1][0] == pysam.CMATCH
        span = back.reference_end - ahead.reference_start if is_judged and ahead.tid == back.tid else 0
        beyond = span and max(ahead.reference_end - back.reference_end, ahead.reference_start - back.reference_start)
        span *= beyond <= CHANCE_BASES  # or the pair spans copies of a repeat
        usable.append([min(span, read.query_length) if 0 < span < 2000 else UNJUDGED for read in pair])
    return np.array(usable).T


def faults(command: str, folder: Path, usable: np.ndarray) -> Figures:
    """A read that is left out has lost all its bases."""
    run(command, folder)
    names = {name: number for number, (name, *_) in enumerate(mappy.fastx_read(str(folder / "R2.fastq.gz")))}
    rows, kept = [names[name] for name, *_ in mappy.fastx_read(str(folder / "2.fq"))], np.zeros_like(usable)
    for mate, own in zip((2, 1), kept[::-1], strict=False):
        own[rows] = [len(bases) for _, bases, _ in mappy.fastx_read(str(folder / f"{mate}.fq"))]
    excess = (kept - usable)[usable != UNJUDGED]
    return {"left": int(excess.clip(0).sum()), "lost": int(-excess.clip(None, 0).sum())}


def compare_cuts(name: str, folder: Path, usable: np.ndarray, results: Results) -> None:
    """As pairs, and as second reads alone. fastp is told the adapter."""
    _, second, _ = zip(*mappy.fastx_read(str(folder / "R2.fastq.gz")), strict=True)
    told = max(TRUSEQ, NEXTERA, key=lambda kit: sum(kit[1][:12] in read for read in second))
    layouts = {
        "pairs": (
            f"{PAIRS} {RESULT}",
            f"-i R1.fastq.gz -I R2.fastq.gz -o 1.fq -O 2.fq -a {told[0]} --adapter_sequence_r2",
        ),
        "single": ("R2.fastq.gz -o 2.fq", "-i R2.fastq.gz -o 2.fq -a"),
    }
    for layout, (ours, theirs) in layouts.items():
        commands = {"fastp": f"{FASTP} {theirs} {told[1]}"}
        commands |= {method: f"{CORRECT} {ours} --trim-adapters --method {method}" for method in ("mend", "bfc")}
        for tool, command in commands.items():
            if (key := Key("cuts", f"{name}; {layout}", tool)) not in results.rows:
                results.add(key, faults(command, folder, usable if layout == "pairs" else usable[1:]))


def compare_cost(method: str, folder: Path) -> Figures:
    """In alternating pairs of runs."""
    command = f"{CORRECT} {PAIRS} -o 1.fq.gz -p 2.fq.gz --method {method}"
    rounds = [
        [measure(command + more, folder, 1).cpu_seconds for more in ("", " --trim-adapters")] for _ in range(ROUNDS)
    ]
    return {"ratio": statistics.median(trimming / plain for plain, trimming in rounds)}


def contigs_row(arm: str, draws: list[dict]) -> list[str]:
    lengths, raw = ([int(draw[name]["nga50"]) for draw in draws] for name in (arm, "raw"))
    logs = [math.log(own / other) for own, other in zip(lengths, raw, strict=True)]
    mean, margin = statistics.mean(logs), 2 * statistics.stdev(logs) / math.sqrt(len(logs))
    ratio = f"{math.exp(mean):.2f} ({math.exp(mean - margin):.2f} to {math.exp(mean + margin):.2f})"
    changes = f"{sum(own > 0.01 for own in logs)}, {sum(own < -0.01 for own in logs)}"
    contigs = sum(int(draw[arm]["contigs"]) for draw in draws)
    return [arm, f"{statistics.mean(lengths):,.0f}", str(contigs), *(("", "") if arm == "raw" else (ratio, changes))]


def blocks(results: Results) -> dict[str, str]:
    cuts = [
        [*name.split("; "), *(f"{int(row['left']):,} + {int(row['lost']):,}" for row in rows.values())]
        for name, rows in results.by_set("cuts").items()
    ]
    draws = [rows for rows in results.by_set("contigs").values() if rows.keys() == ARMS.keys()]
    costs = [[f"`{name}`", f"{float(rows['trimming']['ratio']):.2f}"] for name, rows in results.by_set("cost").items()]
    texts = {
        "cuts": table(["Set", "As", "fastp", "`mend`", "`bfc`"], cuts, 2),
        "trimming cost": table(["Method", "CPU time with trimming, over that without"], costs),
        "many draws": table(
            ["Reads", "Mean NGA50", "Contigs", "NGA50 over raw's (95% interval)", "Draws longer, shorter"],
            [contigs_row(arm, draws) for arm in ARMS if len(draws) > 1],
        ),
    }
    return {name: text for name, text in texts.items() if text}


def main() -> None:
    parser, parts = argparse.ArgumentParser(description=__doc__), ["cuts", "cost", *ARMS]
    parser.add_argument("folder", type=Path)
    parser.add_argument("--part", action="append", choices=parts, help="default: all; the last three are assemblies")
    parser.add_argument("--reads", action="append", default=[], type=Path, help=f"a folder of real {PAIRS} and ref.fa")
    parser.add_argument("--page", type=Path, help="write the tables here")
    given = parser.parse_args()
    require("fastp", "spades.py", "bwa")
    (folder := given.folder.resolve()).mkdir(parents=True, exist_ok=True)
    results, parts = Results(folder / "results.tsv"), given.part or parts
    for name, design in SETS.items() if "cuts" in parts else ():
        compare_cuts(name, own := made(design, folder / name), usable_by_truth(own), results)
    for reads in map(Path.resolve, given.reads):
        (own := folder / reads.name).mkdir(exist_ok=True)
        run(f"ln -sf {quoted(*(reads / file for file in PAIRS.split()))} .", own)
        compare_cuts(reads.name, own, usable_by_mapping(own, reads), results)
    for method in TIMED_METHODS if "cost" in parts else ():
        if (key := Key("cost", method, "trimming")) not in results.rows:
            results.add(key, compare_cost(method, made(TIMED, folder / "timed")))
    for name, design in DRAWS.items():
        for arm in ARMS:
            if arm in parts and (key := Key("contigs", name, arm)) not in results.rows:
                results.add(key, assemble(arm, made(design, folder / name)))
    if given.page:
        given.page.write_text(fill(given.page.read_text(), blocks(results)))


if __name__ == "__main__":
    main()
