"""The kernels that serve tangles and tails, each against a plain reference."""

import math
import random

import numpy as np
import pytest

from seqmend.compiler.jit import kernel
from seqmend.compiler.vectors import BYTE_LANES
from seqmend.correct.mend.decide.trimming import keep_confirmed
from seqmend.correct.mend.emission import count_below
from seqmend.correct.mend.find.exact import find_exact_walk
from seqmend.correct.mend.find.hits import opens, starts_on_graph
from seqmend.correct.mend.find.insert import dark_tail
from seqmend.correct.mend.find.paths import Paths
from seqmend.correct.mend.find.scouts import GROUP, Party, fetch_for_doubts, gather, hand_on, send_scouts
from seqmend.correct.mend.find.search import Search
from seqmend.correct.mend.find.seeding import find_paths
from seqmend.correct.mend.infer.features import side_counts
from seqmend.correct.mend.infer.forward_backward import Inference, infer_on_lattice
from seqmend.correct.mend.infer.posterior import Posterior
from seqmend.correct.mend.infer.sole_track import infer_sole_track, stays_on_sole_track
from seqmend.correct.mend.learn.factors import plain_factors, stated_ratios
from seqmend.correct.mend.learn.layers import Layer, missing_chances
from seqmend.correct.mend.learn.learned import LayerRates, Learned
from seqmend.correct.mend.masks import count_in, span_mask
from seqmend.correct.mend.model import Model
from seqmend.correct.mend.piece import Piece, load_piece
from seqmend.graph.arms import NO_ARM, OUTWEIGHS, arm_of, most_rivals, node_by, rarity_of, with_arms
from seqmend.graph.branch_counts import fetch_stems
from seqmend.graph.clean.inheritance import Inheritance
from seqmend.graph.clean.run import topology_of
from seqmend.graph.file import graph_layers
from seqmend.graph.junctions import node_starting
from seqmend.graph.walk import window
from seqmend.reads.batch import MAX_QUALITY
from seqmend.reads.edits import DISCARD
from seqmend.runtime.bits import differing_bases
from seqmend.runtime.container import Index
from support import batch_of, canonical, random_sequence, reverse_complement, seqmend, substituted, write_fastq

K = 33


@pytest.fixture(scope="module")
def tangle(tmp_path_factory):
    """Forty forms of one sequence, each twice: the layer, its nodes' sequences, and the forms."""
    folder, rng = tmp_path_factory.mktemp("tangle"), random.Random(1)
    forms = [random_sequence(rng, 150)]
    for _ in range(39):
        forms.append(substituted(rng.choice(forms), *rng.sample(range(150), 3)))
    seqmend("kmer-count", write_fastq(folder / "in", 2 * forms), "-k", K, "--min-count", 1, "-o", folder / "kmers")
    seqmend("graph-build", folder / "kmers", "-o", folder / "graph")
    (layer,) = graph_layers(Index(folder / "graph"))
    unitigs = layer.unitigs()
    text = "".join("ACGT"[int(word) >> 2 * at & 3] for word in unitigs.bases for at in range(32))
    stored = [text[start:stop] for start, stop in zip(unitigs.starts, unitigs.starts[1:], strict=False)]
    return layer, [strand for unitig in stored for strand in (unitig, reverse_complement(unitig))], forms


@kernel
def look_up(graph, model, batch, piece, search, found):
    for read in range(len(found)):
        load_piece(piece, batch, read, 0, batch.starts[read + 1] - batch.starts[read])
        found[read, 0] = node_starting(graph, piece.packed, 0)
        found[read, 1] = search.paths.tracks[0].node if find_exact_walk(graph, model, piece, search) else -1


def looked_up(layer, reads, cost):
    found, model = np.empty((len(reads), 2), np.int64), Model.new()
    model.costs[:] = cost
    look_up(Layer(layer).graph, model, batch_of(reads), Piece.new(), Search.new(), found)
    return found.T.tolist()


