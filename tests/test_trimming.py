"""--trim-adapters, --min-length and --max-depth, as a user runs them."""

import json
import random
import shlex
from pathlib import Path

import pysam
import pytest

from seqmend import correct_files
from seqmend.correct.methods import Method
from support import random_sequence, seqmend, sequences_of, write_fastq
from test_adapters import TRUSEQ, library, mates_of

FIXTURES = Path(__file__).parent / "fixtures"
GENOME = random_sequence(random.Random(1), 3000)
PAIRS, LENGTH, DIMERS = 750, 80, 6
OUTPUTS = ["-o", "1.fq", "-p", "2.fq"]


@pytest.fixture(autouse=True)
def in_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write_pairs(reads, folder=Path()):
    return [write_fastq(folder / f"R{mate + 1}.fq", reads[mate::2]) for mate in (0, 1)]


@pytest.fixture(scope="module")
def sample(tmp_path_factory):
    """Files of pairs at 40x, some of which go dark and some of which are dimers; and each read as it should end up."""
    reads, usable = library(random.Random(2), PAIRS, LENGTH, genome=GENOME)
    for read in range(1, 2 * PAIRS, 20):
        usable[read] = min(usable[read], len(reads[read][:45].rstrip("G")))
        reads[read] = reads[read][: usable[read]].ljust(LENGTH, "G")
    cut = [read[:size] for read, size in zip(reads, usable, strict=True)]
    dimers = mates_of("", LENGTH) * (DIMERS - 1) + [read[1:] for read in mates_of("", LENGTH + 1)]
    return write_pairs(reads + dimers, tmp_path_factory.mktemp("sample")), cut


def written():
    return [read for pair in zip(*(sequences_of(Path(f"{mate}.fq")) for mate in (1, 2)), strict=True) for read in pair]


def corrected(reads, *options):
    outcome = seqmend("correct", *reads, *OUTPUTS, "--json", "run.json", "-t", 1, *options)
    return json.loads(Path("run.json").read_text()), outcome.err


def contents():
    return [Path(f"{mate}.fq").read_bytes() for mate in (1, 2)]


@pytest.mark.parametrize("method", Method)
def test_every_method_trims_and_its_tools_give_the_same(sample, method):
    (reads, cut), options = sample, ["--method", method, "--trim-adapters"]
    report, said = corrected(reads, *options)
    whole, pairs = contents(), list(zip(written(), cut, strict=True))
    assert sum(own != true for own, true in pairs) < 0.015 * len(cut)
    assert max(abs(len(own) - len(true)) for own, true in pairs) <= 4
    assert report["counts"]["reads_too_short"] == report["counts"]["reads_discarded"] == 2 * DIMERS
    adapters = report["adapters"]
    assert [own["name"] for own in adapters["found"]] == ["TruSeq"] * 2 and 0.25 < adapters["share"] < 0.35
    assert adapters["bases_cut"] == 2 * (PAIRS + DIMERS) * LENGTH - sum(map(len, written()))
    assert "run into TruSeq adapter" in said and report["warnings"] == []
    for line in seqmend("correct", *reads, *OUTPUTS, *options, "--dry-run", "-t", 2).out.splitlines():
        seqmend(*shlex.split(line), "--json", "step.json")
        assert json.loads(Path("step.json").read_text())["warnings"] == []
    assert contents() == whole


