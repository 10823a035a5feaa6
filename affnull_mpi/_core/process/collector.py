"""Python's garbage collector, in a process that runs only our own code."""

import atexit
import gc

_OBJECTS_BETWEEN_COLLECTIONS = 50_000


def spare_the_collector() -> None:
    """Searching the libraries' objects for garbage would take a fifth of a short command."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
