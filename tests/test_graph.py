import json
import random
from collections import Counter

import gfapy
import numba
import numpy as np
import pytest

from graph_support import awkward_sequences, build_graph, check_is_compacted, kmers_of, read_gfa
from seqmend.compiler.jit import kernel
from seqmend.graph.file import graph_layers
from seqmend.graph.seeds import CHECK_SHIFT, ENTRY_BYTES, find_hits, first_from, seed_key
from seqmend.graph.walk import place_of
from seqmend.runtime.container import Index
from support import canonical, random_sequence, reverse_complement, seqmend, substituted, tiling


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


@kernel
def firsts_from(entries, queries, found):
    for number in range(len(found)):
        found[number] = first_from(entries, queries[number, 0], queries[number, 1], queries[number, 2])


def test_a_bucket_of_any_size_is_searched_as_by_bisection():
    rng = np.random.default_rng(1)
    checks, found = np.sort(rng.integers(0, 200, 600)), np.empty(2000, np.int64)
    entries = (checks << CHECK_SHIFT).view(np.uint8).reshape(-1, 8)[:, :ENTRY_BYTES]
    lows = rng.integers(0, 601, len(found))
    highs = np.minimum(lows + rng.choice([0, 1, 2, 7, 16, 17, 300], len(found)), 600)
    wanted = lows // 3 + rng.integers(-5, 20, len(found))
    firsts_from(np.pad(entries.ravel(), (0, 2)), np.column_stack([lows, highs, wanted]), found)
    assert np.array_equal(found, np.clip(np.searchsorted(checks, wanted), lows, highs))