def test_shards_keep_the_same_pairs_and_join_accounts_for_them(sample):
    reads, options = sample[0], ["--trim-adapters", "--max-depth", 12, "--min-length", 30]
    report, whole = corrected(reads, "--method", "bfc", *options)[0], contents()
    assert 10 < sum(map(len, written())) / len(GENOME) < 14 and min(map(len, written())) >= 30
    seqmend("split", *reads, "-o", "shards", "--shards", 3)
    seqmend("kmer-count", *reads, "--method", "bfc", "-o", "x.kmers")
    seqmend("adapter-build", *sorted(Path("shards").glob("model_*")), "-x", "x.kmers", "-o", "x.adapters")
    words = []
    for number, shard in enumerate(json.loads(Path("shards/plan.json").read_text())["shards"]):
        inputs, outputs = [f"shards/{name}" for name in shard["files"]], [f"{number}_{mate}.fq" for mate in (1, 2)]
        own = ["-o", outputs[0], "-p", outputs[1], "--json", f"{number}.json", "--first-read", shard["first_read"]]
        seqmend("map-correct", *inputs, "-x", "x.adapters", "-x", "x.kmers", *own, *options)
        words += [*outputs, "--report", f"{number}.json"]
    seqmend("join", *words, "--plan", "shards/plan.json", *OUTPUTS, "--json", "joined.json")
    joined = json.loads(Path("joined.json").read_text())
    assert contents() == whole and len(words) == 12
    assert (joined["counts"], joined["adapters"]) == (report["counts"], report["adapters"])


def test_a_seed_picks_other_pairs_and_a_high_cap_keeps_all(sample):
    def names(*options):
        corrected(sample[0], "--method", "mec", "--max-depth", *options)
        return set(Path("1.fq").read_text().split("\n")[:-1:4])

    assert len(names(500)) == PAIRS + DIMERS
    first, other = names(20), names(20, "--seed", 2)
    assert names(10) < first and 0.35 < len(first & other) / len(first) < 0.65


@pytest.mark.parametrize("amplicons", [1, 12])
def test_a_cap_on_depth_is_refused_for_amplicons_but_not_for_a_blank(amplicons):
    reads = write_pairs([read for at in range(amplicons) for read in mates_of(GENOME[200 * at :][:150], LENGTH)] * 60)
    assert "single depth" in seqmend("correct", *reads, *OUTPUTS, "--max-depth", 20, expect=1).err
    assert not Path("1.fq").exists()
    assert corrected(write_pairs([]), "--max-depth", 20, "--trim-adapters")[0]["adapters"]["share"] == 0


def test_without_the_option_nothing_is_cut_and_the_user_is_told(sample):
    report, said = corrected(sample[0], "--method", "bfc")
    assert set(map(len, written())) == {LENGTH} and len(written()) == 2 * (PAIRS + DIMERS)
    adapters = report["adapters"]
    assert (adapters["trimmed"], adapters["bases_cut"], len(adapters["found"])) == (False, 0, 2)
    assert 0.25 < adapters["share"] < 0.35 and "--trim-adapters" in said


@pytest.mark.parametrize("options", [[], ["--trim-adapters", "--max-depth", 5]])
def test_the_page_and_multiqc_tell_of_adapters_and_warn_of_no_loss_that_was_meant(sample, options):
    report, _ = corrected(sample[0], "--method", "bfc", "--html", "page.html", "--multiqc", "x", *options)
    page, (row,) = Path("page.html").read_text(), json.loads(Path("x_adapters_mqc.json").read_text())["data"].values()
    assert (row["found"], row["bases_cut"]) == ("TruSeq", report["adapters"]["bases_cut"])
    assert row["share"] == pytest.approx(100 * report["adapters"]["share"]) and TRUSEQ[1][:13] in page
    assert ("--trim-adapters" in page) == ("--trim-adapters" in row["trimmed"]) == (not options)
    assert report["warnings"] == []


def test_a_library_with_no_adapter_is_not_cut():
    reads = write_pairs(library(random.Random(3), PAIRS, LENGTH, short=0, genome=GENOME)[0])
    assert "adapter" not in corrected(reads, "--method", "bfc")[1]
    plain = contents()
    assert "nothing was cut" in corrected(reads, "--method", "bfc", "--trim-adapters")[1] and contents() == plain


