"""The pipeline under a real Nextflow, against `seqmend correct`. Both commands must be on PATH."""

import csv
import gzip
import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from seqmend.correct.methods import Method

PIPELINE = Path(__file__).parent.parent
DATA = PIPELINE / "tests" / "data"
PAIR = [DATA / "test_R1.fastq.gz", DATA / "test_R2.fastq.gz"]
OFFLINE = {"NXF_OFFLINE": "true", "NXF_DISABLE_CHECK_LATEST": "true", "NXF_ANSI_LOG": "false"}
HEADER = "sample,fastq_1,fastq_2\n"
REQUESTS = ("memory", "time")
ODD_NAME = """Bob's "é" $(touch x) `y` $HOME; <b>"""


def nextflow(folder, *arguments, fails=False):
    words = ["nextflow", "run", PIPELINE, "--outdir", "out", "--max_cpus", 1, *arguments]
    done = subprocess.run(list(map(str, words)), cwd=folder, env=os.environ | OFFLINE, capture_output=True, text=True)
    assert bool(done.returncode) == fails, done.stdout + done.stderr
    return done.stdout + done.stderr


def tasks(folder):
    with (folder / "out" / "pipeline_info" / "trace.tsv").open() as file:
        return list(csv.DictReader(file, delimiter="\t"))


def table_of(folder):
    with (folder / "out" / "reports" / "samples.tsv").open() as file:
        return {row["sample"]: row for row in csv.DictReader(file, delimiter="\t")}


def unzipped(*paths):
    return b"".join(gzip.decompress(path.read_bytes()) for path in paths)


def first_sequence(fasta):
    return "".join(fasta.read_text().split(">")[1].splitlines()[1:])


def assert_as_correct(folder, results, name, lanes, method, *options):
    outputs = [[folder / f"{number}_{mate}.fq.gz" for mate in range(len(lane))] for number, lane in enumerate(lanes)]
    words = [word for lane in lanes for word in ("+", *lane)][1:]
    words += [word for lane in outputs for pair in zip(("-o", "-p"), lane, strict=False) for word in pair]
    subprocess.run(["seqmend", "correct", *words, "--method", method, *options, "--quiet"], check=True)
    for mate, expected in enumerate(zip(*outputs, strict=True), 1):
        assert unzipped(results / f"{name}_R{mate}.fastq.gz") == unzipped(*expected)


def test_a_cache_is_handed_to_every_task_that_could_compile(tmp_path):
    (tmp_path / "sheet.csv").write_text(HEADER + f"a,{PAIR[0]},{PAIR[1]}\n")
    subprocess.run(
        ["seqmend", "warm-up", "--method", "bfc"],
        check=True,
        env=os.environ | {"SEQMEND_CACHE_DIR": str(tmp_path / "jit")},
    )
    (tmp_path / "jit" / "mark").touch()
    nextflow(tmp_path, "--input", "sheet.csv", "--jit_cache", "jit", "--method", "bfc", "--shards", 2, "--skip_multiqc")
    assert len(list(tmp_path.glob("work/*/*/jit/mark"))) == sum(
        not re.search("JOIN|JUDGE", task["name"]) for task in tasks(tmp_path)
    )
    assert_as_correct(tmp_path, tmp_path / "out" / "corrected", "a", [PAIR], "bfc")


def test_by_default_each_method_corrects_a_sample_in_one_task(tmp_path):
    (tmp_path / "sheet.csv").write_text(HEADER + f"a,{PAIR[0]},{PAIR[1]}\n")
    nextflow(
        tmp_path,
        "--input",
        "sheet.csv",
        "--method",
        "mend,bcool",
        "--reference",
        DATA / "genome.fasta",
        "--skip_multiqc",
    )
    names = sorted(task["name"].split(":")[-1] for task in tasks(tmp_path))
    assert names == ["SEQMEND_CORRECT (a)"] * 2 + ["SEQMEND_EVALUATE (a)"] * 2 + ["SEQMEND_JUDGESAMPLES (samples)"]
    for method in "mend", "bcool":
        assert_as_correct(tmp_path, tmp_path / "out" / "corrected" / method, "a", [PAIR], method)
        assert json.loads((tmp_path / "out" / "reports" / method / "a.correct.json").read_text())["method"] == method


