"""evaluate: one pass over the reads compares them, and with a reference a second one maps them."""

import contextlib
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TypeAlias

import numpy as np

from seqmend.evaluate.history import chosen_threshold
from seqmend.evaluate.measure.blocks import Block, Stream, stream_of
from seqmend.evaluate.measure.changes import report_changes, tally_changes
from seqmend.evaluate.measure.marks import quality_counts
from seqmend.evaluate.measure.matching import COMPARING, Matched, MismatchError, Side, matched_blocks
from seqmend.evaluate.measure.spectra import DEFAULT_K, Sampled, Spectra
from seqmend.evaluate.measure.tally import Tally
from seqmend.evaluate.measure.truth import report_errors, report_truth, tally_truth
from seqmend.evaluate.options import Comparison
from seqmend.evaluate.report.verdict import concerns, verdict
from seqmend.reads.inputs.lanes import Lane, lane_of
from seqmend.reads.inputs.spool import rereadable, without_pipes
from seqmend.reads.offsets import ILLUMINA, SANGER, Letters, Offsets, phred_64_files_of
from seqmend.runtime.job import Job
from seqmend.runtime.pool import ordered_map
from seqmend.runtime.types import Report

# Lanes that hold the same reads: the raw ones, the corrected ones and, if given, the true ones.
Group: TypeAlias = Sequence[Sequence[Lane]]
# Makes a second pass, given the sides and the first pass's tally; returns its own tally and its report.
Judge: TypeAlias = Callable[[Sequence[Side], Tally], tuple[Tally, Report]]


def compare_block(spectra: Spectra, item: tuple[Block, list[Matched]]) -> tuple[Tally, tuple[Sampled, Sampled]]:
    raw, (corrected, *truth) = item
    bases_by_quality = quality_counts(raw)
    tally, kept = tally_changes(raw, corrected, bases_by_quality)
    tally["qualities"], tally["digest"] = bases_by_quality, raw.digest()
    if truth:
        tally.add(tally_truth(raw, corrected, truth[0].block, kept, bases_by_quality))
    return tally, spectra.draw(raw, corrected.block)


def compare_once(sides: Sequence[Side], spectra: Spectra, job: Job) -> Tally:
    def check(is_final: bool) -> None:
        for side in sides:
            compared = tally["reads"] - (0 if side.is_truth else tally["reads_dropped"])
            side.check_related(tally[f"unrelated_to_{side.role}"], compared, is_final)

    tally, threads = Tally(), job.grant(COMPARING).threads
    with contextlib.closing(matched_blocks(sides[0].raw, sides, "Comparing", job)) as blocks:
        for part, drawn in ordered_map(partial(compare_block, spectra), blocks, threads):
            tally.add(part)
            spectra.add(drawn)
            check(is_final=False)
    check(is_final=True)
    return tally


def compare(groups: Sequence[Sequence[Side]], k: int, job: Job) -> tuple[Tally, Spectra]:
    """Leaves each side set to the way of matching that worked."""
    tally, spectra = Tally(), Spectra(k)
    for sides in groups:
        while True:
            try:
                tally.add(compare_once(sides, attempt := spectra.copy(), job))
                spectra = attempt
                break
            except MismatchError as error:
                error.side.try_next_way(error)
    return tally, spectra


def quality_shift(tally: Tally, run: Report) -> int:
    """Qualities were read as Phred+33. What must be taken off, by the run's word or if nothing else fits."""
    letters = np.flatnonzero(tally["qualities"]) + SANGER
    is_old = len(letters) and Letters(letters[0], letters[-1]).are_illumina()
    offset = run["parameters"].get("quality_offset", ILLUMINA if is_old else SANGER)
    return ILLUMINA - SANGER if offset == ILLUMINA else 0


def groups_of(comparison: Comparison, job: Job) -> list[Group]:
    def lanes(paths: Sequence[Path], group: int) -> list[Lane]:
        each = len(paths) // comparison.groups()
        own = paths[group * each :][:each]
        interleaved = comparison.interleaved and paths is comparison.raw and each == 1
        return [lane_of(part, interleaved, None, job) for part in (own[:2], own[2:]) if part]

    return [[lanes(paths, group) for paths in comparison.sides()] for group in range(comparison.groups())]


