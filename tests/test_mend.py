import csv
import itertools
import math
import random

import numpy as np
import pytest

from seqmend.compiler.jit import kernel
from seqmend.correct.mend.find.chance_hits import drop_chance_hits
from seqmend.correct.mend.find.overlap import overlapping_fragment
from seqmend.correct.mend.find.search import Search
from seqmend.correct.mend.infer.posterior import CALLED
from seqmend.correct.mend.method import Mend
from seqmend.correct.mend.model import Model
from seqmend.correct.mend.options import MendOptions
from seqmend.correct.mend.piece import Piece
from seqmend.runtime.container import Index
from seqmend.runtime.job import Job
from support import (
    batch_of,
    random_sequence,
    reverse_complement,
    seqmend,
    sequences_of,
    substituted,
    tiling,
    write_fastq,
)

RNG = random.Random(1)
UNIQUE, REPEAT = random_sequence(RNG, 12_000), random_sequence(RNG, 130)
COPIES = (3000, 8000)  # two copies of a repeat that differ only in the base after it
GENOME = UNIQUE[:3000] + REPEAT + "A" + UNIQUE[3131:8000] + REPEAT + "C" + UNIQUE[8131:]
SITES = range(200, 2600, 150)
OTHER = substituted(GENOME, *SITES)
ERROR_RATES = {"I": 0.0002, "5": 0.01, "#": 0.15}


def sequenced(rng, true):
    qualities = "".join(rng.choices(list(ERROR_RATES), [85, 12, 3], k=len(true)))
    wrong = [rng.random() < ERROR_RATES[quality] for quality in qualities]
    return "".join(
        rng.choice("ACGT".replace(base, "")) if bad else base for base, bad in zip(true, wrong, strict=True)
    ), qualities


def pair_at(genome, start, size=300):
    return [genome[start : start + 100], reverse_complement(genome[start + size - 100 : start + size])]


@pytest.fixture(scope="module")
def sample(tmp_path_factory):
    """A 50x diploid, indexed: its folder, true reads and raw reads."""
    folder, rng = tmp_path_factory.mktemp("mend"), random.Random(2)
    truth = []
    for _ in range(3000):
        pair = pair_at(rng.choice([GENOME, OTHER]), rng.randrange(len(GENOME) - 400), round(rng.gauss(300, 20)))
        truth += pair[:: rng.choice([1, -1])]
    raw = [sequenced(rng, true) for true in truth]
    slipped = [
        true[:50] + true[49 + 2 * (number % 2) :] for number, true in enumerate(truth[:40])
    ]  # indels to learn from
    reads = write_pairs(folder, raw + [sequenced(rng, read) for read in slipped])
    seqmend("kmer-count", reads[0], "--method", "mend", "-o", folder / "kmers")
    seqmend("graph-build", folder / "kmers", "-o", folder / "raw")
    seqmend("graph-clean", folder / "raw", "-o", folder / "graph")
    seqmend("model-build", *reads, "-x", folder / "graph", "-o", folder / "model")
    return folder, truth, raw


def write_pairs(folder, reads):
    path = folder / "in.fq"
    path.write_text("".join(f"@r{number // 2}\n{bases}\n+\n{scores}\n" for number, (bases, scores) in enumerate(reads)))
    return path, "--interleaved"


def correct(sample, reads, *options, paired=False):
    folder = sample[0]
    inputs = write_pairs(folder, reads) if paired else [write_fastq(folder / "in.fq", reads)]
    seqmend("map-correct", "-x", folder / "graph", "-x", folder / "model", *inputs, "-o", folder / "out.fq", *options)
    return sequences_of(folder / "out.fq")


def wrong_bases(reads, truth):
    return {
        (number, at)
        for number, pair in enumerate(zip(reads, truth, strict=True))
        for at in range(100)
        if pair[0][at] != pair[1][at]
    }


