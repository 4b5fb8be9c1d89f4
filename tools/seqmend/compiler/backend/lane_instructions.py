"""The type, operators and intrinsics that compiler/lanes.py declares."""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from seqmend.compiler import lanes
from seqmend.compiler.backend.instructions import INT, LONG, byte_address, implements
from seqmend.compiler.backend.vector_instructions import in_every_lane
from seqmend.compiler.lanes import WORD_LANES

VECTOR = ir.VectorType(LONG, WORD_LANES)
INSTRUCTIONS: dict[Any, Callable[..., Any]] = {
    operator.add: ir.IRBuilder.add,
    operator.and_: ir.IRBuilder.and_,
    operator.or_: ir.IRBuilder.or_,
    operator.lshift: ir.IRBuilder.shl,
    operator.rshift: ir.IRBuilder.lshr,
    operator.lt: lambda builder, *pair: builder.sext(builder.icmp_unsigned("<", *pair), VECTOR),
    operator.eq: lambda builder, *pair: builder.sext(builder.icmp_unsigned("==", *pair), VECTOR),
}


class LanesType(types.Type):
    pass


LANES = LanesType("Lanes")
register_model(LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, VECTOR))


def shuffled(builder: Any, first: Any, second: Any, picks: list[int]) -> Any:
    return builder.shuffle_vector(first, second, ir.VectorType(INT, len(picks))(picks))


def as_vector(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    if kind == LANES:
        return value
    return in_every_lane(builder, context.cast(builder, value, kind, types.uint64), WORD_LANES)


def result_type(left: Any, right: Any) -> Any:
    return LANES if LANES in (left, right) else None


def define_operator(function: Any, instruction: Callable[..., Any]) -> None:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        operands = zip(args, signature.args, strict=True)
        return instruction(builder, *(as_vector(context, builder, *operand) for operand in operands))

    type_callable(function)(lambda context: result_type)
    for operands in (LanesType, LanesType), (LanesType, types.Integer), (types.Integer, LanesType):
        lower_builtin(function, *operands)(generate)


for definition in INSTRUCTIONS.items():
    define_operator(*definition)


@implements(lanes.lanes_from)
def lanes_from(typing_context: Any, first: Any, step: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        firsts, steps = (as_vector(context, builder, value, types.int64) for value in args)
        return builder.add(firsts, builder.mul(steps, VECTOR(list(range(WORD_LANES)))))

    return LANES(types.int64, types.int64), generate


@implements(lanes.in_lanes)
def in_lanes(typing_context: Any, words: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vectors = [as_vector(context, builder, word, words.dtype) for word in cgutils.unpack_tuple(builder, args[0])]
        return context.make_tuple(builder, signature.return_type, vectors)

    return types.UniTuple(LANES, len(words))(words), generate


@implements(lanes.choose)
def choose(typing_context: Any, condition: Any, if_true: Any, if_false: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.select(builder.icmp_signed("<", args[0], VECTOR([0] * WORD_LANES)), args[1], args[2])

    return LANES(LANES, LANES, LANES), generate


def address_of_words(context: Any, builder: Any, array_type: Any, array: Any, at: Any, vector: Any) -> Any:
    address = byte_address(context, builder, array_type, array, builder.shl(at, LONG(3)), LONG(8 * vector.count))
    return builder.bitcast(address, vector.as_pointer())


@implements(lanes.load_lanes)
def load_lanes(typing_context: Any, flat: Any, at: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(address_of_words(context, builder, flat, args[0], args[1], VECTOR), align=8)

    return LANES(flat, types.int64), generate


@implements(lanes.store_lanes)
def store_lanes(typing_context: Any, flat: Any, at: Any, words: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], address_of_words(context, builder, flat, args[0], args[1], VECTOR), align=8)

    return types.void(flat, types.int64, LANES), generate


@implements(lanes.store_rows)
def store_rows(typing_context: Any, flat: Any, at: Any, columns: Any, last_column: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        vectors = [*cgutils.unpack_tuple(builder, args[2]), args[3]]
        picks = [column * WORD_LANES + lane for lane in range(WORD_LANES) for column in range(len(vectors))]
        while len(vectors) > 2:  # end to end, since a shuffle takes two
            pairs = zip(vectors[::2], [*vectors[1::2], vectors[-1]], strict=False)
            vectors = [shuffled(builder, *pair, list(range(2 * pair[0].type.count))) for pair in pairs]
        rows = shuffled(builder, vectors[0], vectors[1], picks)
        builder.store(rows, address_of_words(context, builder, flat, args[0], args[1], rows.type), align=8)

    return types.void(flat, types.int64, columns, LANES), generate
