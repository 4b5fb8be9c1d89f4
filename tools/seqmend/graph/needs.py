"""The memory and disk that each stage of graph-build and graph-clean needs, by the size of a layer.

A tool knows that size when the stage begins. Before then it is outlined from the spectrum, which tells the k-mers well
but mostly overstates the unitigs: it does not show how a sample's repeats and variants are arranged.
"""

from collections.abc import Sequence
from typing import NamedTuple

from seqmend.graph.junctions import junction_bytes
from seqmend.graph.options import SeedOptions
from seqmend.graph.records import FIXED_WORDS
from seqmend.graph.seeds import ENTRY_BYTES, bucket_bits, choose_seeds
from seqmend.graph.table import LINE_BYTES
from seqmend.graph.unitigs import MARGIN
from seqmend.graph.walk import BLOCK_BITS
from seqmend.kmers.count.options import USUAL_MIN_COUNT
from seqmend.kmers.minimizers import BINS, minimizer_length
from seqmend.kmers.spectrum import Outlook, fit_spectrum
from seqmend.kmers.words import words_for
from seqmend.runtime.job import MB, Grant, Job, Needs
from seqmend.runtime.spill import WORD_BYTES
from seqmend.runtime.types import Array

BASES_PER_BYTE = 4
# For each unitig:
START_BYTES = 8
UNITIG_BYTES = START_BYTES + 24  # with its total and two tallies
LINKING_BYTES = UNITIG_BYTES + 8 + 10 + 14  # its link starts, two nodes in meetings, and three or four links
CONNECTING_BYTES = 8 + 26  # its link starts, and its topology's entries, places and shapes; the links come on top
JUDGING_BYTES = 39 + 2 + 22  # its topology and spans, and the lists of a round in which most unitigs are suspects
PRUNING_BYTES = JUDGING_BYTES + 11  # its origins, mark and first shapes
SPELLING_BYTES = START_BYTES + 18 + 8 + 21  # its tallies and shapes, the nodes that follow, and its row as a survivor
BRANCH_BYTES = 6  # in the table of branch counts, which has about one entry for each unitig before cleaning
LINK_BYTES = 4
TABLE_GROWTH = LINE_BYTES - UNITIG_BYTES - 4 - 8  # at most: its line stands for those, its weight, and its link starts
BASES_PER_BLOCK_BYTE = 2**BLOCK_BITS // 4
# For each thread:
LEAST_WORKER_BYTES = 24 * MB  # about half is what the allocator keeps of freed memory
KMERS_PER_WORKER_BYTE = 64  # a task takes at least one bin of a store, and stores have at most some thousands
# For each k-mer of a bin that is compacted: its nodes and its share of their table; and two copies and two keys.
BIN_ROW_BYTES, BIN_WORD_BYTES = 128, 32
LIGHT_BIN_ROWS = 2**15  # a thread's own bytes serve a bin up to this size

# For an outline. An error adds about so many unitigs for every k of its k-mers: more where it recurs, since the reads
# that share it overlap only in part. Past LONGEST_ARM, a read's end cuts those k-mers short.
UNITIGS_PER_LONE_ERROR, UNITIGS_PER_ERROR, LONGEST_ARM = 3, 5, 45
KMERS_PER_UNITIG = 200  # of true sequence outside repeats, between variants and gaps
REPEAT_DEPTH, UNITIGS_PER_REPEAT_KMER = 3, 2  # for k-mers of so many times the coverage, with their rarer relatives
WRONG_SHARE = 0.5  # of the rarest k-mers of an uneven sample
LINKS_PER_UNITIG = 3
BIN_SKEW = 1.5  # the largest bin of a human sample, in mean bins for each base of k
ROUNDS_AT_ONCE = 1.8  # the first two rounds of gluing, in sizes of the first


class Size(NamedTuple):
    """Of one layer."""

    k: int
    unitigs: int
    bases: int  # with the margin

    @classmethod
    def of(cls, k: int, kmers: int, unitigs: int) -> "Size":
        return cls(k, unitigs, MARGIN + kmers + unitigs * (k - 1))

    def kmers(self) -> int:
        return self.bases - MARGIN - self.unitigs * (self.k - 1)

    def holding(self, unitig_bytes: int) -> int:
        return self.bases // BASES_PER_BYTE + unitig_bytes * self.unitigs


def heavy_bin_bytes(rows: int, k: int) -> int:
    """To compact a bin, beyond its thread's own. A repeat's minimizer can fill one to a hundred times the mean."""
    return (BIN_ROW_BYTES + BIN_WORD_BYTES * words_for(k)) * max(rows - LIGHT_BIN_ROWS, 0)


