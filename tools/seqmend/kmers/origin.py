"""Where an index came from, and whether that suits the tool that is given it."""

from seqmend.reads.fingerprint import Fingerprint, fingerprint_of
from seqmend.runtime.container import Index
from seqmend.runtime.job import Job


def fingerprint_in(index: Index) -> Fingerprint | None:
    with index.checking():
        return fingerprint_of(index.header["sample"])


def holds_reads(index: Index, reads: Fingerprint) -> bool:
    """Whether these are known to be the reads that it was made from, or some of them."""
    indexed = fingerprint_in(index)
    return indexed is not None and reads.shown_within(indexed) > 0


def lacks_reads(index: Index, reads: Fingerprint) -> bool:
    """Whether some of these are known not to be among those that it was made from."""
    indexed = fingerprint_in(index)
    return indexed is not None and not reads.comparable(indexed) <= set(indexed.hashes)


def are_of_other_reads(first: Index, second: Index) -> bool:
    own, other = fingerprint_in(first), fingerprint_in(second)
    return own is not None and other is not None and own != other


def is_assembled(index: Index) -> bool:
    """Whether it is of contigs or a reference, and of no reads that have qualities."""
    with index.checking():
        sample = index.header["sample"]
        return bool(sample.get("has_long_sequences")) and sample.get("lowest_quality") is None


def is_of_a_shard(index: Index) -> bool:
    return index.kind == "kmers" and "file_keys" in index.header


def warn_of_shard(index: Index, job: Job) -> None:
    if is_of_a_shard(index):
        job.warn(
            f"{index.path} has the counts of one shard, too few to tell errors from thin sequence; add up all shards"
            " with kmer-merge first"
        )
