"""judge-samples: from the JSON of many samples to their verdicts, their table, their pages and MultiQC's files."""

import hashlib
import itertools
import os
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from seqmend.evaluate.compare import as_tsv
from seqmend.evaluate.history import describe_run, read_json, trusting
from seqmend.evaluate.options import ReportOptions
from seqmend.evaluate.report.columns import row_of
from seqmend.evaluate.report.page import page_of
from seqmend.evaluate.report.plate import plate_page
from seqmend.evaluate.report.publish import multiqc_contents
from seqmend.evaluate.report.verdict import changes_sentence
from seqmend.library.expectation import Expectation
from seqmend.library.facts import FIGURES
from seqmend.library.verdict import assess_together
from seqmend.reads.inputs.lanes import NEXT_LANE
from seqmend.runtime.errors import ReadsError, UsageError
from seqmend.runtime.outputs import Outputs
from seqmend.runtime.types import Report

TABLE_NAME, PAGE_NAME, REPORTS_FOLDER, MULTIQC_PREFIX = "samples.tsv", "samples.html", "reports", "multiqc/seqmend"
STEM_BYTES = 150  # of a sample's name in a file's, which may have 255 with its endings


class Places(NamedTuple):
    """What is written in one folder."""

    folder: Path
    reports: Sequence[str]  # each sample's page, within it

    def table(self) -> Path:
        return self.folder / TABLE_NAME

    def page(self) -> Path:
        return self.folder / PAGE_NAME

    def multiqc(self) -> ReportOptions:
        return ReportOptions(multiqc=str(self.folder / MULTIQC_PREFIX))

    def paths(self) -> list[Path]:
        return [self.table(), self.page(), *(self.folder / path for path in self.reports), *self.multiqc().paths()]


def file_stems(names: Sequence[str]) -> list[str]:
    """For each of some different names, one that a file can have, and that differs even where case does not count."""

    def safe(name: str) -> str:
        stem = "".join(letter if letter.isprintable() and letter not in "/\\" else "_" for letter in name)
        stem = stem.encode()[:STEM_BYTES].decode(errors="ignore")
        return f"_{stem[1:]}" if stem[:1] in ".-" else stem

    stems = list(map(safe, names))
    uses = Counter(stem.casefold() for stem in stems)
    return [
        stem if uses[stem.casefold()] == 1 else f"{stem}_{hashlib.sha256(os.fsencode(name)).hexdigest()[:8]}"
        for name, stem in zip(names, stems, strict=True)
    ]


def places_for(folder: Path, names: Sequence[str], reports: Sequence[str] = ()) -> Places:
    if twice := [name for name, count in Counter(names).items() if count > 1]:
        raise UsageError(f"two samples are named {twice[0]!r}; give each a --sample-name")
    return Places(folder, reports or [f"{REPORTS_FOLDER}/{stem}.html" for stem in file_stems(names)])


def result_of(reports: Sequence[Report], name: str | None = None) -> Report:
    """As `evaluate` would give it, but for what only the reads can tell. `reports` are of one sample."""
    names = (report["sample_name"] for report in reports if "sample_name" in report)
    named = {"sample_name": str(name or next(names, ""))}
    if evaluation := next((report for report in reports if "mode" in report), None):
        return evaluation | named
    if failure := next((report for report in reports if "error" in report), None):
        cause = {"error": str(failure["error"]), "is_unreadable": bool(failure.get("is_unreadable", True))}
        run: Report = {
            "parameters": {},
            "warnings": failure.get("warnings", []),
            "facts": dict.fromkeys(FIGURES) | cause,
        }
    else:
        run = describe_run(reports)
    counts = run.get("facts", {}).get("counts")
    found = {"counts": counts, "verdict": [changes_sentence(counts)]} if counts else {"verdict": []}
    return named | found | {"warnings": list(dict.fromkeys(run.pop("warnings"))), "run": run}


def samples_among(paths: Sequence[Path]) -> list[list[Path]]:
    """Without + between samples each file is one, unless all are of single steps."""
    if NEXT_LANE in paths:
        return [list(own) for is_plus, own in itertools.groupby(paths, NEXT_LANE.__eq__) if not is_plus]
    are_steps = all(read_json(path)["tool"] not in ("correct", "evaluate") for path in paths)
    return [list(paths)] if are_steps else [[path] for path in paths]


def read_sample(paths: Sequence[Path], name: str | None) -> Report:
    reports = list(map(read_json, paths))
    with trusting(", ".join(map(str, paths))):
        result = result_of(reports, name)
        if "facts" not in result.get("run", {}):
            raise ReadsError(
                paths[0],
                "this does not describe a sample; give the --json of seqmend correct, of evaluate with --run-json,"
                " or of all the steps",
            )
    return result | {"sample_name": result["sample_name"] or paths[0].stem}


def judged(results: Sequence[Report], wanted: Expectation) -> list[Report]:
    assessments = assess_together([result["run"]["facts"] for result in results], wanted)
    return [result | {"assessment": each} for result, each in zip(results, assessments, strict=True)]


def contents_of(results: Sequence[Report], places: Places) -> Iterator[bytes]:
    """In the order of the places' paths."""
    yield as_tsv([{"sample": result["sample_name"]} | row_of(result) for result in results])
    yield plate_page(results, places.reports)
    for result, report in zip(results, places.reports, strict=True):
        yield page_of([result], os.path.relpath(places.page(), (places.folder / report).parent))
    yield from multiqc_contents(results)


def write_samples(results: Sequence[Report], places: Places) -> Report:
    """Of results that are judged, into folders that exist. Return the fields of the command's JSON."""
    with Outputs() as outputs:
        for path, content in zip(places.paths(), contents_of(results, places), strict=True):
            (sink := outputs.open(path)).write(content)
            sink.close()  # a process may have few files open
    samples = [
        {field: result[field] for field in ("sample_name", "assessment", "warnings")}
        | {"html": str(places.folder / path)}
        for result, path in zip(results, places.reports, strict=True)
    ]
    return {"samples": samples, "table": str(places.table()), "page": str(places.page())}
