"""The `settings` of a result, as arguments of the function that made it."""

from typing import Any

from affnull_mpi._core.options import Options

_BESIDE_ARGUMENTS = ("command", "engine", "revision", "function", "series", "cone_at_step")
_OF_SEARCHES = ("solver", "vary")  # which an evolution's settings hold as None


def passed_back(arguments: dict[str, Any]) -> Options:
    """A call's arguments, with the one entry of `recorded` that matters in its place."""
    options = dict(arguments)
    recorded = options.pop("recorded")
    for name, value in recorded.items():
        if not (name in _BESIDE_ARGUMENTS or (name in _OF_SEARCHES and value is None)):
            raise TypeError(f"got an unexpected keyword argument {name!r}")
    for name in ("table", "star"):
        if options[name] is False:
            del options[name]
    return options | {"revision": recorded.get("revision")}
