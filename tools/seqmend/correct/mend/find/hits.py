"""A read's seeds, and their hits in the graph."""

import numpy as np

from seqmend.compiler.jit import inline
from seqmend.compiler.vectors import pack_word
from seqmend.graph.seeds import ENTRIES_PER_BUCKET, bucket_of, fetch_bucket, fetch_entries, find_hits, key_of, seed_key
from seqmend.graph.walk import Graph
from seqmend.reads.batch import Batch
from seqmend.runtime.bits import BASES_PER_WORD, ZERO, bases_at
from seqmend.runtime.records import Record, array
from seqmend.runtime.types import Array, Word

FULL_BUCKET = 3 * ENTRIES_PER_BUCKET  # seeds that share one by chance are fewer


class Opening(Record):
    """Where the first sampled seed in a word of bases lies, if that is one place.

    That depends on the word and the layer alone, so an old one does no harm while its scratch serves the same graph."""

    at: int
    stop: int  # of the seed; 0 if nothing is known
    node: int
    diagonal: int
    word: Word = array(np.uint64)


@inline
def opens(opening: Opening, word: Word, length: int) -> bool:
    """For so many bases that start with this word."""
    return (opening.word == word) & (opening.stop > 0) & (opening.stop <= length)


@inline
def is_too_full(graph: Graph, key: Word, most: int) -> bool:
    """Whether a seed's bucket shows it to have more hits than this."""
    bucket = bucket_of(graph.seeds, key)
    return graph.seeds.buckets[bucket + 1] - graph.seeds.buckets[bucket] > most + FULL_BUCKET


@inline
def few_hits(graph: Graph, key: Word, most: int) -> tuple[int, int]:
    """A seed's hits, or a range that runs backwards if it has more. A bucket that is far too full is not searched."""
    if is_too_full(graph, key, most):
        return 1, 0
    first, last = find_hits(graph.seeds, key)
    return (first, last) if last - first <= most else (1, 0)


@inline
def next_seed(graph: Graph, packed: Array, start: int, length: int) -> tuple[int, Word]:
    """The position and the key of the first sampled seed from `start` on, in so many bases. The key is zero if none."""
    for at in range(start, length - graph.seeds.length + 1):
        key = seed_key(graph.seeds, bases_at(packed, at))
        if key != ZERO:
            return at, key
    return length, ZERO


@inline
def fetch_listed(graph: Graph, keys: Array, places: Array, count: int) -> None:
    """Give seeds from `scan_stretch` their keys. Their entries are loaded a step at a time, to wait together."""
    for number in range(count):
        keys[number] = key_of(keys[number], places[number] & 1)
        fetch_bucket(graph.seeds, keys[number])
    for number in range(count):
        fetch_entries(graph.seeds, keys[number])


@inline
def starts_on_graph(graph: Graph, batch: Batch, read: int) -> bool:
    """By the first sampled seed in a read's first word."""
    word, length = pack_word(batch.bases, batch.starts[read]), batch.starts[read + 1] - batch.starts[read]
    for offset in range(min(length, BASES_PER_WORD) - graph.seeds.length + 1):
        key = seed_key(graph.seeds, word >> 2 * offset)
        if key != ZERO:
            first, last = find_hits(graph.seeds, key)
            return last > first
    return False
