"""What MEC and EC do alike: opening the index, handing batches to a kernel, and sparing adapters."""

from collections.abc import Callable
from typing import Any

import numpy as np

from seqmend.correct.corrector import Correction
from seqmend.overlaps.file import OverlapIndex, load_overlaps, loaded_bytes
from seqmend.overlaps.memory import STREAM_BYTES
from seqmend.overlaps.neighbours import SEARCH_BYTES, search_space
from seqmend.overlaps.records import records_of
from seqmend.reads.batch import Batch
from seqmend.reads.edits import Edits, first_edits, room_for_edits
from seqmend.runtime.container import Index
from seqmend.runtime.jit import inline, step
from seqmend.runtime.job import Job
from seqmend.runtime.pool import PerThread
from seqmend.runtime.types import Report

# How the TruSeq, Nextera and small-RNA adapters begin.
ADAPTERS = np.array(
    [["ACGT".index(base) for base in start] for start in ("AGATCGGAAGAG", "CTGTCTCTTATA", "TGGAATTCTCGG")]
)
SHORTEST_ADAPTER, LONGEST_ADAPTER = 3, 24  # a read with more adapter than this has no neighbours from the genome
MOST_ALONE = 0.5  # the share of reads without a neighbour from which the user is warned


def open_index(index: Index, job: Job) -> OverlapIndex:
    job.require(loaded_bytes(index) + STREAM_BYTES + 2 * SEARCH_BYTES, "this index")
    return load_overlaps(index)


@inline
def starts_adapter(batch: Batch, start: int, stop: int) -> bool:
    for adapter in range(len(ADAPTERS)):
        matched, size = 0, min(stop - start, ADAPTERS.shape[1])
        while matched < size and batch.bases[start + matched] == ADAPTERS[adapter, matched]:
            matched += 1
        if matched == size:
            return True
    return False


@step
def spare_adapter(batch: Batch, read: int, edits: Edits, first: int, count: int) -> int:
    """Take back a read's last edits, if two or more fall in an end that spells an adapter. Return the edits left."""
    if count - first < 2:
        return count
    start, stop = batch.starts[read], batch.starts[read + 1]
    for position in range(max(stop - start - LONGEST_ADAPTER, 0), edits.position[count - 2] + 1):
        if stop - start - position >= SHORTEST_ADAPTER and starts_adapter(batch, start + position, stop):
            while count > first and edits.position[count - 1] >= position:
                count -= 1
            break
    return count


class OverlapCorrector:
    """`correct_batch` is a method's kernel, and `model` is what it needs to know beside the index."""

    def __init__(
        self, index: OverlapIndex, correct_batch: Callable[..., tuple[int, int]], model: Any, parameters: Report
    ) -> None:
        self.index, self.correct_batch, self.model = index, correct_batch, model
        self.parameters = {"k": index.settings.k, **parameters}
        self.shared_bytes, self.worker_bytes = index.overlaps.bytes(), 2 * SEARCH_BYTES
        self.searches = PerThread(lambda: (search_space(), search_space()))

    def correct(self, batch: Batch) -> Correction:
        records, edits = records_of(batch, self.index.has_qualities), room_for_edits(batch)
        count, alone = self.correct_batch(self.index.overlaps, self.model, batch, records, self.searches.get(), edits)
        return Correction(first_edits(edits, count), {"reads_without_neighbours": alone})

    def review(self, counts: dict[str, int]) -> list[str]:
        share = counts["reads_without_neighbours"] / counts["reads"]
        if share <= MOST_ALONE:
            return []
        return [f"{share:.0%} of the reads overlap no other read of the index, and were left as they are"]
