"""In a child, stand in for the user's main script, whose functions arrive without it."""

import gc
import sys
from functools import cache
from tempfile import NamedTemporaryFile
from types import FunctionType, ModuleType
from typing import IO, Any

from affnull_mpi._seams.engine import Engine
from affnull_mpi._shared import functions

_GUARDIAN = sys.modules["__main__"]


def unpack(state: bytes, content: bytes) -> Engine:
    """The problem, with a `__main__` that holds the script's functions and classes.

    A solver may hand one of them to `multiprocessing`, which sends it by that name. A process that
    is not forked begins by running the file of `__main__`. That must not be the script, which
    would search again, so it is one that unpacks the same state.
    """
    problem: Engine = functions.unpack(state, content)
    if state:
        script = sys.modules["__main__"] = ModuleType("__main__")
        vars(script).update(definitions(state + content))

        def on_demand(name: str) -> str:
            if name != "__file__":
                raise AttributeError(f"the script's {name} has not been sent to the worker")
            return _starting_file(state, content).name

        vars(script)["__getattr__"] = on_demand
    return problem


def definitions(pickled: bytes) -> dict[str, Any]:
    """The functions and classes that have been unpickled from the script."""
    if b"__main__" not in pickled:
        return {}
    gc.collect()  # those of an earlier problem
    return {
        thing.__qualname__: thing
        for thing in gc.get_objects()
        if issubclass(type(thing), FunctionType | type)
        and thing.__module__ == "__main__"
        and getattr(_GUARDIAN, thing.__qualname__, None) is not thing
    }


@cache
def _starting_file(state: bytes, content: bytes) -> IO[str]:
    file = NamedTemporaryFile("w", prefix="affnull-", suffix=".py")  # noqa: SIM115
    file.write(
        f"import {__name__} as _script\n"
        f"_pickles = {state!r}, {content!r}\n"
        "_problem = _script.functions.unpack(*_pickles)\n"
        "globals().update(_script.definitions(b''.join(_pickles)))\n"
    )
    file.flush()
    return file
