"""What the layer that did not propose a base has to say of it.

A thin variant can be missing from the large layer, for want of two reads that share a whole k-mer, and yet be plain to
see in the small one. In a repeat it is the other way round: the small layer knows less.
"""

from seqmend.compiler.jit import inline, step
from seqmend.correct.mend.find.paths import Paths, spells
from seqmend.correct.mend.infer.features import FAINT, NO_DEPTH, Elsewhere, contest_at, nothing_elsewhere
from seqmend.correct.mend.infer.posterior import Posterior
from seqmend.correct.mend.piece import Piece
from seqmend.graph.junctions import CROWDED_HITS
from seqmend.graph.seeds import find_hits, seed_key
from seqmend.graph.unitigs import NONE
from seqmend.graph.walk import Graph, abundance_of, fetch_hits, node_length, place_of, weight_of
from seqmend.runtime.bits import ZERO, bases_at


@inline
def searched_layer(
    graph: Graph, paths: Paths, posterior: Posterior, position: int, segment: int, base: int
) -> Elsewhere:
    """One that has explained the piece."""
    contest = contest_at(graph, paths, posterior, position, segment, base)
    for_base, for_call = contest.for_base, contest.for_call
    against = (max(1 - for_base.chance, 0.0) + FAINT) / (for_base.chance + FAINT)
    return Elsewhere(2.0, against, for_base.abundance, for_call.abundance, for_call.trust)


@inline
def spells_around(graph: Graph, piece: Piece, node: int, diagonal: int, position: int) -> bool:
    """Whether a node has the calls that share a k-mer with a position, as far as it goes."""
    start, stop = max(-diagonal, position - graph.k + 1), min(node_length(graph, node) - diagonal, position + graph.k)
    return spells(graph, piece, node, diagonal, start, stop)


@step
def unsearched_layer(graph: Graph, piece: Piece, position: int) -> Elsewhere:
    """Whether it holds the call, by one seed."""
    size, weight, abundance = graph.seeds.length, 0.0, 0.0
    for at in range(max(position - size + 1, 0), min(position, piece.length - size) + 1):
        word = bases_at(piece.packed, at)
        key = seed_key(graph.seeds, word)
        if key != ZERO:
            first, last = find_hits(graph.seeds, key)
            last = min(last, first + CROWDED_HITS)
            fetch_hits(graph, first, last)
            for hit in range(first, last):
                node, offset = place_of(graph, hit, key, word)
                is_heavier = node != NONE and weight_of(graph, node) > weight
                if is_heavier and spells_around(graph, piece, node, offset - at, position):
                    weight, abundance = weight_of(graph, node), abundance_of(graph, node)
            break
    return Elsewhere(1.0, 1.0, NO_DEPTH, abundance, weight / abundance) if weight else nothing_elsewhere()
