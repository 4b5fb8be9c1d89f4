"""The parts of mend's model that tell errors from real differences, each against a plain reference."""

import json
import random
from collections import Counter

import numpy as np
import pytest

import libraries
from fit import JITTER, LAST_RATE, RATE, Fitted, blurred_examples, fit, odds_by, write_weights
from network import Course
from seqmend.compiler.jit import kernel
from seqmend.correct.mend.infer.features import FEATURES, Site
from seqmend.correct.mend.infer.site_prior import WEIGHTS_PATH, Activations, causes_at, load_site_prior
from seqmend.correct.mend.learn.causes import split_causes
from seqmend.correct.mend.learn.factors import stated_ratios
from seqmend.correct.mend.learn.library import Library
from seqmend.correct.mend.learn.observe import MATE_HAS_BASE, MATE_HAS_CALL, Call, Observations
from seqmend.correct.mend.spare import parse_spare
from seqmend.graph.branch_counts import counts_after, squeeze, widen
from seqmend.graph.file import graph_layers
from seqmend.graph.junctions import hash_word
from seqmend.runtime.bits import U64, bases_at
from seqmend.runtime.container import Index
from seqmend.runtime.errors import UsageError
from sites import Sites, mend_for, sites_in
from support import batch_of, random_sequence, reverse_complement, seqmend, substituted, tiling, write_fastq


@kernel
def odds_of_sites(prior, sites, scratch, found):
    for number in range(len(sites)):
        causes = causes_at(prior, sites[number], scratch)
        found[number] = (sites[number].ratio + causes.blind) / causes.real


def kernel_odds(prior, sites):
    rows, found = np.zeros(len(sites.logs), Site.dtype), np.empty(len(sites.logs))
    rows["features"], rows["ratio"], rows["conversion"] = np.exp(sites.logs), sites.ratios, sites.conversions
    odds_of_sites(prior, rows, Activations.new(), found)
    return np.log(found)


def random_sites(rng, least, most, count):
    logs = rng.uniform(least, most, (count, len(FEATURES))).astype(np.float32)
    ratios, conversions = np.exp(rng.uniform(-10, 0, count)), rng.choice([0, 0.01], count)
    return Sites(logs, ratios.astype(np.float32), conversions.astype(np.float32), None, None, 0, "")


def test_the_shipped_prior_was_fitted_to_the_features_that_there_are():
    assert tuple(json.loads(WEIGHTS_PATH.read_text())["features"]) == FEATURES


def test_no_weights_undo_a_label_at_a_good_call():
    prior = load_site_prior()
    sites = random_sites(np.random.default_rng(2), np.log(prior.least), np.log(prior.most), 2000)
    sites.logs[:, FEATURES.index("sample_least_difference")], sites.ratios[:], sites.conversions[:] = -9, 1e-4, 0.002
    assert kernel_odds(prior, sites).max() < 0


def test_the_site_prior_gives_the_odds_that_training_works_with():
    prior = load_site_prior()
    fitted = Fitted(np.log(prior.least), np.log(prior.most), [prior.first, prior.second, prior.last])
    sites = random_sites(np.random.default_rng(1), fitted.least - 0.5, fitted.most + 0.5, 500)
    assert kernel_odds(prior, sites) == pytest.approx(odds_by(fitted, sites), abs=0.1)  # its logarithms are rough


def test_training_finds_odds_that_were_planted(tmp_path):
    rng = np.random.default_rng(2)
    sites = random_sites(rng, -6, -4, 20_000)
    true = odds_by(None, sites._replace(conversions=0 * sites.ratios)) + 2 * (sites.logs[:, 5] + 5) + 2
    sites = sites._replace(conversions=0 * sites.ratios, is_error=rng.random(20_000) < 1 / (1 + np.exp(-true)))
    sites, weights, course = sites._replace(places=np.arange(20_000)), np.ones(20_000), Course(400, RATE, JITTER)
    fits = [fit(sites, weights, course, seed) for seed in range(2)]
    write_weights(fits[0], tmp_path / "weights")
    assert np.median(abs(kernel_odds(load_site_prior(tmp_path / "weights"), sites) - true)) < 0.5

    unmoved = fit(sites, weights, course._replace(steps=0), 0, fits[0])
    assert odds_by(unmoved, sites) == pytest.approx(odds_by(fits[0], sites), abs=1e-3)
    mean = np.mean([odds_by(each, sites) for each in fits], axis=0)
    drawn = fit(blurred_examples(sites, fits, 0), weights, Course(2000, LAST_RATE, 0 * JITTER), 0, fits[0])
    assert np.median(abs(odds_by(drawn, sites) - mean)) < np.median(abs(odds_by(fits[0], sites) - mean))


def calls_of(rows):
    """From a quality, a stratum, a witness and a weight."""
    calls = np.zeros(len(rows), Call.dtype)
    calls["indexes"][:, 0], calls["stratum"], calls["witness"], calls["weight"] = np.array(rows).T
    return calls


