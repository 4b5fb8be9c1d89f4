"""The memory that the graph's tools say they need, against what they take; and the forecast against both."""

import json
import random
import re
import subprocess
import sys
from pathlib import Path

import pytest

from graph_support import build_graph, noisy_reads
from seqmend.graph.arms import with_arms
from seqmend.graph.file import graph_layers
from seqmend.graph.junctions import with_junctions
from seqmend.graph.needs import LEAST_WORKER_BYTES, foresee_building, foresee_cleaning, foresee_mapping, outline
from seqmend.graph.options import SeedOptions
from seqmend.kmers.file import kmer_layers
from seqmend.kmers.spectrum import Outlook
from seqmend.runtime.container import Index
from seqmend.runtime.job import MB, Job
from support import seqmend

# A small run first loads the kernels, which belong to the baseline. Then the kernel's high-water mark is reset.
GROWTH = """
import sys
from pathlib import Path
from seqmend.runtime.job import peak_memory_mb
from support import seqmend

command, small, *rest = sys.argv[1:]
seqmend(command, small, "-o", "/dev/null")
Path("/proc/self/clear_refs").write_text("5")
before = peak_memory_mb()
seqmend(command, *rest)
print(peak_memory_mb() - before)
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Noisy reads with all their k-mers kept, so that unitigs outweigh the threads; and a small sample beside them."""
    folder = tmp_path_factory.mktemp("memory")
    build_graph(folder, noisy_reads(random.Random(1), 21), 21)
    seqmend("simulate", "--genome-size", 1_200_000, "--coverage", 20, "--error-rate", 0.02, "-o", folder / "large.fq")
    seqmend("kmer-count", folder / "large.fq", "-k", 21, "--min-count", 1, "-o", folder / "large.kmers")
    seqmend("graph-build", folder / "large.kmers", "-o", folder / "large.graph")
    return folder


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
@pytest.mark.parametrize(("command", "kind"), [("graph-build", "kmers"), ("graph-clean", "graph")])
def test_the_advised_cap_holds_and_is_not_far_too_high(folder, command, kind):
    arguments = [folder / f"large.{kind}", "-o", folder / "out", "-t", 2, "--memory"]
    baseline = -Job(memory=0, limit=None).spare() // MB
    refusal = seqmend(command, *arguments, f"{baseline + 1}M", expect=2).err
    advised = int(re.search(r"(\d+)M would do", refusal)[1])
    words = map(str, [sys.executable, "-c", GROWTH, command, folder / kind, *arguments, f"{advised}M"])
    grown = int(subprocess.run(list(words), cwd=Path(__file__).parent, stdout=subprocess.PIPE, check=True).stdout)
    allowed = advised - baseline
    assert grown <= allowed < 1.5 * grown + 2 * LEAST_WORKER_BYTES // MB  # those two need not be used up


def test_the_forecast_is_near_the_files(folder):
    index = Index(folder / "large.kmers")
    outlook = Outlook(None, index.header["sample"], [21], [kmer_layers(index)[0].histogram()], [1])
    report = json.loads(seqmend("graph-clean", folder / "large.graph", "-o", folder / "clean", "--json", "-").out)
    assert outline(*outlook.layers()[0]).cleaned.kmers() == pytest.approx(report["layers"][0]["kmers"], rel=0.1)
    building, cleaning = foresee_building(outlook, SeedOptions(), Job()), foresee_cleaning(outlook, Job())
    for needs, name in (building, "large.graph"), (cleaning, "clean"):
        assert 0.9 < needs.file / (folder / name).stat().st_size < 1.6
    (layer,) = graph_layers(Index(folder / "clean"), 2)
    graph = with_arms(with_junctions(layer.graph(), 2), 4, 2)
    held = sum(part.nbytes for part in (*graph, *graph.seeds) if hasattr(part, "nbytes"))
    assert held <= layer.memory_bytes() < 1.1 * held and 0.9 < foresee_mapping(outlook) / held < 1.7


def test_forecasts_need_no_compiler():
    script = "import sys, seqmend.pipeline.budget; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