def stage(size: Size, held: int, purpose: str) -> Needs:
    return Needs(purpose, held, LEAST_WORKER_BYTES + size.kmers() // KMERS_PER_WORKER_BYTE, spills=True)


def share_memory(size: Size, held: int, purpose: str, job: Job) -> Grant:
    """Begin a stage."""
    job.release_freed()
    return job.grant(stage(size, held, purpose))


def seed_bytes(size: Size, sampling: int) -> int:
    return ENTRY_BYTES * size.bases // sampling + 8 * 2 ** bucket_bits(size.bases, sampling)


def indexing_bytes(size: Size, sampling: int) -> int:
    return size.holding(START_BYTES) + seed_bytes(size, sampling)


def finishing_bytes(size: Size, sampling: int, is_weighed: bool) -> int:
    """From sorting a layer's unitigs to its seed index."""
    per_unitig = max(LINKING_BYTES, START_BYTES + JUDGING_BYTES if is_weighed else 0)
    return max(size.holding(per_unitig), indexing_bytes(size, sampling))


def mapping_bytes(size: Size, file_bytes: int, links: int = 0) -> int:
    made = size.bases // BASES_PER_BLOCK_BYTE + junction_bytes(2 * size.unitigs)
    return file_bytes + TABLE_GROWTH * size.unitigs - LINK_BYTES * links + made


def pruning_bytes(size: Size, links: int) -> int:
    """From reading a layer to spelling what is left of it."""
    connecting = CONNECTING_BYTES * size.unitigs + LINK_BYTES * links
    return max(connecting, PRUNING_BYTES * size.unitigs, size.holding(SPELLING_BYTES))


class Outline(NamedTuple):
    """One layer, before and after cleaning."""

    raw: Size
    cleaned: Size


def outline(k: int, histogram: Array, min_count: int) -> Outline:
    """`histogram[c]` is the number of distinct k-mers seen c times, or an estimate of it."""
    spectrum, kept = fit_spectrum(k, histogram), float(histogram[min_count:].sum())
    lone = float(histogram[min_count:USUAL_MIN_COUNT].sum())
    rare = float(histogram[min_count : spectrum.solid_threshold if spectrum.is_even else min_count + 1].sum())
    true = kept - rare * (1 if spectrum.is_even else WRONG_SHARE)
    repeats = float(histogram[int(REPEAT_DEPTH * spectrum.kmer_coverage) :].sum()) if spectrum.has_peak else 0
    cleaned = min(true / KMERS_PER_UNITIG + UNITIGS_PER_REPEAT_KMER * repeats, true)
    apart = (1 - spectrum.error_rate) ** k if spectrum.is_even else 1  # errors close together make one arm
    errors = (UNITIGS_PER_LONE_ERROR * apart * lone + UNITIGS_PER_ERROR * (rare - lone)) / min(k, LONGEST_ARM)
    return Outline(Size.of(k, int(kept), int(min(cleaned + errors, kept))), Size.of(k, int(true), int(cleaned)))


def record_bytes(size: Size) -> int:
    return size.holding(WORD_BYTES * FIXED_WORDS + WORD_BYTES // 2)


def finishing(size: Size, outlook: Outlook, options: SeedOptions, is_weighed: bool) -> Needs:
    header = {"method": outlook.method, "sample": outlook.sample, "layers": [{"k": k} for k in outlook.sizes]}
    _, sampling = choose_seeds(header, size.k, size.bases, options)
    heads = 2 * WORD_BYTES * (words_for(size.k) + 1) * size.unitigs
    return stage(size, finishing_bytes(size, sampling, is_weighed), "building the graph")._replace(
        disk=max(record_bytes(size), heads, WORD_BYTES * size.bases // sampling),
        file=size.holding(UNITIG_BYTES + LINK_BYTES * (3 + LINKS_PER_UNITIG)) + seed_bytes(size, sampling),
    )


def gluing(size: Size) -> Needs:
    """With the compacting of bins that feeds it."""
    k, kmers = size.k, size.kmers()
    guests = 2 * kmers // (k - minimizer_length(k) + 1)
    fragments = record_bytes(Size.of(k, kmers + guests, size.unitigs + guests))
    disk = max(fragments + WORD_BYTES * (words_for(k) + 1) * guests, int(ROUNDS_AT_ONCE * fragments))
    return stage(size, heavy_bin_bytes(int(BIN_SKEW * k * kmers / BINS), k), "building the graph")._replace(disk=disk)


def in_turn(stages: Sequence[Needs], job: Job) -> Needs:
    most = max(stages, key=Needs.least)._replace(disk=max(needs.disk for needs in stages))
    return most._replace(disk=most.disk if job.must_spill(most) else 0, file=sum(needs.file for needs in stages))


def foresee_building(outlook: Outlook, options: SeedOptions, job: Job) -> Needs:
    sizes = [outline(*layer).raw for layer in outlook.layers()]
    return in_turn([*map(gluing, sizes), *(finishing(size, outlook, options, False) for size in sizes)], job)


def finishing_clean(sizes: Outline, outlook: Outlook) -> Needs:
    is_weighed = outlook.method != "bcool"
    needs = finishing(sizes.cleaned, outlook, SeedOptions(), is_weighed)
    return needs._replace(file=needs.file + BRANCH_BYTES * sizes.raw.unitigs) if is_weighed else needs


def foresee_cleaning(outlook: Outlook, job: Job) -> Needs:
    stages = []
    for raw, cleaned in (outline(*layer) for layer in outlook.layers()):
        stages.append(stage(raw, pruning_bytes(raw, LINKS_PER_UNITIG * raw.unitigs), "cleaning the graph"))
        stages.append(finishing_clean(Outline(raw, cleaned), outlook))
    return in_turn(stages, job)


def foresee_mapping(outlook: Outlook) -> int:
    """The sum of the cleaned layers' `memory_bytes`."""
    outlines = [outline(*layer) for layer in outlook.layers()]
    return sum(mapping_bytes(sizes.cleaned, finishing_clean(sizes, outlook).file) for sizes in outlines)
