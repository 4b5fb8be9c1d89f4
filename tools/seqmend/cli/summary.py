"""The lines that commands print when they finish."""

from seqmend.runtime.progress import note
from seqmend.runtime.types import Report


def summarise_counting(report: Report) -> None:
    sample = report["sample"]
    note(f"{sample['reads']:,} reads, {sample['bases']:,} bases, about {sample['coverage']:.1f}x")
    for layer in report["layers"]:
        spectrum = layer["spectrum"]
        note(
            f"k = {layer['k']}: kept {layer['kmers']:,} of {layer['distinct']:,} k-mers;"
            f" solid from {spectrum['solid_threshold']}, k-mer coverage {spectrum['kmer_coverage']:.1f},"
            f" genome about {spectrum['genome_size']:,} bases, {spectrum['error_rate']:.2%} errors"
        )


def summarise_correction(report: Report) -> None:
    counts = dict(report["counts"])
    reads, changed = counts.pop("reads"), counts.pop("reads_changed")
    del counts["bases"]
    note(f"{report['method']} changed {changed:,} of {reads:,} reads")
    for name, count in counts.items():
        if count:
            note(f"  {name.replace('_', ' ')}: {count:,}")


def summarise_graph(report: Report) -> None:
    for layer in report["layers"]:
        note(f"k = {layer['k']}: {layer['unitigs']:,} unitigs of {layer['kmers']:,} k-mers")
        for number, removed in enumerate(layer.get("cleaning", {}).get("rounds", []), 1):
            note(
                f"  round {number} removed {removed['tips']:,} tips and {removed['other_unitigs']:,} other unitigs,"
                f" {removed['kmers']:,} k-mers"
            )


def summarise_model(report: Report) -> None:
    bases = sum(row["bases"] for row in report["qualities"])
    errors = sum(row["bases"] * 10 ** (-row["learned"] / 10) for row in report["qualities"])
    note(f"Learned from {report['sampled_reads']:,} reads: {errors / max(bases, 1):.2%} of placed bases are wrong")
    if report["fragment_mean"]:
        note(f"Fragments are {report['fragment_mean']:.0f} ± {report['fragment_spread']:.0f} bases long")
