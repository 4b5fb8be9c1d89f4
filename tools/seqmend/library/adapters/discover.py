"""Which adapters a sample has: the kits' by their stems, and any other by the mates' overlap or by where it is read."""

from collections.abc import Iterator, Sequence

import numpy as np

from seqmend.library.adapters.kits import KITS, STEM_BASES, Adapter, is_start_of, name_of
from seqmend.library.adapters.model import BASES, codes_of
from seqmend.library.adapters.parameters import (
    ADAPTER_BASES,
    LEAST_SIGHTINGS,
    MOST_ADAPTERS,
    SHORTEST_OVERHANG,
    WORD_BASES,
)
from seqmend.library.adapters.sightings import (
    NO_WORD,
    PLACE_VALUES,
    Sightings,
    commonest_word,
    differences,
    is_varied,
    outside_genome,
    sightings_of,
    words_of,
)
from seqmend.reads.batch import UNKNOWN, Batch
from seqmend.runtime.types import Array

AGREEMENT = 0.6  # of the reads, for a base of the consensus; two kinds of adapter or an index give less
SURE_BASES = 20  # more than Tn5's end, which Nextera shares with some genomes and plasmids
MANY_SIGHTINGS = 10  # with other bases before each, for an adapter that is no kit's
LEAST_SHARE = 0.1  # of the overhangs; repeats make others, each with its own bases
MOST_REVERSED = 0.1  # the genome is read on both strands, and an adapter on one
# An unnamed adapter in single reads follows any base, at many cycles, but hardly ever after so short an insert.
SEARCHED_BATCHES, MOST_TRIED = 5, 12
LEAST_FREE, LEAST_SPREAD, EARLY_CYCLES, LEAST_MISSED = 0.4, 8, 12, 6


def consensus(rows: Array, start: Array) -> str:
    """`start`, and then what most rows show."""
    bases = start.tolist()
    for column in rows.T[len(start) :]:
        counts = np.bincount(column, minlength=UNKNOWN + 1)[:UNKNOWN]
        if counts.max() < max(LEAST_SIGHTINGS, AGREEMENT * counts.sum()):
            break
        bases.append(int(counts.argmax()))
    return "".join(BASES[base] for base in bases)


def kit_like(sequence: str, mate: int) -> str | None:
    """The kit's adapter that begins so; this mate's own, if both do."""
    known = (both[side] for side in (mate, 1 - mate) for both in KITS.values())
    return next((own for own in known if is_start_of(sequence, own)), None)


def has_many_inserts(seen: Sightings) -> bool:
    contexts = len(np.unique(seen.before, axis=0))
    return contexts >= MANY_SIGHTINGS and 2 * commonest_word(seen.before)[1] < len(seen.cycles)


