"""The default method's tools, one by one, on two sizes of human reads, and what they would need for a whole genome.

usage: projection.py SMALL LARGE [--memory 720M]

Each folder holds R1.fastq.gz and R2.fastq.gz at one coverage; use about 6 and 60 megabases, and an idle machine.
Time and files are scaled from the large set. Memory follows the line through both, since much of it is fixed; keep
--memory tight, or that line shows what a tool was offered rather than what it needs.
"""

import json
import tempfile
from pathlib import Path
from typing import NamedTuple

import typer

from seqmend.graph.options import MAX_SAMPLING
from seqmend.graph.writing import SAMPLING
from seqmend.runtime.types import Report
from shell import SEQMEND, quoted, run
from tables import table

HUMAN_BASES = 3_050_000_000
MB, GB = 2**20, 2**30


class Cost(NamedTuple):
    report: Report
    bytes_written: int


def commands(reads: str) -> dict[str, tuple[str, list[str]]]:
    """By tool: its arguments and its outputs. The seeds are sampled as a whole genome's would be."""
    return {
        "kmer-count": (f"{reads} -o x.kmers", ["x.kmers"]),
        "graph-build": (f"x.kmers -o raw.graph --seed-sampling {MAX_SAMPLING}", ["raw.graph"]),
        "graph-clean": (f"raw.graph -o x.graph --seed-sampling {2 * SAMPLING}", ["x.graph"]),
        "model-build": (f"{reads} -x x.graph -o x.model", ["x.model"]),
        "map-correct": (f"{reads} -x x.graph -x x.model -o 1.fq.gz -p 2.fq.gz", ["1.fq.gz", "2.fq.gz"]),
    }


def measure(reads: Path, options: str) -> dict[str, Cost]:
    costs, files = {}, quoted(*(reads.resolve() / f"R{mate}.fastq.gz" for mate in (1, 2)))
    with tempfile.TemporaryDirectory() as name:
        for tool, (arguments, outputs) in commands(files).items():
            report = json.loads(run(f"{SEQMEND} {tool} {arguments} {options} --json -", Path(name)).stdout)
            costs[tool] = Cost(report, sum(Path(name, output).stat().st_size for output in outputs))
    return costs


def genome_and_kmers(costs: dict[str, Cost]) -> tuple[int, int]:
    layers = costs["kmer-count"].report["layers"]
    return layers[0]["spectrum"]["genome_size"], sum(layer["kmers"] for layer in layers)


def main(small: Path, large: Path, memory: str = "720M", threads: int = 2) -> None:
    before, after = (measure(reads, f"-t {threads} --memory {memory}") for reads in (small, large))
    (small_genome, small_kmers), (genome, kmers) = genome_and_kmers(before), genome_and_kmers(after)
    factor, rows = HUMAN_BASES / genome, []
    for tool, (report, written) in after.items():
        peaks = [before[tool].report["peak_memory_mb"], report["peak_memory_mb"]]
        held = max(peaks[1] - peaks[0], 0) * MB / (kmers - small_kmers)
        whole = (factor * report["cpu_seconds"] / 3600, (peaks[1] * MB + held * kmers * (factor - 1)) / GB)
        seconds = f"{before[tool].report['seconds']:.1f}, {report['seconds']:.0f}"
        figures = (held, written / kmers, *whole, factor * written / GB)
        rows.append([f"`{tool}`", seconds, "{}, {}".format(*peaks), *(f"{figure:.1f}" for figure in figures)])
    header = ["Tool", "Seconds", "Peak MB", "Bytes held a k-mer", "Bytes written a k-mer"]
    print(f"Genomes: {small_genome:,} and {genome:,} bases. K-mers kept: {small_kmers:,} and {kmers:,}.\n")
    print(table([*header, "Human: CPU hours", "GB held", "GB written"], rows))


if __name__ == "__main__":
    typer.run(main)
