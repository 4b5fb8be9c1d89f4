"""An index from short seeds to their places in the unitigs.

Seeds are sampled by their content, so a read looks up only those that the index could hold. An entry is six bytes:
from the top, 11 bits of the seed's hash, 36 of its position, and whether its canonical form is its reverse complement.
"""

import math
from pathlib import Path
from typing import NamedTuple

import numpy as np

from seqmend.compiler.intrinsics import load_word, move_bytes, prefetch
from seqmend.compiler.jit import inline, kernel
from seqmend.graph.options import MIN_SEED, SeedOptions
from seqmend.graph.records import MOST_BIN_BITS
from seqmend.graph.unitigs import Unitigs
from seqmend.runtime.bits import (
    BASES_PER_WORD,
    I64,
    MIX_SECOND,
    ONE,
    U64,
    ZERO,
    bases_at,
    low_mask,
    mix,
    reverse_complement,
)
from seqmend.runtime.job import DEFAULT_SPILL_BYTES
from seqmend.runtime.pool import PerThread, each, spans
from seqmend.runtime.spill import WORD_BYTES, BinStore
from seqmend.runtime.types import Array, Report, Word

ENTRY_BYTES, ENTRY_BITS = 6, 48
CHECK_BITS, POSITION_BITS = 11, 36
CHECK_SHIFT = POSITION_BITS + 1
ENTRIES_PER_BUCKET = 12  # at most, on average: about one cache line
USUAL_HALVINGS = 4  # of such a bucket
SAMPLING_SALT = U64(0x5EED5EED5EED5EED)
FLIPPED, SAMPLED = ONE, U64(2)  # the two lowest bits of a key; the next CHECK_BITS are its check
KEY_FLAG_BITS = 2
SEEDS_PER_TASK = 2**17
SCAN_BASES = 2**18  # at a time, which bounds the scratch if every seed is sampled
# While the index is made, a seed is one word: its entry, below those bits of its bucket that its bin does not give.
LEAST_ROW_BITS, MOST_ROW_BITS = 13, 64 - ENTRY_BITS

SEED_MARGIN = 3  # bases beyond what would make a seed unique: about one look-up in a hundred hits by chance
LONG_SEED_MARGIN = 7  # for a layer that has a smaller one to fall back on
SAMPLING = 4
BASES_PER_SAMPLING = 24  # short reads hold few seeds, so theirs are sampled less
SMALL_GRAPH_BASES = 2**24  # below this, the index of mend's last resort costs too little to be worth thinning
LARGE_GRAPH_BASES = 2**30  # above this, half the seeds save a third of the graph for about 5% more errors left


class SeedIndex(NamedTuple):
    length: int
    limit: int  # seeds whose 32-bit sampling hash is below this are indexed
    bits: int  # there are 2**bits buckets
    buckets: Array  # bucket b is entries `buckets[b]` to `buckets[b + 1]`, ascending
    entries: Array  # bytes, with two of padding


def sampling_limit(sampling: int) -> int:
    return 2**32 // sampling


@inline
def is_sampled(seeds: SeedIndex, canonical: Word) -> bool:
    return I64(((canonical ^ SAMPLING_SALT) * MIX_SECOND) >> 32) < seeds.limit


@inline
def key_of(canonical: Word, flipped: bool) -> Word:
    return (mix(canonical) & ~FLIPPED) | SAMPLED | U64(flipped)


@inline
def seed_key(seeds: SeedIndex, word: Word) -> Word:
    """The key of the seed at the start of a word of bases, or zero if that seed is not sampled."""
    forward, reverse = word & low_mask(2 * seeds.length), reverse_complement(word) >> (64 - 2 * seeds.length)
    return key_of(min(forward, reverse), reverse < forward) if is_sampled(seeds, min(forward, reverse)) else ZERO


@inline
def bucket_of(seeds: SeedIndex, key: Word) -> int:
    return I64(key >> (64 - seeds.bits))


@inline
def check_of(key: Word) -> int:
    return I64((key >> KEY_FLAG_BITS) & low_mask(CHECK_BITS))


@inline
def entry_at(entries: Array, number: int) -> int:
    return I64(load_word(entries, ENTRY_BYTES * number) & low_mask(ENTRY_BITS))


@inline
def position_of(seeds: SeedIndex, hit: int) -> int:
    return (entry_at(seeds.entries, hit) >> 1) & (2**POSITION_BITS - 1)


@inline
def first_from(entries: Array, low: int, high: int, check: int) -> int:
    """The first entry in `low` to `high` whose check is at least `check`. The number of steps seldom varies."""
    size = high - low
    if size == 0:
        return low
    while True:
        for _ in range(USUAL_HALVINGS):
            half = size >> 1
            low, size = low + half * (entry_at(entries, low + half) >> CHECK_SHIFT < check), size - half
        if size == 1:
            return low + (entry_at(entries, low) >> CHECK_SHIFT < check)


@inline
def find_hits(seeds: SeedIndex, key: Word) -> tuple[int, int]:
    """The range of entries that may hold a seed; about one look-up in 200 also returns another seed's."""
    bucket, check = bucket_of(seeds, key), check_of(key)
    high = seeds.buckets[bucket + 1]
    first = first_from(seeds.entries, seeds.buckets[bucket], high, check)
    if first == high or entry_at(seeds.entries, first) >> CHECK_SHIFT != check:
        return first, first
    if first + 1 == high or entry_at(seeds.entries, first + 1) >> CHECK_SHIFT != check:
        return first, first + 1
    return first, first_from(seeds.entries, first + 1, high, check + 1)


@inline
def fetch_bucket(seeds: SeedIndex, key: Word) -> None:
    prefetch(seeds.buckets, bucket_of(seeds, key))


