"""What an index keeps to know its reads again: the smallest hashes of their sequences.

It depends on neither the names and order of the reads nor their files. That of a lane or a shard agrees with the whole
sample's as far as that goes, and those of two libraries add up to that of both.
"""

import base64
from typing import NamedTuple

import numpy as np

from seqmend.compiler.jit import kernel
from seqmend.runtime.bits import U64, hash_bytes, mix
from seqmend.runtime.types import Array, Report

HASHES = 128  # so that a shard of a hundredth still has one, and an index's header stays readable
HASH_BYTES = 6  # among the reads of a human, one of another sample's first hashes in 50,000 is there by chance
UNUSED_BITS = U64(64 - 8 * HASH_BYTES)
NO_LIMIT = 2 ** (8 * HASH_BYTES)


@kernel
def hash_reads(bases: Array, starts: Array, hashes: Array) -> None:
    for read in range(len(hashes)):
        first, last = starts[read], starts[read + 1]
        hashes[read] = mix(hash_bytes(bases, first, last, mix(U64(last - first + 1))))


def read_hashes(bases: Array, starts: Array) -> Array:
    """Of each read's bases, which are followed by padding."""
    hashes = np.empty(len(starts) - 1, np.uint64)
    hash_reads(bases, starts, hashes)
    return hashes


class Fingerprint(NamedTuple):
    hashes: tuple[int, ...] = ()  # ascending

    def limit(self) -> int:
        """It has every hash up to this one."""
        return self.hashes[-1] if len(self.hashes) == HASHES else NO_LIMIT

    def with_reads(self, hashes: Array) -> "Fingerprint":
        """Given their `read_hashes`."""
        hashes = hashes >> UNUSED_BITS
        new = hashes[hashes < self.limit()]
        return self.joined(Fingerprint(tuple(np.unique(new)[:HASHES].tolist()))) if len(new) else self

    def joined(self, other: "Fingerprint") -> "Fingerprint":
        return Fingerprint(tuple(sorted({*self.hashes, *other.hashes})[:HASHES]))

    def comparable(self, whole: "Fingerprint") -> set[int]:
        """Those that the other must have, if it is of these reads and perhaps more."""
        return {each for each in self.hashes if each <= whole.limit()}

    def shown_within(self, whole: "Fingerprint") -> int:
        """How many of these reads can be looked up in the other's, if all of those are found there; else 0."""
        comparable = self.comparable(whole)
        return len(comparable) if comparable <= set(whole.hashes) else 0

    def report(self) -> Report:
        """As a field of an index's `sample`."""
        return {"fingerprint": base64.b64encode(b"".join(each.to_bytes(HASH_BYTES) for each in self.hashes)).decode()}


def fingerprint_of(sample: Report) -> Fingerprint | None:
    """An older index has none. Call it inside `index.checking()`."""
    if "fingerprint" not in sample:
        return None
    stored = base64.b64decode(sample["fingerprint"], validate=True)[: HASHES * HASH_BYTES]
    return Fingerprint(tuple(int.from_bytes(stored[at:][:HASH_BYTES]) for at in range(0, len(stored), HASH_BYTES)))
