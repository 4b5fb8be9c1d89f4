"""Files of reads in any format. Workers turn chunks into blocks, and one thread writes those in order."""

import contextlib
import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from seqmend.compiler.jit import rehearsal
from seqmend.reads.bam.header import Heading, in_bgzf_blocks, new_header
from seqmend.reads.bam.htslib import CHILD_BYTES, Child, first_complaint
from seqmend.reads.batch import decode
from seqmend.reads.chunks import HELPER_BYTES, READER_BYTES, Chunk, read_chunks
from seqmend.reads.edits import Edits, edited_texts, first_edits, room_for_edits
from seqmend.reads.inputs.file_names import UNNAMED
from seqmend.reads.inputs.lanes import Lane, lane_of
from seqmend.reads.inputs.spool import with_files_unpacked
from seqmend.reads.offsets import PHRED_33, Offsets
from seqmend.reads.output_formats import OutputFormat, format_of, is_text, misnamed_warning
from seqmend.reads.text.compression import Compression, compress, compress_reads, compression_of
from seqmend.reads.text.decompression import BGZF_END
from seqmend.reads.text.source import BLOCK_BYTES
from seqmend.reads.unaligned import Blocks, alignment_blocks, heading_of, with_groups
from seqmend.runtime.errors import OutputError
from seqmend.runtime.job import MB, Job, Needs
from seqmend.runtime.outputs import Outputs, Sink
from seqmend.runtime.pool import on_own_thread, ordered_map
from seqmend.runtime.types import Array

WORKER_BYTES = 28 * MB + HELPER_BYTES  # two chunks, one of them decoded, rewritten and compressed; and what is done
RESULTS_EACH = 2  # chunks that may wait, done, behind one that is slow
ENCODER_BYTES = 16 * MB  # more for each worker, where reads also become BAM records
# Picard and GATK cannot read the CRAM 3.1 that htslib writes by default.
CHILD_WORDS = {OutputFormat.SAM: ("-h", "-"), OutputFormat.CRAM: ("-C", "--output-fmt-option", "version=3.0", "-")}


@dataclass(frozen=True)
class Style:
    """How reads are written, where the outputs' names do not settle it."""

    description: str  # for the @PG line
    offsets: Offsets = PHRED_33
    format: OutputFormat | None = None
    compression: Compression | None = None
    sample: str = UNNAMED  # for read groups that have none

    def packed(self, path: Path, content: Any) -> Any:
        """FASTQ or BAM records, as `ReadFile.write` takes them."""
        match format_of(path, self.format):
            case OutputFormat.FASTQ:
                return compress_reads(content, compression_of(path, self.compression))
            case OutputFormat.BAM:
                return in_bgzf_blocks(content)
        return content

    def blocks(self, chunk: Chunk, paths: Sequence[Path], edits: Edits, kept: Array | None = None) -> Blocks:
        """For one output, or two that keep mates apart."""
        as_text, texts, records = [is_text(path, self.format) for path in paths], [], Blocks([])
        if not all(as_text):
            records = alignment_blocks(chunk, edits, kept, self.offsets, len(paths))
        if any(as_text):
            is_one = len(paths) == 1
            marks = is_one and chunk.paired and chunk.unpacked is not None  # or nothing would tell the mates apart
            texts = [text.values for text in edited_texts(chunk, edits, kept, is_one, not is_one, marks)]
        contents = ((texts if as_text[mate] else records.contents)[mate] for mate in range(len(paths)))
        names = [misnamed_warning(path, chunk.files[0].is_fastq, self.format, self.compression) for path in paths]
        return Blocks(list(map(self.packed, paths, contents)), [*records.warnings, *filter(None, names)])

    def ready(self, lane: Lane, paths: Sequence[Path]) -> Lane:
        """The lane, with all known of it that these outputs need."""
        return lane if all(is_text(path, self.format) for path in paths) else with_groups(lane)

    def needs(self, lanes: Sequence[Sequence[Path]]) -> Needs:
        """To read and write, given each lane's outputs."""
        formats = [[format_of(path, self.format) for path in paths] for paths in lanes]
        encodes = any(form != OutputFormat.FASTQ for forms in formats for form in forms)
        children = max(sum(form in CHILD_WORDS for form in forms) for forms in formats)
        each = WORKER_BYTES + (ENCODER_BYTES if encodes else 0)
        return Needs("writing reads", READER_BYTES + children * CHILD_BYTES, each)


