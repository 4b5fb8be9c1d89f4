"""The lines that commands print when they finish."""

from seqmend.kmers.spectrum import shows_genome
from seqmend.library.adapters.tally import in_words
from seqmend.library.wording import basis_text, tally_text
from seqmend.runtime.progress import note
from seqmend.runtime.types import Report

LIBRARIES = {
    "even": "evenly covered",
    "uneven": "unevenly covered, as a metagenome or a transcriptome is",
    "thin": "thinly covered",
    "amplicon": "amplicons",
    "bisulfite": "bisulfite-converted",
}


def summarise_counting(report: Report) -> None:
    """A coverage and a genome size are given only if the smallest k, which they come from, shows one genome."""
    sample, has_genome = report["sample"], shows_genome(report["layers"][0]["spectrum"], report["sample"])
    coverage = f", about {sample['coverage']:.1f}x" if has_genome else ""
    note(f"{sample['reads']:,} reads, {sample['bases']:,} bases{coverage}")
    for layer in report["layers"]:
        spectrum, line = layer["spectrum"], f"k = {layer['k']}: kept {layer['kmers']:,} of {layer['distinct']:,} k-mers"
        if has_genome and spectrum["is_even"]:
            line += f"; solid from {spectrum['solid_threshold']}, k-mer coverage {spectrum['kmer_coverage']:.1f},"
            line += f" genome about {spectrum['genome_size']:,} bases"
        note(line)
    if has_genome and report["method"] != "mend":  # whose model knows better
        spectrum = report["layers"][0]["spectrum"]
        note(f"Rough error rate, by the share of rare {spectrum['k']}-mers: {spectrum['error_rate']:.2%}")


def summarise_library(found: Report) -> None:
    if found.get("library") in LIBRARIES:
        bound = "at least " if found["library"] == "thin" else ""  # a read that alone covers its place shows no error
        rate = f", with {bound}{found['error_rate']:.2%} errors" if "error_rate" in found else ""
        note(f"Library: {LIBRARIES[found['library']]}{rate}")
    if "lowest_variant" in found:
        lowest = f"{100 * found['lowest_variant']:.2g}%"
        note(f"Variants are kept from about {lowest} up, at the typical depth of {found['typical_depth']:,}x")


def summarise_adapters(report: Report) -> None:
    """Of adapter-build."""
    for adapter in report["found"]:
        note(f"Adapter of read {adapter['mate']}: {adapter['name']}, {adapter['sequence']}")
    if not report["found"]:
        note(f"No adapter shows in {report['sampled_reads']:,} sampled reads")
    for mate in (mate for mate, is_barcode in enumerate(report["barcode_reads"], 1) if is_barcode):
        note(f"Read {mate} is as short as a barcode read, and is never cut")


def summarise_keeping(report: Report) -> None:
    for sentence in in_words(report["adapters"]) if "adapters" in report else ():
        note(sentence)
    if most := report["parameters"].get("max_depth"):
        depth = report["parameters"]["depth"]
        trimmed = " once trimmed" if report["adapters"]["trimmed"] else ""
        outcome = f"{most / depth:.1%} of the reads are kept, for {most:g}x" if depth > most else "no read is left out"
        note(f"The depth is about {depth:.1f}x{trimmed}, so {outcome}")


def summarise_correction(report: Report) -> None:
    summarise_library(report.get("parameters", {}))
    summarise_keeping(report)
    counts = dict(report["counts"])
    reads, changed = counts.pop("reads"), counts.pop("reads_changed")
    del counts["bases"]
    note(f"{report['method']} changed {changed:,} of {reads:,} reads")
    for name, count in counts.items():
        if count:
            note(f"  {name.replace('_', ' ')}: {count:,}")


def summarise_assessment(assessment: Report) -> None:
    note(f"Verdict: {assessment['verdict']}")
    for finding in assessment["findings"]:
        note(f"  {finding['name']}: {finding['summary']} {finding['advice']}")
    for remark in assessment["remarks"]:
        note(f"  {remark}")


def summarise_samples(report: Report) -> None:
    assessments = [sample["assessment"] for sample in report["samples"]]
    note(basis_text(assessments[0]))
    for sample in report["samples"]:
        for finding in sample["assessment"]["findings"]:
            note(f"{finding['verdict']}  {sample['sample_name']}  {finding['name']}: {finding['summary']}")
    note(tally_text(assessments))
    note(f"Table: {report['table']}\nReport: {report['page']}")


def summarise_graph(report: Report) -> None:
    for layer in report["layers"]:
        note(f"k = {layer['k']}: {layer['unitigs']:,} unitigs of {layer['kmers']:,} k-mers")
        for number, removed in enumerate(layer.get("cleaning", {}).get("rounds", []), 1):
            note(
                f"  round {number} removed {removed['tips']:,} tips and {removed['other_unitigs']:,} other unitigs,"
                f" {removed['kmers']:,} k-mers"
            )


def summarise_model(report: Report) -> None:
    note(f"Learned from {report['sampled_reads']:,} reads")
    summarise_library(
        {name: report[name] for name in report.keys() & {"error_rate"}} | {"library": report["library"]["kind"]}
    )
    if report["fragment_mean"]:
        note(f"Fragments are {report['fragment_mean']:.0f} ± {report['fragment_spread']:.0f} bases long")
