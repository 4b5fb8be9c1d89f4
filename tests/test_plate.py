"""correct-samples and judge-samples, on a small plate with each kind of spoiled well."""

import gzip
import html
import json
import os
import random
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import seqmend as api
from plate_support import SIZE, rows_of, write_well
from seqmend.pipeline.plate import run, sharing
from seqmend.pipeline.plate.sample import SampleJob, correct_sample
from seqmend.pipeline.plate.sharing import Share, is_outsized, shares_for
from seqmend.runtime.job import MB, Job, baseline_bytes
from support import seqmend, write_fastq
from test_report import OFFLINE, pictures_of, text_of

ODD = """=a "b" <i>'c"""
WELLS = {
    "A1": "sound",
    "A2": "even",
    "A10": "mixed",
    "B1": "contaminated",
    "B2": "shallow",
    "C1": "blank",
    ODD: "sound",
}
FINDINGS = {ODD: "", "A1": "", "A2": "mixed", "A10": "mixed", "B1": "contaminated", "B2": "shallow", "C1": "empty"}
FINDINGS |= {"C2": "unreadable", "C3": "unreadable"}


@pytest.fixture(scope="module")
def plate(tmp_path_factory):
    """With the reads in `run` and the results in `out`. C2 is cut short, and C3 is not reads at all."""
    folder = tmp_path_factory.mktemp("plate")
    for number, (name, kind) in enumerate(WELLS.items(), 1):
        write_well(folder / "run", f"{name}_S{number}_L001", kind, number)
    cut, other = (write_well(folder / "run", f"{name}_S9_L001", "shallow")[1] for name in ("C2", "C3"))
    cut.write_bytes(cut.read_bytes()[:9000])
    other.write_text("<html>Not found</html>")
    done = seqmend("correct-samples", folder / "run", "--outdir", folder / "out", "-t", 1, expect=1)
    (folder / "log").write_text(done.err)
    return folder


def json_of(plate, name):
    return json.loads((plate / "out" / "reports" / f"{name}.json").read_text())


def files_of(folder):
    """The JSON holds times."""
    paths = (path for path in folder.rglob("*") if path.is_file() and not path.match("reports/*.json"))
    return {path.relative_to(folder): path.read_bytes() for path in paths}


def test_each_well_is_judged_rightly_and_one_that_cannot_be_run_stops_no_other(plate):
    rows, log = rows_of(plate / "out"), (plate / "log").read_text()
    assert [(name.lstrip("'"), row["findings"]) for name, row in rows.items()] == list(FINDINGS.items())
    assert all((row["verdict"] == "pass") == (not row["findings"]) for row in rows.values())
    assert "cut short" in rows["C2"]["notes"] and "error: C2: " in log and "9 samples: 2 pass, 1 warn, 6 fail" in log
    assert log.endswith("error: 2 of the 9 samples could not be run: C2, C3\n")
    assert sorted(path.name for path in (plate / "out" / "corrected").iterdir()) == sorted(WELLS)


def test_the_figures_are_those_of_the_wells(plate):
    figures = {name: json_of(plate, name)["assessment"]["findings"][0]["figures"] for name in ("A2", "A10", "B1", "B2")}
    assert figures["A2"] == {"sites_per_mb": pytest.approx(3000, rel=0.3), "minor_share": pytest.approx(0.5, abs=0.07)}
    assert figures["A10"] == {"sites_per_mb": pytest.approx(3000, rel=0.3), "minor_share": pytest.approx(0.2, abs=0.05)}
    single_copy = 30 * (SIZE - 3000) / SIZE  # the share is of reads outside deep repeats and plasmids
    assert figures["B1"]["foreign_share"] == pytest.approx(2 / (2 + single_copy), abs=0.01)
    assert figures["B2"]["depth"] == pytest.approx(5, rel=0.15)
    sound = json_of(plate, "A1")
    assert sound["assessment"] == sound["assessment"] | {
        "depth": pytest.approx(30, rel=0.1),
        "genome_size": pytest.approx(SIZE + 600 + 4000, rel=0.1),
        "error_rate": sound["parameters"]["error_rate"],
        "gc": pytest.approx(0.5, abs=0.02),
        "q30": pytest.approx(0.995, abs=0.001),
        "insert_size": pytest.approx(250, abs=5),
    }