class ReadFile:
    """One output. `stack` must end before the sink's `Outputs` does."""

    def __init__(self, sink: Sink, style: Style, job: Job, stack: contextlib.ExitStack) -> None:
        self.sink, self.style, self.job, self.stack = sink, style, job, stack
        self.format = format_of(sink.path, style.format)
        self.child: Child | None = None
        self.begun = self.finished = False

    def begin(self, heading: Heading) -> None:
        self.begun = True
        if self.format in CHILD_WORDS:
            folder = Path(self.stack.enter_context(self.job.temporary_folder()))
            self.child = self.stack.enter_context(contextlib.closing(Child(folder, *CHILD_WORDS[self.format])))
            self.draining = on_own_thread(self.drain)
        if self.format != OutputFormat.FASTQ:
            header = new_header(heading, self.style.sample, self.style.description)
            self.write(self.style.packed(self.sink.path, header), heading)

    def drain(self) -> None:
        assert self.child
        is_sam = self.format == OutputFormat.SAM
        compression = compression_of(self.sink.path, self.style.compression) if is_sam else Compression.NONE
        with self.child.output:  # closing it ends the child, if the output cannot be written
            while block := self.child.output.read(BLOCK_BYTES):
                self.sink.write(compress(block, compression))

    def write(self, block: Any, heading: Heading) -> None:
        """Only the first `heading` counts."""
        if not self.begun:
            self.begin(heading)
        if not self.child:
            self.sink.write(block)
            return
        try:
            self.child.input.write(block)
        except BrokenPipeError:
            self.end_child(self.child)

    def end_child(self, child: Child) -> None:
        with contextlib.suppress(BrokenPipeError):
            child.input.close()
        self.draining.result()
        if (complaints := child.failure()) is not None:
            raise OutputError(self.sink.path, OSError(first_complaint(complaints)))

    def finish(self, heading: Heading) -> None:
        if self.finished:
            return
        self.finished = True
        if not self.begun:  # an empty compressed file is not an empty file
            self.write(self.style.packed(self.sink.path, b""), heading)
        if self.child:
            self.end_child(self.child)
        elif self.format == OutputFormat.BAM:
            self.sink.write(BGZF_END)
        if self.sink.partial:  # a run may have more lanes than it can have files open
            self.sink.close()


def copy_reads(lanes: Sequence[Lane], paths: Sequence[Path], style: Style, job: Job) -> None:
    """All lanes, unchanged, to one output or two for mates. The header is that of the first."""

    def blocks(chunk: Chunk) -> Blocks:
        return style.blocks(chunk, paths, first_edits(room_for_edits(decode(chunk)), 0))

    with with_files_unpacked(lanes) as lanes, Outputs(job.tmp_dir) as outputs, contextlib.ExitStack() as stack:
        lanes, threads = [style.ready(lane, paths) for lane in lanes], job.grant(style.needs([paths])).threads
        files, heading = [ReadFile(outputs.open(path), style, job, stack) for path in paths], heading_of(lanes)
        for contents, warnings in ordered_map(blocks, read_chunks(lanes, "Writing", 0, threads), threads):
            for warning in warnings:
                job.warn(warning)
            for file, content in zip(files, contents, strict=True):
                file.write(content, heading)
        for file in files:
            file.finish(heading)


@rehearsal
def write_and_read_alignments() -> None:
    job = Job(1)
    with job.temporary_folder() as folder:
        paths = [Path(folder, name) for name in ("in.fq", "once.bam", "twice.bam")]
        paths[0].write_bytes(b"@r\nACGT\n+\nIIII\n")
        for source, target in itertools.pairwise(paths):
            copy_reads([lane_of([source], job=job)], [target], Style(""), job)
