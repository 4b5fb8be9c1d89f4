"""K-mers that go from counting to the graph in memory."""

import random

import numpy as np
import pytest

from seqmend.kmers.count import run as counting
from seqmend.runtime import held
from seqmend.runtime.held import HeldWriter, open_index
from seqmend.runtime.job import Job
from support import random_sequence, seqmend, substituted, tiling, write_fastq


@pytest.mark.parametrize("seed", range(5))
def test_any_rows_are_those_of_the_parts_end_to_end(tmp_path, monkeypatch, seed):
    monkeypatch.setattr(held, "SLAB_BYTES", 2 * 16)  # two rows
    rng, job = np.random.default_rng(seed), Job()
    writer = HeldWriter(tmp_path / "x", "kmers", job)
    parts = [rng.integers(0, 99, (size, 2), np.uint64) for size in rng.integers(0, 4, 2 * seed)]
    whole = np.concatenate([np.empty((0, 2), np.uint64), *parts])
    assert writer.add_parts("rows", np.uint64, (2,), parts) == len(whole)
    writer.finish({})
    index = open_index(tmp_path / "x", ["kmers"], job)
    assert np.array_equal(index.array("rows", np.uint64, (None, 2)), whole)
    for start in range(len(whole) + 1):
        for stop in range(start, len(whole) + 1):
            assert np.array_equal(index.rows("rows", start, stop), whole[start:stop])


@pytest.mark.parametrize("options", [[], ["--trim-adapters"], ["--method", "bcool"]])
def test_a_run_writes_no_kmers_unless_it_is_to_be_resumed_or_is_capped(tmp_path, monkeypatch, options):
    rng, written = random.Random(1), []
    reads = [substituted(read, rng.randrange(100)) for read in tiling(random_sequence(rng, 3000), 100, 3)]
    plain = counting.IndexWriter
    monkeypatch.setattr(counting, "IndexWriter", lambda sink, kind: written.append(kind) or plain(sink, kind))
    monkeypatch.setattr(Job, "is_roomy", lambda job: job.memory is None)
    outputs = []
    for number, more in enumerate([[], ["--work-dir", tmp_path / "work"], ["--memory", "4G"]]):
        seqmend("correct", write_fastq(tmp_path / "in.fq", reads, "5"), "-o", tmp_path / "out.fq", *options, *more)
        outputs.append((tmp_path / "out.fq").read_text())
        assert len(written) == number
    assert len(set(outputs)) == 1 and outputs[0] != (tmp_path / "in.fq").read_text()
