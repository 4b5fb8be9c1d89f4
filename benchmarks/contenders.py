"""The commands that are compared: our methods and tools, and their compiled peers."""

import shutil
from pathlib import Path
from typing import NamedTuple

import hammer
from samples import Sample
from seqmend.correct.methods import Method
from shell import SEQMEND, Usage, measure, quoted, require

TADPOLE = Path("/usr/share/bbmap/tadpole.sh")
LIGHTER_SAMPLED_COVERAGE = 7  # as Lighter itself chooses
LIGHTER_MOST_RATE = 0.35  # at 10x its own choice, 0.7, corrects nothing
METHODS = tuple(map(str, Method))
HAMMER = "BayesHammer"
OPTIONAL = {"Rcorrector": "run_rcorrector.pl", "BFC": "bfc", "Karect": "karect"}  # not in Debian
PEERS = (HAMMER, "Lighter", "Tadpole", *OPTIONAL)
RAW = "raw"  # stands for no correction
INDEXERS = {"kmer-count": "KMC", "graph-build": "BCALM"}  # ours, and its peer
PROGRAMS: dict[str, str | Path] = {
    HAMMER: "spades.py",
    "Lighter": "lighter",
    "Tadpole": TADPOLE,
    "KMC": "kmc",
    "BCALM": "bcalm",
    **OPTIONAL,
}


class Corrected(NamedTuple):
    reads: list[Path]  # one file for each raw one
    for_spades: str  # the options that give SPAdes the corrector's own files
    usage: Usage


def uncorrected(sample: Sample) -> Corrected:
    return Corrected(sample.reads, mate_options(sample.reads), Usage(0, 0, 0))


def absent_peers() -> set[str]:
    return {tool for tool, program in OPTIONAL.items() if not shutil.which(program)}


def link_reads(sample: Sample, folder: Path) -> list[str]:
    """Under plain names, since not every peer takes a path with a blank or a comma."""
    for path in sample.reads:
        (folder / path.name).symlink_to(path)
    return [path.name for path in sample.reads]


def flagged(flags: list[str], names: list[str]) -> str:
    return " ".join(flag + name for flag, name in zip(flags, names, strict=False))


def mate_options(reads: list[Path]) -> str:
    return flagged(["-1 ", "-2 "] if len(reads) == 2 else ["-s "], [quoted(path) for path in reads])


def command_for(tool: str, sample: Sample, reads: list[str], outputs: list[str], threads: int) -> str:
    """From gzip to gzip."""
    if tool == "Lighter":
        rate = min(LIGHTER_SAMPLED_COVERAGE * sample.genome_size / sample.bases, LIGHTER_MOST_RATE)
        return f"lighter {flagged(['-r ', '-r '], reads)} -k 23 {sample.genome_size} {rate:.4f} -t {threads}"
    if tool == "Tadpole":
        files = f"{flagged(['in=', 'in2='], reads)} {flagged(['out=', 'out2='], outputs)}"
        return f"bash {quoted(TADPOLE)} -Xmx8g mode=correct k=31 t={threads} ordered ow zl=1 {files}"
    if tool == "Rcorrector":
        return f"run_rcorrector.pl {mate_options([Path(name) for name in reads])} -t {threads}"
    if tool == "BFC":  # it takes one file, so the mates are joined and then parted again
        parts = f"split -d -a 1 -l $(($(wc -l < all.fq) / {len(reads)})) all.fq part"
        packs = [f"gzip -1 < part{number} > {name}" for number, name in enumerate(outputs)]
        correction = f"bfc -s {sample.genome_size} -t {threads} all.fq.gz > all.fq"
        return " && ".join([f"cat {' '.join(reads)} > all.fq.gz", correction, parts, *packs])
    if tool == "Karect":  # it reads and writes no gzip
        plain = [name.removesuffix(".gz") for name in reads]
        options = (
            f"-correct -threads={threads} -matchtype=hamming -celltype={'diploid' if sample.is_diploid else 'haploid'}"
        )
        unpacks = [f"gzip -dc < {name}.gz > {name}" for name in plain]
        packs = [f"gzip -1 < karect_{name} > {output}" for name, output in zip(plain, outputs, strict=True)]
        return " && ".join([*unpacks, f"karect {options} {flagged(['-inputfile='] * 2, plain)}", *packs])
    return f"{SEQMEND} correct {' '.join(reads)} {flagged(['-o ', '-p '], outputs)} -t {threads} --method {tool}"


def correct(tool: str, sample: Sample, folder: Path, threads: int, rounds: int, mode: str) -> Corrected:
    """`mode` is the SPAdes option for the kind of sample."""
    reads = link_reads(sample, folder)
    names = [name.replace(".fastq", ".cor.fq") for name in reads]  # as Lighter and Rcorrector name them
    outputs = [folder / name for name in names]
    if tool != HAMMER:
        usage = measure(command_for(tool, sample, reads, names, threads), folder, rounds)
        return Corrected(outputs, mate_options(outputs), usage)
    usage = measure(hammer.command(mate_options(sample.reads), threads, mode), folder, rounds)
    hammer.restore_mates(sample.reads, folder, outputs)
    return Corrected(outputs, hammer.outputs_for_spades(folder), usage)


def build_index(tool: str, sample: Sample, folder: Path, threads: int, rounds: int) -> Usage:
    """From reads to the counts, or the graph, of the 31-mers seen twice."""
    reads = link_reads(sample, folder)
    (folder / "files").write_text("\n".join(reads) + "\n")
    count = f"{SEQMEND} kmer-count {' '.join(reads)} -k 31 -t {threads} -o x.kmers"
    commands = {
        "kmer-count": count,
        "graph-build": f"{count} && {SEQMEND} graph-build x.kmers -t {threads} -o x.graph",
        "KMC": f"kmc -k31 -ci2 -m2 -t{threads} @files counts .",
        "BCALM": f"bcalm -in files -kmer-size 31 -abundance-min 2 -nb-cores {threads} -out graph",
    }
    return measure(commands[tool], folder, rounds)


def require_tools(tools: set[str]) -> None:
    require("time", *(program for tool, program in PROGRAMS.items() if tool in tools))
