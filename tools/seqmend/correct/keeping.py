"""What is kept of a batch, whatever the method: an even sample of it, without adapters, and no read that is too short.

That is settled first, so the method spends no time on the rest, and does not hold an adapter against its read.
"""

from collections import Counter
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from seqmend.correct.corrector import Correction, Corrector
from seqmend.correct.methods import Recipe
from seqmend.correct.unspared import UNTOUCHED, Touched, touched_by
from seqmend.library.adapters.cut import Cutter
from seqmend.library.adapters.file import read_tails
from seqmend.library.adapters.glance import Glance, count_cuts
from seqmend.library.adapters.kits import Adapter
from seqmend.library.depth import depth_of, picked_reads
from seqmend.library.options import KeepOptions
from seqmend.reads.batch import Batch
from seqmend.reads.chunks import Chunk
from seqmend.reads.edits import DELETE, DISCARD, INSERT, Edits, showing_edits
from seqmend.reads.excerpt import Excerpt, excerpt_of
from seqmend.runtime.container import Index
from seqmend.runtime.job import MB, Needs
from seqmend.runtime.types import Array, Report

WORKER_BYTES = 6 * MB  # two excerpts of a batch
LEFT_OUT = ("reads_over_depth", "reads_too_short")  # counts, which are part of reads_discarded


class Kept(NamedTuple):
    correction: Correction  # of the whole batch, with mates in step and only the edits that show
    touched: Touched
    adapters: Counter[str]


def needs_of(options: KeepOptions, trims: bool) -> Needs:
    return Needs("cutting reads", each=WORKER_BYTES if trims or options.min_length or options.max_depth else 0)


def with_mates(batch: Batch, marked: Array) -> Array:
    return np.repeat(marked.reshape(-1, 2).any(axis=1), 2) if batch.paired else marked


def lengths_after(edits: Edits, kept: Array) -> Array:
    """Of each read, once it has those edits, which all show."""
    growth = ((edits.change >= INSERT).astype(int) - 2 * (edits.change == DELETE)).astype(float)
    return kept[:, 1] - kept[:, 0] + np.bincount(edits.read, growth, len(kept))


def in_whole(part: Excerpt, correction: Correction, stops: Array) -> tuple[Correction, Array]:
    """The correction of an excerpt as that of the whole batch, and what is kept of each read there."""
    kept = np.full((len(stops), 2), DISCARD, np.int32)
    kept[part.reads] = 0 if correction.kept is None else correction.kept
    own = stops[part.reads]
    kept[part.reads, 1] = own if correction.kept is None else np.minimum(correction.kept[:, 1], own)
    edits = correction.edits._replace(read=part.reads[correction.edits.read].astype(np.int32))
    scores = None if correction.qualities is None else part.qualities_in_whole(correction.qualities)
    return replace(correction, edits=edits, qualities=scores), kept


class Keeper:
    """`index` is the method's, `model` is mend's, and `adapters` is adapter-build's, if reads are to be trimmed."""

    def __init__(
        self,
        corrector: Corrector,
        recipe: Recipe,
        options: KeepOptions,
        index: Index,
        model: Index | None,
        adapters: Index | None,
    ) -> None:
        self.corrector, self.recipe, self.seed, self.glance = corrector, recipe, options.seed, Glance()
        tails = read_tails(adapters) if adapters else None
        self.cutter = tails and Cutter(tails, corrector.graphs, corrector.spared_cycles)
        self.min_length = int(bool(tails)) if options.min_length is None else options.min_length
        self.least = np.where(tails.barcodes if tails else [False, False], min(self.min_length, 1), self.min_length)
        self.share = 1.0
        self.parameters: Report = {"trim_adapters": True} if tails else {}
        self.parameters |= {"min_length": self.min_length} if self.min_length else {}
        if options.max_depth:
            with index.checking():
                depth = depth_of(index.header, model.header if model else None) * (tails.kept_share if tails else 1)
                self.share = options.max_depth / max(depth, options.max_depth)
            self.parameters |= {"max_depth": options.max_depth, "seed": self.seed, "depth": round(depth, 2)}
        self.needs = needs_of(options, bool(tails))

    def trimmed(self) -> list[Adapter] | None:
        return self.cutter.tails.found if self.cutter else None

    def are_short(self, batch: Batch, lengths: Array) -> Array:
        return with_mates(batch, lengths < np.resize(self.least[: 1 + batch.paired], len(lengths)))

    def correct_all(self, batch: Batch) -> tuple[Correction, Touched]:
        correction = self.corrector.correct(batch)
        touched = UNTOUCHED if self.recipe.spares_tags else touched_by(batch, correction.edits, correction.kept)
        if correction.kept is not None:
            correction.kept[with_mates(batch, correction.kept[:, 0] == DISCARD)] = DISCARD
        return correction, touched

    def correct_some(self, batch: Batch, is_picked: Array, stops: Array) -> tuple[Correction, Touched]:
        is_short = is_picked & self.are_short(batch, stops)
        part = excerpt_of(
            batch, np.flatnonzero(is_picked & ~is_short), None if self.recipe.needs_whole_reads else stops
        )
        correction, touched = self.correct_all(part.batch)
        correction, kept = in_whole(part, correction, stops)
        edits = showing_edits(batch, correction.edits, kept)
        is_short |= (kept[:, 0] != DISCARD) & self.are_short(batch, lengths_after(edits, kept))
        kept[is_short] = DISCARD
        left_out = zip(LEFT_OUT, (~is_picked, is_short), ("max_depth", "min_length"), strict=True)
        counts = {name: int(reads.sum()) for name, reads, option in left_out if option in self.parameters}
        return replace(correction, counts=correction.counts | counts, kept=kept), touched

    def __call__(self, chunk: Chunk, batch: Batch) -> Kept:
        stops = np.diff(batch.starts)
        is_picked = picked_reads(chunk, batch, self.share, self.seed) if self.share < 1 else np.ones(len(stops), bool)
        if self.cutter:
            picked = excerpt_of(batch, np.flatnonzero(is_picked))
            cuts = self.cutter.cut(picked.batch)
            stops[picked.reads] = cuts.stops
            adapters = count_cuts(self.cutter.tails, picked.batch, cuts, np.ones_like(picked.reads))
        else:
            adapters = self.glance.counts(batch, chunk.first_fragment)
        correction, touched = self.correct_some(batch, is_picked, stops) if self.parameters else self.correct_all(batch)
        return Kept(
            replace(correction, edits=showing_edits(batch, correction.edits, correction.kept)), touched, adapters
        )

    def review(self, counts: dict[str, int]) -> list[str]:
        """With the method's warnings, which are of the reads that it was given."""
        over, short = (counts.get(name, 0) for name in LEFT_OUT)
        given = counts["reads"] - over - short
        found = self.corrector.review(counts | {"reads": given}) if given else []
        if short > given:
            found.append(
                f"most reads were left out, as they or their mates ended up under --min-length {self.min_length}"
            )
        return found if counts["reads"] else ["there are no reads"]
