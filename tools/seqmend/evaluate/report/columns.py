"""A sample's row, which is the same in the table, on the plate's page, in its own report and in MultiQC."""

from collections.abc import Callable
from typing import Any, NamedTuple

from seqmend.library.wording import bases_text
from seqmend.runtime.types import Report


def as_percent(decimals: int) -> Callable[[float], str]:
    return lambda share: f"{share:.{decimals}%}"


class Column(NamedTuple):
    title: str
    meaning: str
    form: Callable[[Any], str] = str
    decimals: int | None = None  # of a share, as a percentage


def share_column(title: str, meaning: str, decimals: int = 1) -> Column:
    return Column(title, meaning, as_percent(decimals), decimals)


# Those after `findings` are fields of an assessment.
COLUMNS = {
    "verdict": Column("Verdict", "Whether the sample is fit to assemble: pass, warn or fail"),
    "findings": Column("Findings", "What is wrong with it"),
    "reads": Column("Reads", "In all lanes, with mates counted apart", "{:,}".format),
    "depth": Column("Depth", "Of the main genome, without adapters and foreign reads", "{:,.1f}x".format),
    "genome_size": Column("Genome size", "Of the main genome, with its plasmids and repeats", bases_text),
    "library": Column("Library", "What the sample looks like by itself"),
    "error_rate": share_column("Error rate", "Of the raw bases, as mend's model learned it", 2),
    "gc": share_column("GC", "Of the raw bases"),
    "q30": share_column("Q30", "Raw bases of quality 30 or more"),
    "adapter_share": share_column("Adapter share", "Reads that run into adapter"),
    "insert_size": Column("Insert size", "The median length of a pair's fragment", "{:,}".format),
    "duplication": share_column("Duplication", "Reads or pairs that start as an earlier one does"),
}
FIGURE_NAMES = list(COLUMNS)[2:]


def sentences_of(finding: Report) -> str:
    return f"{finding['summary']} {finding['advice']}"


def row_of(result: Report) -> Report:
    """With each of COLUMNS, and then the words: `notes` and `warnings`."""
    assessment = result["assessment"]
    findings = assessment["findings"]
    return {
        "verdict": assessment["verdict"],
        "findings": ",".join(finding["name"] for finding in findings),
        **{name: assessment[name] for name in FIGURE_NAMES},
        "notes": " ".join([*map(sentences_of, findings), *assessment["remarks"]]),
        "warnings": " | ".join(result["warnings"]),
    }
