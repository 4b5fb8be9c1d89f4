"""A result in plain words."""

from seqmend.runtime.types import Report

MOST_INTRODUCED = 0.05  # of the errors before; and the like of reads made worse, of those made better
MOST_LOST = 0.01  # of well-supported k-mers, of known variants, and of reads or bases dropped or trimmed
LEAST_MAPPED = 0.8


def percent(share: float | None) -> str:
    """With two significant digits of what it lacks of 0% or of 100%."""
    if share is None:
        return "n/a"
    gap, decimals = 100 * min(abs(share), abs(1 - share)), 1
    while 0 < gap < 10 ** (1 - decimals) and decimals < 5:
        decimals += 1
    return f"{share:.{decimals if gap else 0}%}"


def run_reads(result: Report) -> int:
    """How many reads the run's own reports speak of."""
    run = result["run"]
    return int(run.get("reads", run.get("sample", result["counts"])["reads"]))


def edits_of(counts: Report) -> int:
    return int(counts["substitutions"] + counts["insertions"] + counts["deletions"])


def changes_sentence(counts: Report) -> str:
    reads, changed = counts["reads"], counts["reads_changed"]
    if not edits_of(counts):
        return f"Correction changed no base of the {reads:,} reads."
    return f"{edits_of(counts):,} bases were changed, in {changed:,} of {reads:,} reads ({percent(changed / reads)})."


def by_truth(result: Report) -> list[str]:
    truth, after, introduced = result["truth"], result["errors_after"], result["errors_introduced"]
    before = truth["true_positives"] + truth["false_negatives"]
    where = " in the bases that were kept" if before != result["errors_before"] else ""
    if after < before:
        headline = f"Correction removed {percent(truth['gain'])} of the errors{where}."
    elif after > before:
        headline = "Correction made the reads worse."
    else:
        headline = "Correction left as many errors as it found."
    return [
        headline,
        f"Against the true reads there were {before:,} errors{where}, and there are {after:,} now,"
        f" {f'{introduced:,}' if introduced else 'none'} of them made by the corrector.",
    ]


def by_reference(result: Report) -> list[str]:
    reference = result["reference"]
    better, worse, variants = reference["reads_better"], reference["reads_worse"], reference.get("variants")
    judged, total = reference["before"]["reads"], result["counts"]["reads"]
    among = f"Of {judged:,} sampled reads, correction" if judged < total else "Correction"
    sentences = [
        f"{among} made {better:,} {'' if judged < total else 'reads '}better and {worse:,} worse.",
        f"Aligned bases that differ from the reference went from {percent(result['error_rate_before'])}"
        f" to {percent(result['error_rate_after'])}.",
    ]
    if variants is None:
        return [*sentences, "That includes the sample's true variants, which --vcf can set aside."]
    return [*sentences, f"Of {variants['seen']:,} known variants in the raw reads, {variants['survived']:,} survived."]


def by_spectrum(result: Report) -> list[str]:
    spectrum = result["spectrum"]
    before, after = spectrum["weak_share_before"], spectrum["weak_share_after"]
    if not spectrum["has_peak"] or not before or after is None:
        return [
            "The effect of correction cannot be judged from these reads alone.",
            "Their k-mer spectrum does not set errors apart from the genome; true reads or a reference would tell.",
        ]
    if after < before:
        headline = f"Correction removed {percent(1 - after / before)} of the k-mers that look like errors."
    else:
        headline = "Correction did not reduce the k-mers that look like errors."
    return [
        headline,
        f"The share of {spectrum['k']}-mers seen fewer than {spectrum['solid_threshold']} times went from"
        f" {percent(before)} to {percent(after)}. Only true reads or a reference can show that a change is right.",
    ]


def verdict(result: Report) -> list[str]:
    """A headline, and then a few sentences."""
    counts = result["counts"]
    if not (reads := counts["reads"]):
        return ["There are no reads."]
    if counts["reads_dropped"] == reads:
        return [f"The corrector returned none of the {reads:,} reads."]
    sentences = {"truth": by_truth, "reference": by_reference, "changes": by_spectrum}[result["mode"]](result)
    if edits_of(counts):
        sentences.append(changes_sentence(counts))
    else:
        sentences[0] = changes_sentence(counts)
    if run_reads(result) > reads:
        sentences.append(
            f"These are {reads:,} reads, but the parameters come from a run on {run_reads(result):,}:"
            " the figures of the correction are of this part alone."
        )
    return sentences


def concerns(result: Report) -> list[str]:
    counts, spectrum, reference = result["counts"], result["spectrum"], result.get("reference", {})
    asked = result["run"]["parameters"].keys() & {"trim_adapters", "min_length", "max_depth"}  # losses that are meant
    found = []
    if not counts["reads"]:
        found.append("there are no reads")
    if run_reads(result) < counts["reads"]:
        found.append(f"the parameters shown are of a run on {run_reads(result):,} reads, not these {counts['reads']:,}")
    if counts["reads_dropped"] > MOST_LOST * counts["reads"] and not asked:
        found.append(f"{percent(counts['reads_dropped'] / counts['reads'])} of the reads are missing after correction")
    if counts["bases_trimmed"] > MOST_LOST * counts["bases"] and "trim_adapters" not in asked:
        found.append(f"{percent(counts['bases_trimmed'] / counts['bases'])} of the bases were trimmed off")
    knows_run = result["run"].get("sample") or result["run"].get("reads")  # which would have warned of it
    if counts["reads"] and not spectrum["has_peak"] and not knows_run:
        found.append("the k-mer spectrum has no peak: coverage is low or very uneven, which limits any corrector")
    if spectrum["has_peak"] and (spectrum["supported_lost_share"] or 0) > MOST_LOST and not asked:
        lost = percent(spectrum["supported_lost_share"])
        found.append(f"{lost} of the well-supported k-mers are gone, so real sequence may have been erased")
    if "truth" in result and result["errors_introduced"] > MOST_INTRODUCED * result["errors_before"]:
        found.append(f"the corrector made {result['errors_introduced']:,} right bases wrong")
    if reference and reference["reads_worse"] > MOST_INTRODUCED * reference["reads_better"]:
        found.append(f"{reference['reads_worse']:,} reads agree less with the reference than before")
    if reference and reference["before"]["mapped"] < LEAST_MAPPED * reference["before"]["reads"]:
        found.append(f"only {percent(reference['before']['mapped_share'])} of the raw reads map to the reference")
    if (variants := reference.get("variants")) and variants["survived"] < (1 - MOST_LOST) * variants["seen"]:
        found.append(f"{variants['seen'] - variants['survived']:,} of {variants['seen']:,} known variants were erased")
    return found
