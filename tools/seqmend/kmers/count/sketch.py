"""Spectra for many sizes of k at once, from a sample of the k-mers, so that a method can choose before counting.

A k-mer is sampled by the hash of its middle 13 bases. So all its occurrences are counted, on both strands, and one
test at each base serves every k.
"""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from seqmend.compiler.jit import inline, kernel
from seqmend.compiler.vectors import LANES, least_of_lanes
from seqmend.kmers.count.pack import Packed
from seqmend.kmers.count.survey import Survey
from seqmend.kmers.limits import MAX_COUNT
from seqmend.kmers.minimizers import MAX_SPAN, block_of, hash_mmers, hash_space
from seqmend.kmers.spectrum import Spectrum, fit_spectrum
from seqmend.kmers.words import span_word
from seqmend.runtime.bits import BASES_PER_WORD, U32, U64, ZERO, bases_at, low_mask, mix
from seqmend.runtime.job import MB
from seqmend.runtime.pool import PerThread, each, ordered_map, spans
from seqmend.runtime.spill import BinStore
from seqmend.runtime.types import Array, Word

SIZES = (15, 17, 19, 21, 23, 27, 31, 39, 47, 55, 63, 79, 95, 127)
MIDDLE = 13
SAMPLED_BASES = 200_000  # some thousands of places in the genome at ordinary coverage
LEAST_SHARE = 2**-10  # 32,768 of all 13-mers. A large genome holds each many times, so a few would not speak for it
FEWEST_PLACES = 300  # a deep, small genome is sampled more densely until it shows this many
DENSER = 4
MOST_SAMPLED_BASES = 1_000_000
MOST_KEYS = 2**19  # that one thread handles at a time
MOST_PART_BITS = 12  # the keys of one k are counted in parts, by their top bits
BATCHES_EACH = 8  # for a task, so that the store gets few runs
SKETCH_BYTES = 32 * MB  # the least memory for keys; those that do not fit go to disk


@dataclass(frozen=True)
class Sketch:
    """What a method chooses k from."""

    histograms: dict[int, Array]  # by k, scaled to the whole read set
    spectra: dict[int, Spectrum]  # by k, for each of SIZES
    read_length: int  # the length of the read that holds the median base
    bases: int
    lengths: Array  # the number of reads of each


class Keys(NamedTuple):
    """One thread's sampled k-mers."""

    hashes: Array
    bins: Array  # uint16: the number of the size of k, and then `part_bits` of the hash
    part_bits: int


@inline
def flank_words(bases: Array, start: int, length: int, reverse: bool) -> tuple[Word, Word]:
    """The first 64 bases of a span, or of its reverse complement."""
    near = span_word(bases, start, length, 0, reverse) if length else ZERO
    return near, span_word(bases, start, length, BASES_PER_WORD, reverse) if length > BASES_PER_WORD else ZERO


@inline
def flank_hash(state: Word, words: tuple[Word, Word], length: int) -> Word:
    state = mix(state ^ (words[0] & low_mask(2 * length)))
    return mix(state ^ (words[1] & low_mask(2 * (length - BASES_PER_WORD)))) if length > BASES_PER_WORD else state


@inline
def add_keys(bases: Array, middle: int, room: int, flanks: Array, keys: Keys, count: int) -> int:
    """Add a key for each k-mer around `middle` that needs at most `room` bases on either side.

    A k-mer is hashed as two arms that start with its middle and lead outwards, which the other strand only swaps.
    """
    room = min(room, flanks[-1])
    left, right = flank_words(bases, middle - room, room, True), flank_words(bases, middle + MIDDLE, room, False)
    leftwards = mix(span_word(bases, middle, MIDDLE, 0, True))
    rightwards = mix(bases_at(bases, middle) & low_mask(2 * MIDDLE))
    for number in range(len(flanks)):
        if flanks[number] > room:
            break
        key = flank_hash(leftwards, left, flanks[number]) + flank_hash(rightwards, right, flanks[number])
        keys.hashes[count], keys.bins[count] = key, (U64(number) << keys.part_bits) | (key >> (64 - keys.part_bits))
        count += 1
    return count


@kernel
def sample_kmers(
    reads: Packed, first: int, limit: int, flanks: Array, hashes: Array, keys: Keys, count: int
) -> tuple[int, int]:
    """From stretch `first` on, while there is room. Return the number of keys, and the stretch to go on with."""
    highest = U32(limit)
    while first < len(reads.stretches) and count + MAX_SPAN * len(flanks) <= len(keys.bins):
        origin, end, following = block_of(reads.stretches, first)
        hash_mmers(reads.bases, origin, end - origin, MIDDLE, hashes)
        for stretch in range(first, following):
            start, last = reads.stretches[stretch, 0], reads.stretches[stretch, 1] - MIDDLE
            for group in range(start, last + 1, LANES):
                if least_of_lanes(hashes, group - origin, LANES, 0) > highest:
                    continue
                for at in range(group, min(group + LANES, last + 1)):
                    if hashes[at - origin] <= highest:
                        count = add_keys(reads.bases, at, min(at - start, last - at), flanks, keys, count)
        first = following
    return count, first


