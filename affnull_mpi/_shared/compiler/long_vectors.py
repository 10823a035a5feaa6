"""The values on a domain of a fixed grid: eight or more numbers in memory.

Each operation is one short loop. numba's own arrays would do the same, but make a run, and the
compile, half as long again. The length is not part of the type, so one kernel serves any number of
modes.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, make_attribute_wrapper, models, register_model

from . import packed
from .jit import compiled
from .memory import PACKED_NODES, FoldedMatrix
from .vector_pool import claim

_LANES = 8  # values handled at once, and so the least length
_BLOCK = ir.VectorType(ir.DoubleType(), _LANES)


class Long(types.Type):  # type: ignore[misc]
    pass


LONG = Long("Long")


@register_model(Long)
class _LongModel(models.StructModel):  # type: ignore[misc]
    def __init__(self, manager: Any, numba_type: Any) -> None:
        members = [
            ("owner", types.MemInfoPointer(types.float64)),  # null in a view of a row
            ("data", types.CPointer(types.float64)),
            ("size", types.intp),
        ]
        super().__init__(manager, numba_type, members)


make_attribute_wrapper(Long, "data", "data")
make_attribute_wrapper(Long, "size", "size")


def _allocate(context: Any, builder: Any, size: Any) -> Any:
    """With room to the end of a last row of 16."""
    vector = context.make_helper(builder, LONG)
    vector.owner, vector.data = claim(context, builder, builder.add(size, size.type(PACKED_NODES)))
    vector.size = size
    return vector


def _block(builder: Any, data: Any, start: Any) -> Any:
    return builder.bitcast(builder.gep(data, [start]), _BLOCK.as_pointer())


def _fill(builder: Any, data: Any, size: Any, block_at: Callable[[Any], Any]) -> None:
    """The last block overlaps the one before it, so that none runs past the end."""
    last = builder.sub(size, size.type(_LANES))
    with cgutils.for_range_slice(builder, size.type(0), size, size.type(_LANES)) as (index, _):
        start = builder.select(builder.icmp_signed("<", index, last), index, last)
        builder.store(block_at(start), _block(builder, data, start), align=8)


def _reader(context: Any, builder: Any, value: Any, numba_type: Any) -> Callable[[Any], Any]:
    """What gives the block of an operand that starts at an index."""
    if numba_type != LONG:
        block = packed.broadcast(context, builder, value, numba_type, _LANES)
        return lambda start: block
    data = context.make_helper(builder, LONG, value).data
    return lambda start: builder.load(_block(builder, data, start), align=8)


def _emit(instruction: str, context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    def define(builder: Any, *operands: Any) -> Any:
        a, b = (
            _reader(context, builder, *pair) for pair in zip(operands, signature.args, strict=True)
        )
        size = context.make_helper(builder, LONG, operands[signature.args.index(LONG)]).size
        result, operation = _allocate(context, builder, size), getattr(builder, instruction)
        _fill(builder, result.data, size, lambda start: operation(a(start), b(start)))
        return result._getvalue()

    name = ".".join(map(str, ("affnull", instruction, *signature.args)))
    return _shared_call(builder, name, define, context.get_value_type(LONG), arguments)


def _shared_call(builder: Any, name: str, define: Any, returns: Any, arguments: Any) -> Any:
    """Call a function that is defined once: a copy at every use would be slow to compile."""
    kind = ir.FunctionType(returns, [argument.type for argument in arguments])
    function = cgutils.get_or_insert_function(builder.module, kind, name)
    if function.is_declaration:
        function.linkage = "linkonce_odr"
        function.attributes.add("noinline")
        body = ir.IRBuilder(function.append_basic_block())
        body.ret(define(body, *function.args))
    return builder.call(function, arguments)


packed.define_arithmetic(LONG, _emit)


def _row(context: Any, builder: Any, array_type: Any, array: Any, d: Any) -> Any:
    rows = context.make_array(array_type)(context, builder, array)
    view = context.make_helper(builder, LONG)
    view.size = builder.extract_value(rows.shape, 1)
    view.data = builder.gep(rows.data, [builder.mul(d, view.size)])
    return view


@intrinsic
def load(_: Any, rows: Any, d: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _row(context, builder, rows, *arguments)._getvalue()

    return LONG(rows, types.intp), lower


@intrinsic
def store(_: Any, rows: Any, d: Any, values: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        row = _row(context, builder, rows, *arguments[:2])
        _fill(builder, row.data, row.size, _reader(context, builder, arguments[2], LONG))

    return types.void(rows, types.intp, values), lower


def _reduction(combine: packed.Combine) -> Any:
    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = context.make_helper(builder, LONG, arguments[0])
        block_at, index = _reader(context, builder, arguments[0], LONG), vector.size.type
        whole = builder.and_(vector.size, index(-_LANES))

        def accumulated(first: Any, start: Any, stop: Any, step: int, at: Any) -> Any:
            so_far = cgutils.alloca_once_value(builder, first)
            with cgutils.for_range_slice(builder, start, stop, index(step)) as (i, _):
                builder.store(combine(builder, builder.load(so_far), at(i)), so_far)
            return builder.load(so_far)

        blocks = accumulated(block_at(index(0)), index(_LANES), whole, _LANES, block_at)
        return accumulated(
            packed.fold(builder, blocks, combine),
            *(whole, vector.size, 1),
            lambda i: builder.load(builder.gep(vector.data, [i])),
        )

    return intrinsic(lambda _, values: (types.float64(values), lower))


total, largest = _reduction(ir.IRBuilder.fadd), _reduction(packed.greater)


@intrinsic
def _empty(_: Any, size: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _allocate(context, builder, *arguments)._getvalue()

    return LONG(types.intp), lower


@intrinsic
def _keep(_: Any, vectors: Any) -> Any:
    """numba frees a vector after its last mention, though a pointer to its data may live on."""
    return types.void(vectors), lambda *lowering: None


@compiled
def item(values: Any, index: int) -> Any:
    value = values.data[index + values.size if index < 0 else index]
    _keep(values)
    return value


@compiled
def apply(matrix: FoldedMatrix, values: Any) -> Any:
    size, half = values.size, (values.size + 1) // 2
    parts, direct, mirrored = _empty(2 * half), _empty(size), _empty(size)
    f, part, y, y_mirrored = values.data, parts.data, direct.data, mirrored.data
    for j in range(half):
        part[j], part[half + j] = f[j] + f[size - 1 - j], f[j] - f[size - 1 - j]
    columns = matrix.columns
    for panel in range(len(columns) // (2 * half)):
        first = 2 * half * panel
        even = packed.load(columns, first) * part[0]
        odd = packed.load(columns, first + 1) * part[half]
        for j in range(1, half):
            even = even + packed.load(columns, first + 2 * j) * part[j]
            odd = odd + packed.load(columns, first + 2 * j + 1) * part[half + j]
        packed.store(y, panel, even + odd)
        packed.store(y_mirrored, panel, even - odd)
    if matrix.sign != 0:
        end, slope, t = y[half], y[half + 1], load(matrix.t, 0).data
        for i in range(size - half):
            y[size - 1 - i] = matrix.sign * y_mirrored[i] + (end - slope * t[i])
        if matrix.averages:
            y[0] = f[0]
            for i in range(1, size):
                y[i] /= t[i]
    _keep((values, parts, mirrored))
    return direct
