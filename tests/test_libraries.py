"""With no option given, each kind of library comes out better than it went in, and the run says what it found."""

import json
import random
import re
from typing import NamedTuple

import pytest

from seqmend.correct.mend.learn.layers import load_layers
from seqmend.correct.mend.parameters import PRICE
from seqmend.runtime.container import Index
from seqmend.runtime.job import Job
from support import random_sequence, reverse_complement, seqmend, sequences_of, substituted, write_fastq

ERROR_RATES = {"F": 0.0003, ":": 0.004, ",": 0.07}
ADAPTER = "AGATCGGAAGAGCACACGTCTGAACTCCAGTCACATCACGATCTCGTATGCC"


class Run(NamedTuple):
    true: list
    raw: list
    corrected: list
    found: dict
    said: str

    def errors(self, reads, chosen=slice(None)):
        pairs = zip(reads[chosen], self.true[chosen], strict=True)
        return sum(sum(map(str.__ne__, read, true)) + abs(len(read) - len(true)) for read, true in pairs)

    def share_left(self, chosen=slice(None)):
        return self.errors(self.corrected, chosen) / self.errors(self.raw, chosen)

    def share_spoiled(self, chosen=slice(None)):
        """Of the reads that had no error."""
        rows = zip(self.true[chosen], self.raw[chosen], self.corrected[chosen], strict=True)
        changed = [after != true for true, before, after in rows if before == true]
        return sum(changed) / len(changed)


def sequenced(rng, true):
    qualities = rng.choices(list(ERROR_RATES), [93, 5, 2], k=len(true))
    calls = (
        rng.choice("ACGT".replace(base, "")) if rng.random() < ERROR_RATES[quality] else base
        for base, quality in zip(true, qualities, strict=True)
    )
    return "".join(calls), "".join(qualities)


def sheared(rng, genome, depth, length=100):
    starts = rng.choices(range(len(genome) - length + 1), k=int(len(genome) * depth / length))
    return [rng.choice([str, reverse_complement])(genome[start : start + length]) for start in starts]


def varied(rng, genome, rate):
    return "".join(rng.choice("ACGT".replace(base, "")) if rng.random() < rate else base for base in genome)


def mates_of(fragments, length=100):
    strands = (strand for fragment in fragments for strand in (fragment, reverse_complement(fragment)))
    return [(strand + ADAPTER + "G" * length)[:length] for strand in strands]


def run(folder, rng, true, *options, paired=False, raw=None):
    raw = raw or [sequenced(rng, read) for read in true]
    files = [write_fastq(folder / f"{mate}.fq", raw[mate :: 1 + paired]) for mate in range(1 + paired)]
    said = seqmend("correct", *files, "-o", folder / "out.fq", "--json", folder / "json", *options).err
    found = json.loads((folder / "json").read_text())["parameters"]
    return Run(true, [bases for bases, _ in raw], sequences_of(folder / "out.fq"), found, said)


def test_a_plain_genome_is_called_even_and_its_figures_are_true(tmp_path):
    rng = random.Random(1)
    result = run(tmp_path, rng, sheared(rng, random_sequence(rng, 10_000), 40))
    assert result.share_left() < 0.01 and "warning" not in result.said
    assert result.found["library"] == "even" and not {"spared", "read_through"} & result.found.keys()
    assert result.found["error_rate"] == pytest.approx(result.errors(result.raw) / 400_000, rel=0.2)
    assert "about 40." in result.said and 0.03 < result.found["lowest_variant"] < 0.25


@pytest.fixture(scope="module")
def virus():
    """3,000x, of which the first reads are a haplotype at 0.5%."""
    rng = random.Random(2)
    genome = random_sequence(rng, 1000)
    minor = sheared(rng, substituted(genome, 200, 500, 800), 15)
    return minor + sheared(rng, genome, 2985), slice(len(minor))


def test_a_variant_at_half_a_percent_is_kept_where_depth_shows_it(tmp_path, virus):
    true, minor = virus
    result = run(tmp_path, random.Random(2), true)
    assert result.share_spoiled(minor) < 0.02 and result.share_left() < 0.02
    assert result.found["lowest_variant"] <= 0.005


