"""What the compiled kernel asks of a system of equations.

A system has its own class of `Fields`, and implements each function here for that class. numba
chooses among the implementations as it compiles, so the seam costs nothing in a run.
"""

from collections import defaultdict
from collections.abc import Callable
from typing import Any, TypeVar

from numba import from_dtype, typeof
from numba.extending import overload

from affnull_mpi._core.records import Array
from affnull_mpi._shared.compiler.records import layout

from ..grid.basis import Basis
from ..grid.state import Cone, Mesh, Scheme

_Function = TypeVar("_Function", bound=Callable[..., Any])
_IMPLEMENTATIONS: dict[type, list[Callable[..., Any]]] = defaultdict(list)


def right_hand_side(
    basis: Basis, scheme: Scheme, mesh: Mesh, phi: Array, scalars: Any, theory: Any, fields: Any
) -> Any:
    """Fill `fields`, Φ_u among them, and return the rates of the scalars."""
    raise NotImplementedError


def edge_rate(scheme: Scheme, cone: Cone, fields: Any) -> float:
    """A rate that limits the step to cfl/rate, for what changes though no ray moves."""
    raise NotImplementedError


def observe(basis: Basis, scheme: Scheme, cone: Cone, seen: Any, fields: Any) -> None:
    """Fill the system's own part of one entry of the log, in the user's units."""
    raise NotImplementedError


def implements(declared: Callable[..., Any], fields: type) -> Callable[[_Function], _Function]:
    """Make a compiled function stand for one of the above, when `fields` is of this class."""

    def register(compiled: Any) -> Any:
        function = compiled.py_func
        options = {name: on for name, on in compiled.targetoptions.items() if name != "nopython"}

        @overload(declared, jit_options=options, strict=False)
        def choose(*types: Any) -> Any:
            return function if _is_of(types[-1], fields) else None

        _IMPLEMENTATIONS[fields].append(function)
        return compiled

    return register


def implementations(fields: Any) -> list[Callable[..., Any]]:
    """Those for the system that has these fields."""
    return next(found for kind, found in _IMPLEMENTATIONS.items() if _is_of(typeof(fields), kind))


def _is_of(numba_type: Any, fields: Any) -> bool:
    """The class is a named tuple, or stands for a record."""
    if hasattr(fields, "_fields"):
        return getattr(numba_type, "instance_class", None) is fields
    return bool(numba_type == from_dtype(layout(fields)))
