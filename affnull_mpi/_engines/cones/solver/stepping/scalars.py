"""Arithmetic on the named tuple of scalars, whichever system's it is."""

from typing import Any

from numba import types
from numba.core.cgutils import gep, unpack_tuple
from numba.extending import intrinsic


@intrinsic
def moved(_: Any, scalars: Any, du: Any, rates: Any) -> Any:
    """scalars + du · rates, where the rates are a contiguous array."""

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        values, step, array = arguments
        slopes = context.make_array(rates)(context, builder, array).data
        sums = [
            builder.fadd(value, builder.fmul(step, builder.load(gep(builder, slopes, i))))
            for i, value in enumerate(unpack_tuple(builder, values))
        ]
        return context.make_tuple(builder, scalars, sums)

    return scalars(scalars, types.float64, rates), lower
