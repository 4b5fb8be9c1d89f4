"""Sequences as records of words, in which form they are sent to bins and to disk.

A record is a header, the packed bases, the sum of its k-mers' counts, and a word for each end. End 0 is where the
bases start, and end 1 where their reverse complement does. A closed end's word is the tally of its k-mer. An open end's
k-mer also ends another record, to which it is yet to be glued, and its word is that k-mer's hash.
"""

from typing import NamedTuple

import numpy as np

from seqmend.compiler.intrinsics import move_bytes
from seqmend.compiler.jit import inline, kernel
from seqmend.runtime.bits import BASES_PER_WORD, I64
from seqmend.runtime.errors import SeqmendError
from seqmend.runtime.spill import WORD_BYTES, Binned, BinStore
from seqmend.runtime.types import Array, Word

# A header is the number of bases, above these flags.
OPEN = 1  # shifted by the number of the end
BOTH_OPEN = 3
CYCLE = 4  # its last k-1 bases are its first, and nothing else touches it
FLAG_BITS = 8
FIXED_WORDS = 4
LEAST_WORDS = FIXED_WORDS + 1
WORDS_PER_BIN = 2**16  # so that a bin is handled in the level 2 cache
MOST_BIN_BITS = 12  # more would cut a task's records into pieces too small to copy well
WORDS_PER_TASK = 2**18


class FragmentError(SeqmendError):
    def __init__(self) -> None:
        super().__init__("the graph's fragments are damaged or incomplete; make them again")


class Routes(NamedTuple):
    """Some records of an array, and the bin that each goes to."""

    offsets: Array
    bins: Array


def bin_bits(words: int) -> int:
    """For a store that will hold about so many words."""
    return min(max((words // WORDS_PER_BIN).bit_length(), 1), MOST_BIN_BITS)


@inline
def length_of(records: Array, at: int) -> int:
    return I64(records[at] >> FLAG_BITS)


@inline
def flags_of(records: Array, at: int) -> int:
    return I64(records[at]) & ((1 << FLAG_BITS) - 1)


@inline
def size_of(records: Array, at: int) -> int:
    """In words."""
    return FIXED_WORDS + ((length_of(records, at) + BASES_PER_WORD - 1) >> 5)


@inline
def first_base(at: int) -> int:
    """Where a record's bases start, if the whole array is taken as bases."""
    return BASES_PER_WORD * (at + 1)


@inline
def total_of(records: Array, at: int) -> int:
    return I64(records[at + size_of(records, at) - 3])


@inline
def end_word(records: Array, at: int, end: int) -> Word:
    return records[at + size_of(records, at) - 2 + end]


@inline
def seal(records: Array, at: int, length: int, flags: int, total: int, ends: tuple[Word, Word]) -> int:
    """Complete a record whose bases are written, and return where the next one starts."""
    records[at] = (length << FLAG_BITS) | flags
    after = at + size_of(records, at)
    records[after - 3], records[after - 2], records[after - 1] = total, ends[0], ends[1]
    return after


@inline
def copy_record(records: Array, at: int, target: Array, to: int) -> int:
    """Return where it ends."""
    size = size_of(records, at)
    move_bytes(target, WORD_BYTES * to, records, WORD_BYTES * at, WORD_BYTES * size)
    return to + size


@kernel
def measure_bins(records: Array, routes: Routes, ends: Array) -> None:
    for number in range(len(routes.bins)):
        ends[routes.bins[number]] += size_of(records, routes.offsets[number])
    for number in range(1, len(ends)):
        ends[number] += ends[number - 1]


@kernel
def fill_bins(records: Array, routes: Routes, run: Binned) -> None:
    """Each from its end, so that `run.starts` goes from the bins' ends to their starts."""
    for number in range(len(routes.bins)):
        at, place = routes.offsets[number], routes.bins[number]
        run.starts[place] -= size_of(records, at)
        copy_record(records, at, run.rows, run.starts[place])


def send(records: Array, routes: Routes, store: BinStore) -> None:
    """The store's rows are single words."""
    if len(routes.bins):
        ends = np.zeros(store.bin_count + 1, np.int64)
        measure_bins(records, routes, ends)
        with store.new_run(int(ends[-1])) as run:
            run.starts[:] = ends
            fill_bins(records, routes, run)
