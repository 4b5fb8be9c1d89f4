"""The state of the search for one piece's paths. No other stage sees any of it but `paths`."""

from typing import NamedTuple

import numpy as np

from seqmend.correct.mend.find.hits import Opening
from seqmend.correct.mend.find.paths import Paths
from seqmend.correct.mend.masks import MASK_WORDS
from seqmend.correct.mend.parameters import MAX_TRACKS
from seqmend.correct.mend.piece import ROOM
from seqmend.runtime.records import Record, Rows, array
from seqmend.runtime.types import Array, Word

LEFT, RIGHT = 0, 1
UNSOUGHT = -2
MAX_DETOURS = 3 * MAX_TRACKS
SEEDS_AT_ONCE = 16  # are looked up, or a word's more; the first hit may make the rest needless


class Cost(NamedTuple):
    """Of a path, from a seed."""

    charged: float  # with only a part of each mismatch that no track avoids
    whole: float


class Turn(NamedTuple):
    """A way on from one end of a track, and the cost of the path up to and with that base."""

    track: int
    side: int
    base: int
    cost: Cost


class Detour(Record):
    """A `Turn` that was passed by."""

    charged: float
    whole: float
    track: int = array(np.int16)
    side: int = array(np.int8)
    base: int = array(np.int8)


class Bounds(Record):
    """On the paths from the latest seed to one end of the piece."""

    beam: float  # the cost up to which they are followed
    widest: float  # and the most that this may become
    best: float  # the least costs of those that have reached it
    best_whole: float


class Seed(Record):
    at: int
    first: int  # its hits, as `few_hits` gives them
    last: int
    key: Word = array(np.uint64)


class Search(Record):
    beam: float  # the cost up to which a further seed's paths are followed
    detour_count: int
    junction: int  # where the attempt at an exact walk met the first k-mer of a node; or NONE, or UNSOUGHT
    probed: int  # the position of the seed that began the search, or NONE
    seed_count: int
    opening: Opening  # from a scout
    bounds: Rows[Bounds] = array(Bounds, 2)  # by side
    matched: Array = array(np.uint64, MASK_WORDS)  # mask: where some track in the beam has the called base
    sound: Array = array(np.uint64, MASK_WORDS)  # mask: as `matched`, without the poor tracks
    # These two are of the seeds that are being looked up, as `scan_stretch` gives them.
    keys: Array = array(np.uint64, ROOM)
    places: Array = array(np.int64, ROOM)
    seeds: Rows[Seed] = array(Seed, ROOM)  # those with hits that are yet to be tried
    costs: Array = array(np.float64, MAX_TRACKS + 1)  # of the cheapest path to each track
    detours: Rows[Detour] = array(Detour, MAX_DETOURS)
    paths: Paths
