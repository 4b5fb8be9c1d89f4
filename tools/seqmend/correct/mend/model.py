"""The model: all that the stages believe about the instrument and about one layer of the graph. They only read it."""

import numpy as np

from seqmend.compiler.jit import inline
from seqmend.reads.batch import MAX_QUALITY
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
# Between a read's origin and a relative of it, which is all that the graph holds.
DIVERGENCES = (0.0, 0.002, 0.01, 0.03, 0.1)

# How many reads are such relatives is learned apart for each stratum: by the abundance of a read's thinnest node, cut
# at these bounds, and by whether that is under MINOR_SHARE of its deepest, as in a minor strain or a repeat's copy.
STRATUM_BOUNDS, MINOR_SHARE = (2.5, 4.5, 8.0, 16.0, 48.0, 200.0), 0.25
BANDS = len(STRATUM_BOUNDS) + 1  # of abundance
STRATA = 2 * BANDS


class Model(Record):
    untrusted_end: int  # bases at a dead end that are left out, since few reads, perhaps with one error, made them
    insertion: float  # the chance, at each base, that the instrument adds one
    deletion: float  # and that it drops one
    fragment_mean: float  # 0 if unknown
    fragment_spread: float
    read_through: float  # the share of pairs that run into adapter
    mass: float  # the sum of all k-mers' counts, on both strands
    coverage: float  # of a single-copy k-mer
    foreign_start: float  # the chance that a read starts off the graph
    exit: float  # at each base, that it leaves the graph: an adapter, a junction
    entry: float  # at each foreign base, that it comes back
    doubted_variant: float  # as `variants`, for a unitig that may be an error
    allele_caution: float  # how much more it costs to erase an allele that the graph trusts than to leave an error
    variants: Array = array(np.float64, ABUNDANCES)  # by abundance: the chance of a variant that the graph lacks
    divergences: Array = array(np.float64, STRATA, len(DIVERGENCES))  # the share of reads at each
    bursts: Array = array(np.float64, NOISES, len(DIVERGENCES))  # and of those with as many errors, by their noise
    insert_starts: Array = array(np.int64, 2)  # for each mate: the cycles before this one are a barcode or a UMI
    insert_stops: Array = array(np.int64, 2)  # and so are those from this one on
    conversions: Array = array(np.float64, 2, 4, 4)  # by mate, call and the graph's base: that the library changed it
    factors: Array = array(np.float64, FACTORS)
    # These two are laid out as BY_QUALITY.
    costs: Array = array(np.float64, 2 * QUALITIES)  # minus the logarithm of a typical emission ratio
    foreign: Array = array(np.float64, 2 * QUALITIES)  # the emission of a call whose true base is random


@inline
def variant_chance(model: Model, abundance: float) -> float:
    return model.variants[min(int(abundance), ABUNDANCES - 1)]


@inline
def band_of(abundance: float) -> int:
    band = 0
    for bound in STRATUM_BOUNDS:
        band += abundance > bound
    return band


@inline
def stratum_of(thinnest: float, deepest: float) -> int:
    return 2 * band_of(thinnest) + (thinnest < MINOR_SHARE * deepest)


@inline
def is_minor(stratum: int) -> bool:
    return stratum & 1 == 1
