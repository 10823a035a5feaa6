"""The 16 values of an adaptive domain as one LLVM vector.

It lives in registers, and LLVM splits it to suit any processor. `simd` says what each operation
means.
"""

import operator
from collections.abc import Callable
from functools import partial, reduce
from typing import Any

from llvmlite import ir
from numba import types
from numba.core.cgutils import get_or_insert_function
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from .memory import INPUT_SWAPS, OUTPUT_SWAPS, PACKED_NODES

Combine = Callable[[Any, Any, Any], Any]  # of a builder and two values


class Packed(types.Type):  # type: ignore[misc]
    pass


PACKED = Packed("Packed")
VECTOR = ir.VectorType(ir.DoubleType(), PACKED_NODES)
LANE = ir.IntType(32)
FUSABLE = ("contract",)  # a·b + c may be one instruction; nothing is reordered


@register_model(Packed)
class _PackedModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, VECTOR)


def shuffle(builder: Any, vector: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.VectorType(LANE, len(lanes))(lanes))


def broadcast(
    context: Any, builder: Any, value: Any, numba_type: Any, lanes: int = PACKED_NODES
) -> Any:
    """A number in every lane. A vector stays as it is."""
    if numba_type == PACKED:
        return value
    scalar = context.cast(builder, value, numba_type, types.float64)
    single = builder.insert_element(VECTOR(ir.Undefined), scalar, LANE(0))
    return shuffle(builder, single, [0] * lanes)


def row_address(context: Any, builder: Any, array_type: Any, array: Any, row: Any) -> Any:
    """In an array, or in the memory at a pointer, taken as rows of 16."""
    if isinstance(array_type, types.Array):
        array = context.make_array(array_type)(context, builder, array).data
    return builder.gep(builder.bitcast(array, VECTOR.as_pointer()), [row])


def _unknown(builder: Any, address: Any) -> Any:
    """Hide an address from LLVM, which would hoist a matrix out of a loop and then spill it."""
    identity = ir.FunctionType(address.type, [address.type])
    return builder.asm(identity, "", "=r,0", [address], side_effect=True)


def fold(builder: Any, vector: Any, combine: Combine) -> Any:
    """Reduce a vector to a scalar by halves, so that every processor rounds alike."""
    while (half := vector.type.count // 2) > 0:
        lanes = list(range(2 * half))
        vector = combine(
            builder, *(shuffle(builder, vector, part) for part in (lanes[:half], lanes[half:]))
        )
    return builder.extract_element(vector, LANE(0))


def greater(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", a, b), a, b)


def define_arithmetic(vector: Any, emit: Callable[[str, Any, Any, Any, Any], Any]) -> None:
    """Give a type + − × and ÷, with itself and with real numbers.

    `emit` takes the name of an LLVM instruction, and then what numba passes to a lowering.
    """

    def result_type(a: Any, b: Any) -> Any:
        real = all(x == vector or isinstance(x, types.Float | types.Integer) for x in (a, b))
        return vector if real and vector in (a, b) else None

    def define(operation: Any, instruction: str) -> None:
        type_callable(operation)(lambda context: result_type)
        for operands in ((vector, vector), (vector, types.Number), (types.Number, vector)):
            lower_builtin(operation, *operands)(lambda *lowering: emit(instruction, *lowering))

    define(operator.add, "fadd")
    define(operator.sub, "fsub")
    define(operator.mul, "fmul")
    define(operator.truediv, "fdiv")


def _emit(instruction: str, context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    a, b = (
        broadcast(context, builder, *pair) for pair in zip(arguments, signature.args, strict=True)
    )
    return getattr(builder, instruction)(a, b, flags=FUSABLE)


define_arithmetic(PACKED, _emit)


@intrinsic
def load(_: Any, rows: Any, d: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(row_address(context, builder, rows, *arguments), align=8)

    return PACKED(rows, types.intp), lower


@intrinsic
def store(_: Any, rows: Any, d: Any, values: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], row_address(context, builder, rows, *arguments[:2]), align=8)

    return types.void(rows, types.intp, values), lower


@intrinsic
def apply(_: Any, diagonals: Any, values: Any) -> Any:
    """`memory.packed_matrix` explains the sum."""

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        matrix, vector = arguments
        first = _unknown(builder, row_address(context, builder, diagonals, matrix, LANE(0)))
        rows = (builder.load(builder.gep(first, [LANE(j)]), align=8) for j in range(PACKED_NODES))
        add, times = (partial(one, flags=FUSABLE) for one in (builder.fadd, builder.fmul))

        def swapped(values: Any, bits: int) -> Any:
            return shuffle(builder, values, [lane ^ bits for lane in range(PACKED_NODES)])

        inputs = [swapped(vector, a) for a in INPUT_SWAPS]
        sums = [
            swapped(reduce(add, (times(next(rows), x) for x in inputs)), b) for b in OUTPUT_SWAPS
        ]
        return add(add(*sums[:2]), add(*sums[2:]))

    return PACKED(diagonals, values), lower


@intrinsic
def total(_: Any, values: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return fold(builder, arguments[0], ir.IRBuilder.fadd)

    return types.float64(values), lower


@intrinsic
def largest(_: Any, values: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return fold(builder, arguments[0], greater)

    return types.float64(values), lower


@intrinsic
def within(_: Any, values: Any, bound: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector, limit = arguments[0], broadcast(context, builder, arguments[1], types.float64)
        kind = ir.FunctionType(VECTOR, [VECTOR])
        fabs = get_or_insert_function(builder.module, kind, f"llvm.fabs.v{PACKED_NODES}f64")
        size = builder.call(fabs, [vector])
        beyond = builder.fcmp_unordered(">", size, limit)
        bits = ir.IntType(PACKED_NODES)
        return builder.icmp_unsigned("==", builder.bitcast(beyond, bits), bits(0))

    return types.boolean(values, types.float64), lower


@intrinsic
def item(_: Any, values: Any, index: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector, position = arguments
        return builder.extract_element(vector, builder.urem(position, position.type(PACKED_NODES)))

    return types.float64(values, types.intp), lower


@intrinsic
def replaced(_: Any, values: Any, index: Any, value: Any) -> Any:
    """The same values, but for one."""

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector, position, number = arguments
        return builder.insert_element(vector, number, position)

    return PACKED(values, types.intp, types.float64), lower
