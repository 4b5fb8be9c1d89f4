"""The public Python surface."""

import shlex
import subprocess
import sys

import pytest

import seqmend
import support


def test_importing_loads_nothing_heavy():
    code = "import seqmend, sys; print([name for name in ('numpy', 'numba', 'typer') if name in sys.modules])"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "[]\n"


def test_the_functions_do_what_the_commands_do(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    support.seqmend(*shlex.split("simulate -o 1.fq -p 2.fq --truth 1.fa --truth 2.fa --genome-size 5000"))
    support.seqmend(*shlex.split("correct 1.fq 2.fq -o a1.fq -p a2.fq --method bfc -k 23"))
    report = seqmend.correct_files(["1.fq", "2.fq"], ["b1.fq", tmp_path / "b2.fq"], method="bfc", k=23)
    assert (tmp_path / "a2.fq").read_text() == (tmp_path / "b2.fq").read_text()
    assert (report["parameters"]["k"], report["warnings"]) == ([23], [])
    result = seqmend.evaluate_files(["1.fq", "2.fq"], ["b1.fq", "b2.fq"], truth=["1.fa", "2.fa"])
    assert result["counts"]["substitutions"] == report["counts"]["substitutions"]
    assert result["truth"]["gain"] > 0.9

    support.seqmend(*shlex.split("kmer-count 1.fq -o x.kmers -k 23"))
    index = seqmend.open_index("x.kmers")
    assert (index.kind, index.format_version) == ("kmers", 1)
    assert index.array("k23/histogram").sum() == index.header["layers"][0]["distinct"]


def test_faults_are_raised_as_one_kind_of_error(tmp_path):
    reads = support.write_fastq(tmp_path / "reads.fq", ["ACGT"])
    for call in (
        lambda: seqmend.correct_files(reads, tmp_path / "out.fq", method="other"),
        lambda: seqmend.correct_files(reads, reads),
        lambda: seqmend.evaluate_files(reads, tmp_path / "missing.fq"),
        lambda: seqmend.open_index(reads),
    ):
        with pytest.raises(seqmend.SeqmendError):
            call()
