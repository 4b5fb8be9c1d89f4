"""The code of the intrinsics that compiler/intrinsics.py declares."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.cpython.unsafe.tuple import tuple_setitem
from numba.extending import intrinsic

from seqmend.compiler import intrinsics
from seqmend.compiler.backend.bounds import check_bounds
from seqmend.compiler.functions import Compiled

BYTE, INT, LONG, FLOAT = ir.IntType(8), ir.IntType(32), ir.IntType(64), ir.FloatType()

implementations: dict[Compiled, Any] = {intrinsics.with_item: tuple_setitem}


def implements(declared: Compiled) -> Callable[[Callable[..., Any]], Any]:
    return lambda function: implementations.setdefault(declared, intrinsic(function))


@implements(intrinsics.popcount)
def popcount(typing_context: Any, word: Any) -> Any:
    return types.int64(types.uint64), lambda context, builder, signature, args: builder.ctpop(args[0])


@implements(intrinsics.trailing_zeros)
def trailing_zeros(typing_context: Any, word: Any) -> Any:
    defined_at_zero = cgutils.false_bit
    return types.int64(types.uint64), lambda context, builder, signature, args: builder.cttz(args[0], defined_at_zero)


@implements(intrinsics.leading_zeros)
def leading_zeros(typing_context: Any, word: Any) -> Any:
    defined_at_zero = cgutils.false_bit
    return types.int64(types.uint64), lambda context, builder, signature, args: builder.ctlz(args[0], defined_at_zero)


@implements(intrinsics.swap_bytes)
def swap_bytes(typing_context: Any, word: Any) -> Any:
    return types.uint64(types.uint64), lambda context, builder, signature, args: builder.bswap(args[0])


def call(builder: Any, name: str, result_type: Any, *arguments: Any) -> Any:
    """A function of LLVM's or of the C library."""
    function_type = ir.FunctionType(result_type, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, function_type, name), arguments)


def byte_address(context: Any, builder: Any, array_type: Any, array: Any, offset: Any, span: Any = None) -> Any:
    """A pointer `offset` bytes into an array. With bounds checks on, the `span` bytes there must lie inside it."""
    fields = context.make_array(array_type)(context, builder, array)
    if span is not None:
        limit = builder.add(builder.mul(fields.nitems, fields.itemsize), LONG(1))
        check_bounds(context, builder, offset, limit)
        check_bounds(context, builder, builder.add(offset, span), limit)
    return builder.gep(builder.bitcast(fields.data, BYTE.as_pointer()), [offset])


@implements(intrinsics.prefetch)
def prefetch(typing_context: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        offset = builder.mul(args[1], LONG(context.get_abi_sizeof(context.get_data_type(array.dtype))))
        address = byte_address(context, builder, array, args[0], offset)
        for_reading, keep_in_all_caches, is_data = INT(0), INT(3), INT(1)
        call(builder, "llvm.prefetch.p0", ir.VoidType(), address, for_reading, keep_in_all_caches, is_data)

    return types.void(array, types.int64), generate


@implements(intrinsics.load_word)
def load_word(typing_context: Any, array: Any, offset: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address = byte_address(context, builder, array, args[0], args[1], LONG(8))
        return builder.load(builder.bitcast(address, LONG.as_pointer()), align=1)

    return types.uint64(array, types.int64), generate


@implements(intrinsics.store_word)
def store_word(typing_context: Any, array: Any, offset: Any, word: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        address = byte_address(context, builder, array, args[0], args[1], LONG(8))
        builder.store(args[2], builder.bitcast(address, LONG.as_pointer()), align=1)

    return types.void(array, types.int64, types.uint64), generate


@implements(intrinsics.move_bytes)
def move_bytes(typing_context: Any, target: Any, to: Any, source: Any, start: Any, size: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        destination = byte_address(context, builder, target, args[0], args[1], args[4])
        origin = byte_address(context, builder, source, args[2], args[3], args[4])
        cgutils.raw_memmove(builder, destination, origin, args[4], 1)

    return types.void(target, types.int64, source, types.int64, types.int64), generate


@implements(intrinsics.find_byte)
def find_byte(typing_context: Any, text: Any, byte: Any, start: Any, stop: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        size = builder.sub(args[3], args[2])
        address = byte_address(context, builder, text, args[0], args[2], size)
        found = builder.ptrtoint(call(builder, "memchr", address.type, address, args[1], size), LONG)
        position = builder.add(args[2], builder.sub(found, builder.ptrtoint(address, LONG)))
        return builder.select(builder.icmp_unsigned("==", found, LONG(0)), LONG(-1), position)

    return types.int64(text, types.int32, types.int64, types.int64), generate


@implements(intrinsics.weigh)
def weigh(typing_context: Any, inputs: Any, weights: Any, outputs: Any) -> Any:
    rows, units = weights.shape
    if (inputs.shape, outputs.shape) != ((rows - 1,), (units,)):
        return None
    row_type, spread = ir.VectorType(FLOAT, units), ir.Constant(ir.VectorType(INT, units), None)

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        def address(argument: int, item: int, kind: Any) -> Any:
            start = byte_address(context, builder, signature.args[argument], args[argument], LONG(4 * item))
            return builder.bitcast(start, kind.as_pointer())

        sums = [builder.load(address(1, (rows - 1) * units, row_type), align=4), row_type(None)]
        for row in range(rows - 1):  # into two sums, since each addition waits for the last
            value = builder.insert_element(row_type(None), builder.load(address(0, row, FLOAT), align=4), INT(0))
            factors = builder.load(address(1, row * units, row_type), align=4)
            product = builder.fmul(builder.shuffle_vector(value, value, spread), factors)
            sums[row % 2] = builder.fadd(sums[row % 2], product)
        builder.store(builder.fadd(*sums), address(2, 0, row_type), align=4)

    return types.void(inputs, weights, outputs), generate


@implements(intrinsics.read_bytes)
def read_bytes(typing_context: Any, descriptor: Any, target: Any, to: Any, offset: Any, size: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address = byte_address(context, builder, target, args[1], args[2], args[4])
        return call(builder, "pread", LONG, args[0], address, args[4], args[3])

    return types.int64(types.int32, target, types.int64, types.int64, types.int64), generate


@implements(intrinsics.print_number)
def print_number(typing_context: Any, text: Any, to: Any, number: Any) -> Any:
    kind, form = (types.float64, "%g") if isinstance(number, types.Float) else (types.int64, "%lld")

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        room = LONG(intrinsics.NUMBER_BYTES)
        address = byte_address(context, builder, text, args[0], args[1], room)
        return builder.add(args[1], builder.sext(cgutils.snprintf(builder, address, room, form, args[2]), LONG))

    return types.int64(text, types.int64, kind), generate
