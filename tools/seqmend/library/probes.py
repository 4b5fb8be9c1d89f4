"""How deep the graph is where a read lies. A read that no other read meets is in no unitig, and yet in the sample."""

import numpy as np

from seqmend.compiler.jit import inline, kernel
from seqmend.compiler.vectors import pack_word
from seqmend.graph.seeds import find_hits, seed_key
from seqmend.graph.unitigs import NONE
from seqmend.graph.walk import Graph, abundance_of, place_of
from seqmend.kmers.tally import GOOD_QUALITY
from seqmend.reads.batch import UNKNOWN, Batch
from seqmend.runtime.bits import U64
from seqmend.runtime.types import Array, Word

PROBES, FEWEST_PROBES = 12, 5  # seeds of a read, spread along it; a read with too few good ones is not judged
MOST_HITS = 4  # of one seed: more are copies of a repeat
UNJUDGED = -1.0


@inline
def depth_of_seed(graph: Graph, key: Word, word: Word) -> float:
    (first, last), depth = find_hits(graph.seeds, key), 0.0
    for hit in range(first, min(last, first + MOST_HITS)):
        node = place_of(graph, hit, key, word)[0]
        if node != NONE:
            depth = max(depth, np.float64(abundance_of(graph, node)))
    return depth


@inline
def depth_of_read(graph: Graph, batch: Batch, read: int, least_quality: int) -> float:
    """That of its second deepest seed. Errors and minor alleles seldom hide all but one, and chance seldom hits two."""
    start, stop, length = batch.starts[read], batch.starts[read + 1], graph.seeds.length
    probes, deepest, second, due, spacing = 0, 0.0, 0.0, start, (stop - start - length) // PROBES + 1
    for at in range(start, stop):
        is_poor = (batch.qualities[U64(at)] < least_quality) | (batch.bases[U64(at)] == UNKNOWN)
        due, first = max(due, (at + 1) * is_poor), at + 1 - length
        if first >= due:
            word = pack_word(batch.bases, first)
            key = seed_key(graph.seeds, word)
            if key:
                depth = depth_of_seed(graph, key, word)
                deepest, second = max(deepest, depth), max(second, min(deepest, depth))
                probes, due = probes + 1, first + spacing
    return second if probes >= FEWEST_PROBES else UNJUDGED


@kernel
def probe_reads(graph: Graph, batch: Batch, least_quality: int, found: Array) -> None:
    for fragment in range(len(found)):
        found[fragment] = depth_of_read(graph, batch, fragment * (1 + batch.paired), least_quality)


def read_depths(graph: Graph, batch: Batch, has_qualities: bool, most: int) -> Array:
    """In counts of k-mers, and 0 off the graph. Mates would say the same, so only the first of each pair is asked."""
    found = np.empty(min((len(batch.starts) - 1) // (1 + batch.paired), most))
    probe_reads(graph, batch, GOOD_QUALITY if has_qualities else 0, found)
    return found[found != UNJUDGED]
