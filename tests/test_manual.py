"""The tutorial works, the command reference is current, links lead somewhere, and the manual stays short."""

import json
import re
import runpy
import shlex
import subprocess
from pathlib import Path

from support import seqmend

ROOT = Path(__file__).resolve().parents[1]
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(DOCS.rglob("*.md"))]
REFERENCE = {DOCS / name for name in ("commands.md", "formats.md", "fields.md", "inputs.md")}
MOST_WORDS = 9000


def commands_in(page):
    blocks = re.findall(r"```sh\n(.*?)```", page.read_text(), re.DOTALL)
    return [shlex.split(line) for line in "".join(blocks).replace("\\\n", "").splitlines()]


def prose_of(page):
    return re.sub(r"```.*?```", "", page.read_text(), flags=re.DOTALL)


def count_words(page):
    """Those of its text and tables, but not of code blocks or of the results that a benchmark writes into it."""
    text = re.sub(r"<!-- (?!end)[^>]*-->.*?<!-- end -->", "", prose_of(page), flags=re.DOTALL)
    return sum(bool(re.search(r"\w", word)) for word in text.split())


def links_of(page):
    """Each as a path, and a heading or nothing."""
    links = (link.partition("#") for link in re.findall(r"\]\(([^):]+)\)", prose_of(page)))
    return [((page.parent / path).resolve() if path else page, heading) for path, _, heading in links]


def headings_of(page):
    titles = re.findall(r"^#+ (.*)", prose_of(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


def test_the_tutorial_does_what_it_says(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    commands, printed = commands_in(DOCS / "tutorial.md"), {}
    for program, *words in commands:
        if program == "seqmend":
            printed[words[-1]] = (outcome := seqmend(*words)).out
            assert "warning" not in outcome.err
        else:
            subprocess.run([program, *words], check=True)
    assert json.loads(Path("result.json").read_text())["truth"]["gain"] > 0.98
    assert "spectrum" in Path("report.html").read_text().lower()
    for line in printed["--dry-run"].splitlines():
        assert line.split()[0] in [words[1] for words in commands]


def test_the_command_reference_is_current():
    written = runpy.run_path(DOCS / "command_reference.py")["reference"]()
    assert (DOCS / "commands.md").read_text() == written, "run `make docs`"


def test_links_lead_to_files_and_headings():
    broken = [
        f"{page.name}: {path.name}#{heading}"
        for page in PAGES
        for path, heading in links_of(page)
        if not path.exists() or (heading and heading not in headings_of(path))
    ]
    assert broken == []


def test_the_readme_lists_every_page():
    assert set(PAGES[1:]) <= {path for path, _ in links_of(PAGES[0])}


def test_no_page_has_a_section_twice():
    for page in PAGES:
        titles = re.findall(r"^#+ (.*)", prose_of(page), re.MULTILINE)
        assert len(titles) == len(set(titles)), page.name


def test_the_manual_is_short_beside_the_reference():
    words = {page.name: count_words(page) for page in PAGES if page not in REFERENCE}
    assert sum(words.values()) < MOST_WORDS, words
