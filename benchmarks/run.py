"""Measure accuracy, time, memory and the effect downstream. docs/benchmarks.md gives the method."""

import functools
import itertools
import platform
import re
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, NamedTuple

import typer

import calibration
import contenders
import downstream
import plot
import tables
from contenders import INDEXERS, RAW
from results import Figures, Key, Results
from samples import Sample, sets_in
from seqmend.correct.methods import DEFAULT_METHOD
from shell import require
from simulation import DESIGNS, simulate


class Part(NamedTuple):
    sets: tuple[str, ...]  # none stands for all
    tools: tuple[str, ...]


DOWNSTREAM_TOOLS = (RAW, str(DEFAULT_METHOD), "Tadpole")
PARTS = {
    "correction": Part((), tables.CORRECTORS),
    "index": Part(("ecoli-30x",), tuple(itertools.chain(*INDEXERS.items()))),
    "cores": Part(("ecoli-30x",), (str(DEFAULT_METHOD),)),
    "calibration": Part((), (str(DEFAULT_METHOD),)),
    "assembly": Part(("ecoli-10x", "pylori-short"), DOWNSTREAM_TOOLS),
    "variants": Part(("human-30x", "human-10x"), DOWNSTREAM_TOOLS),
}
TOOLS = tuple(dict.fromkeys(tool for part in PARTS.values() for tool in part.tools))
NEXT_STEPS = {"assembly": downstream.assemble, "variants": downstream.call_variants}


@functools.cache
def processor() -> str:
    about = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", about.read_text()) if about.exists() else None
    return model[1].strip() if model else platform.machine()


def chosen(kind: str, given: list[str] | None, known: list[str]) -> list[str]:
    if unknown := [name for name in given or () if name not in known]:
        raise typer.BadParameter(f"{unknown[0]} is not one of {', '.join(known)}", param_hint=f"--{kind}")
    return [name for name in known if not given or name in given]


def keys_for(parts: list[str], sets: list[str], tools: list[str]) -> list[Key]:
    """In order of set, and then of tool."""
    return [
        Key(part, name, tool)
        for name, tool, part in itertools.product(sets, tools, parts)
        if tool in PARTS[part].tools and name in (PARTS[part].sets or sets)
    ]


def measure_tool(sample: Sample, keys: list[Key], threads: int, rounds: int) -> Iterator[tuple[Key, Figures]]:
    """The keys are of one tool, which runs once for them all."""
    tool, machine = keys[0].tool, {"machine": f"{processor()} with {threads} thread{'s' * (threads > 1)}"}
    with sample.workspace() as name:
        folder, reads = Path(name), sample.reads
        if tool in PARTS["index"].tools:
            yield keys[0], contenders.build_index(tool, sample, folder, threads, rounds)._asdict() | machine
            return
        if tool != RAW:
            reads, usage = contenders.correct(tool, sample, folder, threads, rounds)
        for key in keys:
            if key.part in NEXT_STEPS:
                yield key, NEXT_STEPS[key.part](sample, reads, folder, threads)
            elif key.part == "calibration":
                yield key, calibration.measure(sample, folder, threads)
            elif key.part == "cores":
                yield key, contenders.seconds_by_cores(sample, folder)
            else:
                yield key, {**usage._asdict(), **sample.score(reads), **machine}


def measure_set(sample: Sample, keys: list[Key], results: Results, threads: int, rounds: int) -> None:
    for _, own in itertools.groupby(keys, lambda key: key.tool):
        for key, figures in measure_tool(sample, list(own), threads, rounds):
            results.add(key, figures)
            print(*key, *(f"{name}={figures[name]}" for name in figures if name != "machine"), file=sys.stderr)


def publish(results: Results, docs: Path) -> None:
    page = docs / "benchmarks.md"
    page.write_text(tables.fill(page.read_text(), tables.blocks(results)))
    if sets := tables.simulated(results, "correction"):
        plot.draw(sets, docs / "images" / "benchmark.png")


def main(
    parts: Annotated[list[str] | None, typer.Option("--part", help=f"{', '.join(PARTS)}. Default: all.")] = None,
    sets: Annotated[list[str] | None, typer.Option("--set", help=f"{', '.join(DESIGNS)}, or one of --reads.")] = None,
    tools: Annotated[list[str] | None, typer.Option("--tool", help=f"{', '.join(TOOLS)}.")] = None,
    reads: Annotated[Path | None, typer.Option(help="A folder with a folder for each further read set.")] = None,
    size: Annotated[float, typer.Option(min=0.01, help="Multiplies each simulated genome's length.")] = 1,
    redo: Annotated[bool, typer.Option("--redo", help="Measure the chosen rows again, even if known.")] = False,
    threads: Annotated[int, typer.Option(min=1)] = 2,
    rounds: Annotated[int, typer.Option(min=1, help="Each command's fastest run counts.")] = 1,
    work: Annotated[Path, typer.Option(help="Keeps the sets and results.tsv of each size.")] = Path("build/benchmark"),
    docs: Annotated[Path | None, typer.Option(help="Write the tables and the plot into these docs.")] = None,
) -> None:
    """Measure each chosen row that is not yet known, and print the tables."""
    home, further = work.resolve() / f"size-{size:g}", sets_in(reads) if reads else {}
    if taken := further.keys() & DESIGNS.keys():
        raise typer.BadParameter(f"{min(taken)} is the name of a simulated set", param_hint="--reads")
    folders = {name: home / name for name in DESIGNS} | further
    wanted = keys_for(chosen("part", parts, [*PARTS]), chosen("set", sets, [*folders]), chosen("tool", tools, [*TOOLS]))
    results = Results(home / "results.tsv")
    missing = [key for key in wanted if redo or key not in results.rows]
    contenders.require_tools({key.tool for key in missing})
    require(*{program for key in missing for program in downstream.PROGRAMS.get(key.part, ())})
    home.mkdir(parents=True, exist_ok=True)
    results.forget(missing)  # so that a --redo that was stopped is finished by a plain run
    for name, keys in itertools.groupby(missing, lambda key: key.set):
        if not folders[name].exists():
            simulate(DESIGNS[name], size, folders[name])
        with tempfile.TemporaryDirectory(dir=home) as scratch:
            measure_set(Sample(folders[name], Path(scratch)), list(keys), results, threads, rounds)
    for name, text in tables.blocks(results).items():
        print(f"{name}\n\n{text}\n")
    if docs:
        publish(results, docs)


if __name__ == "__main__":
    typer.run(main)
