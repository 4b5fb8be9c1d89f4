"""A method's steps for one request: where their files go, and the commands that `--dry-run` prints."""

import shlex
from collections.abc import Collection, Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import TypeVar, cast

from seqmend.correct.bfc.options import BfcOptions
from seqmend.correct.methods import DEFAULT_METHOD, Method, options_for
from seqmend.correct.targets import Targets
from seqmend.kmers.bloom.options import BloomOptions
from seqmend.library.options import AdapterOptions, KeepOptions
from seqmend.pipeline.steps import STEP_GROUPS, STEPS, TAKES, Step, Tool, with_trimming
from seqmend.reads.inputs.lanes import Lane, lane_arguments, reference_arguments
from seqmend.runtime.errors import UsageError
from seqmend.runtime.job import Job
from seqmend.runtime.options import Options, flag_of
from seqmend.runtime.outputs import PIPE

Group = TypeVar("Group", bound=Options)


@dataclass(frozen=True)
class Request:
    """All that decides the corrected reads, and where they go."""

    lanes: Sequence[Lane]
    targets: Targets
    method: Method = DEFAULT_METHOD
    options: Collection[Options] = ()  # of the steps' groups and of the methods'; one that is left out has its defaults
    work_dir: Path | None = None  # where finished steps outlast the run
    keeps_rare_kmers: bool = False  # refuse too small a memory cap, rather than leave those out

    def __post_init__(self) -> None:
        taken = {field.name for step in self.steps() for group in TAKES.get(step.tool, ()) for field in fields(group)}
        for given in (given for given in self.options if isinstance(given, STEP_GROUPS)):
            for field in fields(given):
                if field.name not in taken and getattr(given, field.name) != field.default:
                    raise UsageError(f"{flag_of(field)} does not apply to the method {self.method}")
        self.method_options()

    def trims(self) -> bool:
        return self.of(KeepOptions).trim_adapters or self.of(AdapterOptions).adapter is not None

    def steps(self) -> Sequence[Step]:
        return with_trimming(STEPS[self.method]) if self.trims() else STEPS[self.method]

    def method_options(self) -> Options:
        return options_for(self.method, [given for given in self.options if not isinstance(given, STEP_GROUPS)])

    def of(self, group: type[Group]) -> Group:
        """One of the steps' groups, with the values that any of them gives to its fields."""
        values = {
            field.name: getattr(given, field.name)
            for given in self.options
            for field in fields(group)
            if isinstance(given, STEP_GROUPS) and getattr(given, field.name, field.default) != field.default
        }
        return group(**values)


class Plan:
    """The steps for one request, with index files in `folder`."""

    def __init__(self, request: Request, folder: Path) -> None:
        self.request, self.folder = request, folder
        self.steps, self.method_options = request.steps(), request.method_options()

    def output(self, step: Step) -> Path:
        return self.folder / step.index_name

    def inputs(self, step: Step) -> list[Path]:
        return [self.output(needed) for needed in step.needs]

    def wants_sample(self, after: Step) -> bool:
        """Whether a later step learns from the fixed sample of reads, which counting can draw on its way."""
        later = self.steps[self.steps.index(after) + 1 :]
        return any(step.tool in (Tool.ADAPTER_BUILD, Tool.MODEL_BUILD) for step in later)

    def bloom_options(self) -> BloomOptions:
        return BloomOptions(min_count=cast(BfcOptions, self.method_options).trusted_count)

    def options(self, step: Step) -> list[str]:
        """The step's words that name no file."""
        groups = [step.options, *map(self.request.of, TAKES.get(step.tool, ()))]
        groups += [self.bloom_options()] if step.tool == Tool.BLOOM_BUILD else []
        groups += [self.method_options] if step.tool == Tool.MAP_CORRECT else []
        method = ["--method", self.request.method] if step.tool in (Tool.KMER_COUNT, Tool.MAP_CORRECT) else []
        return [*method, *(word for group in groups for word in group.arguments())]

    def files(self, step: Step) -> list[object]:
        """The step's words for its inputs and outputs."""
        lanes, inputs, output = self.request.lanes, self.inputs(step), ["-o", self.output(step)]
        indexes = [word for path in inputs for word in ("-x", path)]
        match step.tool:
            case Tool.KMER_COUNT:
                return [*(path for lane in lanes for path in lane.paths), *output, *reference_arguments(lanes)]
            case Tool.BLOOM_BUILD | Tool.GRAPH_BUILD | Tool.GRAPH_CLEAN:
                return [*inputs, *output]
            case Tool.OVERLAP_BUILD:
                return [*lane_arguments(lanes), "--kmers", *inputs, *output]
            case Tool.MODEL_BUILD | Tool.ADAPTER_BUILD:
                return [*lane_arguments(lanes), *indexes, *output]
            case Tool.MAP_CORRECT:
                return [*indexes, *lane_arguments(lanes), *self.request.targets.arguments()]

    def arguments(self, step: Step) -> list[object]:
        return [*self.files(step), *self.options(step)]

    def command(self, step: Step, job: Job) -> str:
        """As a shell takes it."""
        words = [
            f"./{word}" if isinstance(word, Path) and word != PIPE and str(word).startswith("-") else str(word)
            for word in self.arguments(step)
        ]
        return shlex.join([step.tool, *words, *job.arguments()])
