"""graph-clean: remove what the rules condemn, join what no longer branches, and repeat until nothing changes."""

import dataclasses
import functools
from pathlib import Path

import numpy as np

from seqmend.graph.branch_counts import branch_counts
from seqmend.graph.canonical import Finished
from seqmend.graph.clean.branches import Limits
from seqmend.graph.clean.inheritance import Inheritance
from seqmend.graph.clean.paper_rules import PaperRules, abundance_threshold
from seqmend.graph.clean.parameters import MOST_GOOD_RATE
from seqmend.graph.clean.pruning import REMOVED, Pruner
from seqmend.graph.clean.relative_rules import RelativeRules
from seqmend.graph.clean.singletons import condemn_singletons, good_error_rate
from seqmend.graph.clean.spelling import following_of, spell
from seqmend.graph.file import GraphLayer, graph_layers
from seqmend.graph.needs import SPELLING_BYTES, finishing_bytes, pruning_bytes, share_memory
from seqmend.graph.options import CleanOptions, Exports, Rules, SeedOptions
from seqmend.graph.origin import cleaned_by
from seqmend.graph.records import FIXED_WORDS, FragmentError
from seqmend.graph.strengths import strengths_of
from seqmend.graph.topology import Topology, connect, with_counts
from seqmend.graph.unitigs import Unitigs
from seqmend.graph.writing import NewLayer, choose_seeds, write_graph
from seqmend.kmers.count.options import USUAL_MIN_COUNT
from seqmend.kmers.origin import is_assembled
from seqmend.runtime.bits import BASES_PER_WORD
from seqmend.runtime.container import Index
from seqmend.runtime.errors import MemoryCapError, UsageError
from seqmend.runtime.job import Job
from seqmend.runtime.types import Array, Report


def share(layer: GraphLayer, held: int, job: Job) -> tuple[int, int]:
    return share_memory(layer.dimensions(), held, "cleaning the graph", job)


def bytes_to_prune(layer: GraphLayer) -> int:
    return pruning_bytes(layer.dimensions(), layer.length("links", np.uint32))


def require_memory(header: Report, layers: list[GraphLayer], rules: Rules, options: SeedOptions, job: Job) -> None:
    """Refuse at once a cap in which some layer cannot be pruned, with one that would do even if nothing is removed."""

    def most_bytes(layer: GraphLayer) -> int:
        _, sampling = choose_seeds(header, layer.k, layer.dimensions().bases, options)
        return max(bytes_to_prune(layer), finishing_bytes(layer.dimensions(), sampling, rules == Rules.RELATIVE))

    try:
        for layer in layers:
            share(layer, bytes_to_prune(layer), job)
    except MemoryCapError:
        largest = max(layers, key=most_bytes)
        share(largest, most_bytes(largest), job)
        raise


def topology_of(layer: GraphLayer) -> Topology:
    def tallies(nodes: slice) -> Array:
        return layer.rows("tallies", nodes.start, nodes.stop)

    threads, starts = layer.threads, layer.starts()
    strengths = strengths_of(tallies, starts, layer.bases(starts), layer.k, threads)
    del starts  # while the links are held
    graph, starts = connect(layer.links(), strengths, layer.k, threads), layer.starts()
    return with_counts(graph, starts, layer.totals(starts), threads)


def prune_as_paper(pruner: Pruner, layer: GraphLayer, min_count: int, options: CleanOptions) -> PaperRules:
    threshold = options.min_abundance
    if threshold is None:
        threshold = abundance_threshold(pruner.graph, pruner.live(), layer.spectrum, min_count, pruner.threads)
    rules = PaperRules(layer.spectrum, threshold, pruner.threads)
    pruner.prune(functools.partial(rules.condemn, pruner.graph))
    return rules


