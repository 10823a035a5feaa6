"""Functions by their names."""

import inspect
import pkgutil
import sys
import unicodedata
from collections.abc import Mapping
from contextlib import redirect_stdout, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class NamedSolver:
    """`module:function`, imported where it is called: a worker does not share the root's path."""

    name: str
    directory: Path  # looked in first

    def load(self) -> Any:
        if str(self.directory) not in sys.path:
            sys.path.insert(0, str(self.directory))
        with redirect_stdout(sys.stderr):  # standard output may be reserved for JSON
            return pkgutil.resolve_name(self.name)

    def __call__(self, epsilon: float, /, **parameters: float) -> Any:
        return self.load()(epsilon, **parameters)


def label(function: Any) -> str:
    """`module:name` of any callable, whether or not it can be imported by that."""
    if isinstance(function, NamedSolver):
        return function.name
    function = getattr(function, "func", function)  # a functools.partial
    named = function if hasattr(function, "__qualname__") else type(function)
    return f"{getattr(named, '__module__', None)}:{named.__qualname__}"


def as_declared(function: Any, parameters: Mapping[str, float]) -> dict[str, float]:
    """Under the function's own names: Python normalises those, so that `def f(ℓ)` takes l."""
    normal = {name: unicodedata.normalize("NFKC", name) for name in parameters}
    with suppress(TypeError, ValueError):  # it may have no signature
        declared = inspect.signature(function).parameters.keys() - parameters.keys()
        return {normal[key] if normal[key] in declared else key: parameters[key] for key in normal}
    return dict(parameters)
