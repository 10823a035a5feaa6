"""How the kernel's functions are compiled."""

from collections.abc import Callable
from typing import ParamSpec, TypeVar

from numba import njit

_Arguments = ParamSpec("_Arguments")
_Value = TypeVar("_Value")
_OPTIONS = {"error_model": "numpy", "no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def compiled(function: Callable[_Arguments, _Value]) -> Callable[_Arguments, _Value]:
    """For calls from compiled code alone. Division by zero gives inf, which the verdict sees."""
    return njit(**_OPTIONS)(function)  # type: ignore[no-any-return]


def inlined(function: Callable[_Arguments, _Value]) -> Callable[_Arguments, _Value]:
    """The same, for a function called on every domain: a call would copy its tuples of arrays."""
    return njit(forceinline=True, **_OPTIONS)(function)  # type: ignore[no-any-return]
