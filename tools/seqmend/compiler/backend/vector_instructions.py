"""The code of the intrinsics that compiler/vectors.py declares. LLVM turns it into whatever the processor has."""

from collections.abc import Sequence
from typing import Any

from llvmlite import ir
from numba import types

from seqmend.compiler import vectors
from seqmend.compiler.backend.instructions import BYTE, INT, LONG, byte_address, call, implements
from seqmend.compiler.vectors import BYTE_LANES, LANES, MATCHED_BASES, RUN_LANES

BYTES = ir.VectorType(BYTE, BYTE_LANES)
GATHERING = 0x01041040  # a product with this has the two lowest bits of each of four bytes in its highest


def in_every_lane(builder: Any, value: Any, lanes: int) -> Any:
    kind = ir.VectorType(value.type, lanes)
    first = builder.insert_element(kind(ir.Undefined), value, INT(0))
    return builder.shuffle_vector(first, kind(ir.Undefined), ir.VectorType(INT, lanes)([0] * lanes))


def shifted_lanes(builder: Any, word: Any, shifts: Sequence[int]) -> Any:
    """The low 32 bits of a 64-bit word after each right shift, of less than 32."""
    low = in_every_lane(builder, builder.trunc(word, INT), len(shifts))
    high = in_every_lane(builder, builder.shl(builder.trunc(builder.lshr(word, LONG(32)), INT), INT(1)), len(shifts))
    from_high = builder.shl(high, high.type([31 - shift for shift in shifts]))
    return builder.or_(builder.lshr(low, low.type(list(shifts))), from_high)


def address_of_lanes(context: Any, builder: Any, array_type: Any, array: Any, at: Any, lanes: int) -> Any:
    address = byte_address(context, builder, array_type, array, builder.shl(at, LONG(2)), LONG(4 * lanes))
    return builder.bitcast(address, ir.VectorType(INT, lanes).as_pointer())


@implements(vectors.changes_after)
def changes_after(typing_context: Any, values: Any, at: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        places = args[1], builder.add(args[1], LONG(1))
        addresses = (address_of_lanes(context, builder, values, args[0], place, RUN_LANES) for place in places)
        differs = builder.icmp_unsigned("!=", *(builder.load(address, align=4) for address in addresses))
        return builder.zext(builder.bitcast(differs, INT), LONG)

    return types.uint64(values, types.int64), generate


@implements(vectors.least_of_lanes)
def least_of_lanes(typing_context: Any, values: Any, at: Any, count: Any, key: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        lanes = builder.load(address_of_lanes(context, builder, values, args[0], args[1], LANES), align=4)
        wanted = builder.icmp_signed("<", lanes.type(list(range(LANES))), in_every_lane(builder, args[2], LANES))
        differences = builder.xor(lanes, in_every_lane(builder, args[3], LANES))
        candidates = builder.select(wanted, differences, lanes.type([-1] * LANES))
        return call(builder, f"llvm.vector.reduce.umin.v{LANES}i32", INT, candidates)

    return types.uint32(values, types.int64, types.int32, types.uint32), generate


@implements(vectors.store_hashes)
def store_hashes(
    typing_context: Any, hashes: Any, at: Any, word: Any, flipped: Any, mask: Any, salt: Any, spread: Any
) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        shifts = [2 * lane for lane in range(LANES)]
        masks, salts, spreads = (in_every_lane(builder, value, LANES) for value in args[4:])
        forward = builder.and_(shifted_lanes(builder, args[2], shifts), masks)
        reverse = builder.and_(shifted_lanes(builder, args[3], shifts[::-1]), masks)
        least = builder.select(builder.icmp_unsigned("<", forward, reverse), forward, reverse)
        hashed = builder.mul(builder.xor(least, salts), spreads)
        builder.store(hashed, address_of_lanes(context, builder, hashes, args[0], args[1], LANES), align=4)

    return types.void(hashes, types.int64, types.uint64, types.uint64, *[types.uint32] * 3), generate


def load_bytes(context: Any, builder: Any, array_type: Any, array: Any, at: Any) -> Any:
    address = byte_address(context, builder, array_type, array, at, LONG(BYTE_LANES))
    return builder.load(builder.bitcast(address, BYTES.as_pointer()), align=1)


def compared(builder: Any, relation: str, lanes: Any, byte: Any) -> Any:
    """A word with a bit for each lane."""
    holds = builder.icmp_signed(relation, lanes, in_every_lane(builder, byte, BYTE_LANES))
    return builder.zext(builder.bitcast(holds, INT), LONG)


def comparison(relation: str, values: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return compared(builder, relation, load_bytes(context, builder, values, args[0], args[1]), args[2])

    return types.uint64(values, types.int64, types.uint8), generate


@implements(vectors.bytes_equal)
def bytes_equal(typing_context: Any, values: Any, at: Any, byte: Any) -> Any:
    return comparison("==", values)


@implements(vectors.bytes_below)
def bytes_below(typing_context: Any, values: Any, at: Any, bound: Any) -> Any:
    return comparison("<", values)


def load_bases(context: Any, builder: Any, array_type: Any, array: Any, at: Any) -> Any:
    return builder.and_(load_bytes(context, builder, array_type, array, at), BYTES([3] * BYTE_LANES))


@implements(vectors.pack_word)
def pack_word(typing_context: Any, codes: Any, at: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        fours = builder.bitcast(load_bases(context, builder, codes, args[0], args[1]), ir.VectorType(INT, 8))
        packed = builder.lshr(builder.mul(fours, fours.type([GATHERING] * 8)), fours.type([24] * 8))
        return builder.bitcast(builder.trunc(packed, ir.VectorType(BYTE, 8)), LONG)

    return types.uint64(codes, types.int64), generate


@implements(vectors.near_matches)
def near_matches(typing_context: Any, codes: Any, at: Any, word: Any, most: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        mismatches = BYTES([MATCHED_BASES] * BYTE_LANES)
        for offset in range(MATCHED_BASES):
            base = builder.and_(builder.trunc(builder.lshr(args[2], LONG(2 * offset)), BYTE), BYTE(3))
            bases = load_bases(context, builder, codes, args[0], builder.add(args[1], LONG(offset)))
            is_same = builder.icmp_signed("==", bases, in_every_lane(builder, base, BYTE_LANES))
            mismatches = builder.add(mismatches, builder.sext(is_same, BYTES))
        return compared(builder, "<=", mismatches, args[3])

    return types.uint64(codes, types.int64, types.uint64, types.uint8), generate
