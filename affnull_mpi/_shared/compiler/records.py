"""A class of arrays and numbers as one NumPy record, which compiled code passes as one pointer.

numba passes a named tuple as seven words for each of its arrays. With dozens of arrays, that takes
most of the time and the memory of compiling.
"""

from functools import cache
from typing import Any, TypeVar, cast, get_args, get_type_hints

import numpy as np
from numba import types
from numba.extending import intrinsic

from .memory import aligned_zeros

_Kind = TypeVar("_Kind")
_CACHE_LINE = 64


@cache
def layout(kind: Any) -> np.dtype[Any]:
    """Each member is a float, an int, a bool, or an array annotated with its type and its shape."""
    hints, formats, offsets, size = get_type_hints(kind, include_extras=True), [], [], 0
    for hint in hints.values():
        formats.append(np.dtype(get_args(hint)[1:] or hint))
        size += -size % (_CACHE_LINE if formats[-1].shape else 8)
        offsets.append(size)
        size += formats[-1].itemsize
    members: Any = {"names": [*hints], "formats": formats, "offsets": offsets}
    return np.dtype((np.record, np.dtype(members | {"itemsize": size + -size % 8}, align=True)))


def blank(kind: type[_Kind]) -> _Kind:
    """A record of zeros, whose members are read and set as those of the class would be."""
    dtype = layout(cast(Any, kind))
    return aligned_zeros(dtype.itemsize // 8).view(dtype)[0]


@intrinsic
def pointer(_: Any, address: Any) -> Any:
    """To the floats of an array of no fixed size, of which a record holds only the address."""
    kind = types.CPointer(types.float64)

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.inttoptr(arguments[0], context.get_value_type(kind))

    return kind(types.intp), lower
