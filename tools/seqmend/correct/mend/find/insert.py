"""The insert: the cycles of a read that show the sample, and not a barcode, a UMI or an absence of signal."""

from seqmend.compiler.intrinsics import popcount
from seqmend.compiler.jit import inline
from seqmend.compiler.vectors import bytes_equal
from seqmend.correct.mend.model import Model
from seqmend.correct.mend.parameters import LEAST_DARK
from seqmend.reads.batch import Batch
from seqmend.runtime.bits import U64

DARK = 2  # a two-colour instrument calls G where it sees nothing
OTHER_CALL = 3  # chance gives three other calls for each G, so each counts for three
TELLING = 2 * LEAST_DARK  # if under half of so many last calls are G, there is no run
LAST_CALLS = U64(2**TELLING - 1)


@inline
def dark_tail(batch: Batch, start: int, stop: int) -> int:
    """How many of the batch's bases `start` to `stop`, from the last, are a run of G."""
    if stop - start >= TELLING and popcount(bytes_equal(batch.bases, stop - TELLING, DARK) & LAST_CALLS) < LEAST_DARK:
        return 0
    score, best, size = 0, 0, 0
    for at in range(stop - 1, start - 1, -1):
        score += 1 if batch.bases[U64(at)] == DARK else -OTHER_CALL
        if score > best:
            best, size = score, stop - at
        elif score < best - LEAST_DARK:
            break
    return size if best >= LEAST_DARK else 0


@inline
def insert_of(model: Model, batch: Batch, read: int) -> tuple[int, int]:
    """Its first cycle, and the one after its last."""
    first, mate = batch.starts[read], read & 1 if batch.paired else 0
    stop = min(batch.starts[read + 1] - first, model.insert_stops[mate])
    start = min(model.insert_starts[mate], stop)
    return start, stop - dark_tail(batch, first + start, first + stop)
