"""The one pass over the read files that counting makes: it checks them, measures them, and keeps them packed."""

from collections.abc import Iterable, Sequence, Set
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

from seqmend.compiler.jit import kernel, rehearsal
from seqmend.kmers.count.pack import Packed, pack_bases, pack_flags
from seqmend.kmers.limits import MIN_K
from seqmend.kmers.tally import GOOD_QUALITY
from seqmend.reads.audit import Audit, Drawn
from seqmend.reads.batch import MAX_QUALITY, Batch, decode_with_letters
from seqmend.reads.chunks import READER_BYTES, READING_BYTES, Chunk, read_chunks
from seqmend.reads.inputs.lanes import Lane
from seqmend.reads.limits import MAX_READ_LENGTH, PIECE_OVERLAP
from seqmend.reads.offsets import ILLUMINA, SANGER, Letters, Offsets, has_phred_64
from seqmend.reads.sample import SAMPLER_BYTES
from seqmend.runtime.bits import ALL_BITS, U64
from seqmend.runtime.job import Job, Needs
from seqmend.runtime.pool import ordered_map
from seqmend.runtime.spill import Shelf, Spilled
from seqmend.runtime.types import Array, Report

SHELF_SHARE = 8  # packed reads get this fraction of the memory for spilling: super-k-mers are several times as large


class Tap(Protocol):
    """Takes what it wants from the passing reads, as a Sampler does: `draw` runs on any worker, `add` in order."""

    def draw(self, chunk: Chunk, batch: Batch) -> Any: ...

    def add(self, drawn: Any) -> None: ...


@dataclass
class Qualities:
    """Those of one file."""

    name: str
    is_text: bool  # and not SAM, BAM or CRAM
    letters: Letters
    counts: Array | None  # of each character, while they fit both offsets

    def add(self, other: "Qualities") -> None:
        self.letters = self.letters.joined(other.letters)
        self.counts = None if self.counts is None or other.counts is None else self.counts + other.counts


class Shelved(NamedTuple):
    # Bases, stretches and good flags. While Phred+64 is possible, also the flags for that and the reads' starts.
    arrays: Sequence[Array | Spilled]
    keys: list[str]  # of the chunk's files
    overlaps: Array | None  # where the later pieces of long sequences start


class Surveyed(NamedTuple):
    shelved: Shelved
    lengths: Array
    qualities: list[Qualities]  # for each file
    drawn: Any
    audited: Drawn


@kernel
def count_qualities(batch: Batch, mate: int, files: int, counts: Array) -> None:
    for read in range(mate, len(batch.starts) - 1, files):
        for at in range(batch.starts[read], batch.starts[read + 1]):
            counts[batch.qualities[U64(at)]] += 1


def letter_counts(batch: Batch, mate: int, files: int, letters: Letters) -> Array | None:
    """For a file that was decoded as Phred+33."""
    if letters and not letters.fit_both():
        return None
    counts = np.zeros(SANGER + MAX_QUALITY + 1, np.int64)
    if letters.lowest == letters.highest:
        counts[letters.lowest] = np.diff(batch.starts)[mate::files].sum()
    elif letters:
        count_qualities(batch, mate, files, counts[SANGER:])
    return counts


@rehearsal
def count_two_qualities() -> None:
    letter_counts(Batch(*np.zeros((2, 2), np.uint8), np.arange(3), False, 0), 0, 1, Letters(*b"IJ"))  # type: ignore[call-arg]


def survey_chunk(chunk: Chunk, given_offset: int | None, audit: Audit, sampler: Tap | None, shelf: Shelf) -> Surveyed:
    batch, ranges = decode_with_letters(chunk, Offsets(given_offset or SANGER))
    scores, is_open = batch.qualities[: batch.starts[-1]], not (given_offset or chunk.unpacked)
    arrays = [*pack_bases(batch), pack_flags(scores >= GOOD_QUALITY)]
    if is_open and any(letters.fit_illumina() for letters in ranges):
        arrays += [pack_flags(scores >= GOOD_QUALITY + ILLUMINA - SANGER), batch.starts.astype(np.int32)]
    qualities = [
        Qualities(run.name, not chunk.unpacked, own, letter_counts(batch, mate, len(ranges), own) if is_open else None)
        for mate, (run, own) in enumerate(zip(chunk.files, ranges, strict=True))
    ]
    overlaps = None if (continues := chunk.files[0].continues) is None else batch.starts[:-1][continues]
    shelved = Shelved(shelf.place(arrays), [run.traits.key for run in chunk.files], overlaps)
    drawn = sampler.draw(chunk, batch) if sampler else None
    return Surveyed(shelved, np.bincount(np.diff(batch.starts)), qualities, drawn, audit.draw(chunk, batch))