def test_a_sample_gets_the_reads_and_the_warnings_that_it_gets_alone_with_a_report_or_without(plate, tmp_path):
    reads, within = sorted((plate / "run").glob("B2_*")), json_of(plate, "B2")
    for reports in [], ["--html", tmp_path / "x.html"]:
        said = seqmend("correct", *reads, "--outdir", tmp_path, "--json", tmp_path / "x.json", *reports).err
        alone = json.loads((tmp_path / "x.json").read_text())
        assert re.findall("^warning: (.*)", said, re.M) == alone["warnings"] == within["warnings"]
        assert alone["sample_name"] == "B2" and "Verdict: fail\n  shallow: The depth is" in said
    assert re.findall(r"Warning:\s+(.*)\.", text_of(tmp_path / "x.html")) == alone["warnings"]
    for path in reads:
        assert (tmp_path / path.name).read_bytes() == (plate / "out" / "corrected" / "B2" / path.name).read_bytes()


def test_a_report_leads_with_the_verdict_and_states_one_error_rate(plate):
    text, pictures = text_of(page := plate / "out" / "reports" / "A10.html"), pictures_of(page)
    titles = "There are two strains", "k-mer spectrum", "Quality by cycle", "bases were changed", "Changes by cycle"
    assert sorted(titles, key=text.index) == list(titles) and text.lower().count("error rate") == 1
    assert "second strain" in pictures[0] and "read 1" in pictures[1] and "read 2" in pictures[1]
    assert "foreign" in pictures_of(page.with_name("B1.html"))[0]


def test_an_odd_name_stays_text(plate):
    assert f"'{ODD}" in rows_of(plate / "out")
    for page in plate / "out" / "samples.html", plate / "out" / "reports" / f"{ODD}.html":
        assert "<i>" not in page.read_text() and html.escape(ODD) in page.read_text()


def judge(plate, folder, names, *options):
    seqmend(
        "judge-samples", *(plate / "out" / "reports" / f"{name}.json" for name in names), "--outdir", folder, *options
    )
    return {name: row["findings"] for name, row in rows_of(folder).items()}


def test_the_tool_alone_writes_the_same_files(plate, tmp_path):
    judge(plate, tmp_path, FINDINGS)
    own, of_plate = files_of(tmp_path), files_of(plate / "out")
    assert len(own) == 6 + len(FINDINGS) and own == {path: of_plate[path] for path in own}


def test_what_is_expected_decides(plate, tmp_path):
    assert judge(plate, tmp_path, ["A2"]) == {"A2": ""} and "--expect isolate" in rows_of(tmp_path)["A2"]["notes"]
    assert judge(plate, tmp_path, ["A1", "A2"]) == {"A1": "", "A2": ""}
    assert judge(plate, tmp_path, ["A10"]) | judge(plate, tmp_path, ["B1"]) == {"A10": "mixed", "B1": "contaminated"}
    assert judge(plate, tmp_path, ["A2"], "--expect", "isolate") == {"A2": "mixed"}
    assert judge(plate, tmp_path, ["A10", "B1"], "--expect", "diploid") == {"A10": "", "B1": "contaminated"}
    assert set(judge(plate, tmp_path, ["A10", "B1", "B2"], "--expect", "metagenome").values()) == {""}
    assert judge(plate, tmp_path, ["A1", "B2"], "--min-depth", 4) == {"A1": "", "B2": ""}
    assert judge(plate, tmp_path, ["A1"], "--min-depth", 40, "--genome-size", "10k") == {"A1": "shallow,contaminated"}
    assert judge(plate, tmp_path, ["A1"], "--genome-size", "0.1 Mb") == {"A1": "undersized"}


@pytest.mark.parametrize("method", ["mend", "bfc"])
@pytest.mark.parametrize("letters", ["N", "ACGT"])
def test_reads_that_share_nothing_are_a_blank_well(tmp_path, letters, method):
    rng = random.Random(1)
    reads = write_fastq(tmp_path / "in.fq", ["".join(rng.choices(letters, k=80)) for _ in range(300)])
    found = api.correct_files(reads, tmp_path / "out.fq", method=method, threads=1)["assessment"]
    assert [finding["name"] for finding in found["findings"]] == ["empty"] and found["genome_size"] is None


def test_a_second_genome_of_the_same_depth_shows_by_its_gc(plate, tmp_path):
    report = json_of(plate, "A1")
    report["steps"]["model-build"]["genomes"]["second_gc"] = {"main": 0.51, "other": 0.33, "share": 0.4}
    (tmp_path / "A1.json").write_text(json.dumps(report))
    seqmend("judge-samples", tmp_path / "A1.json", "--outdir", tmp_path)
    assert rows_of(tmp_path)["A1"]["notes"].startswith("40% of the bases are of a second genome, with 33% GC")


