"""The emission: how much likelier a call is if some other base is the true one than if the call is right.

That ratio is a product of factors, one from each of a few tables, which the model stores end to end.
"""

import math
from typing import NamedTuple

from seqmend.compiler.intrinsics import leading_zeros, popcount
from seqmend.compiler.jit import inline
from seqmend.compiler.vectors import BYTE_LANES, bytes_below
from seqmend.correct.mend.model import (
    BY_CHANGE,
    BY_CONTEXT,
    BY_CYCLE,
    BY_DECAY,
    BY_NEIGHBOURS,
    BY_NOISE,
    BY_RUN,
    CYCLE_STEP,
    CYCLES,
    DECAY_SPAN,
    DECAY_STEP,
    DECAYS,
    FAIR_QUALITY,
    HIGH_QUALITY,
    MAX_RATIO,
    NEIGHBOUR_STEP,
    NEIGHBOURHOODS,
    NEIGHBOURS,
    NOISE_QUALITY,
    NOISE_SPAN,
    NOISES,
    QUALITIES,
    RUN_STEP,
    RUNS,
    SINGLE_CYCLES,
    SPARED,
    Model,
)
from seqmend.correct.mend.piece import Piece, mate_call
from seqmend.reads.batch import UNKNOWN
from seqmend.runtime.bits import I64, U64, low_mask
from seqmend.runtime.types import Array


class Setting(NamedTuple):
    """Where a call stands in each table, before the true base is known."""

    quality: int
    cycle: int
    neighbours: int
    decay: int
    run: int
    change: int
    context: int
    noise: int
    previous: int


@inline
def quality_index(piece: Piece, position: int) -> int:
    return piece.mate * QUALITIES + piece.qualities[position]


@inline
def count_below(qualities: Array, start: int, stop: int, bound: int) -> int:
    count = 0
    for at in range(start, stop, BYTE_LANES):
        count += popcount(bytes_below(qualities, at, bound) & low_mask(stop - at))
    return count


@inline
def noise_of(piece: Piece) -> int:
    noisy = count_below(piece.raw.qualities, 0, piece.raw.length, NOISE_QUALITY)
    return min(64 - leading_zeros(U64(noisy * NOISE_SPAN // piece.raw.length)), NOISES - 1)


@inline
def neighbourhood_of(piece: Piece, position: int) -> int:
    """The mean quality on both sides of a call, in steps. Away from the ends, the loop and the division are fixed."""
    total = 0
    if NEIGHBOURS <= position < piece.length - NEIGHBOURS:
        for distance in range(1, NEIGHBOURS + 1):
            total += piece.qualities[position - distance] + piece.qualities[position + distance]
        return min(total // (2 * NEIGHBOURS * NEIGHBOUR_STEP), NEIGHBOURHOODS - 1)
    low, high = max(position - NEIGHBOURS, 0), min(position + NEIGHBOURS + 1, piece.length)
    for near in range(low, high):
        total += piece.qualities[near] * (near != position)
    return min(total // max((high - low - 1) * NEIGHBOUR_STEP, 1), NEIGHBOURHOODS - 1)


@inline
def setting_of(piece: Piece, noise: int, position: int) -> Setting:
    quality, call = piece.qualities[position], I64(piece.codes[position] & 3)
    group = I64(quality >= FAIR_QUALITY) + I64(quality >= HIGH_QUALITY)
    cycle = cycle_of(piece, position)
    cycle = min(cycle, SINGLE_CYCLES + (cycle - SINGLE_CYCLES) // CYCLE_STEP + (cycle < SINGLE_CYCLES), CYCLES - 1)
    neighbourhood = neighbourhood_of(piece, position)
    previous, earlier, run = I64(piece.codes[max(position - 1, 0)] & 3), I64(piece.codes[max(position - 2, 0)] & 3), 0
    while run < min(position, RUN_STEP * (RUNS - 1)) and piece.codes[position - 1 - run] == previous:
        run += 1
    poor = count_below(piece.qualities, max(position - DECAY_SPAN, 0), position, FAIR_QUALITY)
    return Setting(
        quality_index(piece, position),
        BY_CYCLE + (group * 2 + piece.mate) * CYCLES + cycle,
        BY_NEIGHBOURS + group * NEIGHBOURHOODS + neighbourhood,
        BY_DECAY + group * DECAYS + (poor + DECAY_STEP - 1) // DECAY_STEP,
        BY_RUN + (group * RUNS + run // RUN_STEP) * 4 + 2 * (call == previous),
        BY_CHANGE + (group * 4 + call) * 4,
        BY_CONTEXT + (((group * 4 + earlier) * 4 + previous) * 4 + call) * 4,
        BY_NOISE + group * NOISES + noise,
        previous,
    )


@inline
def factor_indexes(setting: Setting, truth: int) -> tuple[int, ...]:
    run = setting.run + (truth == setting.previous)
    change, context = setting.change + truth, setting.context + truth
    return setting.quality, setting.cycle, setting.neighbours, setting.decay, run, change, context, setting.noise


@inline
def fill_ratios(model: Model, piece: Piece, noise: int, position: int, ratios: Array) -> None:
    setting = setting_of(piece, noise, position)
    for truth in range(4):
        ratio = 1.0
        for index in factor_indexes(setting, truth):
            ratio *= model.factors[index]
        ratios[position, truth] = MAX_RATIO if piece.codes[position] == UNKNOWN else min(ratio, MAX_RATIO)


@inline
def mismatch_cost(model: Model, piece: Piece, position: int) -> float:
    """A quick stand-in for the full ratio, to steer searches."""
    return 0.0 if piece.codes[position] == UNKNOWN else model.costs[quality_index(piece, position)]


@inline
def mate_ratio(model: Model, piece: Piece, position: int, base: int) -> float:
    """How much likelier an overlapping mate's call is if the molecule has `base` than if it has the piece's call."""
    facing = mate_call(piece, position)
    if facing != base and (facing == UNKNOWN or facing != piece.codes[position]):
        return 1.0
    cost = model.costs[(1 - piece.mate) * QUALITIES + piece.facing.qualities[piece.origins[position]]]
    return math.exp(cost if facing == base else -cost)


@inline
def cycle_of(piece: Piece, position: int) -> int:
    return piece.first_cycle + max(I64(piece.origins[position]), 0)


@inline
def conversion(model: Model, piece: Piece, position: int, base: int) -> float:
    """The chance that the library is meant to have this call where the graph has `base`."""
    if model.spared_cycles[piece.mate, cycle_of(piece, position)]:
        return SPARED
    return model.conversions[piece.mate, piece.codes[position], base]


@inline
def is_spared(model: Model, piece: Piece, position: int, base: int) -> bool:
    return conversion(model, piece, position, base) >= SPARED


@inline
def foreign_emission(model: Model, piece: Piece, start: int, stop: int) -> float:
    """The chance of some calls if the true bases are random. Four products, since each step waits for the last."""
    first = second = third = fourth = 1.0
    rest = stop - (stop - start) % 4
    for at in range(start, rest, 4):
        first *= model.foreign[quality_index(piece, at)]
        second *= model.foreign[quality_index(piece, at + 1)]
        third *= model.foreign[quality_index(piece, at + 2)]
        fourth *= model.foreign[quality_index(piece, at + 3)]
    for at in range(rest, stop):
        first *= model.foreign[quality_index(piece, at)]
    return first * second * (third * fourth)
