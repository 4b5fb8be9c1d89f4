"""Measure every time anew, one command after another, so that each ratio is of one run. It needs an idle machine."""

import os
import platform
import re
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, NamedTuple

import typer

import contenders
import pages
from assembly import ASSEMBLERS, assemble
from contenders import CORRECTORS, DEFAULT, INDEXERS, METHODS, RAW, TRIMMING
from results import Figures, Key, Results
from samples import Sample
from shell import require
from simulation import DESIGNS, LARGEST, TIMED_DRAWS, simulate

INDEX_TOOLS = (*INDEXERS, *INDEXERS.values())
# The slow peers run on the small sets only, so that the whole takes about ten minutes.
COSTS = {
    **dict.fromkeys(("isolate", "metagenome", "transcriptome"), CORRECTORS),
    LARGEST: (*METHODS, TRIMMING, "Lighter", "Tadpole", *INDEX_TOOLS),
}
ASSEMBLED = dict.fromkeys(TIMED_DRAWS, (RAW, DEFAULT, "Lighter"))
IDLE_CORES = 0.1  # the system's own work takes less
BUSY_COLUMNS = (1, 2, 3, 6, 7)  # of /proc/stat's first line: user, nice, system, irq and softirq


class Clocks(NamedTuple):
    wall: float
    others: float  # the CPU seconds of all but this process and its children; 0 where the system does not say


def read_clocks() -> Clocks:
    if not (stat := Path("/proc/stat")).exists():
        return Clocks(time.monotonic(), 0)
    ticks = stat.read_text().split()
    busy = sum(int(ticks[column]) for column in BUSY_COLUMNS) / os.sysconf("SC_CLK_TCK")
    return Clocks(time.monotonic(), busy - sum(os.times()[:4]))


def processor() -> str:
    about = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", about.read_text()) if about.exists() else None
    return model[1].strip() if model else platform.machine()


def describe_run(start: Clocks, end: Clocks, threads: int) -> str:
    cores = (end.others - start.others) / (end.wall - start.wall)
    load = f", **while other work kept {cores:.1f} cores busy**" if cores > IDLE_CORES else ""
    return f"Measured on {processor()} with {threads} thread{'s' * (threads > 1)}{load}."


def time_tool(name: str, tool: str, sample: Sample, threads: int, rounds: int) -> Iterator[tuple[Key, Figures]]:
    with sample.workspace() as workspace:
        folder = Path(workspace)
        if tool in INDEX_TOOLS:
            yield Key("cost", name, tool), contenders.build_index(tool, sample, folder, threads, rounds)._asdict()
            return
        corrected = contenders.correct(tool, sample, folder, threads, rounds)
        if name in COSTS:
            yield Key("cost", name, tool), corrected.usage._asdict()
            return
        for assembler in ASSEMBLERS:
            _, usage = assemble(assembler, sample, corrected, folder, threads)
            yield Key(assembler, name, tool), usage._asdict() | {"correcting_cpu_seconds": corrected.usage.cpu_seconds}


def main(
    size: Annotated[float, typer.Option(min=0.01, help="Multiplies each simulated genome's length.")] = 1,
    threads: Annotated[int, typer.Option(min=1, help="Of each tool. With more, SPAdes's CPU time varies more.")] = 1,
    rounds: Annotated[int, typer.Option(min=1, help="Each corrector's cheapest run counts.")] = 1,
    work: Annotated[Path, typer.Option(help="Keeps the sets and the rows of each size.")] = Path("build/benchmark"),
    docs: Annotated[Path | None, typer.Option(help="Write the tables and the plot into these docs.")] = None,
) -> None:
    """Time the correctors and the assemblers, and print the tables. The earlier times stand until all are measured."""
    home, absent = pages.home_of(work, size), contenders.absent_peers()
    plan = {name: [tool for tool in tools if tool not in absent] for name, tools in (COSTS | ASSEMBLED).items()}
    contenders.require_tools({tool for tools in plan.values() for tool in tools})
    require(*ASSEMBLERS.values())
    folders = {name: simulate(DESIGNS[name], size, home / name) for name in plan}
    with tempfile.TemporaryDirectory(dir=home) as scratch:
        times, start = Results(Path(scratch) / pages.TIMES), read_clocks()
        for name, tools in plan.items():
            sample = Sample(folders[name], Path(scratch))
            for key, figures in (row for tool in tools for row in time_tool(name, tool, sample, threads, rounds)):
                times.add(key, figures)
                print(*key, figures["cpu_seconds"], file=sys.stderr)
        times.add(Key("machine", "", ""), {"about": describe_run(start, read_clocks(), threads)})
        times.path.replace(home / pages.TIMES)
    pages.show(home, docs)


if __name__ == "__main__":
    typer.run(main)
