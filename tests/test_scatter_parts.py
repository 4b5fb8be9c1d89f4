"""kmer-count --part: shares of the k-mers, counted from packed reads, give the indexes of the whole sample."""

import json
import random

import numpy as np
import pytest

from fuzz.indexes import parts_of, sealed
from seqmend.evaluate.history import read_run
from seqmend.reads.text import records
from seqmend.runtime.container import Index
from seqmend.scatter import fragments
from support import random_sequence, seqmend, write_fastq
from test_scatter import FIXTURES, noisy_reads


@pytest.fixture(autouse=True)
def small_pieces(monkeypatch):
    monkeypatch.setattr(records, "CHUNK_BYTES", 9000)
    monkeypatch.setattr(fragments, "ROWS_PER_TASK", 300)


def awkward_reads():
    """With unknown bases, long runs of one minimizer, a cycle, and reads of about each k."""
    rng = random.Random(1)
    odd = ["A" * 200, "AACCGT" * 30, *(random_sequence(rng, length) for length in (*range(9, 45), 300))]
    return [*noisy_reads(1, 500), *odd, *odd, *[f"{odd[-1][:150]}N{odd[-1][151:]}"] * 2]


def pack(folder, reads, *options):
    seqmend("split", reads, "-o", folder, "--shards", 2, *options)
    return folder / json.loads((folder / "plan.json").read_text())["packed_file"]


def count_parts(packed, total, *options):
    parts = [packed.with_name(f"{number}of{total}") for number in range(1, total + 1)]
    for number, part in enumerate(parts, 1):
        seqmend("kmer-count", packed, "--part", f"{number}/{total}", "-o", part, *options)
    return parts


@pytest.mark.parametrize(("sizes", "total", "least"), [("11,21", 1, 2), ("31,41", 3, 1)])
def test_parts_give_the_kmers_and_fragments_the_graph_of_all_reads(tmp_path, sizes, total, least):
    reads, options = write_fastq(tmp_path / "reads.fq", awkward_reads()), ["--method", "mend", "--min-count", least]
    kmers, graph, gathered = (tmp_path / name for name in ("kmers", "graph", "gathered"))
    seqmend("kmer-count", reads, "-k", sizes, "-o", kmers, *options)
    seqmend("graph-build", kmers, "-o", graph)
    packed = pack(tmp_path / "shards", reads, "-k", sizes)
    seqmend("kmer-merge", *count_parts(packed, total, *options), "--plan", packed.parent / "plan.json", "-o", gathered)
    assert gathered.read_bytes() == kmers.read_bytes()
    seqmend("graph-build", *reversed(count_parts(packed, total, "--fragments", *options)), "-o", gathered)
    assert gathered.read_bytes() == graph.read_bytes()


@pytest.mark.parametrize(("count", "scores", "warning"), [(0, "I", "no reads"), (60, "BTh", "coverage is low")])
def test_parts_follow_the_plan_and_gluing_judges_the_coverage(tmp_path, count, scores, warning):
    reads = write_fastq(tmp_path / "reads.fq", noisy_reads(1, count, scores))
    assert warning in seqmend("kmer-count", reads, "-o", tmp_path / "kmers").err
    seqmend("graph-build", tmp_path / "kmers", "-o", tmp_path / "graph")
    parts = count_parts(pack(tmp_path / "shards", reads), 2, "--fragments")
    assert warning in seqmend("graph-build", *parts, "-o", tmp_path / "glued").err
    assert (tmp_path / "glued").read_bytes() == (tmp_path / "graph").read_bytes()


def test_what_would_not_be_exact_is_refused(tmp_path):
    def refusal(*words, code=2):
        outcome = seqmend(*words, "-o", tmp_path / "out", expect=code)
        assert not (tmp_path / "out").exists()
        return outcome.err

    reads, other = (write_fastq(tmp_path / f"{count}.fq", noisy_reads(1, count)) for count in (200, 201))
    packed = pack(tmp_path / "shards", reads, "-k", 21)
    assert "not split for bfc" in refusal("kmer-count", packed, "--part", "1/2", "--method", "bfc")
    for option in "-k23", "--quality-offset=64":
        assert "split settled on -k 21 and --quality-offset 33" in refusal("kmer-count", packed, "--part=1/2", option)
    assert "needs --part" in refusal("kmer-count", packed, "--fragments")
    assert "takes one reads.packed" in refusal("kmer-count", packed, packed, "--part=1/2")
    assert "not a seqmend index" in refusal("kmer-count", reads, "--part", "1/2", code=1)
    assert "odd k" in refusal("kmer-count", pack(tmp_path / "even", reads, "-k", 20), "--part=1/2", "--fragments")
    first, second = count_parts(packed, 2, "--fragments")
    assert "each part must be given once" in refusal("graph-build", first, code=1)
    assert "each part must be given once" in refusal("graph-build", first, first, code=1)
    foreign = count_parts(pack(tmp_path / "other", other, "-k", 21), 2, "--fragments")[1]
    assert "not of the sample" in refusal("graph-build", first, foreign, code=1)
    seqmend("kmer-count", packed, "--part=2/2", "--fragments", "--min-count", 5, "-o", second)
    assert "differ in k or --min-count" in refusal("graph-build", first, second, code=1)
    assert "a fragments index" in refusal("graph-build", *count_parts(packed, 2), code=1)


@pytest.mark.parametrize("edge", [-1, 2**31 - 1])
def test_packed_reads_that_point_outside_their_batch_are_refused(tmp_path, edge):
    body, header = parts_of((FIXTURES / "v1.packed").read_bytes())
    at = header["arrays"]["words"]["offset"] + 8 * int(Index(FIXTURES / "v1.packed").array("starts")[1])
    body = body[: at + 4] + np.int32(edge).tobytes() + body[at + 8 :]
    (tmp_path / "packed").write_bytes(sealed(body, json.dumps(header).encode()))
    outcome = seqmend("kmer-count", tmp_path / "packed", "--part=1/1", "-o", tmp_path / "out", expect=1)
    assert "outside their batch" in outcome.err


def test_version_1_packed_reads_and_fragments_still_give_their_graph(tmp_path):
    seqmend("kmer-count", FIXTURES / "v1.packed", "--part=1/1", "--fragments", "-o", tmp_path / "fragments")
    for source in FIXTURES / "v1.fragments", tmp_path / "fragments":
        seqmend("graph-build", source, "-o", tmp_path / "graph", "--fasta", tmp_path / "unitigs.fa")
        assert (tmp_path / "unitigs.fa").read_text().split()[-1] in ("GATTACAGGCTTAACCGTAGC", "GCTACGGTTAAGCCTGTAATC")


def test_the_json_of_a_part_adds_only_its_warnings_to_a_run(tmp_path):
    reads = write_fastq(tmp_path / "reads.fq", noisy_reads(1))
    part, whole = tmp_path / "part.json", tmp_path / "whole.json"
    parts = count_parts(pack(tmp_path / "shards", reads), 2, "--fragments", "--json", part)
    seqmend("graph-build", *parts, "-o", tmp_path / "graph", "--json", whole)
    part.write_text(json.dumps(json.loads(part.read_text()) | {"warnings": ["of a part"]}))
    expected = read_run([whole])
    assert read_run([part, whole]) == expected | {"warnings": ["of a part", *expected["warnings"]]}
