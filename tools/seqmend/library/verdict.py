"""Whether a sample is fit to assemble: named findings, each with its figures and what to do."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from seqmend.kmers.spectrum import LEAST_GENOME_READS
from seqmend.library.expectation import Expectation, Expected
from seqmend.library.facts import FIGURES
from seqmend.library.kinds import (
    LARGEST_PROKARYOTE,
    LEAST_DEPTH,
    LEAST_FOREIGN,
    Look,
    has_alleles,
    look_of,
    majority_of,
)
from seqmend.library.wording import Verdict, bases_text
from seqmend.runtime.types import Report

SAFE_DEPTH = 15
GRAVE_SHARE = 0.1  # of a second strain or of foreign reads: from here it is assembled, and does not just cost depth
STRAIN_OWN = 1 / 3  # of a second strain's reads, so many may be of genes that the first lacks
FEWEST_READS, BLANK_READS, BLANK_DEPTH = 100, 10_000, 1  # a blank well gets stray reads, which hardly meet
SIZE_FACTOR = 1.3  # strains of one species, with their plasmids, differ by less
ONE_GENOME = (Look.ISOLATE, Look.DIPLOID, Look.THIN, Look.UNKNOWN)  # as which a sample is held to a depth


class Finding(NamedTuple):
    name: str
    verdict: Verdict
    figures: Report
    summary: str
    advice: str


def grave_if(is_grave: bool) -> Verdict:
    return Verdict.FAIL if is_grave else Verdict.WARN


def unreadable(facts: Report) -> Finding:
    if facts.get("is_unreadable", True):
        advice = "Copy the files again from the sequencer, or mend what is named, and run again."
        return Finding("unreadable", Verdict.FAIL, {}, f"{facts['error']}.", advice)
    return Finding(
        "failed", Verdict.FAIL, {}, f"{facts['error']}.", "The reads may be sound: see to this, and run again."
    )


def empty(facts: Report, kind: str) -> Finding | None:
    reads, depth, size = facts["reads"], depth_of(facts, kind), facts["genome_size"]
    if reads < FEWEST_READS:
        summary = f"There are only {reads:,} reads." if reads else "There are no reads."
    elif kind in ONE_GENOME and depth is not None and depth < BLANK_DEPTH and reads < BLANK_READS:
        summary = f"There are only {reads:,} reads, and hardly any two of them overlap."
    elif kind in ONE_GENOME and size is not None and size <= LEAST_GENOME_READS * facts.get("read_length", 0):
        summary = f"The reads are of only {size:,} bases of sequence, as adapter dimers are."
    else:
        return None
    advice = "Unless this is a blank control, check its barcode in the run's sample sheet, and its library."
    return Finding("empty", Verdict.FAIL, {"reads": reads}, summary, advice)


def depth_of(facts: Report, kind: str) -> float | None:
    """A spectrum without a peak tells a depth only if it is known to be one genome's."""
    rough = facts.get("rough_depth") if kind in (Expected.ISOLATE, Expected.DIPLOID) else None
    return rough if facts["depth"] is None else facts["depth"]


def shallow(facts: Report, kind: str, least: float | None) -> Finding | None:
    depth, wanted = depth_of(facts, kind), (SAFE_DEPTH if kind in ONE_GENOME else 0) if least is None else least
    if depth is None or depth >= wanted:
        return None
    other = " If it is a metagenome or a transcriptome, say so with --expect." if kind == Look.THIN else ""
    return Finding(
        "shallow",
        grave_if(least is not None or depth < LEAST_DEPTH),
        {"depth": depth, "wanted": wanted},
        f"The depth is {depth:g}x, where {wanted:g}x or more is wanted.",
        f"Expect gaps in an assembly; sequence the library again, and add the reads as a further lane.{other}",
    )


def mixed(genomes: Report) -> Finding | None:
    if not has_alleles(genomes):
        return None
    sites, share = genomes["sites_per_mb"], genomes["minor_share"]
    return Finding(
        "mixed",
        grave_if(share >= GRAVE_SHARE),
        {"sites_per_mb": sites, "minor_share": share},
        f"There are two strains: {sites:,} sites in a megabase have two alleles, the rarer in {share:.0%} of reads.",
        "An assembly would blend them; pick a single colony, and sequence that.",
    )


def contaminated(genomes: Report, kind: str, strain_share: float) -> Finding | None:
    """A diploid's sex chromosomes are a peak of their own, so only what is thin counts against it."""
    share = genomes["foreign_share" if kind == Expected.ISOLATE else "thin_share"]
    if share < LEAST_FOREIGN + STRAIN_OWN * strain_share:
        return None
    return Finding(
        "contaminated",
        grave_if(share >= GRAVE_SHARE),
        {"foreign_share": share},
        f"{share:.1%} of the bases are outside the main genome, and are neither plasmids nor repeats.",
        "Drop the contigs of other depths after assembling, or purify the sample and sequence it again.",
    )


