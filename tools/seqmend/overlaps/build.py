"""overlap-build: pack the reads, sort their seeds into groups, and learn what the methods need from the overlaps."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from seqmend.kmers.file import kmer_layers, offsets_of, sample_of
from seqmend.kmers.origin import fingerprint_in, warn_of_shard
from seqmend.overlaps.consensus import distance_rule, least_overlap, mark_perfect
from seqmend.overlaps.file import (
    ENTRY_PADDING,
    LEAST_GRADE_ERROR,
    MOST_GRADE_ERROR,
    Overlaps,
    assemble,
    fill_buckets,
    uniform_errors,
)
from seqmend.overlaps.groups import BIN_BITS, MOST_ROWS, group_bins, occurrences
from seqmend.overlaps.learn import learn
from seqmend.overlaps.needs import entry_layout, indexing, searching, sorting_bytes
from seqmend.overlaps.records import FAIR_QUALITY, GOOD_QUALITY, PADDING, rank_fragments, record_spans, records_of
from seqmend.overlaps.seeds import MOST_SIZE, Seeding, seed_space
from seqmend.overlaps.settings import Settings, choose_settings
from seqmend.reads.batch import MAX_QUALITY, decode
from seqmend.reads.chunks import READER_BYTES, Chunk, read_chunks
from seqmend.reads.fingerprint import Fingerprint, read_hashes
from seqmend.reads.inputs.lanes import Lane
from seqmend.reads.offsets import Offsets
from seqmend.runtime.container import Index, IndexWriter
from seqmend.runtime.job import MB, Job, Needs
from seqmend.runtime.outputs import Outputs
from seqmend.runtime.pool import PerThread, ordered_map
from seqmend.runtime.progress import tracked
from seqmend.runtime.spill import BinStore
from seqmend.runtime.spill_file import SpillFile
from seqmend.runtime.types import Array, Report

WORKER_BYTES = 24 * MB  # the most that a thread holds in any stage
SPAN_WORDS = 2**16  # of records, whose seeds are listed at a time


@dataclass
class Census:
    reads: int = 0
    fragments: int = 0
    bases: int = 0
    longest: int = 0
    qualities: Array = field(default_factory=lambda: np.zeros(MAX_QUALITY + 1, np.int64))
    fingerprint: Fingerprint = field(default_factory=Fingerprint)

    def add(self, other: "Census") -> None:
        self.reads, self.fragments = self.reads + other.reads, self.fragments + other.fragments
        self.bases, self.longest = self.bases + other.bases, max(self.longest, other.longest)
        self.qualities += other.qualities
        self.fingerprint = self.fingerprint.joined(other.fingerprint)


def pack_chunk(chunk: Chunk, offsets: Offsets, has_qualities: bool) -> tuple[Array, Census]:
    batch = decode(chunk, offsets)
    lengths = np.diff(batch.starts)
    qualities = np.bincount(batch.qualities[: batch.starts[-1]], minlength=MAX_QUALITY + 1)
    fragments = len(lengths) // 2 if batch.paired else len(lengths)
    fingerprint = Fingerprint().with_reads(read_hashes(batch.bases, batch.starts))
    census = Census(len(lengths), fragments, int(lengths.sum()), int(lengths.max(initial=0)), qualities, fingerprint)
    return records_of(batch, has_qualities).words[:-PADDING], census


def pack_reads(lanes: Sequence[Lane], offsets: Offsets, has_qualities: bool, job: Job) -> tuple[SpillFile, Census]:
    spool, census = SpillFile(job.tmp_dir), Census()
    workers = job.grant(Needs("packing the reads", READER_BYTES, WORKER_BYTES)).threads
    chunks = read_chunks(lanes, "Packing")
    for words, part in ordered_map(lambda chunk: pack_chunk(chunk, offsets, has_qualities), chunks, workers):
        spool.append(words)
        census.add(part)
    spool.append(np.zeros(PADDING, np.uint64))
    return spool, census


def grade_errors(qualities: Array, has_qualities: bool, error_rate: float) -> list[float]:
    """The mean stated error of each grade. A grade that no base has takes the middle of its range."""
    if not has_qualities:
        return list(uniform_errors(error_rate))
    errors = np.clip(10 ** (-np.arange(len(qualities)) / 10), LEAST_GRADE_ERROR, MOST_GRADE_ERROR)
    grades = np.split(np.column_stack([errors, qualities + 1e-9]), [FAIR_QUALITY, GOOD_QUALITY])
    return [round(float(np.average(grade[:, 0], weights=grade[:, 1])), 6) for grade in grades]


def bin_seeds(records: Array, settings: Settings, place_bits: int, workers: int, job: Job) -> BinStore:
    store = BinStore(2, 2**BIN_BITS, sorting_bytes(records.nbytes), job.tmp_dir)
    seeding, seeds = Seeding(settings.k, settings.radius), PerThread(seed_space)
    spans = record_spans(records, SPAN_WORDS)
    runs = ordered_map(lambda span: occurrences(records, span, seeding, place_bits, seeds.get()), spans, workers)
    for run in tracked(runs, "Listing seeds", len(spans)):
        store.add(run)
    store.finish()
    return store


def group_seeds(
    records: Array, settings: Settings, place_bits: int, entry_bytes: int, workers: int, job: Job
) -> tuple[SpillFile, SpillFile]:
    """The arrays `entries` and `groups`, put together on disk so that they are never in memory twice."""
    store = bin_seeds(records, settings, place_bits, workers, job)
    entries, groups, filled = SpillFile(job.tmp_dir), SpillFile(job.tmp_dir), 0
    ranges = store.ranges(MOST_ROWS)
    parts = ordered_map(lambda bins: group_bins(records, place_bits, store, bins, settings), ranges, workers)
    for part in tracked(parts, "Grouping seeds", len(ranges)):
        entries.append(part.entries.view(np.uint8).reshape(-1, 8)[:, :entry_bytes])
        sizes = part.heads[:, 1]
        groups.append(np.column_stack([part.heads[:, 0], filled + np.cumsum(sizes) - sizes]))
        filled += len(part.entries)
    entries.append(np.zeros(ENTRY_PADDING, np.uint8))
    groups.append(np.array([0, filled], np.uint64))
    return entries, groups


def index_records(spool: SpillFile, census: Census, settings: Settings, job: Job) -> Overlaps:
    needs = Needs("indexing these reads", spool.size + sorting_bytes(spool.size), WORKER_BYTES)
    workers = job.grant(needs).threads
    records = spool.read_all(np.uint64)
    rank_fragments(records, census.fragments)
    place_bits, entry_bytes = entry_layout(len(records), census.longest)
    entries, groups = group_seeds(records, settings, place_bits, entry_bytes, workers, job)
    job.grant(needs._replace(held=records.nbytes + entries.size + groups.size * 5 // 4))
    heads = groups.read_all(np.uint64).reshape(-1, 2)
    overlaps = assemble(records, entries.read_all(np.uint8), heads, entry_bytes, place_bits, settings)
    fill_buckets(overlaps)
    return overlaps


def build_overlaps(lanes: Sequence[Lane], kmers: Path, output: Path, job: Job) -> Report:
    index = Index(kmers, ["kmers"], job.threads)
    sample, method = sample_of(index), index.header.get("method")
    layer = kmer_layers(index)[0]
    settings = choose_settings(layer.spectrum, layer.histogram(), sample["read_length"])
    job.grant(indexing(sample, layer.k, layer.histogram(), settings))
    spool, census = pack_reads(lanes, offsets_of(index), sample["has_qualities"], job)
    warn_of_shard(index, job)
    is_same_size = (census.reads, census.bases) == (sample["reads"], sample["bases"])
    if not is_same_size or fingerprint_in(index) not in (None, census.fingerprint):
        job.warn(
            f"{kmers} was counted from other reads than these, so its thresholds may not suit them; run kmer-count"
            " on these"
        )
    overlaps = index_records(spool, census, settings, job)
    workers = job.grant(searching(overlaps.bytes(), "indexing these reads")).threads
    min_overlap = least_overlap(settings.k, sample["read_length"])
    learned = learn(overlaps, min_overlap, census.reads)
    groups = overlaps.groups.reshape(-1, 2)
    header = {
        "method": method,
        "sample": sample | census.fingerprint.report(),
        "spectrum": layer.spectrum.report(),
        "settings": settings.report(),
        "reads": census.reads,
        "seeds": len(groups) - 1,
        "sampled_seeds": int(np.count_nonzero(groups[:, 0] & np.uint64(MOST_SIZE) > settings.max_group)),
        "place_bits": overlaps.place_bits,
        "entry_bytes": overlaps.entry_bytes,
        "grade_errors": grade_errors(census.qualities, sample["has_qualities"], learned.distance / 2),
        **learned._asdict(),
        "perfect_marked": method != "mec",  # only EC looks at the marks, and they cost a search for every read
    }
    if header["perfect_marked"]:
        mark_perfect(overlaps, distance_rule(learned.distance, min_overlap), workers)
    with Outputs() as outputs:
        writer = IndexWriter(outputs.open(output), "overlaps")
        for name, array in ("records", overlaps.records), ("groups", groups), ("entries", overlaps.entries):
            writer.add(name, array)
        writer.finish(header)
    return header
