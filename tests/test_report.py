"""The HTML report and the MultiQC files. Tests that need Chromium or MultiQC run from .ci/checks/reports.sh."""

import base64
import gzip
import html
import json
import re
import shlex
import shutil
import subprocess
from xml.etree import ElementTree

import pytest

from support import seqmend, sequences_of, write_fastq

HOSTILE = "<script>alert('x')</script> $x^$ & \"\u6837\" <img src=x onerror=alert(1)>"
OFFLINE = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND",
]


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    """A folder with the reports of a good run, a 2x run and an empty one, and one that compares them."""
    folder = tmp_path_factory.mktemp("reports")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        for name, coverage in ("good", 30), ("thin", 2), ("empty", 0):
            seqmend(*shlex.split(f"simulate -o {name}.fq --truth {name}.fa --genome-size 20000 --coverage {coverage}"))
            reports = f"--html {name}.html --multiqc {name} --json {name}.json"
            seqmend(*shlex.split(f"correct {name}.fq -o {name}_R1.fq.gz --method bfc {reports}"))
            files = f"--raw {name}.fq --corrected {name}_R1.fq.gz --truth {name}.fa --run-json {name}.json"
            seqmend("evaluate", *files.split(), "--json", f"{name}.result", "--html", f"{name}-truth.html")
        others = "--compare good.result --compare thin.result --compare empty.result --html all.html"
        seqmend(*shlex.split(f"evaluate --raw good.fq --corrected good.fa {others}"), "--sample-name", HOSTILE)
        seqmend(*shlex.split("evaluate --raw good.fq --corrected good.fa --multiqc odd"), "--sample-name", HOSTILE)
    return folder


def text_of(path):
    """What is left of a page when its comments and tags are removed."""
    return html.unescape(re.sub(r"<[^>]*>", " ", re.sub(r"<!--.*?-->", "", path.read_text(), flags=re.S)))


def pictures_of(path):
    """The words in each."""
    sources = re.findall(r'src="data:image/svg\+xml;base64,([^"]*)"', path.read_text())
    return [" ".join(ElementTree.fromstring(base64.b64decode(source)).itertext()) for source in sources]


def test_a_good_run(runs):
    run, text, pictures = (
        json.loads((runs / "good.json").read_text()),
        text_of(runs / "good.html"),
        pictures_of(runs / "good.html"),
    )
    assert re.search(
        r"Read correction: good\s+pass.*Correction removed 9\d.\d+% of the k-mers that look like errors", text, re.S
    )
    assert (
        f"{run['counts']['substitutions']:,} bases were changed, in {run['counts']['reads_changed']:,} of 4,000" in text
    )
    assert re.search(r"Method\s+bfc", text)
    assert "Warning" not in text
    assert len(pictures) == 6
    assert f"threshold: {run['parameters']['trusted_count'][0]}" in pictures[0]
    assert "estimated from the changes" in pictures[-1]


def test_a_thin_run_and_an_empty_one_claim_nothing(runs):
    thin, empty = text_of(runs / "thin.html"), text_of(runs / "empty.html")
    assert "Correction removed" not in thin
    assert "Error rate" not in thin
    assert re.search(r"Warning:\s+coverage is low", thin)
    assert "There are no reads." in empty
    assert pictures_of(runs / "empty.html") == pictures_of(runs / "empty-truth.html") == []


def test_without_styles_and_pictures_the_charts_are_text(runs):
    text = text_of(runs / "good.html")
    assert "{" not in text
    assert re.search(r"Changed, % of bases by cycle.*141-150 +[\d.]+ \u2588{24}\n?", text, re.S)


def test_several_results_in_one_report_and_a_name_stays_text(runs):
    page = runs / "all.html"
    assert "<script" not in page.read_text()
    assert f"{HOSTILE}, good, thin, empty" in text_of(page)
    assert "<script>alert(\u2026rror=alert(1)>: after" in pictures_of(page)[0]
    assert re.search(r"Reads\s+4,000\s+4,000\s+267\s+0\s", text_of(page))
    seqmend("evaluate", "--compare", runs / "good.result", "--html", runs / "again.html")
    assert (runs / "again.html").read_text() == (runs / "good-truth.html").read_text()


