"""The `.adapters` file."""

import re

import numpy as np

from seqmend.library.adapters.kits import SHORTEST_GIVEN, Adapter
from seqmend.library.adapters.model import MATES, Tails
from seqmend.library.adapters.parameters import MOST_ADAPTERS, PROFILED_CYCLES
from seqmend.reads.batch import UNKNOWN
from seqmend.runtime.container import Index, IndexWriter
from seqmend.runtime.types import Array, Report

ODDS = ("adapter_odds", "dark_odds")
LEAST, MOST = 1e-30, 1e3


def write_tails(writer: IndexWriter, tails: Tails, about: Report) -> Report:
    for name in (*ODDS, "composition"):
        writer.add(name, getattr(tails, name))
    header = about | {
        "found": [adapter._asdict() for adapter in tails.found],
        "has_poly_g": tails.has_dark,
        "has_remnants": tails.has_remnants,
        "barcode_reads": tails.barcodes,
        "kept_share": tails.kept_share,
    }
    writer.finish(header)
    return header


def read_tails(index: Index) -> Tails:
    def positive(name: str, *shape: int) -> Array:
        values = index.array(name, np.float64, shape)
        index.expect(((values >= LEAST) & (values <= MOST)).all(), f"its {name} is out of range")
        return values

    with index.checking():
        header = index.header
        found = [
            Adapter(str(own["name"]), own["sequence"], index.integer(own["mate"], 1, MATES)) for own in header["found"]
        ]
        are_bases = all(re.fullmatch(f"[ACGT]{{{SHORTEST_GIVEN},}}", own.sequence) for own in found)
        are_few = all(sum(own.mate == mate + 1 for own in found) <= MOST_ADAPTERS for mate in range(MATES))
        index.expect(are_bases and are_few and len(header["barcode_reads"]) == MATES, "its adapters are impossible")
        adapter_odds, dark_odds = (positive(name, MATES, PROFILED_CYCLES) for name in ODDS)
        return Tails(
            found,
            adapter_odds,
            dark_odds,
            bool(header["has_poly_g"]),
            bool(header["has_remnants"]),
            list(map(bool, header["barcode_reads"])),
            positive("composition", UNKNOWN),
            index.number(header["kept_share"], LEAST, 1),
        )
