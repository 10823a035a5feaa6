"""The places that a function itself writes to. Its counters and caches are not its settings."""

import inspect
import sys
from collections import defaultdict, deque
from collections.abc import Iterable, Mapping
from functools import cached_property, partial
from types import FunctionType, MemberDescriptorType, MethodType, ModuleType
from typing import Any

from .authors import Authors
from .bytecode import Action, Scope, Step, Use, uses
from .named import NamedSolver
from .places import Absent, Place, closure, home, imported_by, inside

_CONTAINERS = (list, dict, set, deque)
_FILLING_METHODS = {"add", "append", "appendleft", "extend", "insert", "setdefault", "update"}
_LONGEST_SETTING = 24  # characters in the name of one; a longer key is a cache's hash


class Scratch:
    """Follows the calls that can be told from the code alone. What it misses counts as set."""

    def __init__(self, functions: Iterable[Any], authors: Authors) -> None:
        self._authors = authors
        self._seen: dict[tuple[int, ...], Any] = {}
        self._written: defaultdict[int, dict[Any, Action]] = defaultdict(dict)
        self._filled: set[int] = set()
        self._read: set[tuple[int, Any]] = set()
        self._read_whole: set[int] = set()
        self._calls: deque[Any] = deque((function, (), {}) for function in functions)
        while self._calls:
            self._call(*self._calls.popleft())

    def is_filled(self, container: Any) -> bool:
        return id(container) in self._filled

    def is_lazy(self, place: Place) -> bool:
        """Whether the function both sets and reads it, as with a default that is made on demand."""
        return place.key in self._written.get(id(place.owner), ()) and not self.holds(place)

    def holds(self, place: Place) -> bool:
        owner, key = id(place.owner), place.key
        if self.is_filled(place.owner):  # settings may share a dictionary with what is put there
            is_name = isinstance(key, str) and key.isidentifier() and len(key) <= _LONGEST_SETTING
            if not is_name:
                return True
        action = self._written.get(owner, {}).get(key)
        unread = (owner, key) not in self._read and owner not in self._read_whole
        return action is Action.TALLY or (action is Action.SET and unread)

    def _call(self, callee: Any, arguments: tuple[Any, ...], keywords: Mapping[str, Any]) -> None:
        """Look through a callable, given those of its arguments that are known."""
        key = (id(callee), *map(id, arguments))
        if key in self._seen:
            return
        self._seen[key] = callee
        if isinstance(callee, NamedSolver):
            self._calls.append((callee.load(), (), {}))
        elif isinstance(callee, partial):
            self._calls.append((callee.func, callee.args, callee.keywords))
        elif isinstance(callee, MethodType):
            self._call(callee.__func__, (callee.__self__, *arguments), keywords)
        elif isinstance(callee, FunctionType) and self._authors.wrote(callee):
            self._run(callee, arguments, keywords)
        elif isinstance(callee, type):
            self._calls.append((inspect.getattr_static(callee, "__init__"), (), {}))
        elif isinstance(method := inspect.getattr_static(type(callee), "__call__"), FunctionType):
            self._calls.append((method, (callee, *arguments), keywords))
        if wrapped := inside(callee, Step("__wrapped__")):
            self._calls.append((wrapped.get(), arguments, keywords))

    def _run(
        self, function: FunctionType, arguments: tuple[Any, ...], keywords: Mapping[str, Any]
    ) -> None:
        code = function.__code__
        names = code.co_varnames[: code.co_argcount]
        known = dict(zip(names[::-1], (function.__defaults__ or ())[::-1], strict=False))
        known |= function.__kwdefaults__ or {}
        known |= dict(zip(names, arguments, strict=False)) | dict(keywords)
        for use in uses(code):
            if use.scope is Scope.VARIABLE and not use.steps and use.action is Action.SET:
                known.pop(use.name, None)  # the name comes to mean something else, such as a copy
        self._seen[id(known),] = known
        variables = {name: Place(known, name) for name in known} | closure(function)
        for use in uses(code):
            if use.scope is Scope.GLOBAL:
                self._follow(Place(function.__globals__, use.name), use)
            elif use.scope is Scope.IMPORT:
                self._follow(Place(sys.modules, imported_by(function, use.name)), use)
            elif use.name in variables:
                self._follow(variables[use.name], use)

    def _follow(self, place: Place, use: Use) -> None:
        is_assignment = use.action in (Action.SET, Action.TALLY)
        for number, step in enumerate(use.steps, 1):
            self._read.add((id(place.owner), place.key))
            value = place.get()
            if is_assignment and number == len(use.steps):
                place = Place(value if step.is_item else home(value), step.key)
            elif found := self._inside(value, step):
                place = found
            else:
                self._read_whole |= {id(value), id(home(value))}
                if isinstance(value, _CONTAINERS) and step.key in _FILLING_METHODS:
                    self._filled.add(id(value))
                return
        if is_assignment:
            written = self._written[id(place.owner)]
            if written.get(place.key) is not Action.TALLY:
                written[place.key] = use.action
        elif (value := place.get()) is not Absent:
            self._read.add((id(place.owner), place.key))
            self._read_whole |= {id(value), id(home(value))}
            if use.action is Action.FILL:
                self._filled.add(id(value))
            elif callable(value):
                self._calls.append((value, (), {}))

    def _inside(self, value: Any, step: Step) -> Place | None:
        from_class = self._attribute(value, step)  # even if hidden, as by a cached property's value
        return inside(value, step) or from_class

    def _attribute(self, value: Any, step: Step) -> Place | None:
        """One that the value has from its class. A method or a property is looked through."""
        if step.is_item or isinstance(value, ModuleType):
            return None
        classes = (value if isinstance(value, type) else type(value)).__mro__
        owner = next((one for one in classes if step.key in vars(one)), None)
        if owner is None or not self._authors.wrote(owner):
            return None
        found = vars(owner)[step.key]
        self._read.add((id(home(value)), step.key))
        if isinstance(found, MemberDescriptorType):  # one of its __slots__
            return Place(value, step.key)
        if isinstance(found, cached_property):
            self._written[id(home(value))][step.key] = Action.TALLY
        method = getattr(found, "fget", None) or getattr(found, "func", found)
        if isinstance(found, classmethod):
            self._calls.append((found.__func__, (classes[0],), {}))
        elif callable(method) and not isinstance(found, staticmethod):
            self._calls.append((method, (value,), {}))
        return Place(owner, step.key)
