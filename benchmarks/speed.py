"""Time seqmend beside compiled tools in the same run, gzip to gzip, and print each ratio.

usage: speed.py R1.fastq.gz R2.fastq.gz --genome-size N [--job JOB]...

Needs Debian's bbmap, lighter, kmc and bcalm, and an otherwise idle machine. Run `seqmend warm-up` first.
"""

import os
import shlex
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Annotated

import typer

METHODS = ("mend", "bfc", "bfc-bloom", "bcool", "mec", "ec")
TADPOLE = "/usr/share/bbmap/tadpole.sh"


def measure(command: str, folder: str) -> tuple[float, float]:
    """Wall seconds, and the peak megabytes of the largest process."""
    started = time.perf_counter()
    with tempfile.TemporaryFile() as log:
        process = subprocess.Popen(command, shell=True, cwd=folder, stdout=log, stderr=log)
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            log.seek(0)
            raise SystemExit(f"{log.read().decode(errors='replace')}failed: {command}")
    return time.perf_counter() - started, usage.ru_maxrss / 1024


def races(first: str, second: str, genome_size: int, threads: int) -> dict[str, tuple[str, dict[str, str]]]:
    """For each job, our command and its peers'."""
    count = f"kmer-count {first} {second} -k 31 -t {threads} -o x.kmers"
    bcalm = f"bcalm -in files -kmer-size 31 -abundance-min 2 -nb-cores {threads} -out graph"
    correctors = {
        "Tadpole": f"bash {TADPOLE} -Xmx8g mode=correct k=31 t={threads} ordered ow zl=1"
        f" in={first} in2={second} out=1.fq.gz out2=2.fq.gz",
        "Lighter": f"lighter -r {first} -r {second} -K 23 {genome_size} -t {threads}",
    }
    correct = f"seqmend correct {first} {second} -o 1.fq.gz -p 2.fq.gz -t {threads} --method"
    return {
        "count": (count, {"KMC": f"kmc -k31 -ci2 -m2 -t{threads} @files counts ."}),
        "graph": (f"{count} && graph-build x.kmers -t {threads} -o x.graph", {"BCALM 2": bcalm}),
    } | {method: (f"{correct} {method}", correctors) for method in METHODS}


def main(
    first: Path,
    second: Path,
    genome_size: Annotated[int, typer.Option(help="Lighter needs it.")],
    job: Annotated[list[str] | None, typer.Option(help="count, graph or a method. Default: all.")] = None,
    threads: int = 2,
    rounds: Annotated[int, typer.Option(help="Each command's fastest run counts.")] = 3,
) -> None:
    paths = [str(first.resolve()), str(second.resolve())]
    known = races(*map(shlex.quote, paths), genome_size, threads)
    results: dict[str, tuple[float, float]] = {}
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "files").write_text("\n".join(paths) + "\n")
        for name in job or known:
            ours, peers = known[name]
            for command in ours, *peers.values():
                if command not in results:
                    results[command] = min(measure(command, folder) for _ in range(rounds))
            peer = min(peers, key=lambda peer: results[peers[peer]])
            (seconds, megabytes), (peer_seconds, peer_megabytes) = results[ours], results[peers[peer]]
            print(
                f"{name}: {peer_seconds / seconds:.2f} times as fast as {peer};"
                f" {seconds:.1f} s and {megabytes:.0f} MB against {peer_seconds:.1f} s and {peer_megabytes:.0f} MB",
                flush=True,
            )


if __name__ == "__main__":
    typer.run(main)
