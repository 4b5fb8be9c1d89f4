"""The charts of a report, as numbers. With several results, each has a colour and what came before is drawn once."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from seqmend.library.figures import LETTERS, Sums
from seqmend.runtime.types import Report

# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
GREY = "#7d8590"
PEAKS_SHOWN, LEAST_COUNTS_SHOWN = 2.5, 20
NAME_END = 14  # letters shown from each end of a long name
GENOME_COLOUR, ALLELE_COLOUR, FINDING_COLOUR = COLOURS[2], COLOURS[3], COLOURS[1]
MOST_MARKED = 3  # foreign genomes
MOST_POINTS = 150
LEAST_EVENTS = 5  # errors or changes, to put a Phred score on their rate


@dataclass(frozen=True)
class Line:
    label: str
    x: Sequence[float] | Sequence[str]  # words make a bar chart
    y: Sequence[float]
    colour: str
    dashed: bool = False


@dataclass(frozen=True)
class Mark:
    """An upright line."""

    label: str
    x: float
    colour: str = "#1f2328"


@dataclass(frozen=True)
class Chart:
    title: str
    caption: str
    x_label: str
    y_label: str
    lines: list[Line]
    logarithmic: bool = False
    marks: tuple[Mark, ...] = ()
    diagonal: bool = False


def own_lines(results: Sequence[Report]) -> Iterator[tuple[Report, str, str]]:
    """Each result, with the start of its labels and its colour."""
    for number, result in enumerate(results):
        name = result["sample_name"]
        name = name if len(name) <= 2 * NAME_END + 1 else f"{name[:NAME_END]}\N{HORIZONTAL ELLIPSIS}{name[-NAME_END:]}"
        yield result, f"{name}: " if len(results) > 1 else "", COLOURS[number % len(COLOURS)]


def before_and_after(befores: list[Line], afters: list[Line]) -> list[Line]:
    """Results for the same raw reads share one grey line."""
    if len({(tuple(line.x), tuple(line.y)) for line in befores}) == 1:
        return [replace(befores[0], label="before", colour=GREY), *afters]
    return [*(replace(line, dashed=True) for line in befores), *afters]


def rates(label: str, x: Sequence[float], found: Sequence[int], bases: Sequence[int], colour: str) -> Line:
    points = [(at, 100 * count / total) for at, count, total in zip(x, found, bases, strict=True) if total]
    return Line(label, [at for at, _ in points], [rate for _, rate in points], colour)


def by_cycle(label: str, profile: Report, found: str, colour: str) -> Line:
    return rates(label, range(1, len(profile["bases"]) + 1), profile[found], profile["bases"], colour)


def spectrum_line(label: str, histogram: Report, last: int, colour: str) -> Line:
    """A deep spectrum is averaged over runs of counts."""
    width, counts = math.ceil(last / MOST_POINTS), np.array(histogram["count"], np.int64)
    shown = counts <= last
    sums = np.bincount((counts[shown] - 1) // width, np.array(histogram["kmers"], float)[shown])
    bins = np.flatnonzero(sums)
    return Line(label, (bins * width + (width + 1) / 2).tolist(), (sums[bins] / width).tolist(), colour)


def marks_of(result: Report) -> Iterator[Mark]:
    """What was found of the sample, in counts of its smallest k-mers."""
    genomes, assessment = result["run"].get("facts", {}).get("genomes"), result.get("assessment", {})
    if not genomes or not (assessment.get("depth") and genomes["depth"]):
        return
    found, depth = {finding["name"]: finding["figures"] for finding in assessment["findings"]}, genomes["kmer_depth"]
    yield Mark(f"main genome, read {genomes['depth']:,.0f}x", depth, GENOME_COLOUR)
    if "shallow" in found:
        wanted = found["shallow"]["wanted"]
        yield Mark(f"wanted: {wanted:g}x", depth * wanted / genomes["depth"], FINDING_COLOUR)
    if share := genomes["minor_share"] if "mixed" in found or assessment["library"] == "diploid" else None:
        yield Mark(
            f"{'second strain' if 'mixed' in found else 'rarer allele'}, {share:.0%}", share * depth, ALLELE_COLOUR
        )
    if "contaminated" in found:
        others = sorted(genomes["others"], key=lambda other: -other["share"])[:MOST_MARKED]
        yield from (Mark(f"foreign, {other['share']:.1%}", other["kmer_depth"], FINDING_COLOUR) for other in others)


def counted_spectrum_chart(result: Report) -> Chart:
    """Of the whole sample before correction, from the run's own counts."""
    histogram, marks = result["run"]["facts"]["kmer_histogram"], tuple(marks_of(result))
    counts, kmers = np.array(histogram["count"], float), np.array(histogram["kmers"], float)
    middle = counts[np.searchsorted(mass := np.cumsum(counts * kmers * np.diff(counts, prepend=0)), mass[-1] / 2)]
    reach = [PEAKS_SHOWN * (marks[0].x if marks else middle), *(mark.x for mark in marks), LEAST_COUNTS_SHOWN]
    shown = counts <= max(reach)
    line = Line("raw reads", counts[shown].tolist(), kmers[shown].tolist(), COLOURS[0])
    caption = "Errors make rare k-mers, on the left. A genome makes a peak, and a second strain or species another."
    title = f"k-mer spectrum, k = {histogram['k']}"
    return Chart(title, caption, "Times seen", "Distinct k-mers", [line], logarithmic=True, marks=marks)


