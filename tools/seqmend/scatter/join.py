"""join: corrected shards end to end, and their statistics added up."""

import collections
import contextlib
import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from isal import isal_zlib

from seqmend.library.adapters.tally import of_shards
from seqmend.library.figures import added_sums
from seqmend.reads.bam.alignments import lost_tags_warning
from seqmend.reads.inputs.lanes import Lane, lane_of
from seqmend.reads.inputs.spool import with_files_unpacked
from seqmend.reads.offsets import Offsets
from seqmend.reads.output_formats import is_text, misnamed_warning
from seqmend.reads.text.compression import GZIP_WINDOW, Compression, compress, compression_of
from seqmend.reads.text.decompression import DECOMPRESSION_ERRORS, GZIP
from seqmend.reads.text.forms import ALIGNMENTS, form_of
from seqmend.reads.text.parse import GREATER, LF
from seqmend.reads.text.source import BLOCK_BYTES, Source, open_raw, open_source, open_unchanged
from seqmend.reads.writing import Style, copy_reads
from seqmend.runtime.errors import ReadsError, UsageError, listed
from seqmend.runtime.job import Job, Needs
from seqmend.runtime.outputs import Outputs, Sink, is_stream
from seqmend.runtime.pool import ordered_map
from seqmend.runtime.types import Report
from seqmend.scatter.belonging import check_once, check_order, check_reports
from seqmend.scatter.plan import Plan, ShardsError, read_json

FASTQ_LINES = 4
SHARD_AS_SAMPLE = re.compile(rb"\tSM:shard\d{4}(?![^\t\n])")  # map-correct names a new read group for its input
WORKER_BYTES = 8 * BLOCK_BYTES
LAST_STREAM_BYTES = 2 * BLOCK_BYTES  # a chunk of reads compresses to half this


def count_records(path: Path, job: Job) -> int:
    """Decompress a shard, which also shows that it is whole. map-correct never wraps a record."""
    lines, markers, first, last, starts_line = 0, 0, b"", LF, True
    with open_unchanged(path, str(path), job) as file:
        for block in Source(file, str(path)).blocks():
            first, last, letters = first or bytes(block[:1]), block[-1], np.frombuffer(block, np.uint8)
            if first not in (b"@", b">"):
                raise ReadsError(path, "not FASTQ or FASTA as map-correct writes it", 1)
            lines += int(np.count_nonzero(letters == LF))
            if first == b">":  # a read without bases has no line for them
                markers += int(np.count_nonzero((letters == GREATER) & np.append(starts_line, letters[:-1] == LF)))
            starts_line = last == LF
    records, rest = (markers - (last != LF), 0) if first == b">" else divmod(lines, FASTQ_LINES)
    if rest or last != LF:
        raise ReadsError(path, "the file ends inside this record", records + 1)
    return records


def ends_whole(path: Path) -> bool:
    """Whether a file ends with a whole gzip stream, of the modest size that map-correct writes."""
    with open_raw(path, str(path)) as file:
        file.seek(max(file.seek(0, io.SEEK_END) - LAST_STREAM_BYTES, 0))
        tail = file.readall()
    start = len(tail)
    while (start := tail.rfind(GZIP, 0, start)) >= 0:  # the magic number also occurs by chance
        stream = isal_zlib.decompressobj(GZIP_WINDOW)
        with contextlib.suppress(*DECOMPRESSION_ERRORS):
            stream.decompress(memoryview(tail)[start:], WORKER_BYTES)
            if stream.eof:
                return not stream.unused_data
    return False


