"""The default method on two large simulated samples, step by step, and the projection from them.

It needs an idle Linux machine and 60 GB of disk. What is in the work folder is not measured again.
"""

import json
import math
import re
import shutil
import sys
import tempfile
from pathlib import Path
from typing import Annotated, NamedTuple

import numpy as np
import typer
from isal import igzip

from seqmend.correct.methods import Method
from seqmend.correct.targets import Targets
from seqmend.kmers.spectrum import Outlook
from seqmend.pipeline.budget import Forecast, forecast_of
from seqmend.pipeline.plan import Plan, Request
from seqmend.runtime.job import SHIPPED_BASELINE_BYTES, Job
from seqmend.runtime.types import Report
from shell import SEQMEND, quoted, run
from tables import table

GB = 2**30
JUDGED_PAIRS = 500_000  # the first ones, which are in random order
CORES = (16, 32, 64, 128, math.inf)
# The streams that can be inflated side by side; none for what every core can inflate.
INPUTS = {"BGZF, or not compressed": 0, "Two files of plain gzip": 2, "One file of plain gzip": 1}
SERIAL = ("lone_seconds", "locked_seconds", "gil_seconds")  # as stages.py names them
PROJECTED_CAP = 12 * GB


class Sample(NamedTuple):
    genome_size: int
    options: str  # the others of `seqmend simulate`
    memory: str
    target: str  # what it is projected to
    target_bases: float


SAMPLES = {
    "genome": Sample(
        200_000_000,
        "--repeats 0.2 --repeat-copies 300 --heterozygosity 0.001 --coverage 30",
        "2G",
        "Human genome, 30x",
        30 * 3.1e9,
    ),
    "community": Sample(
        900_000_000,
        "--kind community --members 300 --spread 1 --coverage 2.5",
        "4G",
        "Metagenome, 100 Gbases",
        100e9,
    ),
}


def simulate(sample: Sample, folder: Path) -> None:
    """seqmend writes gzip in members, which it can read side by side. Most tools write one stream, the harder case."""
    folder.mkdir(parents=True, exist_ok=True)
    if not (folder / "R2.fq.gz").exists():
        outputs = f"-o M1.fq.gz -p M2.fq.gz --truth T1.fa --truth T2.fa --truth-reads {JUDGED_PAIRS}"
        options = f"--genome-size {sample.genome_size} {sample.options} --qualities binned"
        run(f"{SEQMEND} simulate {options} {outputs}", folder)
        for mate in 1, 2:
            members, stream = folder / f"M{mate}.fq.gz", folder / "stream.gz"
            with igzip.open(members) as source, igzip.open(stream, "wb", compresslevel=1) as target:
                shutil.copyfileobj(source, target, 2**20)
            stream.replace(folder / f"R{mate}.fq.gz")
            members.unlink()


def judge(folder: Path, scratch: Path) -> Report:
    words = []
    for mate in 1, 2:
        for flag, path in ("raw", folder / f"R{mate}.fq.gz"), ("corrected", scratch / f"{mate}.fq.gz"):
            run(f"head -n {4 * JUDGED_PAIRS} < <(gzip -dc {quoted(path)}) > {flag}{mate}.fq", scratch)
            words.append(f"--{flag} {flag}{mate}.fq")
        words.append(f"--truth {quoted(folder / f'T{mate}.fa')}")
    return json.loads(run(f"{SEQMEND} evaluate {' '.join(words)} --json -", scratch).stdout)


def measure(sample: Sample, folder: Path, threads: int) -> Report:
    with tempfile.TemporaryDirectory(dir=folder) as name:
        scratch = Path(name)
        (scratch / "tmp").mkdir()
        watch = quoted(Path(sys.executable), Path(__file__).resolve().with_name("stages.py"))
        options = f"-o 1.fq.gz -p 2.fq.gz --tmp-dir tmp -t {threads} --memory {sample.memory} --json report.json"
        run(f"{watch} record.json ../R1.fq.gz ../R2.fq.gz {options}", scratch)
        record = json.loads((scratch / "record.json").read_text())
        return record | {"report": json.loads((scratch / "report.json").read_text()), "judged": judge(folder, scratch)}


def total(steps: list[Report], *fields: str) -> float:
    return sum(step[field] for step in steps for field in fields)


def step_row(name: str, steps: list[Report]) -> list[str]:
    cpu = total(steps, "cpu_seconds")
    peaks = max(step["peak_mb"] for step in steps) / 1024, max(step["disk_bytes"] for step in steps) / GB
    kinds = ("lone_seconds",), ("locked_seconds", "gil_seconds"), ("inflating_seconds",)
    figures = *(f"{peak:.1f}" for peak in peaks), *(f"{total(steps, *kind) / cpu:.1%}" for kind in kinds)
    return [name, f"{total(steps, 'seconds'):.0f}", f"{cpu:.0f}", *figures]