def test_every_method_in_shards_equals_correct(tmp_path):
    (tmp_path / "sheet.csv").write_text(HEADER + f"a,{PAIR[0]},{PAIR[1]}\n")
    options = ["--method", ",".join(Method), "--shards", 3, "--reference", DATA / "genome.fasta"]
    options += [] if shutil.which("multiqc") else ["--skip_multiqc"]
    nextflow(tmp_path, "--input", "sheet.csv", *options)
    for method in Method:
        assert_as_correct(tmp_path, tmp_path / "out" / "corrected" / method, "a", [PAIR], method)
        assert json.loads((tmp_path / "out" / "reports" / method / "a.join.json").read_text())["shards"] == 3
    counting = [task["name"] for task in tasks(tmp_path) if "SEQMEND_MEND:" in task["name"] and "KMER" in task["name"]]
    assert len(counting) == 3 and all("KMERCOUNT" in name for name in counting)
    assert sum("SEQMEND_SPLIT" in task["name"] for task in tasks(tmp_path)) == 1
    assert sum("SEQMEND_SURVEY" in task["name"] for task in tasks(tmp_path)) == 3
    assert not any("WARMUP" in task["name"] for task in tasks(tmp_path)) and not list(tmp_path.glob("work/*/*/jit"))
    if shutil.which("multiqc"):
        assert "a (bfc-bloom)" in (tmp_path / "out" / "multiqc" / "multiqc_report.html").read_text()


@pytest.mark.parametrize("shards", [[], ["--shards", 3, "--gzip_shards"]])
def test_trimming_and_a_cap_on_depth_equal_those_of_correct(tmp_path, shards):
    pair, simulation = [tmp_path / "1.fq.gz", tmp_path / "2.fq.gz"], "--genome-size 5000 --two-colour --adapters 0.3"
    subprocess.run(["seqmend", "simulate", "-o", pair[0], "-p", pair[1], *simulation.split()], check=True)
    (tmp_path / "sheet.csv").write_text(HEADER + f"a,{pair[0]},{pair[1]}\n")
    options = "--trim-adapters --min-length 30 --max-depth 15"
    parameters = re.sub(r"(?<=\w)-", "_", options).split()
    nextflow(tmp_path, "--input", "sheet.csv", "--method", "mend,bfc", "--skip_multiqc", *shards, *parameters)
    for method in "mend", "bfc":
        assert_as_correct(tmp_path, tmp_path / "out" / "corrected" / method, "a", [pair], method, *options.split())


