"""MultiQC's custom content. Files with one id are merged, so each sample brings its own."""

from collections.abc import Sequence

from seqmend.evaluate.measure.tally import ratio
from seqmend.evaluate.report.adapters import multiqc_section
from seqmend.runtime.types import Report

# MultiQC puts a sample's name into its page as markup, and drops all up to a slash.
LOOKALIKES = str.maketrans("<>\"'&/", "\u2039\u203a\u201d\u2019\uff06\u2215")
PERCENT: Report = {"suffix": "%", "min": 0, "format": "{:,.2f}"}
COLUMNS: Report = {
    "reads_changed": {"title": "Reads changed", "description": "Reads that correction changed", "max": 100},
    "bases_changed": {"title": "Bases changed", "description": "Bases substituted, inserted or deleted"},
    "error_rate_before": {"title": "Errors before", "description": "Error rate of the raw reads"},
    "error_rate_after": {"title": "Errors after", "description": "Error rate once corrected", "format": "{:,.4f}"},
    "gain": {"title": "Gain", "description": "Errors removed, less those introduced", "max": 100},
}


def statistics_of(result: Report) -> Report:
    counts = result["counts"]
    edits = counts["substitutions"] + counts["insertions"] + counts["deletions"]
    shares = {
        "reads_changed": ratio(counts["reads_changed"], counts["reads"]) or 0,
        "bases_changed": ratio(edits, counts["bases"]) or 0,
        "error_rate_before": result.get("error_rate_before"),
        "error_rate_after": result.get("error_rate_after"),
        "gain": result.get("truth", {}).get("gain"),
    }
    return {name: round(100 * share, 6) for name, share in shares.items() if share is not None}


def fates_of(result: Report) -> Report:
    counts = result["counts"]
    changed, dropped = counts["reads_changed"], counts["reads_dropped"]
    return {"Unchanged": counts["reads"] - changed - dropped, "Changed": changed, "Dropped": dropped}


def multiqc_files(results: Sequence[Report]) -> list[Report]:
    """In the order of MULTIQC_PARTS."""
    named = {result["sample_name"].translate(LOOKALIKES): result for result in results}
    statistics = {
        "id": "seqmend_stats",
        "plot_type": "generalstats",
        "namespace": "seqmend",
        "headers": {name: PERCENT | column for name, column in COLUMNS.items()},
        "data": {name: statistics_of(result) for name, result in named.items()},
    }
    section = {
        "id": "seqmend",
        "section_name": "seqmend",
        "description": "What error correction did to each sample's reads.",
        "plot_type": "bargraph",
        "pconfig": {"id": "seqmend_reads", "title": "seqmend: reads after correction", "ylab": "Reads"},
        "data": {name: fates_of(result) for name, result in named.items()},
    }
    return [statistics, section, multiqc_section(named)]
