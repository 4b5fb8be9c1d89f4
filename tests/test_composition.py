"""The small tools joined by hand: what belongs together passes in silence, and what does not draws a warning."""

import json
import random
import re
import shlex
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

from seqmend.correct import erasures
from seqmend.correct.methods import Method
from seqmend.pipeline.steps import STEPS
from seqmend.reads.edits import DELETE, INSERT, Edits
from seqmend.reads.fingerprint import HASHES, Fingerprint, fingerprint_of
from support import (
    batch_of,
    canonical,
    random_sequence,
    reverse_complement,
    seqmend,
    seqmend_process,
    substituted,
    write_fastq,
)

GENOME = random_sequence(random.Random(1), 6000)
SITES = range(300, 5800, 500)
STRAIN = substituted(GENOME, *SITES)


def library(genome, seed, coverage=30):
    rng, reads = random.Random(seed), []
    for _ in range(coverage * len(genome) // 100):
        at = rng.randrange(len(genome) - 99)
        read = substituted(genome[at : at + 100], *(place for place in range(100) if rng.random() < 0.005))
        reads.append(reverse_complement(read) if rng.random() < 0.5 else read)
    return reads


def run(line, **settings):
    return seqmend(*shlex.split(line), **settings).err


def warnings_of(line):
    return re.findall(r"^warning: (.*)", run(line), re.M)


def build(method, name, reads):
    """Each step's index as NAME.x.graph and so on. Return the words that give map-correct the last ones."""
    commands = seqmend("correct", reads, "-o", "out.fq", "--method", method, "--dry-run").out.splitlines()
    for command in commands[:-1]:
        assert warnings_of(re.sub(r" ((x|raw)\.[a-z]+)", rf" {name}.\1", command)) == []
    return " ".join(f"-x {name}.{step.index_name}" for step in STEPS[method][-1].needs)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path_factory.mktemp("composition"))
        write_fastq(Path("a.fq"), reads := library(GENOME, 1))
        write_fastq(Path("lane.fq"), reads[::3])
        write_fastq(Path("again.fq"), library(GENOME, 2))
        write_fastq(Path("b.fq"), library(STRAIN, 3))
        yield {method: build(method, method, "a.fq") for method in Method}


@pytest.mark.parametrize("method", Method)
def test_only_reads_of_another_strain_draw_a_warning(method, folder):
    for reads in "a.fq", "lane.fq", "again.fq":
        assert warnings_of(f"map-correct {folder[method]} {reads} -o out.fq") == []
    found = warnings_of(f"map-correct {folder[method]} b.fq -o out.fq")
    kept = Path("out.fq").read_text().count
    erased = sum(kept(STRAIN[at - 8 : at + 9]) < 3 for at in SITES)
    sites = [int(re.search(r"about (\d+) site.* real bases .* pool", warning)[1]) for warning in found]
    assert sum(sites) == erased
    assert erased == len(SITES) or method in (Method.MEND, Method.MEC)


def test_another_strain_is_noticed_in_a_pipe_and_against_an_index_without_fingerprint(folder, monkeypatch):
    words = shlex.split(f"map-correct {folder['bfc']} - -o out.fq")
    assert b"about 11 site" in seqmend_process(*words, input=Path("b.fq").read_bytes()).stderr
    monkeypatch.setattr("seqmend.kmers.origin.fingerprint_of", lambda sample: None)
    assert warnings_of(f"map-correct {folder['bfc']} a.fq -o out.fq") == []
    assert "about 11 site" in run(f"map-correct {folder['bfc']} b.fq -o out.fq")


def test_a_pooled_index_keeps_both_strains_in_silence(folder):
    for name in "ab":
        run(f"kmer-count {name}.fq -k 21 --min-count 1 -o {name}.kmers")
    assert warnings_of("kmer-merge a.kmers b.kmers -o pool.kmers") == []
    assert warnings_of("map-correct -x pool.kmers b.fq -o out.fq") == []
    assert all(Path("out.fq").read_text().count(STRAIN[at - 8 : at + 9]) > 3 for at in SITES)


@pytest.mark.parametrize(
    ("line", "step"),
    [
        ("map-correct -x mend.x.graph a.fq -o out.fq", "model-build"),
        ("map-correct -x mend.x.kmers a.fq -o out.fq", "graph-build"),
        ("map-correct -x bcool.x.kmers a.fq -o out.fq", "graph-build"),
        ("map-correct -x mec.x.kmers a.fq -o out.fq", "overlap-build"),
        ("map-correct -x bcool.raw.graph a.fq -o out.fq", "graph-clean"),
        ("model-build -x mend.raw.graph a.fq -o out.model", "graph-clean"),
        ("model-build -x bcool.x.graph a.fq -o out.model", "graph-clean --rules relative"),
        ("graph-clean mend.x.graph -o out.graph", "graph-build"),
        ("overlap-build again.fq --kmers mec.x.kmers -o out.overlaps", "kmer-count"),
    ],
)
def test_a_doubtful_composition_names_the_step(line, step, folder):
    (warning,) = warnings_of(line)
    assert step in warning


def test_a_method_that_is_asked_for_is_not_doubted(folder):
    assert warnings_of("map-correct -x mend.x.graph a.fq -o out.fq --method bcool") == []


def test_the_counts_of_a_shard_are_to_be_merged(folder):
    run("kmer-count a.fq --shard -k 21 --quality-offset 33 -o shard.kmers")
    for line in "graph-build", "bloom-build", "overlap-build a.fq --kmers", "map-correct a.fq -x":
        assert "kmer-merge" in warnings_of(f"{line} shard.kmers -o out")[0]


