"""The words for verdicts that the terminal and the pages share."""

from collections import Counter
from collections.abc import Sequence
from enum import StrEnum

from seqmend.runtime.types import Report

PLURALS = {"isolate": "isolates", "diploid": "diploids", "uneven": "metagenomes or transcriptomes"}


class Verdict(StrEnum):
    """The worst first."""

    FAIL = "fail"
    WARN = "warn"
    PASS = "pass"


def bases_text(size: float) -> str:
    unit, name = next(each for each in ((1e9, "Gb"), (1e6, "Mb"), (1e3, "kb"), (1, "bases")) if size >= each[0] - 1)
    return f"{float(f'{size / unit:.3g}'):g} {name}"


def tally_text(assessments: Sequence[Report]) -> str:
    counts = Counter(assessment["verdict"] for assessment in assessments)
    parts = [f"{counts[verdict]:,} {verdict}" for verdict in reversed(Verdict) if counts[verdict]]
    return f"{len(assessments):,} sample{'s' * (len(assessments) != 1)}: {', '.join(parts)}"


def basis_text(assessment: Report) -> str:
    kind = assessment["judged_as"]
    kinds = PLURALS.get(kind, f"{kind} libraries")
    return {
        "option": f"The samples were judged as {kinds}, as --expect says.",
        "plate": f"The samples were judged as {kinds}, which most of them look like; --expect overrides this.",
        "sample": "Each sample was judged as what it looks like; --expect says what they should be.",
    }[assessment["judged_by"]]
