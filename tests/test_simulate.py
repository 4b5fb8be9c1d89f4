"""`seqmend simulate`: the reads are what the options and their own qualities say."""

import gzip
import json
import random

import numpy as np
import pysam
import pytest
from Bio import SeqIO
from Bio.Seq import Seq
from Bio.SeqRecord import SeqRecord

from seqmend.simulate.options import SimulateOptions
from seqmend.simulate.run import simulate_reads
from support import random_sequence, reverse_complement, seqmend, sequences_of


def simulated(folder, **options):
    """The reads, their qualities and their truth, with the report's counts."""
    report = simulate_reads([folder / "r.fq"], SimulateOptions(**options), [folder / "t.fa"])
    lines = (folder / "r.fq").read_text().splitlines()
    return lines[1::4], lines[3::4], (folder / "t.fa").read_text().splitlines()[1::2], report["counts"]


def letters(texts):
    return np.frombuffer("".join(texts).encode(), np.uint8).reshape(len(texts), -1)


@pytest.mark.parametrize(("kind", "values"), [("full", range(30, 41)), ("binned", [3, 4]), ("flat", [1])])
def test_errors_come_at_the_rates_that_qualities_state(tmp_path, kind, values):
    reads, qualities, truth, counts = simulated(tmp_path, qualities=kind, error_rate=0.01)
    wrong, scores = letters(reads) != letters(truth), letters(qualities) - 33
    assert wrong.sum() == counts["substitutions"] == pytest.approx(0.01 * 3_000_000, rel=0.04)
    assert len(np.unique(scores)) in values
    for score in np.unique(scores):
        expected = 10 ** (-int(score) / 10) * (scores == score).sum()
        assert wrong[scores == score].sum() == pytest.approx(expected, abs=0.05 * expected + 4 * expected**0.5)
    assert kind == "flat" or wrong[:, -10:].sum() > 2 * wrong[:, 20:30].sum()


def test_indels_are_all_that_separates_a_read_from_its_truth(tmp_path):
    reads, _, truth, counts = simulated(tmp_path, error_rate=0, indel_rate=0.0005, coverage=10)
    assert counts["indels"] == pytest.approx(500, rel=0.2)
    assert {len(read) for read in reads} == {150}
    assert {len(true) for true in truth} >= {149, 150, 151}
    assert sum(read != true for read, true in zip(reads, truth, strict=True)) == pytest.approx(
        counts["indels"], rel=0.1
    )
    one_apart = [sorted(pair, key=len) for pair in zip(reads, truth, strict=True) if len(pair[1]) in (149, 151)]
    exact = [any(long[:at] + long[at + 1 :] == short for at in range(len(long))) for short, long in one_apart]
    assert sum(exact) > 0.98 * len(exact)


def test_mates_face_each_other_on_the_two_haplotypes(tmp_path):
    paths = [tmp_path / name for name in ("1.fq", "2.fq", "ref.fa", "v.vcf")]
    flags = ["-o", "-p", "--reference-output", "--vcf-output"]
    options = "--error-rate 0 --heterozygosity 0.01 --genome-size 5000 --repeats 0 --fragment-length 400"
    seqmend("simulate", *(word for pair in zip(flags, paths, strict=True) for word in pair), *options.split())
    reference = str(SeqIO.read(paths[2], "fasta").seq)
    other = list(reference)
    for variant in pysam.VariantFile(paths[3]):
        assert reference[variant.start] == variant.ref
        other[variant.start] = variant.alts[0]
    strands = [reference, "".join(other)]
    strands += [reverse_complement(strand) for strand in strands]
    used, lengths = [0] * 4, []
    for first, second in zip(sequences_of(paths[0]), sequences_of(paths[1]), strict=True):
        number = next(n for n, strand in enumerate(strands) if first in strand and reverse_complement(second) in strand)
        used[number] += 1
        lengths.append(strands[number].find(reverse_complement(second)) + 150 - strands[number].find(first))
    assert min(used) > 80
    assert np.mean(lengths) == pytest.approx(400, abs=10)


def test_short_fragments_run_into_adapter(tmp_path):
    reads, *_ = simulated(tmp_path, error_rate=0, adapters=0.3, coverage=5)
    assert np.mean(["AGATCGGAAG" in read for read in reads]) == pytest.approx(0.3 * 81 / 90, abs=0.03)


@pytest.mark.parametrize(("share", "low", "high"), [(0, 0, 0.001), (0.3, 0.05, 0.3)])
def test_repeats(tmp_path, share, low, high):
    simulate_reads([tmp_path / "r.fq"], SimulateOptions(coverage=0, repeats=share), reference_output=tmp_path / "g.fa")
    genome = str(SeqIO.read(tmp_path / "g.fa", "fasta").seq)
    assert len(genome) == 100_000
    assert low <= 1 - len({genome[at : at + 21] for at in range(len(genome))}) / len(genome) <= high


@pytest.mark.parametrize("form", ["fasta", "genbank"])
def test_reads_of_a_given_genome_avoid_its_gaps_and_ends(tmp_path, form):
    rng = random.Random(1)
    parts = [random_sequence(rng, length) for length in (900, 40, 60, 2000)]
    texts = [parts[0] + "NNR" + parts[1], parts[2], parts[3].lower()]
    records = [SeqRecord(Seq(text), f"c{n}", annotations={"molecule_type": "DNA"}) for n, text in enumerate(texts)]
    with gzip.open(tmp_path / "genome.dat", "wt") as file:
        SeqIO.write(records, file, form)
    options = ["--genome", tmp_path / "genome.dat", "--read-length", 50, "--error-rate", 0]
    seqmend("simulate", "-o", tmp_path / "r.fq", *options, "--json", tmp_path / "r.json")
    reads, known = sequences_of(tmp_path / "r.fq"), " ".join(parts)
    assert len(reads) == json.loads((tmp_path / "r.json").read_text())["counts"]["reads"] == 30 * 2960 // 50
    assert all(read in known or reverse_complement(read) in known for read in reads)


def test_the_seed_alone_decides_the_reads(tmp_path):
    def run(*options):
        return seqmend("simulate", "-o", "-", "--interleaved", "--indel-rate", 0.001, *options).out.splitlines()

    lines = run("-t", 1)
    assert lines == run("-t", 3) != run("--seed", 2)
    seqmend("simulate", "-o", tmp_path / "1.gz", "-p", tmp_path / "2.gz", "--indel-rate", 0.001)
    assert gzip.decompress((tmp_path / "2.gz").read_bytes()).decode().splitlines()[1::4] == lines[5::8]
    assert lines[0:9:4] == ["@read1/1", "@read1/2", "@read2/1"]


@pytest.mark.parametrize(
    ("options", "code", "message"),
    [
        ("--genome-size 100", 2, "no 150 known bases in a row"),
        ("--truth a --truth b", 2, "once for each file"),
        ("--genome table --repeats 0.2", 2, "--repeats is for a made-up genome"),
        ("--genome table", 1, "not a FASTA or GenBank reference"),
        ("--genome protein", 1, "not a base"),
        ("--genome missing", 1, "No such file"),
    ],
)
def test_refusals(tmp_path, monkeypatch, options, code, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "table").write_text("a\tb\n")
    (tmp_path / "protein").write_text(">p\nMEEPQSDPSVEPPL\n")
    assert message in seqmend("simulate", "-o", "r.fq", *options.split(), expect=code).err
    assert not (tmp_path / "r.fq").exists()
