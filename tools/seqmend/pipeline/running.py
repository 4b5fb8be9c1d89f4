"""Runs a method's steps in one process, as `seqmend correct` does."""

import time
from collections.abc import Sequence
from dataclasses import replace
from typing import cast

from seqmend.correct.driver import correct_reads
from seqmend.correct.mend.options import ModelOptions
from seqmend.correct.methods import RECIPES
from seqmend.graph.build.run import build_graph
from seqmend.graph.clean.run import clean_graph
from seqmend.graph.options import SeedOptions
from seqmend.kmers.count.options import CountOptions
from seqmend.kmers.count.run import count_kmers
from seqmend.library.depth import depth_of
from seqmend.library.options import AdapterOptions, KeepOptions
from seqmend.pipeline.budget import Budget
from seqmend.pipeline.plan import Plan, Request
from seqmend.pipeline.steps import BUILD_GRAPH, Step, Tool
from seqmend.pipeline.workspace import Workspace, workspace_for
from seqmend.reads.inputs.copying import with_copies
from seqmend.reads.inputs.lanes import KeptChunks, Lane, input_paths, stored_bytes
from seqmend.reads.inputs.spool import rereadable
from seqmend.reads.offsets import has_phred_64
from seqmend.reads.sample import Sampler
from seqmend.runtime.errors import MemoryCapError
from seqmend.runtime.job import DEFAULT_SPILL_BYTES, MB, Job
from seqmend.runtime.outputs import check_places
from seqmend.runtime.progress import note
from seqmend.runtime.types import Report

# The text of a compressed sample stays in memory between passes, up to this size, where no cap is given.
KEPT_BYTES = 768 * MB
LEAST_GROWTH = 3  # of a file of reads, when it is decompressed
STEP_FIELDS = ("seconds", "cpu_seconds", "reused")  # what a tool's report gains under `steps`


class Runner:
    """Calls the tool of each step, and holds what one step leaves in memory for a later one."""

    def __init__(self, plan: Plan, job: Job) -> None:
        self.plan, self.request, self.job = plan, plan.request, job
        self.sampler: Sampler | None = None  # the reads to learn from, picked while counting
        self.budget = Budget(plan, job)

    def run(self, step: Step) -> Report:
        job, request, inputs, output = self.job, self.request, self.plan.inputs(step), self.plan.output(step)
        lanes, method, counting = request.lanes, request.method, request.of(CountOptions)
        match step.tool:
            case Tool.KMER_COUNT:
                self.sampler = Sampler() if self.plan.wants_sample(step) else None
                choose_k, review = RECIPES[method].code().choose_k, self.budget.review
                may_hold = request.work_dir is None and BUILD_GRAPH in self.plan.steps
                report = count_kmers(
                    lanes, output, counting, str(method), choose_k, job, None, self.sampler, review, may_hold=may_hold
                )
                if has_phred_64(report["sample"]):  # which the sampler took for Phred+33
                    self.sampler = None
                if request.of(KeepOptions).max_depth:
                    depth_of(report)  # which refuses before the long steps
                return report
            case Tool.ADAPTER_BUILD:
                from seqmend.library.adapters.build import build_adapters

                sampler, self.sampler = self.sampler, self.sampler if self.plan.wants_sample(step) else None
                given = request.of(AdapterOptions).adapter
                return build_adapters(lanes, inputs[0], output, job, given, counting.quality_offset, sampler)
            case Tool.BLOOM_BUILD:
                from seqmend.kmers.bloom.run import build_bloom

                return build_bloom(inputs[0], output, job, self.plan.bloom_options())
            case Tool.GRAPH_BUILD:
                return build_graph(inputs[0], output, job, cast(SeedOptions, step.options))
            case Tool.GRAPH_CLEAN:
                return clean_graph(inputs[0], output, job)
            case Tool.OVERLAP_BUILD:
                from seqmend.overlaps.build import build_overlaps

                return build_overlaps(lanes, inputs[0], output, job)
            case Tool.MODEL_BUILD:
                from seqmend.correct.mend.build import build_model  # only mend's runs load mend

                sampler, self.sampler = self.sampler, None
                options = request.of(ModelOptions)
                return build_model(lanes, inputs[0], output, job, counting.quality_offset, sampler, options)
            case Tool.MAP_CORRECT:
                for lane in lanes:
                    lane.begin_last_pass()
                own, offset, keeping = [self.plan.method_options], counting.quality_offset, request.of(KeepOptions)
                return correct_reads(
                    lanes, inputs, request.targets, job, method, own, offset, are_indexed=True, keeping=keeping
                )

    def timed(self, step: Step) -> Report:
        started, cpu_started = time.perf_counter(), time.process_time()
        self.job.release_freed()
        report = self.run(step)
        seconds, cpu_seconds = time.perf_counter() - started, time.process_time() - cpu_started
        return report | {"seconds": round(seconds, 3), "cpu_seconds": round(cpu_seconds, 3)}


