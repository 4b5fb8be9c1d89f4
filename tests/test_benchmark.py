"""The benchmark's own arithmetic and bookkeeping, without the Debian tools that it drives."""

import gzip
import random

import pytest

import assembly
import genomes
import hammer
import plot
import tables
import variants
from results import Key, Results
from run import PARTS, keys_for, wanted_keys
from samples import sets_in, write_truth
from simulation import true_reads
from support import random_sequence, reverse_complement, substituted


def test_haplotypes_carry_their_own_variants():
    sites = [(1, "C", "T", (0, 1)), (3, "TAC", "T", (1, 1)), (7, "T", "TGG", (1, 0))]
    own = [genomes.Variant(*site) for site in sites]
    assert [genomes.haplotype("ACGTACGTA", own, copy) for copy in (0, 1)] == ["ACGTGTGGA", "ATGTGTA"]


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
    judged = assembly.judge_contigs([*contigs, genome[12_000:12_400]], tmp_path / "genome.fa", assembly.GENOMES)
    lengths = [judged.pop(name) for name in ("aligned", "covered", "nga50")]
    assert lengths == pytest.approx([12_000, 12_003, 2000], abs=10)  # the two parts may overlap by chance
    assert judged == {
        "contigs": 3,
        "genome_size": 20_000,
        "whole": 0,
        "sequences": 1,
        "mismatches": 2,
        "misassemblies": 1,
    }


@pytest.mark.parametrize("strand", [str, reverse_complement])
def test_a_transcript_that_lacks_an_exon_is_not_whole(tmp_path, strand):
    rng = random.Random(2)
    first, second = (random_sequence(rng, 2000) for _ in range(2))
    genomes.write_fasta(tmp_path / "genes.fa", {"a": first, "b": second})
    contigs = [strand(first[40:]), strand(second[:700] + second[790:])]
    judged = assembly.judge_contigs(contigs, tmp_path / "genes.fa", assembly.TRANSCRIPTS)
    assert (judged["whole"], judged["misassemblies"], judged["covered"]) == (1, 1, 3870)
    assert assembly.judge_contigs(contigs, tmp_path / "genes.fa", assembly.GENOMES)["misassemblies"] == 0


def test_reads_that_bayeshammer_leaves_alone_go_back_to_their_own_mate(tmp_path):
    def write(path, reads):
        path.write_bytes(
            gzip.compress("".join(f"@{name} x\n{text}\n+\n{'I' * len(text)}\n" for name, text in reads).encode())
        )
        return path

    rng = random.Random(3)
    firsts, seconds = ([(name, random_sequence(rng, 60)) for name in "abcd"] for _ in range(2))
    raw, outputs = (
        [write(tmp_path / "1.gz", firsts), write(tmp_path / "2.gz", seconds)],
        [tmp_path / "3", tmp_path / "4"],
    )
    (folder := tmp_path / hammer.CORRECTED).mkdir(parents=True)
    trimmed = "a", substituted(seconds[0][1], 30)[5:50]
    for name, reads in ("R1", firsts[1:2]), ("R2", seconds[1:2]), ("R_unpaired", [firsts[3], trimmed]):
        write(folder / f"{name}.cor.fastq.gz", reads)
    hammer.restore_mates(raw, tmp_path, outputs)
    returned = [[record[1].decode().strip() for record in hammer.records_of(path)] for path in outputs]
    assert returned == [[firsts[1][1], firsts[3][1]], [trimmed[1], seconds[1][1]]]


def test_minor_variants_are_counted_by_frequency():
    judged = variants.judge_minor({"a", "c", "x"}, {"a": 0.00499999989, "b": 0.005, "c": 0.2})
    assert judged == {"false": 1, "true_0.005": 2, "found_0.005": 1, "true_0.2": 1, "found_0.2": 1}


def test_slow_runs_and_absent_peers_must_be_named(monkeypatch):
    monkeypatch.setenv("PATH", "")

    def tools(sets, named):
        return {key.tool for key in wanted_keys(["correction"], sets, named, ["ecoli-30x"])}

    assert tools(None, None) == {*tables.METHODS, "Lighter", "Tadpole"}
    assert tools(None, ["seqmend", "BFC", "BayesHammer"]) == {*tables.METHODS, "BFC"}
    assert tools(["ecoli-30x"], ["BayesHammer"]) == {"BayesHammer"}


def test_calls_are_judged_by_allele_and_genotype():
    judged = variants.judge_calls({"a": 1, "b": 2, "x": 1}, {"a": 1, "b": 1, "c": 1, "d": 2})
    assert judged == {"found": 2, "false": 1, "missed": 2, "wrong_genotype": 1}


def test_each_part_takes_only_its_own_sets_and_tools():
    assert keys_for(list(PARTS), ["human-10x", "own"], ["raw", "mend", "KMC"]) == [
        ("genotypes", "human-10x", "raw"),
        ("correction", "human-10x", "mend"),
        ("calibration", "human-10x", "mend"),
        ("genotypes", "human-10x", "mend"),
        ("correction", "own", "mend"),
        ("calibration", "own", "mend"),
    ]


def test_saved_rows_become_tables_and_a_plot(tmp_path):
    path = tmp_path / "results.tsv"
    shared = {"genome_size": 10**6, "bases": 10**7, "errors_before": 5000, "errors_introduced": 1, "machine": "X"}
    for draw, tool, left, seconds in (
        (1, "mend", 70, 9),
        (1, "BayesHammer", 1200, 50),
        (1, "mend", 0, 2),
        (2, "mend", 10, 4),
        (2, "BayesHammer", 800, 30),
        (2, "Lighter", 1, 1),
    ):
        figures = shared | {"errors_after": left, "cpu_seconds": seconds, "peak_mb": 100}
        Results(path).add(
            Key("correction", f"two-colour-{draw}", tool),
            figures | {"errors_removed": 40, "bases_returned": 99 * 10**5},
        )
    blocks = tables.blocks(Results(path))
    assert blocks["accuracy"].endswith("| two-colour | 5,000 | **5 (1)** | 1,000 (1) | 1.00%, 40 |")
    assert (
        "| `mend` | 3 | 100 |" in blocks["cost"]
        and "| BayesHammer | 40 |" in blocks["cost"]
        and "assembly" not in blocks
    )
    plot.draw(tables.held_out(Results(path), "correction"), tmp_path / "plot.png")
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")


def test_only_blocks_with_new_results_are_rewritten():
    page = "a\n<!-- benchmark: time -->\n\n{}\n\n<!-- end -->\nb\n<!-- benchmark: index -->\nkept\n<!-- end -->\n"
    assert tables.fill(page.format("old"), {"time": "new"}) == page.format("new")
    with pytest.raises(SystemExit, match="no block"):
        tables.fill(page, {"memory": "new"})


def test_ends_that_bayeshammer_masks_count_as_trimmed(tmp_path):
    (folder := tmp_path / hammer.CORRECTED).mkdir(parents=True)
    with gzip.open(folder / "R1.cor.fastq.gz", "wb") as file:
        file.write(b"@a\nNACNGTNN\n+\n#ABCDE##\n@b\nNN\n+\n##\n")
    assert list(hammer.returned_records(tmp_path)) == [(b"@a\n", b"ACNGT\n", b"+\n", b"ABCDE\n")]