class Search:
    def __init__(self, batches: Sequence[Batch], overhangs: Sequence[Sightings]) -> None:
        self.batches, self.overhangs, self.words = batches, overhangs, list(map(words_of, batches))

    def count(self, word: Array) -> int:
        number = int(word @ PLACE_VALUES)
        return sum(int(np.count_nonzero(own == number)) for own in self.words)

    def is_on_one_strand(self, word: Array) -> bool:
        return self.count(3 - word[::-1]) <= MOST_REVERSED * self.count(word)

    def starting(self, stem: str, mate: int) -> str | None:
        """The adapter with this stem, if the mate has one. Its first base is not asked for: a dimer may lack it."""
        start, overhangs = codes_of(stem), self.overhangs[mate].showing(SHORTEST_OVERHANG)
        overhanging = overhangs.after[differences(overhangs.after, start) == 0]
        if len(overhanging) >= max(LEAST_SIGHTINGS, LEAST_SHARE * len(overhangs.cycles)):
            sequence = consensus(overhanging, start)
            return kit_like(sequence, mate) or sequence
        if len(start) < STEM_BASES:
            return None
        seen = outside_genome(sightings_of(start[1:], self.batches, self.words, mate, lead=1))
        sequence = consensus(seen.after, start)
        known = kit_like(sequence, mate)
        return known or sequence if (known and len(sequence) >= SURE_BASES) or has_many_inserts(seen) else None

    def of_kits(self, mate: int) -> Iterator[str]:
        stems = dict.fromkeys(both[side][:STEM_BASES] for side in (mate, 1 - mate) for both in KITS.values())
        return filter(None, (self.starting(stem, mate) for stem in stems))

    def by_overlap(self, mate: int, found: Sequence[str]) -> str | None:
        """The commonest overhang that is none of those found."""
        rows = self.overhangs[mate].showing(WORD_BASES).after
        least = max(MANY_SIGHTINGS, LEAST_SHARE * len(rows))
        for sequence in found:
            rows = rows[4 * differences(rows, codes_of(sequence)) > len(sequence)]
        word, count = commonest_word(rows[:, :WORD_BASES])
        if count < least or not self.is_on_one_strand(word):
            return None
        sequence = consensus(rows[differences(rows, word) <= 1], word)
        return None if any(sequence[:WORD_BASES] in own or own[:WORD_BASES] in sequence for own in found) else sequence

    def free_words(self) -> Iterator[Array]:
        """Those that most often follow another base than their usual one."""
        some = list(zip(self.batches, self.words, strict=True))[:SEARCHED_BATCHES]
        keys = [
            (4 * own[1:] + batch.bases[: len(own)][:-1])[np.minimum(own[1:], own[:-1]) != NO_WORD]
            for batch, own in some
        ]
        keys.append(np.empty(0, np.int32))
        pairs, counts = np.unique(np.concatenate(keys), return_counts=True)
        words, firsts = np.unique(pairs[counts > 1] >> 2, return_index=True)
        totals, most = (each.reduceat(counts[counts > 1], firsts) for each in (np.add, np.maximum))
        free = np.where(totals - most >= LEAST_FREE * totals, totals - most, 0)
        for rank in np.argsort(-free, kind="stable")[: min(MOST_TRIED, np.count_nonzero(free >= MANY_SIGHTINGS))]:
            yield (words[rank] // PLACE_VALUES % 4).astype(np.uint8)

    def by_place(self, mate: int) -> str | None:
        """Repeats and spliced exons follow any base too, but are met at every cycle; and a linker, at one."""
        for word in filter(is_varied, self.free_words()):
            seen = sightings_of(word, self.batches, self.words, mate)
            cycles = seen.cycles[seen.cycles > 0]
            if len(cycles) < MANY_SIGHTINGS or np.ptp(np.quantile(cycles, [1 / 4, 3 / 4])) < LEAST_SPREAD:
                continue
            if_genome = len(cycles) * EARLY_CYCLES / cycles.max()
            is_late = if_genome >= LEAST_MISSED * (1 + np.count_nonzero(cycles <= EARLY_CYCLES))
            if is_late and self.is_on_one_strand(word) and len(found := consensus(seen.after, word)) >= SURE_BASES:
                return found
        return None

    def adapters(self, mate: int, is_alone: bool) -> list[Adapter]:
        """`is_alone` if no mate overlaps these reads."""
        found = list(dict.fromkeys(self.of_kits(mate)))
        while len(found) < MOST_ADAPTERS and (sequence := self.by_overlap(mate, found)):
            found.append(sequence)
        if is_alone and not found and (sequence := self.by_place(mate)):
            found.append(sequence)
        return [Adapter(name_of(sequence), sequence, mate + 1) for sequence in found[:MOST_ADAPTERS]]

    def as_given(self, given: Adapter) -> list[Adapter]:
        """With the form that this mate shows, if that is another: the two adapters of a kit only begin alike."""
        shown = self.starting(given.sequence[:STEM_BASES], given.mate - 1)
        is_other = shown and not is_start_of(shown, given.sequence[:ADAPTER_BASES])
        return [given._replace(sequence=shown), given] if shown and is_other else [given]
