"""Counts from elsewhere than one run's reads: libraries added up, and sequences of any length."""

import gzip
import json
import random
import textwrap
from collections import Counter
from pathlib import Path

import pytest

from seqmend.kmers.limits import MAX_K
from seqmend.reads.limits import MAX_READ_LENGTH, PIECE_OVERLAP
from seqmend.reads.text.pieces import pieces_of
from support import canonical, random_sequence, seqmend, write_fastq
from test_composition import GENOME, library, run, warnings_of


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for seed, name in enumerate("ab"):
        write_fastq(Path(f"{name}.fq"), library(GENOME, seed, 15))


def header_of(index):
    return json.loads(seqmend("inspect", index).out)


def counts_in(index, k):
    lines = seqmend("inspect", index, "--dump", "-k", k).out.splitlines()
    return {kmer: int(count) for kmer, count in map(str.split, lines)}


@pytest.mark.parametrize("quality", ["I", "+"])
def test_whole_counts_add_up_to_the_file_of_both(quality):
    write_fastq(Path("b.fq"), library(GENOME, 1, 15), quality)
    for name, reads in ("a", "a.fq"), ("b", "b.fq"), ("both", "a.fq b.fq"):
        run(f"kmer-count {reads} -k 21,41 --min-count {1 + (name == 'both')} -o {name}.kmers")
    assert warnings_of("kmer-merge b.kmers a.kmers --min-count 2 -o sum.kmers") == []
    assert Path("sum.kmers").read_bytes() == Path("both.kmers").read_bytes()


def test_counts_that_keep_different_kmers_give_the_error_rate_of_both():
    for name, least in ("a", 1), ("b", 2):
        run(f"kmer-count {name}.fq -k 21 --min-count {least} -o {name}.kmers")
    assert "inexact: b.kmers" in run("kmer-merge a.kmers b.kmers -o sum.kmers")
    assert header_of("sum.kmers")["layers"][0]["spectrum"]["error_rate"] == pytest.approx(0.005, rel=0.1)


def test_a_sum_without_rare_kmers_says_so_and_keeps_its_spectrum():
    for name, reads in ("a", "a.fq"), ("b", "b.fq"), ("both", "a.fq b.fq"):
        run(f"kmer-count {reads} -k 21 -o {name}.kmers")
    (warning,) = warnings_of("kmer-merge a.kmers b.kmers -o sum.kmers")
    assert "inexact: a.kmers, b.kmers" in warning
    assert counts_in("sum.kmers", 21) == Counter(counts_in("a.kmers", 21)) + Counter(counts_in("b.kmers", 21))
    (found,), (exact,) = (header_of(name)["layers"] for name in ("sum.kmers", "both.kmers"))
    assert (found["is_exact"], found["min_count"]) == (False, 2)
    for figure in "genome_size", "kmer_coverage", "error_rate":
        assert found["spectrum"][figure] == pytest.approx(exact["spectrum"][figure], rel=0.05)


def test_only_the_shared_k_is_added_and_copies_are_noticed():
    for name, sizes in ("a", "21,41"), ("b", "21,31"):
        run(f"kmer-count {name}.fq -k {sizes} --min-count 1 -o {name}.kmers")
    assert "only k = 21 is added up" in run("kmer-merge a.kmers b.kmers -o sum.kmers")
    assert "the reads of a.kmers are in sum.kmers too" in run("kmer-merge sum.kmers a.kmers -o twice.kmers")
    assert "given twice" in run("kmer-merge a.kmers a.kmers -o twice.kmers", expect=1)
    run("kmer-count b.fq -k 25 -o other.kmers")
    assert "-k 21,41" in run("kmer-merge a.kmers other.kmers -o none.kmers", expect=1)


def fasta_of(sequences, rng):
    ending = rng.choice(["\n", "\r\n"])
    records = ([f">s{n} >x", *textwrap.wrap(bases, rng.choice([61, 10**6]))] for n, bases in enumerate(sequences))
    return ending.join(line for record in records for line in record).encode()


@pytest.mark.parametrize("seed", range(10))
def test_pieces_spell_their_sequences_however_the_text_comes(seed):
    rng = random.Random(seed)
    lengths = [0, 50, MAX_READ_LENGTH, MAX_READ_LENGTH + 1, 2 * MAX_READ_LENGTH - PIECE_OVERLAP, 25_000]
    sequences = [random_sequence(rng, rng.choice(lengths)) for _ in range(5)]
    text, size, spelled = fasta_of(sequences, rng), rng.choice([3, 62, 10**6]), []
    for piece in pieces_of(text[at : at + size] for at in range(0, len(text), size)):
        assert len(piece.bases) <= MAX_READ_LENGTH
        spelled.append(spelled.pop() + piece.bases[PIECE_OVERLAP:] if piece.continues else piece.bases)
    assert [bases.decode() for bases in spelled] == sequences
    assert PIECE_OVERLAP == MAX_K - 1


def test_long_sequences_are_counted_exactly(monkeypatch):
    monkeypatch.setattr("seqmend.reads.text.records.CHUNK_BYTES", 15_000)
    rng = random.Random(1)
    long = random_sequence(rng, 35_000)
    sequences = ["ACGTTGCATGCATG", long[:9950] + "N" + long[9951:], "", long[9000:20_000].lower(), long[:200]]
    Path("x.fa.gz").write_bytes(gzip.compress(fasta_of(sequences, rng)))
    assert warnings_of("kmer-count x.fa.gz -k 11,127 -o x.kmers") == []
    for k in 11, 127:
        kmers = (bases[at : at + k].upper() for bases in sequences for at in range(len(bases) - k + 1))
        assert counts_in("x.kmers", k) == Counter(canonical(kmer) for kmer in kmers if "N" not in kmer)
    sample = header_of("x.kmers")["sample"]
    assert (sample["reads"], sample["bases"]) == (5, sum(map(len, sequences)))
    assert "longer than the limit" in run("correct x.fa.gz -o out.fa", expect=1)
    Path("bad.fa").write_text(f">a\n{long}\n>b\nACGT\n>c\n{long}!\n")
    assert "record 3" in run("kmer-count bad.fa -o bad.kmers", expect=1)


def test_cleaning_that_takes_most_of_a_graph_says_so():
    rng = random.Random(2)
    repeat = random_sequence(rng, 300)
    genome = "".join(random_sequence(rng, 3000) + repeat for _ in range(8))
    Path("x.fa").write_text(f">x\n{genome}\n")
    run("kmer-count x.fa -k 31 -o x.kmers")
    run("graph-build x.kmers -o raw.graph")
    (warning,) = warnings_of("graph-clean raw.graph -o x.graph --rules paper")
    assert "cleaning removed 9" in warning
    write_fastq(Path("x.fq"), library(genome, 1, 2))
    assert warnings_of("map-correct -x raw.graph x.fq -o out.fq") == []
    summary = run("model-build -x raw.graph x.fq -o x.model")
    assert "--method bcool" in summary and "100.00% errors" not in summary