def test_min_fraction_erases_what_is_rarer_when_it_is_given(tmp_path, virus):
    true, _ = virus
    rng = random.Random(2)
    reads = write_fastq(tmp_path / "in.fq", [sequenced(rng, read) for read in true])
    seqmend("kmer-count", reads, "-k", 21, "-o", tmp_path / "kmers")
    seqmend("graph-build", tmp_path / "kmers", "-o", tmp_path / "raw")
    kept = []
    for options in [], ["--min-fraction", 0.02]:
        seqmend("graph-clean", tmp_path / "raw", "-o", tmp_path / "x", *options)
        kept.append(Index(tmp_path / "x").header["layers"][0]["kmers"])
    assert kept[0] - kept[1] == pytest.approx(3 * 21, abs=10)


def test_amplicons_keep_their_rare_forms(tmp_path):
    rng, true = random.Random(3), []
    forms = [random_sequence(rng, 160)]
    for _ in range(19):
        forms.append(substituted(rng.choice(forms), *rng.sample(range(160), rng.choice([1, 3]))))
    for number, form in enumerate(forms):
        true += mates_of([form] * int(3000 * 0.78**number))
    result = run(tmp_path, rng, true, paired=True)
    assert (
        result.share_left() < 0.2 and result.share_spoiled() < 0.002 and result.share_spoiled(slice(-200, None)) < 0.1
    )
    assert result.found["library"] == "amplicon" and "genome" not in result.said


@pytest.mark.parametrize("strand", [str, reverse_complement])
@pytest.mark.parametrize("depth, rival_depth", [(3000, 300), (60, 3000)])
def test_a_few_reads_that_run_further_cost_an_amplicon_no_allele(tmp_path, depth, rival_depth, strand):
    """They give its unitig a thin end, where its rival has a thick one."""
    rng = random.Random(depth)
    form = random_sequence(rng, 152)
    true = [form[:150]] * depth + [substituted(form, 125)[:150]] * rival_depth + [form[2:]] * 3
    result = run(tmp_path, rng, list(map(strand, true)))
    assert len(result.found["k"]) == 2 and "barcode" not in result.said
    assert result.share_spoiled(slice(depth)) == 0 and result.share_left() < 0.2


@pytest.mark.parametrize("start, stop", [(70, 71), (70, 72), (24, 26)])
def test_cycles_of_random_bases_are_spared_alone_and_not_with_the_rest_of_the_read(tmp_path, start, stop):
    rng = random.Random(4)
    reads = sheared(rng, random_sequence(rng, 20_000), 40)
    true = [read[:start] + random_sequence(rng, stop - start) + read[stop:] for read in reads]
    result = run(tmp_path, rng, true)
    assert result.found["spared"] == f"cycles {start + 1}-{stop} of read 1" and "--spare none" in result.said
    assert result.share_left() < 0.1 and result.share_spoiled() < 0.002


def test_an_uneven_sample_is_given_no_genome_size_and_its_thin_part_is_corrected(tmp_path):
    rng, true = random.Random(4), []
    for depth in (3, 3, 3, 3, 6, 6, 12, 25, 50, 100, 400):
        true += sheared(rng, random_sequence(rng, 3000), depth)
    result = run(tmp_path, rng, true, "--html", tmp_path / "html")
    assert result.share_left() < 0.02 and result.share_left(slice(360)) < 0.5
    assert result.found["library"] == "uneven" and not re.search(r"genome about|about [\d.]+x", result.said)
    page = (tmp_path / "html").read_text()
    assert "uneven" in page and "Lowest variant" in page and "Estimated genome size" not in page


def test_a_thin_strain_beside_a_deep_one_ends_with_fewer_errors(tmp_path):
    rng = random.Random(5)
    major = random_sequence(rng, 10_000)
    minor = sheared(rng, varied(rng, major, 0.02), 6, 150)
    result = run(tmp_path, rng, minor + sheared(rng, major, 100, 150))
    assert result.share_left(slice(len(minor))) < 1 and result.share_left() < 0.1


