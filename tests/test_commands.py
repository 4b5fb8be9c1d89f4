"""What all commands share."""

import json
import subprocess
import sys

import pytest

from read_sets import save, simulated_pairs
from seqmend.cli.main import COMMANDS
from seqmend.correct.methods import Method
from seqmend.version import __version__
from support import seqmend, seqmend_process

LIGHT_RUNS = """
import sys
from seqmend.cli.app import exit_code
from seqmend.cli.main import COMMANDS, build_app
from seqmend.correct.methods import Method
for name in COMMANDS:
    for flag in "--help", "--version":
        assert exit_code(build_app((name,)), [name, flag]) == 0
assert exit_code(build_app(), ["--help"]) == exit_code(build_app(), ["--version"]) == 0
for method in Method:
    assert exit_code(build_app(("correct",)), ["correct", "-", "-o", "x", "--dry-run", "--method", method]) == 0
assert not {"numba", "llvmlite", "pysam"} & set(sys.modules)
"""


def test_help_version_and_dry_runs_import_no_numba():
    printed = subprocess.run([sys.executable, "-c", LIGHT_RUNS], stdout=subprocess.PIPE, text=True, check=True).stdout
    assert printed.count(f"seqmend {__version__}\n") == printed.count("Usage") == len(COMMANDS) + 1
    assert printed.count("\nmap-correct -x") == len(Method)


@pytest.mark.skipif(sys.platform != "linux", reason="threads are counted in /proc")
def test_starting_a_command_starts_no_threads_for_linear_algebra(monkeypatch):
    monkeypatch.delenv("OPENBLAS_NUM_THREADS", raising=False)
    code = "import os, seqmend.cli.main, numpy; print(len(os.listdir('/proc/self/task')))"
    assert subprocess.check_output([sys.executable, "-c", code]) == b"1\n"


@pytest.mark.parametrize(
    "words, message",
    [
        ("-o in", "the output in is also an input"),
        ("-o x --changes ./x", "is also another output"),
        ("-o x --json in", "is also an input"),
        ("-o x --memory 4", "takes a size with a unit"),
        ("-o x --memory 0M", "would do"),
        ("-o x -k 10", "from 11 to 127"),
        ("-o x --quality-offset 59", "must be 33 or 64"),
        ("-o x --method mec --indels", "does not apply to the method mec"),
    ],
)
def test_bad_usage_is_exit_2(tmp_path, monkeypatch, words, message):
    monkeypatch.chdir(tmp_path)
    save(tmp_path / "in", b">r\nACGT\n")
    assert message in seqmend("correct", "in", *words.split(), expect=2).err
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b">r\nACGT\n"]


def test_indexes_must_suit_the_method(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save(tmp_path / "in", simulated_pairs().firsts)
    seqmend("kmer-count", "in", "-k", 21, "-o", "kmers")
    seqmend("bloom-build", "kmers", "-o", "bloom")
    for words, message in [
        ("-x in", "in: not a seqmend index file"),
        ("-x kmers --method mec", "this is a kmers index, but"),
        ("-x kmers -x kmers", "a second kmers index"),
        ("-x kmers -x bloom", "needs exactly"),
    ]:
        assert message in seqmend("map-correct", "in", "-o", "out", *words.split(), expect=1).err
    assert not (tmp_path / "out").exists()


def test_after_warm_up_a_run_compiles_nothing(tmp_path):
    seqmend("warm-up", "--method", "mec", "--json", tmp_path / "json")
    assert json.loads((tmp_path / "json").read_text())["methods"] == ["mec"]
    run = seqmend_process("correct", save(tmp_path / "in", simulated_pairs().firsts), "-o", "-", "--method", "mec")
    assert run.returncode == 0 and b"Compiling" not in run.stderr
