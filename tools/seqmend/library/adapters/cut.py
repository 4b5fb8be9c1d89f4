"""Where to cut each read: at the most probable ending of its fragment."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from seqmend.compiler.intrinsics import by_reference
from seqmend.compiler.jit import inline, kernel, step
from seqmend.graph.walk import Graph
from seqmend.library.adapters.genome import Rivals, consult_graph, no_graph
from seqmend.library.adapters.model import MATES, Model, Tails
from seqmend.library.adapters.overlap import Ends, list_adapter_ends, list_overlap_ends, score_overlap
from seqmend.library.adapters.parameters import ADAPTER_BASES, GRAPH_SWAY, MATES_APART, ODD_ADAPTER, SURE_OVERLAP
from seqmend.library.adapters.tails import (
    DARK,
    NEVER,
    WHOLE,
    Ending,
    Read,
    adapter_ending,
    better,
    dark_ending,
    load_read,
    profiled,
    raised,
    score_dark,
    without_adapter,
)
from seqmend.reads.batch import Batch
from seqmend.runtime.pool import PerThread
from seqmend.runtime.records import Record, Rows, array
from seqmend.runtime.types import Array

APART, ODD, LIKELY = math.log(MATES_APART), math.log(ODD_ADAPTER), math.log(1 / 2)


class Work(Record):
    reads: Rows[Read] = array(Read, MATES)  # the second is empty for a single read
    ends: Ends
    rivals: Rivals


class Cuts(NamedTuple):
    stops: Array  # int32: how many bases of each read are kept
    causes: Array  # int8: WHOLE, DARK, or the row of an adapter


class Choice(NamedTuple):
    """For each mate, its best ending that is a cut. Its score is against the best in which the read is whole."""

    endings: tuple[Ending, Ending]
    is_overlap: bool  # whether the mates leave no doubt of their fragment's length


@inline
def are_joined(model: Model) -> bool:
    """Whether both mates show the fragment, and run into an adapter after it."""
    return min(model.adapters[0], model.adapters[1]) > 0


@inline
def within_fragment(read: Read, fragment: int, adapter: Ending) -> Ending:
    """A read's ending, if its fragment has this length."""
    plain = without_adapter(read)
    if fragment >= plain.cycle:
        return better(plain, adapter) if fragment > plain.cycle else plain
    return better(adapter, Ending(plain.score + ODD, fragment, max(adapter.cause, 0)))


@inline
def best_cut(read: Read, alone: Ending, together: Ending, mate_plain: float, mate_alone: float) -> Ending:
    """`alone` is the read's best adapter whatever its mate shows, and `together` its part in the best fragment."""
    whole = max(mate_plain, mate_alone)
    best = better(raised(dark_ending(read), whole), raised(alone, whole if mate_plain >= mate_alone else whole - APART))
    if together.cause == WHOLE:
        return raised(best, -max(whole, together.score))
    return raised(better(best, together), -whole)


@step
def choose(model: Model, batch: Batch, work: Work) -> Choice:
    one, other, ends, apart = work.reads[0], work.reads[1], work.ends, APART if are_joined(model) else 0.0
    first_alone = second_alone = first = second = Ending(NEVER, 0, WHOLE)
    is_overlap = False
    for number in range(ends.count):
        cycle = ends.cycles[number]
        own, facing = adapter_ending(model, batch, one, cycle), adapter_ending(model, batch, other, cycle)
        prior = model.adapter_priors[0, profiled(cycle)]
        first_alone = better(first_alone, raised(own, prior + apart))
        second_alone = better(second_alone, raised(facing, model.adapter_priors[1, profiled(cycle)] + apart))
        own, facing = within_fragment(one, cycle, own), within_fragment(other, cycle, facing)
        shared = prior + ends.overlaps[number]
        if own.score + facing.score + shared > first.score:
            first, second = raised(own, facing.score + shared), raised(facing, own.score + shared)
            is_overlap = ends.overlaps[number] >= SURE_OVERLAP
    endings = (
        best_cut(one, first_alone, first, without_adapter(other).score, second_alone.score),
        best_cut(other, second_alone, second, without_adapter(one).score, first_alone.score),
    )
    return Choice(endings, is_overlap)