def reported_records(paths: Sequence[Path], reports: Sequence[Report], threads: int, job: Job) -> Iterator[int]:
    """Each file's number of records by its shard's report. One that may have been cut short is counted after all."""
    files = len(paths) // len(reports)

    def records(number: int) -> int:
        if not ends_whole(paths[number]):
            return count_records(paths[number], job)
        counts = reports[number // files]["counts"]
        return int(counts["reads"] - counts.get("reads_discarded", 0)) // files

    return ordered_map(records, range(len(paths)), threads)


def append_shard(path: Path, sink: Sink, compression: Compression, threads: int, job: Job) -> None:
    """Gzip streams can stand end to end, so from gzip to gzip is a plain copy."""
    with open_unchanged(path, str(path), job) as file:
        block = file.read(BLOCK_BYTES)
        if compression == Compression.GZIP and block.startswith(GZIP):
            while block:
                sink.write(block)
                block = file.read(BLOCK_BYTES)
            return
    sink.write(compress(b"", compression))  # an empty compressed file is not an empty file
    with open_unchanged(path, str(path), job) as file:
        texts = map(bytes, Source(file, str(path)).blocks())
        for block in ordered_map(lambda text: compress(text, compression), texts, threads):
            sink.write(block)


def read_report(path: Path) -> Report:
    kind = "the --json of map-correct"
    report = read_json(path, kind)
    counts, warnings = report.get("counts"), report.get("warnings")
    is_valid = {"method", "parameters"} <= report.keys() and isinstance(warnings, list) and isinstance(counts, dict)
    if not is_valid or not counts or "reads" not in counts or any(type(count) is not int for count in counts.values()):
        raise ShardsError(f"{path}: not {kind}")
    return report


def add_reports(paths: Sequence[Path], reports: Sequence[Report], job: Job) -> Report:
    counts: collections.Counter[str] = collections.Counter()
    for path, report in zip(paths, reports, strict=True):
        if any(report[field] != reports[0][field] for field in ("method", "parameters")):
            raise ShardsError(f"{path} and {paths[0]} are of different methods or parameters")
        counts.update(report["counts"])
        for warning in report["warnings"]:
            job.warn(str(warning))
    added = {"method": reports[0]["method"], "parameters": reports[0]["parameters"], "counts": dict(counts)}
    if all("adapters" in report for report in reports):  # older ones lack it
        try:
            added["adapters"] = of_shards([report["adapters"] for report in reports], added["parameters"])
        except (LookupError, TypeError, ValueError, AttributeError) as error:
            raise ShardsError(f"{listed(paths)}: not of one run of map-correct, by their adapters") from error
    try:
        sums = added_sums(reports)
    except (LookupError, TypeError, ValueError, OverflowError) as error:
        raise ShardsError(f"{listed(paths)}: the sums of one are not as map-correct writes them") from error
    return added | ({"sums": sums.report()} if sums else {})


def check_sizes(shards: Sequence[Sequence[Path]], sizes: Iterator[int], plan: Plan, reports: Sequence[Report]) -> None:
    """Each shard must hold the reads that the plan gave it, less those that its report says were discarded."""
    for number, (files, planned) in enumerate(zip(shards, plan.shards, strict=True)):
        counts = reports[number]["counts"] if reports else {"reads": planned.reads}
        if counts["reads"] != planned.reads:
            raise ShardsError(
                f"report {number + 1} is of {counts['reads']:,} reads, but its shard has {planned.reads:,}"
            )
        expected = (planned.reads - counts.get("reads_discarded", 0)) // len(files)
        for path in files:
            if (size := next(sizes)) != expected:
                cause = f"it holds {size:,} records, but shard {number + 1} of {plan.path} should hold {expected:,}"
                hint = "" if reports else "; if reads were discarded, give each shard's --report"
                raise ShardsError(f"{path}: {cause}{hint}")


def holds_alignments(path: Path) -> bool:
    with open_source(path, str(path)) as source:
        return form_of(source.stream.head) in ALIGNMENTS


def join_texts(shards: Sequence[Sequence[Path]], targets: Sequence[Path], threads: int, job: Job) -> None:
    with Outputs() as outputs:

        def write(mate: int) -> None:
            for files in shards:
                append_shard(files[mate], sinks[mate], compression_of(targets[mate]), threads, job)

        sinks = [outputs.open(target) for target in targets]
        list(ordered_map(write, range(len(targets)), len(targets)))  # side by side, for a reader of two pipes


def convert(lanes: Sequence[Lane], targets: Sequence[Path], plan: Plan, job: Job) -> None:
    style = Style("corrected shards joined", Offsets(plan.sample["quality_offset"]), sample=plan.sample_name)
    copy_reads(lanes, targets, style, job)


def join_alignments(
    shards: Sequence[Sequence[Path]], plan: Plan, reports: Sequence[Report], targets: Sequence[Path], job: Job
) -> None:
    if len(targets) == 2 or not all(holds_alignments(path) for (path,) in shards):
        raise UsageError("shards of SAM, BAM or CRAM are joined only with each other, one file for each and no -p")
    with with_files_unpacked([lane_of(files, job=job) for files in shards]) as lanes:
        contents = [lane.unpacked for lane in lanes if lane.unpacked]
        check_sizes(shards, (2 * each.pairs + each.singles for each in contents), plan, reports)
        check_order([[lane] for lane in lanes], plan, reports)
        if is_text(targets[0]) and (warning := lost_tags_warning(lanes[0].names[0], contents[0], ())):
            job.warn(warning.partition(";")[0])
        unnamed = contents[0]._replace(header=SHARD_AS_SAMPLE.sub(b"", contents[0].header))
        convert([replace(lanes[0], unpacked=unnamed), *lanes[1:]], targets, plan, job)


def join_shards(
    paths: Sequence[Path],
    plan: Plan,
    targets: Sequence[Path],
    job: Job,
    report_paths: Sequence[Path] = (),
    trust_reports: bool = False,
) -> Report:
    """`paths` are shard after shard, one file for each of `targets`. With reports, the result is like map-correct's."""
    if len(paths) != len(plan.shards) * len(targets) or len(report_paths) not in (0, len(plan.shards)):
        raise UsageError(
            f"{plan.path} has {len(plan.shards)} shards: give for each one file (two with -p), and one --report or none"
        )
    if trust_reports and not report_paths:
        raise UsageError("--trust-reports needs each shard's --report")
    if pipe := next(filter(is_stream, paths), None):
        raise UsageError(f"{pipe} is a pipe, but shards are read twice")
    shards = [paths[at : at + len(targets)] for at in range(0, len(paths), len(targets))]
    reports = [read_report(path) for path in report_paths]
    check_once(paths)
    check_reports(report_paths, reports, plan)
    report = add_reports(report_paths, reports, job) if reports else {}
    threads = job.grant(Needs("joining", each=WORKER_BYTES)).threads
    if any(map(holds_alignments, paths)):
        join_alignments(shards, plan, reports, targets, job)
    else:
        if trust_reports:
            sizes = reported_records(paths, reports, threads, job)
        else:
            sizes = ordered_map(lambda path: count_records(path, job), paths, threads)
        check_sizes(shards, sizes, plan, reports)
        check_order([[lane_of([path], job=job) for path in files] for files in shards], plan, reports)
        if all(map(is_text, targets)):
            for warning in filter(None, (misnamed_warning(target, plan.is_fastq()) for target in targets)):
                job.warn(warning)
            join_texts(shards, targets, threads, job)
        else:
            interleaved = plan.paired and len(targets) == 1
            convert([lane_of(files, interleaved, job=job) for files in shards], targets, plan, job)
    return report | {
        "sample": plan.sample,
        "shards": len(shards),
        "sample_name": plan.sample_name,
        "duplication": plan.duplication,
    }
