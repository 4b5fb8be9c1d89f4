"""Our gzip coder against zlib, which refuses any stream that breaks the format."""

import gzip
import heapq
import random

import numpy as np
import pytest

from read_sets import load, save
from seqmend.compiler.jit import kernel
from seqmend.reads.text.compression import (
    LEAST_OWN_BYTES,
    MEMBER_BYTES,
    MOST_GROWTH,
    Compression,
    compress,
    compress_reads,
)
from seqmend.reads.text.deflate import COUNTED_BYTES, FARTHEST_MATCH, gzip_lines
from seqmend.reads.text.huffman import LONGEST_CODE, MOST_SYMBOLS, Alphabet, assign_codes
from seqmend.reads.text.spans import HEADER_BYTES
from support import random_sequence, seqmend


@kernel
def choose_codes(alphabet):
    assign_codes(alphabet)


def least_bits(counts):
    heap, total = sorted(counts), 0
    while len(heap) > 1:
        joined = heapq.heappop(heap) + heapq.heappop(heap)
        heapq.heappush(heap, joined)
        total += joined
    return total


def code_lengths(counts):
    alphabet = Alphabet.new()
    alphabet["size"], alphabet.counts[: len(counts)] = len(counts), counts
    choose_codes(alphabet)
    return alphabet.lengths[: len(counts)].astype(int)


@pytest.mark.parametrize("seed", range(5))
def test_codes_are_as_short_as_huffmans(seed):
    rng = random.Random(seed)
    counts = [rng.randint(10, 200) for _ in range(rng.randint(2, MOST_SYMBOLS))]
    assert code_lengths(counts) @ counts == least_bits(counts)


@pytest.mark.parametrize("counts", [[0] * MOST_SYMBOLS, [10**6] + [0] * 285, [round(1.62**n) for n in range(40)]])
def test_the_code_is_complete_and_bounded_whatever_the_counts(counts):
    lengths = code_lengths(counts)
    assert lengths.max() <= LONGEST_CODE and np.sum(0.5**lengths) == 1


def odd_lines(rng):
    """Lines that are runs, noise, or the line four before with a few changes, at lengths around every bound."""
    lines = [b""] * 4
    for _ in range(rng.randint(0, 60)):
        size = rng.choice([0, 1, 7, 8, 9, 16, 17, 256, 257, 258, 265, 600, rng.randrange(100)])
        line = bytearray(rng.choice([rng.randbytes(1) * size, rng.randbytes(size), lines[-4]]))
        for _ in range(rng.randrange(3)):
            at = rng.randint(0, len(line))
            line[at : at + rng.randrange(2)] = rng.randbytes(rng.randrange(3))
        lines.append(bytes(line))
    return b"\n".join(lines[4:])


def test_any_bytes_come_back():
    rng = random.Random(1)
    for text in (odd_lines(rng) for _ in range(500)):
        assert gzip.decompress(gzip_lines(memoryview(text))) == text


@pytest.mark.parametrize("distance", [FARTHEST_MATCH - 1, FARTHEST_MATCH, FARTHEST_MATCH + 1])
def test_no_match_reaches_past_the_window(distance):
    text = 3 * (b"the same line each time\n\n\n".ljust(distance - 1, b"A") + b"\n")
    assert gzip.decompress(gzip_lines(memoryview(text))) == text


def test_bytes_that_were_not_counted_fit_the_buffer():
    text = b"AC" * (COUNTED_BYTES // 2) + bytes(random.Random(1).choices(range(128, 256), k=10**6))
    assert gzip.decompress(gzip_lines(memoryview(text))) == text


def fastq(rng, reads, qualities):
    records = (
        f"@A01:23:HXYZ:1:1101:{rng.randrange(30_000)}:{number} 1:N:0:ACGTACGT\n{read}\n+\n"
        f"{''.join(rng.choices(qualities, k=len(read)))}\n"
        for number, read in enumerate(reads)
    )
    return "".join(records).encode()


def test_our_coder_is_used_only_where_it_costs_little_room():
    rng = random.Random(1)
    shotgun = fastq(rng, [random_sequence(rng, 150) for _ in range(1000)], "56789:;<=>?@ABCDEFGHIJ")
    amplicon = fastq(rng, rng.choices([random_sequence(rng, 150) for _ in range(8)], k=1000), "FFFFF:")
    packed = compress_reads(shotgun, Compression.GZIP)
    assert len(shotgun) > LEAST_OWN_BYTES and packed == gzip_lines(memoryview(shotgun))
    assert len(packed) <= MOST_GROWTH * len(compress(shotgun, Compression.GZIP))
    assert compress_reads(amplicon, Compression.GZIP) == compress(amplicon, Compression.GZIP)


def test_members_of_both_coders_are_small_and_begin_alike():
    rng = random.Random(3)
    shotgun = fastq(rng, [random_sequence(rng, 150) for _ in range(4000)], "56789:;<=>?@ABCDEFGHIJ")
    packed, header = compress_reads(shotgun, Compression.GZIP), compress(b"", Compression.GZIP)[:HEADER_BYTES]
    assert packed != compress(shotgun, Compression.GZIP) and gzip.decompress(packed) == shotgun
    assert packed.count(header) == -(-len(shotgun) // MEMBER_BYTES) == 2


def test_its_output_is_read_back(tmp_path):
    rng = random.Random(2)
    raw = save(tmp_path / "in.fq", fastq(rng, [random_sequence(rng, 150) for _ in range(1000)], "56789:;<=>?@ABCDEFG"))
    seqmend("correct", raw, "-o", tmp_path / "once.fq.gz", "--method", "bfc")
    seqmend("correct", tmp_path / "once.fq.gz", "-o", tmp_path / "twice.fq", "--method", "bfc")
    assert (tmp_path / "once.fq.gz").read_bytes() == gzip_lines(memoryview(raw.read_bytes()))
    assert load(tmp_path / "twice.fq") == load(raw)