def prune_by_rivals(pruner: Pruner, layer: GraphLayer, min_count: int, options: CleanOptions) -> RelativeRules:
    graph, threads, header = pruner.graph, pruner.threads, layer.index.header
    limits = Limits(max(min_count, USUAL_MIN_COUNT), options.min_fraction or 0.0)
    if header["sample"].get("has_qualities"):
        limits = limits._replace(good_rate=MOST_GOOD_RATE)
    if min_count == 1:
        limits = limits._replace(good_rate=min(good_error_rate(graph, pruner.live(), threads), limits.good_rate))
        pruner.prune(lambda unitigs: condemn_singletons(graph, unitigs, threads))
    rules = RelativeRules(graph, pruner.live(), layer.spectrum, limits, layer.entry is header["layers"][0], threads)
    pruner.prune(functools.partial(rules.condemn, graph, Inheritance(graph, threads)))
    return rules


def warn_of_loss(layer: GraphLayer, before: int, after: int, job: Job) -> None:
    """Given the occurrences of its k-mers. Contigs should keep all, and reads half of those that are the genome's."""
    genome = layer.spectrum.genome_size * layer.spectrum.kmer_coverage if layer.spectrum.has_peak else before
    least_kept = before if is_assembled(layer.index) else min(before, genome) / 2
    if after < least_kept:
        are_reads = layer.index.header["sample"].get("has_qualities")
        job.warn(
            f"cleaning removed {1 - after / before:.1%} of the counted {layer.k}-mers, since it takes thin sequence for"
            f" errors; {'these reads are too thin' if are_reads else 'a graph of contigs or of a reference needs none'}"
        )


def clean_layer(layer: GraphLayer, chosen: Rules, options: CleanOptions, job: Job) -> NewLayer:
    min_count = layer.min_count()
    layer = dataclasses.replace(layer, threads=share(layer, bytes_to_prune(layer), job)[0])
    pruner, size = Pruner(topology_of(layer), layer.threads), layer.dimensions()
    shapes, occurrences = pruner.graph.shapes.copy(), int(pruner.graph.totals.sum())
    rules = (prune_as_paper if chosen == Rules.PAPER else prune_by_rivals)(pruner, layer, min_count, options)
    entry = layer.entry | {"cleaning": rules.report() | {"rounds": pruner.rounds}}
    survivors, seams, removed = pruner.survivors(), pruner.seams, pruner.graph.states == REMOVED
    del pruner
    if layer.entry is layer.index.header["layers"][0]:
        warn_of_loss(layer, occurrences, sum(int(part.totals.sum()) for part in survivors), job)
    threads, spill = share(layer, size.holding(SPELLING_BYTES), job)
    following = following_of(seams, 2 * size.unitigs, threads)
    del seams
    job.release_freed()
    starts, words = layer.starts(), size.bases // BASES_PER_WORD + FIXED_WORDS * size.unitigs
    old = Unitigs(layer.bases(starts), starts, starts[:0], layer.array("tallies", np.uint64))
    finished = Finished(layer.k, words, threads, spill, job.tmp_dir)
    spell(old, following, survivors, finished)
    if isinstance(rules, PaperRules):
        return NewLayer(entry, finished)
    del following, survivors
    counts = branch_counts(old, layer.k, shapes, removed, threads)
    return NewLayer(entry, finished, rules.weights, [("branch_counts", counts)])


def clean_graph(
    graph: Path,
    output: Path,
    job: Job,
    options: CleanOptions | None = None,
    seed_options: SeedOptions | None = None,
    exports: Exports | None = None,
) -> Report:
    options = options or CleanOptions()
    if options.rules == Rules.RELATIVE and options.min_abundance is not None:
        raise UsageError("--min-abundance belongs to --rules paper")
    index = Index(graph, ["graph"], job.threads)
    as_paper = index.header.get("method") == "bcool" or options.min_abundance is not None
    rules = options.rules or (Rules.PAPER if as_paper else Rules.RELATIVE)
    layers = graph_layers(index, job.threads)
    if cleaned_by(index):
        job.warn(f"{graph} is cleaned already, and has lost the errors that cleaning learns from; give graph-build's")
    require_memory(index.header, layers, rules, seed_options or SeedOptions(), job)
    clean = functools.partial(clean_layer, chosen=rules, options=options, job=job)
    try:
        return write_graph(index.header, index.size, layers, clean, output, seed_options, exports, job)
    except FragmentError:
        index.expect(False, "its links do not fit its unitigs")
        raise
