"""Calls every kernel as runs do, by correcting a tiny simulated sample in every way that a run can.

That shows the types of their arguments to the warm-up, and to the build of shipped kernels. A kernel that only rarer
reads reach has a function marked `@rehearsal` beside it.
"""

import dataclasses
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, TypeAlias

from seqmend.compiler.census import import_everything
from seqmend.compiler.jit import rehearsals
from seqmend.compiler.kernels import Kernel
from seqmend.compiler.signatures import Signature, TupleOf, tuple_of
from seqmend.correct.methods import RECIPES, Method
from seqmend.correct.targets import Targets
from seqmend.evaluate.history import describe_run
from seqmend.evaluate.options import Comparison
from seqmend.evaluate.run import evaluate
from seqmend.kmers.count.options import MAX_K, CountOptions
from seqmend.kmers.words import Shape, shape_of
from seqmend.library.options import KeepOptions
from seqmend.pipeline.plan import Request
from seqmend.pipeline.running import run_pipeline
from seqmend.reads.batch import decode
from seqmend.reads.chunks import read_chunks
from seqmend.reads.edits import write_qualities
from seqmend.reads.inputs.lanes import Lane, lane_of
from seqmend.reads.offsets import SANGER
from seqmend.reads.sample import fragment_keys
from seqmend.runtime.bits import BASES_PER_WORD
from seqmend.runtime.job import Job, SilentJob
from seqmend.runtime.options import Options
from seqmend.runtime.progress import quietly
from seqmend.simulate.options import SimulateOptions
from seqmend.simulate.run import simulate_reads

Uses: TypeAlias = set[tuple[Kernel, Signature]]

OTHER_TOOLS = "the other tools"
# A kernel that takes a Shape is compiled once for each number of words in a k-mer.
SIZES = tuple(range(BASES_PER_WORD - 1, MAX_K + 1, BASES_PER_WORD))
SHAPES = tuple(tuple_of(shape_of(k)) for k in SIZES)
CIRCLE = b">tandem repeat, whose graph is a cycle\n" + b"AACCGT" * 30 + b"\n"
# With all that sends a method down its rarer paths: repeats, two haplotypes, indels, adapters and many errors.
SAMPLE = SimulateOptions(
    genome_size=6000,
    coverage=40,
    read_length=200,
    error_rate=0.008,
    indel_rate=0.0005,
    adapters=0.05,
    heterozygosity=0.003,
)


def with_shape(kind: Any, shape: TupleOf) -> Any:
    """A type, with `shape` in place of every Shape in it."""
    if not isinstance(kind, TupleOf):
        return kind
    if kind.kind is Shape:
        return shape
    return TupleOf(kind.kind, tuple(with_shape(item, shape) for item in kind.items))


def at_every_size(uses: Uses) -> Uses:
    """So that no k can be missed."""
    return {(kernel, with_shape(signature, shape)) for kernel, signature in uses for shape in SHAPES}


def switches_of(method: Method) -> list[Options]:
    """Each on its own."""
    kind = RECIPES[method].options
    return [kind(**{field.name: True}) for field in dataclasses.fields(kind) if field.default is False]


def requests_for(method: Method, lane: Lane, circle: Lane, output: Path) -> Iterator[Request]:
    plain = Request([lane], Targets([[output]]), method)
    yield plain
    yield from (dataclasses.replace(plain, options=[CountOptions(str(k))]) for k in SIZES)
    yield from (dataclasses.replace(plain, options=[options]) for options in switches_of(method))
    yield dataclasses.replace(plain, options=[KeepOptions(trim_adapters=True, max_depth=SAMPLE.coverage / 2)])
    yield dataclasses.replace(plain, lanes=[circle])


def rehearse_reads(lane: Lane) -> None:
    """The kernels that write new qualities, and pick the model's reads for split."""
    for chunk in read_chunks([lane], ""):
        batch, run = decode(chunk), chunk.files[0]
        write_qualities(run.text, run.table, batch.qualities, batch.starts, SANGER, 0, len(chunk.files))
        fragment_keys(chunk, batch)


def backwards(fastq: Path) -> Path:
    """A copy with the last read first."""
    lines, copy = fastq.read_bytes().splitlines(keepends=True), fastq.with_suffix(".backwards.fq")
    copy.write_bytes(b"".join(b"".join(lines[end - 4 : end]) for end in range(len(lines), 0, -4)))
    return copy


def rehearse_evaluate(lane: Lane, truths: list[Path], genome: Path, job: Job) -> None:
    """The true reads stand for corrected ones, so that this need not wait for a method."""
    for comparison in (
        Comparison(lane.paths, truths, truths),
        Comparison(lane.paths, truths, reference=genome),
        Comparison(lane.paths, list(map(backwards, lane.paths))),
    ):
        evaluate(comparison, "sample", describe_run([]), job)


def scenes(methods: Sequence[Method]) -> list[str]:
    """The parts of the rehearsal, which can run side by side. The first two have the least in common."""
    return [methods[0], OTHER_TOOLS, *methods[1:]]


def rehearse(scene: str, job: Job) -> Uses:
    """Return all that this process has called by the end."""
    job = SilentJob(job.threads, job.memory, job.tmp_dir)  # warnings about the made-up sample concern no one
    with job.temporary_folder() as folder, quietly():
        first, second, output, genome, circle = (
            Path(folder, name) for name in ("1.fq", "2.fq", "out.fq", "genome.fa", "circle.fa")
        )
        truths = [Path(folder, "1.fa"), Path(folder, "2.fa")]
        simulate_reads([first, second], SAMPLE, truths, reference_output=genome, job=job)
        lane = lane_of([first, second])
        if scene == OTHER_TOOLS:
            import_everything()
            for rehearsal in rehearsals:
                rehearsal()
            rehearse_reads(lane)
            rehearse_evaluate(lane, truths, genome, job)
        else:
            circle.write_bytes(CIRCLE * 40)
            for request in requests_for(Method(scene), lane, lane_of([circle]), output):
                run_pipeline(request, job)
    return at_every_size(Kernel.used)
