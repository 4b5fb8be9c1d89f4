"""The records of a read set's fixed sample (see reads/sample.py), so that model-build need not see the rest."""

from typing import NamedTuple

import numpy as np

from seqmend.reads import sample
from seqmend.reads.batch import Batch
from seqmend.reads.chunks import Chunk
from seqmend.reads.parse import HEADER
from seqmend.reads.records import Records
from seqmend.runtime.bits import ALL_BITS
from seqmend.runtime.types import Array


class Fragment(NamedTuple):
    key: int
    cost: int  # towards the size of the sample
    texts: tuple[bytes, ...]  # one for each file


def texts_of(run: Records, fragments: Array, records_each: int) -> list[bytes]:
    text, starts = run.text.data, run.table[::records_each, HEADER]
    bounds = zip(starts[fragments].tolist(), starts[fragments + 1].tolist(), strict=True)
    return [bytes(text[start:stop]) for start, stop in bounds]


class Excerpt:
    """Workers call `draw` on each batch; one thread passes the results to `add`, in order."""

    def __init__(self) -> None:
        self.limit = ALL_BITS  # no fragment with a larger key can be in the sample
        self.fragments: list[Fragment] = []
        self.held = 0

    def draw(self, chunk: Chunk, batch: Batch) -> list[Fragment]:
        keys = sample.fragment_keys(chunk, batch)
        costs = np.maximum(np.diff(batch.starts[:: 2 if batch.paired else 1]), sample.LEAST_COST)
        chosen = np.flatnonzero(keys <= self.limit)
        texts = zip(*(texts_of(run, chosen, len(run) // len(keys)) for run in chunk.files), strict=True)
        return list(map(Fragment, keys[chosen].tolist(), costs[chosen].tolist(), texts))

    def add(self, drawn: list[Fragment]) -> None:
        self.fragments += drawn
        self.held += sum(fragment.cost for fragment in drawn)
        if self.held > 1.5 * sample.SAMPLE_BASES:
            self.shrink()

    def shrink(self) -> None:
        """Keep the fragments up to the one that fills the sample. Equal keys stay in their order."""
        self.fragments.sort(key=lambda fragment: fragment.key)
        self.held = 0
        for count, fragment in enumerate(self.fragments, 1):
            self.held += fragment.cost
            if self.held >= sample.SAMPLE_BASES:
                self.limit = np.uint64(fragment.key)
                del self.fragments[count:]
                return

    def text(self, file: int) -> bytes:
        self.shrink()
        return b"".join(fragment.texts[file] for fragment in self.fragments)
