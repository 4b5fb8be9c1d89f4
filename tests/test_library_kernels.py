"""What is measured of a sample, against plain slow versions."""

import random
from collections import Counter

import numpy as np
import pytest

from graph_support import build_graph, kmers_of, read_gfa
from seqmend.graph.file import graph_layers
from seqmend.library import figures
from seqmend.library.alleles import fit_share
from seqmend.library.bubbles import bubbles_of
from seqmend.library.figures import CYCLES, START_BASES, Duplicates, Sums, sums_of
from seqmend.library.gc import gc_of_windows, second_gc
from seqmend.library.peaks import peaks_of
from seqmend.library.probes import FEWEST_PROBES, PROBES, read_depths
from seqmend.reads.edits import INSERT, Edits
from seqmend.runtime.container import Index
from support import batch_of, canonical, random_sequence, substituted, tiling

K = 21


def random_read(rng, length):
    return "".join(rng.choices("ACGTN", [5, 5, 5, 5, 1], k=length)), rng.choices(range(2, 42), k=length)


@pytest.mark.parametrize("paired", [False, True])
def test_sums(paired):
    rng, plain = random.Random(paired), Sums.none()
    reads = [random_read(rng, rng.choice([0, 1, 31, 100, 151, CYCLES + 9])) for _ in range(40)]
    edits = [(read, at, rng.randrange(9)) for read, own in enumerate(reads) for at in range(0, len(own[0]), 23)]
    for read, (bases, scores) in enumerate(reads):
        for cycle, score in enumerate(scores[:CYCLES]):
            for sums, amount in zip(plain, (1, 1, score), strict=False):
                sums[read % 2 * paired, cycle] += amount
        known, gc = len(bases) - bases.count("N"), bases.count("G") + bases.count("C")
        plain.bases[:] += known, gc, len(bases), sum(score >= 30 for score in scores)
    for read, at, change in edits:
        plain.edits_by_cycle[read % 2 * paired, at % CYCLES] += at < CYCLES
        plain.substitutions["ACGTN".index(reads[read][0][at]), change % INSERT] += change < INSERT
    columns = (np.array(own, kind) for own, kind in zip(zip(*edits, strict=True), "iiB", strict=True))
    given = batch_of(reads, paired), Edits(*columns, np.empty(0))
    assert sums_of(*given, True).report() == plain.report() == Sums.restored(plain.report()).report()
    assert sums_of(*given, False).shares() == plain.shares() | {"q30": None}


def duplication_of(fragments, paired, batch_size):
    counter = Duplicates()
    for start in range(0, len(fragments), batch_size):
        counter.add(counter.draw(batch_of([read for own in fragments[start:][:batch_size] for read in own], paired)))
    return counter.share()


@pytest.mark.parametrize("reads_each", [1, 2])
def test_duplicates_are_counted_whatever_the_order_and_estimated_when_they_are_many(reads_each, monkeypatch):
    rng, wanted = random.Random(reads_each), START_BASES // reads_each
    starts = [[random_sequence(rng, wanted) for _ in range(reads_each)] for _ in range(3000)]
    fragments = [[start + random_sequence(rng, 3) for start in own] for own in rng.choices(starts, k=3000)]
    exact = 1 - len({tuple(read[:wanted] for read in own) for own in fragments}) / len(fragments)
    fragments += [["ACGT"] * reads_each] * 50
    assert duplication_of(fragments, reads_each == 2, 700) == round(exact, 3)
    monkeypatch.setattr(figures, "MOST_STARTS", 600)
    forward, backward = (duplication_of(fragments[::way], reads_each == 2, size) for way, size in ((1, 90), (-1, 4000)))
    assert forward == backward == pytest.approx(exact, abs=0.08)


@pytest.fixture(scope="module")
def strains(tmp_path_factory):
    """Two strains at 3:1, with lone sites, a close pair, a long run of sites and an indel; and a thinner genome."""
    rng, folder = random.Random(1), tmp_path_factory.mktemp("strains")
    genome, other = random_sequence(rng, 3000), random_sequence(rng, 1000)
    minor = substituted(genome, 300, 700, 1100, 1110, *range(1500, 1700, 10))
    reads = 3 * tiling(genome, 100, 5) + tiling(minor[:2300] + minor[2302:], 100, 5) + tiling(other, 100, 20)
    path = build_graph(folder, reads, K, "--seed-sampling", 1)
    return graph_layers(Index(path))[0].graph(), read_gfa(folder / "gfa")[0], genome + other