@pytest.mark.parametrize(("method", "shards"), [("mend", 3), ("mec", 1), ("bfc", None)])
def test_a_sheet_from_excel_with_every_kind_of_sample(tmp_path, method, shards):
    lanes = [[tmp_path / f"lane {lane}'s $R{mate}[0].fq" for mate in (1, 2)] for lane in (1, 2)]
    for first, second, source in zip(*lanes, PAIR, strict=True):
        lines = unzipped(source).splitlines(keepends=True)
        first.write_bytes(b"".join(lines[:600]))
        second.write_bytes(b"".join(lines[600:]))
    empty = [tmp_path / "empty_1.fq.gz", tmp_path / "empty_2.fq"]
    empty[0].write_bytes(gzip.compress(b""))
    empty[1].touch()
    with (tmp_path / "sheet.csv").open("w", encoding="utf-8-sig", newline="") as file:
        csv.writer(file, delimiter=";").writerows(
            [
                [" Sample", "FASTQ_1 ", "Fastq_2", "notes"],
                [ODD_NAME, *(path.name for path in lanes[0]), "two\nlines"],
                ["", "", "", ""],
                ["007", f" {PAIR[0]} "],
                [ODD_NAME, *lanes[1]],
                ["blank", *empty],
                [],
            ]
        )
    options = ["--method", method, *(["--shards", shards] if shards else []), "--skip_multiqc"]
    nextflow(tmp_path, "--input", "sheet.csv", *options)
    results = tmp_path / "out" / "corrected"
    for name, sample in {ODD_NAME: lanes, "007": [PAIR[:1]], "blank": [empty]}.items():
        assert_as_correct(tmp_path, results, name, sample, method)
        assert (
            json.loads((results.parent / "reports" / method / f"{name}.evaluate.json").read_text())["sample_name"]
            == name
        )
        assert "All samples" in (results.parent / "reports" / method / f"{name}.html").read_text()
    rows = table_of(tmp_path)
    assert rows["blank"]["findings"] == "empty" and int(rows[ODD_NAME]["reads"]) == unzipped(*PAIR).count(b"\n") // 4
    assert len(list(results.iterdir())) == 5 and not list(tmp_path.rglob("x"))


@pytest.mark.parametrize("shards", [[], ["--shards", 2]], ids=["whole", "scattered"])
def test_a_cut_file_stops_no_other_sample_and_resume_runs_only_its_own(tmp_path, shards):
    cut, old = tmp_path / "cut $2.fq.gz", tmp_path / "old.fq"
    cut.write_bytes(PAIR[1].read_bytes()[:-2000])
    lines = unzipped(PAIR[0]).splitlines()
    lines[3::4] = [bytes(letter + 31 for letter in line) for line in lines[3::4]]
    old.write_bytes(b"\n".join(lines) + b"\n")
    (tmp_path / "sheet.csv").write_text(HEADER + f"a,{PAIR[0]},{PAIR[1]}\nb,{old},\nc,{PAIR[0]},{cut}\n")
    has_multiqc, results = shutil.which("multiqc"), tmp_path / "out" / "corrected"
    options = ["--input", "sheet.csv", "--genome_size", 30000, *shards]

    closing = nextflow(tmp_path, *options, *["--skip_multiqc"] * (not has_multiqc), fails=True).split("Verdicts:")[1]
    assert sorted(path.name for path in results.iterdir()) == ["a_R1.fastq.gz", "a_R2.fastq.gz", "b_R1.fastq.gz"]
    assert_as_correct(tmp_path, results, "a", [PAIR], "mend")
    assert_as_correct(tmp_path, results, "b", [[old]], "mend")
    rows = table_of(tmp_path)
    assert [row["findings"] for row in rows.values()] == ["undersized", "undersized", "unreadable"]
    assert rows["c"]["notes"].startswith(f"{cut}, record ") and "Phred+64" in rows["b"]["warnings"]
    assert "cut short" in (tmp_path / "out" / "reports" / "mend" / "c.html").read_text()
    assert closing.startswith(" 2 warn, 1 fail") and "warn  a  undersized: " in closing
    assert re.search(r"b  warning: .*Phred\+64", closing) and f"could not be run:\n  c: {cut}, record " in closing
    if has_multiqc:
        parsed = json.loads((tmp_path / "out" / "multiqc" / "multiqc_data" / "multiqc_data.json").read_text())
        shown = parsed["report_saved_raw_data"]["multiqc_seqmend_samples_table"]
        assert [shown[name]["verdict"] for name in "abc"] == ["warn", "warn", "fail"]
        assert "cut short" in shown["c"]["notes"] and "Phred+64" in shown["b"]["warnings"]

    cut.write_bytes(PAIR[1].read_bytes())
    assert "could not be run" not in nextflow(tmp_path, *options, "--skip_multiqc", "-resume")
    run_again = {task["name"].split(" (")[1][0] for task in tasks(tmp_path) if task["status"] != "CACHED"}
    assert run_again == {"c", "s"}  # and the verdicts of all samples
    assert table_of(tmp_path)["c"]["findings"] == "undersized"
    assert_as_correct(tmp_path, results, "c", [PAIR], "mend")


