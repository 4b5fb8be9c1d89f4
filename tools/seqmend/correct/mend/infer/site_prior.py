"""The site prior: from the features of a site, the chances that the molecule has the call and not the base.

    odds(base : call) = (ratio + blind error) / (conversion + other path + off the graph + rare allele + relative)

The sample gives a first estimate of each term, but cannot tell which of its differences are real: blind errors, such as
those of PCR, do not follow quality either. So a small network scales five of the terms by what it sees at the site.
training/ fits it to simulated libraries, whose truth is known.

Where nearly all calls are errors, the fit settles only the ratio of the scaled terms, and not their size. So a
conversion, whose size is known, is set against the sample's own estimate of errors, and not against the scaled one.
"""

import json
import math
from pathlib import Path
from typing import NamedTuple

import numpy as np

from seqmend.compiler.intrinsics import move_bytes, weigh
from seqmend.compiler.jit import inline, step
from seqmend.correct.mend.infer.features import FEATURE_COUNT, FEATURES, Site
from seqmend.correct.mend.parameters import NOTABLE_RATE
from seqmend.runtime.records import Record, array
from seqmend.runtime.types import Array

WEIGHTS_PATH = Path(__file__).with_suffix(".json")
FIRST_UNITS, SECOND_UNITS = 64, 32
# The features that the network scales: that of blind errors, and then those of a real difference.
TERMS = tuple(
    map(
        FEATURES.index, ("sample_least_difference", "call_odds", "foreign_odds", "unseen_variant", "stratum_difference")
    )
)
F32 = np.float32
MANTISSA, CURVATURE, LOG_TWO = 2**23, F32(0.3466), F32(math.log(2))


class SitePrior(Record):
    least: Array = array(np.float32, FEATURE_COUNT)  # the range of each feature that the fit saw, and that is used
    most: Array = array(np.float32, FEATURE_COUNT)
    # For each layer of the network, a row for each input and a last one for the constant.
    first: Array = array(np.float32, FEATURE_COUNT + 1, FIRST_UNITS)
    second: Array = array(np.float32, FIRST_UNITS + 1, SECOND_UNITS)
    last: Array = array(np.float32, SECOND_UNITS + 1, len(TERMS))


class Activations(Record):
    inputs: Array = array(np.float32, FEATURE_COUNT)
    bits: Array = array(np.int32, FEATURE_COUNT)
    first: Array = array(np.float32, FIRST_UNITS)
    second: Array = array(np.float32, SECOND_UNITS)
    last: Array = array(np.float32, len(TERMS))


class Causes(NamedTuple):
    """Why a call may differ from a base, beside an error that its quality foretells. Each is against the base."""

    blind: float  # an error that ignores quality
    real: float


def load_site_prior(path: Path = WEIGHTS_PATH) -> SitePrior:
    """A feature that is newer than the fit counts for nothing, so that the sites of the next fit can be gathered."""
    prior, stored = SitePrior.new(), json.loads(path.read_text())
    for number, name in enumerate(FEATURES):
        row = stored["features"].get(name, {"range": (1, 1), "weights": 0})
        (prior.least[number], prior.most[number]), prior.first[number] = row["range"], row["weights"]
    prior.first[-1], prior.second[:], prior.last[:] = stored["constant"], stored["second"], stored["last"]
    return prior


@inline
def take_logarithms(values: Array, bits: Array) -> None:
    """In place, to within 0.004, and many at a time: a float's bits are nearly its logarithm to base 2."""
    move_bytes(bits, 0, values, 0, 4 * len(values))
    for number in range(len(values)):
        fraction = F32(np.int32(bits[number] & (MANTISSA - 1))) * F32(1 / MANTISSA)
        exponent = F32(np.int32((bits[number] >> 23) - 127))
        values[number] = (exponent + fraction + CURVATURE * fraction * (F32(1) - fraction)) * LOG_TWO


@inline
def rectify(values: Array) -> None:
    for unit in range(len(values)):
        values[unit] = max(values[unit], F32(0))


@step
def causes_at(prior: SitePrior, site: Site, scratch: Activations) -> Causes:
    for number in range(FEATURE_COUNT):
        scratch.inputs[number] = min(max(site.features[number], prior.least[number]), prior.most[number])
    take_logarithms(scratch.inputs, scratch.bits)
    weigh(scratch.inputs, prior.first, scratch.first)
    rectify(scratch.first)
    weigh(scratch.first, prior.second, scratch.second)
    rectify(scratch.second)
    weigh(scratch.second, prior.last, scratch.last)
    usual = min(site.features[TERMS[0]], NOTABLE_RATE)  # more says only that the sample has no clean reads
    blind = usual * math.exp(float(scratch.last[0]))
    real = site.conversion * (site.ratio + blind) / (site.ratio + usual)
    for term in range(1, len(TERMS)):
        real += site.features[TERMS[term]] * math.exp(float(scratch.last[term]))
    return Causes(blind, real)