def speed_up(steps: list[Report], streams: int, cores: float) -> float:
    """Over one core, by Amdahl's law: as if the other cores stood idle during all that they cannot share."""
    cpu, serial = total(steps, "cpu_seconds"), total(steps, *SERIAL)
    inflating = total(steps, "inflating_seconds")
    return cpu / (serial + inflating / (streams or cores) + (cpu - serial - inflating) / cores)


def ceiling_text(steps: list[Report]) -> str:
    cpu = total(steps, "cpu_seconds")
    rows = [[name, *(f"{speed_up(steps, own, cores):.0f}" for cores in CORES)] for name, own in INPUTS.items()]
    header = ["Times as fast as one core", *(f"{cores} cores" for cores in CORES[:-1]), "Ceiling"]
    return (
        f"{total(steps, *SERIAL) / cpu:.1%} of the CPU time is on a lone thread or under a lock, and"
        f" {total(steps, 'inflating_seconds') / cpu:.1%} more inflates plain gzip. Another"
        f" {total(steps, 'writing_seconds') / cpu:.1%} writes files. That counts as shared, though many file systems"
        f" let only one thread write a file at a time.\n\n{table(header, rows)}"
    )


def needs_at(record: Report, factor: float, memory: int) -> Forecast:
    """As a run foresees them, for a sample of so many times the bases and the k-mers."""
    seen = record["outlook"]
    sample = seen["sample"] | {name: round(factor * seen["sample"][name]) for name in ("reads", "bases")}
    histograms = [factor * np.array(histogram) for histogram in seen["histograms"]]
    outlook = Outlook.restored(seen | {"sample": sample, "histograms": histograms})
    plan = Plan(Request([], Targets([[Path("corrected.fq.gz")]]), Method.MEND), Path())
    least = forecast_of(plan, outlook, Job(2, limit=None)).memory + 2 * GB
    return forecast_of(plan, outlook, Job(2, max(memory, least), limit=None))


def sample_text(sample: Sample, record: Report) -> str:
    steps, judged, report = record["steps"], record["judged"], record["report"]
    rows = [*(step_row(f"`{tool}`", [step]) for tool, step in steps.items()), step_row("All", list(steps.values()))]
    header = [
        "Step",
        "Seconds",
        "CPU seconds",
        "Memory, GB",
        "Temporary disk, GB",
        "Lone threads",
        "Locks",
        "Inflating",
    ]
    return (
        f"{report['sample']['bases'] / 1e9:.1f} Gbases under `--memory {sample.memory}`, with k ="
        f" {', '.join(map(str, report['parameters']['k']))}. In the first {JUDGED_PAIRS:,} pairs,"
        f" {judged['errors_before']:,} errors become {judged['errors_after']:,}, of which"
        f" {judged['errors_introduced']:,} are new.\n\n{table(header, rows)}\n\n{ceiling_text(list(steps.values()))}"
    )


def projection_row(sample: Sample, record: Report) -> list[str]:
    factor = sample.target_bases / record["report"]["sample"]["bases"]
    hours = factor * sum(step["cpu_seconds"] for step in record["steps"].values()) / 3600
    needs = needs_at(record, factor, PROJECTED_CAP)
    sizes = (SHIPPED_BASELINE_BYTES + needs.memory) / GB, needs.disk() / GB
    return [sample.target, f"{factor:.0f}", f"{hours:.1f}", *(f"{size:.0f}" for size in sizes)]


def with_projection(page: str, row: list[str]) -> str:
    """One row of that table replaced."""
    return re.sub(rf"(?m)^\| {re.escape(row[0])} \|.*$", f"| {' | '.join(row)} |", page)


def main(
    names: Annotated[list[str] | None, typer.Argument(help=f"Of {', '.join(SAMPLES)}. Default: all.")] = None,
    work: Path = Path("build/scale"),
    page: Path = Path("docs/scale.md"),
    threads: int = 2,
    genome_size: Annotated[int | None, typer.Option(help="For a trial, which leaves the page as it is.")] = None,
) -> None:
    for name in names or SAMPLES:
        sample, folder = SAMPLES[name], work.resolve() / (f"{name}-{genome_size}" if genome_size else name)
        simulate(sample._replace(genome_size=genome_size or sample.genome_size), folder)
        if not (kept := folder / "record.json").exists():
            kept.write_text(json.dumps(measure(sample, folder, threads)))
        record = json.loads(kept.read_text())
        print(text := sample_text(sample, record).strip())
        if not genome_size:
            measured = re.sub(rf"(?s)(?<=<!-- {name} -->\n).*?(?=<!-- end -->)", f"{text}\n", page.read_text())
            page.write_text(with_projection(measured, projection_row(sample, record)))


if __name__ == "__main__":
    typer.run(main)
