"""cloudpickle, mended where its copy would not behave as the original does."""

import gc
import io
import sys
from collections.abc import Callable, Collection
from contextlib import suppress
from contextvars import ContextVar
from functools import _lru_cache_wrapper, cache, cached_property, lru_cache
from pathlib import PurePath
from pkgutil import resolve_name
from types import CellType, CodeType, FunctionType
from typing import Any
from weakref import WeakKeyDictionary, WeakValueDictionary

import cloudpickle
import numpy as np

from .authors import is_users

LARGE_BYTES = 8 * 2**20  # of an array that is too much to send with every task
_FUNCTION_PARTS = ("__name__", "__qualname__", "__module__", "__defaults__", "__kwdefaults__")


class Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    """A function from a module among `owners` goes by value, and keeps that module as its globals.

    A value for which `token` gives anything but None is pickled as that persistent id.
    """

    def __init__(self, owners: Collection[str], token: Callable[[Any], Any]) -> None:
        self._modules = {owner.partition(":")[0] for owner in owners}
        self._token, self._file = token, io.BytesIO()
        super().__init__(self._file)

    def dumps(self, value: Any) -> bytes:
        self.dump(value)
        return self._file.getvalue()

    def persistent_id(self, value: Any) -> Any:
        return self._token(value)

    def reducer_override(self, value: Any) -> Any:
        kind = type(value)
        if kind is FunctionType:
            module = value.__globals__.get("__name__")
            if module in self._modules and vars(sys.modules[module]) is value.__globals__:
                parts = {name: getattr(value, name) for name in _FUNCTION_PARTS}
                return _function, (value.__code__, module, value.__closure__), (vars(value), parts)
            if value.__module__ in self._modules:  # a wrapper, under the name of what it wraps
                return self._dynamic_function_reduce(value)
        elif kind is CellType:  # it is filled later, since a function may be in its own closure
            with suppress(ValueError):
                return kind, (), (None, {"cell_contents": value.cell_contents})
        elif kind is _lru_cache_wrapper and value.__module__ in ("__main__", *self._modules):
            return _cached, (value.__wrapped__, value.cache_parameters())
        elif kind is np.ndarray and type(base := value.base) is kind:  # a view stays one
            if base.flags.forc and base.nbytes <= LARGE_BYTES and not base.dtype.hasobject:
                offset = value.ctypes.data - base.ctypes.data
                return kind, (value.shape, value.dtype, base, offset, value.strides)
        elif kind is cached_property:  # in Python 3.11 it holds a lock
            return kind, (value.func,), {"attrname": value.attrname}
        elif kind in (WeakKeyDictionary, WeakValueDictionary):  # such as singledispatch's cache
            return kind, (), None, None, iter(list(value.items()))
        elif kind is np.ufunc and (function := _made_into(value)):
            return _ufunc, (function, value.nin, value.nout, value.identity)
        elif kind is ContextVar and (place := _in_a_library(value)):  # as np.errstate has
            return resolve_name, (place,)
        elif issubclass(kind, PurePath):
            return kind, (str(value),)
        elif not issubclass(kind, type) and kind.__module__ not in ("__main__", *self._modules):
            for name, _ in _exported(str(kind.__module__)).get(id(value), {}).items():
                return resolve_name, (name,)
        return super().reducer_override(value)


@cache
def _exported(module: str) -> dict[int, dict[str, Any]]:
    """By id, the objects of a library, such as os.environ and mpmath.mp, which must stay one."""
    names = vars(sys.modules[module]) if module in sys.modules and module != "builtins" else {}
    own = {id(one): {f"{module}:{name}": one} for name, one in names.items() if name[0] != "_"}
    return own | (_exported(module.rpartition(".")[0]) if "." in module else {})


def _function(code: CodeType, module: str, closure: tuple[CellType, ...] | None) -> FunctionType:
    return FunctionType(code, vars(sys.modules[module]), closure=closure)


def _in_a_library(value: Any) -> str | None:
    """`module:name` of a global that is this very object."""
    for module, loaded in sorted(sys.modules.items()):
        for name, one in list(getattr(loaded, "__dict__", {}).items()):
            if one is value and not module.startswith("__") and not is_users(module, ()):
                return f"{module}:{name}"
    return None


def _made_into(ufunc: np.ufunc) -> Any:
    """The function of `np.frompyfunc`, which has no attribute for it. None for other ufuncs."""
    if not ufunc.__name__.endswith(" (vectorized)"):
        return None
    return next(filter(callable, gc.get_referents(ufunc)), None)


def _ufunc(function: Callable[..., Any], nin: int, nout: int, identity: Any) -> Any:
    options = {} if identity is None else {"identity": identity}
    return np.frompyfunc(function, nin, nout, **options)


def _cached(function: Callable[..., Any], parameters: dict[str, Any]) -> Any:
    return lru_cache(**parameters)(function)
