"""The commands that are compared: our methods and tools, and their compiled peers."""

import os
from pathlib import Path

from samples import Sample
from seqmend.correct.methods import Method
from shell import SEQMEND, Usage, measure, quoted, require

TADPOLE = Path("/usr/share/bbmap/tadpole.sh")
LIGHTER_SAMPLED_COVERAGE = 7  # as Lighter itself chooses
LIGHTER_MOST_RATE = 0.35  # at 10x its own choice, 0.7, corrects nothing
CORE_ROUNDS = 5  # in turns, since the serial share comes from a small difference and a machine's speed drifts
METHODS = tuple(map(str, Method))
PEERS = ("Lighter", "Tadpole")
RAW = "raw"  # stands for no correction
INDEXERS = {"kmer-count": "KMC", "graph-build": "BCALM"}  # ours, and its peer
PROGRAMS: dict[str, str | Path] = {"Lighter": "lighter", "Tadpole": TADPOLE, "KMC": "kmc", "BCALM": "bcalm"}


def link_reads(sample: Sample, folder: Path) -> list[str]:
    """Under plain names, since not every peer takes a path with a blank or a comma."""
    for path in sample.reads:
        (folder / path.name).symlink_to(path)
    return [path.name for path in sample.reads]


def flagged(flags: list[str], names: list[str]) -> str:
    return " ".join(flag + name for flag, name in zip(flags, names, strict=False))


def correct(tool: str, sample: Sample, folder: Path, threads: int, rounds: int) -> tuple[list[Path], Usage]:
    """From gzip to gzip."""
    reads = link_reads(sample, folder)
    outputs = [name.replace(".fastq", ".cor.fq") for name in reads]  # as Lighter names them
    if tool == "Lighter":
        rate = min(LIGHTER_SAMPLED_COVERAGE * sample.genome_size / sample.bases, LIGHTER_MOST_RATE)
        command = f"lighter {flagged(['-r ', '-r '], reads)} -k 23 {sample.genome_size} {rate:.4f} -t {threads}"
    elif tool == "Tadpole":
        files = f"{flagged(['in=', 'in2='], reads)} {flagged(['out=', 'out2='], outputs)}"
        command = f"bash {quoted(TADPOLE)} -Xmx8g mode=correct k=31 t={threads} ordered ow zl=1 {files}"
    else:
        command = f"{SEQMEND} correct {' '.join(reads)} {flagged(['-o ', '-p '], outputs)} -t {threads} --method {tool}"
    return [folder / name for name in outputs], measure(command, folder, rounds)


def seconds_by_cores(sample: Sample, folder: Path) -> dict[str, float]:
    """Pinned, because the threads that read would otherwise use a further core."""
    cores = [str(core) for core in sorted(os.sched_getaffinity(0))]
    command = f"{SEQMEND} correct {quoted(*sample.reads)} -o 1.fq.gz -p 2.fq.gz"
    pinned = {f"cores_{count}": f"taskset -c {','.join(cores[:count])} {command}" for count in (1, 2)}
    rounds = [{name: measure(line, folder, 1).seconds for name, line in pinned.items()} for _ in range(CORE_ROUNDS)]
    return {name: min(seconds[name] for seconds in rounds) for name in pinned}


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
