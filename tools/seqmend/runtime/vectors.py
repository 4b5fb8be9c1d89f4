"""Vectors of 32-bit lanes, for writing intrinsics. LLVM turns them into whatever the processor has."""

from collections.abc import Sequence
from typing import Any

from llvmlite import ir

from seqmend.runtime.bits import INT, LONG


def in_every_lane(builder: Any, value: Any, lanes: int) -> Any:
    kind = ir.VectorType(INT, lanes)
    first = builder.insert_element(kind(ir.Undefined), value, INT(0))
    return builder.shuffle_vector(first, kind(ir.Undefined), kind([0] * lanes))


def shifted_lanes(builder: Any, word: Any, shifts: Sequence[int]) -> Any:
    """The low 32 bits of a 64-bit word after each right shift, of less than 32."""
    low = in_every_lane(builder, builder.trunc(word, INT), len(shifts))
    high = in_every_lane(builder, builder.shl(builder.trunc(builder.lshr(word, LONG(32)), INT), INT(1)), len(shifts))
    from_high = builder.shl(high, high.type([31 - shift for shift in shifts]))
    return builder.or_(builder.lshr(low, low.type(list(shifts))), from_high)
