"""The `adapters` of a report: what was cut, or else what a glance at some reads shows of the kits' adapters."""

from collections import Counter
from collections.abc import Mapping, Sequence

from seqmend.library.adapters.kits import Adapter, kit_stems
from seqmend.library.adapters.parameters import LEAST_SIGHTINGS
from seqmend.runtime.types import Report

COUNTS = ("reads", "reads_with_adapter", "reads_with_poly_g", "adapter_bases", "poly_g_bases")
NOTABLE_SHARE = 0.001  # of the reads; a glance sees a tenth of that by chance


def key_of(adapter: Adapter) -> str:
    return f"R{adapter.mate}:{adapter.sequence}"


def adapters_report(counts: Mapping[str, int], trimmed: Sequence[Adapter] | None, parameters: Report) -> Report:
    """`trimmed` are the index's adapters, if there is one. mend's `parameters` know of others than the kits'."""
    counts = dict.fromkeys(COUNTS, 0) | dict(sorted(counts.items()))
    reads, found = max(counts["reads"], 1), trimmed
    share, dark = counts["reads_with_adapter"] / reads, counts["reads_with_poly_g"] / reads
    if found is None:
        least = max(LEAST_SIGHTINGS, NOTABLE_SHARE * reads)
        found = [adapter for adapter in kit_stems() if counts.get(key_of(adapter), 0) >= least]
        share = share if found else float(parameters.get("read_through", 0))
        dark = dark if counts["reads_with_poly_g"] >= least else 0.0
    return {
        "trimmed": trimmed is not None,
        "found": [adapter._asdict() for adapter in found],
        "share": round(share, 6),
        "poly_g_share": round(dark, 6),
        "bases_cut": 0 if trimmed is None else counts["adapter_bases"] + counts["poly_g_bases"],
        "counts": counts,
    }


def of_shards(reports: Sequence[Report], parameters: Report) -> Report:
    """From the `adapters` of each."""
    counts = Counter[str]()
    for report in reports:
        counts.update({str(name): int(count) for name, count in report["counts"].items()})
    trimmed = [Adapter(**entry) for entry in reports[0]["found"]] if reports[0]["trimmed"] else None
    if trimmed is not None and any(report["found"] != reports[0]["found"] for report in reports):
        raise ValueError("the shards were trimmed of different adapters")
    return adapters_report(counts, trimmed, parameters)


def names_of(report: Report) -> str:
    return " and ".join(dict.fromkeys(str(entry["name"]) for entry in report["found"]))


def in_words(report: Report) -> list[str]:
    """No sentence if nothing was asked for, and nothing would be gained."""
    adapter = f"{names_of(report)} adapter".strip()
    shares = {f"run into {adapter}": report["share"], "end in poly-G": report["poly_g_share"]}
    parts = [f"{100 * share:.3g}% of the reads {what}" for what, share in shares.items() if share]
    if not parts:
        return ["No adapter or poly-G tail was found, so nothing was cut"] if report["trimmed"] else []
    if report["trimmed"]:
        return [f"{', and '.join(parts)}; {report['bases_cut']:,} bases were cut"]
    return [f"About {', and '.join(parts)}. That is kept, and can break contigs: --trim-adapters cuts it"]
