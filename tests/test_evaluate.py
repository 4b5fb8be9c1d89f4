"""evaluate against true reads and with neither: arithmetic, matching, and plain references for the kernels."""

import json
import random
import tracemalloc
from collections import Counter

import numpy as np
import pytest

from seqmend import SeqmendError, evaluate_files
from seqmend.evaluate.measure import spectra
from seqmend.evaluate.measure.blocks import Block, Reads
from seqmend.reads.text import records
from seqmend.simulate.options import SimulateOptions
from seqmend.simulate.run import simulate_reads
from support import batch_of, canonical, random_sequence, seqmend, seqmend_process, substituted, write_fastq

RNG = random.Random(6)
TRUE = [random_sequence(RNG, 50) for _ in range(6)]


def fasta(path, reads):
    """Each read is a sequence, or a name and a sequence."""
    named = [(f"r{number}", read) if isinstance(read, str) else read for number, read in enumerate(reads)]
    path.write_text("".join(f">{name}\n{bases}\n" for name, bases in named))
    return path


def judged(folder, raw, corrected, truth=None, **options):
    files = [fasta(folder / name, reads) for name, reads in (("raw", raw), ("corrected", corrected))]
    return evaluate_files(*files, truth=() if truth is None else fasta(folder / "truth", truth), **options)


def totals(result):
    return result["errors_before"], result["errors_after"], result["errors_introduced"]


def test_each_metric_by_arithmetic(tmp_path):
    """300 bases hold 6 errors: 4 are fixed, 1 is missed and 1 becomes another wrong base. 1 right base is spoilt."""
    raw = [substituted(TRUE[0], 0, 9, 49), substituted(TRUE[1], 9, 20), substituted(TRUE[2], 30), *TRUE[3:]]
    corrected = [TRUE[0], substituted(TRUE[1], 20), substituted(TRUE[2], 30, 30), substituted(TRUE[3], 5), *TRUE[4:]]
    result = judged(tmp_path, raw, corrected, TRUE)
    assert totals(result) == (6, 3, 1)
    assert (result["error_rate_before"], result["error_rate_after"]) == (6 / 300, 3 / 300)
    assert result["truth"] == pytest.approx(
        {
            "true_positives": 4,
            "false_positives": 1,
            "false_negatives": 2,
            "true_negatives": 293,
            "gain": (4 - 1) / 6,
            "recall": 4 / 6,
            "precision": 4 / 5,
            "specificity": 293 / 294,
            "correction_ratio": 6 / 3,
            "wrong_base_assignments": 1,
            "wrong_base_share": 1 / 5,
            "erroneous_share_before": 3 / 6,
            "erroneous_share_after": 3 / 6,
            "reads_better": 2,
            "reads_worse": 1,
            "errors_trimmed": 0,
            "errors_dropped": 0,
        }
    )
    before, after = (result["errors"][f"by_cycle_{when}"] for when in ("before", "after"))
    assert {at: count for at, count in enumerate(before["errors"]) if count} == {0: 1, 9: 2, 20: 1, 30: 1, 49: 1}
    assert np.flatnonzero(after["errors"]).tolist() == [5, 20, 30]
    assert before["bases"] == after["bases"] == [6] * 50
    assert result["verdict"][0] == "Correction removed 50.0% of the errors."


def test_trimming_and_dropping_gain_nothing(tmp_path):
    raw = [substituted(TRUE[0], 2, 20, 47), substituted(TRUE[1], 5, 6), substituted(TRUE[2], 25), TRUE[3]]
    result = judged(tmp_path, raw, [("r0", raw[0][4:45]), ("r2", TRUE[2][:40]), ("r3", "")], TRUE[:4])
    assert totals(result) == (6, 1, 0)
    assert [result["truth"][name] for name in ("errors_trimmed", "errors_dropped", "gain")] == [2, 2, 1 / 2]
    names = "reads_trimmed", "bases_trimmed", "reads_dropped", "bases_dropped", "substitutions", "deletions"
    assert [result["counts"][name] for name in names] == [3, 9 + 10 + 50, 1, 50, 1, 0]
    assert result["verdict"][0] == "Correction removed 50.0% of the errors in the bases that were kept."


