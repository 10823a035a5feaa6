"""A short digest of any value, the same in every process that holds an equal one.

A pickle will not do: it depends on the order of sets, and on which equal objects are identical.
"""

import ctypes
import hashlib
import re
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from types import CodeType, FunctionType, MappingProxyType, ModuleType
from typing import Any

import numpy as np

from .authors import Authors
from .bytecode import Step, essence
from .places import Place, home, inside
from .scratch import Scratch
from .transient import is_inherited, is_temporary_directory, is_tool

Definition = FunctionType | type | ModuleType

_ADDRESS = re.compile(r"0x[0-9a-fA-F]+|\d{10,}")


class Digest:
    """`name` gives a name for each function, class and module that is met. What `scratch`
    holds is left out.
    """

    def __init__(
        self, name: Callable[[Definition], str], authors: Authors, scratch: Scratch | None
    ) -> None:
        self._name, self._authors = name, authors
        self._scratch = scratch or Scratch([], authors)
        self._known: dict[int, tuple[str, Any]] = {}  # with the value, lest its id be used again

    def __call__(self, value: Any) -> str:
        return hashlib.sha256(self._text(value).encode(errors="replace")).hexdigest()[:32]

    def _text(self, value: Any) -> str:
        if isinstance(value, np.generic):
            value = str(value) if value.dtype.char in "gG" else value.item()
        if isinstance(value, Definition):
            return self._name(value)
        if is_temporary_directory(value):
            return "a temporary directory"
        if value is None or is_tool(value):
            return repr(None)  # so that a log may be there or not
        if type(value) in (bool, int, float, complex, str):
            return hex(value) if type(value) is int else repr(value)
        if id(value) not in self._known:
            self._known[id(value)] = "a cycle", value
            digest = hashlib.sha256(self._name(type(value)).encode())
            for part in self._parts(value):
                digest.update(part if isinstance(part, bytes) else self(part).encode())
            self._known[id(value)] = digest.hexdigest(), value
        return self._known[id(value)][0]

    def _parts(self, value: Any) -> Iterator[Any]:
        if isinstance(value, dict | MappingProxyType):
            items = self._settings(value, value)
            if "PATH" in items:
                items = {key: text for key, text in items.items() if not is_inherited(key, text)}
            yield from sorted(map(self, items.items()))
            yield getattr(value, "default_factory", None)
        elif isinstance(value, set | frozenset):
            yield from () if self._scratch.is_filled(value) else sorted(map(self, value))
        elif isinstance(value, list | tuple | deque):
            yield from map(self, self._settings(value, dict(enumerate(value))).values())
        elif type(value) in (np.ndarray, np.memmap):
            yield from (str(value.dtype), value.shape)
            if not self._scratch.is_filled(value):
                is_padded = value.dtype.hasobject or value.dtype.char in "gG"
                yield value.tolist() if is_padded else value.tobytes()
            return
        elif isinstance(value, bytes):
            yield value
        elif isinstance(value, CodeType):
            yield essence(value)
        elif isinstance(value, property):
            yield from (value.fget, value.fset)
        elif isinstance(value, classmethod | staticmethod):
            yield value.__func__
            return
        elif isinstance(value, ctypes.CDLL):
            yield value._name
            return
        elif inside(value, Step("__wrapped__")) and not self._authors.wrote(type(value)):
            yield value.__wrapped__  # a library's cache or compiled form of a function
            return
        else:
            yield from self._reduced(value)
            return
        if home(value) is not value:  # a subclass
            yield home(value)

    def _reduced(self, value: Any) -> Iterator[Any]:
        """What pickle would keep of it, or else what can be seen of it."""
        reduced: Any = None
        with suppress(Exception):
            reduced = value.__reduce_ex__(4)
        if reduced is None:
            is_users = self._authors.wrote(type(value))
            attributes = getattr(value, "__dict__", {})
            yield {key: attributes[key] for key in attributes if is_users or key[:1] != "_"}
            with suppress(Exception):
                sources = [getattr(value, name, None) for name in ("filename", "file")]
                yield _ADDRESS.sub("", repr([value, *sources]))
        elif isinstance(reduced, str):
            yield from (getattr(value, "__module__", None), reduced)
        else:
            maker, arguments, *rest = reduced
            state, *items = rest or [None]
            yield from (maker, arguments)
            for part in state if isinstance(state, tuple) else [state]:
                yield self._settings(home(value), part) if isinstance(part, dict) else part
            yield [list(more) for more in items if isinstance(more, Iterator)]

    def _settings(self, owner: Any, items: Any) -> dict[Any, Any]:
        return {key: items[key] for key in items if not self._scratch.holds(Place(owner, key))}
