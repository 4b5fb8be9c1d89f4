"""Slips in how a sample was put together that no single record shows: above all, the same reads given twice.

A copy is no second witness. Every error in it is seen twice, and so seems to be confirmed.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple, TypeAlias

import numpy as np

from seqmend.compiler.jit import kernel
from seqmend.reads.adapters import dimers_in
from seqmend.reads.batch import Batch
from seqmend.reads.chunks import Chunk
from seqmend.reads.fingerprint import Fingerprint, read_hashes
from seqmend.reads.inputs.file_names import are_named_in_reverse
from seqmend.reads.inputs.lanes import Lane
from seqmend.reads.limits import LONGEST_INDEX_READ
from seqmend.reads.text.headers import are_swapped
from seqmend.reads.text.names import are_mates, hash_names
from seqmend.reads.text.parse import HEADER
from seqmend.reads.text.records import Records
from seqmend.runtime.bits import ALL_BITS
from seqmend.runtime.types import Array

SAMPLED_READS = 2**12  # those with the smallest hashes of their names, so that a read and its copy are both in or out
MOST_NAMESAKES = 32  # a name that is used more often tells no reads apart
LEAST_SAMPLED = 10  # reads of a file, for a share of them to mean anything
# In an amplicon many reads are alike by chance, and numbered names may start anew in each file.
COPIED_SHARE = 0.8
LOOKED_AT = 1000  # reads at the start of a lane
LEAST_MATED, LEAST_PAIRS = 0.6, 2  # a share of those reads, which leaves room for orphans among the pairs
LONG_READ, NOISY = 1000, 0.01  # no merged Illumina pair is as long, and HiFi reads have fewer errors
MOST_DIMERS = 1 / 3  # of the reads; from about there they outweigh a genome in the spectrum

Part: TypeAlias = tuple[int, int]  # a lane, and 1 or 2 for mates or 0 for single reads


class Drawn(NamedTuple):
    sums: dict[Part, tuple[int, int]]  # the number of reads, and the sum of their hashes
    rows: Array  # uint64 hashes of name and bases, lane, mate
    warnings: list[str]
    dimers: float
    fingerprint: Fingerprint


@kernel
def mark_mates(text: Array, table: Array, is_mate_of_next: Array) -> None:
    for row in range(len(is_mate_of_next)):
        is_mate_of_next[row] = are_mates(text, table[row, HEADER], text, table[row + 1, HEADER])


def looks_interleaved(run: Records) -> bool:
    """Names agree two at a time. Where three or more do, they are just not unique."""
    links = np.zeros(min(len(run), LOOKED_AT) + 1, bool)
    mark_mates(run.text, run.table, links[1:-1])
    pairs = np.count_nonzero(links[1:-1] & ~links[:-2] & ~links[2:])
    return bool(pairs >= LEAST_PAIRS and 2 * pairs >= LEAST_MATED * (len(links) - 1))


def order_warning(lane: Lane, chunk: Chunk) -> str | None:
    """If second mates come first. The headers outrank the files' names."""
    (first, row), (second, mate_row) = chunk.locate(0), chunk.locate(1)
    headers = first.header(row), second.header(mate_row)
    if are_swapped(*headers):
        return (
            f"by their headers, the second mates come first in {' and '.join(lane.names)}: FASTQ keeps that order, so"
            " -o begins with them, and SAM, BAM and CRAM flag them as second"
        )
    if not are_swapped(*headers[::-1]) and are_named_in_reverse(Path(first.name), Path(second.name)):
        return f"{first.name} is named as second mates, but is given first and so taken as the first ones"
    return None


def first_impressions(lane: Lane, chunk: Chunk, batch: Batch) -> Iterator[str]:
    lengths, name = np.diff(batch.starts), lane.names[0]
    if lane.mates_matter and not chunk.paired and not chunk.unpacked and looks_interleaved(chunk.files[0]):
        yield (
            f"{name} seems to hold interleaved pairs, but is taken as single reads, so discarding can put its mates"
            " out of step; give --interleaved"
        )
    if chunk.paired and not chunk.unpacked and (warning := order_warning(lane, chunk)):
        yield warning
    if chunk.paired:
        longest = lengths.reshape(-1, 2).max(axis=0)
        if 0 < longest.min() <= LONGEST_INDEX_READ < longest.max() / 2:
            shorter = chunk.locate(int(longest.argmin()))[0]
            yield f"{shorter.name} seems to hold index reads, not mates: they have {longest.min()} bases"
    if chunk.files[0].is_fastq and 2 * lengths[lengths > LONG_READ].sum() > lengths.sum():
        scores = np.bincount(batch.qualities[: batch.starts[-1]])
        if (rate := scores @ 10 ** (-np.arange(len(scores)) / 10) / scores.sum()) > NOISY:
            yield f"{name} holds long noisy reads ({rate:.0%} errors by their qualities); seqmend is for Illumina's"


