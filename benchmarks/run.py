"""Measure errors, contigs and variant calls, which other load does not change. docs/benchmarks.md gives the method."""

import itertools
import sys
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Annotated

import typer

import assembly
import calibration
import contenders
import pages
import variants
from assembly import ASSEMBLERS, TRIALS
from contenders import CORRECTORS, DEFAULT, METHODS, PEERS, RAW, TRIMMING
from results import Figures, Key, Results
from samples import Sample, sets_in
from shell import require
from simulation import DESIGNS, DRAWS, TIMED_ONLY, family_of, simulate

PARTS = {  # and the programs that each needs
    "correction": (),
    "calibration": (),
    "assembly": tuple(ASSEMBLERS.values()),
    "minor": ("bwa", "samtools", "ivar"),
    "genotypes": ("bwa", "samtools", "bcftools"),
}
SETS = [name for name in DESIGNS if name not in TIMED_ONLY]
TOOLS = (RAW, *CORRECTORS)
GROUPS = {DEFAULT: (DEFAULT, TRIMMING), "seqmend": (*METHODS, TRIMMING), "peers": (RAW, *PEERS)}
CALLERS = {"minor": variants.call_minor, "genotypes": variants.call_genotypes}


def tools_of(part: str, name: str) -> tuple[str, ...]:
    """Those that a part measures on a set."""
    if part == "calibration":
        return (DEFAULT,)
    if name in DRAWS:
        return TRIALS[family_of(name)].tools if part == "assembly" else ()
    if part == "correction":
        return CORRECTORS
    called = {("minor", "virus"): PEERS, ("genotypes", "human-10x"): ("Tadpole", "BFC")}
    return (RAW, DEFAULT, *called[part, name]) if (part, name) in called else ()


def chosen(kind: str, given: list[str] | None, known: list[str]) -> list[str]:
    if unknown := [name for name in given or () if name not in known]:
        raise typer.BadParameter(f"{unknown[0]} is not one of {', '.join(known)}", param_hint=f"--{kind}")
    return [name for name in known if not given or name in given]


def keys_for(parts: list[str], sets: list[str], tools: list[str]) -> list[Key]:
    """In order of set, and then of tool."""
    return [
        Key(part, name, tool)
        for name, tool, part in itertools.product(sets, tools, parts)
        if tool in tools_of(part, name)
    ]


def measure_tool(sample: Sample, keys: list[Key], home: Path, threads: int) -> Iterator[tuple[Key, Figures]]:
    """The keys are of one tool, which runs once for them all."""
    _, name, tool = keys[0]
    with sample.workspace() as workspace:
        folder = Path(workspace)
        corrected = contenders.correct(tool, sample, folder, threads)
        for key in keys:
            if key.part in CALLERS:
                yield key, CALLERS[key.part](sample, corrected.reads, folder, threads)
            elif key.part == "calibration":
                yield key, calibration.measure(sample, folder, threads)
            elif key.part == "correction":
                yield key, sample.score(corrected.reads)
            else:
                assembler, keep = TRIALS[family_of(name)].assembler, home / "contigs" / f"{name}.{tool}.fa"
                sizes = {"bases": sample.bases}
                yield key, {**sizes, **assembly.judge_assembly(assembler, sample, corrected, folder, threads, keep)}


def measure_set(sample: Sample, keys: list[Key], results: Results, threads: int) -> None:
    for _, own in itertools.groupby(keys, lambda key: key.tool):
        for key, figures in measure_tool(sample, list(own), results.path.parent, threads):
            results.add(key, figures)
            print(*key, *(f"{name}={value}" for name, value in figures.items()), file=sys.stderr)


def wanted_keys(
    parts: list[str] | None, sets: list[str] | None, tools: list[str] | None, known_sets: list[str]
) -> list[Key]:
    """Peers that are not installed are left out unless they are named. A family stands for its draws."""
    named = [name for tool in tools or () for name in GROUPS.get(tool, (tool,))]
    absent = contenders.absent_peers() - set(tools or ())
    usable = [tool for tool in chosen("tool", named, [*TOOLS]) if tool not in absent]
    families = chosen("set", sets, [*dict.fromkeys(map(family_of, known_sets))])
    return keys_for(
        chosen("part", parts, [*PARTS]), [name for name in known_sets if family_of(name) in families], usable
    )


def main(
    parts: Annotated[list[str] | None, typer.Option("--part", help=f"{', '.join(PARTS)}. Default: all.")] = None,
    sets: Annotated[
        list[str] | None,
        typer.Option("--set", help=f"{', '.join(dict.fromkeys(map(family_of, SETS)))}, or one of --reads."),
    ] = None,
    tools: Annotated[
        list[str] | None, typer.Option("--tool", help=f"{', '.join(TOOLS)}; or seqmend, or peers.")
    ] = None,
    reads: Annotated[Path | None, typer.Option(help="A folder with a folder for each further read set.")] = None,
    size: Annotated[float, typer.Option(min=0.01, help="Multiplies each simulated genome's length.")] = 1,
    redo: Annotated[bool, typer.Option("--redo", help="Measure the chosen rows again, even if known.")] = False,
    threads: Annotated[int, typer.Option(min=1, help="Of each tool.")] = 1,
    jobs: Annotated[int, typer.Option(min=1, help="Sets measured at a time.")] = 2,
    work: Annotated[Path, typer.Option(help="Keeps the sets and the rows of each size.")] = Path("build/benchmark"),
    docs: Annotated[Path | None, typer.Option(help="Write the tables and the plot into these docs.")] = None,
) -> None:
    """Measure each chosen row that is not yet known, and print the tables."""
    home, further = pages.home_of(work, size), sets_in(reads) if reads else {}
    if taken := further.keys() & {*DESIGNS, *TRIALS}:
        raise typer.BadParameter(f"{min(taken)} is the name of a simulated set", param_hint="--reads")
    wanted = wanted_keys(parts, sets, tools, [*SETS, *further])
    results = Results(home / pages.RESULTS)
    missing = [key for key in wanted if redo or key not in results.rows]
    contenders.require_tools({key.tool for key in missing})
    require(*{program for key in missing for program in PARTS[key.part]})
    home.mkdir(parents=True, exist_ok=True)
    results.forget(missing)  # so that a --redo that was stopped is finished by a plain run

    def measure(keys: list[Key]) -> None:
        name = keys[0].set
        folder = further.get(name) or simulate(DESIGNS[name], size, home / name)
        with tempfile.TemporaryDirectory(dir=home) as scratch:
            measure_set(Sample(folder, Path(scratch)), keys, results, threads)

    with ThreadPoolExecutor(jobs) as pool:
        list(pool.map(measure, [list(keys) for _, keys in itertools.groupby(missing, lambda key: key.set)]))
    pages.show(home, docs)


if __name__ == "__main__":
    typer.run(main)
