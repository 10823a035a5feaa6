"""Every place that some functions can read, through helpers, classes and other modules."""

import sys
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Iterable, Mapping
from functools import cache
from types import FunctionType, ModuleType
from typing import Any

from .authors import Authors
from .bytecode import Action, Scope, Step, uses
from .digest import Definition, Digest
from .named import NamedSolver, is_importable
from .places import Absent, Place, closure, imported_by, module_of
from .scratch import Scratch
from .transient import Transients

Steps = tuple[Step, ...]

_READ_ANY_GLOBAL = {"globals", "eval", "exec"}


class Walk(ABC):
    """Hands each place to `take`, under a label that is the same in every process.

    The label of a place that an import can reach begins with `module:`.
    """

    def __init__(self, functions: Mapping[str, Any]) -> None:
        self._functions = dict(functions)
        self.authors = Authors(functions.values())
        self.scratch = Scratch(functions.values(), self.authors)
        self.unknown: dict[str, str] = {}  # why each of these places has no digest
        self._transients = cache(Transients)
        self._digests = {
            exact: Digest(self._name, self.authors, None if exact else self.scratch)
            for exact in (False, True)
        }
        self._labels: dict[int, tuple[str, Definition]] = {}
        self._waiting: deque[tuple[str, Definition]] = deque()
        self._label, self._nameless = "", 0

    def run(self) -> None:
        for label, function in self._functions.items():
            if isinstance(function, NamedSolver):
                module, _, path = function.name.partition(":")
                self._read_module(module, tuple(map(Step, path.split("."))))
            else:
                self.read(label, Place(self._functions, label))
        while self._waiting:
            label, definition = self._waiting.popleft()
            if isinstance(definition, FunctionType):
                self._read_function(label, definition)
            else:
                self._read_all(label, definition)

    @abstractmethod
    def take(self, label: str, place: Place, steps: Steps) -> None:
        """Digest a place, of which the code reads what these steps lead to."""

    def names_in(self, prefix: str, namespace: Mapping[str, Any]) -> Iterable[str]:
        return namespace

    def module(self, name: str) -> ModuleType | None:
        return sys.modules.get(name)

    def digest(self, label: str, value: Any, *, exact: bool = False) -> str:
        """Without caches and counters, unless exact. What the value holds is walked in turn."""
        self._label, self._nameless = label, 0
        try:
            return self._digests[exact](value.__name__ if isinstance(value, ModuleType) else value)
        except Exception as error:  # such as a mesh of linked cells, too deep to follow
            self.unknown[label] = type(error).__name__
            return "unknown"

    def read(self, label: str, place: Place, steps: Steps = (), file: str | None = None) -> None:
        """`file` is the source that defines the place."""
        name = label.replace(":", ".").rpartition(".")[2]
        if self.scratch.holds(place) or self._transients(file).holds(name, place.get()):
            return
        self.take(label, place, steps)
        if isinstance(value := place.get(), ModuleType):
            self._read_module(value.__name__, steps, value)

    def _name(self, definition: Definition) -> str:
        if id(definition) not in self._labels:
            if isinstance(definition, ModuleType):
                label, is_users = f"{definition.__name__}:", self.authors.wrote(definition)
            else:
                label = f"{definition.__module__}:{definition.__qualname__}"
                is_users = self.authors.wrote_module(str(definition.__module__))
                # Even a library's closure may hold the user's values.
                if (is_users or not isinstance(definition, type)) and not is_importable(definition):
                    self._nameless += 1
                    label, is_users = f"{self._label}/{definition.__name__}#{self._nameless}", True
            self._labels[id(definition)] = label, definition
            if is_users:
                self._waiting.append((label, definition))
        return self._labels[id(definition)][0]

    def _read_function(self, label: str, function: FunctionType) -> None:
        is_users, module = self.authors.wrote(function), module_of(function)
        for name in ("__code__",) * is_users + ("__defaults__", "__kwdefaults__"):
            self.read(f"{label}.{name}", Place(function, name))
        self._read_all(label, function)
        cells, file = closure(function), function.__globals__.get("__file__")
        prefix = f"{module.__name__}:" if module else f"{label}."
        for use in uses(function.__code__):
            if use.action is not Action.READ:
                continue
            if use.scope is Scope.VARIABLE and use.name in cells:
                self.read(f"{label}.{use.name}", cells[use.name], use.steps, file)
            elif use.scope is Scope.IMPORT and is_users:
                self._read_module(imported_by(function, use.name), use.steps)
            elif use.scope is Scope.GLOBAL and is_users and not _is_special(use.name):
                self.read(prefix + use.name, Place(function.__globals__, use.name), use.steps, file)
                if module and use.name in _READ_ANY_GLOBAL:
                    self._name(module)

    def _read_module(self, name: str, steps: Steps, module: ModuleType | None = None) -> None:
        module = module or self.module(name)
        if module is None or not self.authors.wrote(module):
            return
        if not steps or steps[0].key == "__dict__":
            self._name(module)
        elif not _is_special(key := str(steps[0].key)):
            place = Place(vars(module), key)
            if place.get() is Absent and "__path__" in vars(module):
                self.module(f"{name}.{key}")
            self.read(f"{name}:{key}", place, steps[1:], vars(module).get("__file__"))

    def _read_all(self, label: str, definition: Definition) -> None:
        namespace = vars(definition)
        if isinstance(definition, ModuleType):
            if definition.__name__ == "__main__":  # a worker has another
                return
            prefix, file = label, namespace.get("__file__")
        else:
            prefix, file = f"{label}.", source_of(definition)
        owner = definition if isinstance(definition, type) else namespace
        if isinstance(definition, type):
            bases = {"__bases__": definition.__bases__}  # a copy, as they cannot well be set
            self.read(f"{prefix}__bases__", Place(bases, "__bases__"))
        is_function = isinstance(definition, FunctionType)  # its prefix is that of its closure too
        for name in sorted(namespace if is_function else self.names_in(prefix, namespace)):
            if not _is_special(name) or isinstance(namespace.get(name), FunctionType):
                self.read(prefix + name, Place(owner, name), (), file)


def source_of(definition: FunctionType | type) -> str | None:
    return getattr(sys.modules.get(definition.__module__), "__file__", None)


def _is_special(name: str) -> bool:
    return name.startswith("__") and name.endswith("__")
