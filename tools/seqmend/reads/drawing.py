"""A pass over the reads for their fixed sample alone."""

from collections.abc import Sequence

from seqmend.reads.batch import decode
from seqmend.reads.chunks import READER_BYTES, READING_BYTES, read_chunks
from seqmend.reads.inputs.lanes import Lane
from seqmend.reads.offsets import Offsets
from seqmend.reads.sample import SAMPLER_BYTES, Sampler
from seqmend.runtime.job import Job, Needs
from seqmend.runtime.pool import ordered_map


def draw_sample(lanes: Sequence[Lane], offsets: Offsets, job: Job) -> Sampler:
    sampler, workers = Sampler(), job.grant(Needs("sampling", READER_BYTES + SAMPLER_BYTES, READING_BYTES)).threads
    chunks = read_chunks(lanes, "Sampling", threads=workers)
    for drawn in ordered_map(lambda chunk: sampler.draw(chunk, decode(chunk, offsets)), chunks, workers):
        sampler.add(drawn)
    return sampler
