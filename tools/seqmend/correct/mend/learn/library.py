"""What kind of library a sample is, and which of its differences are meant to be there."""

from dataclasses import dataclass, field
from enum import StrEnum

import numpy as np

from seqmend.correct.mend.spare import BASES, Spare
from seqmend.reads.limits import MAX_READ_LENGTH
from seqmend.runtime.types import Array, Report


class Kind(StrEnum):
    UNKNOWN = "unknown"
    EVEN = "even"
    UNEVEN = "uneven"
    THIN = "thin"
    AMPLICON = "amplicon"
    BISULFITE = "bisulfite"


@dataclass
class Library:
    """The lists have an item for each mate."""

    kind: Kind = Kind.UNKNOWN
    insert_starts: list[int] = field(default_factory=lambda: [0, 0])  # see `Model`
    insert_stops: list[int] = field(default_factory=lambda: [MAX_READ_LENGTH] * 2)
    spared_changes: list[list[str]] = field(default_factory=lambda: [[], []])  # of CHANGES
    excess_rate: float = 0.0  # of differences at good calls, which neither qualities nor mates account for
    is_chosen: bool = False  # whether the user said what to spare
    spared_cycles: list[list[list[int]]] = field(default_factory=lambda: [[], []])  # more, each a start and a stop

    @classmethod
    def sparing(cls, spare: Spare) -> "Library":
        """Cycles at either end of a read are cut off the insert, so that nothing is looked up by them."""
        library = cls(spared_changes=spare.changes, is_chosen=not spare.is_auto)
        for mate, spans in enumerate(spare.cycles):
            spared = np.zeros(MAX_READ_LENGTH, np.int8)
            for span in spans:
                spared[span.start : span.stop] = 1
            for start, stop in np.flatnonzero(np.diff(spared, prepend=0, append=0)).reshape(-1, 2).tolist():
                if start == 0:
                    library.insert_starts[mate] = stop
                elif stop == MAX_READ_LENGTH:
                    library.insert_stops[mate] = start
                else:
                    library.spared_cycles[mate].append([start, stop])
        return library

    def changes_mask(self) -> Array:
        """By mate, call and true base."""
        mask = np.zeros((2, len(BASES), len(BASES)), bool)
        for mate, changes in enumerate(self.spared_changes):
            for true, _, call in map(tuple, changes):
                mask[mate, BASES.index(call), BASES.index(true)] = True
        return mask

    def cycles_mask(self) -> Array:
        """By mate."""
        mask = np.zeros((2, MAX_READ_LENGTH), bool)
        for mate, spans in enumerate(self.spared_cycles):
            for start, stop in spans:
                mask[mate, start:stop] = True
        return mask

    def tags_mask(self) -> Array:
        """As `cycles_mask`, with the cycles on either side of the insert."""
        cycles = np.arange(MAX_READ_LENGTH)
        return self.cycles_mask() | (cycles < np.c_[self.insert_starts]) | (cycles >= np.c_[self.insert_stops])

    def tags(self) -> list[str]:
        """In words, with cycles counted from 1."""
        found = []
        for mate, (start, stop) in enumerate(zip(self.insert_starts, self.insert_stops, strict=True)):
            spans = [[0, start], *self.spared_cycles[mate]]
            found += [f"cycles {first + 1}-{last} of read {mate + 1}" for first, last in spans if last]
            if stop < MAX_READ_LENGTH:
                found.append(f"cycles from {stop + 1} of read {mate + 1}")
        return found

    def changes(self) -> list[str]:
        return [f"{' and '.join(own)} in read {mate}" for mate, own in enumerate(self.spared_changes, 1) if own]

    def report(self) -> Report:
        spared = [*self.tags(), *self.changes()]
        return {"library": str(self.kind)} | ({"spared": "; ".join(spared)} if spared else {})

    def warnings(self) -> list[str]:
        found = []
        if (tags := self.tags()) and not self.is_chosen:
            found.append(
                f"{', '.join(tags)} differ from read to read, as a barcode or UMI does, and are left alone;"
                " --spare none corrects them"
            )
        if (changes := self.changes()) and not self.is_chosen:
            cause, unless = "these are bisulfite reads", ""
            if self.kind != Kind.BISULFITE:
                cause = "some changes far exceed all others"
                unless = " but at low qualities; --spare none corrects them"
            found.append(f"{cause}, so {', '.join(changes)} are left alone{unless}")
        if self.excess_rate:
            found.append(
                f"{self.excess_rate:.1%} of the high-quality calls differ from other reads, far more than qualities and"
                " overlapping mates explain, so errors among them may be left"
            )
        return found