def two_species(genomes: Report) -> Finding | None:
    """Of one depth. The larger genomes of fungi and animals have two kinds of GC of their own."""
    if not (gc := genomes["second_gc"]) or (genomes["size"] or 0) > LARGEST_PROKARYOTE:
        return None
    return Finding(
        "contaminated",
        Verdict.FAIL,
        {"foreign_share": gc["share"]},
        f"{gc['share']:.0%} of the bases are of a second genome, with {gc['other']:.0%} GC against {gc['main']:.0%}.",
        "Depth will not tell their contigs apart; purify the sample, and sequence it again.",
    )


def missized(size: int, wanted: int) -> Finding | None:
    """Two genomes of one depth and one GC show only in their size."""
    figures: Report = {"genome_size": size, "wanted": wanted}
    summary = f"The genome has {bases_text(size)}, where {bases_text(wanted)} are expected."
    if size > SIZE_FACTOR * wanted:
        advice = "It is two species at one depth, or another species; identify the contigs after assembling."
        figures["foreign_share"] = round(1 - wanted / size, 4)
        return Finding("contaminated", Verdict.FAIL, figures, summary, advice)
    advice = "It may be another species; check that no samples were swapped."
    return Finding("undersized", Verdict.WARN, figures, summary, advice) if SIZE_FACTOR * size < wanted else None


def findings_of_genome(facts: Report, kind: str, size: int | None) -> Iterator[Finding | None]:
    """Of a sample that is deep enough."""
    foreign = None
    if genomes := facts.get("genomes"):
        yield (strain := mixed(genomes) if kind == Expected.ISOLATE else None)
        foreign = contaminated(genomes, kind, strain.figures["minor_share"] if strain else 0)
        yield (foreign := foreign or (two_species(genomes) if kind == Expected.ISOLATE else None))
    if size and facts["genome_size"] and not foreign:
        yield missized(facts["genome_size"], size)


def remarks_on(facts: Report, kind: str, basis: str, is_deep: bool) -> Iterator[str]:
    """What the verdict could not look for."""
    if kind in ONE_GENOME and not facts.get("genomes"):
        cause = "too few reads have high qualities" if "genomes" in facts else "that takes the model of the method mend"
        yield f"Mixture and contamination were not looked for, since {cause}."
    elif kind in ONE_GENOME and not is_deep:
        yield "At this depth, neither a mixture nor contamination would show."
    elif kind == Look.DIPLOID and basis == "sample":
        yield (
            f"It is taken for a diploid, with {facts['genomes']['sites_per_mb']:,} two-allele sites in a megabase."
            " An even mixture of two strains looks the same: if it should be one, give --expect isolate."
        )
    elif kind == Look.UNEVEN and basis == "sample":
        yield (
            "Its depth is uneven, as that of a metagenome or a transcriptome is. A badly contaminated isolate looks"
            " the same: if it should be one, give --expect isolate."
        )


def findings_and_remarks(facts: Report, kind: str, basis: str, wanted: Expectation) -> tuple[list[Finding], list[str]]:
    if fatal := unreadable(facts) if "error" in facts else empty(facts, kind):
        return [fatal], []
    found, is_deep = [shallow(facts, kind, wanted.min_depth)], (facts["depth"] or 0) >= LEAST_DEPTH
    if is_deep and kind in ONE_GENOME:
        found += findings_of_genome(facts, kind, wanted.size())
    return list(filter(None, found)), list(remarks_on(facts, kind, basis, is_deep))


def assess(facts: Report, wanted: Expectation, majority: Look | None = None) -> Report:
    """The `assessment` of a sample's JSON. `facts` are from `gather_facts`, with `error` if it could not be run."""
    look = look_of(facts)
    choices = (wanted.expect, "option"), (majority, "plate"), (look, "sample")
    kind, basis = next((str(kind), basis) for kind, basis in choices if kind)
    findings, remarks = findings_and_remarks(facts, kind, basis, wanted)
    figures = {name: facts[name] for name in FIGURES}
    if look in (Look.UNEVEN, Look.BISULFITE) and kind not in ONE_GENOME:  # they would be taken for one genome's
        figures |= {"depth": None, "genome_size": None}
    return {
        "verdict": next((str(each) for each in Verdict if any(own.verdict == each for own in findings)), "pass"),
        "findings": [finding._asdict() | {"verdict": str(finding.verdict)} for finding in findings],
        "remarks": remarks,
        "library": str(look),
        "judged_as": kind,
        "judged_by": basis,
        **figures,
    }


def assess_together(samples: Sequence[Report], wanted: Expectation) -> list[Report]:
    """Given the facts of each."""
    majority = majority_of(map(look_of, samples))
    return [assess(facts, wanted, majority) for facts in samples]
