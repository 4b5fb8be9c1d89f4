"""bcool: each read is replaced by the one path of a cleaned graph that it fits best."""

import numpy as np

from seqmend.compiler.jit import inline, kernel
from seqmend.correct.bcool.extend import NO_PATH
from seqmend.correct.bcool.mapper import Scratch, map_read, pack_strands, scratch_for
from seqmend.correct.bcool.options import BcoolOptions
from seqmend.correct.bcool.sizes import choose_k
from seqmend.correct.corrector import Correction, Corrector
from seqmend.graph.file import graph_layers
from seqmend.graph.needs import TABLE_GROWTH, finishing, outline
from seqmend.graph.options import SeedOptions
from seqmend.graph.walk import Graph
from seqmend.kmers.spectrum import Outlook
from seqmend.kmers.tally import GOOD_QUALITY
from seqmend.reads.batch import UNKNOWN, Batch
from seqmend.reads.edits import Edits, add_edit, first_edits, room_for_edits
from seqmend.runtime.container import Index
from seqmend.runtime.job import MB, Job, Needs
from seqmend.runtime.types import Array

__all__ = ["choose_k", "foresee", "load"]

COUNTS = ("reads_unmapped", "reads_ambiguous", "reads_given_up", "reads_with_one_lookup")
UNMAPPED, AMBIGUOUS, GIVEN_UP, ONE_LOOKUP = range(len(COUNTS))
FOREIGN_MISMATCHES = 3  # so many good bases, if they are half of a read's end, show an adapter or a junction
WORKER_BYTES = 2 * MB


@inline
def foreign_mismatches(batch: Batch, read: int, mismatches: Array, count: int, from_end: bool) -> int:
    """How many of the mismatches at one end of a read lie in sequence that is not from the genome."""
    start, length = batch.starts[read], batch.starts[read + 1] - batch.starts[read]
    good, foreign = 0, 0
    for number in range(count):
        position = mismatches[count - 1 - number if from_end else number] >> 2
        good += batch.qualities[start + position] >= GOOD_QUALITY and batch.bases[start + position] != UNKNOWN
        if good >= FOREIGN_MISMATCHES and 2 * good >= (length - position if from_end else position + 1):
            foreign = number + 1
    return foreign


@kernel
def correct_batch(batch: Batch, graph: Graph, most: int, scratch: Scratch, edits: Edits, counts: Array) -> int:
    """Return the number of edits."""
    count = 0
    for read in range(len(batch.starts) - 1):
        start = batch.starts[read]
        forward, reverse = pack_strands(batch.bases, start, batch.starts[read + 1] - start, scratch.words)
        fit, lookups = map_read(graph, forward, reverse, most, scratch)
        counts[ONE_LOOKUP] += lookups == 1
        if scratch.walk.nodes_left[0] <= 0:
            counts[GIVEN_UP] += 1
        elif fit.cost == NO_PATH:
            counts[UNMAPPED] += 1
        elif fit.is_tied:
            counts[AMBIGUOUS] += 1
        else:
            first = foreign_mismatches(batch, read, scratch.best, fit.mismatches, False)
            last = fit.mismatches - foreign_mismatches(batch, read, scratch.best, fit.mismatches, True)
            for number in range(first, last):
                count = add_edit(edits, count, read, scratch.best[number] >> 2, scratch.best[number] & 3, np.nan)
    return count


class BcoolCorrector(Corrector):
    def __init__(self, graph: Graph, needs: Needs, options: BcoolOptions) -> None:
        self.graph, self.needs, self.most = graph, needs, options.max_mismatches
        self.graphs = (graph,)
        self.parameters = {"k": [graph.k], "seed_length": graph.seeds.length, "max_mismatches": self.most}

    def correct(self, batch: Batch) -> Correction:
        scratch = scratch_for(int(np.diff(batch.starts).max(initial=0)))
        edits, counts = room_for_edits(batch), np.zeros(len(COUNTS), np.int64)
        count = correct_batch(batch, self.graph, self.most, scratch, edits, counts)
        return Correction(first_edits(edits, count), dict(zip(COUNTS, counts.tolist(), strict=True)))

    def review(self, counts: dict[str, int]) -> list[str]:
        if not len(self.graph.unitigs):
            return ["the graph is empty, so no read was corrected"]
        if 2 * counts["reads_unmapped"] <= counts["reads"]:
            return []
        return [
            f"{counts['reads_unmapped']:,} of {counts['reads']:,} reads do not map to the graph and were not corrected:"
            " coverage is low, k is too large, or the index is of another sample"
        ]


def foresee(outlook: Outlook, options: BcoolOptions) -> Needs:
    size = outline(*outlook.layers()[-1]).cleaned
    stored = finishing(size, outlook, SeedOptions(), False).file
    return Needs("the graph", stored + TABLE_GROWTH * size.unitigs, WORKER_BYTES)


def load(indexes: dict[str, Index], options: BcoolOptions, job: Job) -> BcoolCorrector:
    """Of a graph with several k, the largest is used."""
    layer = graph_layers(indexes["graph"])[-1]
    job.grant(needs := Needs("the graph", layer.file_bytes() + TABLE_GROWTH * layer.size(), WORKER_BYTES))
    return BcoolCorrector(layer.graph(), needs, options)