@pytest.mark.parametrize(("qualities", "overlap"), [((12, 25, 37), 0), ((30,), 0.5)])
def test_errors_are_told_from_differences_by_quality_or_else_by_mates(qualities, overlap):
    stated, differences, chances = stated_ratios(True), {2: 4e-3, 8: 1e-5}, 1e7
    matches = [(quality, stratum, 0, chances) for quality in qualities for stratum in differences]
    mismatches = [
        (quality, stratum, witness, chances * rate)
        for quality in qualities
        for stratum, difference in differences.items()
        for witness, rate in (
            (0, (1 - overlap) * (2 * stated[quality] + difference)),
            (MATE_HAS_CALL, overlap * difference),
            (MATE_HAS_BASE, overlap * 2 * stated[quality]),
        )
    ]
    split = split_causes([Observations(calls_of(mismatches), calls_of(matches), *[None] * 4)], stated)
    assert split.errors[list(qualities)] == pytest.approx(2 * stated[list(qualities)], rel=0.15)
    assert split.differences[0, 2] == pytest.approx(4e-3, rel=0.05) and split.differences[0, 8] < 3e-5


@kernel
def round_counts(counts):
    for number in range(len(counts)):
        counts[number] = widen(squeeze(counts[number]) & 0xFF)


def test_a_count_in_a_byte_is_exact_when_small_and_close_when_large():
    counts, kept = np.arange(2**16), np.arange(2**16)
    round_counts(kept)
    assert (kept[:32] == counts[:32]).all() and (kept <= counts).all() and (kept >= counts * 16 / 17).all()


@kernel
def look_up(table, k, words, bases, found):
    for number in range(len(found)):
        stem = U64(k)
        for offset in range(0, k - 1, 32):
            stem = hash_word(stem, bases_at(words[number], offset), k - 1 - offset)
        found[number, 0], found[number, 1], found[number, 2] = counts_after(table, stem, bases[number])


@pytest.mark.parametrize("k", [15, 45])
def test_branch_counts_are_those_of_the_reads_even_where_an_arm_was_removed(tmp_path, k):
    rng = random.Random(k)
    genome = random_sequence(rng, 1000)
    reads = [genome[start : start + 120] for start in rng.choices(range(880), k=120)]
    reads += [substituted(read, rng.randrange(120)) for read in reads[:20] for _ in range(2)]
    reads = [rng.choice([str, reverse_complement])(read) for read in reads]
    seqmend("kmer-count", write_fastq(tmp_path / "in", reads), "-k", k, "--min-count", 1, "-o", tmp_path / "kmers")
    seqmend("graph-build", tmp_path / "kmers", "-o", tmp_path / "raw")
    seqmend("graph-clean", tmp_path / "raw", "-o", tmp_path / "graph")
    strands = [strand for read in reads for strand in (read, reverse_complement(read))]
    seen = Counter(strand[at : at + k] for strand in strands for at in range(121 - k))
    ways = Counter(kmer[:-1] for kmer in seen)
    packed = [sum("ACGT".index(base) << 2 * at for at, base in enumerate(kmer)) for kmer in seen]
    words = np.array([[value % 2**64, value >> 64, 0] for value in packed], np.uint64)
    found, (layer,) = np.empty((len(seen), 3), np.int64), graph_layers(Index(tmp_path / "graph"))
    look_up(layer.branch_counts(), k, words, np.array(["ACGT".index(kmer[-1]) for kmer in seen]), found)
    expected = [count * (ways[kmer[:-1]] > 1) for kmer, count in seen.items()]
    assert found[:, 0].tolist() == found[:, 1].tolist() == expected and np.count_nonzero(expected) > 60
    along = Counter(read[at : at + k] for read in reads for at in range(121 - k))
    assert found[:, 2].tolist() == [along[kmer] * (ways[kmer[:-1]] > 1) for kmer in seen]
    assert layer.entry["unitigs"] < 10


@pytest.mark.parametrize(
    ("text", "spared"),
    [
        ("none", None),
        ("R1:1-4,r1:3-8", "cycles 1-8 of read 1"),
        ("r2:101-, R2:40", "cycles 40-40 of read 2; cycles from 101 of read 2"),
        ("CtoT,R2:G>A,c>t", "C>T in read 1; C>T and G>A in read 2"),
    ],
)
def test_spare_takes_cycles_and_changes(text, spared):
    assert Library.sparing(parse_spare(text)).report().get("spared") == spared


@pytest.mark.parametrize("text", ["", "all", "0-3", "8-1", "1-99999", "AtoA", "R3:1", "auto,1-8", "1,,2", "C>N"])
def test_spare_refuses_anything_else(text):
    with pytest.raises(UsageError, match="--spare"):
        parse_spare(text)


def test_reads_that_share_no_kmer_are_counted_together_at_a_site(tmp_path):
    """At the first site one read ends just after it and another begins just before it. The second has one read."""
    genome = random_sequence(random.Random(5), 3000)
    other = substituted(genome, 1000, 2000)
    reads = [other[906:1006], reverse_complement(other[995:1095]), other[1995:2095], *tiling(genome, 100, 12)]
    batch = batch_of(reads)
    library = libraries.Library(batch, batch.bases[: batch.starts[-1]], "")
    sites = sites_in(library, mend_for(library, tmp_path))
    assert np.exp(sites.logs[:, FEATURES.index("branch_call_count")]).round().tolist() == [2, 2, 1]
