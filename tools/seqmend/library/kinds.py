"""What a sample looks like by itself, and what most of a plate is."""

from collections import Counter
from collections.abc import Iterable
from enum import StrEnum

from seqmend.library.alleles import LEAST_SHARE
from seqmend.library.peaks import SEEN_AGAIN
from seqmend.runtime.types import Report

LEAST_DEPTH = 10  # below this, an assembly has gaps all over, and neither alleles nor peaks stand apart
LEAST_SITES = 70  # lone ones in a megabase. Sound isolates show up to 30, and strains 0.1% apart 180 at the least
LEAST_FOREIGN = 0.02  # of the reads. Some of other samples of the run are in any
LEAST_EVENNESS = 0.7  # one genome has over 0.9, or 0.8 with another beside it
DIPLOID_SHARE = 0.4  # from which two alleles are taken for two haplotypes
LARGEST_PROKARYOTE = 15_000_000  # a larger genome with alleles in any share is taken for a polyploid


class Look(StrEnum):
    ISOLATE = "isolate"  # one haploid genome, perhaps spoiled
    DIPLOID = "diploid"  # or polyploid, or an even mixture of two strains
    UNEVEN = "uneven"  # a metagenome, a transcriptome or a capture
    AMPLICON = "amplicon"
    BISULFITE = "bisulfite"
    THIN = "thin"
    UNKNOWN = "unknown"


def has_alleles(genomes: Report) -> bool:
    return bool((genomes["minor_share"] or 0) > LEAST_SHARE and genomes["lone_sites_per_mb"] >= LEAST_SITES)


def is_uneven(genomes: Report) -> bool:
    others = [other for other in genomes["others"] if other["share"] >= LEAST_FOREIGN]
    return bool(genomes["evenness"] < LEAST_EVENNESS or sum(other["kmer_depth"] >= SEEN_AGAIN for other in others) > 1)


def look_of(facts: Report) -> Look:
    if facts.get("kind") in (Look.AMPLICON, Look.BISULFITE):
        return Look(facts["kind"])
    if not (genomes := facts.get("genomes")):
        return Look.THIN if (facts["depth"] or LEAST_DEPTH) < LEAST_DEPTH else Look.UNKNOWN
    if is_uneven(genomes):
        return Look.UNEVEN
    if genomes["depth"] < LEAST_DEPTH:
        return Look.THIN
    if has_alleles(genomes) and (
        genomes["minor_share"] >= DIPLOID_SHARE or (genomes["size"] or 0) > LARGEST_PROKARYOTE
    ):
        return Look.DIPLOID
    return Look.ISOLATE


def majority_of(looks: Iterable[Look]) -> Look | None:
    """What more than half are, of those that are deep enough to tell. One sample is no plate."""
    votes = Counter(look for look in looks if look not in (Look.THIN, Look.UNKNOWN))
    return next((look for look, count in votes.items() if count > 1 and 2 * count > votes.total()), None)
