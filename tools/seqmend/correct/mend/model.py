"""The model: all that the stages believe about the instrument and about one layer of the graph. They only read it."""

from typing import NamedTuple

import numpy as np

from seqmend.compiler.intrinsics import leading_zeros
from seqmend.compiler.jit import inline
from seqmend.correct.mend.parameters import MINOR_SHARE
from seqmend.reads.batch import MAX_QUALITY
from seqmend.reads.text.parse import MAX_READ_LENGTH
from seqmend.runtime.bits import U64
from seqmend.runtime.records import Record, array
from seqmend.runtime.types import Array

# The emission's tables. Finer steps fit an instrument more closely, but leave fewer errors to learn each factor from.
QUALITIES = MAX_QUALITY + 1
CLASSES = 3  # of quality, within which context and neighbourhood have their own effects
FAIR_QUALITY, HIGH_QUALITY = 10, 25
SINGLE_CYCLES, CYCLE_STEP, CYCLES = 4, 8, 48  # the first cycles differ most, so each has its own factor
NEIGHBOURS, NEIGHBOUR_STEP, NEIGHBOURHOODS = 4, 4, 12  # the mean quality of so many bases on either side, in steps
RUN_STEP, RUNS = 2, 8  # the length of the homopolymer just read
DECAY_SPAN, DECAY_STEP, DECAYS = 64, 6, 12  # how many of the bases before were poor, in steps
NOISE_QUALITY, NOISE_SPAN, NOISES = 20, 128, 8  # the piece's calls below this quality, in so many, by powers of two
MAX_RATIO = 1.0  # a call never counts against itself

# Where each table starts.
BY_QUALITY = 0  # mate, stated quality
BY_CYCLE = BY_QUALITY + 2 * QUALITIES  # class, mate, cycle
BY_NEIGHBOURS = BY_CYCLE + CLASSES * 2 * CYCLES  # class, neighbourhood
BY_DECAY = BY_NEIGHBOURS + CLASSES * NEIGHBOURHOODS  # class, decay
BY_RUN = BY_DECAY + CLASSES * DECAYS  # class, run, whether the call and the truth each continue it
BY_CHANGE = BY_RUN + CLASSES * RUNS * 4  # class, call, truth
BY_CONTEXT = BY_CHANGE + CLASSES * 16  # class, the two calls before, call, truth
BY_NOISE = BY_CONTEXT + CLASSES * 256  # class, noise
FACTORS = BY_NOISE + CLASSES * NOISES
TABLES = (BY_QUALITY, BY_CYCLE, BY_NEIGHBOURS, BY_DECAY, BY_RUN, BY_CHANGE, BY_CONTEXT, BY_NOISE)

OTHER_BASES = 3
ABUNDANCES = 1024  # variants are tabulated up to this coverage
# Reads are classed by the band of their thinnest node's abundance, which doubles from one to the next, and by whether
# that node is a minor allele.
BANDS = 10
STRATA = 2 * BANDS
PROFILED_CYCLES = 384
SPARED = 1.0  # the chance of a conversion that is never undone


class SampleFeatures(NamedTuple):
    """What all sites of a layer share. Rates are of one given base, and flags are 1 or 2."""

    coverage: float
    has_peak: float
    is_even: float
    is_amplicon: float
    keeps_singletons: float
    k: float
    alleles: float  # for each base, those that cleaning found at about an even share
    minor_alleles: float
    best_error_rate: float  # the instrument's, at its best calls
    mean_error_rate: float
    best_stated_rate: float
    least_difference: float  # in the cleanest stratum
    mean_difference: float
    mates_agree: float  # the share of mismatches at the best calls that an overlapping mate shows too
    foreign_start: float
    exit: float
    read_through: float


class StratumFeatures(NamedTuple):
    """What the reads of a stratum show."""

    difference: float  # mismatches that do not follow quality
    best_mismatches: float  # all those at the best calls
    clustering: float  # the same, in a read that has another
    share: float  # of the sample


class Model(Record):
    untrusted_end: int  # bases at a dead end that are left out, since few reads, perhaps with one error, made them
    has_long_k: int  # so long, and with so few gaps, that one k-mer on a long node places a read
    min_count: int  # k-mers seen less often are not in the graph
    insertion: float  # the chance, at each base, that the instrument adds one
    deletion: float  # and that it drops one
    fragment_mean: float  # 0 if unknown
    fragment_spread: float
    mass: float  # the sum of all k-mers' counts, on both strands
    foreign_start: float  # the chance that a read starts off the graph
    exit: float  # at each base, that it leaves the graph: an adapter, a junction
    entry: float  # at each foreign base, that it comes back
    # The chance that a molecule has one given base where its path has another, by band of the node.
    differences: Array = array(np.float64, BANDS)
    # What the sample shows, for the features of a site; see infer/features.py.
    sample: Array = array(np.float64, len(SampleFeatures._fields))
    strata: Array = array(np.float64, STRATA, len(StratumFeatures._fields))
    variants: Array = array(np.float64, ABUNDANCES)  # by abundance: the chance of a variant that the graph lacks
    cycle_excess: Array = array(np.float64, 2, PROFILED_CYCLES)  # by mate
    change_excess: Array = array(np.float64, 2, 4, 4)  # by mate, call and the graph's base
    # What is left alone, by mate.
    insert_starts: Array = array(np.int64, 2)  # the cycles before this one are a barcode or a UMI
    insert_stops: Array = array(np.int64, 2)  # and so are those from this one on
    spared_cycles: Array = array(np.uint8, 2, MAX_READ_LENGTH)  # between the two
    conversions: Array = array(np.float64, 2, 5, 4)  # by call and the graph's base: that the library changed it
    factors: Array = array(np.float64, FACTORS)
    # These two are laid out as BY_QUALITY.
    costs: Array = array(np.float64, 2 * QUALITIES)  # minus the logarithm of a typical emission ratio
    foreign: Array = array(np.float64, 2 * QUALITIES)  # the emission of a call whose true base is random


@inline
def band_of(abundance: float) -> int:
    return min(63 - leading_zeros(U64(max(abundance, 1.0))), BANDS - 1)


@inline
def stratum_of(thinnest: float, deepest: float) -> int:
    return 2 * band_of(thinnest) + (thinnest < MINOR_SHARE * deepest)