def test_indels(tmp_path):
    true = "ACGTTGCATGCCGATAGCTAGGCTTAACGGATCCTAGTCAGGTACCTGAA"
    lacking, extra = true[:20] + true[21:], true[:12] + "T" + true[12:]
    shifted = true[:3] + true[4:] + "C"  # as long as its truth, with a deletion and an insertion
    trimmed = substituted(lacking, 45)
    result = judged(
        tmp_path, [lacking, extra, shifted, true, trimmed], [true, true, shifted, extra, lacking[5:40]], [true] * 5
    )
    assert totals(result) == (1 + 1 + 2 + 0 + 2, 0 + 0 + 2 + 1 + 1, 1)
    assert result["truth"]["errors_trimmed"] == 1
    assert [result["counts"][name] for name in ("insertions", "deletions", "substitutions")] == [2, 1, 0]


def test_a_deletion_near_an_end_is_not_taken_for_trimming(tmp_path):
    counts = judged(tmp_path, [TRUE[0] + "ACGT"] * 2, [TRUE[0] + "ACT", TRUE[0] + "ACG"])["counts"]
    assert [counts[name] for name in ("deletions", "substitutions", "bases_trimmed")] == [1, 0, 1]


def test_unknown_bases_are_errors_in_reads_and_not_judged_in_the_truth(tmp_path):
    result = judged(tmp_path, ["NCGTACGTAA"], ["acgtacgtcc"], ["ACGTACGTNN"])
    assert (*totals(result), result["error_rate_before"]) == (1, 0, 0, 1 / 8)
    assert result["truth"]["correction_ratio"] is None


def edit_distance(read, true):
    row = list(range(len(true) + 1))
    for number, base in enumerate(read, 1):
        diagonal, row[0] = row[0], number
        for at, other in enumerate(true, 1):
            diagonal, row[at] = row[at], min(row[at] + 1, row[at - 1] + 1, diagonal + (base != other))
    return row[-1]


def plain_errors(read, true):
    mismatches = sum(map(str.__ne__, read, true))
    if len(read) == len(true) and mismatches <= 12:
        return mismatches
    edits = edit_distance(read, true)
    return edits if len(read) != len(true) or edits < mismatches - 3 else mismatches


def damaged(rng, read, edits):
    for _ in range(edits):
        at = rng.randrange(len(read) + 1)
        read = read[:at] + rng.choice(["", *"ACGT"]) + read[at + rng.randrange(2) :]
    return read


