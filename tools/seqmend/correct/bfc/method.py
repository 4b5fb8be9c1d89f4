"""bfc and bfc-bloom: a round of correction for each k of the index, then any trimming.

Counted k-mers also tell how often each was read with good qualities. A Bloom filter only tells whether it is trusted.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from seqmend.correct.bfc.drafts import Draft, differences, first_draft, keep_trusted, redraft
from seqmend.correct.bfc.grading import (
    PAPER_COUNT,
    Depths,
    Grades,
    depth_bytes,
    depths_of,
    grades_of,
    is_deep,
    is_read_twice,
)
from seqmend.correct.bfc.one_round import GIVEN_UP, RESCUED, TOO_SHORT, UNANCHORED, Scratch, correct_batch, scratch_for
from seqmend.correct.bfc.options import BfcOptions
from seqmend.correct.bfc.penalties import default_rules
from seqmend.correct.bfc.sizes import choose_k
from seqmend.correct.bfc.support import RARE, THIN, Lookup, add_to_table, lines_for
from seqmend.correct.corrector import Correction, Corrector
from seqmend.kmers.bloom.filter import bloom_layers
from seqmend.kmers.bloom.options import BloomOptions
from seqmend.kmers.bloom.run import foresee_filter, trusted_count
from seqmend.kmers.cores import KEYS_BYTES, LINE_BYTES, core_shape, empty_lines, keys_of
from seqmend.kmers.file import KmerLayer, kmer_layers, sample_of
from seqmend.kmers.spectrum import Outlook
from seqmend.reads.batch import Batch
from seqmend.reads.edits import Edits, first_edits, room_for_edits
from seqmend.runtime.container import Index
from seqmend.runtime.errors import UsageError
from seqmend.runtime.job import MB, Job, Needs
from seqmend.runtime.types import Array

__all__ = ["choose_k", "foresee", "load"]

SEARCH_BYTES = 10 * MB
DRAFT_BYTES = 32 * MB  # two drafts of a batch
FATES = {
    "reads_rescued": RESCUED,
    "reads_given_up": GIVEN_UP,
    "reads_unanchored": UNANCHORED,
    "reads_shorter_than_k": TOO_SHORT,
    "reads_too_short": TOO_SHORT,  # its released name, which --min-length takes over
}


class Round(NamedTuple):
    k: int
    trusted_count: int
    lookup: Lookup


def scratch_of(reads: Batch) -> Scratch:
    return scratch_for(int(np.diff(reads.starts).max(initial=0)))


def correcting(lookup_bytes: int, rounds: int, options: BfcOptions) -> Needs:
    has_drafts = rounds > 1 or options.trim_untrusted or options.discard_untrusted
    return Needs("the table of k-mers", lookup_bytes, SEARCH_BYTES + (DRAFT_BYTES if has_drafts else 0))


class BfcCorrector(Corrector):
    def __init__(self, rounds: Sequence[Round], options: BfcOptions, with_qualities: bool) -> None:
        self.rounds, self.options, self.rules = rounds, options, default_rules(options.indels, with_qualities)
        self.cuts = options.trim_untrusted or options.discard_untrusted
        self.parameters = {
            "k": [each.k for each in rounds],
            "trusted_count": [each.trusted_count for each in rounds],
            "indels": options.indels,
            "trim_untrusted": options.trim_untrusted,
            "discard_untrusted": options.discard_untrusted,
        }
        self.needs = correcting(sum(each.lookup.words.nbytes for each in rounds), len(rounds), options)

    def run_round(self, reads: Batch, each: Round, fates: Array) -> Edits:
        edits = room_for_edits(reads)
        count = correct_batch(reads, scratch_of(reads), each.lookup, self.rules, core_shape(each.k), edits, fates)
        return first_edits(edits, count)

    def kept(self, batch: Batch, draft: Draft) -> Array:
        """Judged at the smallest k, whose coverage has the fewest gaps."""
        kept = np.zeros((len(batch.starts) - 1, 2), np.int32)
        kept[:, 1] = np.diff(batch.starts)
        judge, trim, discard = self.rounds[0], self.options.trim_untrusted, self.options.discard_untrusted
        keep_trusted(draft, scratch_of(draft.reads).scan, judge.lookup, core_shape(judge.k), trim, discard, kept)
        return kept

    def correct(self, batch: Batch) -> Correction:
        fates = np.full(len(batch.starts) - 1, TOO_SHORT, np.uint8)
        edits, kept = self.run_round(batch, self.rounds[0], fates), None
        if self.cuts or len(self.rounds) > 1:
            draft = redraft(first_draft(batch), edits)
            for each in self.rounds[1:]:
                draft = redraft(draft, self.run_round(draft.reads, each, fates))
            edits, kept = differences(batch, draft), self.kept(batch, draft) if self.cuts else None
        return Correction(edits, {name: int(np.count_nonzero(fates == fate)) for name, fate in FATES.items()}, kept)

    def review(self, counts: dict[str, int]) -> list[str]:
        left = counts["reads_unanchored"] + counts["reads_shorter_than_k"]
        if 2 * left <= counts["reads"]:
            return []
        return [
            f"{left:,} of {counts['reads']:,} reads have no trusted {self.rounds[0].k}-mer and were not corrected:"
            " coverage is low, k is too large, or the index is of another sample"
        ]


def build_table(layer: KmerLayer, grades: Grades, depths: Depths | None, threads: int) -> Lookup:
    """Threads hash the k-mers, and one fills the table in the file's order, so that it is the same every time."""
    words = empty_lines(lines_for(layer.size, layer.k))
    for keys in keys_of(layer, min(2, grades.trusted_count), threads):
        supports = grades.supports(keys.tallies)
        if depths:
            supports[(supports == THIN) & depths.explain(keys)] = RARE
        add_to_table(words.view(np.uint32), keys, supports)
    return Lookup(words, False)