def spectrum_charts(results: Sequence[Report]) -> Iterator[Chart]:
    """An evaluation's also shows the reads after correction. The findings go with the run's k and all its reads."""
    first, facts = results[0], results[0]["run"].get("facts", {})
    counted = facts.get("kmer_histogram") if len(results) == 1 else None
    is_whole = "spectrum" in first and first["counts"]["reads"] == facts.get("reads")
    if counted and counted["count"] and not (is_whole and first["spectrum"]["k"] == counted["k"]):
        yield counted_spectrum_chart(first)
    elif "spectrum" in first:
        yield evaluated_spectrum_chart(results, tuple(marks_of(first)) if counted else ())


def mate_quality_chart(results: Sequence[Report]) -> Chart:
    """Results for the same raw reads share their lines."""
    lines: dict[tuple[float, ...], Line] = {}
    for result, name, colour in own_lines(results):
        sums = result["run"].get("facts", {}).get("sums", {})
        mates = list(zip(sums.get("quality_by_cycle", ()), sums.get("graded_by_cycle", ()), strict=True))
        for mate, (qualities, bases) in enumerate(mates):
            means = [quality / count for quality, count in zip(qualities, bases, strict=True) if count]
            label, own = f"read {mate + 1}" if len(mates) > 1 else "reads", colour if name else COLOURS[mate]
            line = Line(name + label, range(1, len(means) + 1), means, own, dashed=bool(mate))
            lines.setdefault((mate, *means), line)
    caption = "The mean of the qualities that the instrument states for the raw reads."
    return Chart("Quality by cycle", caption, "Cycle", "Mean quality", list(lines.values()))


def evaluated_spectrum_chart(results: Sequence[Report], marks: tuple[Mark, ...]) -> Chart:
    spectra = [result["spectrum"] for result in results]
    thresholds = sorted({each["solid_threshold"] for each in spectra})
    reach = [max(PEAKS_SHOWN * each["kmer_coverage"], 2 * each["solid_threshold"]) for each in spectra]
    last, sizes = int(max(LEAST_COUNTS_SHOWN, *reach)), sorted({each["k"] for each in spectra})
    befores, afters = (
        [
            spectrum_line(name + when + (f", k = {each['k']}" if sizes[1:] else ""), each[when], last, colour)
            for each, (_, name, colour) in zip(spectra, own_lines(results), strict=True)
        ]
        for when in ("before", "after")
    )
    caption = (
        "Errors make rare k-mers, on the left. Correction should remove those and leave the peak, which is the genome."
    )
    if not any(each["has_peak"] for each in spectra):
        caption = "With enough coverage the genome forms a peak, apart from the errors on the left. Here it does not."
    if any(each["sampled_share"] < 1 for each in spectra):
        caption += " Estimated from a sample of the k-mers."
    return Chart(
        f"k-mer spectrum, k = {', '.join(map(str, sizes))}",
        caption,
        "Times seen",
        "Distinct k-mers",
        before_and_after(befores, afters),
        logarithmic=True,
        marks=(*(Mark(f"threshold: {each}", each) for each in thresholds), *marks),
    )


