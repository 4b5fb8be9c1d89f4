"""Figures of the reads as they pass: qualities, GC, duplicates, and where the edits fall."""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from seqmend.compiler.jit import kernel
from seqmend.compiler.vectors import pack_word
from seqmend.reads.batch import UNKNOWN, Batch
from seqmend.reads.edits import INSERT, Edits
from seqmend.runtime.bits import ALL_BITS, I64, U8, U32, U64, low_mask, mix
from seqmend.runtime.types import Array, Report

CYCLES = 640  # of any Illumina instrument; later bases are in no figure by cycle
LETTERS, C, G = "ACGTN", 1, 2
Q30 = 30
BLOCK = 224  # bases, whose counts fit a byte, so that 32 are counted at once
START_BASES = 24  # of a read, or of a pair's two together: duplicates start alike, and more would meet more errors
MOST_STARTS = 2**17  # different ones that are kept. From so many, the share of duplicates is good to 0.003 or 0.004


class Sums(NamedTuple):
    """They add up over batches and shards. Without qualities, all that is of qualities is zero."""

    bases_by_cycle: Array  # by mate first
    graded_by_cycle: Array  # those with a quality
    quality_by_cycle: Array  # the sum of those
    edits_by_cycle: Array
    substitutions: Array  # by the call and the base that it became
    bases: Array  # known ones, G or C, graded ones, and of Q30 or more

    @classmethod
    def none(cls) -> "Sums":
        by_cycle = np.zeros((4, 2, CYCLES), np.int64)
        return cls(*by_cycle, np.zeros((len(LETTERS), UNKNOWN), np.int64), np.zeros(4, np.int64))  # type: ignore[call-arg]

    def plus(self, other: "Sums") -> "Sums":
        return Sums(*(own + theirs for own, theirs in zip(self, other, strict=True)))

    def report(self) -> Report:
        """Without the mate and the cycles that no read has."""
        mates, cycles = (int(np.count_nonzero(self.bases_by_cycle.any(axis=axis))) for axis in (1, 0))
        fields = self._asdict().items()
        return {name: (sums[:mates, :cycles] if "cycle" in name else sums).tolist() for name, sums in fields}

    @classmethod
    def restored(cls, report: Report) -> "Sums":
        whole = cls.none()
        for name, sums in whole._asdict().items():
            if (given := np.array(report[name], np.int64)).size:
                sums[tuple(map(slice, given.shape))] = given
        return whole

    def shares(self) -> Report:
        known, gc, graded, good = self.bases.tolist()
        return {"gc": round(gc / known, 4) if known else None, "q30": round(good / graded, 4) if graded else None}


@kernel
def sum_reads(batch: Batch, qualities: Array, lengths: Array) -> tuple[int, int, int]:
    """Add to the qualities by cycle and the reads by length, both by mate. Return the known, GC and Q30 bases."""
    for read in range(len(batch.starts) - 1):
        start, mate = batch.starts[read], read & batch.paired
        length = min(batch.starts[read + 1] - start, CYCLES)
        lengths[mate, length] += 1
        for cycle in range(length):
            qualities[U64(mate), U64(cycle)] += U32(batch.qualities[U64(start + cycle)])
    known, gc, good, end = 0, 0, 0, batch.starts[len(batch.starts) - 1]
    for block in range(0, end, BLOCK):
        own_known, own_gc, own_good = U8(0), U8(0), U8(0)
        for offset in range(min(BLOCK, end - block)):
            base = batch.bases[U64(block + offset)]
            own_known, own_gc = U8(own_known + (base != UNKNOWN)), U8(own_gc + ((base == C) | (base == G)))
            own_good = U8(own_good + (batch.qualities[U64(block + offset)] >= Q30))
        known, gc, good = known + I64(own_known), gc + I64(own_gc), good + I64(own_good)
    return known, gc, good


@kernel
def sum_edits(batch: Batch, reads: Array, positions: Array, changes: Array, cycles: Array, swaps: Array) -> None:
    for edit in range(len(reads)):
        if positions[edit] < CYCLES:
            cycles[reads[edit] & batch.paired, positions[edit]] += 1
        if changes[edit] < INSERT:
            swaps[batch.bases[batch.starts[reads[edit]] + positions[edit]], changes[edit]] += 1


