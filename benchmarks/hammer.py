"""BayesHammer, the corrector inside SPAdes. It trims and drops reads, and moves those that lose their mate."""

import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from isal import igzip

from shell import quoted

CORRECTED = Path("hammer/corrected")
WORD_BASES = 12

Record = tuple[bytes, ...]  # four lines


def command(inputs: str, threads: int, mode: str) -> str:
    """rnaSPAdes does not correct reads at all, so RNA gets the correction that a genome would."""
    meta = mode if mode == "--meta" else ""
    return (
        f"rm -rf hammer && spades.py --only-error-correction {meta} {inputs} --phred-offset 33 -t {threads} -o hammer"
    )


def outputs_for_spades(folder: Path) -> str:
    """As SPAdes passes them on: the pairs, and the lone reads if there are any."""
    files = {"-1": "R1.*", "-2": "R2.*", "-s": "*_unpaired.*"}
    found = [(flag, path) for flag, pattern in files.items() for path in (folder / CORRECTED).glob(pattern)]
    return " ".join(f"{flag} {quoted(path)}" for flag, path in found if any(records_of(path)))


def records_of(path: Path) -> Iterator[Record]:
    with igzip.open(path) as lines:
        yield from zip(*[lines] * 4, strict=True)


def fragment_of(record: Record) -> bytes:
    return re.sub(rb"/[12]$", b"", record[0].split()[0])


def shared_words(first: bytes, second: bytes) -> int:
    return sum(first[at : at + WORD_BASES] in second for at in range(len(first) - WORD_BASES))


def returned_records(folder: Path) -> Iterator[Record]:
    """BayesHammer may mask a poor end with N, which SPAdes then cuts off, so that counts as trimming too.

    The third line is bare, since that of a trimmed read does not repeat its header."""
    for path in sorted((folder / CORRECTED).glob("*.cor.fastq.gz")):
        for header, bases, _, qualities in records_of(path):
            if kept := re.search(rb"[^N\n](.*[^N\n])?", bases):
                yield header, kept[0] + b"\n", b"+\n", qualities[slice(*kept.span())] + b"\n"


def by_mate(raw: list[Path], records: Iterator[Record]) -> list[list[Record]]:
    """In the raw order. A lone read goes to the mate that it resembles."""
    returned = defaultdict(list)
    for record in records:
        returned[fragment_of(record)].append(record)
    files: list[list[Record]] = [[], []]
    for mates in zip(*map(records_of, raw), strict=True):
        if len(own := returned[fragment_of(mates[0])]) == 1:
            first, second = (shared_words(own[0][1], mate[1]) for mate in mates)
            files[second > first] += own
        else:
            for file, record in zip(files, own, strict=False):
                file.append(record)
    return files


def restore_mates(raw: list[Path], folder: Path, outputs: list[Path]) -> None:
    """Write one file of returned reads for each raw one."""
    records = returned_records(folder)
    for path, own in zip(outputs, by_mate(raw, records) if len(raw) == 2 else [records], strict=True):
        path.write_bytes(igzip.compress(b"".join(map(b"".join, own)), 1))