def test_errors_go_and_heterozygous_sites_stay(sample):
    folder, truth, raw = sample
    after = wrong_bases(correct(sample, raw, "--changes", folder / "changes", paired=True), truth)
    before = wrong_bases([bases for bases, _ in raw], truth)
    assert len(before) > 3000 and len(after) < len(before) / 100 and len(after - before) <= 2
    rows = list(csv.DictReader((folder / "changes").read_text().splitlines(), delimiter="\t"))
    assert len(rows) >= len(before - after) and all(0.833 <= float(row["probability"]) <= 1 for row in rows)


def test_the_model_learns_the_true_error_rates_and_fragment_length(sample):
    header = Index(sample[0] / "model").header
    learned = {row["stated"]: row["learned"] for row in header["qualities"]}
    for letter, rate in ERROR_RATES.items():
        assert learned[ord(letter) - 33] == pytest.approx(-10 * np.log10(rate), abs=1.5)
    assert (header["fragment_mean"], header["fragment_spread"]) == pytest.approx((300, 20), abs=4)


def test_indels_and_unknown_bases(sample):
    true = GENOME[5000:5100]
    reads = [
        true[:40] + true[41:],
        true[:60] + "GT"[true[60] == "G"] + true[60:],
        true[:30] + true[32:],
        "N" + true[1:50] + "NN" + true[52:],
    ]
    assert correct(sample, reads) == [true] * 4


def test_a_read_with_no_clean_kmer_is_placed_and_one_with_no_seed_by_its_mate(sample):
    first, second = pair_at(GENOME, 5500)
    assert correct(sample, [(substituted(first, *range(7, 100, 14)), "#" * 100)]) == [first]
    noisy = [(substituted(first, *range(3, 100, 6)), "#" * 100), (second, "I" * 100)]
    assert correct(sample, noisy)[0] == noisy[0][0]
    assert correct(sample, noisy, paired=True)[0] == first


@pytest.mark.parametrize("copy", COPIES)
def test_the_mate_tells_repeat_copies_apart(sample, copy):
    first, second = pair_at(GENOME, copy + 31)
    reads = [(first[:99] + "N", "I" * 99 + "#"), (second, "I" * 100)]
    assert correct(sample, reads)[0] == reads[0][0]
    assert correct(sample, reads, paired=True)[0] == first


def test_a_read_may_leave_the_graph(sample):
    reads = [GENOME[6000:6070] + random_sequence(random.Random(3), 30), GENOME[6000:6050] + GENOME[9500:9550]]
    assert correct(sample, [substituted(read, 20) for read in reads]) == reads


def test_rescoring_trusts_what_the_graph_confirms_and_no_more(sample):
    reads = [(substituted(GENOME[6000:6100], 9), "#" * 100), (random_sequence(random.Random(4), 100), "#" * 100)]
    assert correct(sample, reads, "--rescore") == [GENOME[6000:6100], reads[1][0]]
    placed, foreign = (sample[0] / "out.fq").read_text().split("\n")[3::4]
    assert min(placed[5:95]) >= "?" and max(foreign) <= "+"


def test_a_model_of_another_graph_is_refused(sample):
    folder = sample[0]
    arguments = ["-x", folder / "raw", "-x", folder / "model", folder / "in.fq", "-o", folder / "x"]
    assert "built for another graph" in seqmend("map-correct", *arguments, expect=1).err


def every_path(model, piece, layer):
    """Yield each series of states, one for each segment, with its probability. None is the foreign state."""
    paths, (posterior, prior, lattice) = layer.search.paths, layer.inference
    tracks, chances, bounds = paths.tracks[: paths.count], prior.tracks, posterior.bounds[: posterior.segments]
    links = {(edge.source, edge.target): edge.chance for edge in prior.edges[: prior.edge_count].view(np.recarray)}

    def entering(state, at):
        return chances[state]["opening" if at == tracks[state]["start"] else "entering"]

    def transition(before, state, at):
        if at == 0:
            return model.foreign_start if state is None else entering(state, at)
        leaving = 1 if before is None else chances[before]["leaving"] if at == tracks[before]["stop"] else model.exit
        if state is None:
            return leaving
        linked = links.get((before, state), 0) if before is not None and at == tracks[before]["stop"] else 0
        return (before == state) + linked + leaving * entering(state, at)

    def emitted(state, segment, at):
        if state is None:
            return lattice.foreign[segment]
        base, band = allele_of(tracks[state], piece, at), int(np.log2(tracks[state]["abundance"]))
        return 1 if base == CALLED else posterior.ratios[at, base] + model.differences[band]

    states = [[None, *(n for n, track in enumerate(tracks) if track["first"] <= at < track["last"])] for at in bounds]
    for path in itertools.product(*states):
        steps = enumerate(zip((None, *path), path, bounds, strict=False))
        yield path, math.prod(transition(*step) * emitted(step[1], segment, step[2]) for segment, step in steps)


