"""Sequences of overlapping k-mers, packed end to end.

Node 2u is unitig u as stored, and node 2u + 1 is its reverse complement.
"""

from typing import NamedTuple

import numpy as np

from seqmend.compiler.jit import inline
from seqmend.kmers.words import PADDING_WORDS, span_word, words_for
from seqmend.runtime.bits import BASES_PER_WORD, ONE, U64, bases_at, reverse_complement
from seqmend.runtime.types import Array, Word

MARGIN = BASES_PER_WORD  # unused bases before the first unitig, so that a window may start before any unitig
NONE = -1


class Unitigs(NamedTuple):
    bases: Array  # packed end to end
    starts: Array  # unitig u is bases `starts[u]` to `starts[u + 1]`
    totals: Array  # the sum of its k-mers' counts
    tallies: Array  # for each node, of its first k-mer


def room_for_bases(end: int) -> Array:
    return np.zeros(words_for(end) + PADDING_WORDS, np.uint64)


@inline
def put_bases(packed: Array, position: int, word: Word) -> None:
    """Append up to 32 bases. All that follows them is cleared, to the end of the word after the one they start in."""
    index, shift = U64(position) >> 5, 2 * (position & 31)
    packed[index] = (packed[index] & ((ONE << shift) - ONE)) | (word << shift)
    packed[index + ONE] = (word >> 1) >> (63 - shift)


@inline
def copy_span(source: Array, start: int, length: int, reverse: bool, target: Array, to: int) -> None:
    for offset in range(0, length, BASES_PER_WORD):
        put_bases(target, to + offset, span_word(source, start, length, offset, reverse))


@inline
def stored_window(unitigs: Unitigs, node: int, offset: int) -> Word:
    """As `window` of a graph."""
    if node & 1:
        return reverse_complement(bases_at(unitigs.bases, unitigs.starts[(node >> 1) + 1] - offset - BASES_PER_WORD))
    return bases_at(unitigs.bases, unitigs.starts[node >> 1] + offset)
