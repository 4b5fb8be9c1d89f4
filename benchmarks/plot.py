"""The plot of errors left against time."""

import statistics
from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from contenders import DEFAULT, PEERS
from results import Row
from tables import BySet, cpu_ratio, paired

OUR_COLOUR, PEER_COLOUR = "#d55e00", "#555555"


def percent_left(row: Row) -> float:
    """Of the errors in the bases that were returned. At least one is counted, since a log axis has no 0."""
    return 100 * max(float(row["errors_after"]), 1) / (float(row["errors_before"]) - float(row["errors_removed"]))


def draw(sets: BySet, timed: BySet, path: Path) -> None:
    """The default method, and the peers that ran on every set."""
    figure = Figure(figsize=(7, 3.4), layout="constrained")
    axes = figure.subplots()
    for tool in DEFAULT, *PEERS:
        errors, times = paired(sets, tool, DEFAULT), paired(timed, tool, DEFAULT)
        if not (errors and times):
            continue
        cost, left = cpu_ratio(times), [percent_left(own) for own, _ in errors]
        mean = statistics.geometric_mean(left)
        name, colour = ("seqmend", OUR_COLOUR) if tool == DEFAULT else (tool, PEER_COLOUR)
        axes.plot([cost] * len(left), left, "_-", color=colour, alpha=0.3)
        axes.plot(cost, mean, "o", color=colour, markersize=8)
        axes.annotate(name, (cost, mean), xytext=(7, -3), textcoords="offset points", color=colour)
    axes.set_title(f"Simulated sets that nothing was tuned on: {', '.join(sets)}", loc="left", fontsize=8)
    axes.set_xlabel("CPU time over seqmend's")
    axes.set_ylabel("Errors left: each set, geometric mean")
    axes.set_xscale("log")
    axes.set_xlim(axes.get_xlim()[0] / 1.3, 1.8 * axes.get_xlim()[1])
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axes.xaxis.set_minor_formatter(FuncFormatter(lambda value, _: f"{value:g}" * (f"{value:g}"[0] in "25")))
    axes.set_yscale("log")
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}%"))
    axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(path, dpi=110)
