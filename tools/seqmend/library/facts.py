"""All that is known of a sample, gathered from the JSON of the tools that worked on it."""

from collections.abc import Iterator, Sequence

from seqmend.kmers.spectrum import shows_genome
from seqmend.library.figures import added_sums
from seqmend.runtime.types import Report

# What the table of samples shows, in its order. Each is a number, or None where it is not known.
FIGURES = ("reads", "depth", "genome_size", "error_rate", "gc", "q30", "adapter_share", "insert_size", "duplication")


def with_steps(reports: Sequence[Report]) -> Iterator[Report]:
    """The steps come first, so that a whole run has the last word."""
    return (each for outer in reports for each in (*outer.get("steps", {}).values(), outer))


def of_counting(report: Report) -> Report:
    """Without a graph, only the spectrum tells of the genome."""
    spectrum, sample = report["layers"][0]["spectrum"], report["sample"]
    if shows_genome(spectrum, sample):
        return {"depth": round(sample["bases"] / spectrum["genome_size"], 1), "genome_size": spectrum["genome_size"]}
    if not spectrum["kmer_coverage"]:  # hardly a k-mer was seen twice
        return {"depth": 0.0} if sample["reads"] else {}
    return {} if spectrum["has_peak"] else {"rough_depth": sample.get("coverage")}


def of_model(report: Report) -> Report:
    genomes, has_mates = report.get("genomes"), bool(report["fragment_mean"] or report.get("read_through"))
    return {
        "insert_size": round(report["fragment_mean"]) or None,
        "adapter_share": round(report.get("read_through", 0), 4) if has_mates else None,
        **({"genomes": genomes} if "genomes" in report else {}),
    } | ({"depth": genomes["depth"], "genome_size": genomes["size"]} if genomes else {})


def is_correction(report: Report) -> bool:
    return "counts" in report and "method" in report


def of_corrections(reports: Sequence[Report]) -> Report:
    """Of a whole sample, or of each of its shards."""
    counts = {name: sum(report["counts"].get(name, 0) for report in reports) for name in reports[0]["counts"]}
    parameters = reports[0]["parameters"]
    found = {"counts": counts, "kind": parameters.get("library"), "error_rate": parameters.get("error_rate")}
    if sums := added_sums(reports):
        found |= {"sums": sums.report(), **sums.shares()}
    if "adapters" in reports[0]:
        found["adapter_share"] = reports[0]["adapters"]["share"]
    return found | {"duplication": reports[0].get("duplication") if len(reports) == 1 else None}


def gather_facts(reports: Sequence[Report]) -> Report:
    """Reports are told apart by their fields. It has each of FIGURES, and whatever else is known."""
    facts: Report = dict.fromkeys(FIGURES)
    every = [report for report in with_steps(reports) if "part" not in report]
    for report in every:
        if "sample" in report:
            facts |= {"reads": int(report["sample"]["reads"]), "read_length": report["sample"].get("read_length", 0)}
        if "kmer_histogram" in report:
            facts["kmer_histogram"] = report["kmer_histogram"]
        if "spectrum" in (report.get("layers") or [{}])[0] and "sample" in report:
            facts |= of_counting(report)
    for report in (report for report in every if "fragment_mean" in report):
        facts |= of_model(report)
    if corrections := list(filter(is_correction, reports)):
        facts |= of_corrections(corrections)
        facts["reads"] = facts["counts"]["reads"] if facts["reads"] is None else facts["reads"]
    return facts
