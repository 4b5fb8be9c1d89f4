"""bfc: the search on counted k-mers, which also tell how often each was read with good qualities."""

import numpy as np

from seqmend.correct.bfc.grading import Grades, grades_of
from seqmend.correct.bfc.options import BfcOptions
from seqmend.correct.bfc.rounds import BfcCorrector, Round, has_qualities
from seqmend.correct.bfc.sizes import choose_k
from seqmend.correct.bfc.support import SLOTS, Lookup, add_to_table
from seqmend.kmers.bloom_build import trusted_count
from seqmend.kmers.cores import KEYS_BYTES, LINE_BYTES, empty_lines, keys_of
from seqmend.kmers.file import KmerLayer, kmer_layers
from seqmend.runtime.container import Index
from seqmend.runtime.job import Job

__all__ = ["choose_k", "load"]

KMERS_PER_LINE = 10  # of 16 slots; one line in twenty is then full
SPARE_LINES = 64


def lines_of(layer: KmerLayer) -> int:
    """An even k gets more room, since a k-mer may then take two slots."""
    return layer.size // (KMERS_PER_LINE if layer.k % 2 else SLOTS // 2) + SPARE_LINES


def build_table(layer: KmerLayer, grades: Grades, threads: int) -> Lookup:
    """Threads hash the k-mers, and one fills the table in the file's order, so that it is the same every time."""
    words = empty_lines(lines_of(layer))
    for keys in keys_of(layer, min(2, grades.trusted_count), threads):
        add_to_table(words.view(np.uint32), keys, grades.supports(keys.tallies))
    return Lookup(words, False)


def load(indexes: dict[str, Index], options: BfcOptions, job: Job) -> BfcCorrector:
    layers, with_qualities, rounds = kmer_layers(indexes["kmers"]), has_qualities(indexes["kmers"]), []
    threads = job.workers(KEYS_BYTES, LINE_BYTES * sum(map(lines_of, layers)), "the table of k-mers")
    for layer in layers:
        allow_thin = with_qualities and options.trusted_count is None
        grades = grades_of(layer, trusted_count(layer, options.trusted_count), allow_thin)
        rounds.append(Round(layer.k, grades.trusted_count, build_table(layer, grades, threads)))
    return BfcCorrector(rounds, options, with_qualities)
