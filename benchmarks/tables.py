"""Results as Markdown tables, and their places in the docs."""

import re
import statistics
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence

from calibration import BOUNDS
from contenders import HAMMER, INDEXERS, METHODS, PEERS, RAW
from results import Results, Row
from seqmend.correct.methods import DEFAULT_METHOD
from seqmend.simulate.kinds import MINOR_FREQUENCIES
from simulation import DESIGNS, DRAWS, HELD_OUT, MEGABASE, TUNED_ON

CORRECTORS = (*METHODS, *PEERS)
POOLED = "two-colour"  # the mean of the draws
LARGEST = "ecoli-30x"
LABELS = ("part", "set", "tool", "machine")  # the columns that are not figures
BySet = dict[str, dict[str, Row]]


def table(header: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int = 1) -> str:
    """Empty if there are no rows."""
    rule = "|" + "---|" * text_columns + "--:|" * (len(header) - text_columns)
    first, *others = ("| " + " | ".join(cells) + " |" for cells in (header, *rows))
    return "\n".join([first, rule, *others]) if others else ""


def label(tool: str) -> str:
    return f"`{tool}`" if tool in (*METHODS, *INDEXERS) else tool


def count(row: Row, name: str) -> str:
    return f"{float(row[name]):,.0f}"


def any_row(rows: dict[str, Row]) -> Row:
    return next(iter(rows.values()))


def share(row: Row, part: str, whole: str) -> float:
    return float(row[part]) / max(float(row[whole]), 1)


def in_order(sets: BySet) -> list[tuple[str, str, Row]]:
    return [(name, tool, rows[tool]) for name, rows in sets.items() for tool in (RAW, *CORRECTORS) if tool in rows]


def mean_row(rows: list[Row]) -> Row:
    figures = [name for name, value in rows[0].items() if value and name not in LABELS]
    return rows[0] | {name: str(statistics.fmean(float(row[name]) for row in rows)) for name in figures}


def among(results: Results, part: str, names: Iterable[str]) -> BySet:
    sets = results.by_set(part)
    return {name: sets[name] for name in names if name in sets}


def held_out(results: Results, part: str) -> BySet:
    """With the draws as one set, for each tool that ran on them all."""
    draws = among(results, part, DRAWS).values()
    tools = [tool for tool in (RAW, *CORRECTORS) if draws and all(tool in rows for rows in draws)]
    means = {tool: mean_row([rows[tool] for rows in draws]) for tool in tools}
    sets = among(results, part, HELD_OUT).items()
    return {
        POOLED if name in DRAWS else name: means if name in DRAWS else rows
        for name, rows in sets
        if means or name not in DRAWS
    }


def further(results: Results, part: str) -> BySet:
    return {name: rows for name, rows in sorted(results.by_set(part).items()) if name not in DESIGNS}


def sets_table(sets: BySet) -> str:
    def line(name: str, row: Row) -> list[str]:
        sizes = [f"{float(row[figure]) / MEGABASE:.3g}" for figure in ("genome_size", "bases")]
        about = DESIGNS[min(DRAWS) if name == POOLED else name].describe()
        return [name, "yes" if name in TUNED_ON else "no", about, *sizes]

    lines = (line(name, any_row(rows)) for name, rows in sets.items())
    return table(["Set", "Tuned on", "Reads", "Genome, Mb", "Reads, Mb"], lines, 3)


def accuracy_table(sets: BySet) -> str:
    """The fewest errors left are in bold."""
    tools = [tool for tool in CORRECTORS if any(tool in rows for rows in sets.values())]

    def cell(rows: dict[str, Row], tool: str) -> str:
        if not (row := rows.get(tool)):
            return "not run"
        text = f"{count(row, 'errors_after')} ({count(row, 'errors_introduced')})"
        fewest = min(float(rows[other]["errors_after"]) for other in tools if other in rows)
        return f"**{text}**" if float(row["errors_after"]) == fewest else text

    def removed(row: Row | None) -> str:
        return f"{1 - share(row, 'bases_returned', 'bases'):.2%}, {count(row, 'errors_removed')}" if row else ""

    lines = (
        [name, count(any_row(rows), "errors_before"), *(cell(rows, tool) for tool in tools), removed(rows.get(HAMMER))]
        for name, rows in sets.items()
    )
    return table(["Set", "Before", *map(label, tools), f"Bases, errors removed by {HAMMER}"], lines)


def cost_table(small: BySet, largest: dict[str, Row]) -> str:
    def on_small(tool: str) -> list[str]:
        if not (rows := [own.get(tool) for own in small.values()]) or not all(rows):
            return ["not run", ""]
        return [
            f"{sum(float(row['cpu_seconds']) for row in rows):.0f}",
            f"{max(float(row['peak_mb']) for row in rows):,.0f}",
        ]

    def on_largest(row: Row | None) -> list[str]:
        return [f"{float(row['cpu_seconds']):.1f}", count(row, "peak_mb")] if row else ["not run", ""]

    tools = [
        tool
        for tool in (*CORRECTORS, *INDEXERS, *INDEXERS.values())
        if any(tool in rows for rows in (*small.values(), largest))
    ]
    lines = (
        [label(tool), *(on_small(tool) if tool in CORRECTORS else ["", ""]), *on_largest(largest.get(tool))]
        for tool in tools
    )
    return table(["Tool", "Held-out sets: CPU s", "Peak MB", f"{LARGEST}: CPU s", "Peak MB"], lines)


def job_seconds(row: Row) -> float:
    return float(row["correcting_cpu_seconds"]) + float(row["cpu_seconds"])


