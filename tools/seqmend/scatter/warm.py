"""Compiles the kernels of split and kmer-merge, for `seqmend warm-up`."""

from collections.abc import Iterable

import numpy as np

from seqmend.kmers.merge import add_bins
from seqmend.kmers.options import MAX_K
from seqmend.kmers.table import Counter
from seqmend.runtime.bits import BASES_PER_WORD
from seqmend.runtime.job import Job


def warm_scatter(job: Job, sizes: Iterable[int] = range(BASES_PER_WORD - 1, MAX_K + 1, BASES_PER_WORD)) -> None:
    """A k-mer of each number of words is a type of its own; by default all are compiled."""
    for k in sizes:
        counter, one_bin = Counter(k), np.zeros((1, 2), np.int64)
        no_rows, bin_sizes = np.empty(0, np.uint64), np.empty(1, np.int64)
        add_bins(no_rows, one_bin, counter.table, 1, counter.histogram, counter.out, bin_sizes, counter.shape)
        counter.add_counted(no_rows)
        counter.harvest(1)