def test_other_copies_of_a_repeat_confirm_nothing_in_a_thin_sample(tmp_path):
    rng = random.Random(6)
    family = random_sequence(rng, 100)
    copies = [varied(rng, family, 0.08) for _ in range(400)]
    result = run(tmp_path, rng, copies + [random_sequence(rng, 100) for _ in range(3000)])
    assert result.share_spoiled() < 0.002 and result.share_left() <= 1
    assert result.found["library"] == "thin" and "lowest_variant" not in result.found


def test_a_deep_genome_in_a_thin_community_is_not_taken_for_a_repeat(tmp_path):
    rng = random.Random(7)
    deep = sheared(rng, random_sequence(rng, 5000), 12)
    result = run(tmp_path, rng, deep + sheared(rng, random_sequence(rng, 1_000_000), 0.6))
    assert result.found["library"] == "thin" and "with at least" in result.said
    assert result.share_left(slice(len(deep))) < 0.3 and result.share_spoiled() < 0.002


def test_microsatellites_are_not_damaged(tmp_path):
    rng = random.Random(7)
    result = run(
        tmp_path, rng, sheared(rng, "".join(random_sequence(rng, 200) + "CA" * 50 for _ in range(40)), 30, 150)
    )
    assert result.share_spoiled() < 0.005 and result.share_left() < 0.2


def test_adapters_and_dark_tails_stay_and_what_comes_before_them_is_corrected(tmp_path):
    rng = random.Random(8)
    genome = random_sequence(rng, 8000)
    fragments = [fragment[: rng.choice([30, 70, 250, 250])] for fragment in sheared(rng, genome, 60, 250)]
    result = run(tmp_path, rng, mates_of(fragments), paired=True)
    assert result.share_spoiled() < 0.001 and result.share_left() < 0.15
    assert result.found["read_through"] == pytest.approx(0.5, abs=0.05) and "run into TruSeq adapter" in result.said


@pytest.mark.parametrize("size", [105, 250])
def test_umis_are_spared_at_both_ends_of_a_fragment(tmp_path, size):
    rng = random.Random(9)
    inserts = sheared(rng, random_sequence(rng, 6000), 60, size - 16)
    result = run(
        tmp_path,
        rng,
        mates_of(random_sequence(rng, 8) + each + random_sequence(rng, 8) for each in inserts),
        paired=True,
    )
    assert all(before[:8] == after[:8] for before, after in zip(result.raw, result.corrected, strict=True))
    assert result.share_spoiled() < 0.001 and result.share_left() < 0.2
    assert all(f"cycles 1-8 of read {mate}" in result.found["spared"] for mate in (1, 2)) and "UMI" in result.said


def test_a_read_of_barcode_and_umi_is_not_spoiled(tmp_path):
    rng = random.Random(10)
    cells, seconds = [random_sequence(rng, 16) for _ in range(20)], sheared(rng, random_sequence(rng, 10_000), 50)
    true = [read for second in seconds for read in (rng.choice(cells) + random_sequence(rng, 12), second)]
    result = run(tmp_path, rng, true, paired=True)
    assert result.share_spoiled(slice(0, None, 2)) < 0.002 and result.share_left(slice(1, None, 2)) < 0.02


def converted(rng, read, old, new, chance):
    return "".join(new if base == old and rng.random() < chance(at) else base for at, base in enumerate(read))


def test_bisulfite_reads_keep_their_methylation(tmp_path):
    rng = random.Random(11)
    fragments = sheared(rng, random_sequence(rng, 8000), 100, 250)
    fragments = [
        converted(rng, each, "C", "T", lambda at, on=each: 0.15 if on[at : at + 2] == "CG" else 0.995)
        for each in fragments
    ]
    result = run(tmp_path, rng, mates_of(fragments), paired=True)
    assert result.share_spoiled() < 0.001 and result.share_left() < 0.4
    assert result.found["library"] == "bisulfite" and "C>T and T>C in read 1, G>A and A>G in read 2" in result.said