def part_bits(survey: Survey, share: float) -> int:
    return min(int(2 * share * survey.bases / MOST_KEYS).bit_length() + 1, MOST_PART_BITS)


def key_store(survey: Survey, sizes: Sequence[int], share: float, threads: int) -> BinStore:
    bins = len(sizes) << part_bits(survey, share)
    return BinStore(1, bins, max(survey.spare_bytes, SKETCH_BYTES), survey.shelf.disk.folder, threads)


def sampled_keys(
    survey: Survey, sizes: Sequence[int], share: float, threads: int, packed: Callable[[int], Packed] | None = None
) -> BinStore:
    store, bits = key_store(survey, sizes, share, threads), part_bits(survey, share)
    flanks, limit = (np.array(sizes) - MIDDLE) // 2, int(share * (2**32 - 1))
    spaces = PerThread(lambda: Keys(np.empty(MOST_KEYS, np.uint64), np.empty(MOST_KEYS, np.uint16), bits))

    def sample_batches(span: tuple[int, int]) -> None:
        keys, hashes, count = spaces.get(), hash_space()[0], 0
        for reads in map(packed or survey.packed, range(*span)):
            count, first = sample_kmers(reads, 0, limit, flanks, hashes, keys, count)
            while first < len(reads.stretches):
                store.scatter(keys.hashes[:count].reshape(-1, 1), keys.bins[:count])
                count, first = sample_kmers(reads, first, limit, flanks, hashes, keys, 0)
        store.scatter(keys.hashes[:count].reshape(-1, 1), keys.bins[:count])

    each(sample_batches, spans(survey.batches, BATCHES_EACH), threads)
    store.finish()
    return store


def key_counts(store: BinStore, first: int, last: int) -> Array:
    """How often each distinct key of some bins occurs."""
    if store.size(first, last) <= MOST_KEYS:
        return np.unique(store.take(first, last).rows, return_counts=True)[1]
    keys, counts = np.empty(0, np.uint64), np.empty(0, np.int64)
    for rows in store.slices(first, MOST_KEYS):
        new_keys, new_counts = np.unique(rows, return_counts=True)
        keys, places = np.unique(np.append(keys, new_keys), return_inverse=True)
        counts = np.bincount(places, np.append(counts, new_counts)).astype(np.int64)
    return counts


def sampled_histograms(
    survey: Survey, sizes: Sequence[int], share: float, threads: int, packed: Callable[[int], Packed] | None = None
) -> dict[int, Array]:
    """`sizes` are odd, ascending, and no less than MIDDLE. `packed` may give only some reads of each batch."""
    threads = min(threads, survey.workers)
    return histograms_of(sampled_keys(survey, sizes, share, threads, packed), sizes, share)


def histograms_of(store: BinStore, sizes: Sequence[int], share: float) -> dict[int, Array]:
    def histogram(number: int) -> Array:
        bins_each = store.bin_count // len(sizes)
        ranges = store.ranges(MOST_KEYS, number * bins_each, (number + 1) * bins_each)
        parts = (np.minimum(key_counts(store, *bins), MAX_COUNT) for bins in ranges)
        total = functools.reduce(np.add, (np.bincount(counts, minlength=MAX_COUNT + 1) for counts in parts))
        return total[: np.flatnonzero(total).max(initial=1) + 1] / share

    return dict(zip(sizes, ordered_map(histogram, range(len(sizes)), store.threads), strict=True))


def first_share(bases: int) -> float:
    return min(1.0, max(SAMPLED_BASES / max(bases, 1), LEAST_SHARE))


def draw_sketch(survey: Survey, threads: int, keys: BinStore | None = None) -> Sketch:
    """`keys` are those of the first share, if they have been sampled already."""
    share = first_share(survey.bases)
    histograms = histograms_of(keys, SIZES, share) if keys else sampled_histograms(survey, SIZES, share, threads)
    del keys
    while True:
        spectra = {k: fit_spectrum(k, histogram) for k, histogram in histograms.items()}
        is_densest = share == 1 or DENSER * share * survey.bases > MOST_SAMPLED_BASES
        if is_densest or share * spectra[21].genome_size >= FEWEST_PLACES:
            return Sketch(histograms, spectra, survey.read_length(), survey.bases, survey.lengths)
        share = min(1.0, DENSER * share)
        histograms = sampled_histograms(survey, SIZES, share, threads)


def estimate_histograms(survey: Survey, sizes: Sequence[int], sketch: Sketch | None, threads: int) -> list[Array]:
    """For any sizes of k, scaled to the whole read set. The next size that can be sampled stands in for another."""
    stand_ins = [max(k | 1, MIDDLE) for k in sizes]
    known = dict(sketch.histograms) if sketch else {}
    if missing := sorted(set(stand_ins) - set(known)):
        known |= sampled_histograms(survey, missing, first_share(survey.bases), threads)
    return [known[k] for k in stand_ins]