def test_a_metagenome_is_contaminated_only_if_it_should_be_an_isolate(tmp_path):
    reads = write_well(tmp_path, "soil_S1_L001", "community")
    found = api.correct_files(reads, outdir=tmp_path / "out", json=tmp_path / "soil.json", threads=1)["assessment"]
    assert (found["verdict"], found["library"], found["genome_size"]) == ("pass", "uneven", None)
    seqmend("judge-samples", tmp_path / "soil.json", "--outdir", tmp_path, "--expect", "isolate")
    assert rows_of(tmp_path)["soil"]["findings"] == "contaminated"


def test_shards_give_the_same_row_and_multiqc_counts_all_their_reads(plate, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    seqmend("split", *sorted((plate / "run").glob("A10_*")), "-o", "s", "--shards", 2)
    commands = [
        *(f"kmer-count s/reads.packed --part {part}/2 --fragments -o {part}.part" for part in (1, 2)),
        "graph-build 1.part 2.part -o raw --json a.json",
        "graph-clean raw -o graph",
        "model-build s/model_R1.fastq.gz s/model_R2.fastq.gz -x graph -o model --json b.json",
    ]
    for number, shard in enumerate(json.loads(Path("s/plan.json").read_text())["shards"], 1):
        files = " ".join(f"s/{name}" for name in shard["files"])
        commands.append(f"map-correct -x graph -x model {files} -o {number}.fq --json {number}.json")
    commands += [
        "join 1.fq 2.fq --report 1.json --report 2.json --plan s/plan.json -o all.fq --json c.json",
        "judge-samples a.json b.json c.json --outdir steps --expect isolate",
        "evaluate --raw s/shard0001_R1.fastq.gz --raw s/shard0001_R2.fastq.gz --corrected 1.fq --sample-name A10"
        " --run-json a.json --run-json b.json --run-json c.json --json e.json",
        "judge-samples e.json --outdir part --expect isolate",
    ]
    for command in commands:
        seqmend(*command.split())
    whole = rows_of(plate / "out")["A10"]
    assert rows_of(Path("steps"))["A10"] == rows_of(Path("part"))["A10"] == whole
    assert pictures_of(Path("part/reports/A10.html"))[:2] == pictures_of(plate / "out" / "reports" / "A10.html")[:2]
    fates, table = (
        json.loads(Path(f"part/multiqc/seqmend_{part}_mqc.json").read_text()) for part in ("reads", "samples")
    )
    assert sum(fates["data"]["A10"].values()) == table["data"]["A10"]["reads"] == int(whole["reads"])


def test_only_what_has_changed_is_run_again(tmp_path):
    reads = {name: write_well(tmp_path / "run", f"{name}_S1_L001", "stray", name) for name in "abcd"}

    def rerun(**options):
        report = api.correct_samples(tmp_path / "run", tmp_path / "run" / "out", threads=1, **options)
        assert report["failed"] == [] and "left_out" in report
        return "".join(sample["sample_name"] for sample in report["samples"] if not sample["reused"])

    (tmp_path / "run" / "notes.txt").write_text("notes")
    assert (rerun(), rerun(expect="metagenome")) == ("abcd", "")
    write_well(tmp_path / "run", "a_S1_L001", "stray", "new")
    (tmp_path / "run" / "out" / "corrected" / "b" / reads["b"][1].name).write_bytes(gzip.compress(b""))
    (tmp_path / "run" / "out" / "reports" / "c.json").write_text("{")
    os.utime(reads["d"][0])
    assert (rerun(), rerun(rescore=True)) == ("abc", "abcd")


def test_a_run_that_is_killed_halfway_leaves_no_process_and_finishes_with_the_same_files(plate, tmp_path):
    words = "correct-samples", plate / "run", "--outdir", tmp_path / "out", "--tmp-dir", tmp_path
    command = [sys.executable, "-m", "seqmend", *map(str, words), "-t", "2"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        said = [next(line for line in process.stderr if start in line) for start in ("Correcting", "[4/9]")]
        process.kill()
        process.stderr.read()  # which ends when its workers have
    assert "2 at a time" in said[0] and not list(tmp_path.glob("seqmend-*"))
    (tmp_path / "out" / "corrected" / "A1" / ".reads.0a0a0a0a.partial").touch()
    assert seqmend(*words, "-t", 1, expect=1).err.count("by an earlier run") >= 4
    assert files_of(tmp_path / "out") == files_of(plate / "out")


def test_a_sample_that_needs_more_than_its_share_of_memory_is_run_alone(plate, tmp_path, monkeypatch):
    def in_this_process(tasks, shares):
        yield from ((task, correct_sample(task, SampleJob(*shares[0], is_shared=True))) for task in tasks)

    monkeypatch.setattr(run, "shares_for", lambda sizes, job: [Share(1, 10 * MB, None)] * 2)
    monkeypatch.setattr(run, "side_by_side", in_this_process)
    seqmend("correct-samples", *(plate / "run").glob("B2_*"), "--outdir", tmp_path)
    assert files_of(tmp_path / "corrected" / "B2") == files_of(plate / "out" / "corrected" / "B2")


@pytest.mark.parametrize("threads", [1, 2, 7, 64])
@pytest.mark.parametrize("megabytes", [400, 1500, 4000, 64_000])
def test_shares_add_up_to_no_more_than_there_is(threads, megabytes):
    shares = shares_for([100 * MB] * 96, Job(threads, megabytes * MB, limit=None))
    assert bool(shares) == (threads > 1 and megabytes * MB > 3 * baseline_bytes() + 640 * MB)
    assert sum(share.threads for share in shares) in (0, threads) and all(share.threads for share in shares)
    assert not shares or baseline_bytes() + sum(share.memory for share in shares) <= megabytes * MB


def test_without_a_cap_the_machine_sets_the_number_and_a_huge_sample_gets_all_threads(monkeypatch):
    monkeypatch.setattr(sharing, "machine_bytes", lambda: 16_000 * MB)
    monkeypatch.setattr(sharing, "baseline_bytes", lambda: 160 * MB)
    shares = shares_for(sizes := [100 * MB] + [MB] * 95, Job(64, limit=None))
    assert len(shares) == 5 and {share.memory for share in shares} == {None}
    assert [is_outsized(size, sizes, shares) for size in sizes[:2]] == [True, False]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("correct-samples run --memory 100M", "too small for a sample"),
        ("correct-samples run --method bfc --spare none", "does not apply"),
        ("correct-samples run --genome-size 4.6", "such as 4.6M"),
        ("judge-samples out/reports/A1.json out/reports/A1.json", "two samples are named 'A1'"),
        ("judge-samples out/reports/A1.json --report ../x.html", "within --outdir"),
    ],
)
def test_bad_usage_is_refused_before_any_work(plate, tmp_path, monkeypatch, words, message):
    monkeypatch.chdir(plate)
    assert message in seqmend(*words.split(), "--outdir", tmp_path / "new", expect=2).err
    assert not (tmp_path / "new").exists()


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs Chromium")
def test_in_a_browser_the_page_sorts_and_a_row_opens_its_report(plate):
    playwright = pytest.importorskip("playwright.sync_api")
    with playwright.sync_playwright() as driver:
        page, complaints = driver.chromium.launch(executable_path=shutil.which("chromium"), args=OFFLINE).new_page(), []
        for event in "console", "pageerror", "dialog":
            page.on(event, lambda complaint: complaints.append(complaint))
        page.goto((plate / "out" / "samples.html").as_uri())

        def order(heading=None):
            if heading:
                page.get_by_role("button", name=heading).click()
            return page.locator("tbody a").all_inner_texts()

        assert order() == ["A2", "A10", "B2", "C1", "C2", "C3", "B1", ODD, "A1"]
        assert order("Sample") == list(FINDINGS) == order("Sample")[::-1]
        assert order("Depth")[0] == "B2" and order("Depth")[::5] == ["A10", "B2"]
        page.locator("tbody", has_text=ODD).locator("td").nth(3).click()
        assert ODD in page.inner_text("h1") and page.inner_text(".verdict .badge") == "pass"
        page.get_by_text("All samples").click()
        assert len(order()) == len(FINDINGS) and complaints == []


@pytest.mark.skipif(not shutil.which("multiqc"), reason="needs MultiQC")
def test_multiqc_has_the_row_of_every_sample(plate, tmp_path):
    command = "multiqc", "--no-version-check", "--no-ai", "--no-megaqc-upload", "--strict", "-o", tmp_path
    subprocess.run([*command, plate / "out"], check=True, cwd=tmp_path)
    data = json.loads((tmp_path / "multiqc_data" / "multiqc_data.json").read_text())
    rows, ours = data["report_saved_raw_data"]["multiqc_seqmend_samples_table"], rows_of(plate / "out")
    assert len(rows) == len(ours) and set(rows["A10"]) == {name for name, cell in ours["A10"].items() if cell} - {
        "sample"
    }
    assert (rows["C2"]["findings"], rows["C1"]["warnings"]) == ("unreadable", "there are no reads")
