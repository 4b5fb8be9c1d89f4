"""What a method gives the driver."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Protocol

from seqmend.graph.walk import Graph
from seqmend.reads.batch import Batch
from seqmend.reads.edits import Edits
from seqmend.runtime.job import Needs
from seqmend.runtime.types import Array, Report


@dataclass(frozen=True)
class Correction:
    edits: Edits
    counts: dict[str, int] = field(default_factory=dict)  # the method's own statistics, summed over batches
    kept: Array | None = None  # int32 (start, stop) for each read, to trim; discarding one mate discards both
    qualities: Array | None = None  # new Phred scores, laid out as the batch's


class Corrector(Protocol):
    parameters: Report  # what was given or chosen
    needs: Needs  # its indexes, mapped files included, and each thread's scratch
    graphs: Sequence[Graph] = ()  # for trimming: the layers of its graph, if it has one, with the largest k first
    spared_cycles: Sequence[int] = (0, 0)  # likewise: so many of each mate's first are never cut

    def correct(self, batch: Batch) -> Correction:
        """Called on many threads at once. A read's result must depend on nothing in the batch but it and its mate."""
        ...

    def review(self, counts: dict[str, int]) -> list[str]:
        """Warnings about the whole run, given the sums of all counts (the driver's included)."""
        ...