def test_error_counts_agree_with_a_plain_edit_distance(tmp_path):
    rng = random.Random(1)
    truth = [random_sequence(rng, rng.choice([0, 1, 5, 40, 90, 130])) for _ in range(300)]
    raw = [damaged(rng, true, rng.randrange(1 + len(true) // 6)) for true in truth]
    result = judged(tmp_path, raw, truth, truth)
    expected = sum(map(plain_errors, raw, truth))
    assert totals(result) == (expected, 0, 0)
    assert sum(result["errors"]["by_cycle_before"]["errors"]) == expected


@pytest.mark.parametrize("offset", [33, 64])
def test_changes_by_cycle_quality_and_substitution(tmp_path, offset):
    scores = "".join(chr(offset + score) for score in [40] * 10 + [2, 20])
    raw = write_fastq(tmp_path / "raw.fq", [("ACGTACGTACGT", scores), ("ACGTACGTACNT", scores)])
    result = evaluate_files(raw, fasta(tmp_path / "corrected.fa", ["ACGTACGTACAT", "ACGTACGTACGC"]))
    changes = result["changes"]
    assert changes["by_cycle"] == {"bases": [2] * 12, "changed": [0] * 10 + [2, 1]}
    assert changes["by_quality"] == {"stated": [2, 20, 40], "bases": [2, 2, 20], "changed": [2, 1, 0]}
    assert +Counter(changes["by_substitution"]) == {"G>A": 1, "N>G": 1, "T>C": 1}
    assert (result["mode"], "errors_before" in result) == ("changes", False)


def plain_spectrum(reads, k):
    kmers = Counter(canonical(read[at : at + k]) for read in reads for at in range(len(read) - k + 1))
    return Counter(count for kmer, count in kmers.items() if "N" not in kmer)


def spectrum_of(reads, k, block_reads):
    sample = spectra.Spectra(k)
    for start in range(0, len(reads), block_reads):
        batch = batch_of(reads[start : start + block_reads])
        block = Block(Reads(batch.bases, batch.starts, np.zeros(len(batch.starts) - 1, np.uint64)))
        sample.add(sample.draw(block, block))
    return sample.report(None)


@pytest.mark.parametrize("k", [11, 21, 32, 70])
def test_spectrum_agrees_with_plain_counting(k):
    rng = random.Random(k)
    genome = random_sequence(rng, 500) + "N" + "AT" * 50 + random_sequence(rng, 300)
    reads = [canonical(genome[at : at + rng.randrange(150)]) for at in rng.choices(range(900), k=200)]
    histogram = spectrum_of(reads, k, 50)["before"]
    assert dict(zip(histogram["count"], histogram["kmers"], strict=True)) == plain_spectrum(reads, k)


def test_a_sampled_spectrum_is_near_the_whole_and_the_same_however_it_is_fed(monkeypatch):
    monkeypatch.setattr(spectra, "MOST_KMERS", 2**13)
    rng = random.Random(2)
    reads = [random_sequence(rng, 120) for _ in range(1000)] * 2
    spectrum = spectrum_of(reads, 21, 2000)
    assert spectrum == spectrum_of(reads[::-1], 21, 37)
    assert (spectrum["sampled_share"], spectrum["before"]["count"]) == (1 / 16, [2])
    assert spectrum["before"]["kmers"][0] == pytest.approx(100_000, rel=0.05)


@pytest.fixture
def sample(monkeypatch):
    """Pairs with one name for both mates, in many small blocks. Each read has two errors, and loses one."""
    monkeypatch.setattr(records, "CHUNK_BYTES", 700)
    rng = random.Random(3)
    truth = [(f"p{number // 2}", random_sequence(rng, 60)) for number in range(200)]
    raw, corrected = ([(name, substituted(true, *places)) for name, true in truth] for places in ((7, 30), (7,)))
    return raw, corrected, truth


def shuffled(reads):
    return random.Random(4).sample(reads, len(reads))


TOOLS = {
    "keeps all": lambda reads: reads,
    "adds to names": lambda reads: [(f"{name}/{at % 2 + 1} fixed", bases) for at, (name, bases) in enumerate(reads)],
    "renames": lambda reads: [(str(number), bases) for number, (_, bases) in enumerate(reads)],
    "renames to other reads' names": lambda reads: [(f"p{at + 1}", bases) for at, (_, bases) in enumerate(reads)],
    "shuffles": shuffled,
    "reverses": lambda reads: reads[::-1],
}


@pytest.mark.parametrize("drops", [False, True])
@pytest.mark.parametrize("trims", [False, True])
@pytest.mark.parametrize("tool", TOOLS)
def test_tools_that_trim_drop_rename_or_reorder(tmp_path, sample, tool, trims, drops):
    raw, corrected, truth = sample
    kept = [read for number, read in enumerate(corrected) if not drops or (number % 7 > 1 and number > 30)]
    result = judged(
        tmp_path, raw, TOOLS[tool]([(name, bases[3:50] if trims else bases) for name, bases in kept]), truth
    )
    assert totals(result) == (400, len(kept), 0)
    assert result["truth"]["gain"] == 0.5
    assert result["counts"]["reads_dropped"] == 200 - len(kept)
    assert result["counts"]["bases_trimmed"] == 13 * len(kept) * trims


@pytest.mark.parametrize("tool", TOOLS)
def test_truth_that_is_renamed_or_reordered(tmp_path, sample, tool):
    raw, corrected, truth = sample
    assert totals(judged(tmp_path, raw, corrected, TOOLS[tool](truth))) == (400, 200, 0)


def test_a_read_rewritten_beyond_recognition_is_still_judged(tmp_path):
    corrected = [(f"r{number}", read) for number, read in enumerate([*TRUE[:5], substituted(TRUE[5], *range(50))])]
    for order in corrected, corrected[::-1]:
        result = judged(tmp_path, TRUE, order, TRUE)
        assert (result["counts"]["reads_dropped"], result["truth"]["reads_worse"]) == (0, 1)


def test_two_files_of_mates_against_one_of_both(tmp_path, sample):
    raw, corrected, truth = sample
    raws = [fasta(tmp_path / f"raw{mate}", raw[mate::2]) for mate in (0, 1)]
    result = evaluate_files(raws, fasta(tmp_path / "both", corrected), truth=fasta(tmp_path / "truth", truth))
    assert totals(result) == (400, 200, 0)


@pytest.mark.parametrize("side", ["corrected", "true"])
@pytest.mark.parametrize("fault", ["other sample", "other names", "other mate", "renamed and shuffled", "uneven"])
def test_files_that_do_not_belong_together(tmp_path, sample, side, fault):
    raw, corrected, truth = (reads[::2] for reads in sample)
    rng = random.Random(5)
    wrong = {
        "other sample": [(name, random_sequence(rng, 60)) for name, _ in truth],
        "other names": [random_sequence(rng, 60) for _ in range(70)],
        "other mate": sample[2][1::2],
        "renamed and shuffled": TOOLS["renames"](shuffled(truth)),
        "uneven": truth[:-1] if side == "true" else [*truth, ("more", TRUE[0])],
    }[fault]
    with pytest.raises(SeqmendError, match=f"do not belong together as {side} and raw reads"):
        judged(tmp_path, raw, *((corrected, wrong) if side == "true" else (wrong, truth)), html=tmp_path / "x.html")
    assert not (tmp_path / "x.html").exists()


def test_threads_and_block_size_change_nothing(tmp_path, monkeypatch):
    raw, truth = tmp_path / "raw.fq", tmp_path / "truth.fa"
    simulate_reads([raw], SimulateOptions(genome_size=30_000, error_rate=0.03, indel_rate=0.001), [truth])
    first = evaluate_files(raw, truth, truth=truth, threads=1)
    monkeypatch.setattr(records, "CHUNK_BYTES", 30_000)
    assert evaluate_files(raw, truth, truth=truth, threads=3) == first
    assert first["spectrum"]["sampled_share"] < 1


def test_memory_does_not_grow_with_the_reads(tmp_path, monkeypatch):
    monkeypatch.setattr(records, "CHUNK_BYTES", 2**15)
    monkeypatch.setattr(spectra, "MOST_KMERS", 2**12)
    raw, truth, peaks = tmp_path / "raw.fq", tmp_path / "truth.fa", []
    for size in 1000, 30_000, 300_000:  # the first run loads the kernels
        simulate_reads([raw], SimulateOptions(genome_size=size), [truth])
        tracemalloc.start()
        evaluate_files(raw, truth, truth=truth, threads=1)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < peaks[1] + 2**21  # a quarter of the added bases


def test_no_reads_and_no_reads_left(tmp_path):
    empty = judged(tmp_path, [], [], [])
    assert (totals(empty), empty["truth"]["gain"], empty["warnings"]) == ((0, 0, 0), None, ["there are no reads"])
    assert judged(tmp_path, TRUE, [], TRUE)["verdict"] == ["The corrector returned none of the 6 reads."]


def test_a_pipe_in_and_json_out(tmp_path):
    raw, truth = fasta(tmp_path / "raw", [substituted(read, 3) for read in TRUE]), fasta(tmp_path / "truth", TRUE)
    words = "evaluate", "--raw", raw, "--corrected", "-", "--truth", truth, "--json", "-"
    done = seqmend_process(*words, input=truth.read_bytes())
    assert totals(json.loads(done.stdout)) == (6, 0, 0)
    assert b"Correction removed 100% of the errors." in done.stderr


@pytest.mark.parametrize(
    ("words", "code", "message"),
    [
        ("--raw a", 2, "--corrected"),
        ("--raw a --corrected a --truth a --reference a", 2, "not both"),
        ("--raw a --corrected a --vcf a", 2, "--vcf needs --reference"),
        ("--raw a --raw a --corrected a --corrected a --corrected a", 2, "as many files"),
        ("--raw a --corrected a --html a", 2, "also an input"),
        ("--raw a --corrected b", 1, "no such file"),
        ("--raw a --corrected a --interleaved", 1, "out of step"),
        ("--raw a --corrected a --run-json a", 1, "not as seqmend's --json writes it"),
        ("--raw a --corrected a --run-json odd", 1, "takes the --json of a correction"),
        ("--compare odd --html x", 1, "not as seqmend's --json writes it"),
        ("--compare odd", 1, "not as seqmend's --json writes it"),
    ],
)
def test_refusals(tmp_path, monkeypatch, words, code, message):
    monkeypatch.chdir(tmp_path)
    fasta(tmp_path / "a", TRUE)
    (tmp_path / "odd").write_text('{"tool": "evaluate", "counts": 3}')
    assert message in seqmend("evaluate", *words.split(), expect=code).err