def test_one_kind_of_change_far_above_the_others_is_spared(tmp_path):
    """As metabolic labelling makes."""
    rng = random.Random(12)
    true = [converted(rng, read, "T", "C", lambda at: 0.02) for read in sheared(rng, random_sequence(rng, 10_000), 50)]
    result = run(tmp_path, rng, true)
    assert result.found["spared"] == "T>C in read 1" and "warning" in result.said
    assert result.share_spoiled() < 0.005 and result.share_left() < 0.3


def test_differences_that_both_mates_show_hold_the_correction_back(tmp_path):
    """As in a library of random mutants."""
    rng = random.Random(13)
    fragments = [varied(rng, each, 0.01) for each in sheared(rng, random_sequence(rng, 5000), 80, 130)]
    result = run(tmp_path, rng, mates_of(fragments), paired=True)
    assert "errors among them may be left" in result.said
    assert result.share_spoiled() < 0.03 and result.share_left() < 1


def test_errors_are_corrected_at_qualities_that_no_instrument_earns(tmp_path):
    rng = random.Random(14)
    true = sheared(rng, random_sequence(rng, 10_000), 30)
    raw = [(varied(rng, read, 0.002), "".join(rng.choices("I~", k=100))) for read in true]
    assert run(tmp_path, rng, true, raw=raw).share_left() < 0.05


def test_a_noisy_read_is_a_burst_of_errors_where_clean_reads_show_no_relatives(tmp_path):
    rng = random.Random(15)
    true = sheared(rng, random_sequence(rng, 5000), 100)
    raw = [sequenced(rng, read) for read in true]
    raw[:100] = [(varied(rng, read, 0.04), "".join(rng.choices("F,", [9, 1], k=100))) for read in true[:100]]
    assert run(tmp_path, rng, true, raw=raw).share_left(slice(100)) < 0.2


@pytest.mark.parametrize(
    "options", [["--trim-untrusted"], ["--discard-untrusted"], ["--trim-untrusted", "--discard-untrusted"]]
)
def test_trimming_and_discarding_keep_mates_in_step(tmp_path, options):
    rng = random.Random(16)
    genome = random_sequence(rng, 5000)
    pair, junk = mates_of([genome[2000:2250]]), random_sequence(rng, 100)
    half = pair[0][:60] + substituted(pair[0], *range(60, 100))[60:]
    odd = [substituted(pair[0], 50), pair[1], half, pair[1], pair[0], junk]
    raw = [(read, "F" * 100) for read in odd] + [
        sequenced(rng, each) for each in mates_of(sheared(rng, genome, 60, 250))
    ]
    corrected = run(tmp_path, rng, None, *options, paired=True, raw=raw).corrected
    trimmed = [pair[0][:60], pair[1]] if "--trim-untrusted" in options else []
    whole = [] if "--discard-untrusted" in options else [pair[0], junk]
    assert corrected[: 2 + len(trimmed) + len(whole)] == [*pair, *trimmed, *whole]
    names = (tmp_path / "out.fq").read_text().split("\n")[:-1:4]
    assert names[::2] == names[1::2] and ("@r2" in names) == bool(whole) and ("@r1" in names) == bool(trimmed)
    assert len(corrected) > 0.97 * len(raw)


def test_reads_shorter_than_k_are_given_no_coverage(tmp_path):
    rng = random.Random(17)
    result = run(tmp_path, rng, sheared(rng, random_sequence(rng, 2000), 30, 25), "-k", 31)
    assert result.corrected == result.raw and "no read is as long as k" in result.said
    assert not re.search(r"\dx", result.said)


def loss(result):
    """Errors left, with each introduced one at its price, over the errors that there were."""
    rows = zip(result.true, result.raw, result.corrected, strict=True)
    introduced = sum(true == old != new for row in rows for true, old, new in zip(*row, strict=False))
    return (result.errors(result.corrected) + (PRICE - 1) * introduced) / result.errors(result.raw)


def skim(rng):
    """Nearly every mismatch at a good call is another copy of a repeat."""
    family = random_sequence(rng, 2000)
    return sheared(rng, "".join(random_sequence(rng, 1500) + varied(rng, family, 0.02) for _ in range(150)), 0.8)


def thin_tetraploid(rng):
    genome = random_sequence(rng, 50_000)
    return [read for _ in range(4) for read in sheared(rng, varied(rng, genome, 0.004), 2)]