def test_the_warning_of_a_step_between_others_reaches_the_console(tmp_path):
    pair = [tmp_path / "1.fq.gz", tmp_path / "2.fq.gz"]
    simulation = ["--genome-size", "10000", "--adapters", "0.05"]
    subprocess.run(["seqmend", "simulate", "-o", pair[0], "-p", pair[1], *simulation], check=True)
    (tmp_path / "sheet.csv").write_text(HEADER + f"a,{pair[0]},{pair[1]}\n")
    options = ["--method", "bfc", "--shards", 1, "--adapter", "nextera", "--skip_multiqc"]
    assert "a  warning: read 1 runs into another adapter" in nextflow(tmp_path, "--input", "sheet.csv", *options)


def test_the_warnings_of_a_survey_and_of_a_part_are_passed_on(tmp_path):
    """A limit on memory can bind in one task alone. Here it does in the second shard's and the second part's."""
    (tmp_path / "sheet.csv").write_text(HEADER + f"a,{PAIR[0]},{PAIR[1]}\n")
    (tmp_path / "limits.config").write_text("""process {
        withName: SEQMEND_SURVEY { beforeScript = { meta.piece == 1 ? 'export SLURM_MEM_PER_NODE=11' : '' } }
        withName: SEQMEND_KMERCOUNT { beforeScript = { meta.piece == 1 ? 'export SLURM_MEM_PER_NODE=12' : '' } }
    }""")
    has_multiqc = shutil.which("multiqc")
    options = ["--method", "mend,bfc", "--shards", 2, "-c", "limits.config", *["--skip_multiqc"] * (not has_multiqc)]
    closing = nextflow(tmp_path, "--input", "sheet.csv", *options).split("Verdicts:")[1]
    tables = [table_of(tmp_path)]
    if has_multiqc:
        parsed = json.loads((tmp_path / "out" / "multiqc" / "multiqc_data" / "multiqc_data.json").read_text())
        tables.append(parsed["report_saved_raw_data"]["multiqc_seqmend_samples_table"])
    for method, step in ("mend", "graphbuild"), ("bfc", "kmermerge"):
        for warning in "Slurm's limit of 11M", "Slurm's limit of 12M":
            assert f"a ({method})  warning: {warning}" in closing
            assert all(warning in table[f"a ({method})"]["warnings"] for table in tables)
        reports = tmp_path / "out" / "reports" / method
        whole, evaluation = (json.loads((reports / f"a.{name}.json").read_text()) for name in (step, "evaluate"))
        assert evaluation["run"]["spectra"][0]["genome_size"] == whole["layers"][0]["spectrum"]["genome_size"]


def test_a_sample_is_reported_whichever_of_its_steps_fails(tmp_path):
    """Each sample is named for the process that fails it. In one, the user's own errorStrategy leaves no note."""
    steps = ["SPLIT", "SURVEY", "PLAN", "KMERCOUNT", "GRAPHBUILD", "GRAPHCLEAN", "MODELBUILD", "ADAPTERBUILD"]
    steps += ["MAPCORRECT", "JOIN", "EVALUATE"]
    (tmp_path / "sheet.csv").write_text(HEADER + "".join(f"{name},{PAIR[0]},\n" for name in steps))
    (tmp_path / "faults.config").write_text("""process {
        beforeScript = {
            def is_hit = task.process != 'CORRECT_SHEET:MULTIQC' && task.process.endsWith("_${meta.sample}")
            is_hit = is_hit && meta.piece != 0
            is_hit ? "echo 'error: the disk is full' > .command.err; exit ${meta.sample == 'JOIN' ? 137 : 1}" : ''
        }
        withName: SEQMEND_GRAPHCLEAN { errorStrategy = 'ignore' }
    }""")
    options = ["--shards", 2, "--trim_adapters", "-c", "faults.config"]
    options += [] if shutil.which("multiqc") else ["--skip_multiqc"]
    closing = nextflow(tmp_path, "--input", "sheet.csv", *options, fails=True).split("could not be run:")[1]
    causes = {name: rf"SEQMEND_{name} \({name}(\.2)?\) ended with code 1: the disk is full" for name in steps}
    causes |= {"JOIN": "SEQMEND_JOIN .* killed by signal 9 at the last of 4 tries", "GRAPHCLEAN": "One of its tasks"}
    rows = table_of(tmp_path)
    for name, cause in causes.items():
        assert rows[name]["findings"] == "failed" and re.match(cause, rows[name]["notes"])
        assert re.search(f"  {name}: {cause}", closing)
    assert [path.name for path in (tmp_path / "out" / "corrected").iterdir()] == ["EVALUATE_R1.fastq.gz"]


