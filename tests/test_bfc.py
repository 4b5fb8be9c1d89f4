import itertools
import json
import random

import numba
import numpy as np
import pytest

from seqmend.correct.bfc import method as bfc
from seqmend.correct.bfc.anchors import scan_read, scan_space
from seqmend.correct.bfc.grading import Grades
from seqmend.correct.bfc.options import BfcOptions
from seqmend.correct.bfc.penalties import Rules
from seqmend.correct.bfc.support import ABSENT, RARE, SOUND, SUSPECT, THIN
from seqmend.kmers.cores import core_shape
from seqmend.reads.text import records
from seqmend.runtime.container import Index
from seqmend.runtime.job import Job
from support import (
    batch_of,
    canonical,
    random_sequence,
    reverse_complement,
    seqmend,
    sequences_of,
    substituted,
    tiling,
    write_fastq,
)

GENOME = random_sequence(random.Random(1), 2000)
READ = GENOME[500:600]


@numba.njit
def run_scan(bases, scan, lookup, shape):
    scan_read(bases, scan, lookup, shape)


def supports_along(read, lookup, k, scan=None):
    bases = batch_of([read]).bases[: len(read)] if isinstance(read, str) else read
    scan = scan or scan_space(len(bases))
    run_scan(bases, scan, lookup, core_shape(k))
    return scan.supports[: len(bases) - k + 1]


def count(folder, reads, k):
    seqmend("kmer-count", write_fastq(folder / "counted.fq", reads), "-k", k, "-o", folder / "kmers")
    return folder / "kmers"


def corrector_for(folder, sequences, k):
    index = Index(count(folder, 2 * sequences, k))
    return bfc.load({"kmers": index}, BfcOptions(trusted_count=2), Job(2))


def correct(index, reads, *options):
    folder = index.parent
    reads = write_fastq(folder / "in.fq", reads)
    seqmend("map-correct", "-x", index, reads, "-o", folder / "out.fq", "--json", folder / "json", *options)
    return sequences_of(folder / "out.fq"), json.loads((folder / "json").read_text())["counts"]


def with_qualities(reads):
    """Constant qualities would count as none."""
    return [(read, "H" + "I" * (len(read) - 1)) for read in reads]