def keeping_chunks(lanes: Sequence[Lane], job: Job) -> Sequence[Lane]:
    """Each compressed lane gets its share of KEPT_BYTES, if the sample may fit in that; or else a copy on disk."""
    stored = stored_bytes(lanes) or 0
    has_room = job.memory is None and job.has_room(2 * DEFAULT_SPILL_BYTES + KEPT_BYTES)
    if not has_room or not 0 < LEAST_GROWTH * stored <= KEPT_BYTES:
        return with_copies(lanes, job)

    def keeping(lane: Lane) -> Lane:
        with lane.open() as source:
            if lane.unpacked or not source.codec:
                return lane
        return replace(lane, kept=KeptChunks(KEPT_BYTES * (stored_bytes([lane]) or 0) // stored))

    return list(map(keeping, lanes))


def run_within_memory(runner: Runner, workspace: Workspace) -> Report:
    """Return map-correct's report. Where a step needs more than was foreseen, begin again with fewer k-mers."""
    while True:
        try:
            while (step := workspace.steps_left()[0]).tool != Tool.MAP_CORRECT:
                workspace.finish(step, runner.timed(step), runner.budget)
            return runner.timed(step)
        except MemoryCapError as error:
            if step == workspace.plan.steps[0] or not runner.budget.leave_out_more():
                raise runner.budget.for_whole_run(error, step) from error
        note(f"{step.tool} needs more memory than was foreseen, so the k-mers are counted again")
        workspace.start_over()
        runner.job.held.clear()


def run_steps(workspace: Workspace, job: Job) -> dict[str, Report]:
    """Those that are left. Return the reports of all, by tool."""
    runner, reused = Runner(workspace.plan, job), dict(workspace.finished)
    for step, finished in reused.items():
        note(f"{step.tool} was finished by an earlier run, in {workspace.plan.folder}")
        if finished.budget:
            runner.budget.resume(finished.budget)
        for warning in finished.warnings:
            job.warn(warning)
    report = run_within_memory(runner, workspace)
    earlier = {
        done.tool.value: record.report | {"reused": done in reused} for done, record in workspace.finished.items()
    }
    return earlier | {Tool.MAP_CORRECT.value: report | {"reused": False}}


def run_pipeline(request: Request, job: Job) -> Report:
    """Correct reads with no index at hand. The report is map-correct's, with every tool's own under `steps`."""
    request.targets.check(request.lanes)
    check_places(input_paths(request.lanes), request.targets.paths())
    with rereadable(request.lanes, job) as lanes:
        request.targets.check(lanes)  # now that pipes and alignment files are known
        with workspace_for(replace(request, lanes=keeping_chunks(lanes, job)), job) as workspace:
            steps = run_steps(workspace, job)
    job.held.clear()
    own = {name: value for name, value in steps[Tool.MAP_CORRECT].items() if name not in STEP_FIELDS}
    return own | {"sample": steps[Tool.KMER_COUNT]["sample"], "steps": steps}
