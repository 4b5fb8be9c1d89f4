"""The adapters that have names, and the value of --adapter."""

import re
from typing import NamedTuple

from seqmend.runtime.errors import UsageError

# What the first and the second mate show after their fragment.
KITS = {
    "TruSeq": ("AGATCGGAAGAGCACACGTCTGAACTCCAGTC", "AGATCGGAAGAGCGTCGTGTAGGGAAAGAGTG"),
    "Nextera": ("CTGTCTCTTATACACATCTCCGAGCCCACGAG", "CTGTCTCTTATACACATCTGACGCTGCCGACG"),
    "small RNA": ("TGGAATTCTCGGGTGCCAAGGAACTCCAGTCA", "GATCGTCGGACTGTAGAACTCTGAACGTGTAG"),
    "MGI": ("AAGTCGGAGGCCAAGCGGTCTTAGGAAGACAA", "AAGTCGGATCGTAGCCATGTCGTTCTGTGAGC"),
}
STEM_BASES = 13  # which all versions of a kit's adapter share
UNNAMED = "unnamed"
SHORTEST_GIVEN = 8


class Adapter(NamedTuple):
    name: str
    sequence: str
    mate: int  # 1 or 2; single reads are first mates


def is_start_of(sequence: str, other: str) -> bool:
    """Or the other way round."""
    return sequence.startswith(other) or other.startswith(sequence)


def name_of(sequence: str) -> str:
    names = (name for name, both in KITS.items() for own in both if is_start_of(sequence[:STEM_BASES], own))
    return next(names, UNNAMED)


def kit_stems() -> list[Adapter]:
    return [Adapter(name, own[:STEM_BASES], mate) for name, both in KITS.items() for mate, own in enumerate(both, 1)]


def given_adapters(text: str | None) -> list[Adapter]:
    """One for each mate, or none. A sequence counts up to its first N, where a catalogue has the sample's index."""
    if text is None:
        return []
    for name, both in KITS.items():
        if re.sub("[ _-]", "", text.lower()) == name.lower().replace(" ", ""):
            return [Adapter(name, own, mate) for mate, own in enumerate(both, 1)]
    words = [word.strip().upper().replace("U", "T") for word in text.split(",")]
    if len(words) > 2 or not all(re.fullmatch(f"[ACGT]{{{SHORTEST_GIVEN},}}(N[ACGTN]*)?", word) for word in words):
        raise UsageError(
            f"--adapter takes {SHORTEST_GIVEN} or more bases, two such sequences joined by a comma, or one of truseq,"
            f" nextera, small-rna and mgi; not {text[:80]!r}"
        )
    sequences = [word.partition("N")[0] for word in (words[0], words[-1])]
    return [Adapter(name_of(own), own, mate) for mate, own in enumerate(sequences, 1)]
