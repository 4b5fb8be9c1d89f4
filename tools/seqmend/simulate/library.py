"""Fragments of a genome, with adapters at their ends."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from seqmend.runtime.errors import UsageError
from seqmend.runtime.types import Array
from seqmend.simulate.genome import CODES, Genome
from seqmend.simulate.options import SimulateOptions

# What each mate reads after a short TruSeq fragment: adapter, index, flow-cell oligo, and then no signal, called G.
ADAPTERS = (
    b"AGATCGGAAGAGCACACGTCTGAACTCCAGTCAC" + b"ATCACG" + b"ATCTCGTATGCCGTCTTCTGCTTG",
    b"AGATCGGAAGAGCGTCGTGTAGGGAAAGAGTGT" + b"AGATCTCGGTGGTCGCCGTATCATT",
)
FRAGMENT_READS = 2.5
FRAGMENT_SPREAD = 0.12  # the deviation of fragment lengths, as a share of their mean
SHORTEST_SHARE = 0.4  # of a read, for a fragment that runs into adapter


class Library:
    def __init__(self, genome: Genome, options: SimulateOptions, width: int, paired: bool) -> None:
        """Each template is `width` bases long."""
        self.read_length, self.width, self.short_share = options.read_length, width, options.adapters
        self.mean = options.fragment_length or FRAGMENT_READS * options.read_length
        self.paired = paired
        self.starts, self.lengths = genome.stretches(options.read_length)
        if not len(self.starts):
            raise UsageError(f"the genome has no {options.read_length} known bases in a row; lower --read-length")
        self.ends = np.cumsum(self.lengths)
        self.bases = int(self.ends[-1])
        self.windows = sliding_window_view(np.pad(genome.haplotypes, ((0, 0), (width, width))), width, axis=1)
        self.adapters = [CODES[np.frombuffer(adapter.ljust(width, b"G"), np.uint8)] for adapter in ADAPTERS]

    def fragment_lengths(self, count: int, rng: np.random.Generator) -> Array:
        usual = np.rint(rng.normal(self.mean, FRAGMENT_SPREAD * self.mean, count)).astype(np.int64)
        short = rng.integers(int(SHORTEST_SHARE * self.read_length), self.read_length, count)
        return np.where(rng.random(count) < self.short_share, short, np.maximum(usual, self.read_length))

    def templates(self, count: int, rng: np.random.Generator) -> list[Array]:
        """For each mate, the true bases from its end of `count` fragments onwards."""
        stretch = np.searchsorted(self.ends, rng.integers(0, self.bases, count), "right")
        lengths = np.minimum(self.fragment_lengths(count, rng), self.lengths[stretch])
        starts = self.starts[stretch] + rng.integers(0, self.lengths[stretch] - lengths + 1)
        haplotypes, flipped = rng.integers(0, 2, (2, count))
        forward = self.windows[haplotypes, starts + self.width]
        backward = self.windows[haplotypes, starts + lengths][:, ::-1] ^ 3
        short = np.flatnonzero(lengths < self.width)
        beyond = np.arange(self.width) - lengths[short, None]
        mates = [np.where(flipped[:, None] == mate, forward, backward) for mate in range(1 + self.paired)]
        for templates, adapter in zip(mates, self.adapters, strict=False):
            templates[short] = np.where(beyond >= 0, adapter[np.maximum(beyond, 0)], templates[short])
        return mates