def test_a_wrong_adapter_draws_a_warning_that_names_the_right_one():
    reads = write_pairs(library(random.Random(3), 200, LENGTH, genome=GENOME)[0])
    assert TRUSEQ[0] in corrected(reads, "--method", "bfc", "--adapter", "nextera")[0]["warnings"][0]


def test_a_barcode_read_is_never_cut_or_found_too_short():
    rng = random.Random(4)
    reads, usable = library(rng, 400, LENGTH, genome=GENOME)
    reads[::2] = barcodes = [random_sequence(rng, 14) + rng.choice([TRUSEQ[0][:14], "G" * 14]) for _ in range(400)]
    correct_files(write_pairs(reads), ["1.fq", "2.fq"], method="ec", trim_adapters=True, min_length=30)
    kept = [barcode for barcode, size in zip(barcodes, usable[::2], strict=True) if size >= 30]
    assert [read[:14] for read in written()[::2]] == [barcode[:14] for barcode in kept]
    assert set(map(len, written()[::2])) == {28} and not any(TRUSEQ[1][:8] in read for read in written()[1::2])


def test_a_dark_read_does_not_take_its_mate_and_spared_cycles_stay():
    reads = library(random.Random(5), 300, LENGTH, short=0, genome=GENOME)[0]
    reads[1:20:2], reads[0] = ["G" * LENGTH] * 10, "G" * LENGTH
    corrected(write_pairs(reads), "--trim-adapters")
    assert written()[:18] == [own for read in reads[2:20:2] for own in (read, "G")]
    corrected(write_pairs(reads), "--trim-adapters", "--spare", "R2:1-6")
    assert written()[1] == "G" * 6


def test_min_length_alone_drops_short_pairs():
    reads = write_pairs([GENOME[:50], GENOME[100:120], GENOME[200:250], GENOME[300:330]])
    assert corrected(reads, "--min-length", 30)[0]["counts"]["reads_too_short"] == 2
    assert written() == [GENOME[200:250], GENOME[300:330]]


def test_adapters_are_not_held_against_a_read_and_new_qualities_fit_it(sample):
    corrected(sample[0], "--trim-adapters", "--discard-untrusted", "--rescore")
    lines = Path("2.fq").read_text().split("\n")
    assert len(written()) > 0.9 * len(sample[1]) and list(map(len, lines[1::4])) == list(map(len, lines[3::4]))


def test_qualities_and_tags_are_cut_with_the_read():
    reads, scores = library(random.Random(6), 100, LENGTH)[0][::2], "".join(map(chr, range(60, 70))) * 8
    records = (
        f"r{number}\t4\t*\t0\t0\t*\t*\t0\t0\t{read}\t{scores}\tOQ:Z:{scores}\n" for number, read in enumerate(reads)
    )
    Path("in.sam").write_text("@HD\tVN:1.6\n" + "".join(records))
    seqmend("correct", "in.sam", "-o", "out.bam", "--adapter", "truseq", "--method", "bfc", "--quality-offset", 33)
    with pysam.AlignmentFile("out.bam", check_sq=False) as file:
        found = [(read.query_length, read.qual, read.get_tag("OQ")) for read in file]
    assert all(own == tag == scores[:size] for size, own, tag in found) and sum(row[0] < LENGTH for row in found) > 15


def test_map_correct_names_the_step_that_it_lacks(sample):
    words = ["map-correct", sample[0][0], "-x", FIXTURES / "v1.kmers", "-o", "1.fq", "--trim-adapters"]
    assert "run adapter-build" in seqmend(*words, expect=2).err


def test_a_version_1_index_still_trims():
    reads, indexes = [GENOME[:60] + TRUSEQ[0]], ["-x", FIXTURES / "v1.kmers", "-x", FIXTURES / "v1.adapters"]
    seqmend("map-correct", write_fastq(Path("in.fq"), reads), *indexes, "-o", "1.fq")
    assert sequences_of(Path("1.fq")) == [GENOME[:60]]
