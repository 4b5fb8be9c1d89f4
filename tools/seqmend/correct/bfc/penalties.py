"""What the search pays for each step, and the limits that keep it short.

Penalties are in Phred units: 10 stands for an explanation that is a tenth as likely.
"""

from typing import NamedTuple

import numpy as np

from seqmend.kmers.tally import GOOD_QUALITY
from seqmend.reads.batch import MAX_QUALITY
from seqmend.runtime.types import Array

WINDOW = 10  # bases


class Rules(NamedTuple):
    substitution: Array  # by the quality of the base replaced
    kmer: Array  # by the support of the k-mer before and of this one
    indel: int  # 0 forbids them
    least_support: int  # of the k-mer that a correction makes
    sure_quality: int  # a base this good is not questioned if its k-mer is sound
    most_changes: int  # in WINDOW
    most_good_changes: int  # of bases with `sure_quality`, and indels
    margin: int  # a state is dropped once another has come as far for this much less
    steps_per_base: int  # the search gives up after so many


def default_rules(indels: bool) -> Rules:
    substitution = 5 + np.clip(np.arange(MAX_QUALITY + 1), 5, 30)
    each = np.array([6, 4, 2, 1, 0])
    opening = np.array([32, 24, 12, 6, 0])
    kmer = each + np.maximum(0, opening - opening[:, None])
    return Rules(substitution, kmer, 45 if indels else 0, 1, GOOD_QUALITY, 5, 2, 60, 30)
