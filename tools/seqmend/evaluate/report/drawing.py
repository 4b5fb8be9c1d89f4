"""A chart as SVG, and as text for viewers that remove pictures.

A plotting library would take longer over a plate's 500 charts than the correction takes over small samples.
"""

import html
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from seqmend.evaluate.report.charts import GREY, Chart, Line

WIDTH, HEIGHT = 540, 290  # without the legend
LEFT, RIGHT, TOP, BOTTOM = 66, 526, 8, 244  # of the axes
LEGEND_ROW, KEY_WIDTH, LETTER_WIDTH = 18, 26, 6.6
MOST_TICKS = 7
MOST_MARKERS = 12  # a line of more points is drawn without them
BAR_ROOM = 0.8  # of the room for one word on the axis
GRID, INK = "#e6e9ed", "#1f2328"
SOLID, DASHED, DOTTED = "none", "6 3", "2 3"
TEXT_ROWS, TEXT_BAR = 15, 24


class Axis(NamedTuple):
    least: float
    most: float
    ticks: list[float]
    span: tuple[float, float]  # in the picture
    logarithmic: bool = False

    def place(self, value: float) -> float:
        least, value, most = map(math.log10 if self.logarithmic else float, (self.least, value, self.most))
        return round(self.span[0] + (self.span[1] - self.span[0]) * (value - least) / (most - least), 1)


class Key(NamedTuple):
    label: str
    colour: str
    dashes: str


def short_number(value: float) -> str:
    for size, unit in (1e9, "G"), (1e6, "M"), (1e3, "k"):
        if value >= size:
            return f"{value / size:.3g}{unit}"
    return np.format_float_positional(value, 3, fractional=False, trim="-")


def linear_axis(values: Sequence[float], span: tuple[float, float]) -> Axis:
    """From zero, with round ticks."""
    most = 1.03 * max(values) if max(values, default=0) > 0 else 1
    power = 10 ** math.floor(math.log10(most / MOST_TICKS))
    step = next(power * factor for factor in (1, 2, 5, 10) if most <= MOST_TICKS * power * factor)
    return Axis(0, most, [step * number for number in range(int(most / step) + 1)], span)


def logarithmic_axis(values: Sequence[float], span: tuple[float, float]) -> Axis:
    powers = [math.log10(value) for value in values if value > 0] or [0.0]
    least = math.floor(min(powers))
    most = max(max(powers) + 0.1, least + 1)
    ticks = [10.0**power for power in range(least, math.floor(most) + 1, math.ceil((most - least) / MOST_TICKS))]
    return Axis(10.0**least, 10**most, ticks, span, logarithmic=True)


def words_of(chart: Chart) -> list[str]:
    """Those under the bars of a bar chart."""
    return [word for word in chart.lines[0].x if isinstance(word, str)]


def axes_of(chart: Chart) -> tuple[Axis, Axis]:
    heights = [height for line in chart.lines for height in line.y]
    y = (logarithmic_axis if chart.logarithmic else linear_axis)(heights, (BOTTOM, TOP))
    if words := words_of(chart):
        return Axis(-0.5, len(words) - 0.5, list(range(len(words))), (LEFT, RIGHT)), y
    places = [*(float(at) for line in chart.lines for at in line.x), *(mark.x for mark in chart.marks)]
    return linear_axis(places, (LEFT, RIGHT)), y


def text(x: float, y: float, words: str, anchor: str = "middle", more: str = "") -> str:
    return f'<text x="{x}" y="{y}" text-anchor="{anchor}"{more}>{html.escape(words)}</text>'


def stroke(points: Sequence[tuple[float, float]], colour: str, dashes: str = SOLID, width: float = 1) -> str:
    style = f'fill="none" stroke="{colour}" stroke-width="{width}" stroke-dasharray="{dashes}"'
    return f'<polyline points="{" ".join(f"{x},{y}" for x, y in points)}" {style}/>'


def frame(chart: Chart, x: Axis, y: Axis) -> Iterator[str]:
    for tick in y.ticks:
        yield stroke([(LEFT, y.place(tick)), (RIGHT, y.place(tick))], GRID)
        yield text(LEFT - 6, y.place(tick) + 4, short_number(tick), "end")
    for tick, label in zip(x.ticks, words_of(chart) or map(short_number, x.ticks), strict=False):
        yield stroke([(x.place(tick), BOTTOM), (x.place(tick), BOTTOM + 4)], GREY)
        yield text(x.place(tick), BOTTOM + 18, label, more=' font-size="11"')
    yield stroke([(LEFT, TOP), (LEFT, BOTTOM), (RIGHT, BOTTOM)], GREY)
    yield text((LEFT + RIGHT) / 2, HEIGHT - 8, chart.x_label)
    yield text(-(TOP + BOTTOM) / 2, 14, chart.y_label, more=' transform="rotate(-90)"')