@inline
def fetch_entries(seeds: SeedIndex, key: Word) -> None:
    """The first and the last of its bucket, which should have been fetched."""
    for bucket in bucket_of(seeds, key), bucket_of(seeds, key) + 1:
        prefetch(seeds.entries, ENTRY_BYTES * seeds.buckets[bucket])


@inline
def scan_stretch(bases: Array, seeds: SeedIndex, start: int, stop: int, keys: Array, places: Array, count: int) -> int:
    """Add the sampled seeds that start at `start` to `stop`. One word on each strand serves several."""
    mask, spare = low_mask(2 * seeds.length), BASES_PER_WORD - seeds.length
    for block in range(start, stop, spare + 1):
        word = bases_at(bases, block)
        flipped = reverse_complement(word)
        for at in range(block, min(block + spare + 1, stop)):
            forward, reverse = word & mask, flipped >> 2 * spare
            keys[count], places[count] = min(forward, reverse), 2 * at + (reverse < forward)
            count += is_sampled(seeds, min(forward, reverse))
            word, flipped = word >> 2, flipped << 2
    return count


@kernel
def scan_seeds(
    unitigs: Unitigs, seeds: SeedIndex, first: int, last: int, row_bits: int, scratch: Array, bins: Array
) -> int:
    """Put in `scratch[0]` a row for each sampled seed that starts at bases `first` to `last`. Return how many."""
    count, unitig, rows, places = 0, np.searchsorted(unitigs.starts, first + 1) - 1, scratch[0], scratch[1]
    while unitig + 1 < len(unitigs.starts) and unitigs.starts[unitig] < last:
        start, stop = max(unitigs.starts[unitig], first), min(unitigs.starts[unitig + 1] - seeds.length + 1, last)
        count, unitig = scan_stretch(unitigs.bases, seeds, start, stop, rows, places, count), unitig + 1
    for number in range(count):
        key = key_of(rows[number], False)
        bucket, entry = U64(bucket_of(seeds, key)), U64(check_of(key) << CHECK_SHIFT) | places[number]
        rows[number], bins[number] = (bucket & low_mask(row_bits)) << ENTRY_BITS | entry, bucket >> row_bits
    return count


@kernel
def enter_seeds(rows: Array, first: int, bucket_ends: Array, entries: Array) -> None:
    """A bin's sorted rows become the entries from `first` on. `bucket_ends` is zeros, one for each of its buckets."""
    for number in range(len(rows)):
        move_bytes(entries, ENTRY_BYTES * (first + number), rows, WORD_BYTES * number, ENTRY_BYTES)
        bucket_ends[rows[number] >> ENTRY_BITS] += 1
    for bucket in range(len(bucket_ends)):
        first += bucket_ends[bucket]
        bucket_ends[bucket] = first


def choose_seeds(header: Report, k: int, bases: int, options: SeedOptions) -> tuple[int, int]:
    """The seed length and the sampling for one layer."""
    is_smallest = k == header["layers"][0]["k"]
    length = math.ceil(math.log(bases, 4)) + (SEED_MARGIN if is_smallest else LONG_SEED_MARGIN)
    sampling = min(max(header["sample"]["read_length"] // BASES_PER_SAMPLING, 1), SAMPLING)
    if is_smallest and (len(header["layers"]) > 1 or header.get("method") == "mend") and bases < SMALL_GRAPH_BASES:
        sampling = 1 if bases < SMALL_GRAPH_BASES // 8 else min(sampling, 2)
    if bases > LARGE_GRAPH_BASES:
        sampling *= 2
    return min(options.seed_length or max(length, MIN_SEED + 2), k), options.seed_sampling or sampling


def bucket_bits(bases: int, sampling: int) -> int:
    return max(1, (bases // sampling // ENTRIES_PER_BUCKET).bit_length())


def index_seeds(
    unitigs: Unitigs,
    length: int,
    sampling: int,
    threads: int,
    budget: int = DEFAULT_SPILL_BYTES,
    folder: Path | None = None,
) -> SeedIndex:
    start, end = int(unitigs.starts[0]), int(unitigs.starts[-1])
    bits = bucket_bits(end, sampling)
    row_bits = min(max(bits - MOST_BIN_BITS, LEAST_ROW_BITS), MOST_ROW_BITS, bits)
    seeds = SeedIndex(length, sampling_limit(sampling), bits, np.zeros(2**bits + 1, np.int64), np.empty(0, np.uint8))
    store = BinStore(1, 2 ** (bits - row_bits), budget, folder, threads)
    space = PerThread(lambda: (np.empty((2, SCAN_BASES + 1), np.uint64), np.empty(SCAN_BASES, np.uint16)))

    def scan(span: tuple[int, int]) -> None:
        (scratch, bins), found = space.get(), []
        for first in range(start + span[0], start + span[1], SCAN_BASES):
            count = scan_seeds(unitigs, seeds, first, min(first + SCAN_BASES, start + span[1]), row_bits, scratch, bins)
            found.append((scratch[0, :count].copy(), bins[:count].copy()))
        rows, places = map(np.concatenate, zip(*found, strict=True))
        store.scatter(rows[:, None], places)

    def enter(number: int) -> None:
        rows = np.sort(store.take(number, number + 1).rows.reshape(-1))
        enter_seeds(rows, store.size(0, number), seeds.buckets[(number << row_bits) + 1 :][: 1 << row_bits], entries)

    each(scan, spans(end - start, SEEDS_PER_TASK * sampling), threads)
    store.finish()
    entries = np.zeros(ENTRY_BYTES * store.size(0, store.bin_count) + 2, np.uint8)
    each(enter, range(store.bin_count), threads)
    return seeds._replace(entries=entries)
