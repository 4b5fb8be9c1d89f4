"""split, kmer-merge and join: a sample in shards gives what it gives whole."""

import gzip
import json
import random
from pathlib import Path

import numpy as np
import pytest

from seqmend.kmers.count import bins
from seqmend.kmers.count.survey import Survey
from seqmend.reads import sample
from seqmend.reads.inputs.lanes import lanes_of
from seqmend.reads.text import records
from seqmend.runtime.container import BLOCK_BYTES, Index
from seqmend.runtime.job import Job
from seqmend.scatter import join
from support import random_sequence, seqmend, substituted, write_fastq

FIXTURES = Path(__file__).parent / "fixtures"


def noisy_reads(seed, count=900, scores="#5I", genome_size=1500):
    rng, genome = random.Random(seed), random_sequence(random.Random(0), genome_size)
    reads = []
    for _ in range(count):
        length = rng.choice([0, 20, 60, 80, 80, 80])
        start = rng.randrange(genome_size - length)
        bases = substituted(genome[start : start + length], *(at for at in range(length) if rng.random() < 0.01))
        reads.append((bases, "".join(rng.choices(scores, range(1, len(scores) + 1), k=length))))
    return reads


@pytest.fixture(autouse=True)
def small_chunks(monkeypatch):
    monkeypatch.setattr(records, "CHUNK_BYTES", 9000)


@pytest.fixture
def pair(tmp_path):
    return [write_fastq(tmp_path / f"{mate}.fq", noisy_reads(mate)) for mate in (1, 2)]


def split(folder, *words, shards=3):
    seqmend("split", *words, "-o", folder, "--shards", shards, "--method", "bfc")
    plan = json.loads((folder / "plan.json").read_text())
    return plan | {
        "path": folder / "plan.json",
        "files": [[folder / name for name in s["files"]] for s in plan["shards"]],
    }


def count_shards(plan, mode="--shard"):
    sizes, offset = ",".join(map(str, plan["kmer_sizes"]["bfc"])), plan["sample"]["quality_offset"]
    outputs = [files[0].with_suffix(".kmers") for files in plan["files"]]
    for files, output in zip(plan["files"], outputs, strict=True):
        options = ["-k", sizes, "--method", "bfc", "--quality-offset", offset, mode]
        seqmend("kmer-count", *files, "-o", output, *options)
    return outputs


def merge_parts(plan, counts, total):
    parts = [plan["path"].with_name(f"{number}.part") for number in range(1, total + 1)]
    for number, part in enumerate(parts, 1):
        seqmend("kmer-merge", *counts, "--plan", plan["path"], "--part", f"{number}/{total}", "-o", part)
    return parts


def assert_merges_exactly(folder, reads, *options):
    plan, whole, merged = split(folder / "shards", *reads, *options), folder / "whole", folder / "merged"
    seqmend("kmer-count", *(path for path in reads if path != "+"), "-o", whole, "--method", "bfc", *options)
    counts = count_shards(plan)
    for inputs in counts, merge_parts(plan, counts, 3):
        seqmend("kmer-merge", *reversed(inputs), "--plan", plan["path"], "-o", merged)
        assert merged.read_bytes() == whole.read_bytes()
    return plan


def unzipped(*paths):
    return b"".join(gzip.decompress(path.read_bytes()) for path in paths)