def test_a_junction_is_found_by_its_kmer_alone(tangle):
    layer, nodes, _ = tangle
    found, _ = looked_up(layer, [node[:K] + "ACGT" for node in nodes], 0)
    assert all(answer in (node, -1) for node, answer in enumerate(found)) and found.count(-1) < len(nodes) / 2
    others = [substituted(node[:K], 0, 16, K - 1) for node in nodes]
    assert set(looked_up(layer, others, 0)[0]) == {-1}


def test_an_exact_walk_exists_just_where_every_kmer_is_in_the_graph(tangle):
    (layer, nodes, forms), rng = tangle, random.Random(2)
    kmers = {canonical(form[at : at + K]) for form in forms for at in range(len(form) - K + 1)}
    reads = [rng.choice([str, reverse_complement])(rng.choice(forms))[rng.randrange(50) :][:100] for _ in range(300)]
    reads = [substituted(read, *rng.sample(range(100), rng.randrange(2))) for read in reads]
    spelled = [all(canonical(read[at : at + K]) in kmers for at in range(100 - K + 1)) for read in reads]
    _, lasts = looked_up(layer, reads, 20)
    assert [last >= 0 for last in lasts] == spelled and 100 < sum(spelled) < 200
    assert all(read[-K:] in nodes[last] for read, last in zip(reads, lasts, strict=True) if last >= 0)
    assert sum(last >= 0 for last in looked_up(layer, reads, 0)[1]) < sum(spelled) / 2  # poor calls on minor arms


@kernel
def list_all_arms(graph, found):
    for node in range(len(found)):
        for base in range(4):
            arm = arm_of(graph, node, base)
            if arm != NO_ARM:
                row = found[node, base]
                row[0], row[1], row[2] = node_by(graph, node, arm), rarity_of(arm), arm & OUTWEIGHS > 0
                row[3] = most_rivals(graph, node, base)


