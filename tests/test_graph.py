import json
import random
from collections import Counter

import gfapy
import numba
import numpy as np
import pytest

from seqmend.graph import build
from seqmend.graph.clean import remove
from seqmend.graph.file import graph_layers
from seqmend.graph.links import find_links
from seqmend.graph.seeds import find_hits, seed_key
from seqmend.graph.walk import place_of
from seqmend.runtime import job
from seqmend.runtime.container import Index
from support import canonical, random_sequence, reverse_complement, seqmend, substituted, tiling, write_fastq


def kmers_of(sequence, k):
    return [sequence[at : at + k] for at in range(len(sequence) - k + 1)]


def plain_unitigs(kmers):
    """Sets of canonical k-mers: two are together if one alone follows the other, and follows nothing else."""

    def after(kmer):
        return [kmer[1:] + base for base in "ACGT" if canonical(kmer[1:] + base) in kmers]

    groups = {kmer: frozenset([kmer]) for kmer in kmers}
    for kmer in [*kmers, *map(reverse_complement, kmers)]:
        if len(after(kmer)) == 1 and len(after(reverse_complement(after(kmer)[0]))) == 1:
            joined = groups[canonical(kmer)] | groups[canonical(after(kmer)[0])]
            groups |= dict.fromkeys(joined, joined)
    return set(groups.values())


def awkward_sequences(rng, k):
    """Repeats, a hairpin, homopolymers, a microsatellite and two circles."""
    pieces = [random_sequence(rng, rng.choice([1, 5, k - 2, k - 1, k, 2 * k])) for _ in range(6)]
    pieces += [*map(reverse_complement, pieces), "A" * (k + 3), "AT" * k, "CAG" * k]
    arm, circle, ring = random_sequence(rng, k + 5), random_sequence(rng, 150), random_sequence(rng, 7)
    genome = "".join(rng.choices(pieces, k=25))
    return [genome, substituted(genome[:150], 20), arm + reverse_complement(arm), 2 * circle, ring * k, "C" * (k + 1)]


def build_graph(folder, reads, k, *options, min_count=1):
    seqmend(
        "kmer-count", write_fastq(folder / "in.fq", reads), "-k", k, "--min-count", min_count, "-o", folder / "kmers"
    )
    seqmend("graph-build", folder / "kmers", "-o", folder / "graph", "--gfa", folder / "gfa", *options)
    return folder / "graph"


def read_gfa(path):
    rows = [line.split("\t") for line in path.read_text().splitlines()]
    segments = {row[1]: (row[2], int(row[4][5:])) for row in rows if row[0] == "S"}
    return segments, [tuple(row[1:5]) for row in rows if row[0] == "L"]


def check_is_compacted(path, counts, k):
    segments, links = read_gfa(path)
    found = [[canonical(kmer) for kmer in kmers_of(sequence, k)] for sequence, _ in segments.values()]
    assert sorted(kmer for unitig in found for kmer in unitig) == sorted(counts)
    assert set(map(frozenset, found)) == plain_unitigs(counts)
    assert [total for _, total in segments.values()] == [sum(counts[kmer] for kmer in unitig) for unitig in found]
    strands = {(name, "+"): sequence for name, (sequence, _) in segments.items()}
    strands |= {(name, "-"): reverse_complement(sequence) for (name, _), sequence in strands.items()}
    expected = {(*one, *two) for one in strands for two in strands if strands[one][1 - k :] == strands[two][: k - 1]}
    flip = {"+": "-", "-": "+"}
    mirrored = {(two, flip[second], one, flip[first]) for one, first, two, second in links}
    assert set(links) | mirrored == expected
    assert len(links) == len({min(link, (link[2], flip[link[3]], link[0], flip[link[1]])) for link in expected})


@pytest.mark.parametrize(("k", "seed"), [(k, seed) for k in (11, 21, 31, 33, 63, 65) for seed in range(3)])
def test_unitigs_and_links_equal_a_plain_graph(tmp_path, k, seed):
    reads = awkward_sequences(random.Random(seed), k)
    build_graph(tmp_path, reads, k)
    counts = Counter(canonical(kmer) for read in reads for kmer in kmers_of(read, k))
    check_is_compacted(tmp_path / "gfa", counts, k)
    for rules in "paper", "relative":
        seqmend(
            "graph-clean", tmp_path / "graph", "-o", tmp_path / "clean", "--rules", rules, "--gfa", tmp_path / "gfa"
        )
        left = {
            canonical(kmer) for sequence, _ in read_gfa(tmp_path / "gfa")[0].values() for kmer in kmers_of(sequence, k)
        }
        check_is_compacted(tmp_path / "gfa", {kmer: counts[kmer] for kmer in left}, k)


@pytest.mark.parametrize("seed", range(5))
def test_links_carried_through_a_removal_are_those_found_afresh(tmp_path, seed):
    def successors(links):
        return [sorted(nodes.tolist()) for nodes in np.split(links.nodes, links.starts[1:-1])]

    layer = graph_layers(Index(build_graph(tmp_path, awkward_sequences(random.Random(seed), 11), 11)))[0]
    unitigs, links = layer.unitigs(), layer.links()
    for _ in range(3):
        unitigs, links = remove(unitigs, links, np.random.default_rng(seed).random(len(unitigs.totals)) < 0.25, 11)
        assert successors(links) == successors(find_links(unitigs, 11))


