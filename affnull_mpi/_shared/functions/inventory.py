"""What a module's values hold: a digest to compare them by, and the parts that cannot be sent."""

import ctypes
import hashlib
import io
import os
import re
import sys
import tempfile
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from itertools import accumulate
from opcode import opmap
from pathlib import Path
from pkgutil import resolve_name
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any, NamedTuple

import numpy as np

from .authors import is_users
from .named import NamedSolver, label
from .pickling import LARGE_BYTES, Pickler

_MUTABLE = (list, dict, set, np.ndarray, CellType)
_HEAP = range(2**45, 2**48, 8)  # where Linux may put what a C library allocates
# These types, and what cannot be pickled of these modules, hold no setting: locks, logs, counters.
_TRANSPARENT = {"_thread", "_abc", "_io", "_queue", "_ctypes", "CField", "weakref", "itertools"}


class Place(NamedTuple):
    owner: str  # "module:" or "module:Class"
    name: str

    def __str__(self) -> str:
        return f"{self.owner.replace(':', '.').rstrip('.')}.{self.name}"


def attributes(owner: str) -> Iterator[tuple[Place, Any]]:
    """Without Python's own, such as __spec__, but with special methods."""
    for name, value in list(vars(resolve_name(owner)).items()):
        is_method = type(value) is FunctionType and not name.startswith("__annotate")
        if is_method or not re.fullmatch("_.+_", name):
            yield Place(owner, name), value


class Inventory(Pickler):
    """Equal digests mean equal values, but for the parts that belong to one process: `local` ones,
    `scratch` paths that are not `older` than it, its id and its addresses. The converse may fail.
    """

    def __init__(self, value: Any, owners: Collection[str], older: Collection[str] = ()) -> None:
        super().__init__(owners, self._masked)
        self.value = value
        self.local: list[tuple[str, Any]] = []  # what cannot be sent, each with a description
        self.opaque = ""  # one of those descriptions, if a change could hide behind it
        self.scratch: list[str] = []  # private paths in the temporary directory
        self.mentioned: set[str] = set()  # all that may name a module or a class which it uses
        self.mutable: dict[int, Any] = {}  # by id, what it could share with another value
        self._older, self._pid, self._temporary = older, os.getpid(), tempfile.gettempdir()
        try:
            self.digest = hashlib.sha256(self.dumps(value)).hexdigest()
        except Exception:  # such as a mesh of linked cells, too deep to follow
            self.local.clear()
            self.digest = self._leave(value)

    def reducer_override(self, value: Any) -> Any:
        kind = type(value)
        if kind is FunctionType or issubclass(kind, type):
            if (reduced := super().reducer_override(value)) is NotImplemented:
                name = "" if kind is FunctionType else value.__qualname__
                self.mentioned.add(f"{value.__module__}:{name}")
            return reduced
        self.mentioned.add(str(kind.__module__))
        if kind is CodeType and (
            opmap["IMPORT_NAME"] in value.co_code[::2] or "import_module" in value.co_names
        ):
            self.mentioned |= {*value.co_names, *re.findall(r"'([\w.]+)'", repr(value.co_consts))}
        elif issubclass(kind, ModuleType):
            self.mentioned.add(value.__name__)
        elif str(kind.__module__).startswith("numba") and hasattr(value, "py_func"):
            return tuple, ([value.py_func],)  # its own pickle differs in every process
        with suppress(Exception):
            is_machine_code = issubclass(kind, ctypes.CDLL) or kind.__name__ == "CFunc"  # numba's
            if not is_machine_code and not _is_large(value):
                if (reduced := super().reducer_override(value)) is not NotImplemented:
                    return reduced
                reduce = self.dispatch_table.get(kind)
                return reduce(value) if reduce else value.__reduce_ex__(self.proto)
        return str, (self._leave(value),)

    def _leave(self, value: Any) -> str:
        """Note a part that cannot be sent, and describe as much of it as can be seen."""
        words = [f"a {type(value).__name__}"]
        with suppress(Exception):
            if _is_large(value):
                digest = hashlib.sha256(value.tobytes()).hexdigest()[:16]
                words += [f"of over {LARGE_BYTES >> 20} MB, {value.shape} {value.dtype} {digest}"]
            elif not (isinstance(value, io.IOBase) and (value.closed or value.writable())):
                if not {type(value).__module__, type(value).__name__} & _TRANSPARENT:
                    self.opaque = words[0]
                names = (getattr(value, key, None) for key in ("_name", "filename", "name"))
                words += [name for name in names if type(name) is str]
        self.local.append((" ".join(words), value))
        return self.local[-1][0]

    def _masked(self, value: Any) -> str | None:
        if type(value) is int and (value == self._pid or (value in _HEAP and _is_address(value))):
            return "this process's"
        if issubclass(type(value), _MUTABLE) or type(value).__module__ in self._modules:
            self.mutable[id(value)] = value
        if type(value) is not str:
            return None
        for path in re.findall(re.escape(self._temporary) + r"/[\w.-]*\w{8}[\w.-]*", value):
            with suppress(OSError):
                if not Path(path).stat().st_mode & 0o77:  # as tempfile makes it
                    self.scratch.append(path)
                    value = value if path in self._older else value.replace(path, "a scratch path")
        return repr(value.replace(str(self._pid), "this process's"))


def take_inventories(functions: Sequence[Any]) -> tuple[list[str], dict[Place, Inventory]]:
    """The user's modules and classes that the functions lead to, and each of their attributes."""
    packages = {label(one).partition(":")[0].partition(".")[0] for one in functions}
    roots = [one.load() if isinstance(one, NamedSolver) else one for one in functions]
    named = {one.name.partition(":")[0] for one in functions if isinstance(one, NamedSolver)}
    owners: list[str] = []
    while True:  # a value is pickled in another way once its module is known to go
        taken = {place: Inventory(one, owners) for key in owners for place, one in attributes(key)}
        found = named.union(*(one.mentioned for one in (Inventory(roots, owners), *taken.values())))
        paths = (name.partition(":")[0].split(".") for name in found)
        found |= {f"{module}:" for path in paths for module in accumulate(path, "{}.{}".format)}
        new = [one for one in found - {*owners} if ":" in one and is_users(one, packages)]
        if not new:
            return owners, taken
        owners += sorted(new)


def _is_large(value: Any) -> bool:
    return type(value) in (np.ndarray, np.memmap) and value.nbytes > LARGE_BYTES


def _is_address(number: int) -> bool:
    maps = Path("/proc/self/maps").read_bytes() if sys.platform == "linux" else b""
    ranges = re.findall(rb"^(\w+)-(\w+)", maps, re.MULTILINE)
    return any(int(start, 16) <= number < int(end, 16) for start, end in ranges)
