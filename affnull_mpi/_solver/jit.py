"""How the kernel's functions are compiled."""

from collections.abc import Callable
from typing import ParamSpec, TypeVar

from numba import njit

_Arguments = ParamSpec("_Arguments")
_Value = TypeVar("_Value")


def compiled(function: Callable[_Arguments, _Value]) -> Callable[_Arguments, _Value]:
    """For calls from compiled code alone. Division by zero gives inf, which the verdict sees."""
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return njit(error_model="numpy", **options)(function)  # type: ignore[no-any-return]
