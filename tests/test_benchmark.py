"""The benchmark's own arithmetic and bookkeeping, without the Debian tools that it drives."""

import gzip
import random
import shutil
import subprocess
from pathlib import Path

import pytest

import assembly
import genomes
import hammer
import pages
import tables
import timing
import variants
from contenders import command_for
from results import Key, Results
from run import PARTS, SETS, keys_for, wanted_keys
from samples import Sample, sets_in, write_truth
from simulation import DRAWS, FAMILIES, true_reads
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
    lengths = [judged.pop(name) for name in ("aligned", "covered", "aunga")]
    assert lengths == pytest.approx(
        [12_000, 12_003, (5**2 + 3**2 + 2 * 2**2) * 10**6 / 20_000], abs=10
    )  # the two parts may overlap by chance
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


def test_absent_peers_must_be_named(monkeypatch):
    monkeypatch.setenv("PATH", "")

    def tools(named):
        return {key.tool for key in wanted_keys(["correction"], None, named, ["isolate"])}

    assert tools(["peers"]) == {"BayesHammer", "Lighter", "fastp+Lighter", "Tadpole"}
    assert tools(None) == tools(["peers", "seqmend"])
    assert tools(["mend", "BFC"]) == {"mend", "mend+trim", "BFC"}


def test_a_family_stands_for_its_draws_and_no_two_draws_are_alike():
    keys = wanted_keys(["assembly"], ["thin-isolate"], ["raw"], SETS)
    assert [key.set for key in keys] == [*FAMILIES["thin-isolate"]]
    assert len(set(map(repr, DRAWS.values()))) == len(DRAWS)


def test_mates_are_parted_again_after_bfc(tmp_path):
    """A shell function that copies its input stands in for the corrector."""
    mates = {"R1.fastq.gz": b"@a\nAC\n+\nII\n@b\nG\n+\nI\n", "R2.fastq.gz": b"@a\nTTT\n+\nIII\n@b\nCA\n+\nII\n"}
    for name, reads in mates.items():
        (tmp_path / name).write_bytes(gzip.compress(reads))
    genomes.write_fasta(tmp_path / "ref.fa", {"a": "ACGT", "b": "GGA"})
    command = command_for("BFC", Sample(tmp_path, tmp_path), [*mates], ["1.gz", "2.gz"], 1)
    subprocess.run(["bash", "-c", f'bfc() {{ [ "$2" = 7 ] && gzip -dc "$5"; }}; {command}'], cwd=tmp_path, check=True)
    assert [gzip.decompress((tmp_path / name).read_bytes()) for name in ("1.gz", "2.gz")] == [*mates.values()]


def test_times_say_when_other_work_ran():
    start = timing.Clocks(100, 50)
    assert "other work kept 0.8 cores busy" in timing.describe_run(start, timing.Clocks(200, 130), 1)
    assert timing.describe_run(start, timing.Clocks(200, 52), 2).endswith("with 2 threads.")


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


@pytest.fixture
def saved(tmp_path):
    """Rows of errors on two sets, of contigs on three draws, and of times."""
    results, times = Results(tmp_path / pages.RESULTS), Results(tmp_path / pages.TIMES)
    sizes = {"genome_size": 10**6, "bases": 10**7}
    for name, tool, left, introduced, seconds in (
        ("isolate", "mend", 10, 0, 2),
        ("isolate", "BayesHammer", 40, 0, 50),
        ("virus", "mend", 100, 30, 4),
        ("virus", "BayesHammer", 200, 1, 10),
        ("virus", "Rcorrector", 900, 0, 1),
    ):
        removed = 40 * (tool == "BayesHammer")
        errors = {"errors_before": 5000, "errors_after": left, "errors_introduced": introduced}
        returned = {"errors_removed": removed, "bases_returned": 10**7 - 2500 * removed}
        results.add(Key("correction", name, tool), sizes | errors | returned)
        times.add(Key("cost", name, tool), {"cpu_seconds": seconds, "peak_mb": 100})
    for draw, tool, mismatches, length, seconds in (
        (1, "raw", 30, 1000, 10),
        (1, "mend", 10, 2000, 5),
        (1, "BFC", 0, 1000, 1),
        (2, "raw", 50, 4000, 20),
        (2, "mend", 10, 4000, 12),
        (3, "raw", 10, 9000, 10),
        (3, "mend", 13, 8100, 90),
    ):
        contigs = {"aligned": 10**5, "covered": 10**5, "misassemblies": 0, "mismatches": mismatches, "aunga": length}
        results.add(Key("assembly", f"thin-isolate-{draw}", tool), sizes | contigs)
        times.add(Key("SPAdes", f"timed-{draw}", tool), {"cpu_seconds": seconds, "correcting_cpu_seconds": 2})
    return Results(results.path), Results(times.path)


def test_correctors_are_ranked_at_the_price_of_an_error_introduced(saved):
    blocks = pages.blocks(*saved)
    assert blocks["accuracy"].endswith("| virus | 5,000 | 100 (30) | **200 (1)** | 900 (0) |")
    assert "| BayesHammer | virus | 3.0 (2.0 to 4.0) |  | 1.0 (1.0 to 1.0) |" in blocks["rivals"]
    assert "| BayesHammer | 60.0 | 10.0 | 100 |" in blocks["cost"]


def test_draws_are_paired_with_their_own_raw_reads(saved):
    blocks = pages.blocks(*saved)
    assert "| `mend` | 11.0 | -20 (-40 to +3) | 2, 1 | 1.00 (0.90 to 2.00) | 10.0% | 0 |" in blocks["assembly"]
    assert "| `mend` | 2.0 | 12.0 | 0.60 (0.50 to 9.00) |" in blocks["assembler time"]


def test_a_tool_that_missed_a_set_gets_no_ratio(saved):
    blocks = pages.blocks(*saved)
    assert "BFC" not in blocks["assembly"] + blocks["assembler time"]
    assert "Rcorrector" not in blocks["cost"] + pages.headline(*saved)


def test_calibration_is_pooled_by_family():
    def row(edits, right):
        counts = {"edits": edits, "stated": 0.9 * edits, "right": right}
        return {
            "mend": {f"{name}_{low}": value * (low == 0.85) for name, value in counts.items() for low in tables.BOUNDS}
        }

    text = tables.calibration_table({"thin-isolate-1": row(10, 5), "thin-isolate-2": row(30, 29), "own": row(4, 4)})
    assert text.endswith("| thin-isolate | 85.0 (90.0) of 40 |  |  |\n| own | 100.0 (90.0) of 4 |  |  |")


def test_saved_rows_fill_the_readme_the_page_and_the_plot(saved, tmp_path):
    root, docs = Path(__file__).resolve().parents[1], tmp_path / "docs"
    (docs / "images").mkdir(parents=True)
    for page in "README.md", "docs/benchmarks.md":
        shutil.copy(root / page, tmp_path / page)
    pages.publish(*saved, docs)
    readme = " ".join((tmp_path / "README.md").read_text().split())
    for phrase in "from 30 to 11 in an isolate", "2 of 3 draws", "60% (50% to 900%)", "3.0 times as", "10.0 times the":
        assert phrase in readme
    assert pages.blocks(*saved)["assembly"] in (docs / "benchmarks.md").read_text()
    assert (docs / "images" / "benchmark.png").read_bytes().startswith(b"\x89PNG")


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
