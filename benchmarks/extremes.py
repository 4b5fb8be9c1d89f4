"""CPU time and peak memory of each method on awkward reads, at one and ten times the size.

    python benchmarks/extremes.py [METHOD...]

Start-up, measured on a few reads, is taken off the times. The exit code is 1 if ten times the reads took more than
twice ten times the time, or more than ten times the memory.
"""

import json
import random
import subprocess
import sys
import tempfile
from pathlib import Path

from seqmend.correct.methods import Method
from seqmend.simulate.options import SimulateOptions
from seqmend.simulate.run import simulate_reads

SCALE = 10
SLACK = 2  # for noise, and for tables that outgrow the processor's cache
LEAST_SECONDS = 0.3  # times below this are mostly noise


def long_reads(path: Path, scale: int) -> None:
    simulate_reads([path], SimulateOptions(genome_size=20_000 * scale, read_length=10_000, fragment_length=10_000))


def poly_g(path: Path, scale: int) -> None:
    """Every other read ends in 0 to 150 Gs, one in a hundred of them misread."""
    simulate_reads([path], SimulateOptions(genome_size=20_000 * scale))
    lines, rng = path.read_text().split("\n"), random.Random(1)
    for number in range(1, len(lines) - 1, 8):
        tail = "".join(rng.choices("GACT", [297, 1, 1, 1], k=rng.randint(0, 150)))
        lines[number] = lines[number][: 150 - len(tail)] + tail
    path.write_text("\n".join(lines))


def amplicon(path: Path, scale: int) -> None:
    """600 bases at 5,000x, and at 50,000x."""
    simulate_reads([path], SimulateOptions(genome_size=600, coverage=5000 * scale, repeats=0))


def measure(method: str, reads: Path) -> tuple[float, int, int]:
    """CPU seconds, peak MB and bases."""
    command = [sys.executable, "-m", "seqmend", "correct", reads, "-o", "/dev/null", "--json", "-", "--method", method]
    for _ in range(2):  # a run that had to compile is repeated
        run = subprocess.run([*command, "-t", "2"], capture_output=True, check=True)
        if b"Compiling" not in run.stderr:
            break
    report = json.loads(run.stdout)
    return report["cpu_seconds"], report["peak_memory_mb"], report["counts"]["bases"]


def main() -> int:
    methods, failed = sys.argv[1:] or list(Method), False
    print("method\treads\tMbases\tCPU s\tpeak MB\tMbases\tCPU s\tpeak MB")
    with tempfile.TemporaryDirectory() as name:
        few, makers = Path(name, "few"), (long_reads, poly_g, amplicon)
        simulate_reads([few], SimulateOptions(genome_size=1000))
        for make in makers:
            for scale in 1, SCALE:
                make(Path(name, f"{make.__name__}{scale}"), scale)
        for method in methods:
            start_up = measure(method, few)[0]
            for make in makers:
                small, large = (measure(method, Path(name, f"{make.__name__}{scale}")) for scale in (1, SCALE))
                times = [max(run[0] - start_up, 0) for run in (small, large)]
                grows = times[1] > SLACK * SCALE * max(times[0], LEAST_SECONDS) or large[1] > SCALE * small[1]
                runs = zip(times, (small, large), strict=True)
                cells = [f"{run[2] / 1e6:.1f}\t{seconds:.1f}\t{run[1]}" for seconds, run in runs]
                print(method, make.__name__, *cells, *["grows too fast"] * grows, sep="\t", flush=True)
                failed |= grows
    return failed


if __name__ == "__main__":
    sys.exit(main())
