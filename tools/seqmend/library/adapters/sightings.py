"""Places in the sampled reads where a tail may start, and what the reads show around them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from seqmend.compiler.jit import kernel
from seqmend.library.adapters.cut import Work
from seqmend.library.adapters.model import Model
from seqmend.library.adapters.overlap import list_overlap_ends, score_overlap
from seqmend.library.adapters.parameters import ADAPTER_BASES, SURE_OVERLAP, WORD_BASES
from seqmend.library.adapters.tails import load_read, score_dark
from seqmend.reads.batch import UNKNOWN, Batch
from seqmend.runtime.bits import I64, U64
from seqmend.runtime.types import Array

NO_WORD, WORD_MASK = -1, 4**WORD_BASES - 1
PLACE_VALUES = 4 ** np.arange(WORD_BASES)[::-1]
LEAST_TRIPLETS = 7  # of the ten in a word; a run or a short repeat has fewer
# A place in the genome has the same bases before it in every read, but for a few errors, and is met at any cycle.
# The end of an amplicon or of a small RNA has the same bases too, but within a few cycles.
CONTEXT_ERRORS, GENOME_CYCLES, MOST_PLACES = 3, 20, 8


class Sightings(NamedTuple):
    """Beyond its read, a base is UNKNOWN."""

    cycles: Array
    before: Array  # a row of WORD_BASES for each
    after: Array  # and of ADAPTER_BASES

    def pick(self, chosen: Array) -> "Sightings":
        return Sightings(*(column[chosen] for column in self))

    def showing(self, bases: int) -> "Sightings":
        """Those that have so many known bases after them."""
        return self.pick((self.after[:, :bases] != UNKNOWN).all(axis=1))


def pooled(parts: Sequence[Sightings]) -> Sightings:
    none = Sightings(np.empty(0, int), np.empty((0, WORD_BASES), np.uint8), np.empty((0, ADAPTER_BASES), np.uint8))
    return Sightings(*map(np.concatenate, zip(none, *parts, strict=True)))


def sightings_at(batch: Batch, reads: Array, cycles: Array) -> Sightings:
    firsts, stops = batch.starts[reads, None], batch.starts[reads + 1, None]
    places = firsts + cycles[:, None] + np.arange(-WORD_BASES, ADAPTER_BASES)
    bases = np.where((places >= firsts) & (places < stops), batch.bases.take(places, mode="clip"), np.uint8(UNKNOWN))
    return Sightings(cycles, bases[:, :WORD_BASES], bases[:, WORD_BASES:])


def reads_of_mate(batch: Batch, mate: int) -> Array:
    """Single reads are first mates."""
    return (
        np.arange(mate, len(batch.starts) - 1, 2) if batch.paired else np.arange(0 if mate else len(batch.starts) - 1)
    )


@kernel
def list_words(batch: Batch, words: Array) -> None:
    """`words` comes in as NO_WORD, and gets the word that starts at each base, with that base highest."""
    for read in range(len(batch.starts) - 1):
        word, known = 0, 0
        for at in range(batch.starts[read], batch.starts[read + 1]):
            base = I64(batch.bases[U64(at)])
            word, known = (word << 2 | base & 3) & WORD_MASK, known + 1 if base != UNKNOWN else 0
            if known >= WORD_BASES:
                words[U64(at + 1 - WORD_BASES)] = word


def words_of(batch: Batch) -> Array:
    list_words(batch, words := np.full(batch.starts[-1], NO_WORD, np.int32))
    return words


def sightings_of(word: Array, batches: Sequence[Batch], words: Sequence[Array], mate: int, lead: int = 0) -> Sightings:
    """Each starts `lead` cycles before a word, which is given as its bases."""
    parts, number = [], int(word @ PLACE_VALUES)
    for batch, own in zip(batches, words, strict=True):
        places = np.flatnonzero(own == number)
        reads = np.searchsorted(batch.starts, places, "right") - 1
        is_own = reads % (1 + batch.paired) == mate
        parts.append(sightings_at(batch, reads[is_own], (places - batch.starts[reads] - lead)[is_own]))
    return pooled(parts)


@kernel
def measure_fragments(model: Model, batch: Batch, work: Work, lengths: Array) -> None:
    """For each pair, the length of a fragment that is shorter than its first read, if the mates agree on just one."""
    one, other, ends = work.reads[0], work.reads[1], work.ends
    for pair in range(len(lengths)):
        for mate in range(2):
            load_read(batch, 2 * pair + mate, work.reads[mate])
            score_dark(model, batch, work.reads[mate])
        ends.count = ways = 0
        list_overlap_ends(one, other, ends)
        for number in range(ends.count):
            if score_overlap(model, batch, one, other, ends.cycles[number]) >= SURE_OVERLAP:
                lengths[pair], ways = 0 if ways else ends.cycles[number], ways + 1


def overhangs_of(batches: Sequence[Batch], model: Model) -> list[Sightings]:
    """For each mate, what it shows after the end of its fragment."""
    parts, work = ([], []), Work.new()  # type: tuple[list[Sightings], list[Sightings]], Work
    for batch in (batch for batch in batches if batch.paired):
        measure_fragments(model, batch, work, lengths := np.zeros(len(batch.starts) // 2, np.int64))
        pairs = np.flatnonzero(lengths)
        for mate, own in enumerate(parts):
            own.append(sightings_at(batch, 2 * pairs + mate, lengths[pairs]))
    return list(map(pooled, parts))


def is_varied(word: Array) -> bool:
    return len({word[at : at + 3].tobytes() for at in range(len(word) - 2)}) >= LEAST_TRIPLETS


def commonest_word(rows: Array) -> tuple[Array, int]:
    """Of those that are varied and known throughout, with its count."""
    known = rows[(rows != UNKNOWN).all(axis=1)]
    _, firsts, counts = np.unique(known @ PLACE_VALUES, return_index=True, return_counts=True)
    for rank in np.argsort(-counts, kind="stable")[:MOST_PLACES]:
        if is_varied(known[firsts[rank]]):
            return known[firsts[rank]], int(counts[rank])
    return np.zeros(WORD_BASES, np.uint8), 0


def differences(rows: Array, bases: Array) -> Array:
    """For each row, among its known bases."""
    rows = rows[:, : len(bases)]
    return np.count_nonzero((rows != bases) & (rows != UNKNOWN), axis=1)


def outside_genome(seen: Sightings, least_spread: int = GENOME_CYCLES) -> Sightings:
    """Less those of a few places in the genome, which may spell an adapter's start or a long run of G."""
    for _ in range(MOST_PLACES):
        context, count = commonest_word(seen.before)
        is_there = differences(seen.before, context) <= CONTEXT_ERRORS
        cycles = seen.cycles[is_there & (seen.cycles >= WORD_BASES)]
        if count < max(2, len(seen.cycles) / MOST_PLACES) or np.ptp(cycles) < least_spread:
            break
        seen = seen.pick(~is_there)
    return seen
