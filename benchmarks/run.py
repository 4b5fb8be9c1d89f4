"""Measure accuracy, time, memory and the effect downstream. docs/benchmarks.md gives the method."""

import functools
import itertools
import platform
import re
import sys
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Annotated, NamedTuple

import typer

import assembly
import calibration
import contenders
import plot
import tables
import variants
from contenders import HAMMER, INDEXERS, METHODS, RAW
from results import Figures, Key, Results
from samples import Sample, sets_in
from seqmend.correct.methods import DEFAULT_METHOD
from shell import require
from simulation import DESIGNS, DRAWS, simulate


class Part(NamedTuple):
    sets: tuple[str, ...]  # none stands for all
    tools: tuple[str, ...]
    programs: tuple[str, ...] = ()


DEFAULT = str(DEFAULT_METHOD)
PARTS = {
    "correction": Part((), tables.CORRECTORS),
    "index": Part(("ecoli-30x",), tuple(itertools.chain(*INDEXERS.items()))),
    "calibration": Part((), (DEFAULT,)),
    "spades": Part(("isolate", *DRAWS, *assembly.MODES), (RAW, DEFAULT, HAMMER), ("spades.py",)),
    "megahit": Part(("metagenome",), (RAW, DEFAULT), ("megahit",)),
    "minor": Part(("virus",), (RAW, DEFAULT, *contenders.PEERS), ("bwa", "samtools", "ivar")),
    "genotypes": Part(("human-10x",), (RAW, DEFAULT, "Tadpole"), ("bwa", "samtools", "bcftools")),
}
TOOLS = tuple(dict.fromkeys(tool for part in PARTS.values() for tool in part.tools))
OURS = "seqmend"  # stands for all our methods and tools
CALLERS = {"minor": variants.call_minor, "genotypes": variants.call_genotypes}
# These take longer than all else together, and are run only if both the set and the tool are named.
SLOW = {("ecoli-30x", HAMMER), ("plasmodium", HAMMER), ("ecoli-30x", "Karect")}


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


def measure_tool(
    sample: Sample, keys: list[Key], home: Path, threads: int, rounds: int
) -> Iterator[tuple[Key, Figures]]:
    """The keys are of one tool, which runs once for them all."""
    _, name, tool = keys[0]
    with sample.workspace() as workspace:
        folder = Path(workspace)
        if tool in PARTS["index"].tools:
            yield keys[0], contenders.build_index(tool, sample, folder, threads, rounds)._asdict()
            return
        if tool == RAW:
            corrected = contenders.uncorrected(sample)
        else:
            corrected = contenders.correct(tool, sample, folder, threads, rounds, assembly.MODES.get(name, ""))
        for key in keys:
            if key.part in CALLERS:
                yield key, CALLERS[key.part](sample, corrected.reads, folder, threads)
            elif key.part == "calibration":
                yield key, calibration.measure(sample, folder, threads)
            elif key.part == "correction":
                yield key, {**corrected.usage._asdict(), **sample.score(corrected.reads)}
            else:
                contigs = home / "contigs" / f"{'.'.join(key)}.fa"
                yield key, assembly.assemble(key.part, sample, corrected, folder, threads, contigs)


def measure_set(sample: Sample, keys: list[Key], results: Results, threads: int, rounds: int) -> None:
    machine = f"{processor()} with {threads} thread{'s' * (threads > 1)}"
    for _, own in itertools.groupby(keys, lambda key: key.tool):
        for key, figures in measure_tool(sample, list(own), results.path.parent, threads, rounds):
            results.add(key, {**figures, "machine": machine})
            print(*key, *(f"{name}={value}" for name, value in figures.items()), file=sys.stderr)


def wanted_keys(
    parts: list[str] | None, sets: list[str] | None, tools: list[str] | None, known_sets: list[str]
) -> list[Key]:
    """Peers that are not installed, and slow runs, are left out unless they are named."""
    named = [name for tool in tools or () for name in ((*METHODS, *INDEXERS) if tool == OURS else (tool,))]
    usable = [tool for tool in chosen("tool", named, [*TOOLS]) if named or tool not in contenders.absent_peers()]
    keys = keys_for(chosen("part", parts, [*PARTS]), chosen("set", sets, known_sets), usable)
    return [key for key in keys if (sets and named) or (key.set, key.tool) not in SLOW]


def publish(results: Results, docs: Path) -> None:
    readme, page = docs.parent / "README.md", docs / "benchmarks.md"
    readme.write_text(tables.fill(readme.read_text(), tables.readme_blocks(results)))
    page.write_text(tables.fill(page.read_text(), tables.blocks(results)))
    if sets := tables.held_out(results, "correction"):
        plot.draw(sets, docs / "images" / "benchmark.png")


def main(
    parts: Annotated[list[str] | None, typer.Option("--part", help=f"{', '.join(PARTS)}. Default: all.")] = None,
    sets: Annotated[list[str] | None, typer.Option("--set", help=f"{', '.join(DESIGNS)}, or one of --reads.")] = None,
    tools: Annotated[list[str] | None, typer.Option("--tool", help=f"{', '.join(TOOLS)}; {OURS} for all ours.")] = None,
    reads: Annotated[Path | None, typer.Option(help="A folder with a folder for each further read set.")] = None,
    size: Annotated[float, typer.Option(min=0.01, help="Multiplies each simulated genome's length.")] = 1,
    redo: Annotated[bool, typer.Option("--redo", help="Measure the chosen rows again, even if known.")] = False,
    threads: Annotated[
        int, typer.Option(min=1, help="Of each tool. With more, SPAdes's CPU time varies with the load.")
    ] = 1,
    jobs: Annotated[int, typer.Option(min=1, help="Sets measured at a time.")] = 2,
    rounds: Annotated[int, typer.Option(min=1, help="Each command's cheapest run counts.")] = 1,
    work: Annotated[Path, typer.Option(help="Keeps the sets and results.tsv of each size.")] = Path("build/benchmark"),
    docs: Annotated[Path | None, typer.Option(help="Write the tables and the plot into these docs.")] = None,
) -> None:
    """Measure each chosen row that is not yet known, and print the tables."""
    home, further = work.resolve() / f"size-{size:g}", sets_in(reads) if reads else {}
    if taken := further.keys() & DESIGNS.keys():
        raise typer.BadParameter(f"{min(taken)} is the name of a simulated set", param_hint="--reads")
    folders = {name: home / name for name in DESIGNS} | further
    wanted = wanted_keys(parts, sets, tools, [*folders])
    results = Results(home / "results.tsv")
    missing = [key for key in wanted if redo or key not in results.rows]
    contenders.require_tools({key.tool for key in missing})
    require(*{program for key in missing for program in PARTS[key.part].programs})
    home.mkdir(parents=True, exist_ok=True)
    results.forget(missing)  # so that a --redo that was stopped is finished by a plain run

    def measure(keys: list[Key]) -> None:
        if not (folder := folders[keys[0].set]).exists():
            simulate(DESIGNS[keys[0].set], size, folder)
        with tempfile.TemporaryDirectory(dir=home) as scratch:
            measure_set(Sample(folder, Path(scratch)), keys, results, threads, rounds)

    with ThreadPoolExecutor(jobs) as pool:
        list(pool.map(measure, [list(keys) for _, keys in itertools.groupby(missing, lambda key: key.set)]))
    for name, text in tables.blocks(results).items():
        print(f"{name}\n\n{text}\n")
    if docs:
        publish(results, docs)


if __name__ == "__main__":
    typer.run(main)