def test_the_arms_of_a_node_are_its_successors_by_base(tangle):
    (layer, nodes, _), rng = tangle, np.random.default_rng(3)
    weights = np.exp(rng.uniform(-3, 8, len(nodes) // 2)).astype(np.float32)
    found, starting = np.full((len(nodes), 4, 4), -1.0), {text[:K]: node for node, text in enumerate(nodes)}
    graph = layer.graph()
    graph.unitigs["weight"] = weights
    list_all_arms(with_arms(graph, 4), found)
    for text, rows in zip(nodes, found, strict=True):
        successors = [starting.get(text[1 - K :] + base, -1) for base in "ACGT"]
        assert rows[:, 0].tolist() == successors
        own = [float(weights[node // 2]) for node in successors if node >= 0]
        for weight, (_, rarity, outweighs, rivals) in zip(own, rows[rows[:, 0] >= 0], strict=True):
            assert rarity == pytest.approx(math.log(max(own) / weight), abs=0.251)
            assert outweighs == (len(own) == 1 or 4 * (sum(own) - weight) <= weight - 1)
            assert sum(own) - weight - 1e-6 <= rivals <= 1.7 * (sum(own) - weight) + 1e-6


@kernel
def search_for(graph, model, batch, piece, search):
    load_piece(piece, batch, 0, 0, batch.starts[1])
    find_paths(graph, model, piece, search, False)


@kernel
def scout_and_search(graph, model, batch, party, piece, search, uses_openings, found):
    for read in range(len(found)):
        if read % GROUP == 0:
            gather(model, batch, read, party)
            send_scouts(graph, party, 0)
            fetch_for_doubts(graph, graph, party)
        if uses_openings:
            hand_on(party, read, 0, search)
        load_piece(piece, batch, read, 0, batch.starts[read + 1] - batch.starts[read])
        found[read, 0] = opens(search.opening, piece.packed[0], piece.length)
        found[read, 1] = find_exact_walk(graph, model, piece, search)
        find_paths(graph, model, piece, search, False)
        for number in range(search.paths.count):
            track = search.paths.tracks[number]
            found[read, 2] += (number + 1) * (1000 * track.node + track.diagonal)


def test_scouts_change_nothing_that_the_search_finds(tangle):
    (layer, _, forms), rng, model = tangle, random.Random(4), Model.new()
    model.costs[:] = 5
    reads = [rng.choice([str, reverse_complement])(rng.choice(forms))[rng.randrange(100) :] for _ in range(600)]
    reads = [substituted(read, *rng.sample(range(50), rng.randrange(4)))[: rng.randrange(1, 150)] for read in reads]
    alone, helped = np.zeros((2, len(reads), 3), np.int64)
    for found in alone, helped:
        scratch = Party.new(), Piece.new(), Search.new()
        scout_and_search(Layer(layer).graph, model, batch_of(reads), *scratch, found is helped, found)
    assert np.array_equal(alone[:, 1:], helped[:, 1:]) and alone[:, 0].sum() == 0 and helped[:, 0].sum() > 10


@pytest.mark.parametrize("errors", [0, 1, 2, 3])
def test_the_search_finds_the_nodes_of_the_true_sequence_among_few_others(tangle, errors):
    (layer, nodes, forms), rng = tangle, random.Random(errors)
    places = {text[at : at + K]: (node, at) for node, text in enumerate(nodes) for at in range(len(text) - K + 1)}
    graph, model, search, missed, extra = Layer(layer).graph, Model.new(), Search.new(), 0, 0
    model.costs[:] = np.arange(len(model.costs)) / 10 * math.log(10) + math.log(3)
    for _ in range(200):
        true, wrong = rng.choice([str, reverse_complement])(rng.choice(forms))[20:120], rng.sample(range(100), errors)
        qualities = [5 if at in wrong else 40 for at in range(100)]
        search_for(graph, model, batch_of([(substituted(true, *wrong), qualities)]), Piece.new(), search)
        tracks = search.paths.tracks[: search.paths.count]
        found = set(zip(tracks["node"].tolist(), tracks["diagonal"].tolist(), strict=True))
        needed = {(places[true[at : at + K]][0], places[true[at : at + K]][1] - at) for at in range(100 - K + 1)}
        missed, extra = missed + (not needed <= found), extra + len(found - needed) / len(needed)
    assert missed <= 2 * errors and extra / 200 < 1


@pytest.mark.parametrize("seed", range(10))
def test_doubt_spreads_as_by_a_plain_fixed_point(tangle, seed):
    (layer, nodes, _), rng = tangle, random.Random(seed)
    unitigs = layer.unitigs()
    doubted = {2 * unitig: rng.random() for unitig in sorted(rng.sample(range(len(nodes) // 2), 3))}
    kmers = np.diff(unitigs.starts) - K + 1
    depths = unitigs.totals / kmers
    known = {node: (kmers[node // 2], belief, depths[node // 2]) for node, belief in doubted.items()}
    before = [[other for other, own in enumerate(nodes) if own[1 - K :] == text[: K - 1]] for text in nodes]
    for node in list(range(len(nodes))) * K:
        if node not in known and before[node] and all(other in known for other in before[node]):
            spans, beliefs, flows = zip(*(known[other] for other in before[node]), strict=True)
            if max(spans) + kmers[node // 2] <= K and depths[node // 2] <= 2 * sum(flows):
                known[node] = max(spans) + kmers[node // 2], max(beliefs), min(depths[node // 2], sum(flows))
    expected = np.ones(len(kmers))
    expected[[node // 2 for node in known]] = [belief for _, belief, _ in known.values()]
    sources, given, found = np.array(list(doubted), np.uint32), np.array(list(doubted.values())), np.ones(len(kmers))
    heirs, beliefs = Inheritance(topology_of(layer), 1).spread(sources, given)
    found[sources // 2], found[heirs] = given, beliefs
    assert found.tolist() == expected.tolist()


@kernel
def dark_tails(batch, found):
    for read in range(len(found)):
        found[read] = dark_tail(batch, batch.starts[read], batch.starts[read + 1])


def plain_dark_tail(read):
    scores = np.cumsum([0, *(1 if base == "G" else -3 for base in read[::-1])])
    scores = scores[np.logical_and.accumulate(scores >= np.maximum.accumulate(scores) - 12)]
    return int(scores.argmax()) if scores.max() >= 12 else 0


def test_dark_tails_are_those_of_a_plain_scan():
    rng = random.Random(3)
    tails = ["".join(rng.choices("GA", [12, 1], k=rng.randrange(50))) for _ in range(300)]
    reads, found = [random_sequence(rng, rng.choice([0, 50])) + tail for tail in tails], np.empty(300, np.int64)
    dark_tails(batch_of(reads), found)
    assert found.tolist() == list(map(plain_dark_tail, reads)) and 100 < np.count_nonzero(found) < 280


@pytest.mark.parametrize(("trim", "discard"), [(True, False), (False, True), (True, True)])
def test_what_is_kept_is_the_longest_confirmed_stretch(trim, discard):
    rng = random.Random(5)
    reads = ["".join(rng.choices("10", [rng.choice([2, 40]), 1], k=rng.randrange(30))) for _ in range(200)]
    kept, starts = np.empty((200, 2), np.int32), np.cumsum([0, *map(len, reads)])
    keep_confirmed(np.array(list("".join(reads)), np.uint8), starts, np.zeros((1, 30), bool), 8, trim, discard, kept)
    for read, found in zip(reads, kept.tolist(), strict=True):
        best = max(read.split("0"), key=len)
        if best and (best == read or (trim and len(best) >= 8)):
            assert found == [read.index(best), read.index(best) + len(best)]
        else:
            assert found == ([DISCARD] * 2 if discard else [0, len(read)])


@kernel
def count_all_below(qualities, spans, found):
    for number in range(len(found)):
        found[number] = count_below(qualities, spans[number, 0], spans[number, 1], spans[number, 2])


def test_poor_calls_are_counted_as_one_by_one():
    rng = np.random.default_rng(7)
    qualities, found = rng.integers(0, MAX_QUALITY + 1, 100 + BYTE_LANES, np.uint8), np.empty(300, np.int64)
    spans = np.column_stack([np.sort(rng.integers(0, 101, (300, 2))), rng.integers(0, MAX_QUALITY + 2, 300)])
    count_all_below(qualities, spans, found)
    assert found.tolist() == [np.count_nonzero(qualities[start:stop] < bound) for start, stop, bound in spans]


@kernel
def infer_both_ways(graph, model, batch, piece, paths, inference, sole):
    """Return the likelihoods on the lattice and, if the short way may be taken, by that."""
    load_piece(piece, batch, 0, 0, batch.starts[1])
    track = paths.tracks[0]
    for word in range(piece.words):
        track.bases[word] = window(graph, track.node, track.diagonal + 32 * word)
        track.mismatches[word] = differing_bases(track.bases[word], piece.packed[word]) & span_mask(word, 0, track.stop)
    track.mismatch_count = count_in(track.mismatches, piece.words)
    short = infer_sole_track(model, piece, paths, sole) if stays_on_sole_track(model, piece, paths) else 0.0
    return infer_on_lattice(graph, model, piece, paths, inference), short


def test_a_sole_track_gets_the_posterior_of_the_whole_lattice(tmp_path):
    rng, taken = random.Random(8), 0
    seqmend("kmer-count", write_fastq(tmp_path / "in", [random_sequence(rng, 300)] * 9), "-k", K, "-o", tmp_path / "k")
    seqmend("graph-build", tmp_path / "k", "-o", tmp_path / "graph")
    (stored,) = graph_layers(Index(tmp_path / "graph"))
    layer, unitigs = Layer(stored), stored.unitigs()
    text = "".join("ACGT"[int(word) >> 2 * at & 3] for word in unitigs.bases for at in range(32))[unitigs.starts[0] :]
    model, paths = Learned(plain_factors(stated_ratios(True)), [LayerRates(exit=1e-5)]).model(layer, 0), Paths.new()
    track, inference, sole, paths.count = paths.tracks[0], Inference.new(), Posterior.new(), 1
    track.diagonal, track.stop, track.last, track.weight, track.abundance = 50, 100, 100, 9, 9
    for _ in range(300):
        wrong = rng.sample(rng.choice([range(100), range(100), range(8), range(92, 100)]), rng.randrange(1, 6))
        batch = batch_of([(substituted(text[50:150], *wrong), rng.choices([5, 20, 35], [1, 3, 6], k=100))])
        whole, short = infer_both_ways(layer.graph, model, batch, Piece.new(), paths, inference, sole)
        if short:
            taken += 1
            assert short == pytest.approx(whole, rel=0.01)
            ours, theirs = (each.columns[: each.segments]["alleles"] for each in (sole, inference.posterior))
            assert ours["probability"] == pytest.approx(theirs["probability"], abs=0.01)
    assert 100 < taken < 270


@pytest.mark.parametrize("min_count", [1, 2, 5])
def test_a_variant_is_missing_if_too_few_reads_show_it(min_count):
    others = np.random.default_rng(9).poisson(3, 100_000) + 1 - max(min_count, 2)
    expected = np.mean(others < 0) + np.mean(others == 0) / 2
    assert missing_chances(np.array([3.0]), min_count)[0] == pytest.approx(expected, abs=0.005)


@pytest.mark.parametrize("discard", [False, True])
def test_spared_cycles_are_never_cut_or_held_against_a_read(discard):
    rng = random.Random(6)
    for spans in [range(8)], [range(16, 90)], [range(50, 90)], [range(20, 26)], [range(4), range(55, 90)]:
        spared = np.isin(np.arange(90), [at for span in spans for at in span])[None]
        reads = ["".join(rng.choices("10", [40, 1], k=rng.randrange(60, 80))) for _ in range(100)]
        kept, starts = np.empty((100, 2), np.int32), np.cumsum([0, *map(len, reads)])
        keep_confirmed(np.array(list("".join(reads)), np.uint8), starts, spared, 8, True, discard, kept)
        for read, found in zip(reads, kept.tolist(), strict=True):
            text = "".join("s" if is_spared else letter for letter, is_spared in zip(read, spared[0], strict=False))
            best = next((part for part in text.split("0") if part.count("s") == text.count("s")), "")
            if len(text) - text.count("s") < 32:
                assert found == [0, len(read)]
            elif best.count("1") >= 8:
                assert found == [text.index(best), text.index(best) + len(best)]
            else:
                assert found == ([DISCARD] * 2 if discard else [0, len(read)])


@kernel
def left_counts(graph, node, offset, base, call):
    counts = side_counts(graph, fetch_stems(graph, node, offset)[0], base, call)
    return counts[0].seen, counts[1].seen


@pytest.mark.parametrize("stem", ["CCC" + 17 * "A", "GATTACAGGCTTACCGATCA"])
def test_a_branch_keeps_its_counts_even_if_its_stem_hashes_to_zero(tmp_path, stem):
    rng = random.Random(5)
    genome = random_sequence(rng, 59) + "G" + stem + "C" + random_sequence(rng, 59)
    reads = write_fastq(tmp_path / "in", 25 * [genome] + 2 * [genome[:80] + "G"])
    seqmend("kmer-count", reads, "-k", 21, "-o", tmp_path / "kmers")
    seqmend("graph-build", tmp_path / "kmers", "-o", tmp_path / "raw")
    seqmend("graph-clean", tmp_path / "raw", "--min-fraction", 0.3, "-o", tmp_path / "graph")
    graph = graph_layers(Index(tmp_path / "graph"))[0].graph()
    assert len(graph.unitigs) == 1 and (25, 2) in [left_counts(graph, node, 80, 1, 2) for node in (0, 1)]


@kernel
def start_on_graph(graph, batch):
    return starts_on_graph(graph, batch, 0)


def test_a_short_read_is_not_placed_by_the_read_after_it(tangle):
    layer, _, forms = tangle
    assert start_on_graph(layer.graph(), batch_of([forms[0]]))
    assert not start_on_graph(layer.graph(), batch_of([forms[0][:5], forms[0][5:]]))
