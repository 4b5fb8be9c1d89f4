"""What a run says of its sample: only figures that the data can support."""

from collections.abc import Sequence

from seqmend.correct.mend.learn.layers import used_layers
from seqmend.correct.mend.learn.library import Kind, Library
from seqmend.correct.mend.parameters import ENOUGH, NOTABLE_RATE
from seqmend.runtime.container import Index
from seqmend.runtime.types import Report

RANDOM_RATE = 0.75  # of bases that are guessed; a graph without depth can make it seem worse
NO_VARIANT = 0.5  # what cleaning states if it spares no minor allele


def learned_error_rate(model: Index) -> Report:
    with model.checking():
        rows = [
            (model.number(row["bases"], 0, 2**40), model.number(row["learned"], -10, 200))
            for row in model.header.get("qualities", ())
        ]
        return error_rate_of(rows, model.number(model.header.get("blind_rate", 0), 0, 1))


def error_rate_of(rows: Sequence[tuple[float, float]], blind_rate: float) -> Report:
    """From the bases of each quality, with their learned Phred score; and the rate of errors that ignore quality."""
    errors, bases = sum(count * 10 ** (-score / 10) for count, score in rows), sum(count for count, _ in rows)
    return {"error_rate": float(f"{errors / bases + blind_rate:.2g}")} if ENOUGH <= errors < RANDOM_RATE * bases else {}


def lowest_variant(graph: Index) -> Report:
    """A variant must outlast the cleaning of every layer. The depth is that of the small one's k-mers."""
    with graph.checking():
        cleanings = [layer.entry.get("cleaning", {}) for layer in used_layers(graph)]
        lowest = max(graph.number(cleaning.get("lowest_variant", NO_VARIANT), 0, 1) for cleaning in cleanings)
        if lowest >= NO_VARIANT:
            return {}
        return {"lowest_variant": lowest, "typical_depth": graph.integer(cleanings[-1]["depth"], 0, 2**31)}


def read_through(model: Index) -> Report:
    with model.checking():
        share = model.number(model.header.get("read_through", 0), 0, 1)
    return {"read_through": float(f"{share:.2g}")} if share >= NOTABLE_RATE else {}


def findings(library: Library, graph: Index, model: Index) -> Report:
    has_depth = library.kind not in (Kind.THIN, Kind.UNKNOWN)
    variants = lowest_variant(graph) if has_depth else {}
    return library.report() | learned_error_rate(model) | variants | read_through(model)
