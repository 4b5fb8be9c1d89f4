"""What the JSON of seqmend's tools says about the run that corrected the reads, and earlier results of evaluate."""

import contextlib
import json
from collections.abc import Iterator, Sequence
from pathlib import Path

from seqmend.kmers.spectrum import shows_genome
from seqmend.library.adapters.tally import of_shards
from seqmend.library.expectation import Expectation
from seqmend.library.facts import gather_facts, is_correction
from seqmend.library.verdict import assess
from seqmend.runtime.errors import ReadsError, SeqmendError
from seqmend.runtime.types import Report

MOST_BYTES = 2**26


@contextlib.contextmanager
def trusting(what: object) -> Iterator[None]:
    """Report a missing or mistyped field as a fault of the file that it came from."""
    try:
        yield
    except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError, RecursionError) as error:
        raise SeqmendError(f"{what}: not as seqmend's --json writes it ({error!r:.80})") from error


def read_json(path: Path) -> Report:
    """What an older `evaluate_files` returned does not name its tool."""
    try:
        with path.open("rb") as file, trusting(path):
            report = json.loads(file.read(MOST_BYTES))
            if {"mode", "verdict"} <= report.keys():
                report.setdefault("tool", "evaluate")
            if not isinstance(report["tool"], str):
                raise TypeError("tool")
    except OSError as error:
        raise ReadsError(path, error.strerror or str(error)) from error
    return dict(report)


def read_result(path: Path) -> Report:
    result = read_json(path)
    if result["tool"] == "evaluate" and "counts" not in result:
        raise ReadsError(path, "this is a comparison; give --compare the --json of each evaluation in it")
    if result["tool"] != "evaluate":
        raise ReadsError(path, f"--compare takes the --json of an evaluation, but this is from {result['tool']}")
    return result


def believable(spectrum: Report, sample: Report) -> Report:
    """Estimates from a spectrum that is not one genome's can be a hundred times off."""
    estimates = {}
    if shows_genome(spectrum, sample):
        estimates = {name: spectrum[name] for name in ("genome_size", "error_rate")}
        estimates["coverage"] = sample.get("coverage")
    return {"k": int(spectrum["k"]), "solid_threshold": int(spectrum["solid_threshold"]), **estimates}


def describe_sample(reports: Sequence[Report]) -> Report:
    """The run's own assessment stands, since it knew what was expected."""
    facts, given = gather_facts(reports), [report["assessment"] for report in reports if "assessment" in report]
    return {"facts": facts, "assessment": dict(given[0]) if given else assess(facts, Expectation())}


def describe_run(reports: Sequence[Report]) -> Report:
    """Reports are told apart by their fields. Shards may each bring one from map-correct."""
    run: Report = {"parameters": {}, "warnings": []}
    for report in (each for outer in reports for each in (outer, *outer.get("steps", {}).values())):
        run["warnings"] += [str(warning) for warning in report.get("warnings", ())]
        if "part" in report:  # its spectrum is of a share of the k-mers
            continue
        if "sample" in report:
            run["sample"] = dict(report["sample"]) | {"reads": int(report["sample"]["reads"])}
        if "spectra" not in run and "spectrum" in (report.get("layers") or [{}])[0]:
            run["spectra"] = [believable(layer["spectrum"], run.get("sample", {})) for layer in report["layers"]]
        if "qualities" in report:
            kinds = {"stated": int, "learned": float, "bases": int}
            run["qualities"] = [{name: kind(row[name]) for name, kind in kinds.items()} for row in report["qualities"]]
        if is_correction(report):
            run["method"] = str(report["method"])
            run["parameters"] |= report["parameters"]
    corrections = list(filter(is_correction, reports))
    if corrections and all("adapters" in report for report in corrections):
        with contextlib.suppress(ValueError):  # lanes may each have had adapters of their own
            run["adapters"] = of_shards([report["adapters"] for report in corrections], run["parameters"])
    if corrections:
        run["reads"] = sum(int(report["counts"]["reads"]) for report in corrections)
    return run | (describe_sample(reports) if "sample" in run else {})


def read_run(paths: Sequence[Path]) -> Report:
    reports = [read_json(path) for path in paths]
    for path, report in zip(paths, reports, strict=True):
        if report["tool"] in ("evaluate", "simulate"):
            raise ReadsError(path, f"--run-json takes the --json of a correction, but this is from {report['tool']}")
    with trusting(", ".join(map(str, paths))):
        return describe_run(reports)


def chosen_threshold(run: Report, usual_k: int) -> tuple[int, int | None]:
    """Of the run's sizes of k, the nearest to `usual_k`; and the count from which it trusted such k-mers."""
    thresholds = {spectrum["k"]: spectrum["solid_threshold"] for spectrum in run.get("spectra", ())}
    with trusting("--run-json"):
        if "trusted_count" in run["parameters"]:
            thresholds = dict(zip(run["parameters"]["k"], run["parameters"]["trusted_count"], strict=True))
        k = min(thresholds, key=lambda size: abs(size - usual_k), default=usual_k)
        if not 0 < k < 2**16:
            raise ValueError("k")
        return int(k), int(thresholds.get(k, 0)) or None
