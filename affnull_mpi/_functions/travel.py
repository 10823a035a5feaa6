"""A problem on its way to a worker, with the values that the worker's own imports would lack."""

import importlib
import pickle
import sys
import warnings
from collections.abc import Iterable, Mapping
from contextlib import suppress
from types import ModuleType
from typing import Any, NamedTuple

import cloudpickle

from .._core.errors import InputError
from .._core.settings import OwnSolver, Problem
from .fingerprint import in_words
from .named import NamedSolver
from .places import Absent, Place
from .transient import is_tool
from .walk import Steps, Walk

# It travels with every task, though a worker's own import most often gives the same.
_LARGEST_VALUE = 8 * 2**20


class _Value(NamedTuple):
    """What a place holds on the root."""

    digest: str
    content: bytes | str  # pickled; or why it could not be
    essential: str | None  # the digest that a worker's own must have, if there is no content


def pack(problem: Problem) -> bytes:
    try:
        content = cloudpickle.dumps(problem)
        walk = _Packing(_functions_of(problem))
        walk.run()
    except Exception as error:
        raise InputError(f"the function cannot be sent to the workers: {error}") from error
    for label, cause in walk.unknown.items():
        warnings.warn(
            f"{in_words(label)} cannot be looked into ({cause}), so a change to it may reach "
            "neither the workers nor a resume. Pass what you vary as parameters",
            stacklevel=1,
        )
    return pickle.dumps((content, walk.values))


def unpack(packed: bytes) -> Problem:
    """The problem, once this process's modules hold what the root's do; else InputError."""
    content, values = pickle.loads(packed)
    problem: Problem = pickle.loads(content)
    if values:
        _Unpacking(_functions_of(problem), values).run()
    return problem


def _functions_of(problem: Problem) -> dict[str, Any]:
    if isinstance(problem, OwnSolver):
        if isinstance(problem.function, NamedSolver):
            problem.function.load()
        return {"solver": problem.function}
    return {name: value for name, value in vars(problem.data).items() if callable(value)}


class _Packing(Walk):
    def __init__(self, functions: Mapping[str, Any]) -> None:
        super().__init__(functions)
        self.values: dict[str, _Value] = {}

    def take(self, label: str, place: Place, steps: Steps) -> None:
        value = place.get()
        if label in self.values or value is Absent or is_tool(value):
            return
        digest = self.digest(label, value, exact=True)
        is_imported = ":" in label and not label.startswith("__main__:")  # else it is pickled
        if is_imported and label not in self.unknown:
            essential = None if self.scratch.is_lazy(place) else self.digest(label, value)
            self.values[label] = _Value(digest, _pickled(value), essential)


def _pickled(value: Any) -> bytes | str:
    try:
        content: bytes = cloudpickle.dumps(value)
    except Exception as error:
        return str(error)
    return content if len(content) <= _LARGEST_VALUE else f"it is over {_LARGEST_VALUE >> 20} MB"


class _Unpacking(Walk):
    """It sets only what differs, so a module keeps its own files, locks and libraries."""

    def __init__(self, functions: Mapping[str, Any], values: dict[str, _Value]) -> None:
        super().__init__(functions)
        self._values = values
        self._settled: set[tuple[int, Any]] = set()

    def take(self, label: str, place: Place, steps: Steps) -> None:
        digest, roots = self.digest(label, place.get(), exact=True), self._values.get(label)
        if roots is None or roots.digest == digest or (id(place.owner), place.key) in self._settled:
            return
        self._settled.add((id(place.owner), place.key))
        try:
            if isinstance(roots.content, bytes):
                place.set(pickle.loads(roots.content))
                self.digest(label, place.get(), exact=True)
            elif roots.essential not in (None, self.digest(label, place.get())):
                raise ValueError(roots.content)
        except Exception as error:
            raise InputError(
                f"{in_words(label)} is not what importing its module gives, and cannot be sent to "
                f"the workers ({error}). Set it in the module's own file, or have the function "
                "make it from its parameters; if you have edited that file, restart Python"
            ) from error

    def names_in(self, prefix: str, namespace: Mapping[str, Any]) -> Iterable[str]:
        added = (label.removeprefix(prefix) for label in self._values if label.startswith(prefix))
        return {*namespace, *filter(str.isidentifier, added)}

    def module(self, name: str) -> ModuleType | None:
        if any(label.startswith((f"{name}:", f"{name}.")) for label in self._values):
            with suppress(ImportError):  # the function's own import will tell of it
                importlib.import_module(name)
        return sys.modules.get(name)