def thin_diploid(rng):
    genome = random_sequence(rng, 50_000)
    return [read for copy in (genome, varied(rng, genome, 0.001)) for read in sheared(rng, copy, 5)]


def thin_community(rng):
    return [read for depth in (2, 3, 5, 8, 15) for read in sheared(rng, random_sequence(rng, 15_000), depth)]


@pytest.mark.parametrize(("make", "most"), [(skim, 0.8), (thin_tetraploid, 0.5)])
def test_caution_pays_where_lone_differences_are_real(tmp_path, make, most):
    rng = random.Random(20)
    assert loss(run(tmp_path, rng, make(rng))) < most


@pytest.mark.parametrize(("make", "most"), [(thin_diploid, 0.08), (thin_community, 0.1)])
def test_holding_back_has_its_price_where_they_are_errors(tmp_path, make, most):
    rng = random.Random(21)
    assert loss(run(tmp_path, rng, make(rng))) < most


@pytest.mark.parametrize(("depth", "most"), [(70, 0.01), (5, 0.25)])
def test_one_quality_for_every_base_does_not_hold_correction_back(tmp_path, depth, most):
    rng = random.Random(22)
    true = sheared(rng, random_sequence(rng, 400_000 // depth), depth)
    assert loss(run(tmp_path, rng, true, raw=[(varied(rng, read, 0.007), "?" * 100) for read in true])) < most


@pytest.mark.parametrize(("change", "options"), [("GT", []), ("CT", ["--spare", "none"])])
def test_damage_is_corrected(tmp_path, change, options):
    """Oxidation is never a label. Deamination could be one, until the user says otherwise."""
    rng = random.Random(23)
    true = sheared(rng, random_sequence(rng, 10_000), 40)
    raw = [sequenced(rng, converted(rng, read, *change, lambda at: 0.01)) for read in true]
    result = run(tmp_path, rng, true, *options, raw=raw)
    assert result.share_left() < 0.05 and "spared" not in result.found


def test_what_the_user_spares_is_left_alone_and_nothing_else_is(tmp_path):
    rng = random.Random(24)
    result = run(tmp_path, rng, sheared(rng, random_sequence(rng, 10_000), 40), "--spare", "1-5,40-49,91-,AtoG")
    left, spared = set(), set()
    for number, row in enumerate(zip(result.true, result.raw, result.corrected, strict=True)):
        for at, (true, old, new) in enumerate(zip(*row, strict=True)):
            left |= {(number, at)} if new == old != true else set()
            spared |= (
                {(number, at)} if old != true and (at < 5 or 39 <= at < 49 or at >= 90 or true + old == "AG") else set()
            )
    assert spared <= left and len(left - spared) < 0.03 * len(spared) and "warning" not in result.said


def test_spared_cycles_keep_their_slips_and_a_spared_poor_call_stays_poor(tmp_path):
    rng = random.Random(25)
    true = sheared(rng, random_sequence(rng, 5000), 40)
    raw = [sequenced(rng, read) for read in true]
    slipped = [(read[:at] + read[at + 1 :], "I" * 99) for read, at in zip(true, [25, 50] * 20, strict=False)]
    poor = substituted(true[0], 50), "I" * 50 + "#" + "I" * 49
    result = run(tmp_path, rng, None, "--spare", "40-60", "--rescore", raw=[poor, *slipped, *raw])
    assert [len(read) for read in result.corrected[1:41]] == [100, 99] * 20 and result.corrected[0] == poor[0]
    assert ord((tmp_path / "out.fq").read_text().split("\n")[3][50]) - 33 < 15


def test_a_read_that_is_spared_whole_leaves_the_rest_of_its_mate_to_be_corrected(tmp_path):
    rng = random.Random(26)
    true = mates_of(sheared(rng, random_sequence(rng, 5000), 60, 170))
    result = run(tmp_path, rng, true, "--spare", "R1:1-", paired=True)
    assert result.corrected[::2] == result.raw[::2] and result.share_left(slice(1, None, 2)) < 0.5


def test_spare_is_for_mend_alone(tmp_path):
    reads = write_fastq(tmp_path / "in.fq", ["ACGT"])
    said = seqmend("correct", reads, "-o", tmp_path / "out", "--method", "bfc", "--spare", "none", expect=2).err
    assert "--spare does not apply to the method bfc" in said


def test_telomeres_are_not_taken_for_bisulfite_reads(tmp_path):
    rng = random.Random(25)
    telomere = "".join(rng.choices(["TTAGGG", "TCAGGG", "TGAGGG", "TTGGGG"], [90, 3, 4, 3], k=2000))
    result = run(tmp_path, rng, sheared(rng, telomere, 15))
    assert result.found["library"] != "bisulfite" and result.share_spoiled() < 0.03


def test_indels_as_of_another_instrument_draw_a_warning(tmp_path):
    rng = random.Random(26)
    true = sheared(rng, random_sequence(rng, 10_000), 40)
    raw = [sequenced(rng, "".join(base * rng.choices([1, 0, 2], [994, 3, 3])[0] for base in read)) for read in true]
    assert "added or dropped" in run(tmp_path, rng, true, raw=raw).said


def test_a_deep_family_of_repeats_is_mended_and_its_copies_stay_apart(tmp_path):
    rng = random.Random(31)
    element = random_sequence(rng, 300)
    genome = "".join(varied(rng, element, 0.005) + random_sequence(rng, 100) for _ in range(120))
    result = run(tmp_path, rng, sheared(rng, genome, 30, 150))
    assert result.share_left() < 0.06 and result.share_spoiled() < 0.002


@pytest.mark.parametrize(("guest_depth", "layers"), [(0, 1), (4, 2)])
def test_the_small_k_is_counted_only_if_something_is_thin(tmp_path, guest_depth, layers):
    rng = random.Random(32)
    reads = sheared(rng, random_sequence(rng, 30_000), 45, 75) + sheared(
        rng, random_sequence(rng, 9000), guest_depth, 75
    )
    result = run(tmp_path, rng, reads)
    assert len(result.found["k"]) == layers and result.found["k"][-1] >= 31 and result.share_left() < 0.05


def test_a_mate_shorter_than_the_large_k_keeps_the_small_one_and_is_seen_to_be_a_barcode(tmp_path):
    rng = random.Random(2)
    cells, inserts = [random_sequence(rng, 16) for _ in range(2000)], sheared(rng, random_sequence(rng, 12_000), 60, 90)
    true = [read for insert in inserts for read in (rng.choice(cells) + random_sequence(rng, 12), insert)]
    result = run(tmp_path, rng, true, paired=True)
    assert result.found["k"][0] < 28 < result.found["k"][1] and "of read 1" in result.found["spared"]


@pytest.mark.parametrize("sizes, are_long", [("41", [True]), ("17", [False]), ("31,51", [True, False])])
def test_only_a_large_k_lets_one_kmer_place_a_read(tmp_path, sizes, are_long):
    rng = random.Random(1)
    run(tmp_path, rng, sheared(rng, random_sequence(rng, 10_000), 60), "-k", sizes, "--work-dir", tmp_path / "work")
    (graph,) = (tmp_path / "work").rglob("*.graph")
    assert [layer.has_long_k for layer in load_layers(Index(graph), Job(1))] == are_long


def test_short_amplicons_stay_in_the_graph_of_the_large_k(tmp_path):
    """Each is one unlinked unitig of fewer than k k-mers, as the middle of an error's arm is."""
    rng = random.Random(33)
    first = random_sequence(rng, 100)
    forms = [substituted(first, *range(start, 100, 20)) for start in range(8)]
    reads = write_fastq(tmp_path / "in.fq", [sequenced(rng, form) for form in forms for _ in range(100)])
    seqmend("kmer-count", reads, "-k", "15,55", "-o", tmp_path / "kmers")
    seqmend("graph-build", tmp_path / "kmers", "-o", tmp_path / "raw")
    seqmend("graph-clean", tmp_path / "raw", "-o", tmp_path / "x")
    assert Index(tmp_path / "x").header["layers"][1]["kmers"] == pytest.approx(8 * 46, rel=0.1)
