"""The tables of a report: a row for each figure, and a column for each result."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from seqmend.evaluate.report.adapters import cells_for_page
from seqmend.evaluate.report.columns import COLUMNS, FIGURE_NAMES
from seqmend.evaluate.report.verdict import percent
from seqmend.runtime.types import Report


class Table(NamedTuple):
    title: str
    rows: list[list[str]]  # a label, and then a cell for each result


def plain(value: Any) -> str:
    if isinstance(value, list):
        return ", ".join(map(plain, value))
    if isinstance(value, dict):
        return "; ".join(f"{name.replace('_', ' ')} {plain(each)}" for name, each in value.items())
    if isinstance(value, bool) or value is None:
        return {True: "yes", False: "no", None: "n/a"}[value]
    if isinstance(value, float):
        return f"{value:,.1f}" if value >= 10 else f"{value:.3g}"
    return f"{value:,}" if isinstance(value, int) else str(value)


def unless_none(form: Callable[[Any], str]) -> Callable[[Any], str]:
    return lambda value: "" if value is None else form(value)


# A label, the path of a field and its format. A * stands for `before`, and then `after`.
Row = tuple[str, str, Callable[[Any], str]]
ACCURACY: list[Row] = [
    ("Errors", "errors_*", plain),
    ("Share of bases that are wrong", "error_rate_*", percent),
    ("Errors introduced", "errors_introduced", plain),
    ("Reads with an error", "truth.erroneous_share_*", percent),
    ("Reads made better", "truth.reads_better", plain),
    ("Reads made worse", "truth.reads_worse", plain),
    ("Gain", "truth.gain", percent),
    ("Recall", "truth.recall", percent),
    ("Precision", "truth.precision", percent),
    ("Specificity", "truth.specificity", percent),
    ("Correction ratio", "truth.correction_ratio", plain),
    ("Errors fixed (true positives)", "truth.true_positives", plain),
    ("Errors missed (false negatives)", "truth.false_negatives", plain),
    ("Right bases left (true negatives)", "truth.true_negatives", plain),
    ("Errors changed to another wrong base", "truth.wrong_base_assignments", plain),
    ("Errors trimmed off", "truth.errors_trimmed", plain),
    ("Errors in dropped reads", "truth.errors_dropped", plain),
    ("Reads judged", "reference.*.reads", plain),
    ("Mapped", "reference.*.mapped_share", percent),
    ("Perfect reads", "reference.*.perfect", plain),
    ("Chimeric reads", "reference.*.chimeric", plain),
    ("Reads made better", "reference.reads_better", plain),
    ("Reads made worse", "reference.reads_worse", plain),
    ("Known variants seen in the raw reads", "reference.variants.seen", plain),
    ("Of those, survived", "reference.variants.survived", plain),
    ("Reads that show them", "reference.variants.reads_*", plain),
    ("Alignments", "reference.aligner", plain),
]
CHANGES: list[Row] = [
    ("Reads", "counts.reads", plain),
    ("Bases", "counts.bases", plain),
    ("Reads changed", "counts.reads_changed", plain),
    ("Substitutions", "counts.substitutions", plain),
    ("Insertions", "counts.insertions", plain),
    ("Deletions", "counts.deletions", plain),
    ("Bases trimmed", "counts.bases_trimmed", plain),
    ("Reads dropped", "counts.reads_dropped", plain),
    ("Reads discarded", "counts.reads_discarded", plain),
    ("Bases in dropped reads", "counts.bases_dropped", plain),
    ("k-mers below the threshold", "spectrum.weak_share_*", percent),
    ("Well-supported k-mers lost", "spectrum.supported_lost_share", percent),
]
SHARES = ("error_rate", "lowest_variant", "read_through")  # among a run's parameters
OF_SAMPLE = ("library", "error_rate", "read_through")  # parameters that the sample's own table has
RUN: list[Row] = [("Method", "run.method", plain), ("Read length", "run.sample.read_length", plain)]
SAMPLE: list[Row] = [
    (COLUMNS[name].title, f"assessment.{name}", unless_none(COLUMNS[name].form)) for name in FIGURE_NAMES
]


def adapters_table(results: Sequence[Report]) -> Table:
    columns = list(map(cells_for_page, results))
    labels = dict.fromkeys(label for column in columns for label in column)
    return Table("Adapters", [[label, *(column.get(label, "") for column in columns)] for label in labels])


def cell(result: Report, path: str, form: Callable[[Any], str]) -> str:
    """Empty if the result has no such field."""
    if "*" in path:
        before, after = (cell(result, path.replace("*", when), form) for when in ("before", "after"))
        return before and f"{before} \N{RIGHTWARDS ARROW} {after}"
    value: Any = result
    for name in path.split("."):
        try:
            value = value[int(name) if isinstance(value, list) else name]
        except LookupError:
            return ""
    return form(value)


def table_of(title: str, wanted: Sequence[Row], results: Sequence[Report]) -> Table:
    rows = [[label, *(cell(result, path, form) for result in results)] for label, path, form in wanted]
    return Table(title, [row for row in rows if any(row[1:])])


def sample_table(results: Sequence[Report]) -> Table:
    return table_of("Sample", SAMPLE, results)


def tables_of(results: Sequence[Report]) -> list[Table]:
    """Of the correction."""
    names = dict.fromkeys(
        name
        for result in results
        for name in result["run"]["parameters"]
        if name not in OF_SAMPLE or "assessment" not in result
    )
    parameters: list[Row] = [
        (
            name if name == "k" else name.replace("_", " ").capitalize(),
            f"run.parameters.{name}",
            percent if name in SHARES else plain,
        )
        for name in names
    ]
    wanted = {"Accuracy": ACCURACY, "What changed": CHANGES, "Parameters": RUN + parameters}
    tables = [adapters_table(results), *(table_of(title, rows, results) for title, rows in wanted.items())]
    return [table for table in tables if table.rows]
