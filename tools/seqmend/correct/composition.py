"""The indexes that map-correct is given: whether they serve a method, and belong together and to the reads."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from seqmend.correct.erasures import NEW, READS, Erasures, count_words
from seqmend.correct.methods import RECIPES, Method, method_for
from seqmend.graph.options import Rules
from seqmend.graph.origin import cleaned_by, warn_of_cleaning
from seqmend.kmers.origin import are_of_other_reads, holds_reads, lacks_reads, warn_of_shard
from seqmend.reads.fingerprint import Fingerprint, fingerprint_of
from seqmend.reads.inputs.lanes import Lane, stored_bytes
from seqmend.reads.offsets import Offsets
from seqmend.runtime.container import KINDS, Index
from seqmend.runtime.errors import IndexFileError, UsageError
from seqmend.runtime.job import Job

# By the method that an index was counted for and its kind, where that is not the method's last index.
MISSING_STEPS = {
    (Method.MEND, "kmers"): "graph-build, graph-clean and model-build",
    (Method.MEND, "graph"): "model-build, and give its model with a second -x",
    (Method.BCOOL, "kmers"): "graph-build and graph-clean",
    (Method.MEC, "kmers"): "overlap-build",
    (Method.EC, "kmers"): "overlap-build",
}


def warn_of_missing_steps(index: Index, method: Method, job: Job) -> None:
    """For one index, and a method that nobody chose."""
    meant = str(index.header.get("method"))
    if index.kind == "graph" and meant != Method.BCOOL:  # its cleaning says more than the k that it was counted with
        meant = Method.MEND if cleaned_by(index) == Rules.RELATIVE else Method.BCOOL
    if steps := MISSING_STEPS.get((meant, index.kind)):  # type: ignore[arg-type]
        job.warn(
            f"{index.path} was made for {meant}, but alone it serves only {method}, which now runs; for {meant}, first"
            f" run {steps}. --method {method} silences this"
        )


def open_indexes(
    paths: Sequence[Path], chosen: Method | None, job: Job
) -> tuple[Method, dict[str, Index], Index | None]:
    """The method, its indexes by kind, and that of the adapters."""
    indexes: dict[str, Index] = {}
    usable = {kind for recipe in RECIPES.values() for kind in recipe.indexes}
    for path in paths:
        index = Index(path, [*sorted(RECIPES[chosen].indexes if chosen else usable), "adapters"], job.threads)
        if index.kind in indexes:
            raise IndexFileError(path, f"a second {index.kind} index, after {indexes[index.kind].path}")
        indexes[index.kind] = index
    adapters = indexes.pop("adapters", None)
    index = next(reversed(indexes.values()), index)
    method = method_for(indexes, chosen, index.header.get("method"))
    needed = RECIPES[method].indexes
    if needed != set(indexes):
        wanted = " and ".join(f"a {kind} index (from {KINDS[kind].maker})" for kind in sorted(needed))
        raise IndexFileError(", ".join(map(str, paths)), f"the method {method} needs exactly {wanted}")
    if len(indexes) == 1 and not chosen:
        warn_of_missing_steps(index, method, job)
    warn_of_shard(index, job)
    if "graph" in indexes:
        warn_of_cleaning(indexes["graph"], method == Method.MEND, job)
    return method, indexes, adapters


def check_adapters(adapters: Index | None, is_wanted: bool, index: Index, job: Job) -> None:
    """`index` is the method's."""
    if is_wanted and not adapters:
        raise UsageError("--trim-adapters needs an adapters index: run adapter-build, and give it with one more -x")
    if adapters and are_of_other_reads(adapters, index):
        job.warn(
            f"{adapters.path} was made beside an index of other reads than {index.path}, so it may lack their adapters;"
            f" run adapter-build with -x {index.path}"
        )


def warn_of_other_model(model: Index, graph: Index, reads: Fingerprint, job: Job) -> None:
    """One for a graph of another size has been refused by now."""
    with model.checking():
        learned_from = fingerprint_of(model.header)
    if are_of_other_reads(model, graph):
        job.warn(f"{model.path} was learned on the graph of other reads; run model-build with -x {graph.path}")
    elif learned_from and lacks_reads(graph, learned_from) and holds_reads(graph, reads):
        job.warn(f"{model.path} was learned from other reads than these; run model-build on these")


def warn_of_erasures(
    erasures: Erasures, index: Index, lanes: Sequence[Lane], offsets: Offsets, bases: int, held: int, job: Job
) -> None:
    """For reads that are not the index's. A pipe cannot be read again, so its sites are taken to be of usual depth.

    They have so many `bases`, and so many bytes of the index are still `held`.
    """
    if not len(sites := erasures.recurring()):
        return
    if stored_bytes(lanes) is None:
        with index.checking():
            sample = index.header["sample"]
            depth = bases * index.number(sample.get("coverage", 0), 0, 2**62) / max(sample["bases"], 1)
        others = np.maximum(round(depth) - sites[:, READS].astype(np.int64), 0)
    else:
        others = count_words(sites[:, NEW], lanes, offsets, held, job)
    if (erased := erasures.erased(sites, others, bases)).sites:
        job.warn(
            f"{index.path} was made from other reads, and these differ from it at about {erased.sites:,} site(s) where"
            f" they agree among themselves, so at least {erased.bases:,} real bases were erased; pool the libraries,"
            " with kmer-merge or by giving all reads to kmer-count, and build the index from both"
        )
