"""The values of a function on one domain, as the kernel computes with them.

The kernel is written once, in array notation. Given a `PackedBasis`, a domain's 16 values are a
single LLVM vector, which lives in registers and which LLVM splits to suit any processor. Given
any other basis they are an ordinary array. This module holds the few operations that differ:
each is defined for arrays, and then lowered for vectors.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import (
    intrinsic,
    lower_builtin,
    models,
    overload,
    register_model,
    type_callable,
)

from .._core.records import Array
from .basis import PACKED_NODES, Basis, PackedBasis


def load(basis: Basis, rows: Array, d: int) -> Array:
    """The values on domain d."""
    return np.asarray(rows[d])


def store(rows: Array, d: int, values: Array) -> None:
    """Set the values on domain d."""
    for i in range(len(values)):
        rows[d, i] = values[i]


def apply(matrix: Array, values: Array) -> Array:
    """The product of a matrix of the basis with the values."""
    return matrix @ values


def total(values: Array) -> float:
    """The sum of the values."""
    return float(values.sum())


def largest(values: Array) -> float:
    """The greatest value."""
    return float(values.max())


class _Packed(types.Type):  # type: ignore[misc]
    pass


_PACKED = _Packed("Packed")
_VECTOR = ir.VectorType(ir.DoubleType(), PACKED_NODES)
_LANE = ir.IntType(32)
_FUSABLE = ("contract",)  # a·b + c may be one instruction; nothing is reordered


@register_model(_Packed)
class _PackedModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


def _shuffle(builder: Any, vector: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.VectorType(_LANE, len(lanes))(lanes))


def _broadcast(context: Any, builder: Any, value: Any, numba_type: Any) -> Any:
    if numba_type == _PACKED:
        return value
    scalar = context.cast(builder, value, numba_type, types.float64)
    single = builder.insert_element(_VECTOR(ir.Undefined), scalar, _LANE(0))
    return _shuffle(builder, single, [0] * PACKED_NODES)


def _row_address(context: Any, builder: Any, array_type: Any, array: Any, row: Any) -> Any:
    data = context.make_array(array_type)(context, builder, array).data
    return builder.gep(builder.bitcast(data, _VECTOR.as_pointer()), [row])


def _unknown(builder: Any, address: Any) -> Any:
    """Hide an address from LLVM, which would hoist a matrix out of a loop and then spill it."""
    identity = ir.FunctionType(address.type, [address.type])
    return builder.asm(identity, "", "=r,0", [address], side_effect=True)


def _fold(builder: Any, vector: Any, combine: Callable[[Any, Any], Any]) -> Any:
    """Reduce a vector to a scalar by halves, so that every processor rounds alike."""
    while (half := vector.type.count // 2) > 0:
        lanes = list(range(2 * half))
        vector = combine(
            *(_shuffle(builder, vector, part) for part in (lanes[:half], lanes[half:]))
        )
    return builder.extract_element(vector, _LANE(0))


def _define_arithmetic(operation: Any, instruction: str) -> None:
    @type_callable(operation)
    def result_type(context: Any) -> Any:
        return lambda a, b: _PACKED if _PACKED in (a, b) else None

    @lower_builtin(operation, _Packed, _Packed)
    @lower_builtin(operation, _Packed, types.Number)
    @lower_builtin(operation, types.Number, _Packed)
    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        a, b = (
            _broadcast(context, builder, *pair)
            for pair in zip(arguments, signature.args, strict=True)
        )
        return getattr(builder, instruction)(a, b, flags=_FUSABLE)


_define_arithmetic(operator.add, "fadd")
_define_arithmetic(operator.sub, "fsub")
_define_arithmetic(operator.mul, "fmul")
_define_arithmetic(operator.truediv, "fdiv")


@intrinsic
def _load(_: Any, rows: Any, d: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_row_address(context, builder, rows, *arguments), align=8)

    return _PACKED(rows, types.intp), lower


@intrinsic
def _store(_: Any, rows: Any, d: Any, values: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _row_address(context, builder, rows, *arguments[:2]), align=8)

    return types.void(rows, types.intp, values), lower


@intrinsic
def _apply(_: Any, columns: Any, values: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        matrix, vector = arguments
        first = _unknown(builder, _row_address(context, builder, columns, matrix, _LANE(0)))
        # Two running sums, so that no multiply-add waits for the one before it.
        sums: list[Any] = []
        for j in range(PACKED_NODES):
            column = builder.load(builder.gep(first, [_LANE(j)]), align=8)
            term = builder.fmul(
                column, _shuffle(builder, vector, [j] * PACKED_NODES), flags=_FUSABLE
            )
            sums.append(term if j < 2 else builder.fadd(sums[j - 2], term, flags=_FUSABLE))
        return builder.fadd(sums[-2], sums[-1])

    return _PACKED(columns, values), lower


@intrinsic
def _total(_: Any, values: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _fold(builder, arguments[0], builder.fadd)

    return types.float64(values), lower


@intrinsic
def _largest(_: Any, values: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _fold(
            builder,
            arguments[0],
            lambda a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b),
        )

    return types.float64(values), lower


@intrinsic
def _item(_: Any, values: Any, index: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector, position = arguments
        return builder.extract_element(vector, builder.urem(position, position.type(PACKED_NODES)))

    return types.float64(values, types.intp), lower


# numba matches an overload's signature to its implementation's, annotations included, and a
# lambda can have none.
# mypy: allow-untyped-defs


@overload(load)
def _choose_load(basis, rows, d):
    if basis.instance_class is PackedBasis:
        return lambda basis, rows, d: _load(rows, d)
    return lambda basis, rows, d: rows[d]


@overload(store, strict=False)
def _choose_store(rows, d, values):
    return (lambda rows, d, values: _store(rows, d, values)) if values == _PACKED else store


@overload(apply, strict=False)
def _choose_apply(matrix, values):
    return (lambda matrix, values: _apply(matrix, values)) if values == _PACKED else apply


@overload(total, strict=False)
def _choose_total(values):
    return (lambda values: _total(values)) if values == _PACKED else total


@overload(largest, strict=False)
def _choose_largest(values):
    return (lambda values: _largest(values)) if values == _PACKED else largest


@overload(operator.getitem)
def _choose_item(values, index):
    return (lambda values, index: _item(values, index)) if values == _PACKED else None
