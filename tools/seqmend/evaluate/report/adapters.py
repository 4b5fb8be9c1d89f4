"""A run's adapters and poly-G tails, as a table of the page and as a section for MultiQC."""

import html
from collections.abc import Mapping

from seqmend.evaluate.report.verdict import percent
from seqmend.runtime.types import Report

TITLES = {
    "found": "Adapters found",
    "share": "Reads with adapter",
    "poly_g_share": "Reads that end in poly-G",
    "bases_cut": "Bases cut",
    "trimmed": "Trimmed",
}
SHARES = ("share", "poly_g_share")
ADVICE = "no: --trim-adapters would help an assembly"


def figures_of(result: Report) -> Report:
    """None if the evaluation knows no run, or that of an older seqmend."""
    if not (adapters := result.get("run", {}).get("adapters")):
        return {}
    names = dict.fromkeys(str(adapter["name"]) for adapter in adapters["found"])
    return {
        "found": ", ".join(names) or ("unnamed" if adapters["share"] else "none"),
        **{name: float(adapters[name]) for name in SHARES},
        "bases_cut": int(adapters["bases_cut"]),
        "trimmed": "yes" if adapters["trimmed"] else ADVICE if any(map(adapters.get, SHARES)) else "no, and no need",
    }


def cells_for_page(result: Report) -> dict[str, str]:
    """By their labels."""
    cells = {
        TITLES[name]: percent(value) if name in SHARES else f"{value:,}" if name == "bases_cut" else value
        for name, value in figures_of(result).items()
    }
    found = result["run"]["adapters"]["found"] if cells else ()
    for mate in dict.fromkeys(adapter["mate"] for adapter in found):
        cells[f"Adapter of read {mate}"] = ", ".join(own["sequence"] for own in found if own["mate"] == mate)
    return cells


def multiqc_section(named: Mapping[str, Report]) -> Report:
    """MultiQC takes a cell for markup, and a table with no cell for a fault."""

    def cells(result: Report) -> Report:
        return {
            name: html.escape(value) if isinstance(value, str) else round(100 * value, 4) if name in SHARES else value
            for name, value in (figures_of(result) or {"found": "not looked for"}).items()
        }

    forms = {name: {"suffix": "%", "format": "{:,.2f}"} for name in SHARES} | {"bases_cut": {"format": "{:,.0f}"}}
    return {
        "id": "seqmend_adapters",
        "section_name": "seqmend: adapters",
        "description": "The adapters and poly-G tails of each sample, and whether they were cut off.",
        "plot_type": "table",
        "pconfig": {"id": "seqmend_adapters_table", "title": "seqmend: adapters", "no_violin": True},
        "headers": {name: {"title": title, "scale": False, **forms.get(name, {})} for name, title in TITLES.items()},
        "data": {name: cells(result) for name, result in named.items()},
    }
