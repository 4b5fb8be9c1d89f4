"""What the saved rows put into the README, the page of benchmarks and the plot."""

import statistics
import textwrap
from pathlib import Path

import plot
import tables
from assembly import ASSEMBLERS
from contenders import DEFAULT, FASTP_LIGHTER, HAMMER, RAW
from results import Results
from simulation import DESIGNS, FAMILIES, HELD_OUT, TUNED_ON
from tables import among, figure, further, paired, ratios

RESULTS, TIMES = "results.tsv", "times.tsv"
THIN = {"thin-isolate": "an isolate", "thin-metagenome": "a metagenome", "thin-transcriptome": "a transcriptome"}
REPLACED = (HAMMER, FASTP_LIGHTER, "Rcorrector")  # those that the README offers seqmend in place of
LINE_WIDTH = 130


def home_of(work: Path, size: float) -> Path:
    return work.resolve() / f"size-{size:g}"


def machine(times: Results) -> str:
    return "".join(row["about"] for key, row in times.rows.items() if key.part == "machine")


def blocks(results: Results, times: Results) -> dict[str, str]:
    """By name; only those for which there are rows."""
    held_out, real = among(results, "correction", HELD_OUT), further(results, "correction")
    every = held_out | among(results, "correction", TUNED_ON) | real
    made = {
        "sets": tables.sets_table(results),
        "assembly": tables.assembly_table(results),
        "accuracy": tables.accuracy_table(every),
        "rivals": tables.rivals_table(held_out, real, every),
        "minor": tables.minor_table(results.by_set("minor")),
        "genotypes": tables.genotypes_table(results.by_set("genotypes")),
        "calibration": tables.calibration_table(
            among(results, "calibration", DESIGNS) | further(results, "calibration")
        ),
        "machine": machine(times),
        "assembler time": tables.assembler_table(times),
        "cost": tables.cost_table(times),
    }
    return {name: text for name, text in made.items() if text}


def listed(phrases: list[str]) -> str:
    *first, last = phrases
    return f"{', '.join(first)} and {last}" if first else last


def consensus_sentence(results: Results) -> str:
    phrases, changes = [], []
    for family, kind in THIN.items():
        if pairs := paired(among(results, "assembly", FAMILIES[family]), DEFAULT, RAW):
            ours, raw = (tables.mismatch_rate(*rows) for rows in zip(*pairs, strict=True))
            phrases.append(f"from {raw:.0f} to {ours:.0f} in {kind}")
            changes += tables.mismatch_changes(pairs)
    if not phrases:
        return ""
    return (
        f"At thin depth, seqmend takes the mismatches in 100 kb of contigs {listed(phrases)};"
        f" they fall in {sum(change < 0 for change in changes)} of {len(changes)} draws."
    )


def assembler_sentence(times: Results) -> str:
    phrases = [
        f"{tables.spread(ratios(pairs, figure('cpu_seconds')), '.0%')} for {assembler}"
        for assembler in ASSEMBLERS
        if (pairs := paired(times.by_set(assembler), DEFAULT, RAW))
    ]
    if not phrases:
        return ""
    return f"On draws of a deep isolate, the assembler's CPU time beside that on raw reads is {listed(phrases)}."


def peers_sentence(results: Results, times: Results) -> str:
    """Errors as the median over the sets. The times are given if every peer that is named has one."""
    errors = {tool: paired(among(results, "correction", HELD_OUT), tool, DEFAULT) for tool in REPLACED}
    if not (peers := [tool for tool in REPLACED if errors[tool]]):
        return ""
    left = [f"{statistics.median(ratios(errors[tool], figure('errors_after'))):.1f}" for tool in peers]
    timed = [paired(among(times, "cost", HELD_OUT), tool, DEFAULT) for tool in peers]
    sentence = f"{listed(peers)} leave {listed(left)} times as many errors in the reads (the median set)"
    if all(timed):
        sentence += f", for {listed([f'{tables.cpu_ratio(pairs):.1f}' for pairs in timed])} times the CPU time"
    return f"{sentence}."


def headline(results: Results, times: Results) -> str:
    """Empty if there are no rows for it."""
    sentences = consensus_sentence(results), assembler_sentence(times), peers_sentence(results, times)
    points = [textwrap.fill(f"- {each}", LINE_WIDTH, subsequent_indent="  ") for each in sentences if each]
    return "\n".join(["On small simulated sets that nothing was tuned on:", "", *points]) if points else ""


def publish(results: Results, times: Results, docs: Path) -> None:
    readme, page = docs.parent / "README.md", docs / "benchmarks.md"
    page.write_text(tables.fill(page.read_text(), blocks(results, times)))
    if text := headline(results, times):
        readme.write_text(tables.fill(readme.read_text(), {"headline": text}))
    errors, costs = among(results, "correction", HELD_OUT), among(times, "cost", HELD_OUT)
    if costs and paired(errors, DEFAULT, DEFAULT):
        plot.draw(errors, costs, docs / "images" / "benchmark.png")


def show(home: Path, docs: Path | None) -> None:
    """Print all that the saved rows give, and write it into the docs if they are given."""
    results, times = Results(home / RESULTS), Results(home / TIMES)
    for name, text in (blocks(results, times) | {"headline": headline(results, times)}).items():
        print(f"{name}\n\n{text}\n")
    if docs:
        publish(results, times, docs)
