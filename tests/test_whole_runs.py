"""A run is all or nothing: of the same input throughout, and with all its outputs or none."""

import gzip
import os
import random
import re
import resource
import signal
import zlib
from pathlib import Path

import pytest

from read_sets import load, names_in, save, simulated_pairs, text_of
from seqmend.pipeline import running
from seqmend.pipeline.running import Runner
from seqmend.reads.text import records
from seqmend.runtime.ending import STOP_SIGNALS
from support import seqmend
from test_alignments import aligned_lines, sam_line, write_alignments
from test_bam_input import BFC

PAIRS = simulated_pairs()
READS = PAIRS.firsts


@pytest.fixture(autouse=True)
def in_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(form, reads):
    if form == "bam":
        return write_alignments(Path("in"), form, [sam_line(read, flag) for read in reads for flag in (0x41, 0x81)])
    return save(Path("in"), gzip.compress(text_of(reads), mtime=0) if form == "gzip" else reads)


def before_correcting(monkeypatch, action):
    run = Runner.run
    monkeypatch.setattr(
        Runner, "run", lambda runner, step: (step.tool == "map-correct" and action()) or run(runner, step)
    )


@pytest.mark.parametrize("change", ["cut", "grown", "reordered", "one quality"])
@pytest.mark.parametrize("form", ["plain", "gzip", "bam"])
def test_an_input_that_changes_between_passes_is_refused(monkeypatch, form, change):
    at = random.Random(form + change).randrange(1, len(READS))
    other = READS[at]._replace(qualities="#" + READS[at].qualities[1:])
    changed = {"cut": READS[:at], "grown": READS + READS[:at], "reordered": READS[at:] + READS[:at]}
    monkeypatch.setattr(running, "KEPT_BYTES", 0)
    before_correcting(monkeypatch, lambda: not write(form, changed.get(change, [*READS[:at], other, *READS[at + 1 :]])))
    assert "in: the file changed" in seqmend("correct", write(form, READS), "-o", "out", *BFC, expect=1).err
    assert names_in(".") == ["in"]


def test_an_input_that_is_only_touched_is_not(monkeypatch):
    before_correcting(monkeypatch, lambda: os.utime("in", (0, 0)))
    seqmend("correct", write("plain", READS), "-o", "out", *BFC)
    assert len(load(Path("out"))) == len(READS)


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="no full device")
@pytest.mark.parametrize(
    "words",
    [
        "correct in -o a --changes b --multiqc c --json /dev/full -k 21 --method bfc",
        "correct in -o a --json b --html /dev/full -k 21 --method bfc",
        "correct bam -o a.fq --json /dev/full -k 21 --method bfc",
        "correct in --outdir new/out --json /dev/full -k 21 --method bfc",
        "kmer-count in -o a --histogram b --json /dev/full -k 21",
        "split in -o s --shards 2 --json /dev/full -k 21",
        "split in -o new --shards 2 --json /dev/full -k 21",
        "simulate -o a --truth b --genome-size 999 --json /dev/full",
        "evaluate --raw in --corrected in --multiqc c --json /dev/full",
    ],
)
def test_a_late_fault_leaves_every_older_file_as_it_was(words):
    def contents():
        return {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}

    seqmend("split", write("plain", READS), "-o", "s", "--shards", 3, *BFC)
    write_alignments(Path("bam"), "bam", aligned_lines())
    for name in "a", "b", "a.fq", "a.singletons.fq", "c_stats_mqc.json":
        save(Path(name), b"older")
    before = contents()
    assert "cannot write /dev/full" in seqmend(*words.split(), expect=1).err and contents() == before


def test_the_signals_of_schedulers_are_handled_as_sigterm_is():
    assert {signal.SIGTERM, signal.SIGXCPU, signal.SIGUSR1, signal.SIGUSR2} <= set(STOP_SIGNALS)


@pytest.mark.parametrize("seed", range(10))
def test_a_cut_file_is_blamed_on_the_record_that_was_cut(monkeypatch, seed):
    rng, packed = random.Random(seed), gzip.compress(text_of(READS))
    monkeypatch.setattr(records, "CHUNK_BYTES", rng.choice([5000, 2**21]))
    cut = packed[: rng.randrange(len(packed) // 4, len(packed) - 20)]
    told = seqmend("kmer-count", save(Path("in"), cut), "-o", "k", *BFC, expect=1).err
    assert (
        0
        <= zlib.decompressobj(31).decompress(cut).count(b"\n") // 4 + 1 - int(re.search(r"record (\d+)", told)[1])
        <= 1
    )


def test_more_lanes_than_open_files():
    Path("run").mkdir()
    for number in range(60):
        for mate, reads in enumerate(PAIRS[1:3], 1):
            save(Path(f"run/s_L001_R{mate}_{number + 1:03}.fq"), reads[5 * number :][:5])
    seqmend("correct", "run/s_L001_R1_001.fq", "-o", "warm", *BFC)
    limits = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (len(names_in("/dev/fd")) + 30, limits[1]))
    try:
        seqmend("correct", "run", "--outdir", "out", *BFC)
    finally:
        resource.setrlimit(resource.RLIMIT_NOFILE, limits)
    assert names_in("out") == names_in("run")
