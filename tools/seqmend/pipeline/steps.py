"""The one definition of each method's steps.

`seqmend correct` runs them and `--dry-run` prints them. tests/test_steps.py holds the Nextflow subworkflows, the Galaxy
workflows and the manual to them.
"""

from dataclasses import dataclass, field, replace
from enum import StrEnum

from seqmend.correct.mend.options import ModelOptions
from seqmend.correct.methods import Method
from seqmend.graph.options import MAX_SAMPLING, SeedOptions
from seqmend.kmers.count.options import CountOptions, OffsetOptions
from seqmend.library.options import AdapterOptions, KeepOptions
from seqmend.runtime.options import Options


class Tool(StrEnum):
    KMER_COUNT = "kmer-count"
    ADAPTER_BUILD = "adapter-build"
    BLOOM_BUILD = "bloom-build"
    GRAPH_BUILD = "graph-build"
    GRAPH_CLEAN = "graph-clean"
    OVERLAP_BUILD = "overlap-build"
    MODEL_BUILD = "model-build"
    MAP_CORRECT = "map-correct"


# The groups of options that each tool is handed; map-correct also gets its method's own. A field of one of these is
# a flag of `seqmend correct`, an argument of the step, and a keyword in Python. Fields of one name are one option.
TAKES: dict[Tool, tuple[type[Options], ...]] = {
    Tool.KMER_COUNT: (CountOptions,),
    Tool.MODEL_BUILD: (ModelOptions, OffsetOptions),
    Tool.ADAPTER_BUILD: (AdapterOptions, OffsetOptions),
    Tool.MAP_CORRECT: (KeepOptions, OffsetOptions),
}
STEP_GROUPS = tuple(dict.fromkeys(group for groups in TAKES.values() for group in groups))


@dataclass(frozen=True)
class Step:
    tool: Tool
    needs: tuple["Step", ...] = ()  # the steps whose indexes it reads
    index_name: str = ""  # of the file that it writes; map-correct writes reads instead
    options: Options = field(default_factory=Options)  # given whatever the user asks for


COUNT = Step(Tool.KMER_COUNT, (), "x.kmers")
FIND_ADAPTERS = Step(Tool.ADAPTER_BUILD, (COUNT,), "x.adapters")
BUILD_BLOOM = Step(Tool.BLOOM_BUILD, (COUNT,), "x.bloom")
BUILD_OVERLAPS = Step(Tool.OVERLAP_BUILD, (COUNT,), "x.overlaps")
# No read is mapped to the graph before it is cleaned, so it gets the smallest index of seeds that there is.
BUILD_GRAPH = Step(Tool.GRAPH_BUILD, (COUNT,), "raw.graph", SeedOptions(seed_sampling=MAX_SAMPLING))
CLEAN_GRAPH = Step(Tool.GRAPH_CLEAN, (BUILD_GRAPH,), "x.graph")
BUILD_MODEL = Step(Tool.MODEL_BUILD, (CLEAN_GRAPH,), "x.model")


def correct_with(*indexes: Step) -> Step:
    return Step(Tool.MAP_CORRECT, indexes)


STEPS = {
    Method.MEND: (COUNT, BUILD_GRAPH, CLEAN_GRAPH, BUILD_MODEL, correct_with(CLEAN_GRAPH, BUILD_MODEL)),
    Method.BFC: (COUNT, correct_with(COUNT)),
    Method.BFC_BLOOM: (COUNT, BUILD_BLOOM, correct_with(BUILD_BLOOM)),
    Method.BCOOL: (COUNT, BUILD_GRAPH, CLEAN_GRAPH, correct_with(CLEAN_GRAPH)),
    Method.MEC: (COUNT, BUILD_OVERLAPS, correct_with(BUILD_OVERLAPS)),
    Method.EC: (COUNT, BUILD_OVERLAPS, correct_with(BUILD_OVERLAPS)),
}


def with_trimming(steps: tuple[Step, ...]) -> tuple[Step, ...]:
    count, *indexing, correct = steps
    return count, FIND_ADAPTERS, *indexing, replace(correct, needs=(*correct.needs, FIND_ADAPTERS))