def test_the_json_of_separate_tools_gives_parameters_and_learned_qualities(runs, tmp_path):
    steps = json.loads((runs / "good.json").read_text())["steps"]
    steps["model-build"] = {"qualities": [{"stated": 30, "learned": 27.5, "bases": 1000}]}
    words = [
        "evaluate",
        "--raw",
        runs / "good.fq",
        "--corrected",
        runs / "good_R1.fq.gz",
        "--html",
        tmp_path / "x.html",
    ]
    for tool, report in steps.items():
        (tmp_path / tool).write_text(json.dumps({"tool": tool, **report}))
        words += ["--run-json", tmp_path / tool]
    seqmend(*words)
    assert "learned by the model" in pictures_of(tmp_path / "x.html")[-1]
    assert re.search(r"Depth\s+\d.*Method\s+bfc", text_of(tmp_path / "x.html"), re.S)


@pytest.mark.parametrize(
    ("reads", "run", "message"),
    [("thin", "good", "the parameters come from a run on 4,000"), ("good", "thin", "run on 267 reads, not these")],
)
def test_the_json_of_a_run_on_other_reads_is_pointed_out(runs, reads, run, message):
    files = "--raw", runs / f"{reads}.fq", "--corrected", runs / f"{reads}_R1.fq.gz", "--run-json", runs / f"{run}.json"
    assert message in seqmend("evaluate", *files).err


def test_a_report_when_the_reads_go_down_a_pipe(runs, tmp_path):
    words = "-o", "-", "--method", "bfc", "--html", tmp_path / "x.html", "--sample-name", "good"
    assert seqmend("correct", runs / "good.fq", *words).out.encode() == gzip.decompress(
        (runs / "good_R1.fq.gz").read_bytes()
    )
    assert (tmp_path / "x.html").read_text() == (runs / "good.html").read_text()


def test_a_report_covers_every_lane_and_the_singletons(runs, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    reads = sequences_of(runs / "good.fq")
    flags = [(0, 77), (0, 141), (1, 4)]
    rows = [(f"n{at // 3}-{flags[at % 3][0]}", flags[at % 3][1], read) for at, read in enumerate(reads[:3000])]
    lines = [f"{name}\t{flag}\t*\t0\t0\t*\t*\t0\t0\t{read}\t{'I' * len(read)}\n" for name, flag, read in rows]
    (tmp_path / "a.sam").write_text("@HD\tVN:1.6\n" + "".join(lines))
    write_fastq(tmp_path / "b.fq", reads[3000:])
    seqmend(*shlex.split("correct a.sam + b.fq -o a1.fq -p a2.fq -o B.fq --method bfc --multiqc x --json x.json"))
    changed = json.loads((tmp_path / "x.json").read_text())["counts"]["reads_changed"]
    fates = json.loads((tmp_path / "x_reads_mqc.json").read_text())["data"]
    assert fates == {"a1": {"Unchanged": 4000 - changed, "Changed": changed, "Dropped": 0}}


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs Chromium")
def test_a_browser_draws_each_report_with_no_request_and_no_error(runs):
    playwright = pytest.importorskip("playwright.sync_api")
    with playwright.sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=shutil.which("chromium"), args=OFFLINE).new_page()
        requests, complaints = [], []
        page.on("request", lambda request: requests.append(request.url))
        for event in "console", "pageerror", "dialog":
            page.on(event, lambda complaint: complaints.append(complaint))
        for name in "good", "good-truth", "thin", "empty", "all":
            requests.clear()
            page.goto(address := (runs / f"{name}.html").as_uri())
            assert [url for url in requests if not url.startswith("data:")] == [address]
            drawn = page.evaluate("[...document.images].map(image => image.naturalWidth > 0 && image.height > 100)")
            assert drawn == [True] * len(pictures_of(runs / f"{name}.html"))
            assert page.locator(".verdict").first.is_visible()
            assert page.locator("script, pre:visible").count() == 0
        assert HOSTILE in page.inner_text("h1")
        assert complaints == []


@pytest.mark.skipif(not shutil.which("multiqc"), reason="needs MultiQC")
def test_multiqc_shows_the_section_and_the_statistics_of_every_sample(runs, tmp_path):
    command = "multiqc", "--no-version-check", "--no-ai", "--no-megaqc-upload", "--strict", "-o", tmp_path
    subprocess.run([*command, *runs.glob("*_mqc.json")], check=True, cwd=tmp_path)
    page = (tmp_path / "multiqc_report.html").read_text()
    assert "What error correction did to each sample" in page
    assert "<img src=x" not in page
    data = json.loads((tmp_path / "multiqc_data" / "multiqc_data.json").read_text())
    counts = json.loads((runs / "good.json").read_text())["counts"]
    (statistics,) = data["report_general_stats_data"].values()
    assert len(statistics) == 4
    assert statistics["good"]["reads_changed"] == pytest.approx(100 * counts["reads_changed"] / 4000)
    (bars,) = data["report_plot_data"]["seqmend_reads"]["datasets"]
    assert {"good", "thin"} < set(bars["samples"])
