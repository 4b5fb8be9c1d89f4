"""What MEC and EC do alike: opening the index, handing batches to a kernel, and sparing adapters."""

from collections.abc import Callable
from typing import Any

from seqmend.compiler.jit import step
from seqmend.correct.corrector import Correction, Corrector
from seqmend.kmers.spectrum import Outlook
from seqmend.overlaps.file import OverlapIndex, load_overlaps, loaded_bytes
from seqmend.overlaps.needs import STREAM_BYTES, foresee_overlaps, searching
from seqmend.overlaps.neighbours import search_space
from seqmend.overlaps.records import Records, length_of, records_of
from seqmend.reads.adapters import ADAPTER_BASES, ILLUMINA_ADAPTERS
from seqmend.reads.batch import Batch
from seqmend.reads.edits import Edits, first_edits, room_for_edits
from seqmend.runtime.bits import BASES_PER_WORD, I64, bases_at
from seqmend.runtime.container import Index
from seqmend.runtime.job import Job, Needs
from seqmend.runtime.options import Options
from seqmend.runtime.pool import PerThread
from seqmend.runtime.types import Report

# Packed with the first base lowest.
ADAPTERS = tuple(sum("ACGT".index(base) << 2 * at for at, base in enumerate(start)) for start in ILLUMINA_ADAPTERS)
SHORTEST_ADAPTER = 3  # at the end of a read
CHANCE_ADAPTER = 8  # fewer bases than this may spell one by chance, so it takes two edits there to believe it
MOST_ALONE = 0.5  # the share of reads without a neighbour from which the user is warned


def foresee(outlook: Outlook, options: Options) -> Needs:
    return searching(foresee_overlaps(outlook).file, "this index")


def open_index(index: Index, job: Job) -> OverlapIndex:
    job.grant(searching(loaded_bytes(index) + STREAM_BYTES, "this index"))
    return load_overlaps(index)


@step
def spare_adapter(records: Records, read: int, edits: Edits, first: int, count: int) -> int:
    """Take back a read's edits from where it spells an adapter, and return how many edits are left.

    Neighbours that reach only a few bases past the junction pass the test of distance, and would rewrite those.
    """
    address = records.addresses[read]
    length, last = length_of(records.words[address]), edits.position[count - 1] if count > first else -1
    for position in range(min(last, length - SHORTEST_ADAPTER) + 1):
        size = min(length - position, ADAPTER_BASES)
        bases, mask = I64(bases_at(records.words, BASES_PER_WORD * (address + 1) + position)), (1 << 2 * size) - 1
        found = False
        for adapter in ADAPTERS:
            found |= (bases ^ adapter) & mask == 0
        if found and (size >= CHANCE_ADAPTER or (count - first >= 2 and edits.position[count - 2] >= position)):
            while count > first and edits.position[count - 1] >= position:
                count -= 1
            break
    return count


class OverlapCorrector(Corrector):
    """`correct_batch` is a method's kernel, and `model` is what it needs to know beside the index."""

    def __init__(
        self, index: OverlapIndex, correct_batch: Callable[..., tuple[int, int]], model: Any, parameters: Report
    ) -> None:
        self.index, self.correct_batch, self.model = index, correct_batch, model
        self.parameters = {"k": index.settings.k, **parameters}
        self.needs = searching(index.overlaps.bytes(), "this index")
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
