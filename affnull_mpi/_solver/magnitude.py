"""|Φ|² and its kin, for real and complex values alike."""

from numba.extending import overload

from .._core.records import Array
from .state import Values


def squared(values: Values) -> Array:
    """|values|²"""
    return (values.conj() * values).real  # type: ignore[no-any-return]


# mypy: allow-untyped-defs
@overload(squared)
def _choose_squared(values):
    return lambda values: values * values