def test_bubbles_are_the_substitutions_that_were_planted(strains):
    found = bubbles_of(strains[0], 1)
    assert sorted(found.sites) == [1, 1, 2]
    assert found.minor == pytest.approx(16, abs=0.5) and found.major == pytest.approx(3 * found.minor, rel=0.01)
    assert found.around == pytest.approx(64, rel=0.1)
    assert sorted(found.flanks) == [280 + 400 - K, 400 - K + 390 - K, 2 * (400 - K)]


def test_a_read_is_as_deep_as_its_second_deepest_seed(strains):
    (graph, unitigs, source), rng, depths = strains, random.Random(2), Counter()
    length = graph.seeds.length
    for bases, total in unitigs.values():
        for seed in map(canonical, kmers_of(bases, length)):
            depths[seed] = max(depths[seed], total / (len(bases) - K + 1))

    def plain(bases, scores):
        found, at = [], 0
        while at + length <= len(bases):
            is_good = min(scores[at : at + length]) >= 20
            found += [depths[canonical(bases[at : at + length])]] * is_good
            at += (len(bases) - length) // PROBES + 1 if is_good else 1
        return [sorted(found)[-2]] if len(found) >= FEWEST_PROBES else []

    source += random_sequence(rng, 1000)
    reads = [substituted(source[start:][: rng.choice([9, 40, 150])], 5) for start in range(0, len(source) - 150, 17)]
    reads = [(bases, rng.choices([2, 30], [1, 20], k=len(bases))) for bases in reads]
    expected = [depth for read in reads for depth in plain(*read)]
    assert read_depths(graph, batch_of(reads), True, len(reads)) == pytest.approx(expected) and 0 in expected


@pytest.mark.parametrize("share", [0.1, 0.2, 0.35, 0.5])
def test_the_minor_share_and_the_sites_that_were_too_thin_to_see(share):
    rng = np.random.default_rng(1)
    totals = rng.poisson(30, 2000)
    minors = np.minimum(seen := rng.binomial(totals, share), totals - seen)
    found, sites = fit_share(minors[minors > 1].astype(float), totals[minors > 1].astype(float))
    assert found == pytest.approx(share, abs=0.035) and sites == pytest.approx(2000, rel=0.15)


def test_a_broad_peak_is_one_and_two_that_stand_apart_are_two():
    rng = np.random.default_rng(1)
    assert len(peaks_of(rng.poisson(rng.uniform(30, 70, 6000)).astype(float))) == 1
    peaks = peaks_of(np.append(rng.poisson(50, 5000), rng.poisson(15, 1000)).astype(float))
    assert [(peak.depth(), len(peak.depths)) for peak in peaks] == [
        (15, pytest.approx(1000, 0.01)),
        (50, pytest.approx(5000, 0.01)),
    ]


def test_a_window_of_gc_lies_within_one_unitig(tmp_path):
    rng = random.Random(1)
    poor, rich = ("".join(rng.choices("ACGT", weights, k=9000)) for weights in ([4, 1, 1, 4], [1, 4, 4, 1]))
    graph = graph_layers(Index(build_graph(tmp_path, [poor, rich], K)))[0].graph()
    assert sorted(gc_of_windows(graph).round(1)) in (
        [0.2] * 3 + [0.8] * 3,
        [0.2] * 4 + [0.8] * 3,
        [0.2] * 3 + [0.8] * 4,
    )


@pytest.mark.parametrize(("gc", "windows", "is_found"), [(0.35, 500, True), (0.35, 100, False), (0.45, 500, False)])
def test_a_second_peak_of_gc_is_a_genome_if_it_is_long_and_far(gc, windows, is_found):
    rng = np.random.default_rng(1)
    found = second_gc(np.append(rng.normal(0.5, 0.02, 1000), rng.normal(gc, 0.02, windows)))
    assert found == (pytest.approx({"main": 0.5, "other": gc, "share": 1 / 3}, abs=0.01) if is_found else None)