@pytest.mark.parametrize("shards", [1, 3, 50])
def test_shards_are_the_reads_in_order(tmp_path, pair, shards):
    second = [write_fastq(tmp_path / f"{mate}.fq", noisy_reads(mate, 300)) for mate in (3, 4)]
    plan = split(tmp_path / "shards", *pair, "+", *second, shards=shards)
    for mate in 0, 1:
        assert (
            unzipped(*(files[mate] for files in plan["files"])) == pair[mate].read_bytes() + second[mate].read_bytes()
        )
    sizes = [unzipped(*files).count(b"\n") // 4 for files in plan["files"]]
    assert [shard["reads"] for shard in plan["shards"]] == sizes
    assert [shard["first_read"] for shard in plan["shards"]] == [0, *np.cumsum(sizes)[:-1]]
    assert 0.9 * shards <= len(sizes) <= shards and min(sizes) > 0
    assert shards > 3 or max(sizes) < 1.3 * min(sizes)


def test_interleaved_mates_stay_together(tmp_path):
    reads = tmp_path / "reads.fa"
    reads.write_text("".join(f">r{number // 2}/{number % 2 + 1}\n{'ACGT' * 20}\n" for number in range(14)))
    plan = split(tmp_path / "shards", reads, "--interleaved")
    assert plan["interleaved"] and [shard["reads"] for shard in plan["shards"]] == [4, 4, 6]
    assert plan["files"][0][0].name == "shard0001_R1.fasta.gz"


@pytest.mark.parametrize("options", [(), ("-k", "15,41")])
def test_merge_equals_counting_all_reads(tmp_path, pair, options):
    assert len(assert_merges_exactly(tmp_path, pair, *options)["shards"]) == 3


def test_merge_of_large_bins_and_full_counters(tmp_path, monkeypatch):
    for name in "TASK_BYTES", "MOST_TASK_BYTES":
        monkeypatch.setattr(bins, name, 256)
    reads = write_fastq(tmp_path / "reads.fq", [*noisy_reads(1, 200), *["A" * 300] * 300])
    assert_merges_exactly(tmp_path, [reads], "-k", 21)
    assert "A" * 21 + "\t65535" in seqmend("inspect", tmp_path / "merged", "--dump").out


@pytest.mark.parametrize(
    ("first", "last", "offset"),
    [("#", "#5I", 33), ("I", "#5I", 33), ("#", "I", 33), ("#", "#", 33), ("B", "BTh", 64), ("h", "?JK", 64)],
)
def test_qualities_are_judged_for_the_whole_sample(tmp_path, first, last, offset):
    reads = write_fastq(tmp_path / "reads.fq", noisy_reads(1, 500, first) + noisy_reads(2, 400, last))
    assert assert_merges_exactly(tmp_path, [reads], "-k", 21)["sample"]["quality_offset"] == offset


def test_no_reads_give_one_empty_shard(tmp_path):
    empty = [write_fastq(tmp_path / f"{mate}.fq", []) for mate in (1, 2)]
    plan = assert_merges_exactly(tmp_path, empty)
    seqmend("join", *plan["files"][0], "--plan", plan["path"], "-o", tmp_path / "a.gz", "-p", tmp_path / "b.xz")
    assert len(plan["files"]) == 1 and unzipped(tmp_path / "a.gz") == b"" and (tmp_path / "b.xz").read_bytes()


@pytest.mark.parametrize("mates", [1, 2])
def test_model_files_hold_the_fixed_sample(tmp_path, pair, monkeypatch, mates):
    def sample_of(paths):
        sampler = sample.Sampler()
        Survey(lanes_of(paths), None, Job(2), sampler)
        return sampler.shrink()

    monkeypatch.setattr(sample, "SAMPLE_BASES", 8000)
    words = [*pair[:mates], Path("+"), *pair[:mates][::-1]] if mates == 1 else pair  # a lane twice: every key is tied
    plan = split(tmp_path / "shards", *words)
    files = [tmp_path / "shards" / name for name in plan["model_files"]]
    expected = sample_of(words)
    *found, contents = sample_of(files)
    assert all(map(np.array_equal, found, expected[:-1]))
    assert all(np.array_equal(one.values, other.values) for one, other in zip(contents, expected.contents, strict=True))
    assert unzipped(files[0]).count(b"\n") == 4 * len(expected.keys) < 900


def correct_shards(plan, index, *options):
    words = []
    for files, shard in zip(plan["files"], plan["shards"], strict=True):
        first, second, report = (files[0].with_suffix(suffix) for suffix in (".1.gz", ".2.gz", ".json"))
        outputs = ["-o", first, "-p", second, "--json", report]
        seqmend("map-correct", "-x", index, *files, *outputs, "--first-read", shard["first_read"], *options)
        words += [first, second, "--report", report]
    return words


def test_joined_shards_equal_correcting_all_reads(tmp_path, pair):
    plan = assert_merges_exactly(tmp_path, pair)
    whole, joined = ([tmp_path / f"{stem}{end}" for end in ("1.fq.gz", "2.fq", ".json")] for stem in ("w", "j"))
    seqmend("correct", *pair, "--method", "bfc", "-o", whole[0], "-p", whole[1], "--json", whole[2])
    words = correct_shards(plan, tmp_path / "merged")
    seqmend("join", *words, "--plan", plan["path"], "-o", joined[0], "-p", joined[1], "--json", joined[2])
    assert unzipped(joined[0]) == unzipped(whole[0]) != pair[0].read_bytes()
    assert joined[1].read_bytes() == whole[1].read_bytes()
    reports = [json.loads(paths[2].read_text()) for paths in (whole, joined)]
    assert all(reports[0][field] == reports[1][field] for field in ("method", "parameters", "counts"))


def test_trusted_reports_spare_the_counting_but_a_cut_shard_is_still_refused(tmp_path, pair, monkeypatch):
    plan = split(tmp_path / "shards", *pair, "-k", 21)
    seqmend("kmer-count", *pair, "-k", 21, "-o", tmp_path / "kmers")
    shards, outputs = correct_shards(plan, tmp_path / "kmers"), [tmp_path / "1.fq.gz", tmp_path / "2.fq.gz"]
    options = ["--plan", plan["path"], "-o", outputs[0], "-p", outputs[1], "--trust-reports"]
    with monkeypatch.context() as patch:
        patch.delattr(join, "count_records")
        seqmend("join", *shards, *options)
    assert unzipped(outputs[1]) == unzipped(*shards[1::4])
    assert "needs each shard's --report" in seqmend("join", *shards[0::4], *shards[1::4], *options, expect=2).err
    shards[4].write_bytes(shards[4].read_bytes()[:-20])
    assert "cut short" in seqmend("join", *shards, *options, expect=1).err


def test_split_refuses_and_leaves_nothing(tmp_path, pair):
    short, fasta, folder = write_fastq(tmp_path / "short.fq", noisy_reads(2)[:-1]), tmp_path / "x.fa", tmp_path / "out"
    fasta.write_text(">r\nACGT\n")
    for words, message in [
        ([pair[0], short], "short.fq, record 900"),
        ([*pair, "+", short], "single-end FASTQ, but those before are paired FASTQ"),
        ([short, "+", fasta], "single-end FASTA, but those before are single-end FASTQ"),
    ]:
        assert message in seqmend("split", *words, "-o", folder, "--shards", 3, "--method", "bfc", expect=1).err
        assert not folder.exists()
    own = split(folder, short)["files"][0][0]
    assert "also an input" in seqmend("split", own, "-o", folder, "--shards", 2, "--method", "bfc", expect=2).err


@pytest.mark.parametrize(("reads", "is_low"), [(900, False), (60, True)])
def test_coverage_is_judged_for_the_sample_and_not_for_a_shard(tmp_path, reads, is_low):
    plan = split(tmp_path / "shards", write_fastq(tmp_path / "reads.fq", noisy_reads(1, reads)), shards=12)
    words = ["kmer-count", *plan["files"][0], "-o", tmp_path / "one", "-k", 21, "--json", tmp_path / "one.json"]
    assert "warning" in seqmend(*words).err
    assert "needs -k and --quality-offset" in seqmend(*words, "--shard", expect=2).err
    assert "warning" not in seqmend(*words, "--shard", "--quality-offset", 33, "--min-count", 3).err
    report = json.loads((tmp_path / "one.json").read_text())
    assert report["warnings"] == [] and report["layers"][0]["min_count"] == 1
    merged = seqmend("kmer-merge", *count_shards(plan), "--plan", plan["path"], "-o", tmp_path / "merged")
    assert ("coverage is low" in merged.err) == is_low


def test_merge_refuses_what_would_not_be_exact(tmp_path, pair):
    def refusal(*words, plan_path=None, code=1):
        outcome = seqmend("kmer-merge", *words, "--plan", plan_path or plan["path"], "-o", output, expect=code)
        assert not output.exists()
        return outcome.err

    plan, output = split(tmp_path / "shards", *pair, "-k", 21), tmp_path / "merged"
    assert "with --shard" in refusal(*count_shards(plan, "--min-count=2"))
    counts = count_shards(plan)
    parts = merge_parts(plan, counts, 2)
    assert "3 shards, but 2" in refusal(*counts[:2])
    assert "given twice" in refusal(*counts[:2], counts[0])
    assert "each part must be given once" in refusal(parts[0])
    assert "each part must be given once" in refusal(parts[0], parts[0])
    assert "differ in kind" in refusal(parts[0], counts[0])
    assert "merged with --min-count" in refusal(*parts, "--min-count", 9, code=2)
    assert "--part takes" in refusal(*counts, "--part", "0/2", code=2)
    assert "not a plan.json" in refusal(*counts, plan_path=pair[0])
    assert "not of the sample" in refusal(*parts, plan_path=split(tmp_path / "other", pair[0], "-k", 21)["path"])
    assert "this is a part index" in seqmend("bloom-build", parts[0], "-o", output, expect=1).err
    seqmend("kmer-count", *plan["files"][2], "-o", counts[2], "-k", 23, "--min-count", 1, "--method", "bfc")
    assert "differ in k" in refusal(*counts)


def test_a_part_checks_the_blocks_that_it_reads_and_no_others(tmp_path):
    rng = random.Random(1)
    reads = write_fastq(tmp_path / "reads.fq", [random_sequence(rng, 5000) for _ in range(80)])
    plan = split(tmp_path / "shards", reads, "-k", 21, shards=1)
    (counts,) = count_shards(plan)
    content = bytearray(counts.read_bytes())
    content[3 * BLOCK_BYTES // 2] ^= 1
    counts.write_bytes(content)
    words = ["kmer-merge", counts, "--plan", plan["path"], "-o", tmp_path / "out"]
    seqmend(*words, "--part", "2/2")
    for share in ["--part", "1/2"], []:
        assert "fail their checksum" in seqmend(*words, *share, expect=1).err


def test_join_refuses_missing_swapped_and_cut_shards(tmp_path, pair):
    def refusal(*paths, code=1):
        outcome = seqmend("join", *paths, "--plan", plan["path"], "-o", output, expect=code)
        assert not output.exists()
        return outcome.err

    plan, output = split(tmp_path / "shards", pair[0], "-k", 21), tmp_path / "joined.fq.gz"
    first, second, third = (files[0] for files in plan["files"])
    assert "has 3 shards" in refusal(first, second, code=2)
    assert "should hold" in refusal(third, second, first)
    assert "not the --json of map-correct" in refusal(first, second, third, *["--report", plan["path"]] * 3)
    text = unzipped(third)
    third.write_bytes(third.read_bytes()[:-20])
    assert "cut short" in refusal(first, second, third)
    third.write_bytes(text[:-1])
    assert "ends inside this record" in refusal(first, second, third)


def test_a_version_1_part_still_merges(tmp_path):
    seqmend("kmer-merge", FIXTURES / "v1.part", "--plan", FIXTURES / "v1.plan.json", "-o", tmp_path / "merged")
    assert Index(tmp_path / "merged").kind == "kmers"
    assert seqmend("inspect", tmp_path / "merged", "--dump").out == "AAAAAAAAAAA\t4\n"


def test_merging_keeps_the_kmers_seen_once_that_counting_all_reads_would(tmp_path):
    reads, folder = tmp_path / "thin.fq", tmp_path / "shards"
    seqmend("simulate", "-o", reads, "--genome-size", 5000, "--coverage", 6)
    seqmend("kmer-count", reads, "-o", tmp_path / "whole")
    seqmend("split", reads, "-o", folder, "--shards", 2)
    plan = json.loads((folder / "plan.json").read_text())
    counts = [folder / f"{number}.kmers" for number in range(len(plan["shards"]))]
    for shard, output in zip(plan["shards"], counts, strict=True):
        options = ["-k", *plan["kmer_sizes"]["mend"], "--method", "mend", "--quality-offset", 33, "--shard"]
        seqmend("kmer-count", folder / shard["files"][0], "-o", output, *options)
    seqmend("kmer-merge", *counts, "--plan", folder / "plan.json", "-o", tmp_path / "merged")
    assert plan["min_counts"] == {"mend": 1}
    assert (tmp_path / "merged").read_bytes() == (tmp_path / "whole").read_bytes()
