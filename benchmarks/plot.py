"""The plot of errors left against time."""

import statistics
from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from contenders import METHODS
from seqmend.correct.methods import DEFAULT_METHOD
from tables import CORRECTORS, BySet

DEFAULT_COLOUR, OUR_COLOUR, PEER_COLOUR = "#d55e00", "#0072b2", "#555555"


def draw(sets: BySet, path: Path) -> None:
    """Only tools that ran on every set are shown."""
    figure = Figure(figsize=(7, 4), layout="constrained")
    axes = figure.subplots()
    for tool in CORRECTORS:
        if not all(tool in rows for rows in sets.values()):
            continue
        own = [rows[tool] for rows in sets.values()]
        seconds = sum(float(row["seconds"]) for row in own)
        left = [100 * max(int(row["errors_after"]), 1) / int(row["errors_before"]) for row in own]  # no 0 on a log axis
        mean = statistics.geometric_mean(left)
        colour = DEFAULT_COLOUR if tool == DEFAULT_METHOD else OUR_COLOUR if tool in METHODS else PEER_COLOUR
        axes.plot([seconds] * len(left), left, "_-", color=colour, alpha=0.3)
        axes.plot(seconds, mean, "o" if tool in METHODS else "s", color=colour, markersize=8)
        axes.annotate(tool, (seconds, mean), xytext=(7, -3), textcoords="offset points", color=colour)
    axes.set_title("seqmend's methods (circles) and other correctors (squares)", loc="left", fontsize=11)
    axes.set_xlabel(f"Seconds for all {len(sets)} simulated read sets")
    axes.set_ylabel("Errors left: each set, and geometric mean")
    axes.set_xlim(0, 1.12 * axes.get_xlim()[1])
    axes.set_yscale("log")
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}%"))
    axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(path, dpi=110)