def bars(lines: Sequence[Line], x: Axis, y: Axis) -> Iterator[str]:
    width = round(BAR_ROOM * (x.place(1) - x.place(0)) / len(lines), 1)
    for number, line in enumerate(lines):
        for at, height in enumerate(line.y):
            middle = x.place(at + BAR_ROOM * ((number + 0.5) / len(lines) - 0.5))
            yield stroke([(middle, BOTTOM), (middle, y.place(height))], line.colour, width=width)


def curve(line: Line, x: Axis, y: Axis) -> Iterator[str]:
    places = np.array(line.x, float).tolist()
    shown = ((at, height) for at, height in zip(places, line.y, strict=True) if height > 0 or not y.logarithmic)
    points = [(x.place(at), y.place(max(height, 0))) for at, height in shown]
    yield stroke(points, line.colour, DASHED if line.dashed else SOLID, 2)
    if len(points) <= MOST_MARKERS:
        yield from (f'<circle cx="{across}" cy="{down}" r="3" fill="{line.colour}"/>' for across, down in points)


def guides(chart: Chart, x: Axis, y: Axis) -> Iterator[tuple[str, Key]]:
    for mark in chart.marks:
        key = Key(mark.label, mark.colour, DOTTED)
        yield stroke([(x.place(mark.x), BOTTOM), (x.place(mark.x), TOP)], key.colour, key.dashes, 2), key
    if chart.diagonal:
        end = min(x.most, y.most)
        yield stroke([(LEFT, BOTTOM), (x.place(end), y.place(end))], INK, DOTTED), Key("as stated", INK, DOTTED)


def legend(keys: Sequence[Key]) -> tuple[list[str], int]:
    """With its height. A lone line needs none, but keeps the room, so that charts side by side are alike."""
    parts, x, y = [], float(LEFT), LEGEND_ROW // 2
    for key in keys if len(keys) > 1 else ():
        width = KEY_WIDTH + round(LETTER_WIDTH * len(key.label))
        if x > LEFT and x + width > WIDTH:
            x, y = LEFT, y + LEGEND_ROW
        parts.append(stroke([(x, y), (x + KEY_WIDTH - 6, y)], key.colour, key.dashes, 2))
        parts.append(text(x + KEY_WIDTH - 2, y + 4, key.label, "start"))
        x += width + LETTER_WIDTH
    return parts, y + LEGEND_ROW // 2


def as_svg(chart: Chart) -> bytes:
    (x, y), lines = axes_of(chart), [line for line in chart.lines if line.x]
    drawn = bars(lines, x, y) if words_of(chart) else (part for line in lines for part in curve(line, x, y))
    guided = list(guides(chart, x, y))
    keys = [Key(line.label, line.colour, DASHED if line.dashed else SOLID) for line in lines]
    above, height = legend([*keys, *(key for _, key in guided)])
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{HEIGHT + height}"'
        f' viewBox="0 0 {WIDTH} {HEIGHT + height}" font-family="Helvetica, Arial, sans-serif" font-size="12.5"'
        f' fill="{INK}">',
        *above,
        f'<g transform="translate(0 {height})">',
        *frame(chart, x, y),
        *drawn,
        *(part for part, _ in guided),
        "</g></svg>",
    ]
    return "\n".join(parts).encode(errors="replace")


def text_rows(line: Line) -> list[tuple[str, float]]:
    """Neighbouring points are averaged."""
    rows = []
    for points in np.array_split(np.arange(len(line.x)), min(TEXT_ROWS, len(line.x))):
        ends = dict.fromkeys(line.x[at] for at in (points[0], points[-1]))
        name = "-".join(end if isinstance(end, str) else f"{end:.0f}" for end in ends)
        rows.append((name, float(np.mean([line.y[at] for at in points]))))
    return rows


def as_text(chart: Chart) -> str:
    """Rows of bars, on one scale for all lines."""
    tables = [(line.label, text_rows(line)) for line in chart.lines if line.x]
    heights = [height for _, rows in tables for _, height in rows if height > 0]

    def size(height: float) -> float:
        return math.log1p(height / min(heights)) if chart.logarithmic else max(height, 0)

    shown = [f"{chart.y_label} by {chart.x_label.lower()}" + (", bars on a log scale" if chart.logarithmic else "")]
    shown += [f"At {mark.x:.0f}, {mark.label}" for mark in chart.marks]
    for label, rows in tables:
        shown += ["", label]
        for name, height in rows:
            bar = "\N{FULL BLOCK}" * round(TEXT_BAR * size(height) / size(max(heights))) if heights else ""
            shown.append(f"{name:>11} {short_number(height):>9} {bar}")
    return "\n".join(shown)