@inline
def list_ends(model: Model, batch: Batch, work: Work) -> None:
    one, other, ends = work.reads[0], work.reads[1], work.ends
    ends.count = 0
    list_adapter_ends(model, one, ends)
    list_adapter_ends(model, other, ends)
    if are_joined(model):
        list_overlap_ends(one, other, ends)
    for number in range(ends.count):
        cycle = ends.cycles[number]
        ends.overlaps[number] = score_overlap(model, batch, one, other, cycle) if are_joined(model) else NEVER


@inline
def is_open(read: Read, ending: Ending, is_overlap: bool) -> bool:
    """Whether the graph could decide a cut, or move it."""
    if ending.score < -GRAPH_SWAY:
        return False
    return ending.cause == DARK or not (is_overlap or read.length - ending.cycle > ADAPTER_BASES)


@inline
def consult_graphs(
    model: Model, graphs: tuple[Graph, Graph], batch: Batch, read: Read, tail: Ending, work: Work
) -> bool:
    if consult_graph(model, graphs[0], batch, read, tail, work.rivals):
        return True
    return graphs[1].k != graphs[0].k and consult_graph(model, graphs[1], batch, read, tail, work.rivals)


@inline
def past_genome(read: Read, cycle: int) -> int:
    """The first cycle from this one on that the graph does not confirm."""
    while read.known_from <= cycle < read.known_to and read.expected[cycle - read.known_from] > LIKELY:
        cycle += 1
    return cycle


@inline
def cut_fragment(model: Model, graphs: tuple[Graph, Graph], batch: Batch, first: int, work: Work, cuts: Cuts) -> None:
    mates, has_news = 1 + batch.paired, False
    for mate in range(mates):
        load_read(batch, first + mate, work.reads[mate])
        score_dark(model, batch, work.reads[mate])
    list_ends(model, batch, work)
    choice = choose(model, batch, work)
    for mate in range(mates):
        read, ending = work.reads[mate], choice.endings[mate]
        is_asked = is_open(read, ending, choice.is_overlap and not model.has_remnants)
        if is_asked and consult_graphs(model, graphs, batch, read, ending, work):
            score_dark(model, batch, read)
            has_news = True
    if has_news:
        choice = choose(model, batch, work)
    for mate in range(mates):
        read, ending = work.reads[mate], choice.endings[mate]
        stop = (
            read.length
            if ending.score <= 0
            else past_genome(read, ending.cycle)
            if model.has_remnants
            else ending.cycle
        )
        cuts.stops[first + mate] = stop = min(max(stop, model.spared[mate]), read.length)
        cuts.causes[first + mate] = ending.cause if stop < read.length else WHOLE


@inline
def save_mates(cuts: Cuts, first: int) -> None:
    """A read that is dark throughout keeps one base, or it would take a good mate with it."""
    for read in first, first + 1:
        if cuts.stops[read] == 0 and cuts.causes[read] == DARK and cuts.stops[read ^ 1] > 0:
            cuts.stops[read] = 1


@kernel
def cut_batch(model: Model, graphs: tuple[Graph, Graph], batch: Batch, work: Work, cuts: Cuts) -> None:
    light, reads, absent = (by_reference(graphs[0]), by_reference(graphs[1])), by_reference(batch), work.reads[1]
    absent.mate, absent.length, absent.darkest = 1, 0, 0
    for first in range(0, len(cuts.stops), 1 + batch.paired):
        cut_fragment(model, light, reads, first, work, cuts)
        if batch.paired:
            save_mates(cuts, first)


class Cutter:
    """`graphs` are the layers of a method's graph, if it has one, with the largest k first."""

    def __init__(self, tails: Tails, graphs: Sequence[Graph] = (), spared: Sequence[int] = (0, 0)) -> None:
        self.tails, self.models = tails, [tails.model(paired, spared) for paired in (False, True)]
        self.graphs = (graphs[0], graphs[-1]) if graphs else (no_graph(), no_graph())
        self.work = PerThread(Work.new)

    def cut(self, batch: Batch) -> Cuts:
        cuts = Cuts(np.diff(batch.starts).astype(np.int32), np.full(len(batch.starts) - 1, WHOLE, np.int8))
        if self.tails.found or self.tails.has_dark:
            cut_batch(self.models[batch.paired], self.graphs, batch, self.work.get(), cuts)
        return cuts