def assembly_table(sets: BySet) -> str:
    def line(name: str, tool: str, row: Row) -> list[str]:
        whole = f"{count(row, 'whole')} of {count(row, 'sequences')}"
        memory = max(float(row["correcting_peak_mb"]), float(row["peak_mb"]))
        return [
            name,
            label(tool),
            f"{share(row, 'covered', 'genome_size'):.1%}",
            whole if name == "transcriptome" else count(row, "nga50"),
            f"{100_000 * share(row, 'mismatches', 'aligned'):.1f}",
            f"{float(row['misassemblies']):g}",
            "" if tool == RAW else f"{float(row['correcting_cpu_seconds']):.1f}, {count(row, 'correcting_peak_mb')}",
            f"{job_seconds(row):.0f}, {memory:,.0f}",
        ]

    header = ["Set", "Reads", "Genome fraction", "NGA50, or whole transcripts", "Mismatches in 100 kb", "Misassemblies"]
    return table([*header, "Correcting: CPU s, MB", "Whole job"], (line(*each) for each in in_order(sets)), 2)


def minor_table(sets: BySet) -> str:
    lines = (
        [label(tool), *(f"{share(row, f'found_{at:g}', f'true_{at:g}'):.0%}" for at in MINOR_FREQUENCIES), row["false"]]
        for _, tool, row in in_order(sets)
    )
    return table(["Reads", *(f"At {100 * at:g}%" for at in MINOR_FREQUENCIES), "False calls"], lines)


def genotypes_table(sets: BySet) -> str:
    figures = ("found", "false", "missed", "wrong_genotype")
    lines = ([label(tool), *(count(row, name) for name in figures)] for _, tool, row in in_order(sets))
    return table(["Reads", "Found", "False", "Missed", "Wrong genotype"], lines)


def calibration_table(sets: BySet) -> str:
    """A row for each kind of library. The draws of one kind are pooled, and so are the further sets."""
    families = defaultdict[str, list[Row]](list)
    for name, rows in sets.items():
        families[POOLED if name in DRAWS else name if name in DESIGNS else "real reads"].append(any_row(rows))

    def pooled(rows: list[Row], low: float) -> list[str]:
        edits, stated, right = (
            sum(float(row[f"{name}_{low}"]) for row in rows) for name in ("edits", "stated", "right")
        )
        return [f"{edits:,.0f}", *(f"{part / edits:.2%}" if edits else "" for part in (stated, right))]

    bands = [f"{low} to {high}: edits" for low, high in zip(BOUNDS, (*BOUNDS[1:], 1), strict=True)]
    lines = ([name, *(cell for low in BOUNDS for cell in pooled(rows, low))] for name, rows in families.items())
    return table(["Set", *(title for band in bands for title in (band, "Stated", "Right"))], lines)


def machines(results: Results) -> str:
    found = sorted({row["machine"] for row in results.rows.values()})
    return f"Measured on {'; '.join(found)}." if found else ""


def blocks(results: Results) -> dict[str, str]:
    """By name; only those for which there are results."""
    simulated = held_out(results, "correction") | among(results, "correction", TUNED_ON)
    largest = {
        tool: row for part in ("correction", "index") for tool, row in results.by_set(part).get(LARGEST, {}).items()
    }
    by_megahit = {f"{name}, MEGAHIT": rows for name, rows in held_out(results, "megahit").items()}
    made = {
        "sets": sets_table(simulated),
        "assembly": assembly_table(held_out(results, "spades") | by_megahit),
        "minor": minor_table(results.by_set("minor")),
        "genotypes": genotypes_table(results.by_set("genotypes")),
        "accuracy": accuracy_table(simulated | further(results, "correction")),
        "cost": cost_table(held_out(results, "correction"), largest),
        "calibration": calibration_table(results.by_set("calibration")),
        "machine": machines(results),
    }
    return {name: text for name, text in made.items() if text}


def readme_blocks(results: Results) -> dict[str, str]:
    """Ratios only, so that no figure stands twice."""
    assembled, judged = held_out(results, "spades"), held_out(results, "correction")
    names = [name for name, rows in assembled.items() if {DEFAULT_METHOD, HAMMER} <= rows.keys() & judged.get(name, {})]
    sets = [assembled[name] for name in names]
    if not names:
        return {}

    def ratio(seconds: Callable[[Row], float]) -> float:
        return sum(seconds(rows[HAMMER]) for rows in sets) / sum(seconds(rows[DEFAULT_METHOD]) for rows in sets)

    alone = ratio(lambda row: float(row["correcting_cpu_seconds"]))
    errors = [judged[name] for name in names]
    ours, theirs = (sum(float(rows[tool]["errors_after"]) for rows in errors) for tool in (DEFAULT_METHOD, HAMMER))
    return {
        "headline": f"On small simulated sets that nothing was tuned on ({', '.join(names)}), BayesHammer leaves\n"
        f"{theirs / max(ours, 1):.1f} times as many errors, and takes {alone:.0f} times the CPU time. With seqmend the"
        f" whole SPAdes job is {ratio(job_seconds):.1f} times as fast."
    }


def fill(page: str, texts: dict[str, str]) -> str:
    """Put each text between its marks. A block without a new text keeps what it has."""
    for name, text in texts.items():
        start, end = f"<!-- benchmark: {name} -->", "<!-- end -->"
        if not (found := re.search(f"{start}.*?{end}", page, re.DOTALL)):
            raise SystemExit(f"the page has no block {start} ... {end}")
        page = f"{page[: found.start()]}{start}\n\n{text}\n\n{end}{page[found.end() :]}"
    return page
