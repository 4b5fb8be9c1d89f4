"""The page of many samples: one file that fetches nothing. Without its script it is still in order, the worst first."""

import base64
import hashlib
import html
import urllib.parse
from collections.abc import Iterator, Sequence

from seqmend.evaluate.report.columns import COLUMNS, FIGURE_NAMES, row_of, sentences_of
from seqmend.evaluate.report.page import badge, escaped, head_of
from seqmend.library.wording import Verdict, basis_text, tally_text
from seqmend.reads.inputs.file_names import natural_order
from seqmend.runtime.types import Report
from seqmend.version import __version__

STYLE = """
body { max-width: 1400px; }
.scroll { overflow-x: auto; margin: 14px 0; }
td, th { padding: 6px 0 6px 14px; vertical-align: top; white-space: nowrap; }
td.words { white-space: normal; overflow-wrap: break-word; }
th:first-child { padding-left: 0; }
th button { font: inherit; color: inherit; background: none; border: 0; padding: 0; cursor: pointer; }
th[aria-sort=ascending] button::after { content: " \\25b2"; }
th[aria-sort=descending] button::after { content: " \\25bc"; }
tbody { cursor: pointer; border-bottom: 1px solid #e6e9ed; }
tbody td { border: 0; }
tbody:hover { background: #f6f8fa; }
tbody tr + tr td { padding-top: 0; font-size: 13px; color: #59636e; }
a { color: #0a58a8; font-weight: 600; }
"""
# A sample is a <tbody> of two rows, figures and words, so that sorting keeps them together.
SCRIPT = """
const table = document.querySelector("table"), heads = [...table.tHead.rows[0].cells];
const samples = [...table.tBodies];
heads.forEach((head, column) => head.addEventListener("click", () => {
  const sign = head.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  heads.forEach(each => each.removeAttribute("aria-sort"));
  head.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  const key = sample => sample.rows[0].cells[column].dataset.key;
  const order = (a, b) => !a - !b || (a && sign * (isNaN(a - b) ? a.localeCompare(b) : a - b)) || 0;
  table.append(...[...samples].sort((a, b) => order(key(a), key(b))));
}));
samples.forEach(sample => sample.addEventListener("click", event => {
  if (!event.target.closest("a") && getSelection().isCollapsed) sample.querySelector("a").click();
}));
"""


def worst_first(results: Sequence[Report]) -> list[int]:
    """Their numbers. Those that are as bad stay in order."""
    verdicts = [list(Verdict).index(result["assessment"]["verdict"]) for result in results]
    return sorted(range(len(results)), key=verdicts.__getitem__)


def cell(content: str, key: object, is_figure: bool = False) -> str:
    place = ' align="right"' if is_figure else ' class="words"'
    return f'<td{place} data-key="{"" if key is None else escaped(str(key))}">{content}</td>'


def words_of(result: Report) -> Iterator[str]:
    assessment = result["assessment"]
    yield from (escaped(sentences_of(finding)) for finding in assessment["findings"])
    yield from map(escaped, assessment["remarks"])
    yield from (f"<b>Warning:</b> {escaped(warning)}." for warning in result["warnings"])


def sample_part(result: Report, report: str, rank: int, place: int) -> str:
    """`rank` is its place from the worst, and `place` by name."""
    row, address = row_of(result), urllib.parse.quote(report, errors="surrogateescape")
    cells = [
        cell(f'<a href="{address}">{escaped(result["sample_name"])}</a>', place),
        cell(badge(row["verdict"]), rank),
        cell(escaped(row["findings"].replace(",", ", ")), row["findings"]),
        *(
            cell("" if row[name] is None else escaped(COLUMNS[name].form(row[name])), row[name], True)
            for name in FIGURE_NAMES
        ),
    ]
    words = "<br>".join(words_of(result))
    below = f'<tr><td></td><td class="words" colspan="{len(COLUMNS)}">{words}</td></tr>' if words else ""
    return f"<tbody><tr>{''.join(cells)}</tr>{below}</tbody>"


def heading(name: str, title: str, meaning: str) -> str:
    side, order = "right" if name in FIGURE_NAMES else "left", ' aria-sort="ascending"' * (name == "verdict")
    return f'<th align="{side}" title="{html.escape(meaning)}"{order}><button>{title}</button></th>'


def plate_page(results: Sequence[Report], reports: Sequence[str]) -> bytes:
    """`reports` are the paths of the samples' own pages, from this one."""
    digest = base64.b64encode(hashlib.sha256(SCRIPT.encode()).digest()).decode()
    tally = tally_text([result["assessment"] for result in results])
    by_name = sorted(range(len(results)), key=lambda number: natural_order(results[number]["sample_name"]))
    headings = [heading(name, column.title, column.meaning) for name, column in COLUMNS.items()]
    parts = [
        head_of(tally, STYLE, f"; script-src 'sha256-{digest}'"),
        f"<h1>Which samples are fit to assemble</h1><section class=verdict><h2>{tally}</h2>",
        f"<p>{escaped(basis_text(results[0]['assessment']))}</p></section>",
        f'<div class="scroll"><table><thead><tr>{heading("sample", "Sample", "")}{"".join(headings)}</tr></thead>',
        *(
            sample_part(results[number], reports[number], rank, by_name.index(number))
            for rank, number in enumerate(worst_first(results))
        ),
        f"</table></div><footer>seqmend {__version__}. Click a heading to sort, and a row for that sample's report.",
        f"</footer><script>{SCRIPT}</script></body></html>\n",
    ]
    return "\n".join(parts).encode(errors="replace")
