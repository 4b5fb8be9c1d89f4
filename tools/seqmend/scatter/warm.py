"""Compiles the kernels that only split and kmer-merge use, for `seqmend warm-up`."""

from collections.abc import Iterable

import numpy as np

from seqmend.kmers.merge import add_bins
from seqmend.kmers.table import Counter
from seqmend.reads.batch import decode
from seqmend.reads.chunks import read_chunks
from seqmend.reads.lanes import Lane
from seqmend.reads.sample import fragment_keys


def warm_scatter(lane: Lane, sizes: Iterable[int]) -> None:
    """`lane` holds a few reads, and `sizes` a k of each number of words that is wanted."""
    for chunk in read_chunks([lane], ""):
        fragment_keys(chunk, decode(chunk))
    for k in sizes:
        counter, one_bin = Counter(k), np.zeros((1, 2), np.int64)
        no_rows, bin_sizes = np.empty(0, np.uint64), np.empty(1, np.int64)
        add_bins(no_rows, one_bin, counter.table, 1, counter.histogram, counter.out, bin_sizes, counter.shape)
