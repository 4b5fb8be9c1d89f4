"""Results as Markdown tables."""

import re
import statistics
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence

from assembly import ASSEMBLERS, TRIALS
from calibration import BOUNDS
from contenders import CORRECTORS, DEFAULT, INDEXERS, METHODS, PEERS, RAW, TRIMMING
from results import Results, Row
from seqmend.simulate.kinds import MINOR_FREQUENCIES
from simulation import DESIGNS, FAMILIES, HELD_OUT, LARGEST, MEGABASE, TUNED_ON, family_of

ORDER = tuple(dict.fromkeys((RAW, DEFAULT, TRIMMING, *CORRECTORS)))
PRICE = 5  # one error introduced costs as much as so many left
CONTIG_BASES = 100_000  # mismatches are given in so many
BySet = dict[str, dict[str, Row]]
Pair = tuple[Row, Row]  # of one set: a tool's row, and the one that it is compared with
Figure = Callable[[Row], float]


def table(header: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int = 1) -> str:
    """Empty if there are no rows."""
    rule = "|" + "---|" * text_columns + "--:|" * (len(header) - text_columns)
    first, *others = ("| " + " | ".join(cells) + " |" for cells in (header, *rows))
    return "\n".join([first, rule, *others]) if others else ""


def label(tool: str) -> str:
    return f"`{tool}`" if tool in (*METHODS, TRIMMING, *INDEXERS) else tool


def count(row: Row, name: str) -> str:
    return f"{float(row[name]):,.0f}"


def any_row(rows: dict[str, Row]) -> Row:
    return next(iter(rows.values()))


def share(row: Row, part: str, whole: str) -> float:
    return float(row[part]) / max(float(row[whole]), 1)


def figure(*names: str) -> Figure:
    """The sum of some columns."""
    return lambda row: sum(float(row[name]) for name in names)


def in_order(sets: BySet) -> list[tuple[str, str, Row]]:
    return [(name, tool, rows[tool]) for name, rows in sets.items() for tool in ORDER if tool in rows]


def among(results: Results, part: str, names: Iterable[str]) -> BySet:
    sets = results.by_set(part)
    return {name: sets[name] for name in names if name in sets}


def further(results: Results, part: str) -> BySet:
    return {name: rows for name, rows in sorted(results.by_set(part).items()) if name not in DESIGNS}


def paired(sets: BySet, tool: str, other: str) -> list[Pair]:
    """Empty unless both ran on every set, so that no tool is judged on easier sets than another."""
    is_complete = all({tool, other} <= rows.keys() for rows in sets.values())
    return [(rows[tool], rows[other]) for rows in sets.values()] if is_complete else []


def ratios(pairs: list[Pair], of: Figure) -> list[float]:
    """A count of 0 is taken as 1."""
    return [(of(own) or 1) / (of(other) or 1) for own, other in pairs]


def spread(values: list[float], form: str = ".2f") -> str:
    """The median and the range."""
    return f"{statistics.median(values):{form}} ({min(values):{form}} to {max(values):{form}})" if values else ""


def loss(row: Row) -> float:
    """The errors after correction include those introduced."""
    return float(row["errors_after"]) + (PRICE - 1) * float(row["errors_introduced"])


def mismatch_rate(*rows: Row) -> float:
    mismatches, aligned = (sum(map(figure(name), rows)) for name in ("mismatches", "aligned"))
    return CONTIG_BASES * mismatches / max(aligned, 1)


def mismatch_changes(pairs: list[Pair]) -> list[float]:
    return [mismatch_rate(own) - mismatch_rate(raw) for own, raw in pairs]


def sets_table(results: Results) -> str:
    def line(name: str, sets: BySet) -> list[str]:
        rows = [any_row(own) for own in sets.values()]
        sizes = (statistics.fmean(map(figure(column), rows)) / MEGABASE for column in ("genome_size", "bases"))
        return [name, DESIGNS[next(iter(sets))].describe(), str(len(sets)), *(f"{size:.3g}" for size in sizes)]

    groups = {name: among(results, "correction", [name]) for name in HELD_OUT | TUNED_ON}
    groups |= {family: among(results, "assembly", draws) for family, draws in FAMILIES.items()}
    lines = (line(name, sets) for name, sets in groups.items() if sets)
    return table(["Set", "Reads", "Draws", "Genome, Mb", "Reads, Mb"], lines, 2)


def accuracy_table(sets: BySet) -> str:
    """The least loss is in bold."""
    tools = [tool for tool in (DEFAULT, TRIMMING, *PEERS) if any(tool in rows for rows in sets.values())]

    def cell(rows: dict[str, Row], tool: str) -> str:
        if not (row := rows.get(tool)):
            return "not run"
        text = f"{count(row, 'errors_after')} ({count(row, 'errors_introduced')})"
        return f"**{text}**" if loss(row) == min(loss(rows[other]) for other in tools if other in rows) else text

    lines = (
        [name, count(any_row(rows), "errors_before"), *(cell(rows, tool) for tool in tools)]
        for name, rows in sets.items()
    )
    return table(["Set", "Before", *map(label, tools)], lines)


