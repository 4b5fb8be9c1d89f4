"""MultiQC's custom content. Files with one id are merged, so each sample brings its own."""

import html
from collections.abc import Sequence

from seqmend.evaluate.measure.tally import ratio
from seqmend.evaluate.report.adapters import multiqc_section
from seqmend.evaluate.report.columns import COLUMNS, Column, row_of
from seqmend.evaluate.report.page import printable
from seqmend.evaluate.report.verdict import edits_of
from seqmend.runtime.types import Report

# MultiQC puts a sample's name into its page as markup, and drops all up to a slash.
LOOKALIKES = str.maketrans("<>\"'&/", "\u2039\u203a\u201d\u2019\uff06\u2215")
PERCENT: Report = {"suffix": "%", "min": 0, "format": "{:,.2f}"}
STATISTICS: Report = {
    "reads_changed": {"title": "Reads changed", "description": "Reads that correction changed", "max": 100},
    "bases_changed": {"title": "Bases changed", "description": "Bases substituted, inserted or deleted"},
    "error_rate_before": {"title": "Mismatches before", "description": "Raw bases unlike the truth or the reference"},
    "error_rate_after": {"title": "Mismatches after", "description": "The same once corrected", "format": "{:,.4f}"},
    "gain": {"title": "Gain", "description": "Errors removed, less those introduced", "max": 100},
}
WORDS = {"notes": Column("Notes", "What was found, and what to do"), "warnings": Column("Warnings", "Of the run")}
WHOLE: Report = {"format": "{:,.0f}"}
HEADERS: Report = {
    "verdict": {"cond_formatting_rules": {verdict: [{"s_eq": verdict}] for verdict in ("pass", "warn", "fail")}},
    "depth": {"suffix": "x", "format": "{:,.1f}"},
    **dict.fromkeys(("reads", "genome_size", "insert_size"), WHOLE),
}


def counts_of(result: Report) -> Report:
    """Of the whole sample, also where one lane or shard of it was evaluated."""
    own, of_run = result["counts"], result["run"].get("facts", {}).get("counts")
    counts = of_run if of_run and of_run["reads"] > own["reads"] else own
    return {"reads_dropped": counts.get("reads_discarded", 0), **counts}


def statistics_of(result: Report) -> Report:
    counts = counts_of(result)
    shares = {
        "reads_changed": ratio(counts["reads_changed"], counts["reads"]) or 0,
        "bases_changed": ratio(edits_of(counts), counts["bases"]) or 0,
        "error_rate_before": result.get("error_rate_before"),
        "error_rate_after": result.get("error_rate_after"),
        "gain": result.get("truth", {}).get("gain"),
    }
    return {name: round(100 * share, 6) for name, share in shares.items() if share is not None}


def fates_of(result: Report) -> Report:
    counts = counts_of(result)
    changed, dropped = counts["reads_changed"], counts["reads_dropped"]
    return {"Unchanged": counts["reads"] - changed - dropped, "Changed": changed, "Dropped": dropped}


def header_of(name: str, column: Column) -> Report:
    header: Report = {"title": column.title, "description": column.meaning, "scale": False}
    if column.decimals is not None:
        return header | {"suffix": "%", "format": f"{{:,.{column.decimals}f}}"}
    return header | HEADERS.get(name, {})


def cells_of(result: Report) -> Report:
    """An evaluation that knows no run has no verdict, but may have warnings."""
    row = row_of(result) if "assessment" in result else {"reads": result["counts"]["reads"]}
    row["warnings"] = " | ".join(result["warnings"])
    shares = {name for name, column in COLUMNS.items() if column.decimals is not None}
    return {
        name: as_text(value) if isinstance(value, str) else round(100 * value, 6) if name in shares else value
        for name, value in row.items()
        if value not in (None, "")
    }


def as_text(words: str) -> str:
    """MultiQC takes a cell for markup."""
    return html.escape(printable(words), quote=False)


def multiqc_files(results: Sequence[Report]) -> list[Report]:
    """In the order of MULTIQC_PARTS."""
    named = {printable(result["sample_name"]).translate(LOOKALIKES): result for result in results}
    corrected = {name: result for name, result in named.items() if "counts" in result}
    statistics = {
        "id": "seqmend_stats",
        "plot_type": "generalstats",
        "namespace": "seqmend",
        "headers": {name: PERCENT | column for name, column in STATISTICS.items()},
        "data": {name: statistics_of(result) for name, result in corrected.items()},
    }
    section = {
        "id": "seqmend",
        "section_name": "seqmend",
        "description": "What error correction did to each sample's reads.",
        "plot_type": "bargraph",
        "pconfig": {"id": "seqmend_reads", "title": "seqmend: reads after correction", "ylab": "Reads"},
        "data": {name: fates_of(result) for name, result in corrected.items()},
    }
    samples = {
        "id": "seqmend_samples",
        "section_name": "seqmend: samples",
        "description": "Whether each sample is fit to assemble, and every warning of its run.",
        "plot_type": "table",
        "pconfig": {"id": "seqmend_samples_table", "title": "seqmend: samples", "no_violin": True},
        "headers": {name: header_of(name, column) for name, column in (COLUMNS | WORDS).items()},
        "data": {name: cells_of(result) for name, result in named.items()},
    }
    return [statistics, section, samples, multiqc_section(named)]