def test_retry_with_more_memory_and_resume_after_a_kill(tmp_path):
    (tmp_path / "sheet.csv").write_text(HEADER + f"a,{PAIR[0]},{PAIR[1]}\n")
    (tmp_path / "faults.config").write_text(f"""process {{
        withName: SEQMEND_SPLIT {{ memory = {{ 60.MB * task.attempt ** 5 }} }}
        withName: SEQMEND_MAPCORRECT {{
            errorStrategy = 'finish'
            beforeScript = {{ meta.piece == 1 ? 'export PATH="{tmp_path}/bin:$PATH"' : '' }}
        }}
    }}""")
    killer = tmp_path / "bin" / "seqmend"
    killer.parent.mkdir()
    killer.write_text("#!/bin/sh\nkill -KILL $$\n")
    killer.chmod(0o755)
    options = ["--input", "sheet.csv", "--method", "bfc", "--shards", 3, "--skip_multiqc"]
    nextflow(tmp_path, *options, "-c", "faults.config", fails=True)
    failed = [(task["name"].split(":")[-1], task["exit"]) for task in tasks(tmp_path) if task["status"] == "FAILED"]
    assert failed == [("SEQMEND_SPLIT (a)", "2"), ("SEQMEND_MAPCORRECT (a.2)", "137")]
    assert not (tmp_path / "out" / "corrected").exists()
    killer.unlink()
    nextflow(tmp_path, *options, "-c", "faults.config", "-resume")
    assert {task["status"] for task in tasks(tmp_path) if "COUNT_SHARDS" in task["name"]} == {"CACHED"}
    assert_as_correct(tmp_path, tmp_path / "out" / "corrected", "a", [PAIR], "bfc")


def test_a_mistyped_option_is_not_retried(tmp_path):
    (tmp_path / "sheet.csv").write_text(HEADER + f"a,{PAIR[0]},{PAIR[1]}\n")
    (tmp_path / "typo.config").write_text("process { withName: SEQMEND_CORRECT { ext.args = '--min-probabilty 0.9' } }")
    options = ["-c", "typo.config", *["--skip_multiqc"] * (not shutil.which("multiqc"))]
    assert "--min-probabilty" in nextflow(tmp_path, "--input", "sheet.csv", *options, fails=True)
    assert [task["exit"] for task in tasks(tmp_path) if "SEQMEND_CORRECT" in task["name"]] == ["2"]
    assert table_of(tmp_path)["a"]["findings"] == "failed"


def test_every_killed_task_asks_for_twice_the_memory_and_time(tmp_path):
    (tmp_path / "sheet.csv").write_text(HEADER + f"a,{PAIR[0]},{PAIR[1]}\n")
    (tmp_path / "faults.config").write_text("""
        process.beforeScript = { task.attempt == 1 ? 'exit 137' : '' }
        trace.fields = 'name,attempt,memory,time'
        trace.raw = true
    """)
    options = ["--method", "mend,bfc-bloom,ec", "--shards", 2, "--skip_multiqc"]
    nextflow(tmp_path, "--input", "sheet.csv", "-stub", "-c", "faults.config", *options)
    first, second = (
        {
            (task["name"], field): int(task[field])
            for task in tasks(tmp_path)
            if task["attempt"] == attempt
            for field in REQUESTS
        }
        for attempt in ("1", "2")  # not by status: the trace may list a task that ended at once twice
    )
    assert first and second == {request: 2 * amount for request, amount in first.items()}


