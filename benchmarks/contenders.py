"""The commands that are compared: our methods and tools, and their compiled peers."""

import shutil
from pathlib import Path
from typing import NamedTuple

import hammer
from samples import Sample
from seqmend.correct.methods import DEFAULT_METHOD, Method
from shell import SEQMEND, Usage, measure, quoted, require

TADPOLE = Path("/usr/share/bbmap/tadpole.sh")
LIGHTER_SAMPLED_COVERAGE = 7  # as Lighter itself chooses
LIGHTER_MOST_RATE = 0.35  # at 10x its own choice, 0.7, corrects nothing
# Its defaults, with runs of G cut whatever the read names say, and without a statistic that takes 1 GB.
FASTP = "fastp --trim_poly_g --dont_eval_duplication"
METHODS = tuple(map(str, Method))
DEFAULT = str(DEFAULT_METHOD)
TRIMMING = f"{DEFAULT}+trim"  # with --trim-adapters
HAMMER = "BayesHammer"
FASTP_LIGHTER = "fastp+Lighter"
OPTIONAL = {"Rcorrector": ("run_rcorrector.pl", "jellyfish"), "BFC": ("bfc",)}  # not in Debian, but for jellyfish
PEERS = (HAMMER, "Lighter", FASTP_LIGHTER, "Tadpole", *OPTIONAL)
CORRECTORS = (*METHODS, TRIMMING, *PEERS)
RAW = "raw"  # stands for no correction
INDEXERS = {"kmer-count": "KMC", "graph-build": "BCALM"}  # ours, and its peer
PROGRAMS: dict[str, tuple[str | Path, ...]] = {
    HAMMER: ("spades.py",),
    "Lighter": ("lighter",),
    FASTP_LIGHTER: ("fastp", "lighter"),
    "Tadpole": (TADPOLE,),
    "KMC": ("kmc",),
    "BCALM": ("bcalm",),
    **OPTIONAL,
}


class Corrected(NamedTuple):
    reads: list[Path]  # one file for each raw one
    for_spades: str  # the options that give SPAdes the corrector's own files
    usage: Usage


def absent_peers() -> set[str]:
    return {tool for tool, programs in OPTIONAL.items() if not all(map(shutil.which, programs))}


def link_reads(sample: Sample, folder: Path) -> list[str]:
    """Under plain names, since not every peer takes a path with a blank or a comma."""
    for path in sample.reads:
        (folder / path.name).symlink_to(path)
    return [path.name for path in sample.reads]


def flagged(flags: list[str], names: list[str]) -> str:
    return " ".join(flag + name for flag, name in zip(flags, names, strict=False))


def mate_options(reads: list[Path]) -> str:
    return flagged(["-1 ", "-2 "] if len(reads) == 2 else ["-s "], [quoted(path) for path in reads])


def lighter_command(sample: Sample, reads: list[str], threads: int) -> str:
    rate = min(LIGHTER_SAMPLED_COVERAGE * sample.genome_size / sample.bases, LIGHTER_MOST_RATE)
    return f"lighter {flagged(['-r ', '-r '], reads)} -k 23 {sample.genome_size} {rate:.4f} -t {threads}"


def command_for(tool: str, sample: Sample, reads: list[str], outputs: list[str], threads: int) -> str:
    """From gzip to gzip."""
    if tool == "Lighter":
        return lighter_command(sample, reads, threads)
    if tool == FASTP_LIGHTER:
        trimmed = [f"trimmed/{name}" for name in reads]  # Lighter names its output after the file alone
        files = f"{flagged(['-i ', '-I '], reads)} {flagged(['-o ', '-O '], trimmed)}"
        return f"mkdir -p trimmed && {FASTP} -w {threads} {files} && {lighter_command(sample, trimmed, threads)}"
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
    method = f"{DEFAULT} --trim-adapters" if tool == TRIMMING else tool
    return f"{SEQMEND} correct {' '.join(reads)} {flagged(['-o ', '-p '], outputs)} -t {threads} --method {method}"


def correct(tool: str, sample: Sample, folder: Path, threads: int, rounds: int = 1) -> Corrected:
    if tool == RAW:
        return Corrected(sample.reads, mate_options(sample.reads), Usage(0, 0, 0))
    reads = link_reads(sample, folder)
    names = [name.replace(".fastq", ".cor.fq") for name in reads]  # as Lighter and Rcorrector name them
    outputs = [folder / name for name in names]
    if tool != HAMMER:
        usage = measure(command_for(tool, sample, reads, names, threads), folder, rounds)
        return Corrected(outputs, mate_options(outputs), usage)
    usage = measure(hammer.command(mate_options(sample.reads), threads, sample.spades_mode), folder, rounds)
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
    require("time", *(program for tool in sorted(tools) for program in PROGRAMS.get(tool, ())))
