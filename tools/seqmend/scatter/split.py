"""split: the one pass over a whole sample. It writes the shards, and either surveys them or leaves that to others."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from seqmend.kmers.count.encoding import survey_reads
from seqmend.kmers.count.options import CountOptions
from seqmend.kmers.count.sketch import draw_sketch
from seqmend.reads.bam.alignments import lost_tags_warning
from seqmend.reads.batch import Batch
from seqmend.reads.chunks import HELPER_BYTES, READER_BYTES, READING_BYTES, Chunk, read_chunks
from seqmend.reads.inputs.lanes import Lane, input_paths, name_of_sample
from seqmend.reads.inputs.spool import rereadable
from seqmend.reads.text.compression import Compression
from seqmend.runtime.errors import ReadsError
from seqmend.runtime.job import Job, Needs
from seqmend.runtime.outputs import Outputs, check_places, hold_back, output_folder
from seqmend.runtime.types import Report
from seqmend.scatter.draft import Draft, Origin, origin_of
from seqmend.scatter.plan import DRAFT_NAME
from seqmend.scatter.settling import SURVEY_BYTES, Choosers, Drawn, Gleanings, Sharding, settle, write_plan
from seqmend.scatter.shards import Piece, ShardWriter, clear_stale, earlier_names, possible_outputs


class Request(NamedTuple):
    folder: Path
    shards: int  # at most
    options: CountOptions
    choosers: Choosers
    surveys_later: bool = False

    def compression(self) -> Compression:
        """Compressing takes longer than all the rest of a split that does not survey."""
        return Compression.NONE if self.surveys_later else Compression.GZIP


class Cutting:
    """A tap on the survey that also writes the shards."""

    def __init__(self, writer: ShardWriter) -> None:
        self.writer, self.gleanings = writer, Gleanings()

    def draw(self, chunk: Chunk, batch: Batch) -> tuple[Chunk, list[Piece], Drawn]:
        return chunk, list(self.writer.pieces(chunk)), self.gleanings.draw(chunk, batch)

    def add(self, drawn: tuple[Chunk, list[Piece], Drawn]) -> None:
        chunk, pieces, gleaned = drawn
        self.writer.add(chunk, pieces)
        self.gleanings.add(gleaned)


def cut_and_plan(lanes: Sequence[Lane], writer: ShardWriter, request: Request, job: Job) -> Report:
    survey = survey_reads(lanes, request.options.quality_offset, job, cutting := Cutting(writer))
    settled = settle(survey, request.options.sizes(), request.choosers, lambda: draw_sketch(survey, job.threads))
    shards = writer.finish()
    sharding = Sharding(name_of_sample(lanes), writer.layout, shards)
    return write_plan(survey, settled, cutting.gleanings, sharding, request.folder, writer.outputs, job)


def cut_and_draft(lanes: Sequence[Lane], writer: ShardWriter, request: Request, threads: int) -> Report:
    """No read is decoded, so what is wrong with its letters or its mate's name is found by the surveys."""
    origins: dict[int, Origin] = {}
    for chunk in read_chunks(lanes, "Reading", threads=threads):
        writer.add(chunk, list(writer.pieces(chunk)))
        if chunk.lane not in origins:
            origins[chunk.lane] = origin_of(lanes[chunk.lane], chunk)
    shards = writer.finish()
    sharding = Sharding(name_of_sample(lanes), writer.layout, shards)
    draft = Draft(sharding, list(origins.values()), list(request.choosers), request.options).report()
    writer.outputs.open(request.folder / DRAFT_NAME).write(json.dumps(draft, indent=2).encode() + b"\n")
    return draft


def check_alignments(lane: Lane) -> None:
    """What shards, which are FASTQ of one kind, cannot take of an alignment file."""
    if not lane.unpacked:
        return
    if lane.unpacked.pairs and lane.unpacked.singles:
        cause = f"it holds {lane.unpacked.singles:,} read(s) without a mate beside its pairs, and shards hold one kind"
        raise ReadsError(lane.names[0], f"{cause}; take those out, or give the file to seqmend correct")
    if warning := lost_tags_warning(lane.names[0], lane.unpacked, lane.tags):
        lane.job.warn(warning)


def split_reads(lanes: Sequence[Lane], request: Request, job: Job, report_path: Path | None = None) -> Report:
    """Write the shards, and return their plan or its draft."""
    needs = (READER_BYTES + READING_BYTES, HELPER_BYTES) if request.surveys_later else (SURVEY_BYTES, 0)
    threads = job.grant(Needs("splitting", *needs)).threads
    with output_folder(folder := request.folder):
        inputs, places = input_paths(lanes), possible_outputs(folder, request.shards, request.compression())
        check_places(inputs, [*places, report_path])
        hold_back(places)
        earlier = earlier_names(folder)
        with rereadable(lanes, job) as lanes, Outputs() as outputs:
            for lane in lanes:
                check_alignments(lane)
            writer = ShardWriter(lanes, request.shards, folder, outputs, request.compression())
            if request.surveys_later:
                listing = cut_and_draft(lanes, writer, request, threads)
            else:
                listing = cut_and_plan(lanes, writer, request, job)
        clear_stale(folder, earlier, listing, inputs, job)
    return listing