@pytest.mark.parametrize(
    ("sheet", "options", "message"),
    [
        (HEADER + f"a,{PAIR[0]},\n\nb,gone.fq,\n", [], "row 4: no such file: gone.fq"),
        (f"sample,reads,fastq_2\na,{PAIR[0]},\n", [], "row 1: the column fastq_1 is missing"),
        (HEADER + f"a,{PAIR[0]},{PAIR[1]}\na,{PAIR[0]},\n", [], "row 3: a sample's lanes must be all paired"),
        (HEADER + f"a,{PAIR[0]},{PAIR[0]}\n", [], "row 2: a file is given twice"),
        (HEADER + f"../a,{PAIR[0]},\n", [], "row 2: the sample's name"),
        (HEADER + f"a,{PAIR[0]},\n", ["--method", "bfc,best"], "--method cannot be 'bfc,best'"),
        (HEADER + f"a,{PAIR[0]},\n", ["--shards", 0], "--shards must be a whole number"),
    ],
    ids=["file", "column", "lanes", "twice", "name", "method", "shards"],
)
def test_faults_stop_the_run_before_any_task(tmp_path, sheet, options, message):
    (tmp_path / "sheet.csv").write_text(sheet)
    assert message in nextflow(tmp_path, "--input", "sheet.csv", *options, fails=True)
    assert not list(tmp_path.glob("work/*/*"))


@pytest.mark.skipif(not shutil.which("spades.py"), reason="SPAdes is not on PATH")
def test_the_example_of_the_manual_feeds_spades(tmp_path):
    """Its SPADES has the inputs and outputs of nf-core's module."""
    (example,) = re.findall(
        r"```groovy\n([^`]*SPADES\([^`]*)```", (PIPELINE.parent / "docs" / "nextflow.md").read_text()
    )
    (tmp_path / "seqmend").symlink_to(PIPELINE.parent.resolve())
    (tmp_path / "nextflow.config").write_text("\n".join(re.findall(r"^//.*?(process \{.*)", example, re.MULTILINE)))
    sample = f"tuple([id: 'a', single_end: false], [file('{PAIR[0]}'), file('{PAIR[1]}')])"
    start = f"workflow {{\n    ch_reads = channel.of({sample})"
    (tmp_path / "main.nf").write_text(
        (PIPELINE / "tests" / "neighbours.nf").read_text() + example.replace("workflow {", start)
    )
    subprocess.run(["nextflow", "run", "main.nf"], cwd=tmp_path, env=os.environ | OFFLINE, check=True)
    (assembly,) = tmp_path.glob("work/*/*/assembly")
    assert "ONLY assembling" in (assembly / "spades.log").read_text()
    contig, genome = (first_sequence(path) for path in (assembly / "contigs.fasta", DATA / "genome.fasta"))
    assert len(contig) > len(genome) / 2
    assert contig in genome or contig[::-1].translate(str.maketrans("ACGT", "TGCA")) in genome
    assert list(tmp_path.glob("work/*/*/a*_mqc.json"))
    (report,) = tmp_path.glob("work/*/*/a.correct.json")
    assert json.loads(report.read_text())["adapters"]["trimmed"]


def test_stubs(tmp_path):
    nextflow(tmp_path, "-profile", "test", "-stub", "--method", "mend,bfc-bloom,ec")
    assert len(list((tmp_path / "out" / "corrected").glob("*/*.fastq.gz"))) == 9
    assert (tmp_path / "out" / "multiqc" / "multiqc_report.html").exists()
