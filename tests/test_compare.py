"""Evaluations side by side, and what counts as a gap among a corrector's changes."""

import csv
import json
import random
from pathlib import Path

import pytest

from support import random_sequence, seqmend, substituted, write_fastq
from test_composition import run, warnings_of


@pytest.fixture
def reads(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rng = random.Random(1)
    write_fastq(Path("raw.fq"), reads := [random_sequence(rng, 100) for _ in range(200)])
    return reads


def evaluate(name, corrected, raw="raw.fq"):
    Path(name).mkdir()
    run(f"evaluate --raw {raw} --corrected {write_fastq(Path(name, '=R1.fq'), corrected)} --json {name}.json")
    return json.loads(Path(f"{name}.json").read_text())


def test_evaluations_of_one_name_stay_apart_in_every_table(reads):
    evaluate("a", reads)
    evaluate("b", [substituted(read, 5) for read in reads])
    done = seqmend(
        "evaluate", *["--compare", "a.json", "--compare", "b.json", "--tsv", "t", "--json", "j", "--multiqc", "m"]
    )
    names = ["=R1 (a)", "=R1 (b)"]
    assert done.out.split("\n")[0].split() == " ".join(names).split()
    assert "warning" not in done.err
    rows = list(csv.DictReader(Path("t").read_text().splitlines(), delimiter="\t"))
    assert [(row["name"], row["substitutions"]) for row in rows] == [("'=R1 (a)", "0"), ("'=R1 (b)", "200")]
    assert [row["name"] for row in json.loads(Path("j").read_text())["comparison"]] == names
    assert list(json.loads(Path("m_stats_mqc.json").read_text())["data"]) == names
    assert seqmend("evaluate", *["--compare", "a.json", "--compare", "a.json", "--tsv", "-"]).out.count("\n") == 3
    assert "this is a comparison" in run("evaluate --compare j", expect=1)


def test_other_reads_of_the_same_size_draw_a_warning(reads):
    evaluate("a", reads)
    evaluate("b", reads, write_fastq(Path("other.fq"), [substituted(reads[0], 0), *reads[1:]]))
    evaluate("c", reads[::-1], write_fastq(Path("turned.fq"), reads[::-1]))
    assert "different raw reads" in warnings_of("evaluate --compare a.json --compare b.json")[0]
    assert warnings_of("evaluate --compare a.json --compare c.json") == []


def test_a_result_that_does_not_name_its_tool_is_compared(reads):
    result = evaluate("a", reads)
    Path("old.json").write_text(json.dumps({name: result[name] for name in result.keys() - {"tool", "raw_digest"}}))
    assert warnings_of("evaluate --compare a.json --compare old.json") == []


def test_a_rewritten_tail_is_substitutions_and_a_shift_is_gaps(reads):
    rng = random.Random(2)
    counts = evaluate("tails", [read[:70] + random_sequence(rng, 30) for read in reads])["counts"]
    assert counts["insertions"] == counts["deletions"] <= 1
    counts = evaluate("shifts", [read[:20] + read[21:60] + "A" + read[60:] for read in reads])["counts"]
    assert (counts["insertions"], counts["deletions"]) == (200, 200)
    counts = evaluate("both", [read[:20] + read[21:80] + random_sequence(rng, 20) for read in reads])["counts"]
    assert counts["deletions"] == pytest.approx(200, abs=3)
