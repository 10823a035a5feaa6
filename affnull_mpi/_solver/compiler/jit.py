"""How the kernel's functions are compiled."""

from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

from numba import njit
from numba.core.codegen import JITCodeLibrary

_Arguments = ParamSpec("_Arguments")
_Value = TypeVar("_Value")
_OPTIONS = {"error_model": "numpy", "no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def compiled(function: Callable[_Arguments, _Value]) -> Callable[_Arguments, _Value]:
    """For calls from compiled code alone. Division by zero gives inf, which the verdict sees."""
    return njit(**_OPTIONS)(function)


def inlined(function: Callable[_Arguments, _Value]) -> Callable[_Arguments, _Value]:
    """The same, for a function called on every domain: a call would copy its tuples of arrays."""
    return njit(forceinline=True, **_OPTIONS)(function)


def finish_only(entry: Callable[..., Any]) -> None:
    """From now on, leave every function but this one as plain LLVM code.

    numba optimises each function and turns it into machine code, and then again inside each of its
    callers. Only the last copy ever runs. This changes numba's own class, so it is for a process
    that compiles one kernel and ends.
    """
    library: Any = JITCodeLibrary
    optimise, finalise = library._optimize_final_module, library._finalize_final_module

    def is_part(self: Any) -> bool:
        return self.name not in (entry.__qualname__, "nrt")

    def finalise_as_part(self: Any) -> None:
        defined = [one for one in self._final_module.functions if not one.is_declaration]
        if is_part(self) and defined:
            self._finalized = True
            self._get_module_for_linking()  # the copy for its callers, which numba keeps
            for function in defined:
                function.linkage = "available_externally"
        finalise(self)

    library._optimize_final_module = lambda self: is_part(self) or optimise(self)
    library._finalize_final_module = finalise_as_part
