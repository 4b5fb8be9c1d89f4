"""How much memory an overlap index will take, foreseen from the k-mer counts before any read is looked at."""

import numpy as np

from seqmend.kmers.file import KmerLayer
from seqmend.overlaps.groups import LEAST_GROUP
from seqmend.overlaps.neighbours import SEARCH_BYTES
from seqmend.overlaps.records import PADDING
from seqmend.overlaps.settings import SAMPLE_SIZE, Settings
from seqmend.runtime.bits import BASES_PER_WORD
from seqmend.runtime.job import MB
from seqmend.runtime.types import Report

GROUP_BYTES = 20  # with its share of the buckets
SLACK = 1.03  # the share of k-mers that are seeds varies a little
STREAM_BYTES = 56 * MB  # to read and write reads on one thread
LEAST_SORTING_BYTES = 24 * MB


def entry_layout(record_words: int, longest: int) -> tuple[int, int]:
    """The bits of an entry's place, and the bytes of the whole entry."""
    place_bits = longest.bit_length() + 1
    return place_bits, -(-(record_words.bit_length() + place_bits) // 8)


def sorting_bytes(record_bytes: int) -> int:
    """Seeds beyond this wait on disk."""
    return max(LEAST_SORTING_BYTES, record_bytes // 2)


def foreseen_bytes(sample: Report, layer: KmerLayer, settings: Settings) -> int:
    """Enough to build the index and then to correct with it, so that one refusal names a cap that does for both."""
    reads, bases, longest = sample["reads"], sample["bases"], sample["longest_read"]
    base_words = min(reads * -(-longest // BASES_PER_WORD), reads + bases // BASES_PER_WORD)
    words = reads + 2 * base_words + PADDING
    kmers = layer.histogram()[LEAST_GROUP:].astype(float)
    sizes = np.arange(len(kmers)) + LEAST_GROUP
    entries = kmers @ np.where(sizes > settings.max_group, SAMPLE_SIZE, sizes)
    if layer.k != settings.k:  # these counts say little about shorter k-mers
        entries = bases
    seed_bytes = (entries * entry_layout(words, longest)[1] + kmers.sum() * GROUP_BYTES) / (2 * settings.radius + 1)
    return 8 * words + max(int(SLACK * seed_bytes), sorting_bytes(8 * words)) + STREAM_BYTES + 2 * SEARCH_BYTES