@pytest.fixture(scope="module", params=["kmers", "bloom"])
def index(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp(request.param)
    seqmend("bloom-build", count(folder, with_qualities(tiling(GENOME, 100, 4)), 21), "-o", folder / "bloom")
    return folder / request.param


@pytest.mark.parametrize("k", [11, 12, 34, 35])
def test_table_holds_the_counted_kmers_and_no_others(tmp_path, k):
    rng = random.Random(k)
    genome = random_sequence(rng, 9000) + READ + reverse_complement(READ)
    (only,) = corrector_for(tmp_path, [genome], k).rounds
    held = {canonical(genome[at : at + k]) for at in range(len(genome) - k + 1)}
    query = substituted(reverse_complement(genome), *range(0, 9000, 50)).replace("ACGTA", "ACNTA")
    expected = [SOUND if canonical(query[at : at + k]) in held else ABSENT for at in range(len(query) - k + 1)]
    assert supports_along(query, only.lookup, k).tolist() == expected


def fewest_corrections(read, held, k):
    """By trying every sequence that shares the read's first k-mer."""
    for changes in range(len(read) - k + 1):
        for positions in itertools.combinations(range(k, len(read)), changes):
            for bases in itertools.product("ACGT", repeat=changes):
                new = dict(zip(positions, bases, strict=True))
                text = "".join(new.get(at, base) for at, base in enumerate(read))
                if all(text[at : at + k] in held for at in range(len(text) - k + 1)):
                    return changes
    return None


def test_search_finds_as_few_corrections_as_an_exhaustive_one(tmp_path):
    """Many near copies of one sequence make a maze, in which the first correction that fits is often not the best."""
    rng, k = random.Random(2), 11
    unit = random_sequence(rng, 24)
    copies = [substituted(unit, *rng.choices(range(k, 24), k=rng.randint(1, 6))) for _ in range(60)]
    held = {text[at : at + k] for copy in copies for text in (copy, reverse_complement(copy)) for at in range(14)}
    corrector = corrector_for(tmp_path, copies, k)
    only_trusted = np.zeros((SOUND + 1, SOUND + 1), np.int64)
    only_trusted[:, ABSENT] = 100
    corrector.rules = Rules(np.ones(94, np.int64), only_trusted, 0, 99, 99, 99, 10_000, 10_000)
    seen = set()
    for _ in range(150):
        read = substituted(rng.choice(copies), *rng.choices(range(k, 24), k=3))
        trusted = "".join("01"[read[at : at + k] in held] for at in range(14))
        if len(trusted.split("0")[0]) < max(map(len, trusted.split("0"))):
            continue  # the search would start elsewhere
        edits = corrector.correct(batch_of([read])).edits
        new = dict(zip(edits.position.tolist(), edits.change.tolist(), strict=True))
        text = "".join("ACGT"[new[at]] if at in new else base for at, base in enumerate(read))
        assert all(text[at : at + k] in held for at in range(14))
        assert len(new) == fewest_corrections(read, held, k)
        seen.add(len(new))
    assert seen >= {1, 2, 3}


def test_errors_and_unknown_bases_are_corrected_in_both_directions(index):
    reads = [substituted(READ, *at) for at in [(), (0,), (99,), (3, 8, 90, 97), (20, 21, 75)]]
    reads += [READ[:10] + "N" + READ[11:80] + "NNN" + READ[83:]]
    assert correct(index, reads)[0] == [READ] * 6
    assert correct(index, map(reverse_complement, reads))[0] == [reverse_complement(READ)] * 6


def test_read_with_no_trusted_kmer_is_rescued_and_a_stranger_is_not(index):
    stranger = random_sequence(random.Random(3), 100)
    corrected, counts = correct(index, [substituted(READ, *range(5, 100, 15)), stranger, "ACGT", "N" * 50])
    assert corrected == [READ, stranger, "ACGT", "N" * 50]
    assert (counts["reads_rescued"], counts["reads_unanchored"], counts["reads_too_short"]) == (1, 2, 1)
    assert counts["reads_shorter_than_k"] == 1


def test_limits_on_corrections_in_a_window(index):
    def is_mended(errors, quality):
        return correct(index, [(substituted(READ, *range(50, 50 + errors)), quality * 100)])[0] == [READ]

    assert [is_mended(2, "5"), is_mended(3, "5")] == [True, False]
    assert [is_mended(5, "4"), is_mended(6, "4"), is_mended(8, "#")] == [True, False, True]


def test_search_that_runs_too_long_leaves_the_read(tmp_path):
    corrector = corrector_for(tmp_path, [GENOME], 21)
    corrector.rules = corrector.rules._replace(steps_per_base=0)
    correction = corrector.correct(batch_of([substituted(READ, 50)]))
    assert (len(correction.edits.read), correction.counts["reads_given_up"]) == (0, 1)


def test_indels_are_corrected_only_when_asked(index):
    reads = [READ[:at] + extra + READ[at + cut :] for at in (15, 80) for extra, cut in [("", 1), ("", 2), ("A", 0)]]
    reads.append(substituted(READ[:20] + READ[21:70] + "GG" + READ[70:], 5, 90))
    assert correct(index, reads, "--indels")[0] == [READ] * len(reads)
    assert correct(index, reads)[0][:6] == reads[:6]


def test_grades():
    tallies = [(20, 15, 18), (20, 0, 18), (20, 1, 2), (6, 0, 5), (4, 2, 4), (4, 1, 4), (2, 2, 2)]
    words = np.array([seen | good << 16 | ends << 32 for seen, good, ends in tallies], np.uint64)
    assert Grades(3, 6, 0.5).supports(words).tolist() == [SOUND, SUSPECT, SUSPECT, SOUND, THIN, RARE, RARE]


@pytest.mark.parametrize(("quality", "is_error"), [("+", True), ("I", False)])
def test_recurring_base_is_an_error_only_if_it_never_has_good_quality(tmp_path, quality, is_error):
    read = (substituted(READ, 50), "I" * 50 + "+" + "I" * 49)
    recurring = 12 * [(read[0], "I" * 50 + quality + "I" * 49)]
    index = count(tmp_path, tiling(GENOME, 100, 4) + recurring + with_qualities([READ]), 21)
    assert correct(index, [read], "--trusted-count", 3)[0] == [READ if is_error else read[0]]


def test_two_rounds_do_what_neither_k_does_alone(tmp_path):
    """Only the short k anchors the noisy read, and only the long one tells two copies of a repeat apart."""
    copy = GENOME[:30] + substituted(READ[35:66], 15) + GENOME[1000:1030]
    counted = with_qualities(tiling(GENOME, 100, 4) + 20 * [copy])
    noisy = substituted(READ[:70] + READ[71:], *range(4, 60, 12), 85)
    results = {
        k: correct(count(tmp_path, counted, k), [noisy, substituted(READ, 50)], "--indels")[0]
        for k in ("15", "33", "15,33")
    }
    assert results == {"15": [READ, substituted(READ, 50)], "33": [noisy, READ], "15,33": [READ, READ]}


def test_trimming_and_discarding_keep_mates_in_step(index):
    tail = substituted(GENOME[570:600], *range(30))
    firsts, seconds = [substituted(READ, 9), substituted(READ[:70], 9) + tail, READ], [READ, READ, tail]
    paths = [write_fastq(index.parent / name, reads) for name, reads in (("1.fq", firsts), ("2.fq", seconds))]
    outputs = [index.parent / "out1.fq", index.parent / "out2.fq"]
    for options, expected in [
        (["--trim-untrusted"], [[READ, READ[:70], READ], seconds]),
        (["--discard-untrusted"], [[READ], [READ]]),
        (["--trim-untrusted", "--discard-untrusted"], [[READ, READ[:70]], [READ, READ]]),
    ]:
        seqmend("map-correct", "-x", index, *paths, "-o", outputs[0], "-p", outputs[1], *options)
        assert list(map(sequences_of, outputs)) == expected


def test_output_is_the_same_whatever_the_threads_batches_and_memory(index, monkeypatch):
    rng = random.Random(4)
    reads = [substituted(read, *rng.sample(range(100), rng.randrange(9))) for read in tiling(GENOME, 100, 3)]
    expected = correct(index, reads, "-t", 1, "--indels")
    monkeypatch.setattr(records, "CHUNK_BYTES", 4096)
    for options in ["-t", 2], ["-t", 8], ["-t", 8, "--memory", "500M"]:
        assert correct(index, reads, *options, "--indels") == expected
    assert expected[1]["reads_changed"] > len(reads) / 2
