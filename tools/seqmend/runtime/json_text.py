"""A report as the text of a file."""

import json
import re

from seqmend.runtime.types import Report

NUMBERS = re.compile(r"\[\n[-+.\de,\s]+\]")  # no string holds a line break


def json_bytes(report: Report) -> bytes:
    """Indented, with each list of numbers on one line."""
    text = NUMBERS.sub(lambda numbers: f"[{' '.join(numbers[0][1:-1].split())}]", json.dumps(report, indent=2))
    return text.encode() + b"\n"
