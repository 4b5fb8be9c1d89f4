"""bfc: the search on counted k-mers, which also tell how often each was read with good qualities."""

import numpy as np

from seqmend.correct.bfc.options import BfcOptions
from seqmend.correct.bfc.rounds import BfcCorrector, Round
from seqmend.correct.bfc.sizes import choose_k
from seqmend.correct.bfc.support import RARE, SLOTS, TRUSTED, Lookup, add_to_table
from seqmend.kmers.bloom_build import trusted_count
from seqmend.kmers.cores import KEYS_BYTES, LINE_BYTES, empty_lines, keys_of
from seqmend.kmers.file import KmerLayer, kmer_layers
from seqmend.kmers.tally import ALL_GOOD, COUNT, counters
from seqmend.runtime.container import Index
from seqmend.runtime.job import Job
from seqmend.runtime.types import Array

__all__ = ["choose_k", "load"]

KMERS_PER_LINE = 10  # of 16 slots; one line in twenty is then full
SPARE_LINES = 64


def lines_of(layer: KmerLayer) -> int:
    return layer.size // KMERS_PER_LINE + SPARE_LINES


def supports_of(tallies: Array, trusted: int) -> Array:
    is_good = counters(tallies, ALL_GOOD) >= 2
    return (np.where(counters(tallies, COUNT) >= trusted, TRUSTED, RARE) + is_good).astype(np.uint8)


def build_table(layer: KmerLayer, trusted: int, threads: int) -> Lookup:
    """Threads hash the k-mers, and one fills the table in the file's order, so that it is the same every time."""
    words, free = empty_lines(lines_of(layer)), lines_of(layer) * SLOTS
    for keys in keys_of(layer, min(2, trusted), threads):
        free -= len(keys.hashes)
        layer.index.expect(free > 0, "it holds too many k-mers with a palindromic core")
        add_to_table(words.view(np.uint32), keys, supports_of(keys.tallies, trusted))
    return Lookup(words, False)


def load(indexes: dict[str, Index], options: BfcOptions, job: Job) -> BfcCorrector:
    layers = kmer_layers(indexes["kmers"])
    counts = [trusted_count(layer, options.trusted_count) for layer in layers]
    threads = job.workers(KEYS_BYTES, LINE_BYTES * sum(map(lines_of, layers)), "the table of k-mers")
    rounds = [
        Round(layer.k, count, build_table(layer, count, threads)) for layer, count in zip(layers, counts, strict=True)
    ]
    return BfcCorrector(rounds, options)