def rivals_table(held_out: BySet, real: BySet, every: BySet) -> str:
    """Each other corrector beside the default."""

    def line(tool: str) -> list[str]:
        own = {name: rows for name, rows in every.items() if {tool, DEFAULT} <= rows.keys()}
        left = (spread(ratios(paired(sets, tool, DEFAULT), figure("errors_after")), ".1f") for sets in (held_out, real))
        removed = [100 * (1 - share(rows[tool], "bases_returned", "bases")) for rows in own.values()]
        wins = [name for name, rows in own.items() if loss(rows[tool]) < loss(rows[DEFAULT])]
        trims = any(figure("errors_removed")(rows[tool]) for rows in own.values())
        return [label(tool), ", ".join(wins), *left, spread(removed, "z.1f") if trims else ""]

    tools = [tool for tool in ORDER if tool != DEFAULT and any(tool in rows for rows in every.values())]
    header = ["Tool", f"Beats `{DEFAULT}` on", f"Errors left over `{DEFAULT}`'s: held out", "Real", "Bases removed, %"]
    return table(header, map(line, tools), 2)


def assembly_line(family: str, tool: str, pairs: list[Pair]) -> list[str]:
    rows, changes = [own for own, _ in pairs], mismatch_changes(pairs)
    versus_raw = [
        spread(changes, "+z.0f"),
        f"{sum(change < 0 for change in changes)}, {sum(change > 0 for change in changes)}",
        spread(ratios(pairs, figure("aunga"))),
    ]
    return [
        f"{family}, {TRIALS[family].assembler}" if tool == RAW else "",
        label(tool),
        f"{mismatch_rate(*rows):.1f}",
        *([""] * len(versus_raw) if tool == RAW else versus_raw),
        f"{statistics.fmean(share(row, 'covered', 'genome_size') for row in rows):.1%}",
        f"{sum(map(figure('misassemblies'), rows)):.0f}",
    ]


def assembly_table(results: Results) -> str:
    """Each draw is compared with its own raw reads."""
    lines = (
        assembly_line(family, tool, pairs)
        for family, draws in FAMILIES.items()
        for tool in ORDER
        if (pairs := paired(among(results, "assembly", draws), tool, RAW))
    )
    mismatches = ["Mismatches in 100 kb", "Change from raw", "Draws with fewer, more"]
    return table(["Set", "Reads", *mismatches, "auNGA over raw's", "Covered", "Misassemblies"], lines, 2)


def cpu_ratio(pairs: list[Pair]) -> float:
    own, other = (sum(map(figure("cpu_seconds"), rows)) for rows in zip(*pairs, strict=True))
    return own / other


def cost_table(times: Results) -> str:
    """A peer's index is compared with ours of the same kind, and every corrector with the default."""
    ours = {tool: own for own, peer in INDEXERS.items() for tool in (own, peer)}

    def cells(sets: BySet, tool: str) -> list[str]:
        if not (pairs := paired(sets, tool, ours.get(tool, DEFAULT))):
            return ["", "", ""]
        seconds, memory = ([float(own[name]) for own, _ in pairs] for name in ("cpu_seconds", "peak_mb"))
        return [f"{sum(seconds):.1f}", f"{cpu_ratio(pairs):.1f}", f"{max(memory):,.0f}"]

    groups = among(times, "cost", HELD_OUT), among(times, "cost", [LARGEST])
    lines = ([label(tool), *(cell for sets in groups for cell in cells(sets, tool))] for tool in (*ORDER, *ours))
    header = ["Tool", "Small sets: CPU s", "Ratio", "Peak MB", f"{LARGEST}: CPU s", "Ratio", "Peak MB"]
    return table(header, (line for line in lines if any(line[1:])))


def assembler_table(times: Results) -> str:
    def line(assembler: str, tool: str, pairs: list[Pair]) -> list[str]:
        apart = "correcting_cpu_seconds", "cpu_seconds"
        medians = [f"{statistics.median(float(own[name]) for own, _ in pairs):.1f}" for name in apart]
        versus_raw = [spread(ratios(pairs, of)) for of in (figure("cpu_seconds"), figure(*apart))]
        return [assembler, label(tool), *(["", medians[1], "", ""] if tool == RAW else medians + versus_raw)]

    lines = (
        line(assembler, tool, pairs)
        for assembler in ASSEMBLERS
        for tool in ORDER
        if (pairs := paired(times.by_set(assembler), tool, RAW))
    )
    header = ["Assembler", "Reads", "Correcting, s", "Assembling, s", "Assembling over raw's", "Both over raw's"]
    return table(header, lines, 2)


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
    """A row for each family of library, with its draws pooled. Each further set is a family of its own."""
    families = defaultdict[str, list[Row]](list)
    for name, rows in sets.items():
        families[family_of(name)].append(any_row(rows))

    def pooled(rows: list[Row], low: float) -> str:
        edits, stated, right = (sum(map(figure(f"{name}_{low}"), rows)) for name in ("edits", "stated", "right"))
        return f"{100 * right / edits:.1f} ({100 * stated / edits:.1f}) of {edits:,.0f}" if edits else ""

    bands = [f"{low} to {high}" for low, high in zip(BOUNDS, (*BOUNDS[1:], 1), strict=True)]
    return table(
        ["Family", *bands], ([name, *(pooled(rows, low) for low in BOUNDS)] for name, rows in families.items())
    )


def fill(page: str, texts: dict[str, str]) -> str:
    """Put each text between its marks. A block without a new text keeps what it has."""
    for name, text in texts.items():
        start, end = f"<!-- benchmark: {name} -->", "<!-- end -->"
        if not (found := re.search(f"{start}.*?{end}", page, re.DOTALL)):
            raise SystemExit(f"the page has no block {start} ... {end}")
        page = f"{page[: found.start()]}{start}\n\n{text}\n\n{end}{page[found.end() :]}"
    return page
