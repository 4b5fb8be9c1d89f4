"""Where one read differs from another version of itself."""

from typing import NamedTuple

import numpy as np

from seqmend.compiler.jit import inline, step
from seqmend.evaluate.measure.blocks import Block
from seqmend.evaluate.measure.marks import UNJUDGED, add_to_mark, sum_marks
from seqmend.reads.batch import UNKNOWN
from seqmend.runtime.bits import I64, U8, U32, U64
from seqmend.runtime.types import Array

BAND = 32  # how far an alignment may stray beyond what the difference in length demands
# Two versions of equal length are taken to hold indels if they have more than MOST_MISMATCHES, and gaps save more than
# LEAST_SAVING of them. With fewer, a run of substitutions would often pass for a pair of indels.
MOST_MISMATCHES, LEAST_SAVING = 12, 3
# What a gap costs, in substitutions, among a corrector's changes. In a noisy tail that was rewritten, gaps always save
# a few. Against the truth it costs one, since errors are an edit distance.
GAP_COST = 4
UNRELATED_SHARE = 1 / 3  # of edits; random sequences differ by a little over a half
MOST_DELETED = 3  # so few missing bases were deleted near an end, not trimmed, if that takes fewer edits
FAR = 2**30
BOTH, READ_ONLY, TARGET_ONLY = range(3)  # which sequences a move advances in
COSTLY = 4  # added to a move that is an edit
NO_PARTNER = -1


class Space(NamedTuple):
    costs: Array  # one row of the band
    moves: Array  # all rows
    partners: Array  # after an alignment: for each base of the read, its position in the target
    marks: Array  # for callers that want none


def space_for(*blocks: Block) -> Space:
    """Only the part that an alignment touches takes up memory."""
    longest = max(int(block.lengths().max(initial=0)) for block in blocks)
    width = longest + 2 * BAND + 2
    moves = np.empty((longest + 1) * width, np.uint8)
    return Space(np.empty(width, np.int64), moves, np.empty(longest, np.int64), np.empty(longest, np.uint8))


@inline
def differs(base: int, target: int, is_truth: bool) -> bool:
    """An unknown base of the truth matches anything."""
    return (base != target) & ((target != UNKNOWN) | (not is_truth))


@inline
def band_of(read: Array, target: Array) -> tuple[int, int]:
    """The lowest diagonal, as position in the target less position in the read, and the number of diagonals."""
    excess = len(target) - len(read)
    return min(0, excess) - BAND, abs(excess) + 2 * BAND + 1


@step
def fill_band(read: Array, target: Array, is_truth: bool, free_ends: bool, space: Space) -> tuple[int, int]:
    """Return the least cost, and where in the target the read ends. `free_ends` lets it skip the target's ends."""
    lowest, width = band_of(read, target)
    costs, unknown_gaps_free = space.costs, is_truth and len(read) != len(target)
    for diagonal in range(width + 1):
        costs[diagonal] = FAR
    for row in range(len(read) + 1):
        left = FAR
        for diagonal in range(max(0, -lowest - row), min(width, len(target) + 1 - lowest - row)):
            column = row + lowest + diagonal
            is_edit = I64(not (unknown_gaps_free and column > 0 and target[column - 1] == UNKNOWN))
            gap = is_edit * (1 if is_truth else GAP_COST)
            cost, move = left + gap, TARGET_ONLY + COSTLY * is_edit
            if row == 0:
                cost = 0 if free_ends or column == 0 else cost
            else:
                if costs[diagonal + 1] + gap <= cost:
                    cost, move = costs[diagonal + 1] + gap, READ_ONLY + COSTLY * is_edit
                if column > 0:
                    wrong = I64(differs(read[row - 1], target[column - 1], is_truth))
                    if costs[diagonal] + wrong <= cost:
                        cost, move = costs[diagonal] + wrong, BOTH + COSTLY * wrong
            costs[diagonal] = left = cost
            space.moves[row * width + diagonal] = move
    shift, end = len(read) + lowest, len(target)
    for column in range(len(target) - 1, max(0, shift) - 1, -1):
        if free_ends and costs[column - shift] < costs[end - shift]:
            end = column
    return costs[end - shift], end


@step
def trace(read: Array, target: Array, end: int, is_truth: bool, free_ends: bool, space: Space, marks: Array) -> int:
    """Set the marks and partners of the read from a filled band, and return where in the target it starts."""
    lowest, width = band_of(read, target)
    for at in range(len(read)):
        marks[at] = 0
    row, column = len(read), end
    while row > 0 or (column > 0 and not free_ends):
        move = space.moves[row * width + column - row - lowest]
        if move >= COSTLY and len(read):
            add_to_mark(marks, max(row - 1, 0), 1)
        if move % COSTLY != TARGET_ONLY:
            row -= 1
            space.partners[row] = column - 1 if move % COSTLY == BOTH else NO_PARTNER
            if is_truth and move < COSTLY and target[column - 1] == UNKNOWN:
                marks[row] |= UNJUDGED
        column -= move % COSTLY != READ_ONLY
    return column


@inline
def mark_mismatches(read: Array, target: Array, is_truth: bool, marks: Array) -> int:
    """No branch, so that the loop is vectorised."""
    count = U32(0)
    for at in range(U64(len(read))):
        wrong = U8(differs(read[at], target[at], is_truth))
        marks[at] = U8(wrong | (U8(UNJUDGED) if is_truth & (target[at] == UNKNOWN) else U8(0)))
        count = U32(count + wrong)
    return I64(count)


@step
def mark_differences(read: Array, target: Array, is_truth: bool, space: Space, marks: Array) -> tuple[int, bool]:
    """Return the number of differences, and whether the two line up base by base; if not, partners are set."""
    mismatches = mark_mismatches(read, target, is_truth, marks) if len(read) == len(target) else FAR
    if mismatches <= MOST_MISMATCHES:
        return mismatches, True
    cost, end = fill_band(read, target, is_truth, False, space)
    if cost >= mismatches - LEAST_SAVING:
        return mismatches, True
    trace(read, target, end, is_truth, False, space, marks)
    return (cost if is_truth or not len(read) else sum_marks(marks[: len(read)])), False


@step
def kept_part(raw: Array, corrected: Array, space: Space) -> tuple[int, int]:
    """The start and stop of the part of a raw read that a shorter version stands for; the rest was trimmed."""
    if len(corrected) >= len(raw):
        return 0, len(raw)
    fewest, best = FAR, 0
    for start in range(len(raw) - len(corrected) + 1):
        mismatches = mark_mismatches(corrected, raw[start:], False, space.marks)
        if mismatches < fewest:
            fewest, best = mismatches, start
        if fewest == 0:
            break
    stop = best + len(corrected)
    if fewest > 1:
        cost, end = fill_band(corrected, raw, False, True, space)
        if cost < fewest:
            fewest, best, stop = cost, trace(corrected, raw, end, False, True, space, space.marks), end
    trimmed = len(raw) - (stop - best)
    may_be_deleted = fewest and 0 < trimmed <= MOST_DELETED
    if may_be_deleted and fill_band(corrected, raw, False, False, space)[0] < fewest + GAP_COST * trimmed:
        return 0, len(raw)
    return best, stop


@inline
def unrelated(edits: int, read: Array, target: Array) -> bool:
    return edits > UNRELATED_SHARE * max(len(read), len(target))
