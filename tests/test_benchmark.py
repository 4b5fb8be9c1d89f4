"""The benchmark's own arithmetic and bookkeeping, without the Debian tools that it drives."""

import gzip
import random

import pytest

import downstream
import genomes
import plot
import tables
from results import Key, Results
from run import PARTS, keys_for
from samples import sets_in, write_truth
from simulation import true_reads
from support import random_sequence, reverse_complement, substituted


def test_haplotypes_carry_their_own_variants():
    variants = [(1, "C", "T", (0, 1)), (3, "TAC", "T", (1, 1)), (7, "T", "TGG", (1, 0))]
    variants = [genomes.Variant(*variant) for variant in variants]
    assert [genomes.haplotype("ACGTACGTA", variants, copy) for copy in (0, 1)] == ["ACGTGTGGA", "ATGTGTA"]


def test_truth_comes_from_the_genome_side_of_an_alignment(tmp_path):
    (tmp_path / "aln").write_text("##Header End\n>g\tr/1\t0\t+\nAC-T\nACGT\n>g\ts/1\t5\t-\nGGTA\nG-TC\n")
    assert list(true_reads(tmp_path / "aln")) == [b"ACT\n", b"GGTA\n"]


def test_a_further_set_needs_a_truth_for_each_read(tmp_path):
    (folder := tmp_path / "own").mkdir()
    reads, truth, fasta = folder / "R1.fastq.gz", folder / "truth1.txt", tmp_path / "truth.fa"
    reads.write_bytes(gzip.compress(b"@a\nACG\n+\nIII\n@b\nTT\n+\nII\n"))
    with pytest.raises(SystemExit, match="lacks truth1"):
        sets_in(tmp_path)
    truth.write_text("A?G\n")
    with pytest.raises(SystemExit, match="fewer lines"):
        write_truth(reads, truth, fasta)
    truth.write_text("A?G\nTA\n")
    write_truth(reads, truth, fasta)
    assert fasta.read_text() == ">a\nANG\n>b\nTA\n" and sets_in(tmp_path) == {"own": folder}


def test_contigs_are_judged_against_the_genome(tmp_path):
    genome = random_sequence(random.Random(1), 20_000)
    genomes.write_fasta(tmp_path / "genome.fa", {"g": genome})
    contigs = [
        reverse_complement(substituted(genome[:5000], 1000, 3000)),
        genome[5000:6000] + genome[6003:8003],
        genome[18_000:] + genome[9000:11_000],
    ]
    judged = downstream.judge_contigs(contigs, tmp_path / "genome.fa")
    assert judged.pop("aligned") == pytest.approx(12_000, abs=10)  # the two parts may overlap by chance
    assert judged == {"contigs": 3, "n50": 4000, "mismatches": 2, "indels": 1, "split_contigs": 1}


def test_calls_are_judged_by_allele_and_genotype():
    judged = downstream.judge_calls({"a": 1, "b": 2, "x": 1}, {"a": 1, "b": 1, "c": 1, "d": 2})
    assert judged == {"found": 2, "false": 1, "missed": 2, "wrong_genotype": 1}


def test_each_part_takes_only_its_own_sets_and_tools():
    assert keys_for(list(PARTS), ["human-10x", "own"], ["raw", "mend", "KMC"]) == [
        ("variants", "human-10x", "raw"),
        ("correction", "human-10x", "mend"),
        ("calibration", "human-10x", "mend"),
        ("variants", "human-10x", "mend"),
        ("correction", "own", "mend"),
        ("calibration", "own", "mend"),
    ]


def test_saved_rows_become_tables_and_a_plot(tmp_path):
    path = tmp_path / "results.tsv"
    shared = {"genome_size": 10**6, "bases": 10**7, "errors_before": 5000, "errors_introduced": 1, "machine": "X"}
    for tool, left, seconds in ("mend", 70, 9), ("Lighter", 1200, 1), ("mend", 0, 2):
        figures = shared | {"errors_after": left, "seconds": seconds, "peak_mb": 100}
        Results(path).add(Key("correction", "ecoli-10x", tool), figures)
    blocks = tables.blocks(Results(path))
    assert blocks["accuracy"].endswith(f"| ecoli-10x | 5,000 | **0 (1)** | {'not run | ' * 5}1,200 (1) | not run |")
    assert "| 2.0 |" in blocks["time"] and "| **1.0** |" in blocks["time"] and "assembly" not in blocks
    plot.draw(Results(path).by_set("correction"), tmp_path / "plot.png")
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")


def test_only_blocks_with_new_results_are_rewritten():
    page = "a\n<!-- benchmark: time -->\n\n{}\n\n<!-- end -->\nb\n<!-- benchmark: index -->\nkept\n<!-- end -->\n"
    assert tables.fill(page.format("old"), {"time": "new"}) == page.format("new")
    with pytest.raises(SystemExit, match="no block"):
        tables.fill(page, {"memory": "new"})
