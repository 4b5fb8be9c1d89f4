"""The default method's tools, one by one, on human reads, and what they would need for a whole genome at that coverage.

usage: projection.py R1.fastq.gz R2.fastq.gz [--memory 1G]

Every cost is taken to grow in proportion to the genome. Use reads from tens of megabases, and an idle machine.
"""

import json
import tempfile
from pathlib import Path

import typer

from seqmend.graph.options import MAX_SAMPLING
from seqmend.graph.writing import SAMPLING
from shell import SEQMEND, quoted, run
from tables import table

HUMAN_BASES = 3_050_000_000
MB, GB = 2**20, 2**30


def commands(reads: str) -> dict[str, tuple[str, list[str]]]:
    """By tool: its arguments and its outputs. The seeds are sampled as a whole genome's would be."""
    return {
        "kmer-count": (f"{reads} -o x.kmers", ["x.kmers"]),
        "graph-build": (f"x.kmers -o raw.graph --seed-sampling {MAX_SAMPLING}", ["raw.graph"]),
        "graph-clean": (f"raw.graph -o x.graph --seed-sampling {2 * SAMPLING}", ["x.graph"]),
        "model-build": (f"{reads} -x x.graph -o x.model", ["x.model"]),
        "map-correct": (f"{reads} -x x.graph -x x.model -o 1.fq.gz -p 2.fq.gz", ["1.fq.gz", "2.fq.gz"]),
    }


def main(first: Path, second: Path, memory: str = "1G", threads: int = 2) -> None:
    rows = []
    with tempfile.TemporaryDirectory() as name:
        folder, options = Path(name), f"-t {threads} --memory {memory} --json -"
        run(f"{SEQMEND} simulate -o few_1.fq -p few_2.fq --genome-size 1000", folder)
        idle = json.loads(run(f"{SEQMEND} correct few_1.fq few_2.fq -o 1.fq -p 2.fq {options}", folder).stdout)
        for tool, (arguments, outputs) in commands(quoted(first.resolve(), second.resolve())).items():
            report = json.loads(run(f"{SEQMEND} {tool} {arguments} {options}", folder).stdout)
            if tool == "kmer-count":
                genome, kmers = (
                    report["layers"][0]["spectrum"]["genome_size"],
                    sum(x["kmers"] for x in report["layers"]),
                )
            factor, written = HUMAN_BASES / genome, sum((folder / output).stat().st_size for output in outputs)
            held = (report["peak_memory_mb"] - idle["peak_memory_mb"]) * MB
            measured = [f"{report['seconds']:.0f}", f"{report['cpu_seconds']:.0f}", str(report["peak_memory_mb"])]
            each = [f"{size / kmers:.1f}" for size in (held, written)]
            whole = [
                f"{factor * report['cpu_seconds'] / 3600:.1f}",
                *(f"{factor * x / GB:.0f}" for x in (held, written)),
            ]
            rows.append([f"`{tool}`", *measured, *each, *whole])
    header = ["Tool", "Seconds", "CPU seconds", "Peak MB", "Bytes held a k-mer", "Bytes written a k-mer"]
    print(f"Genome: {genome:,} bases. K-mers kept: {kmers:,}. MB on a few reads: {idle['peak_memory_mb']}.\n")
    print(table([*header, "Human: CPU hours", "GB held", "GB written"], rows))


if __name__ == "__main__":
    typer.run(main)
