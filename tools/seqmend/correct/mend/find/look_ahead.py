"""Loading what a look-up will need before it is made. A seed costs four reads from main memory, each after the last."""

from seqmend.compiler.intrinsics import prefetch
from seqmend.compiler.jit import inline, step
from seqmend.correct.mend.find.search import AHEAD, Search
from seqmend.correct.mend.piece import Piece
from seqmend.graph.seeds import (
    ENTRIES_PER_BUCKET,
    bucket_of,
    fetch_bucket,
    fetch_entries,
    find_hits,
    position_of,
    seed_key,
)
from seqmend.graph.walk import BLOCK_BITS, Graph, fetch_node
from seqmend.kmers.count.pack import pack_word
from seqmend.reads.batch import Batch
from seqmend.runtime.bits import BASES_PER_WORD, I64, U64, ZERO, bases_at
from seqmend.runtime.types import Word

FULL_BUCKET = 3 * ENTRIES_PER_BUCKET  # seeds that share one by chance are fewer
LINE_WORDS = 8  # in a cache line


@inline
def few_hits(graph: Graph, key: Word, most: int) -> tuple[int, int]:
    """A seed's hits, or a range that runs backwards if it has more. A bucket that is far too full is not searched."""
    bucket = bucket_of(graph.seeds, key)
    if graph.seeds.buckets[bucket + 1] - graph.seeds.buckets[bucket] > most + FULL_BUCKET:
        return 1, 0
    first, last = find_hits(graph.seeds, key)
    return (first, last) if last - first <= most else (1, 0)


@inline
def first_key(graph: Graph, batch: Batch, read: int) -> Word:
    """Of the first sampled seed in a read's first word, or zero."""
    word = pack_word(batch.bases, batch.starts[min(read, len(batch.starts) - 1)])
    for _ in range(BASES_PER_WORD - graph.seeds.length + 1):
        key, word = seed_key(graph.seeds, word), word >> 2
        if key != ZERO:
            return key
    return ZERO


@inline
def starts_on_graph(graph: Graph, batch: Batch, read: int) -> bool:
    key = first_key(graph, batch, read)
    first, last = find_hits(graph.seeds, key)
    return key != ZERO and last > first


@inline
def fetch_place(graph: Graph, key: Word) -> int:
    """Return the block of a seed's first hit, or 0."""
    first, last = find_hits(graph.seeds, key)
    position = position_of(graph.seeds, first) if last > first else 0
    for word in -LINE_WORDS // 2, LINE_WORDS // 2:
        prefetch(graph.bases, position // BASES_PER_WORD + word)
    prefetch(graph.blocks, position >> BLOCK_BITS)
    return position >> BLOCK_BITS


@step
def fetch_for_later_reads(graph: Graph, batch: Batch, read: int, search: Search) -> None:
    """Take each of the next four reads one load further. `search.coming` has their keys, or at last their blocks."""
    coming = search.coming
    if I64(coming[0]) < len(graph.blocks):
        fetch_node(graph, 2 * I64(graph.blocks[coming[0]]))
    coming[0] = U64(fetch_place(graph, coming[1]))
    coming[1] = coming[2]
    fetch_entries(graph.seeds, coming[1])
    coming[2] = first_key(graph, batch, read + AHEAD + 1)
    fetch_bucket(graph.seeds, coming[2])


@inline
def fetch_seeds(graph: Graph, piece: Piece, search: Search, start: int, stop: int) -> None:
    """For the seeds at these positions of the read at hand, all at once."""
    count = 0
    for at in range(start, stop):
        search.keys[count] = seed_key(graph.seeds, bases_at(piece.packed, at))
        fetch_bucket(graph.seeds, search.keys[count])
        count += search.keys[count] != ZERO
    for key in search.keys[:count]:
        fetch_entries(graph.seeds, key)
