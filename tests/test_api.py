"""The public Python surface."""

import json
import shlex
import subprocess
import sys
from pathlib import Path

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


def test_any_option_is_a_keyword_and_the_paths_come_back(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    support.seqmend(*shlex.split("simulate -o s_R1.fq -p s_R2.fq --genome-size 5000"))
    support.seqmend(*shlex.split("correct s_R1.fq s_R2.fq --outdir a -k 17,41 --min-probability 0.99 --rescore"))
    report = seqmend.correct_files(
        Path().glob("s_R?.fq"), outdir="-b", k=[17, 41], min_probability=0.99, rescore=True, changes="c", json="j"
    )
    assert report["outputs"] == {"reads": ["-b/s_R1.fq", "-b/s_R2.fq"], "changes": "c", "json": "j"}
    assert Path("a/s_R2.fq").read_text() == Path("-b/s_R2.fq").read_text()
    assert json.loads(Path("j").read_text())["command"][:2] == ["seqmend", "correct"]
    assert capsys.readouterr().err == ""

    result = seqmend.evaluate_files("s_R1.fq", "a/s_R1.fq", multiqc=tmp_path / "m")
    assert [Path(path).is_file() for path in result["outputs"]["multiqc"]] == [True] * 4
    Path("saved.json").write_text(json.dumps(result))
    assert seqmend.evaluate_files(compare="saved.json", html="c.html")["outputs"] == {"html": "c.html"}


def test_the_functions_leave_the_environment_alone():
    code = "import os, seqmend; before = dict(os.environ); seqmend.correct_files; print(os.environ == before)"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, env={}).stdout == "True\n"


@pytest.mark.parametrize(
    "options",
    [
        {"method": "other"},
        {"memory": 4000},
        {"threads": 0},
        {"threads": "many"},
        {"threads": [1, 2]},
        {"k": 1.5},
        {"k": 21, "kmer_size": 21},
        {"min_probability": 2},
        {"rescore": "no"},
        {"indels": True},
        {"html": 3},
        {"html": "a\0b"},
        {"tmp_dir": b"bytes"},
        {"outdir": "also"},
        {"colour": "blue"},
    ],
    ids=str,
)
def test_a_bad_argument_is_refused_and_nothing_is_written(options, tmp_path):
    reads = support.write_fastq(tmp_path / "reads.fq", ["ACGT"])
    with pytest.raises(seqmend.SeqmendError):
        seqmend.correct_files(reads, tmp_path / "out.fq", **options)
    assert list(tmp_path.iterdir()) == [reads]


def test_faults_are_raised_as_one_kind_of_error(tmp_path):
    reads = support.write_fastq(tmp_path / "reads.fq", ["ACGT"])
    for call in (
        lambda: seqmend.correct_files(reads, reads),
        lambda: seqmend.correct_files(None, tmp_path / "out.fq"),
        lambda: seqmend.correct_files([], tmp_path / "out.fq"),
        lambda: seqmend.evaluate_files(reads, tmp_path / "missing.fq"),
        lambda: seqmend.evaluate_files(),
        lambda: seqmend.open_index(reads),
        lambda: seqmend.open_index(3),
    ):
        with pytest.raises(seqmend.SeqmendError):
            call()