def test_a_kmer_seen_once_stays_only_where_it_closes_a_gap(tmp_path):
    rng = random.Random(7)
    genome = random_sequence(rng, 1000)
    deep = [(read, "I" * 100) for read in tiling(genome[:450], 100, 10) + tiling(genome[500:], 100, 10)]
    lone = [genome[420:530], substituted(genome[100:200], 30, 45, 60), random_sequence(rng, 100)]
    rival = (substituted(genome[410:540], 65), "I" * 65 + "#" + "I" * 64)
    for others in [], [rival]:
        graph = build_graph(tmp_path, [*deep, *((read, "I" * len(read)) for read in lone), *others], 21)
        seqmend("graph-clean", graph, "-o", tmp_path / "clean", "--gfa", tmp_path / "gfa")
        assert [canonical(sequence) for sequence, _ in read_gfa(tmp_path / "gfa")[0].values()] == [canonical(genome)]


def test_file_is_the_same_whatever_the_threads_and_spilling(tmp_path, monkeypatch):
    rng = random.Random(5)
    expected = build_graph(
        tmp_path, [*awkward_sequences(rng, 21), random_sequence(rng, 5000)], 21, "-t", 1
    ).read_bytes()
    monkeypatch.setattr(build, "ROWS_PER_TASK", 500)
    for threads, spill in (8, 2**30), (2, 100_000), (2, 20_000):
        monkeypatch.setattr(job, "DEFAULT_SPILL_BYTES", spill)
        seqmend("graph-build", tmp_path / "kmers", "-o", tmp_path / "again", "-t", threads)
        assert (tmp_path / "again").read_bytes() == expected


def test_another_library_reads_the_gfa_and_the_fasta_agrees(tmp_path):
    build_graph(tmp_path, awkward_sequences(random.Random(1), 21), 21, "--fasta", tmp_path / "fasta")
    gfa = gfapy.Gfa.from_file(str(tmp_path / "gfa"), vlevel=3)
    gfa.validate()
    assert [segment.sequence for segment in gfa.segments] == (tmp_path / "fasta").read_text().splitlines()[1::2]
    assert gfa.dovetails and all(segment.DP >= 1 for segment in gfa.segments)


def test_even_k_and_wrong_index_are_refused(tmp_path):
    graph = build_graph(tmp_path, [random_sequence(random.Random(1), 50)], 21)
    assert "a kmers index (from kmer-count)" in seqmend("graph-build", graph, "-o", tmp_path / "x", expect=1).err
    seqmend("kmer-count", tmp_path / "in.fq", "-k", 20, "-o", tmp_path / "even")
    assert "own reverse complement" in seqmend("graph-build", tmp_path / "even", "-o", tmp_path / "x", expect=2).err
    assert not (tmp_path / "x").exists()


@pytest.mark.parametrize("rules", ["paper", "relative"])
def test_empty_graph(tmp_path, rules):
    seqmend("graph-clean", build_graph(tmp_path, [], 21), "-o", tmp_path / "clean", "--rules", rules)
    assert json.loads(seqmend("inspect", tmp_path / "clean").out)["layers"][0]["unitigs"] == 0


@numba.njit
def places(graph, word):
    key = seed_key(graph.seeds, word)
    first, last = find_hits(graph.seeds, key)
    return key != 0, [place_of(graph, hit, key, word) for hit in range(first, last)]


@pytest.mark.parametrize("sampling", [1, 4])
def test_seeds_lead_to_every_place_on_both_strands(tmp_path, sampling):
    rng = random.Random(2)
    reads = [*awkward_sequences(rng, 31), random_sequence(rng, 1500)]
    path = build_graph(tmp_path, reads, 31, "--seed-length", 11, "--seed-sampling", sampling)
    graph, expected = graph_layers(Index(path))[0].graph(), {}
    for name, (sequence, _) in read_gfa(tmp_path / "gfa")[0].items():
        for strand, text in enumerate([sequence, reverse_complement(sequence)]):
            for offset, seed in enumerate(kmers_of(text, 11)):
                expected.setdefault(seed, set()).add((2 * int(name) + strand, offset))
    sampled = 0
    for seed, seed_places in expected.items():
        is_sampled, found = places(graph, np.uint64(sum("ACGT".index(base) << 2 * at for at, base in enumerate(seed))))
        sampled += is_sampled
        assert not is_sampled or {place for place in found if place[0] >= 0} == seed_places
    assert sampled / len(expected) == pytest.approx(1 / sampling, rel=0.15)


def test_relative_rules_keep_variants_and_thin_regions_that_one_threshold_loses(tmp_path):
    rng = random.Random(3)
    genome, thin = random_sequence(rng, 6000), random_sequence(rng, 400)
    variant = substituted(genome, 3000)
    reads = [
        (read, "I" * 100)
        for read in tiling(genome, 100, 2) + tiling(variant[2900:3100], 100, 16) + tiling(thin, 100, 25)
    ]
    for at in range(200, 2800, 50):
        reads += [(substituted(genome[at : at + 100], 50), "I" * 50 + "#" + "I" * 49)] * 2
    graph = build_graph(tmp_path, reads, 21, min_count=2)
    wrong = {canonical(substituted(genome[at : at + 100], 50)[40:61]) for at in range(200, 2800, 50)}
    for options, keeps in (["--rules", "relative"], True), (["--min-abundance", 8], False):
        seqmend(
            "graph-clean",
            graph,
            "-o",
            tmp_path / "clean",
            "--gfa",
            tmp_path / "gfa",
            "--json",
            tmp_path / "json",
            *options,
        )
        left = {
            canonical(kmer) for sequence, _ in read_gfa(tmp_path / "gfa")[0].values() for kmer in kmers_of(sequence, 21)
        }
        assert not left & wrong
        assert (canonical(variant[2990:3011]) in left, canonical(thin[200:221]) in left) == (keeps, keeps)
        rounds = json.loads((tmp_path / "json").read_text())["layers"][0]["cleaning"]["rounds"]
        assert sum(removed["kmers"] for removed in rounds) == graph_layers(Index(graph))[0].entry["kmers"] - len(left)
