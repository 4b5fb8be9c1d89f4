"""MEC and EC, from reads to reads."""

import json
import random
from pathlib import Path

import pytest

from overlap_support import (
    K,
    build_index,
    corrected,
    draw_reads,
    errors_in,
    map_correct,
    noisy,
    pair_at,
    sample_of,
    write_reads,
)
from support import random_sequence, reverse_complement, seqmend, sequences_of, substituted, tiling

both = pytest.mark.parametrize("method", ["mec", "ec"])
GENOME = random_sequence(random.Random(0), 600)
COVER = tiling(GENOME, 100, 4)
ADAPTER = "AGATCGGAAGAGCACACGTCTGAACTCCAGTCACATCACGATCTCGTATGCCGTCTTCTGCTTG"


def with_quality(read, position, score):
    return read, "I" * position + score + "I" * (len(read) - position - 1)


@both
@pytest.mark.parametrize("paired", [False, True])
def test_nearly_all_errors_go_with_no_parameter_given(tmp_path, method, paired):
    true, reads = sample_of(random.Random(1))
    files = write_reads(tmp_path / "r.fq", reads, paired)
    seqmend("correct", *files, "-o", tmp_path / "out.fq", "--method", method, "--json", tmp_path / "j")
    assert errors_in(sequences_of(tmp_path / "out.fq"), true) < 0.02 * errors_in([bases for bases, _ in reads], true)
    assert json.loads((tmp_path / "j").read_text())["parameters"]["k"] == 13


@both
def test_fasta_with_mixed_lengths_and_unknown_bases(tmp_path, method):
    rng = random.Random(2)
    genome = random_sequence(rng, 2000)
    true = [read for length in (50, 96, 97, 151, 1500) for read in draw_reads(rng, genome, 8, length)]
    spoilt = [noisy(rng, read, 0.005) for read in true]
    spoilt = ["".join("N" if rng.random() < 0.003 else base for base in read) for read in spoilt]
    untouched = ["A", "ACGTN" * 2, "N" * 80, "G" * 100, "G" * 100, random_sequence(rng, 10_000)]
    (tmp_path / "r.fa").write_text("".join(f">r\n{read}\n" for read in spoilt + untouched))
    seqmend("correct", tmp_path / "r.fa", "-o", tmp_path / "out.fa", "--method", method, "-k", K)
    out = (tmp_path / "out.fa").read_text().split()[1::2]
    assert out[len(true) :] == untouched
    assert errors_in(out[: len(true)], true) < {"mec": 0.05, "ec": 0.1}[method] * errors_in(spoilt, true)


@both
@pytest.mark.parametrize("reads", [[], [""], [GENOME[:100]], [GENOME[:100], GENOME[200:300], "ACG"]])
def test_reads_that_overlap_nothing_come_back_with_a_warning(tmp_path, method, reads):
    files = write_reads(tmp_path / "r.fq", reads)
    assert "warning" in seqmend("correct", *files, "-o", tmp_path / "out.fq", "--method", method).err
    assert (tmp_path / "out.fq").read_text() == files[0].read_text()


@both
def test_a_heterozygous_site_survives(tmp_path, method):
    reads = tiling(GENOME, 100, 7) + tiling(substituted(GENOME, 300)[3:], 100, 7)
    assert corrected(tmp_path, [*reads, substituted(GENOME[150:250], 50)], method) == [*reads, GENOME[150:250]]


@pytest.mark.parametrize("starts", [(230, 245, 260, 275), (201, 296, 298, 300), (201, 202, 299, 300)])
def test_a_subclone_seen_four_times_survives_and_one_seen_thrice_does_not(tmp_path, starts):
    """In the last two cases, some of its reads overlap by less than a seed."""
    carriers = [substituted(GENOME, 300)[at : at + 100] for at in starts]
    cover = tiling(GENOME, 100, 2)
    assert corrected(tmp_path, carriers + cover, "mec") == carriers + cover
    healed = [GENOME[at : at + 100] for at in starts]
    assert corrected(tmp_path, carriers + cover, "mec", "--max-seen", 4)[:4] == healed
    assert corrected(tmp_path, carriers[:3] + cover, "mec")[:3] == healed[:3]


def repeat_pairs(rng):
    """A genome with one copy of a repeat in ample pairs, and a genome with another copy, which differs at 450."""
    repeat = random_sequence(rng, 200)
    common, rare = (random_sequence(rng, 350) + repeat + random_sequence(rng, 400) for _ in range(2))
    pairs = [pair_at(strand, at, 300) for strand in (common, reverse_complement(common)) for at in range(0, 650, 3)]
    return [read for pair in pairs for read in pair], common, substituted(rare, 450)


def test_mates_tell_two_copies_of_a_repeat_apart(tmp_path):
    cover, common, rare = repeat_pairs(random.Random(3))
    from_rare = pair_at(rare, 400, 300) + pair_at(rare, 410, 300)
    with_error = pair_at(substituted(common, 470), 401, 300)
    reads = from_rare + with_error + cover
    assert corrected(tmp_path, reads, "mec", paired=True) == from_rare + pair_at(common, 401, 300) + cover
    assert corrected(tmp_path, reads, "mec")[0] == common[400:500]  # without its mate, it joins the common copy


def test_mates_expose_an_error_that_mimics_the_other_copy(tmp_path):
    cover, common, rare = repeat_pairs(random.Random(4))
    cover += [read for at in range(0, 650, 3) for read in pair_at(rare, at, 300)]
    reads = pair_at(substituted(common, 450), 401, 300) + cover
    assert corrected(tmp_path, reads, "mec", paired=True) == pair_at(common, 401, 300) + cover