class Audit:
    """Workers call `draw` on each batch; one thread passes the results to `add`, and at the end calls `finish`."""

    def __init__(self, lanes: Sequence[Lane]) -> None:
        self.lanes = lanes
        self.warnings: list[str] = []
        self.sums: dict[Part, tuple[int, int]] = {}
        self.dimers = 0.0
        self.fingerprint = Fingerprint()
        self.rows = np.empty((0, 4), np.uint64)
        self.limit = ALL_BITS  # the sample is of the names whose hash is below this

    def draw(self, chunk: Chunk, batch: Batch) -> Drawn:
        each, first = 2 if chunk.paired else 1, chunk.files[0]
        names, contents = np.empty(len(chunk), np.uint64), read_hashes(batch.bases, batch.starts)
        hash_names(first.text, first.table, names, 0, len(chunk.files))
        names = np.repeat(names[::each], each)  # both mates get the first one's
        chosen = np.flatnonzero(names < self.limit)
        places = np.array([np.full_like(chosen, chunk.lane), chosen % each + chunk.paired], np.uint64)
        return Drawn(
            {(chunk.lane, m + chunk.paired): (len(chunk) // each, int(contents[m::each].sum())) for m in range(each)},
            np.column_stack([names[chosen], contents[chosen], *places]),
            [] if first.first else list(first_impressions(self.lanes[chunk.lane], chunk, batch)),
            dimers_in(batch),
            self.fingerprint.with_reads(contents),
        )

    def add(self, drawn: Drawn) -> None:
        self.warnings += drawn.warnings
        self.dimers += drawn.dimers
        if drawn.fingerprint != self.fingerprint:
            self.fingerprint = self.fingerprint.joined(drawn.fingerprint)
        for part, (reads, total) in drawn.sums.items():
            earlier = self.sums.get(part, (0, 0))
            self.sums[part] = earlier[0] + reads, (earlier[1] + total) % 2**64
        self.rows = np.concatenate([self.rows, drawn.rows[drawn.rows[:, 0] < self.limit]])
        if len(self.rows) > SAMPLED_READS:
            self.limit = np.partition(self.rows[:, 0], SAMPLED_READS)[SAMPLED_READS]
            self.rows = self.rows[self.rows[:, 0] < self.limit]

    def copies(self) -> Iterator[tuple[Part, Part]]:
        """Parts that hold the same sequences under any names, or mostly the same reads; or a part that repeats."""
        firsts: dict[tuple[int, int], Part] = {}
        for part, sums in self.sums.items():
            if firsts.setdefault(sums, part) != part and sums[0] >= LEAST_SAMPLED:
                yield firsts[sums], part
        if len(np.unique(self.rows[:, 0] ^ self.rows[:, 1])) == len(self.rows):  # no read recurs, as is usual
            return
        uses, holders = Counter(self.rows[:, 0].tolist()), defaultdict[tuple[int, int], list[Part]](list)
        for name, content, lane, mate in self.rows.tolist():
            if uses[name] <= MOST_NAMESAKES:
                holders[name, content].append((lane, mate))
        sampled, shared = Counter(part for parts in holders.values() for part in parts), Counter[tuple[Part, Part]]()
        for first, *others in map(sorted, holders.values()):
            shared.update((first, other) for other in others)
            shared[first, first] += first in others
        for (first, other), count in sorted(shared.items()):
            if count >= max(LEAST_SAMPLED, COPIED_SHARE * min(sampled[first], sampled[other])):
                yield first, other

    def name_of(self, part: Part) -> str:
        lane, mate = self.lanes[part[0]], part[1]
        if len(lane.names) == 2:
            return lane.names[mate - 1]
        return f"{lane.names[0]} ({('first', 'second')[mate - 1]} mates)" if mate else lane.names[0]

    def finish(self) -> None:
        if self.dimers > MOST_DIMERS * sum(reads for reads, _ in self.sums.values()):
            self.warnings.append(
                "over a third of the reads are adapter dimers, which mislead the estimates of coverage and genome size"
                " and what is chosen from those; take them out first"
            )
        for warning in self.warnings:
            self.lanes[0].job.warn(warning)
        for parts in self.copies():
            first, other = map(self.name_of, parts)
            finding = f"{first} is given twice" if first == other else f"{first} and {other} hold the same reads"
            finding = f"{first} holds its reads more than once" if parts[0] == parts[1] else finding
            self.lanes[0].job.warn(f"{finding}, so each error seems to be confirmed and many will be left")
