"""What the search pays for each step, and the limits that keep it short.

Penalties are in Phred units: 10 stands for an explanation that is a tenth as likely.
"""

from typing import NamedTuple

import numpy as np

from seqmend.kmers.tally import GOOD_QUALITY
from seqmend.reads.batch import MAX_QUALITY
from seqmend.runtime.types import Array

WINDOW = 10  # bases
NO_CALL_QUALITY = 2  # such bases come in runs and are little better than N, so a window's limits do not count them

ONE_OF_THREE = 5  # an error gives any of three bases
LOWEST_BELIEVED, HIGHEST_BELIEVED = 5, 25  # qualities; even the best base is changed if its k-mer was never seen again
INDEL = 45
# By support, from ABSENT to SOUND. Falling to a lesser support costs the difference in FALLING, once. Staying there is
# cheap, since one event (an adapter, a gap in coverage) explains a whole run of such k-mers.
FALLING = np.array([32, 30, 2, 6, 0])
STAYING = np.array([7, 5, 0, 1, 0])


class Rules(NamedTuple):
    substitution: Array  # by the quality of the base replaced
    kmer: Array  # by the support of the k-mer before and of this one
    indel: int  # 0 forbids them
    sure_quality: int = GOOD_QUALITY  # a base this good is not questioned if its k-mer is sound
    most_changes: int = 5  # in WINDOW
    most_good_changes: int = 2  # of bases with `sure_quality`, and indels
    margin: int = 60  # a state is dropped once another has come as far for this much less
    steps_per_base: int = 30  # the search gives up after so many


def default_rules(indels: bool, has_qualities: bool) -> Rules:
    """Constant qualities say nothing: every base is then taken to be good, and a window may hold one change more."""
    qualities = np.arange(MAX_QUALITY + 1) if has_qualities else np.full(MAX_QUALITY + 1, GOOD_QUALITY)
    substitution = ONE_OF_THREE + np.clip(qualities, LOWEST_BELIEVED, HIGHEST_BELIEVED)
    rules = Rules(substitution, STAYING + np.maximum(0, FALLING - FALLING[:, None]), 0)
    if indels:  # the margin must let a gap of two bases through
        rules = rules._replace(indel=INDEL, margin=rules.margin + INDEL)
    return rules if has_qualities else rules._replace(sure_quality=0, most_good_changes=rules.most_good_changes + 1)
