"""Several evaluations side by side: a name of its own for each, whether they can be compared, and their table."""

import csv
import io
import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from seqmend.runtime.errors import listed
from seqmend.runtime.types import Report

# Each column's field in a result. One that no result has is left out.
COLUMNS = {
    "name": "sample_name",
    "method": "run.method",
    "judged_by": "mode",
    "reads": "counts.reads",
    "reads_changed": "counts.reads_changed",
    "substitutions": "counts.substitutions",
    "insertions": "counts.insertions",
    "deletions": "counts.deletions",
    "bases_trimmed": "counts.bases_trimmed",
    "reads_dropped": "counts.reads_dropped",
    "errors_before": "errors_before",
    "errors_after": "errors_after",
    "errors_introduced": "errors_introduced",
    "gain": "truth.gain",
    "reads_better": "reference.reads_better",
    "reads_worse": "reference.reads_worse",
    "weak_share_before": "spectrum.weak_share_before",
    "weak_share_after": "spectrum.weak_share_after",
}
FORMULA_STARTS = ("=", "+", "-", "@")


def told_apart(results: Sequence[Report], sources: Sequence[Path | None]) -> list[Report]:
    """Results of one name gain the first label that differs among them: their method, their file, or their number."""
    names = [str(result["sample_name"]) for result in results]
    labels = [
        [str(result["run"].get("method", "")) for result in results],
        [path.stem if path else "this" for path in sources],
        [os.fspath(path.parent) if path else "this" for path in sources],
        [str(number) for number, _ in enumerate(results, 1)],
    ]
    for own in labels:
        new = [f"{name} ({label})" if names.count(name) > 1 else name for name, label in zip(names, own, strict=True)]
        if len(set(new)) == len(new) and not any(name.endswith(" ()") for name in new):
            break
    else:
        new = [f"{name} ({number})" for number, name in enumerate(names, 1)]
    return [result | {"sample_name": name} for result, name in zip(results, new, strict=True)]


def have_same_reads(first: Report, other: Report) -> bool:
    """An older result has no digest."""
    digests = {result["raw_digest"] for result in (first, other) if "raw_digest" in result}
    return len(digests) < 2 and all(first["counts"][name] == other["counts"][name] for name in ("reads", "bases"))


def doubts(results: Sequence[Report]) -> Iterator[str]:
    first, *others = results
    if strangers := [other["sample_name"] for other in others if not have_same_reads(first, other)]:
        yield (
            f"{listed(strangers)} and {first['sample_name']} are evaluations of different raw reads, so their figures"
            " do not show which corrector is better"
        )
    elif len({(result["mode"], result["mode"] == "truth" and result["errors_before"]) for result in results}) > 1:
        yield "these evaluations were not all judged by the same truth or in the same way, so their errors differ too"


def field_of(result: Report, path: str) -> Any:
    outer, _, inner = path.rpartition(".")
    value = (result.get(outer, {}) if outer else result).get(inner)
    if not isinstance(value, str | int | float | None):
        raise TypeError(path)
    return value


def comparison_of(results: Sequence[Report]) -> list[Report]:
    """A row for each."""
    columns = {name: [field_of(result, path) for result in results] for name, path in COLUMNS.items()}
    columns = {name: values for name, values in columns.items() if any(value is not None for value in values)}
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def on_one_line(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)


def as_tsv(rows: Sequence[Report]) -> bytes:
    def cell(value: Any) -> Any:
        """A spreadsheet must take a name for text."""
        return "'" * value.startswith(FORMULA_STARTS) + on_one_line(value) if isinstance(value, str) else value

    text = io.StringIO()
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows(
        [rows[0], *(map(cell, row.values()) for row in rows)]
    )
    return text.getvalue().encode()


def as_text(rows: Sequence[Report]) -> str:
    """A column for each result, so that a terminal is wide enough."""

    def cell(value: Any) -> str:
        if isinstance(value, int | float):
            return f"{value:,}" if isinstance(value, int) else f"{value:.3%}"
        return "-" if value is None else on_one_line(value)

    labels = ["" if name == "name" else name.replace("_", " ") for name in rows[0]]
    columns = [list(map(cell, row.values())) for row in rows]
    padded = [[text.rjust(max(map(len, column))) for text in column] for column in columns]
    lines = zip((label.ljust(max(map(len, labels))) for label in labels), *padded, strict=True)
    return "".join("  ".join(line) + "\n" for line in lines)
