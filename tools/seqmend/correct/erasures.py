"""Noticing real bases that are erased, because the reads are of another strain or individual than the index.

Errors seldom recur. So where many reads have the same good call changed, and few show the base that it is changed to,
the reads agree among themselves and it is the index that differs. A site is known by the word of bases around it.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from seqmend.compiler.jit import inline, kernel, rehearsal
from seqmend.kmers.tally import GOOD_QUALITY
from seqmend.reads.batch import UNKNOWN, Batch, decode
from seqmend.reads.chunks import READER_BYTES, Chunk, read_chunks
from seqmend.reads.edits import DELETE, INSERT, Edits, first_edits, room_for_edits
from seqmend.reads.inputs.lanes import Lane
from seqmend.reads.offsets import Offsets
from seqmend.runtime.bits import ALL_BITS, I64, ONE, U64, ZERO, low_mask, mix, reverse_complement
from seqmend.runtime.job import MB, Job, Needs
from seqmend.runtime.pool import ordered_map
from seqmend.runtime.types import Array, Word

FLANK = 10  # bases on either side: enough to tell the sites of a genome apart, and few for a read to hold them all
WIDTH = 2 * FLANK + 1
OLD, NEW, READS, PLACES = range(4)  # of a site: its word's hash before and after; its reads; a bit for their positions
MOST_SITES = 2**17  # beyond so many, only those with the smallest hashes are kept
ERASURES_BYTES = 12 * MB  # twice those, and a copy while they are sorted
WORKER_BYTES = 20 * MB  # a chunk, and a hash for each of its bases
LEAST_WITNESSES = 3  # reads that start at different places, since duplicates and mates share the errors of PCR
MANY_READS = 12  # or so many in all, since all reads of an amplicon start at one place
SURE_READS = 6  # one site must have so many: halves of one real library differ at a few sites of three or four reads
LEAST_SHARE = 0.25  # of the reads at a site; an error that an instrument is prone to stays below it
FALSE_ALARMS = 0.01  # sites that errors alone would give, in a whole run


@inline
def hash_word(word: Word) -> Word:
    return mix(min(word, reverse_complement(word) >> (64 - 2 * WIDTH)))


@inline
def word_around(bases: Array, at: int) -> tuple[Word, bool]:
    """With one base more at its end, for a deletion to take; and whether all are known."""
    word, seen = ZERO, 0
    for offset in range(WIDTH + 1):
        base = bases[at - FLANK + offset]
        word, seen = word | (U64(base & 3) << (2 * offset)), seen | I64(base)
    return word, seen < UNKNOWN


@inline
def edited(word: Word, change: int) -> Word:
    before, rest = word & low_mask(2 * FLANK), word >> (2 * FLANK)
    if change == DELETE:
        rest >>= 2
    else:
        rest = ((rest if change >= INSERT else rest >> 2) << 2) | U64(change % INSERT)
    return (before | (rest << (2 * FLANK))) & low_mask(2 * WIDTH)


@kernel
def list_sites(batch: Batch, edits: Edits, least_quality: int, sites: Array) -> int:
    """A row for each edit of a good call that has whole flanks. Return how many there are."""
    count = 0
    for edit in range(len(edits.read)):
        read, position = edits.read[edit], I64(edits.position[edit])
        at = batch.starts[read] + position
        if position >= FLANK and at + FLANK + 1 < batch.starts[read + 1] and batch.qualities[at] >= least_quality:
            word, is_known = word_around(batch.bases, at)
            sites[count, OLD] = hash_word(word & low_mask(2 * WIDTH))
            sites[count, NEW] = hash_word(edited(word, I64(edits.change[edit])))
            sites[count, READS], sites[count, PLACES] = ONE, ONE << (position & 63)
            count += is_known and sites[count, OLD] != sites[count, NEW]
    return count


@kernel
def hash_words(batch: Batch, hashes: Array) -> int:
    """Those that `list_sites` could have met. Return how many there are."""
    count = 0
    for read in range(len(batch.starts) - 1):
        word, known = ZERO, 0
        for at in range(batch.starts[read], batch.starts[read + 1] - 1):
            word = (word >> 2) | (U64(batch.bases[at] & 3) << (2 * WIDTH - 2))
            known = known + 1 if batch.bases[at] != UNKNOWN else 0
            hashes[count] = hash_word(word)
            count += known >= WIDTH
    return count


def sites_in(batch: Batch, edits: Edits, least_quality: int) -> Array:
    sites = np.empty((len(edits.read), PLACES + 1), np.uint64)
    return sites[: list_sites(batch, edits, least_quality, sites)]


def words_in(batch: Batch) -> Array:
    hashes = np.empty(len(batch.bases), np.uint64)
    return hashes[: hash_words(batch, hashes)]


@rehearsal
def look_at_a_batch_without_reads() -> None:
    batch = Batch(np.zeros(1, np.uint8), np.zeros(1, np.uint8), np.zeros(1, np.int64), False, 0)
    sites_in(batch, first_edits(room_for_edits(batch), 0), 0)
    words_in(batch)


def count_words(wanted: Array, lanes: Sequence[Lane], offsets: Offsets, held: int, job: Job) -> Array:
    """How often the reads hold each of some hashes, in a pass of its own."""
    ascending, places = np.unique(wanted, return_inverse=True)

    def count(chunk: Chunk) -> Array:
        (words := words_in(decode(chunk, offsets))).sort()
        return np.searchsorted(words, ascending, "right") - np.searchsorted(words, ascending, "left")

    threads = job.grant(Needs("checking the index", held + READER_BYTES + ERASURES_BYTES, WORKER_BYTES)).threads
    counts = np.zeros(len(ascending), np.int64)
    for part in ordered_map(count, read_chunks(lanes, "Checking the index"), threads):
        counts += part
    return counts[places]


def log_choices(total: Array, chosen: Array) -> Array:
    log_factorial = np.vectorize(lambda number: math.lgamma(number + 1), [float])
    return log_factorial(total) - log_factorial(chosen) - log_factorial(total - chosen)


class Erased(NamedTuple):
    sites: int
    bases: int  # in the reads


class Erasures:
    """Workers call `draw` on each batch, and one thread passes the results to `add`."""

    def __init__(self, has_qualities: bool) -> None:
        self.least_quality = GOOD_QUALITY if has_qualities else 0
        self.parts = [np.empty((0, PLACES + 1), np.uint64)]
        self.held = self.edits = 0
        self.limit = ALL_BITS

    def draw(self, batch: Batch, edits: Edits) -> Array:
        return sites_in(batch, edits, self.least_quality)

    def add(self, sites: Array) -> None:
        self.parts.append(sites[sites[:, OLD] <= self.limit])
        self.held, self.edits = self.held + len(self.parts[-1]), self.edits + len(sites)
        if self.held > 2 * MOST_SITES:
            self.gather()

    def gather(self) -> Array:
        """One row for each site."""
        rows, self.parts = np.concatenate(self.parts), []
        rows = rows[np.lexsort((rows[:, NEW], rows[:, OLD]))]
        firsts = np.flatnonzero(np.append(len(rows) > 0, rows[1:, OLD] != rows[:-1, OLD]))
        sites = rows[firsts]
        sites[:, READS] = np.add.reduceat(rows[:, READS], firsts)
        sites[:, PLACES] = np.bitwise_or.reduceat(rows[:, PLACES], firsts)
        while len(sites) > MOST_SITES:
            self.limit >>= ONE
            sites = sites[sites[:, OLD] <= self.limit]
        self.parts, self.held = [sites], len(sites)
        return sites

    def recurring(self) -> Array:
        sites = self.gather()
        return sites[(np.bitwise_count(sites[:, PLACES]) >= LEAST_WITNESSES) | (sites[:, READS] >= MANY_READS)]

    def erased(self, sites: Array, others: Array, bases: int) -> Erased:
        """Of some recurring sites, those that errors do not explain. So many `others` show the index's base at each."""
        reads = sites[:, READS].astype(np.int64)
        depths, rate = reads + others, self.edits / (3 * bases)
        by_chance = np.log(3 * bases / depths) + log_choices(depths, reads) + reads * math.log(rate)
        are_real = (reads >= LEAST_SHARE * depths) & (by_chance < math.log(FALSE_ALARMS))
        are_real &= reads[are_real].max(initial=0) >= SURE_READS
        scale = float(ALL_BITS) / float(self.limit)
        return Erased(round(scale * int(are_real.sum())), round(scale * int(reads[are_real].sum())))