def packed_bytes(sample: Report) -> int:
    """Three bits a base and a stretch a read. Phred+64 takes a fourth bit and a start, being told only at the end."""
    is_old = has_phred_64(sample)
    return int(sample["bases"] * (3 + is_old) // 8 + (8 + 4 * is_old) * sample["reads"])


def by_read(of_files: list[bool], starts: Array) -> Array:
    """The files of a chunk give their reads in turn."""
    return np.resize(of_files, len(starts) - 1)


class Survey:
    """Until `settle` is called, every file counts as it was decoded."""

    def __init__(
        self,
        lanes: Sequence[Lane],
        given_offset: int | None,
        job: Job,
        sampler: Tap | None,
        chunks: Iterable[Chunk] | None = None,
    ) -> None:
        """`chunks` stand in for the lanes' own, where only some of those are to be surveyed."""
        held = READER_BYTES + (SAMPLER_BYTES if sampler else 0)
        workers, spill = job.grant(Needs("reading", held, READING_BYTES, spills=True))
        self.workers = workers
        self.shelf = Shelf(spill // SHELF_SHARE, job.tmp_dir)
        self.shelved: list[Shelved] = []  # for each batch
        self.lengths = np.zeros(MAX_READ_LENGTH + 1, np.int64)
        self.files: dict[str, Qualities] = {}  # by key, which all alignment files share
        self.audit = Audit(lanes)
        chunks = read_chunks(lanes, "Reading", threads=workers) if chunks is None else chunks

        def survey(chunk: Chunk) -> Surveyed:
            return survey_chunk(chunk, given_offset, self.audit, sampler, self.shelf)

        for part in ordered_map(survey, chunks, workers):
            self.add(part)
            if sampler and part.drawn:
                sampler.add(part.drawn)
        self.spare_bytes = spill - self.shelf.bytes_in_memory
        self.add_up(given_offset)

    def add_up(self, given_offset: int | None) -> None:
        self.batches = len(self.shelved)
        self.later_pieces = sum(len(batch.overlaps) for batch in self.shelved if batch.overlaps is not None)
        self.reads = int(self.lengths.sum()) - self.later_pieces
        self.bases = int(self.lengths @ np.arange(len(self.lengths))) - PIECE_OVERLAP * self.later_pieces
        self.settle(
            {key for key, file in self.files.items() if file.is_text and given_offset == ILLUMINA}, given_offset
        )

    def add(self, part: Surveyed) -> None:
        self.shelved.append(part.shelved)
        self.lengths[: len(part.lengths)] += part.lengths
        self.audit.add(part.audited)
        for key, qualities in zip(part.shelved.keys, part.qualities, strict=True):
            self.add_qualities(key, qualities)

    def add_qualities(self, key: str, qualities: Qualities) -> None:
        if self.files.setdefault(key, qualities) is not qualities:
            self.files[key].add(qualities)

    def settle(self, old: Set[str], given_offset: int | None = None) -> None:
        """`old` has the keys of the files that are Phred+64."""
        graded = {key: file.letters for key, file in self.files.items() if file.letters}
        self.old = frozenset(old & graded.keys())
        if not graded:
            self.offsets = Offsets(given_offset or SANGER)
        else:
            self.offsets = Offsets(ILLUMINA) if self.old == graded.keys() else Offsets(SANGER, self.old)
        scores = {max(end - (ILLUMINA if key in old else SANGER), 0) for key, ends in graded.items() for end in ends}
        self.has_qualities = len(scores) > 1  # FASTA and constant qualities say nothing
        self.lowest_quality = min(scores, default=None)

    def packed(self, number: int) -> Packed:
        arrays, keys, _ = self.shelved[number]
        (bases, stretches, good, *as_old), are_old = self.shelf.fetch(arrays), [key in self.old for key in keys]
        if not self.has_qualities:
            good = np.full_like(good, ALL_BITS)
        elif as_old and all(are_old):
            good = as_old[0]
        elif as_old and any(are_old):
            mask = pack_flags(np.repeat(by_read(are_old, as_old[1]), np.diff(as_old[1])))
            good = as_old[0] & mask | good & ~mask
        return Packed(bases, stretches, good)

    def packed_at(self, k: int, number: int) -> Packed:
        """With each k-mer once, also where the pieces of a long sequence overlap."""
        reads, overlaps = self.packed(number), self.shelved[number].overlaps
        if overlaps is None:
            return reads
        stretches, firsts = reads.stretches.copy(), np.append(0, overlaps + PIECE_OVERLAP - (k - 1))
        stretches[:, 0] = np.maximum(stretches[:, 0], firsts[np.searchsorted(overlaps, stretches[:, 0], "right")])
        return reads._replace(stretches=stretches[stretches[:, 1] - stretches[:, 0] >= MIN_K])

    def packed_from(self, wanted: Set[str], number: int) -> Packed:
        """Only the reads of some files, all of which may be Phred+64."""
        arrays, keys, _ = self.shelved[number]
        bases, stretches, good, *as_old = self.shelf.fetch(arrays)
        if not as_old:
            return Packed(bases, stretches[:0], good)
        reads = np.searchsorted(as_old[1], stretches[:, 0], "right") - 1
        return Packed(bases, stretches[by_read([key in wanted for key in keys], as_old[1])[reads]], good)

    def read_length(self) -> int:
        """The length of the read that holds the median base."""
        return int(np.searchsorted(np.cumsum(self.lengths * np.arange(len(self.lengths))), self.bases / 2))

    def report(self) -> Report:
        """The `sample` field of every index's header."""
        return {
            "reads": self.reads,
            "bases": self.bases,
            "read_length": self.read_length(),
            "longest_read": int(np.flatnonzero(self.lengths).max(initial=0)),
            **self.offsets.report(),
            "has_qualities": self.has_qualities,
            "lowest_quality": self.lowest_quality,
            **({"has_long_sequences": True} if self.later_pieces else {}),
            **self.audit.fingerprint.report(),
        }
