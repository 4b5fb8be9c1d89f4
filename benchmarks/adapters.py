"""--trim-adapters beside fastp: the bases that each gets wrong. Rows are kept, so a stopped run resumes."""

import argparse
from pathlib import Path

import mappy
import numpy as np
import pysam

import genomes
from results import Figures, Key, Results
from seqmend.simulate.library import ADAPTERS
from shell import SEQMEND, quoted, require, run
from simulation import OwnDesign, simulate
from tables import fill, table

CORRECT = f"{SEQMEND} correct -t 1"
TRUSEQ, NEXTERA = [adapter[:33].decode() for adapter in ADAPTERS], ["CTGTCTCTTATACACATCT"] * 2
FASTP = "fastp -w 1 -Q -L -g --dont_eval_duplication"
PAIRS, RESULT = "R1.fastq.gz R2.fastq.gz", "-o 1.fq -p 2.fq"
METHODS = ("mend", "bfc")  # bfc stands for those without a graph
SETS = {
    "isolate, 40x": OwnDesign("", "--adapters 0.2 --seed 301", 40, 0.15, (genomes.SUIS,)),
    "isolate, 5x": OwnDesign("", "--adapters 0.2 --seed 302", 5, 1.2, genomes.KLEBSIELLAS[:1]),
    "metagenome": OwnDesign("", "--adapters 0.1 --kind community --seed 303", 10, 0.15, genomes.KLEBSIELLAS),
    "transcriptome": OwnDesign("", "--adapters 0.1 --kind transcriptome --seed 304", 18, 0.2),
}
COMPLEMENT = str.maketrans("ACGT", "TGCA")
UNJUDGED, CHANCE_BASES = -1, 10  # so many bases of adapter may align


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
        commands |= {method: f"{CORRECT} {ours} --trim-adapters --method {method}" for method in METHODS}
        for tool, command in commands.items():
            if (key := Key("cuts", f"{name}; {layout}", tool)) not in results.rows:
                results.add(key, faults(command, folder, usable if layout == "pairs" else usable[1:]))


def cuts_table(results: Results) -> str:
    """A row for each set, with pairs and single reads side by side."""
    cells: dict[str, list[str]] = {}
    for title, rows in results.by_set("cuts").items():
        own = (rows[tool] for tool in ("fastp", *METHODS))
        cells.setdefault(title.split("; ")[0], []).extend(f"{int(row['left']):,} + {int(row['lost']):,}" for row in own)
    ours = [f"`{method}`" for method in METHODS]
    return table(["Set", "Pairs: fastp", *ours, "Single: fastp", *ours], ([name, *own] for name, own in cells.items()))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--reads", action="append", default=[], type=Path, help=f"a folder of real {PAIRS} and ref.fa")
    parser.add_argument("--redo", action="store_true", help="measure every row again")
    parser.add_argument("--page", type=Path, help="write the table here")
    given = parser.parse_args()
    require("fastp", "bwa")
    (folder := given.folder.resolve()).mkdir(parents=True, exist_ok=True)
    results = Results(folder / "results.tsv")
    if given.redo:
        results.forget([*results.rows])
    for name, design in SETS.items():
        compare_cuts(name, own := simulate(design, 1, folder / name), usable_by_truth(own), results)
    for reads in map(Path.resolve, given.reads):
        (own := folder / reads.name).mkdir(exist_ok=True)
        run(f"ln -sf {quoted(*(reads / file for file in PAIRS.split()))} .", own)
        compare_cuts(reads.name, own, usable_by_mapping(own, reads), results)
    print(text := cuts_table(results))
    if given.page:
        given.page.write_text(fill(given.page.read_text(), {"cuts": text}))


if __name__ == "__main__":
    main()