def round_of(layer: KmerLayer, options: BfcOptions, with_qualities: bool, threads: int) -> Round:
    is_chosen, depths = options.trusted_count is None, None
    grades = grades_of(layer, trusted_count(layer, options.trusted_count), with_qualities and is_chosen)
    if is_chosen and is_deep(layer):
        depths = depths_of(layer, grades, threads)
        grades = grades._replace(thin_count=PAPER_COUNT)
    elif is_chosen and is_read_twice(layer):
        grades = grades.from_at_least(PAPER_COUNT)
    return Round(layer.k, grades.trusted_count, build_table(layer, grades, depths, threads))


def table_bytes(kmers: dict[int, int]) -> int:
    """For so many k-mers of each k."""
    return sum(LINE_BYTES * lines_for(count, k) for k, count in kmers.items())


def rounds_on_table(index: Index, options: BfcOptions, job: Job) -> list[Round]:
    layers = kmer_layers(index)
    held = table_bytes({layer.k: layer.size for layer in layers}) + max(map(depth_bytes, layers))
    threads = job.grant(Needs("the table of k-mers", held, KEYS_BYTES)).threads
    return [round_of(layer, options, sample_of(index)["has_qualities"], threads) for layer in layers]


def rounds_on_filter(index: Index, options: BfcOptions) -> list[Round]:
    layers = bloom_layers(index)
    if any(options.trusted_count not in (None, layer.min_count) for layer in layers):
        raise UsageError(f"a Bloom filter has no counts; build it with bloom-build --min-count {options.trusted_count}")
    return [Round(layer.k, layer.min_count, Lookup(layer.words, True)) for layer in layers]


def foresee(outlook: Outlook, options: BfcOptions) -> Needs:
    if outlook.method == "bfc-bloom":
        lookup_bytes = foresee_filter(outlook, BloomOptions(options.trusted_count)).file
    else:
        lookup_bytes = table_bytes(outlook.kept())
    return correcting(lookup_bytes, len(outlook.sizes), options)


def load(indexes: dict[str, Index], options: BfcOptions, job: Job) -> BfcCorrector:
    (index,) = indexes.values()
    rounds = rounds_on_filter(index, options) if index.kind == "bloom" else rounds_on_table(index, options, job)
    return BfcCorrector(rounds, options, sample_of(index)["has_qualities"])