def allele_of(track, piece, at):
    base = int(track["bases"][at // 32]) >> 2 * (int(at) % 32) & 3
    return CALLED if base == piece.codes[at] else base


@pytest.mark.parametrize("seed", range(6))
def test_posteriors_equal_a_sum_over_every_path(sample, seed):
    """Across a heterozygous site: a flanking track, linked to one for each allele, and the foreign state."""
    rng, folder = random.Random(seed), sample[0]
    mend = Mend({kind: Index(folder / kind) for kind in ("graph", "model")}, MendOptions(), Job())
    mend.decoder = mend.decoder._replace(settings=mend.decoder.settings._replace(layers=1))
    model, start = mend.decoder.models[0], SITES[seed] - rng.randrange(75, 85)
    model.exit = model.entry = model.foreign_start = 0.1
    read = substituted(rng.choice([GENOME, OTHER])[start : start + 100], rng.choice([0, 99]))
    qualities = rng.choices([2, 10, 20], k=100)
    qualities[SITES[seed] - start] = 2  # so that the search keeps both alleles
    mend.correct(batch_of([(read, qualities)]))
    reading = mend.work.get().readings[0]
    piece, layer = reading.piece, reading.layers[0]
    tracks, posterior = layer.search.paths.tracks, layer.inference.posterior
    expected = np.zeros((posterior.segments, CALLED + 2))
    for path, chance in every_path(model, piece, layer):
        for segment, (state, at) in enumerate(zip(path, posterior.bounds, strict=False)):
            expected[segment, -1 if state is None else allele_of(tracks[state], piece, at)] += chance
    columns = posterior.columns[: posterior.segments]
    found = np.column_stack([columns["alleles"]["probability"], columns["foreign"]])
    assert layer.inference.prior.edge_count >= 2 and layer.likelihood == pytest.approx(expected[0].sum(), rel=1e-6)
    assert found == pytest.approx(expected / expected[0].sum(), abs=1e-6)


def test_an_overlapping_mate_settles_a_base_that_no_other_read_covers(sample):
    fragment = random_sequence(random.Random(11), 140)
    first, second = fragment[:100], reverse_complement(fragment)[:100]
    poor = "I" * 70 + "#" + "I" * 29
    assert correct(sample, [(substituted(first, 70), poor), (second, "I" * 100)], paired=True) == [first, second]
    equals = [(substituted(first, 70), "I" * 100), (second, "I" * 100)]
    assert correct(sample, equals, paired=True) == [bases for bases, _ in equals]


@pytest.mark.parametrize("overhang", [1, 2, 5, 40])
def test_a_pair_keeps_the_adapter_that_it_runs_into(sample, overhang):
    start, size = GENOME.index("G", 6000) + 1, 100 - overhang  # so that the adapter differs from the genome
    fragment, adapter = GENOME[start : start + size], "AGATCGGAAGAGCACACGTCTGAACTCCAGTCACATCACG"[:overhang]
    reads = [fragment + adapter, reverse_complement(fragment) + adapter]
    assert correct(sample, [(substituted(read, 30), "5" * 100) for read in reads], paired=True) == reads


@kernel
def without_chance_hits(piece, search):
    drop_chance_hits(piece, search)


@pytest.mark.parametrize("seed", range(20))
def test_chance_hits_are_the_poor_tracks_that_add_nothing(seed):
    rng, piece, search, tracks = random.Random(seed), Piece.new(), Search.new(), []
    piece.words, search.paths.count = 5, 6
    for number in range(6):
        span = range(rng.choice([0, 0, 40]), rng.choice([70, 150, 150]))
        wrong = set(rng.sample(span, round(rng.choice([0.02, 0.3, 0.6]) * len(span))))
        track = search.paths.tracks[number]
        track["node"], track["start"], track["stop"] = number, span.start, span.stop
        track["mismatch_count"] = len(wrong)
        for at in wrong:
            track.mismatches[at // 32] |= np.uint64(1 << 2 * (at % 32))
        tracks.append((set(span) - wrong, len(wrong) >= max(16, len(span) / 3)))
    sound = set().union(*(right for right, is_poor in tracks if not is_poor))
    kept = [number for number, (right, is_poor) in enumerate(tracks) if not is_poor or len(right - sound) >= 5]
    without_chance_hits(piece, search)
    assert search.paths.tracks["node"][: search.paths.count].tolist() == kept


@kernel
def overlapping_fragments(model, batch, found):
    for pair in range(len(found)):
        found[pair] = overlapping_fragment(model, batch, 2 * pair, False)


def plain_fragment(one, other, cost):
    def agreed(size):
        places = [at for at in range(min(size, len(one))) if size - 1 - at < len(other)]
        return "".join(one[at] if one[at] == reverse_complement(other[size - 1 - at]) else "-" for at in places)

    def fits(text):
        wrong = itertools.accumulate(base == "-" for base in text)
        return len(text) >= 24 and all(count <= 2 + seen // 6 for seen, count in enumerate(wrong))

    sizes = [size for size in range(len(one) + len(other)) if fits(agreed(size))]
    text = agreed(sizes[0]) if len(sizes) == 1 else ""
    triplets = {run[at : at + 3] for run in text.split("-") for at in range(len(run) - 2)}
    return sizes[0] if len(triplets) >= 16 and cost * text.count("-") <= 16 + len(text) / 10 else 0


@pytest.mark.parametrize("cost", [1, 4.13])
def test_overlaps_are_those_of_a_plain_search(cost):
    rng, pairs, model = random.Random(5), [], Model.new()
    model.costs[:] = cost
    for _ in range(400):
        unit = rng.choice([random_sequence(rng, 3), random_sequence(rng, 200), "".join(rng.choices("AT", k=200))])
        fragment = (unit * 70)[: rng.randrange(1, 190)]
        strands = fragment, reverse_complement(fragment)
        reads = [(strand + random_sequence(rng, 100))[: rng.choice([1, 40, 100, 100])] for strand in strands]
        pairs.append([substituted(read, *rng.sample(range(len(read)), len(read) // 20)) for read in reads])
    found = np.empty(len(pairs), np.int64)
    overlapping_fragments(model, batch_of([read for pair in pairs for read in pair]), found)
    assert found.tolist() == [plain_fragment(*pair, cost) for pair in pairs] and np.count_nonzero(found) > 10


def test_mates_in_two_copies_of_a_tandem_repeat_do_not_change_each_other(tmp_path):
    """They would seem to overlap by 50 bases, in a library whose fragments all have 300."""
    rng = random.Random(7)
    unit = random_sequence(rng, 150)
    genome = random_sequence(rng, 5000) + unit + substituted(unit, 75) + random_sequence(rng, 5000)
    pairs = [[(read, "I" * 100) for read in pair_at(genome, start)] for start in range(0, len(genome) - 300, 3)]
    first, second = pair_at(genome, 5000)
    pairs.append([(substituted(first, 40), "I" * 40 + "+" * 40 + "I" * 20), (second, "I" * 100)])
    files = [write_fastq(tmp_path / f"{mate}.fq", [pair[mate] for pair in pairs]) for mate in range(2)]
    seqmend("correct", *files, "-o", tmp_path / "out.fq")
    assert sequences_of(tmp_path / "out.fq")[-2:] == [first, second]


def test_at_low_coverage_kmers_seen_once_close_the_gaps(tmp_path):
    rng = random.Random(6)
    genome = random_sequence(rng, 100_000)
    truth = [genome[start : start + 100] for start in rng.choices(range(len(genome) - 100), k=6000)]
    reads, left = write_fastq(tmp_path / "in.fq", [sequenced(rng, true) for true in truth]), []
    for options in [], ["--min-count", 2]:
        seqmend("correct", reads, "-o", tmp_path / "out.fq", *options)
        left.append(len(wrong_bases(sequences_of(tmp_path / "out.fq"), truth)))
    assert left[0] < left[1] / 2


def test_an_error_that_a_repeat_makes_common_at_the_small_k_is_still_corrected(tmp_path):
    """The small layer holds the error as a faint arm, as it would a thin variant; but this sample has no variants."""
    rng = random.Random(8)
    genome = random_sequence(rng, 20_000)
    true = genome[5000:5100]
    wrong = substituted(true, 50)
    elsewhere = random_sequence(rng, 40) + wrong[38:63] + random_sequence(rng, 35)
    reads = [(read, "I" * 100) for read in [*tiling(genome, 100, 3), elsewhere, elsewhere]]
    path = write_fastq(tmp_path / "in.fq", [(wrong, "I" * 50 + "5" + "I" * 49), *reads])
    seqmend("correct", path, "-k", "17,55", "-o", tmp_path / "out.fq")
    assert sequences_of(tmp_path / "out.fq")[0] == true


@pytest.mark.parametrize(("repeats", "sizes"), [(0, range(15, 20)), (1, range(27, 48))])
def test_at_low_coverage_only_repeats_lengthen_k(tmp_path, repeats, sizes):
    rng = random.Random(8)
    motifs = [random_sequence(rng, 28) * repeats for _ in range(20)]
    genome = "".join(rng.choice(motifs) + random_sequence(rng, 30) for _ in range(1500))
    truth = [genome[start : start + 100] for start in rng.choices(range(len(genome) - 100), k=len(genome) * 11 // 100)]
    reads = write_fastq(tmp_path / "in.fq", [sequenced(rng, true) for true in truth])
    seqmend("kmer-count", reads, "-o", tmp_path / "x")
    (layer,) = Index(tmp_path / "x").header["layers"]
    assert layer["k"] in sizes and layer["min_count"] == 1


def test_a_thin_place_in_a_repeat_is_judged_by_the_large_k(tmp_path):
    """At the small k the read's error is just another copy of the repeat."""
    rng = random.Random(9)
    motif = random_sequence(rng, 41)
    copies = [substituted(motif, *([20] if number % 2 else [])) for number in range(200)]
    copies = [substituted(copy, rng.randrange(8), 33 + rng.randrange(8)) for copy in copies]
    loci = [random_sequence(rng, 80) + copy + random_sequence(rng, 80) for copy in copies]
    reads = [*tiling("".join(loci[1:]), 100, 3), *[loci[0]] * 2, loci[0][50:100] + copies[1][20] + loci[0][101:150]]
    qualities = ["I" * len(read) for read in reads[:-1]] + ["I" * 50 + "5" + "I" * 49]
    path = write_fastq(tmp_path / "in.fq", list(zip(reads, qualities, strict=True)))
    seqmend("correct", path, "-o", tmp_path / "out.fq", "-k", "21,63")
    assert sequences_of(tmp_path / "out.fq")[-1] == loci[0][50:150]


def test_a_read_whose_extra_base_is_taken_out_is_confirmed(sample):
    true = GENOME[5000:5100]
    reads = [true[:60] + "GT"[true[60] == "G"] + true[60:], true[:40] + true[41:]]
    assert correct(sample, reads, "--discard-untrusted") == [true] * 2


def test_adapter_longer_than_a_piece_is_judged_too(sample):
    rng, fragment = random.Random(10), GENOME[6000:6300]
    strands = [fragment, reverse_complement(fragment)]
    reads = [(substituted(strand, 30) + random_sequence(rng, 500), "5" * 800) for strand in strands]
    assert correct(sample, reads, "--trim-untrusted", paired=True) == strands
