"""A complex field on an adaptive domain, as a pair of packed vectors.

With the functions here, and those of `simd`, one text of the equations compiles for a real field
and for a complex one. Each is stated for arrays, and compiled code gets the version for its type.
"""

import operator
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

from ..._core.records import Array
from . import packed
from .memory import PACKED_NODES, Values
from .packed import FUSABLE, LANE, PACKED, VECTOR
from .simd import apply, load, store, total


def parts(values: Values) -> tuple[Array, Array]:
    """The real and the imaginary part."""
    return values.real, values.imag


def dot(a: Values, b: Values) -> Array:
    """Re(a* b)"""
    return np.asarray((a.conj() * b).real)


def cross(a: Values, b: Values) -> Array:
    """Im(a* b)"""
    return np.asarray((a.conj() * b).imag)


def times_i(values: Values) -> Values:
    """i · values. A real field is never turned, and gets zero."""
    return 1j * values


def is_complex(rows: Values) -> bool:
    """A constant of the kernel, so that the terms in the charge cost a real field nothing."""
    return np.iscomplexobj(rows)


class _Complex(types.Type):  # type: ignore[misc]
    pass


_COMPLEX = _Complex("PackedComplex")
_PAIR = ir.ArrayType(VECTOR, 2)
_INTERLEAVED = ir.VectorType(ir.DoubleType(), 2 * PACKED_NODES)  # as NumPy stores a row


@register_model(_Complex)
class _ComplexModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _PAIR)


def _joined(builder: Any, real: Any, imaginary: Any) -> Any:
    return builder.insert_value(builder.insert_value(_PAIR(ir.Undefined), real, 0), imaginary, 1)


def _split(context: Any, builder: Any, value: Any, kind: Any) -> tuple[Any, Any]:
    """Of any operand. A real one has None for its imaginary part."""
    if kind == _COMPLEX:
        return builder.extract_value(value, 0), builder.extract_value(value, 1)
    if isinstance(kind, types.Complex):
        both = (builder.extract_value(value, part) for part in (0, 1))
        return tuple(packed.broadcast(context, builder, part, types.float64) for part in both)
    return packed.broadcast(context, builder, value, kind), None


def _sum(builder: Any, instruction: str, a: Any, b: Any) -> Any:
    if b is None:
        return a
    return getattr(builder, instruction)(VECTOR(None) if a is None else a, b, flags=FUSABLE)


def _arithmetic(builder: Any, instruction: str, a: Any, b: Any) -> Any:
    if instruction != "fmul":
        return _joined(
            builder, *(_sum(builder, instruction, x, y) for x, y in zip(a, b, strict=True))
        )
    rr, ri, ir_, ii = (x and y and builder.fmul(x, y, flags=FUSABLE) for x in a for y in b)
    return _joined(builder, _sum(builder, "fsub", rr, ii), _sum(builder, "fadd", ri, ir_))


def _result_type(a: Any, b: Any) -> Any:
    known = all(x in (_COMPLEX, PACKED) or isinstance(x, types.Number) for x in (a, b))
    scaled = PACKED in (a, b) and any(isinstance(x, types.Complex) for x in (a, b))
    return _COMPLEX if known and (scaled or _COMPLEX in (a, b)) else None


def _define(operation: Any, instruction: str) -> None:
    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pairs = zip(arguments, signature.args, strict=True)
        return _arithmetic(builder, instruction, *(_split(context, builder, *x) for x in pairs))

    type_callable(operation)(lambda context: _result_type)
    lower_builtin(operation, _COMPLEX, _COMPLEX)(lower)
    for pair in (_COMPLEX, PACKED), (_COMPLEX, types.Number), (PACKED, types.Complex):
        lower_builtin(operation, *pair)(lower)
        lower_builtin(operation, *pair[::-1])(lower)


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")


def _row_address(context: Any, builder: Any, kind: Any, rows: Any, d: Any) -> Any:
    address = packed.row_address(context, builder, kind, rows, builder.add(d, d))
    return builder.bitcast(address, _INTERLEAVED.as_pointer())


@intrinsic
def _load(_: Any, rows: Any, d: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        row = builder.load(_row_address(context, builder, rows, *arguments), align=8)
        lanes = list(range(2 * PACKED_NODES))
        return _joined(builder, *(packed.shuffle(builder, row, lanes[i::2]) for i in (0, 1)))

    return _COMPLEX(rows, types.intp), lower


@intrinsic
def _store(_: Any, rows: Any, d: Any, values: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        lanes = [node + part for node in range(PACKED_NODES) for part in (0, PACKED_NODES)]
        pair = _split(context, builder, arguments[2], values)
        row = builder.shuffle_vector(*pair, ir.VectorType(LANE, len(lanes))(lanes))
        builder.store(row, _row_address(context, builder, rows, *arguments[:2]), align=8)

    return types.void(rows, types.intp, values), lower


@intrinsic
def _parts(_: Any, values: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return arguments[0]  # a tuple of two vectors is laid out alike

    return types.UniTuple(PACKED, 2)(values), lower


@intrinsic
def _pair(_: Any, real: Any, imaginary: Any) -> Any:
    return _COMPLEX(PACKED, PACKED), lambda _, builder, __, pair: _joined(builder, *pair)


# numba matches an overload's signature to its implementation's, annotations included, and a
# lambda can have none.
# mypy: allow-untyped-defs


@overload(load)
def _choose_load(basis, rows, d):
    return (lambda basis, rows, d: _load(rows, d)) if rows.dtype == types.complex128 else None


@overload(store)
def _choose_store(rows, d, values):
    return (lambda rows, d, values: _store(rows, d, values)) if values == _COMPLEX else None


@overload(apply, jit_options={"forceinline": True})
def _choose_apply(matrix, values):
    def by_parts(matrix, values):
        real, imaginary = _parts(values)
        return _pair(packed.apply(matrix, real), packed.apply(matrix, imaginary))

    return by_parts if values == _COMPLEX else None


@overload(total)
def _choose_total(values):
    if values == _COMPLEX:
        return lambda values: complex(total(_parts(values)[0]), total(_parts(values)[1]))


@overload(operator.getitem)
def _choose_item(values, index):
    if values == _COMPLEX:
        return lambda values, index: complex(_parts(values)[0][index], _parts(values)[1][index])


@overload(parts)
def _choose_parts(values):
    return (
        (lambda values: _parts(values))
        if values == _COMPLEX
        else lambda values: (values, 0 * values)
    )


@overload(dot)
def _choose_dot(a, b):
    if a == _COMPLEX:
        return lambda a, b: _parts(a)[0] * _parts(b)[0] + _parts(a)[1] * _parts(b)[1]
    return lambda a, b: a * b


@overload(cross)
def _choose_cross(a, b):
    if a == _COMPLEX:
        return lambda a, b: _parts(a)[0] * _parts(b)[1] - _parts(a)[1] * _parts(b)[0]
    return lambda a, b: 0 * a


@overload(times_i)
def _choose_times_i(values):
    if values == _COMPLEX:
        return lambda values: _pair(0 - _parts(values)[1], _parts(values)[0])
    return lambda values: 0 * values


@overload(is_complex)
def _choose_is_complex(rows):
    answer = rows.dtype == types.complex128
    return lambda rows: answer