def flat(groups: Sequence[Group]) -> list[Lane]:
    return [lane for group in groups for lanes in group for lane in lanes]


def regrouped(groups: Sequence[Group], lanes: Sequence[Lane]) -> list[Group]:
    """The reverse of `flat`."""
    remaining = iter(lanes)
    return [[[next(remaining) for _ in side] for side in group] for group in groups]


def evaluate(comparison: Comparison, name: str, run: Report, job: Job) -> Report:
    """`run` is from `describe_run`. The result is all that the reports are drawn from."""
    groups, job.files_at_once = groups_of(comparison, job), sum(map(len, comparison.sides())) // comparison.groups()
    if not comparison.reference:
        return evaluate_lanes(groups, name, run, job)
    # Only this mode needs the aligner and htslib.
    from seqmend.evaluate.measure.genome import Genome
    from seqmend.evaluate.measure.placements import aligned_streams, is_aligned
    from seqmend.evaluate.measure.reference import judge_by_reference

    with job.temporary_folder() as folder, without_pipes(flat(groups)) as lanes:
        genome = Genome(comparison.reference, Path(folder), job)
        if comparison.vcf:
            genome.add_variants(comparison.vcf, job)
        aligned = len(lanes) == 2 * len(groups) and all(is_aligned(lane, genome) for lane in lanes)
        judge = partial(judge_by_reference, genome=genome, aligned=aligned, sample=comparison.sample, job=job)
        if not aligned:
            lanes = [replace(lane, reference=genome.fasta) for lane in lanes]
            return evaluate_lanes(regrouped(groups, lanes), name, run, job, judge)
        with aligned_streams(lanes, genome, job) as streams:
            return evaluate_streams(list(zip(streams[::2], streams[1::2], strict=True)), name, run, job, judge)


def evaluate_lanes(groups: Sequence[Group], name: str, run: Report, job: Job, judge: Judge | None = None) -> Report:
    with rereadable(flat(groups), job) as lanes:
        offsets = Offsets(SANGER, phred_64_files_of(run.get("sample", {})))
        streams = [[stream_of(side, offsets) for side in group] for group in regrouped(groups, lanes)]
        return evaluate_streams(streams, name, run, job, judge)


def evaluate_streams(
    streams: Sequence[Sequence[Stream]], name: str, run: Report, job: Job, judge: Judge | None
) -> Report:
    groups = [
        [Side(raw, other, is_truth=number > 0) for number, other in enumerate(others)] for raw, *others in streams
    ]
    k, threshold = chosen_threshold(run, DEFAULT_K)
    tally, spectra = compare(groups, k, job)
    shift = quality_shift(tally, run) if all(raw.has_offset for raw, *_ in streams) else 0
    result: Report = {"sample_name": name, "mode": "changes", "raw_digest": f"{tally['digest'] % 2**64:016x}"}
    if groups[0][-1].is_truth:
        result |= {"mode": "truth", **report_errors(tally, shift), "truth": report_truth(tally)}
    elif judge:
        judged, report = judge([side for (side,) in groups], tally)
        result |= {"mode": "reference", **report_errors(judged, shift), "reference": report}
    is_whole = run.get("reads", run.get("sample", tally)["reads"]) == tally["reads"]
    result |= report_changes(tally, shift) | {"spectrum": spectra.report(threshold if is_whole else None)}
    result["run"] = {field: value for field, value in run.items() if field not in ("warnings", "assessment")}
    result |= {"assessment": run["assessment"]} if "assessment" in run else {}
    if tally["other_lengths"] > tally["reads"] / 2:
        job.warn("most raw reads differ in length from their truth, and every missing base counts as an error")
    for warning in (*run["warnings"], *concerns(result)):
        job.warn(warning)
    return result | {"verdict": verdict(result), "warnings": list(job.warnings)}
