"""Damage under sound checksums that once got past the loader of graphs."""

import json
import os

import numpy as np
import pytest

from fuzz.indexes import parts_of, sealed
from read_sets import save, simulated_pairs
from support import seqmend


@pytest.fixture(scope="module")
def graph(tmp_path_factory):
    folder = tmp_path_factory.mktemp("graph")
    seqmend("kmer-count", save(folder / "reads", simulated_pairs().firsts), "-k", 31, "-o", folder / "kmers")
    seqmend("graph-build", folder / "kmers", "-o", folder / "graph")
    return (folder / "graph").read_bytes()


def refusal(folder, body, header):
    path = save(folder / "damaged", sealed(body, json.dumps(header).encode()))
    return seqmend("graph-clean", path, "-o", os.devnull, expect=1).err


@pytest.mark.parametrize("k", ["x", None, 0, 127])
def test_a_spectrum_of_another_k(graph, tmp_path, k):
    body, header = parts_of(graph)
    header["layers"][0]["spectrum"]["k"] = k
    assert "damaged index" in refusal(tmp_path, body, header)


@pytest.mark.parametrize("array, value", [("totals", 2**63 - 1), ("tallies", 0)])
def test_impossible_counts(graph, tmp_path, array, value):
    body, header = parts_of(graph)
    body, entry = bytearray(body), header["arrays"][f"k31/{array}"]
    np.frombuffer(body, entry["dtype"], entry["shape"][0], entry["offset"])[:] = value
    assert "a unitig has an impossible count" in refusal(tmp_path, body, header)