def test_a_noisy_tail_is_corrected_unless_mismatches_count_plainly(tmp_path):
    read = substituted(GENOME[200:300], *range(42, 100, 4)), "I" * 40 + "#" * 60
    cover = tiling(GENOME[180:320], 100)
    assert corrected(tmp_path, [read, *cover], "mec")[0] == GENOME[200:300]
    assert corrected(tmp_path, [read, *cover], "mec", "--plain-counts")[0] == read[0]
    assert corrected(tmp_path, [read, *cover], "mec", "--plain-counts", "--min-identity", 0.8)[0] == GENOME[200:300]


def test_the_likelihood_ratio_weighs_qualities(tmp_path):
    true, wrong = GENOME[:100], substituted(GENOME[:100], 50)
    assert corrected(tmp_path, [with_quality(wrong, 50, "%"), true], "mec") == [true, true]
    assert corrected(tmp_path, [wrong, with_quality(true, 50, "%")], "mec") == [wrong, wrong]
    assert corrected(tmp_path, [with_quality(wrong, 9, "%"), true], "mec") == [wrong, true]


def test_perfect_reads_outvote_others(tmp_path):
    true, wrong = GENOME[200:300], substituted(GENOME[200:300], 50)
    flawed = [substituted(GENOME[201:301], 49, 49, at) for at in (10, 20, 80)]
    query = with_quality(wrong, 50, "%")
    index = build_index(tmp_path, write_reads(tmp_path / "r.fq", [query, *[true] * 3, *flawed]), "ec")
    assert map_correct(index, tmp_path, [query]) == [true]
    assert map_correct(index, tmp_path, [query], "--perfect-weight", 1) == [wrong]


def test_ec_takes_its_limits_from_options(tmp_path):
    read = substituted(GENOME[200:300], 49, 51)
    index = build_index(tmp_path, write_reads(tmp_path / "r.fq", [read, *COVER]), "ec")
    assert map_correct(index, tmp_path, [read]) == [GENOME[200:300]]
    assert map_correct(index, tmp_path, [read], "--max-distance", 0) == [read]
    assert map_correct(index, tmp_path, [read], "--min-overlap", 101) == [read]


@both
def test_order_names_and_shards_change_nothing(tmp_path, method):
    rng = random.Random(5)
    _, reads = sample_of(rng)
    reads += sample_of(rng, 400, 2500)[1]  # deep enough for its groups, and what is learned, to be sampled
    whole = corrected(tmp_path, reads, method, paired=True)
    index = tmp_path / "x.overlaps"
    for options in [], ["--first-read", 200], ["--first-read", 7], ["-t", 1]:
        assert map_correct(index, tmp_path, reads[200:1200], *options, paired=True) == whole[200:1200]
    order = [2 * pair + mate for pair in rng.sample(range(len(reads) // 2), len(reads) // 2) for mate in range(2)]
    assert corrected(tmp_path, [reads[at] for at in order], method, paired=True) == [whole[at] for at in order]


def test_ec_gives_the_same_from_an_index_made_for_mec(tmp_path):
    _, reads = sample_of(random.Random(6), coverage=8)
    index = build_index(tmp_path, write_reads(tmp_path / "r.fq", reads), "mec")
    assert map_correct(index, tmp_path, reads, "--method", "ec") == corrected(tmp_path, reads, "ec")


def test_a_read_votes_once_whether_or_not_it_is_in_the_index(tmp_path):
    carriers = [substituted(GENOME, 300)[at : at + 100] for at in (240, 240, 250, 260)]
    cover = tiling(GENOME, 100, 2)
    index = build_index(tmp_path, write_reads(tmp_path / "r.fq", carriers[:3] + cover), "mec")
    assert map_correct(index, tmp_path, carriers[:1]) == [GENOME[240:340]]  # itself, its twin and one more
    assert map_correct(index, tmp_path, carriers[3:]) == carriers[3:]  # a stranger is the fourth


@both
def test_one_read_set_corrects_another(tmp_path, method):
    index = build_index(tmp_path, write_reads(tmp_path / "r.fq", COVER), method)
    foreign = random_sequence(random.Random(7), 100)
    reads = [substituted(GENOME[101:231], 0, 70), foreign]
    assert map_correct(index, tmp_path, reads) == [GENOME[101:231], foreign]


@both
def test_a_deep_amplicon_is_corrected_although_each_error_recurs(tmp_path, method):
    rng = random.Random(8)
    reads = [noisy(rng, GENOME[:100], 0.005) for _ in range(6000)]
    true = [GENOME[:100]] * len(reads)
    assert errors_in(corrected(tmp_path, reads, method), true) < 0.05 * errors_in(reads, true)


@both
def test_adapters_are_not_rewritten_into_genome(tmp_path, method):
    cover = [read for at in range(0, 300, 3) for read in pair_at(GENOME, at, 300)]
    short = [(read + ADAPTER)[:100] for size in (40, 90, 97, 99) for read in pair_at(GENOME, 300, size)]
    spoilt = [substituted(short[0], 5), *short[1:]]
    assert corrected(tmp_path, spoilt + cover, method, paired=True)[: len(short)] == short
    single = GENOME[200:296] + ADAPTER[:4]
    assert errors_in([single], [GENOME[200:300]]) >= 2
    assert corrected(tmp_path, [single, *COVER], method)[0] == single


@both
def test_an_index_of_format_1_still_corrects(tmp_path, method):
    """It holds `tiling(GENOME[:200], 100, 5)`."""
    index, read = Path(__file__).parent / "fixtures" / "v1.overlaps", GENOME[52:152]
    assert map_correct(index, tmp_path, [substituted(read, 50)], "--method", method) == [read]
