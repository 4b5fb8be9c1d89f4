"""A batch of some of another's reads, each perhaps cut short."""

from typing import NamedTuple

import numpy as np

from seqmend.compiler.intrinsics import move_bytes
from seqmend.compiler.jit import kernel
from seqmend.reads.batch import PADDING, UNKNOWN, Batch
from seqmend.runtime.types import Array


@kernel
def move_rows(source: Array, froms: Array, lengths: Array, target: Array, tos: Array) -> None:
    for row in range(len(lengths)):
        move_bytes(target, tos[row], source, froms[row], lengths[row])


class Excerpt(NamedTuple):
    batch: Batch
    whole: Batch
    reads: Array  # the number of each in `whole`

    def qualities_in_whole(self, scores: Array) -> Array:
        """The whole batch's, with `scores` in place of the excerpt's."""
        qualities, starts = self.whole.qualities.copy(), self.batch.starts
        move_rows(scores, starts, np.diff(starts), qualities, self.whole.starts[self.reads])
        return qualities


def excerpt_of(whole: Batch, reads: Array, lengths: Array | None = None) -> Excerpt:
    """`reads` ascend, and hold both mates of a pair or neither. `lengths` is for each read of `whole`."""
    own = np.diff(whole.starts)
    if len(reads) == len(own) and (lengths is None or np.array_equal(lengths, own)):
        return Excerpt(whole, whole, reads)
    sizes = (own if lengths is None else lengths)[reads].astype(np.int64)
    starts = np.append(0, np.cumsum(sizes))
    bases, qualities = np.empty((2, starts[-1] + PADDING), np.uint8)
    bases[starts[-1] :], qualities[starts[-1] :] = UNKNOWN, 0
    for source, target in (whole.bases, bases), (whole.qualities, qualities):
        move_rows(source, whole.starts[reads], sizes, target, starts)
    return Excerpt(whole._replace(bases=bases, qualities=qualities, starts=starts), whole, reads)
