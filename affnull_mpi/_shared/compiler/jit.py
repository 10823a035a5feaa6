"""How the kernel's functions are compiled.

numba's private parts only save time here. Where they are not as expected, it compiles plainly.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, ParamSpec, TypeVar

import numba

_Arguments = ParamSpec("_Arguments")
_Value = TypeVar("_Value")


def if_known(**options: bool) -> dict[str, bool]:
    """Those of these undocumented options of `njit` that this numba has."""
    try:
        known = numba.core.cpu.CPUTargetOptions
    except AttributeError:
        return {}
    return {name: value for name, value in options.items() if hasattr(known, name)}


_OPTIONS = {"error_model": "numpy", **if_known(no_cpython_wrapper=True, no_cfunc_wrapper=True)}


def compiled(function: Callable[_Arguments, _Value]) -> Callable[_Arguments, _Value]:
    """For calls from compiled code alone. Division by zero gives inf, which the verdict sees."""
    return numba.njit(**_OPTIONS)(function)


def inlined(function: Callable[_Arguments, _Value]) -> Callable[_Arguments, _Value]:
    """The same, for a function called on every domain: a call would copy its tuples of arrays."""
    return numba.njit(forceinline=True, **_OPTIONS)(function)


@contextmanager
def finishing_only(entry: Callable[..., Any]) -> Iterator[None]:
    """Leave every function but this one as plain LLVM code.

    numba optimises each function and turns it into machine code, and then again inside each of its
    callers. Only the last copy ever runs. This changes numba's own class, so it is for a process
    that compiles one kernel and ends. If it raises, what was compiled must not be used.
    """
    library = numba.core.codegen.JITCodeLibrary
    optimise, finalise = library._optimize_final_module, library._finalize_final_module
    finished = set()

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
        finished.add(self.name)

    library._optimize_final_module = lambda self: is_part(self) or optimise(self)
    library._finalize_final_module = finalise_as_part
    yield
    if entry.__qualname__ not in finished:
        raise RuntimeError("numba no longer names a library after its function")
