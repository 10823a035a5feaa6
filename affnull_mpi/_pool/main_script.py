"""In a child, stand in for the user's main script, whose functions arrive without it."""

import gc
import sys
from types import FunctionType, ModuleType

_GUARDIAN = sys.modules["__main__"]


def impersonate() -> None:
    """Make `__main__` hold the functions and classes that have been unpickled from the script.

    A solver may hand one of them to `multiprocessing`, which sends it by that name. A process
    that is spawned, not forked, imports the script itself, as it would without us.
    """
    script = sys.modules["__main__"] = ModuleType("__main__")
    gc.collect()  # those of an earlier problem
    for thing in gc.get_objects():
        if not issubclass(type(thing), FunctionType | type) or thing.__module__ != "__main__":
            continue
        if getattr(_GUARDIAN, thing.__qualname__, None) is not thing:
            setattr(script, thing.__qualname__, thing)
            path = getattr(thing, "__globals__", {}).get("__file__")
            if path and path != getattr(_GUARDIAN, "__file__", None):
                script.__file__ = path
