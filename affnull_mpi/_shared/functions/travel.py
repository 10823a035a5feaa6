"""A problem on its way to a worker, with the state of the user's modules."""

import inspect
import io
import pickle
import shutil
import tempfile
import warnings
from collections.abc import Sequence
from functools import _lru_cache_wrapper, cache, lru_cache
from pathlib import Path
from pkgutil import resolve_name
from types import FunctionType
from typing import Any, NamedTuple

import numpy as np

from affnull_mpi._core.errors import InputError

from .inventory import Inventory, Place, attributes, take_inventories
from .named import NamedSolver
from .pickling import Pickler


class _State(NamedTuple):
    """A pickle's persistent ids are ids of local parts, texts with a scratch path, and places."""

    owners: list[str]  # in the order to import them
    inventories: dict[Place, tuple[str, list[tuple[str, int]], list[str]]]  # digest, local, scratch
    groups: dict[tuple[Place, ...], bytes]  # values that share an object are pickled together


def pack(problem: object, functions: Sequence[Any]) -> tuple[bytes, bytes]:
    """The pickles of the state that its functions need, and of the problem, which refers to it."""
    if not functions:
        return b"", pickle.dumps(problem)
    try:
        return _pack(problem, functions)
    except Exception as error:
        raise InputError(
            f"the function cannot be sent to the workers: {_obstacle(functions) or error}. Make "
            "that inside the function, or make it a global of a module and put the function there"
        ) from error


def _obstacle(functions: Sequence[Any]) -> str:
    """The first thing in the functions that no pickle can hold, and the names that lead to it."""
    held = next((one for one in functions if Inventory(one, ()).local), None)
    if held is None:
        return ""
    description, names, seen = Inventory(held, ()).local[0][0], list[str](), set[int]()
    while isinstance(held, FunctionType) and id(held) not in seen:
        seen.add(id(held))
        variables = inspect.getclosurevars(held)
        for name, value in {**variables.globals, **variables.nonlocals}.items():
            if id(value) not in seen and (local := Inventory(value, ()).local):
                description, held = local[0][0], value
                names.append(name)
                break
    return f"it holds {description}" + (f", through {' and '.join(names)}" if names else "")


def unpack(state: bytes, content: bytes) -> Any:
    """The problem, once this process's modules hold what the caller's do; else InputError."""
    return _Receiver(state).loads(content) if state else pickle.loads(content)


def _pack(problem: object, functions: Sequence[Any]) -> tuple[bytes, bytes]:
    owners, inventories = take_inventories(functions)
    state, tokens = _State(owners, {}, {}), dict[int, Place | int]()
    scratch = {path for inventory in inventories.values() for path in inventory.scratch}

    def token(part: Any) -> Any:
        is_scratch = type(part) is str and any(path in part for path in scratch)
        return part if is_scratch else tokens.get(id(part))

    groups: dict[int, tuple[Place, ...]] = {}  # by the id of each object that one holds
    for place, inventory in inventories.items():
        local = [(description, id(part)) for description, part in inventory.local]
        state.inventories[place] = inventory.digest, local, inventory.scratch
        tokens |= {key: key for _, key in local}
        group = tuple(sorted({place}.union(*(groups.get(key, ()) for key in inventory.mutable))))
        groups |= {key: group for member in group for key in inventories[member].mutable}
        if inventory.opaque and not isinstance(functions[0], NamedSolver):
            warnings.warn(
                f"{place} holds {inventory.opaque}, which cannot be sent. Each worker uses the one "
                "that its import makes, without any change that you have made to yours",
                stacklevel=1,
            )
    alone = {(place,) for place, inventory in inventories.items() if not inventory.mutable}
    for group in sorted({*groups.values(), *alone}):
        values = [inventories[place].value for place in group]
        state.groups[group] = Pickler(owners, token).dumps(values)
    for place, inventory in inventories.items():
        if not isinstance(inventory.value, str | int | float | tuple | type | None):
            tokens.setdefault(id(inventory.value), place)
    return pickle.dumps(state), Pickler(owners, token).dumps(problem)


@lru_cache(maxsize=1)  # the searches of one job mostly share their state
class _Receiver:
    def __init__(self, packed: bytes) -> None:
        self._state: _State = pickle.loads(packed)
        self._local: dict[int, Any] = {}
        self._scratch: dict[str, str] = {}
        owners, older, place = self._state.owners, _older_temporary_paths(), None
        values = {place: value for owner in owners for place, value in attributes(owner)}
        ours = {place: Inventory(value, owners, older) for place, value in values.items()}
        same = {place for place, inventory in ours.items() if self._adopt(place, inventory)}
        in_use = {key for place in same for key in ours[place].mutable}
        try:
            for group, content in self._state.groups.items():
                place = next((place for place in group if place not in same), None)
                for member, value in zip(group, self.loads(content), strict=True) if place else ():
                    own = values.get(member)
                    if len(group) == 1 and id(own) not in in_use and _fits(value, own):
                        own[...] = value  # type: ignore[index]  # a C library may know its address
                        in_use.add(id(own))
                    elif value is not own or value is None:
                        setattr(resolve_name(member.owner), member.name, value)
        except Exception as error:
            raise InputError(
                f"{place} is not what importing its module gives, and cannot be sent to the "
                f"workers ({error}). Set it in the module's own file, or have the function make "
                "it from its parameters; if you have edited that file, restart Python"
            ) from error

    def loads(self, content: bytes) -> Any:
        class Unpickler(pickle.Unpickler):
            persistent_load = self._resolve

        return Unpickler(io.BytesIO(content)).load()

    def _adopt(self, place: Place, ours: Inventory) -> bool:
        """Pair our import's local parts with the caller's, and say whether the rest is the same."""
        if place not in self._state.inventories:
            delattr(resolve_name(place.owner), place.name)
            return False
        if isinstance(ours.value, _lru_cache_wrapper):  # it may have been filled from older values
            ours.value.cache_clear()
        digest, local, scratch = self._state.inventories[place]
        for (wanted, key), (found, part) in zip(local, ours.local, strict=False):
            self._local |= {key: part} if wanted == found else {}
        for theirs, own in zip(scratch, ours.scratch, strict=False):
            is_new = own not in _older_temporary_paths() and theirs not in self._scratch
            if is_new and len(scratch) == len(ours.scratch):
                self._scratch[theirs] = own
                if Path(theirs).is_dir():  # another host does not see it
                    shutil.copytree(theirs, own, dirs_exist_ok=True)
                elif Path(theirs).is_file():
                    shutil.copy(theirs, own)
        return digest == ours.digest

    def _resolve(self, token: Place | int | str) -> Any:
        if isinstance(token, Place):
            return vars(resolve_name(token.owner))[token.name]
        if isinstance(token, str):
            for theirs, own in self._scratch.items():
                token = token.replace(theirs, own)
            return token
        if token not in self._local:
            inventories = self._state.inventories.values()
            parts = {key: what for _, local, _ in inventories for what, key in local}
            raise ValueError(f"it holds {parts[token]}")
        return self._local[token]


def _fits(new: Any, old: Any) -> bool:
    are_arrays = all(type(one) is np.ndarray and one.flags.writeable for one in (new, old))
    return are_arrays and (new.shape, new.dtype) == (old.shape, old.dtype)


@cache
def _older_temporary_paths() -> set[str]:
    """Those that no import of ours can have made."""
    return set(map(str, Path(tempfile.gettempdir()).glob("*")))
