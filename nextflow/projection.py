"""Print the tables of docs/nextflow.md: the CPU time and output of each step of mend, projected to a human sample.

Two simulated samples go through the pipeline's steps, in this process. The difference between them gives each step's
cost for a base, free of what it costs to start.
"""

import collections
import contextlib
import json
import tempfile
import time
from pathlib import Path

from seqmend.cli.app import exit_code
from seqmend.cli.main import build_app

SMALL_GENOME, LARGE_GENOME, HUMAN_GENOME = 200_000, 1_700_000, 3_100_000_000
SAMPLE = ["--coverage", 30, "--read-length", 150, "--heterozygosity", 0.001, "--seed", 1]
SHARDS, CORES, MACHINES = 32, 16, (1, 4, 32)
SCATTERED = ("kmer-count", "kmer-merge --part", "map-correct")


class Meter:
    def __init__(self) -> None:
        self.seconds: dict[str, float] = collections.defaultdict(float)
        self.bytes: dict[str, int] = collections.defaultdict(int)

    def run(self, step: str, *words: object) -> None:
        """`step` is the start of a command line."""
        arguments = [*step.split(), *map(str, words), "--threads", "1", "--quiet"]
        app, before, started = build_app((arguments[0],)), stored_bytes(), time.process_time()
        if code := exit_code(app, arguments):
            raise SystemExit(code)
        self.seconds[step] += time.process_time() - started
        self.bytes[step] += stored_bytes() - before


def stored_bytes() -> int:
    return sum(path.stat().st_size for path in Path().rglob("*"))


def measure(genome_size: int, shards: int, sizes: str) -> Meter:
    meter, plan = Meter(), ["--plan", "plan.json"]
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        Meter().run("simulate", "-o", "1.fq.gz", "-p", "2.fq.gz", "--genome-size", genome_size, *SAMPLE)
        meter.run("split", "1.fq.gz", "2.fq.gz", "-o", ".", "--shards", shards, "--method", "mend")
        settled = json.loads(Path("plan.json").read_text())
        numbered = list(enumerate(settled["shards"], 1))
        for number, shard in numbered:
            options = ["-k", sizes, "--method", "mend", "--quality-offset", 33, "--shard"]
            meter.run("kmer-count", *shard["files"], "-o", f"{number}.kmers", *options)
        for number, _ in numbered:
            part = f"{number}/{len(numbered)}"
            meter.run("kmer-merge --part", part, *Path().glob("*.kmers"), *plan, "-o", f"{number}.part")
        meter.run("kmer-merge", *Path().glob("*.part"), *plan, "-o", "kmers")
        meter.run("graph-build", "kmers", "-o", "raw")
        meter.run("graph-clean", "raw", "-o", "graph")
        meter.run("model-build", *settled["model_files"], "-x", "graph", "-o", "model")
        corrected = [f"{number}_{mate}.gz" for number, _ in numbered for mate in (1, 2)]
        for number, shard in numbered:
            outputs = ["-o", f"{number}_1.gz", "-p", f"{number}_2.gz", "--first-read", shard["first_read"]]
            meter.run("map-correct", *shard["files"], "-x", "graph", "-x", "model", *outputs)
        meter.run("join", *corrected, *plan, "-o", "out1.gz", "-p", "out2.gz")
    return meter


def main() -> None:
    sizes = "23,55"  # like those that mend would choose for a human sample
    measure(SMALL_GENOME // 10, 2, sizes)  # loads the kernels
    small, large = (measure(size, SHARDS, sizes) for size in (SMALL_GENOME, LARGE_GENOME))
    scale = (HUMAN_GENOME - SMALL_GENOME) / (LARGE_GENOME - SMALL_GENOME)
    print("| Step | Tasks | CPU s, small | CPU s, large | MB written, large | Human: CPU minutes | Human: GB written |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    minutes = {}
    for step, seconds in large.seconds.items():
        minutes[step] = (small.seconds[step] + scale * max(seconds - small.seconds[step], 0)) / 60
        gigabytes = (small.bytes[step] + scale * max(large.bytes[step] - small.bytes[step], 0)) / 1e9
        measured = f"{small.seconds[step]:.2f} | {seconds:.2f} | {large.bytes[step] / 1e6:.0f}"
        print(
            f"| `{step}` | {SHARDS if step in SCATTERED else 1} | {measured} | {minutes[step]:.0f} | {gigabytes:.0f} |"
        )
    total, scattered = sum(minutes.values()), sum(minutes[step] for step in SCATTERED)
    print(f"\nSerial share: {1 - scattered / total:.0%}")
    for machines in MACHINES:
        print(f"{machines} machines of {CORES} cores: {(total - scattered + scattered / machines) / CORES:.0f} minutes")


if __name__ == "__main__":
    main()
