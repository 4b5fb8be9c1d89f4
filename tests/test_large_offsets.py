"""Positions and counts past 2^32, as a human genome has. Zeros that are never touched take no memory or disk."""

import os
import random

import numpy as np
import pytest

from seqmend.compiler.jit import kernel
from seqmend.graph.canonical import Finished
from seqmend.graph.clean.spelling import Survivors, spell
from seqmend.graph.links import find_links
from seqmend.graph.seeds import find_hits, index_seeds, seed_key
from seqmend.graph.table import new_table
from seqmend.graph.unitigs import Unitigs, room_for_bases
from seqmend.graph.walk import BLOCK_BITS, Graph, place_of, window
from seqmend.kmers.limits import MAX_COUNT
from seqmend.kmers.spectrum import fit_spectrum
from seqmend.kmers.words import letters_of
from seqmend.runtime.container import Index, IndexWriter
from seqmend.runtime.spill import BinStore, group_by_bin
from support import random_sequence, reverse_complement, seqmend, substituted, tiling, write_fastq

FAR = 2**32 + 64


def packed(sequence):
    chunks = [sequence[at : at + 32] for at in range(0, len(sequence), 32)]
    return np.array([sum("ACGT".index(base) << 2 * at for at, base in enumerate(chunk)) for chunk in chunks], np.uint64)


@kernel
def locate(graph, word):
    key = seed_key(graph.seeds, word)
    if not key:
        return -1, -1, word
    node, offset = place_of(graph, find_hits(graph.seeds, key)[0], key, word)
    return node, offset, window(graph, node, offset)


def test_unitigs_and_seeds_beyond_four_billion_bases():
    genome, k = random_sequence(random.Random(1), 2000), 31
    stored = genome[:230] + genome[200:]
    bases = room_for_bases(FAR + len(stored))
    bases[FAR // 32 :][: len(packed(stored))] = packed(stored)
    starts, totals = FAR + np.array([0, 230, len(stored)]), np.array([2**33, 2**33])
    unitigs = Unitigs(bases, starts, totals, np.ones(4, np.uint64))
    links = find_links(unitigs, k)
    assert (np.diff(links.starts).tolist(), links.nodes.tolist()) == ([1, 0, 0, 1], [2, 1])

    blocks, table = np.zeros((starts[-1] >> BLOCK_BITS) + 1, np.uint32), new_table(2)
    table["start"], table["kmers"] = starts[:-1], np.diff(starts) - k + 1
    empty_tables = np.zeros(1, np.uint32), np.zeros(1, np.uint64)
    graph = Graph(k, int(starts[-1]), bases, table, blocks, index_seeds(unitigs, 15, 64, 1), *empty_tables)
    for node, strand in (2, genome[200:]), (3, reverse_complement(genome[200:])):
        words = {at: packed(strand[at : at + 32])[0] for at in range(40, len(strand) - 72)}
        found = {at: place for at, word in words.items() if (place := locate(graph, word))[0] >= 0}
        assert len(found) > 10 and all(place == (node, at, words[at]) for at, place in found.items())

    chain = Survivors(*np.array([[0], [2], [len(genome) - k + 1]], np.uint32), np.array([2**34]), np.zeros(1, bool))
    finished = Finished(k, 0, 1, 2**20, None)
    spell(unitigs, np.array([2, 0, 0, 1], np.uint32), [chain], finished)
    joined = finished.in_order(1, 2**20)
    spelled = letters_of(joined.bases, joined.starts[-1]).tobytes().decode()[joined.starts[0] :]
    assert spelled in (genome, reverse_complement(genome))
    assert joined.totals.tolist() == [2**34]


@pytest.mark.parametrize("threads", [1, 2])
def test_spilled_rows_beyond_four_billion_rows(tmp_path, threads):
    store = BinStore(1, 4, 64, tmp_path, threads)
    store.disk.append(np.zeros(1, np.uint64))
    store.disk.reserve(8 * FAR)
    rows = np.arange(100, dtype=np.uint64)[:, None]
    for part in np.split(rows, 5):
        store.add(group_by_bin(part, (part[:, 0] % 4).astype(np.uint16), 4))
    store.finish()
    assert store.take(1, 3).rows[:, 0].tolist() == [*range(1, 100, 4), *range(2, 100, 4)]


def test_an_array_beyond_four_gigabytes_of_an_index(tmp_path):
    zeros = np.zeros(2**26, np.uint8)

    class SparseSink:
        def write(self, content):
            file.seek(len(content), os.SEEK_CUR) if len(content) == len(zeros) else file.write(content)

    with (tmp_path / "index").open("wb") as file:
        writer = IndexWriter(SparseSink(), "bloom")
        writer.add_parts("first", np.uint8, (), [zeros] * 65)
        writer.add("second", np.arange(5))
        writer.finish({})
    index = Index(tmp_path / "index", threads=2)
    assert index.shape("first") == (65 * 2**26,) and index.header["arrays"]["second"]["offset"] > 2**32
    assert index.array("second").tolist() == index.rows("second", 0, 5).tolist() == [0, 1, 2, 3, 4]


def test_a_spectrum_of_more_than_four_billion_kmers():
    histogram = np.zeros(MAX_COUNT + 1, np.int64)
    histogram[[1, 2, 19, 20, 21]] = 2**35, 2**28, 2**31, 2**32, 2**31
    spectrum = fit_spectrum(31, histogram)
    assert (spectrum.genome_size, spectrum.kmer_coverage) == (2**33, 20)


def test_reads_are_numbered_beyond_four_billion(tmp_path):
    genome = random_sequence(random.Random(2), 500)
    seqmend("kmer-count", write_fastq(tmp_path / "all.fq", tiling(genome, 100, 2)), "-k", 21, "-o", tmp_path / "kmers")
    shard = write_fastq(tmp_path / "shard.fq", [substituted(genome[200:300], 50)])
    outputs = ["-o", tmp_path / "out.fq", "--changes", tmp_path / "changes"]
    seqmend("map-correct", "-x", tmp_path / "kmers", shard, *outputs, "--first-read", FAR)
    assert (tmp_path / "changes").read_text().split("\n")[1].split("\t")[0] == str(FAR + 1)
