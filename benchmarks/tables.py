"""Results as Markdown tables, and their places in the docs."""

import re
from collections.abc import Callable, Iterable, Sequence

from calibration import BOUNDS
from contenders import INDEXERS, METHODS, PEERS, RAW
from results import Results, Row
from simulation import DESIGNS, MEGABASE, describe

CORRECTORS = (*METHODS, *PEERS)
BySet = dict[str, dict[str, Row]]


def table(header: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int = 1) -> str:
    """Empty if there are no rows."""
    rule = "|" + "---|" * text_columns + "--:|" * (len(header) - text_columns)
    first, *others = ("| " + " | ".join(cells) + " |" for cells in (header, *rows))
    return "\n".join([first, rule, *others]) if others else ""


def label(tool: str) -> str:
    return f"`{tool}`" if tool in (*METHODS, *INDEXERS) else tool


def count(row: Row, name: str) -> str:
    return f"{int(row[name]):,}"


def any_row(rows: dict[str, Row]) -> Row:
    return next(iter(rows.values()))


def cells(rows: dict[str, Row], show: Callable[[Row], str], lowest: str) -> list[str]:
    """One for each corrector, in bold where the figure `lowest` is."""
    best = min(float(row[lowest]) for row in rows.values())
    shown = {tool: f"**{show(row)}**" if float(row[lowest]) == best else show(row) for tool, row in rows.items()}
    return [shown.get(tool, "not run") for tool in CORRECTORS]


def sets_table(sets: BySet) -> str:
    def line(name: str, row: Row) -> list[str]:
        sizes = [f"{int(row[figure]) / MEGABASE:.1f}" for figure in ("genome_size", "bases")]
        return [name, describe(DESIGNS[name]), *sizes, f"{int(row['errors_before']) / int(row['bases']):.2%}"]

    lines = (line(name, any_row(rows)) for name, rows in sets.items())
    return table(["Set", "Reads", "Genome, Mb", "Reads, Mb", "Errors"], lines, 2)


def accuracy_table(sets: BySet) -> str:
    def show(row: Row) -> str:
        return f"{count(row, 'errors_after')} ({count(row, 'errors_introduced')})"

    lines = (
        [name, count(any_row(rows), "errors_before"), *cells(rows, show, "errors_after")] for name, rows in sets.items()
    )
    return table(["Set", "Before", *map(label, CORRECTORS)], lines)


def usage_table(sets: BySet, figure: str, spec: str) -> str:
    lines = ([name, *cells(rows, lambda row: format(float(row[figure]), spec), figure)] for name, rows in sets.items())
    return table(["Set", *map(label, CORRECTORS)], lines)


def index_table(sets: BySet) -> str:
    def usage(row: Row) -> list[str]:
        return [label(row["tool"]), f"{float(row['seconds']):.1f}", count(row, "peak_mb")]

    lines = (
        [name, *usage(rows[tool])]
        for name, rows in sets.items()
        for pair in INDEXERS.items()
        for tool in pair
        if tool in rows
    )
    return table(["Set", "Tool", "Seconds", "Peak MB"], lines, 2)


def downstream_table(sets: BySet, header: list[str], show: Callable[[Row], list[str]]) -> str:
    lines = (
        [name, label(tool), *show(rows[tool])]
        for name, rows in sets.items()
        for tool in (RAW, *CORRECTORS)
        if tool in rows
    )
    return table(["Set", "Reads", *header], lines, 2)


def assembly_table(sets: BySet) -> str:
    columns = {"Contigs": "contigs", "N50": "n50", "Bases aligned": "aligned", "Mismatches": "mismatches"}
    columns |= {"Indels": "indels", "Split contigs": "split_contigs"}
    return downstream_table(sets, list(columns), lambda row: [count(row, name) for name in columns.values()])


def variants_table(sets: BySet) -> str:
    def show(row: Row) -> list[str]:
        shares = [int(row["found"]) / max(int(row["found"]) + int(row[wrong]), 1) for wrong in ("false", "missed")]
        counts = [count(row, name) for name in ("found", "false", "missed", "wrong_genotype")]
        return [*(f"{share:.2%}" for share in shares), *counts]

    return downstream_table(sets, ["Precision", "Recall", "Found", "False", "Missed", "Wrong genotype"], show)


def cores_table(sets: BySet) -> str:
    def line(name: str, one: float, two: float) -> list[str]:
        return [name, f"{one:.1f}", f"{two:.1f}", f"{one / two:.2f}", f"{2 * two / one - 1:.0%}"]

    lines = (line(name, *(float(any_row(rows)[f"cores_{n}"]) for n in (1, 2))) for name, rows in sets.items())
    return table(["Set", "Seconds on one core", "On two", "Times as fast", "Serial share, by Amdahl's law"], lines)


def calibration_table(simulated_sets: BySet, further_sets: BySet) -> str:
    def pooled(sets: BySet, low: float) -> list[str]:
        edits, stated, right = (
            sum(float(any_row(rows)[f"{name}_{low}"]) for rows in sets.values())
            for name in ("edits", "stated", "right")
        )
        return [f"{edits:,.0f}", *(f"{part / edits:.3%}" if edits else "" for part in (stated, right))]

    lines = (
        [f"{low} to {high}", *pooled(simulated_sets, low), *pooled(further_sets, low)]
        for low, high in zip(BOUNDS, (*BOUNDS[1:], 1), strict=True)
    )
    header = ["Probability", "Simulated: edits", "Stated", "Right", "Further sets: edits", "Stated", "Right"]
    return table(header, lines) if simulated_sets else ""


def machines(sets: BySet) -> str:
    found = sorted({row["machine"] for rows in sets.values() for row in rows.values()})
    return f"Measured on {'; '.join(found)}." if found else ""


def simulated(results: Results, part: str) -> BySet:
    sets = results.by_set(part)
    return {name: sets[name] for name in DESIGNS if name in sets}


def further(results: Results, part: str) -> BySet:
    return {name: rows for name, rows in sorted(results.by_set(part).items()) if name not in DESIGNS}


def blocks(results: Results) -> dict[str, str]:
    """By name; only those for which there are results."""
    sets = simulated(results, "correction")
    made = {
        "sets": sets_table(sets),
        "accuracy": accuracy_table(sets),
        "further": accuracy_table(further(results, "correction")),
        "calibration": calibration_table(simulated(results, "calibration"), further(results, "calibration")),
        "cores": cores_table(simulated(results, "cores")),
        "machine": machines(sets),
        "time": usage_table(sets, "seconds", ".1f"),
        "memory": usage_table(sets, "peak_mb", ",.0f"),
        "index": index_table(simulated(results, "index")),
        "assembly": assembly_table(simulated(results, "assembly")),
        "variants": variants_table(simulated(results, "variants")),
    }
    return {name: text for name, text in made.items() if text}


def fill(page: str, texts: dict[str, str]) -> str:
    """Put each text between its marks. A block without a new text keeps what it has."""
    for name, text in texts.items():
        start, end = f"<!-- benchmark: {name} -->", "<!-- end -->"
        if not (found := re.search(f"{start}.*?{end}", page, re.DOTALL)):
            raise SystemExit(f"the page has no block {start} ... {end}")
        page = f"{page[: found.start()]}{start}\n\n{text}\n\n{end}{page[found.end() :]}"
    return page
