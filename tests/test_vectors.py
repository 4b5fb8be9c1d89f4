"""The intrinsics on vectors of bytes, each against a plain reference."""

import numpy as np
import pytest

from seqmend.compiler.jit import kernel
from seqmend.compiler.vectors import BYTE_LANES, MATCHED_BASES, bytes_below, bytes_equal, near_matches, pack_word

PLACES = 200


@kernel
def apply_all(codes, byte, word, most, found):
    for at in range(len(found)):
        found[at, 0], found[at, 1] = bytes_equal(codes, at, byte), bytes_below(codes, at, byte)
        found[at, 2], found[at, 3] = pack_word(codes, at), near_matches(codes, at, word, most)


def number(digits, bits):
    return sum(int(digit) << bits * place for place, digit in enumerate(digits))


@pytest.mark.parametrize("seed", range(6))
def test_each_lane_is_what_one_byte_gives(seed):
    rng, found = np.random.default_rng(seed), np.empty((PLACES, 4), np.uint64)
    codes, byte, most = rng.integers(0, 5, PLACES + BYTE_LANES + MATCHED_BASES, np.uint8), seed, 4 * seed
    wanted = codes[100:132] & 3
    apply_all(codes, byte, np.uint64(number(wanted, 2)), most, found)
    windows = np.lib.stride_tricks.sliding_window_view(codes & 3, MATCHED_BASES)
    is_near = (windows != wanted[:MATCHED_BASES]).sum(axis=1) <= most
    for at, row in enumerate(found.tolist()):
        lanes, near = codes[at : at + BYTE_LANES], is_near[at : at + BYTE_LANES]
        assert row == [number(lanes == byte, 1), number(lanes < byte, 1), number(lanes & 3, 2), number(near, 1)]
