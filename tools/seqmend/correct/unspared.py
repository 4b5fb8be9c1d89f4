"""Noticing that a method which spares nothing has met barcodes or UMIs, by what it did to them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from seqmend.kmers.tally import GOOD_QUALITY
from seqmend.reads.batch import Batch
from seqmend.reads.edits import Edits
from seqmend.runtime.types import Array

MATES, ENDS = 2, ("first", "last")
SHORTEST_TAG, LONGEST_TAG, BEYOND = (
    3,
    40,
    8,
)  # cycles of a tag with its linkers, and those after it that it is compared with
# Errors grow smoothly along a read, and at poor calls. A tag shows as a step in the edits of good calls: so many times
# higher, and with an excess of so many edits in all and for each read.
LEAST_STEP, LEAST_EXCESS, LEAST_EXCESS_PER_READ = 4, 30, 0.005
MOST_CUT = 0.5  # of one mate's reads
ADVICE = "--method mend leaves those alone, or take them off first"


class Touched(NamedTuple):
    """Each has a row for each mate."""

    reads: Array
    cut: Array  # reads that were trimmed or discarded
    edits: Array  # of good calls: by end of the read, and distance from it

    def plus(self, other: "Touched") -> "Touched":
        return Touched(*map(np.add, self, other))


UNTOUCHED = Touched(np.zeros(MATES, int), np.zeros(MATES, int), np.zeros((MATES, len(ENDS), LONGEST_TAG + BEYOND), int))


def touched_by(batch: Batch, edits: Edits, kept: Array | None) -> Touched:
    """`kept` is each read's own, before its mate's discarding takes it along."""
    lengths, counts = np.diff(batch.starts), np.zeros_like(UNTOUCHED.edits)
    mates = np.arange(len(lengths)) % (MATES if batch.paired else 1)
    is_good = batch.qualities[batch.starts[edits.read] + edits.position] >= GOOD_QUALITY
    reads, positions = edits.read[is_good], edits.position[is_good]
    for end, distances in enumerate((positions, np.maximum(lengths[reads] - 1 - positions, 0))):
        is_near = distances < counts.shape[-1]
        np.add.at(counts[:, end], (mates[reads[is_near]], distances[is_near]), 1)
    cut = mates[:0] if kept is None else mates[kept[:, 1] - kept[:, 0] < lengths]
    return Touched(np.bincount(mates, minlength=MATES), np.bincount(cut, minlength=MATES), counts)


def has_step(edits: Array, reads: int) -> bool:
    """`edits` are by distance from one end."""
    for cycles in range(SHORTEST_TAG, LONGEST_TAG + 1):
        beyond = (edits[cycles:][:BEYOND].sum() + 1) / BEYOND
        before = edits[max(cycles - BEYOND, 0) : cycles]
        excess = edits[:cycles].sum() - edits[:cycles].max() - cycles * beyond  # one failed cycle is no tag
        if np.median(before) >= LEAST_STEP * beyond and excess >= max(LEAST_EXCESS, LEAST_EXCESS_PER_READ * reads):
            return True
    return False


def tag_warnings(touched: Touched, method: str) -> Iterator[str]:
    for mate, (reads, cut, (first, last)) in enumerate(zip(*touched, strict=True), 1):
        by_end = first, last[1:]  # the very last cycle is far worse than its qualities say on many instruments
        for end in (end for end, edits in zip(ENDS, by_end, strict=True) if has_step(edits, reads)):
            yield (
                f"{method} changed far more high-quality calls in the {end} cycles of read {mate} than beside them, so"
                f" it may have rewritten a barcode, UMI, primer or adapter there; {ADVICE}"
            )
        if cut > MOST_CUT * reads:
            yield f"{method} cut or discarded read {mate} of most fragments, as it does barcodes and UMIs; {ADVICE}"
