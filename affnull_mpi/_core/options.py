"""Every option, once: as a flag, as a key of a search file, and as a keyword argument.

A converter takes the text of a flag as well as a value from TOML or Python. It raises ValueError
with what the value must be. Importing this module loads no numerical library.
"""

from __future__ import annotations

import math
import os
import reprlib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, get_args

from .errors import InputError
from .settings import HALF_ECHOES, Accuracy, Goal, Grid, Radius, Strategy, Units

Options = dict[str, Any]  # by name; an option that was not given is absent
Converter = Callable[[Any], Any]


@dataclass(frozen=True)
class Option:
    convert: Converter
    metavar: str
    help: str


def checked(options: Mapping[str, Any]) -> Options:
    """The options that were given (None is not given), each converted to its proper type."""
    return {
        name: _convert(name, OPTIONS[name].convert, value)
        for name, value in options.items()
        if value is not None
    }


def switch(value: Any) -> bool:
    if str(value) not in ("True", "False"):  # NumPy's booleans count too
        raise ValueError("true or false")
    return bool(value)


def _convert(name: str, convert: Converter, value: Any) -> Any:
    try:
        return convert(value)
    except InputError:
        raise
    except ValueError as error:
        shown = reprlib.repr(value.strip() if isinstance(value, str) else value)
        raise InputError(f"{name} must be {error}, not {shown}") from None


def _as_float(value: Any) -> float:
    """NaN for what is no number, so that it fails every comparison."""
    try:
        return math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan


def _number(value: Any) -> float:
    if not math.isfinite(_as_float(value)):
        raise ValueError("a finite number")
    return float(value)


def _span(value: Any) -> float:
    if not 0 <= _as_float(value) < math.inf:
        raise ValueError("a finite number, 0 or more")
    return float(value)


def _whole(least: int, most: int) -> Converter:
    def convert(value: Any) -> int:
        number = _as_float(value)
        if not (number.is_integer() and least <= number <= most):
            raise ValueError(f"a whole number from {least} to {most}")
        return int(number)

    return convert


def _text(value: Any) -> str:
    if not isinstance(value, str) or not value.strip():
        raise ValueError("some text")
    return value.strip()


def _path(value: Any) -> Path:
    if not isinstance(value, str | os.PathLike) or not str(value) or "\0" in str(value):
        raise ValueError("a path")
    try:
        os.fsencode(value)
    except UnicodeEncodeError as error:
        raise ValueError(f"a path in this locale's encoding, {error.encoding}") from None
    return Path(os.path.expanduser(value))  # noqa: PTH111 (the method raises for "~draft.h5")


def _function(value: Any) -> Any:
    if not callable(value):
        raise ValueError("a function")
    return value


def _solver(value: Any) -> Any:
    if callable(value):
        return value
    module, _, name = str(value).strip().partition(":")
    if not all(part.isidentifier() for part in [*module.split("."), *name.split(".")]):
        raise ValueError("module:function, such as my_code:solve for solve in my_code.py")
    return value.strip()


def _bracket(value: Any) -> tuple[float, float]:
    ends = [] if isinstance(value, str) or not isinstance(value, Iterable) else list(value)
    if len(ends) != 2 or not -math.inf < _as_float(ends[0]) < _as_float(ends[1]) < math.inf:
        raise ValueError("two finite numbers, the lower one first")
    return float(ends[0]), float(ends[1])


def _parameters(value: Any) -> dict[str, float]:
    if not isinstance(value, Mapping) or not all(str(name).isidentifier() for name in value):
        raise ValueError("names, each with a number")
    return {name: _convert(f"parameter {name}", _number, value[name]) for name in value}


def _duration(value: Any) -> float:
    """Seconds. Text is read as SLURM reads it, where a bare number is minutes."""
    if isinstance(value, str):
        from .._runner import parse_duration

        return parse_duration(value.strip())
    if not _as_float(value) > 0:
        raise ValueError("a positive number of seconds, or text such as '2h'")
    return float(value)


def _choice(kind: Any, description: str) -> Option:
    choices = get_args(kind)

    def convert(value: Any) -> str:
        if not isinstance(value, str) or value.strip() not in choices:
            raise ValueError(f"one of {', '.join(choices)}")
        return value.strip()

    return Option(convert, "|".join(choices), f"{description} (default: {choices[0]})")


DATA = {
    "family": Option(_text, "NAME", "lorentzian, tanh, chebyshev or gaussian"),
    "formula": Option(_text, "TEXT", "the field in terms of x, eps and parameters"),
    "table": Option(_path, "FILE", "two columns: the radius, and a profile that ε scales"),
    "parameters": Option(_parameters, "KEY=VALUE", "set a parameter; may be repeated"),
    "radius": _choice(Radius, "what x is in a formula or a table"),
    "units": _choice(Units, "the field is Φ, or φ = Φ/√(8π) as where G = 1"),
}
RESOLUTION = {
    "grid": _choice(Grid, "the radial grid"),
    "modes": Option(_whole(1, 10**6), "N", "nodes in each domain of a fixed grid"),
    "map_scale": Option(_number, "L0", "the radius at mid-grid (default: the size of the data)"),
    "accuracy": _choice(Accuracy, "the time step and the mesh's tolerance"),
}
EVOLUTION = {
    "epsilon": Option(_number, "E", "the amplitude ε"),
    "until": Option(_span, "U", "let a dispersing run go on to this central time"),
    "settle": Option(_span, "U", "go on for this much Bondi time after the horizon forms"),
    "interior": Option(switch, "", "go on inside the horizon, towards the singularity"),
    "snapshots": Option(_whole(0, 10**4), "N", "store the fields on about N cones"),
}
SEARCH = {
    "solver": Option(_solver, "MODULE:FUNCTION", "your own solver, in place of the built-in one"),
    "bracket": Option(_bracket, "LO HI", "amplitudes on each side of ε* (default: find some)"),
    "digits": Option(_whole(1, 17), "D", f"narrow the bracket to 1e-D (default: {Goal.digits})"),
    "samples": Option(
        _whole(0, 10**6), "N", f"rungs on each side of the ladder (default: {Goal.samples})"
    ),
    "sections": Option(_whole(1, 10**5), "K", "amplitudes a round (default: one for each worker)"),
    "strategy": _choice(Strategy, "where the amplitudes of a round go"),
    "converge": Option(switch, "", "repeat at higher accuracy, for the continuum ε*"),
}
TRACKING = {
    "half_echoes": Option(_whole(4, 40), "N", f"how many to follow (default: {HALF_ECHOES})"),
    "sections": SEARCH["sections"],
    "plots": Option(_path, "DIR", "draw the plots there"),
}
JOB = {
    "workers": Option(_whole(1, 1024), "N", "processes, without mpirun (default: one a core)"),
    "time_limit": Option(_duration, "TIME", "save and stop in time: 90s, 2h, or as for sbatch"),
    "evolution_time_limit": Option(_duration, "TIME", "give up on one evolution after this long"),
}
FILE = {
    "output": Option(_path, "FILE.h5", "the HDF5 file to write"),
    "overwrite": Option(switch, "", "discard the file if it exists"),
}
_PYTHON_ONLY = {"profile": Option(_function, "", "")}

OPTIONS = DATA | RESOLUTION | EVOLUTION | SEARCH | TRACKING | JOB | FILE | _PYTHON_ONLY
SOURCES = ("family", "formula", "table", "profile", "solver")  # a problem has exactly one
