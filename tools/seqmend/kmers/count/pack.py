"""A batch of reads at two bits a base and one bit a quality: all that counting needs."""

from typing import NamedTuple

import numpy as np

from seqmend.compiler.intrinsics import find_byte
from seqmend.compiler.jit import kernel
from seqmend.compiler.vectors import pack_word
from seqmend.kmers.limits import MIN_K
from seqmend.kmers.words import PADDING_WORDS, words_for
from seqmend.reads.batch import UNKNOWN, Batch
from seqmend.runtime.bits import BASES_PER_WORD
from seqmend.runtime.types import Array


class Packed(NamedTuple):
    bases: Array  # the reads end to end; unknown bases are stored as A, outside every stretch
    stretches: Array  # int32 (start, stop) of each run of at least MIN_K known bases within a read
    good: Array  # a bit for each base


@kernel
def pack_batch(batch: Batch, packed: Array, stretches: Array) -> int:
    """Return the number of stretches."""
    total = batch.starts[-1]
    for word in range((total + BASES_PER_WORD - 1) // BASES_PER_WORD):
        packed[word] = pack_word(batch.bases, word * BASES_PER_WORD)
    count, unknown = 0, -1
    for read in range(len(batch.starts) - 1):
        start, end = batch.starts[read], batch.starts[read + 1]
        while start < end:
            if unknown < start:
                unknown = find_byte(batch.bases, UNKNOWN, start, total + 1)  # the padding ends the search
            stop = min(unknown, end)
            if stop - start >= MIN_K:
                stretches[count, 0], stretches[count, 1] = start, stop
                count += 1
            start = stop + 1
    return count


def pack_bases(batch: Batch) -> tuple[Array, Array]:
    total = int(batch.starts[-1])
    packed = np.zeros(words_for(total) + PADDING_WORDS, np.uint64)
    stretches = np.empty((total // MIN_K, 2), np.int32)
    return packed, stretches[: pack_batch(batch, packed, stretches)].copy()


def flag_words(flags: int) -> int:
    return flags // 64 + PADDING_WORDS


def pack_flags(flags: Array) -> Array:
    """Booleans as bits of padded words."""
    words = np.zeros(flag_words(len(flags)), np.uint64)
    bits = np.packbits(flags, bitorder="little")
    words.view(np.uint8)[: len(bits)] = bits
    return words
