"""Adding up the counts of one k from several files. A k-mer is in the same bin of each, so bins are added apart."""

from collections.abc import Sequence

import numpy as np

from seqmend.kmers.count.bins import COUNTER_BYTES
from seqmend.kmers.file import KmerLayer
from seqmend.kmers.tally import COUNT, FORWARD, FULL, GOOD_QUALITY
from seqmend.kmers.words import words_for
from seqmend.runtime.bits import U64
from seqmend.runtime.container import Index
from seqmend.runtime.job import DEFAULT_SPILL_BYTES, Job, Needs
from seqmend.runtime.spill import Binned, Bins, end_to_end, gather_runs, slice_of_bin
from seqmend.runtime.types import Array, Report

WITHOUT_QUALITY = (FULL << U64(COUNT)) | (FULL << U64(FORWARD))


def is_poor(index: Index, whole: Report) -> bool:
    """Whether its qualities are one low value. Counting took that for no information, but the whole sample's vary."""
    with index.checking():
        sample = index.header["sample"]
        is_constant = not sample["has_qualities"] and sample["lowest_quality"] is not None
        return whole["has_qualities"] and is_constant and sample["lowest_quality"] < GOOD_QUALITY


class LayerSum(Bins):
    """Some bins of the sum of some layers, numbered from the first. To a counter, each layer is a run."""

    def __init__(self, layers: Sequence[KmerLayer], are_poor: Sequence[bool], bins: range, job: Job) -> None:
        self.layers, self.are_poor, self.k, self.job, self.folder = layers, are_poor, layers[0].k, job, job.tmp_dir
        self.width = words_for(self.k) + 1
        self.starts = np.stack([layer.bin_starts()[bins.start : bins.stop + 1] for layer in layers])
        self.totals = self.starts.sum(axis=0) - self.starts[:, 0].sum()
        self.threads = job.grant(Needs(f"merging {self.k}-mers", 2 * self.starts.nbytes, COUNTER_BYTES)).threads

    def spare_bytes(self) -> int:
        spare = self.job.spare(2 * self.starts.nbytes + self.threads * COUNTER_BYTES)
        return DEFAULT_SPILL_BYTES if spare is None else spare

    def rows(self, starts: Array) -> Array:
        """Of each layer in turn, from the first to the last of its starts."""
        runs = []
        for layer, is_poor, own in zip(self.layers, self.are_poor, starts, strict=True):
            runs.append(layer.rows(int(own[0]), int(own[-1])))
            if is_poor:
                runs[-1][:, -1] &= WITHOUT_QUALITY
        return np.concatenate(runs)

    def take(self, first: int, last: int) -> Binned:
        starts = self.starts[:, first : last + 1]
        return gather_runs(self.rows(starts), end_to_end(starts))

    def slice(self, number: int, start: int, stop: int) -> Array:
        return self.rows(slice_of_bin(self.starts, number, start, stop))