def errors_chart(results: Sequence[Report]) -> Chart:
    judged = [each for each in own_lines(results) if "errors" in each[0]]
    befores, afters = (
        [by_cycle(name + when, each["errors"][f"by_cycle_{when}"], "errors", colour) for each, name, colour in judged]
        for when in ("before", "after")
    )
    lines = before_and_after(befores, afters)
    caption = "Bases that differ from the truth or the reference, at each position in the read."
    return Chart("Errors by cycle", caption, "Cycle", "Errors, % of bases", lines)


def changes_of(result: Report) -> Report:
    """An evaluation's. Without one, those that the run counted, which are not by quality."""
    if "changes" in result:
        return dict(result["changes"])
    sums = Sums.restored(result["run"]["facts"]["sums"]) if "sums" in result["run"]["facts"] else Sums.none()
    swaps = {
        f"{LETTERS[old]}>{LETTERS[new]}": count
        for (old, new), count in np.ndenumerate(sums.substitutions)
        if old != new
    }
    return {
        "by_cycle": {
            "bases": sums.bases_by_cycle.sum(axis=0).tolist(),
            "changed": sums.edits_by_cycle.sum(axis=0).tolist(),
        },
        "by_quality": {"stated": [], "changed": [], "bases": []},
        "by_substitution": {swap: int(count) for swap, count in swaps.items()},
    }


def changes_charts(results: Sequence[Report]) -> Iterator[Chart]:
    cycles, qualities, swaps = [], [], []
    for result, name, colour in own_lines(results):
        label, changes = name + "changed", changes_of(result)
        cycles.append(by_cycle(label, changes["by_cycle"], "changed", colour))
        profile = changes["by_quality"]
        qualities.append(rates(label, profile["stated"], profile["changed"], profile["bases"], colour))
        counts = {swap: count for swap, count in changes["by_substitution"].items() if "N" not in swap}
        counts["N"] = sum(changes["by_substitution"].values()) - sum(counts.values())
        swaps.append(Line(label, list(counts), list(counts.values()), colour))
    caption = "Errors usually grow more common towards the end of a read, and changes should follow them."
    yield Chart("Changes by cycle", caption, "Cycle", "Changed, % of bases", cycles)
    caption = "Most changes should fall on bases that the instrument was unsure of."
    yield Chart("Changes by quality", caption, "Stated quality", "Changed, % of bases", qualities, logarithmic=True)
    caption = "The raw base and what it became, as sequenced. The last bar is every change from or to N."
    yield Chart("Changes by substitution", caption, "Substitution", "Bases", swaps)


def phred_line(label: str, profile: Report, found: str, colour: str) -> Line:
    rows = zip(profile["stated"], profile[found], profile["bases"], strict=True)
    points = [(stated, 10 * math.log10(bases / count)) for stated, count, bases in rows if count >= LEAST_EVENTS]
    return Line(label, [stated for stated, _ in points], [score for _, score in points], colour)


def quality_chart(results: Sequence[Report]) -> Chart:
    learned, measured = [], []
    for result, name, colour in own_lines(results):
        if rows := [row for row in result["run"].get("qualities", ()) if row["bases"]]:
            x, y = ([row[field] for row in rows] for field in ("stated", "learned"))
            learned.append(Line(name + "learned by the model", x, y, colour))
        else:
            label = name + "estimated from the changes"
            learned.append(phred_line(label, changes_of(result)["by_quality"], "changed", colour))
        if "errors" in result:
            label = f"measured against the {result['mode']}"
            measured.append(phred_line(label, result["errors"]["by_quality_before"], "errors", GREY))
    caption = "Below the diagonal, bases are worse than the instrument says."
    if any("estimated" in line.label for line in learned):
        caption += " An estimate from the changes misses the errors that were left, so it errs on the high side."
    alike = len({tuple(line.y) for line in measured}) == 1
    lines = [*(measured[:1] if alike else []), *learned]
    return Chart("Stated against learned quality", caption, "Stated quality", "Actual quality", lines, diagonal=True)


def shows_something(chart: Chart) -> bool:
    return any(any(line.y) for line in chart.lines)


def charts_of(results: Sequence[Report]) -> tuple[list[Chart], list[Chart]]:
    """Those of the sample and those of the edits, as far as they have something to show."""
    if not (results := [result for result in results if result.get("counts", {}).get("reads")]):
        return [], []
    of_sample = [*spectrum_charts(results), mate_quality_chart(results)]
    of_edits = [errors_chart(results), *changes_charts(results), quality_chart(results)]
    return list(filter(shows_something, of_sample)), list(filter(shows_something, of_edits))
