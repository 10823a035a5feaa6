"""Arithmetic on the named tuple of scalars, whichever system's it is."""

from typing import Any

from numba import types
from numba.core.cgutils import unpack_tuple
from numba.extending import intrinsic


@intrinsic
def moved(_: Any, scalars: Any, du: Any, rates: Any) -> Any:
    """scalars + du · rates"""

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        values, step, slopes = arguments
        pairs = zip(unpack_tuple(builder, values), unpack_tuple(builder, slopes), strict=True)
        sums = [builder.fadd(value, builder.fmul(step, slope)) for value, slope in pairs]
        return context.make_tuple(builder, scalars, sums)

    return scalars(scalars, types.float64, scalars), lower