def test_a_model_of_other_reads_or_of_another_graph_is_noticed(folder):
    write_fastq(Path("alien.fq"), library(random_sequence(random.Random(2), 2000), 4))
    assert "other reads" in run("model-build -x mend.x.graph alien.fq -o out.model")
    assert "model-build on these" in run("map-correct -x mend.x.graph -x out.model a.fq -o out.fq")
    for name, genome in ("c", GENOME), ("d", STRAIN):  # whose graphs have one size
        reads = write_fastq(Path(f"{name}.fq"), [genome[at : at + 100] for at in range(0, 5901, 4)] * 2)
        run(f"kmer-count {reads} -k 21 -o {name}.kmers")
        run(f"graph-build {name}.kmers -o {name}.raw")
        run(f"graph-clean {name}.raw -o {name}.graph")
    run("model-build c.fq -x c.graph -o c.model")
    assert "run model-build with -x d.graph" in run("map-correct -x d.graph -x c.model d.fq -o out.fq")
    assert "model-build" in run("map-correct -x d.graph d.fq -o out.fq")  # though k was not chosen for mend


def test_the_error_rate_is_that_of_the_reads_in_every_summary(folder):
    run("correct a.fq -o out.fq --json j")
    report = json.loads(Path("j").read_text())
    rates = report["parameters"], report["steps"]["model-build"], report["steps"]["kmer-count"]["layers"][0]["spectrum"]
    assert [each["error_rate"] for each in rates] == pytest.approx([0.005] * 3, rel=0.1)


def test_exports_say_their_k(folder):
    assert "h.tsv is the spectrum of k = 21" in run("kmer-count a.fq -k 21,41 -o two.kmers --histogram h.tsv")
    run("kmer-count a.fq -k 41 -o one.kmers --histogram one.tsv")
    run("kmer-merge two.kmers -o out.kmers --histogram two.tsv --export-k 41 --json j")
    assert Path("two.tsv").read_text() == Path("one.tsv").read_text() != Path("h.tsv").read_text()
    assert json.loads(Path("j").read_text())["export_k"] == 41
    for option, k in ("", 41), ("--export-k 21", 21):
        assert f"g.gfa has the unitigs of k = {k}" in run(
            f"graph-build two.kmers -o g --gfa g.gfa --fasta g.fa {option}"
        )
        assert all(Path(name).read_text().split("\n")[0].endswith(f"KL:i:{k}") for name in ("g.gfa", "g.fa"))
        assert min(map(len, Path("g.fa").read_text().split("\n")[1::2])) == k
    assert "21, 41" in run("graph-build two.kmers -o g --gfa g.gfa --export-k 31", expect=2)
    assert "none is asked for" in run("graph-build two.kmers -o g --export-k 21", expect=2)


@pytest.mark.parametrize("seed", range(5))
def test_fingerprints_add_up_and_know_their_parts(seed):
    rng = np.random.default_rng(seed)
    hashes = rng.integers(0, 2**64, rng.choice([50, 5000]), np.uint64)
    whole, first, second = (Fingerprint().with_reads(part) for part in (hashes, hashes[::2], hashes[1::2]))
    assert whole.hashes == tuple(sorted(int(each) >> 16 for each in hashes)[:HASHES])
    assert first.joined(second) == whole == first.with_reads(hashes) == fingerprint_of(whole.report())
    assert first.shown_within(whole) > 10
    assert whole.shown_within(first) == first.shown_within(second) == 0


@pytest.mark.parametrize("seed", range(5))
def test_sites_are_the_words_around_edits_on_either_strand(seed):
    rng = random.Random(seed)
    reads = ["".join(rng.choices("ACGTN", [40, 40, 40, 40, 1], k=rng.randrange(60))) for _ in range(60)]
    rows = [(number, rng.randrange(len(read)), rng.randrange(DELETE + 1)) for number, read in enumerate(reads) if read]
    read, position, change = np.array(rows).T
    edits = Edits(read.astype(np.int32), position.astype(np.int32), change.astype(np.uint8), np.ones(len(rows), "f4"))

    def hash_of(word):
        return int(erasures.words_in(batch_of([reverse_complement(word) + "A"]))[0])

    expected = []
    for number, at, kind in rows:
        before, rest = reads[number][:at][-10:], reads[number][at:][:12]
        after = before + ("" if kind == DELETE else "ACGT"[kind % INSERT]) + rest[not INSERT <= kind < DELETE :]
        if len(old := before + rest) == 22 and "N" not in old and canonical(old[:21]) != canonical(after[:21]):
            expected.append([hash_of(old[:21]), hash_of(after[:21]), 1, 1 << at])
    assert erasures.sites_in(batch_of(reads), edits, 20).tolist() == expected
    assert not len(erasures.sites_in(batch_of(reads, quality=19), edits, 20))
    words = (read[at : at + 21] for read in reads for at in range(len(read) - 21))
    found = erasures.words_in(batch_of(reads)).tolist()
    assert Counter(found) == Counter(hash_of(word) for word in words if "N" not in word)


def test_many_sites_are_sampled_and_scaled(monkeypatch):
    monkeypatch.setattr(erasures, "MOST_SITES", 1000)
    found, keys = erasures.Erasures(True), np.random.default_rng(1).integers(0, 2**64, 8000, np.uint64)
    for place in range(6):
        found.add(np.column_stack([keys, ~keys, np.ones_like(keys), np.ones_like(keys) << np.uint64(place)]))
    sites = found.recurring()
    assert len(sites) <= 1000
    assert found.erased(sites, np.zeros(len(sites), int), 10**8) == pytest.approx((8000, 48000), rel=0.1)
    assert found.erased(sites, np.full(len(sites), 100), 10**8) == (0, 0)