def sums_of(batch: Batch, edits: Edits, has_qualities: bool) -> Sums:
    sums, qualities, lengths = Sums.none(), np.zeros((2, CYCLES), np.uint32), np.zeros((2, CYCLES + 1), np.int64)
    known, gc, good = sum_reads(batch, qualities, lengths)
    sums.bases_by_cycle[:], sums.bases[:2] = np.cumsum(lengths[:, :0:-1], axis=1)[:, ::-1], (known, gc)
    if has_qualities:
        sums.graded_by_cycle[:], sums.quality_by_cycle[:] = sums.bases_by_cycle, qualities
        sums.bases[2:] = batch.starts[-1], good
    sum_edits(batch, edits.read, edits.position, edits.change, sums.edits_by_cycle, sums.substitutions)
    return sums


@kernel
def hash_starts(batch: Batch, halvings: int, hashes: Array) -> tuple[int, int]:
    """Of the fragments whose reads are long enough. Return how many hashes are low enough, and those fragments."""
    reads_each, count, fragments = 1 + batch.paired, 0, 0
    wanted, limit = START_BASES // reads_each, ALL_BITS >> U64(halvings)
    for first in range(0, len(batch.starts) - reads_each, reads_each):
        word, is_long = U64(reads_each), True
        for read in range(first, first + reads_each):
            word = word << 2 * wanted | pack_word(batch.bases, batch.starts[read]) & low_mask(2 * wanted)
            is_long &= batch.starts[read + 1] - batch.starts[read] >= wanted
        hashes[count] = mix(word)
        count, fragments = count + (is_long & (hashes[count] <= limit)), fragments + is_long
    return count, fragments


class Duplicates:
    """Counts different starts by those with low hashes. How low depends on the reads alone, and not on their order.

    Workers call `draw` on each batch; one thread passes the results to `add`."""

    def __init__(self) -> None:
        self.halvings, self.fragments, self.held = 0, 0, 0
        self.parts = [np.empty(0, np.uint64)]

    def draw(self, batch: Batch) -> tuple[Array, int]:
        hashes = np.empty(len(batch.starts), np.uint64)
        count, fragments = hash_starts(batch, self.halvings, hashes)
        return hashes[:count].copy(), fragments

    def add(self, drawn: tuple[Array, int]) -> None:
        self.parts.append(drawn[0])
        self.fragments, self.held = self.fragments + drawn[1], self.held + len(drawn[0]) + 1
        if self.held > 2 * MOST_STARTS:
            self.merge()

    def merge(self) -> Array:
        hashes = np.sort(np.concatenate(self.parts))
        hashes = hashes[np.append(True, hashes[1:] != hashes[:-1])[: len(hashes)]]
        while len(hashes := hashes[: np.searchsorted(hashes, ALL_BITS >> U64(self.halvings), "right")]) > MOST_STARTS:
            self.halvings += 1
        self.parts, self.held = [hashes], len(hashes)
        return hashes

    def share(self) -> float | None:
        """Of the fragments, those that start as an earlier one did."""
        different = len(self.merge()) << self.halvings
        return round(max(1 - different / self.fragments, 0.0), 3) if self.fragments else None


class Measured(NamedTuple):
    sums: Sums
    starts: tuple[Array, int]


class Figures:
    """Those of a correction. Workers call `draw` on each batch; one thread passes the results to `add`."""

    def __init__(self) -> None:
        self.sums, self.duplicates = Sums.none(), Duplicates()

    def draw(self, batch: Batch, edits: Edits, has_qualities: bool) -> Measured:
        return Measured(sums_of(batch, edits, has_qualities), self.duplicates.draw(batch))

    def add(self, measured: Measured) -> None:
        self.sums = self.sums.plus(measured.sums)
        self.duplicates.add(measured.starts)

    def report(self) -> Report:
        return {"sums": self.sums.report(), "duplication": self.duplicates.share()}


def added_sums(reports: Sequence[Report]) -> Sums | None:
    """Of shards. None if one was corrected by a seqmend that gave none."""
    if not all("sums" in report for report in reports):
        return None
    return functools.reduce(Sums.plus, (Sums.restored(report["sums"]) for report in reports))
