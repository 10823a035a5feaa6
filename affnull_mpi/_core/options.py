"""Every option by name, in the groups that the commands take. Loads no numerical library.

Most are declared in `settings`, as the field that they set. Those that set none are declared here.
"""

from collections.abc import Iterable, Mapping
from typing import Any

from . import converters
from .converters import duration, number, path, whole
from .declarations import Option, defaults_of, options_of
from .errors import InputError
from .settings import (
    HALF_ECHOES,
    Branching,
    Cosmology,
    Drawing,
    Extras,
    Goal,
    InitialData,
    Physics,
    Resolution,
    Span,
    StarShape,
    Variation,
)

Options = dict[str, Any]  # by name; an option that was not given is absent

DATA = options_of(InitialData) | {
    "columns": Option(
        "the table's columns, by name or by number from 1: radius, then the field and any "
        "imaginary part, or each of several fields; with --momentum table, then the same for Π",
        "R,FIELD",
        converters.columns,
    )
}
COSMOLOGY = options_of(Cosmology)
PHYSICS = options_of(Physics) | COSMOLOGY
RESOLUTION = options_of(Resolution)
EVOLUTION = {"epsilon": Option("the amplitude ε", "E", number)} | options_of(Extras)
SEARCH = {
    "solver": Option(
        "your own solver, in place of the built-in one", "MODULE:FUNCTION", converters.solver
    ),
    "same_solver": Option(
        "resume without checking your solver: you vouch that it gives the same answers"
    ),
}
SEARCH |= options_of(Goal) | options_of(Variation)
SCAN = options_of(Span)
SCAN |= {name: SEARCH[name] for name in ("solver", "same_solver", *options_of(Variation))}
PLOTS = options_of(Drawing)
FITS = {
    "window": Option(
        "fit only the runs whose δ = |ε − ε*|/|ε*| lies in this range", "LO HI", converters.window
    )
}
TRACKING = {
    "half_echoes": Option("the number of half-echoes to follow", "N", whole(4, 40)).with_default(
        HALF_ECHOES
    ),
    "sections": SEARCH["sections"],
}
CRITICAL = options_of(Branching)
STAR = options_of(StarShape) | {"parameters": DATA["parameters"]}
STAR_PHYSICS = {name: one for name, one in options_of(Physics).items() if name != "bound_after"}
JOB = {
    "workers": Option(
        "the number of worker processes, without mpirun (default: one for each core)",
        "N",
        whole(1, 1024),
    ),
    "time_limit": Option(
        "save and stop within this time, written as 90s, 2h or as for sbatch (default: what a "
        "SLURM job has left)",
        "TIME",
        duration,
    ),
    "evolution_time_limit": Option("give up on one evolution after this long", "TIME", duration),
}
FILE = {
    "output": Option("the HDF5 file to write", "FILE.h5", path),
    "overwrite": Option("discard the output file if it exists"),
}
_PYTHON_ONLY = {
    "profile": Option(
        "the field as a function, `profile(x, eps, **parameters)`", convert=converters.function
    )
}

PROBLEM = DATA | PHYSICS | RESOLUTION  # all that the built-in solver takes
OPTIONS = PROBLEM | SCAN | SEARCH | EVOLUTION | TRACKING | PLOTS | FITS | JOB | FILE | _PYTHON_ONLY
OPTIONS = STAR | OPTIONS | CRITICAL
SOURCES = ("family", "formula", "table", "profile", "solver")  # a problem has exactly one


def converted(options: Mapping[str, Any]) -> Options:
    """The options that were given (None is not given), each checked and in its proper type."""
    return {
        name: converters.apply(OPTIONS[name].convert, name, value)
        for name, value in options.items()
        if value is not None
    }


def check_one_source(options: Options) -> None:
    given = [name for name in SOURCES if name in options]
    if not given:
        raise InputError("there are no initial data: give a family, a formula, a table or a star")
    if len(given) > 1:
        raise InputError(f"{' and '.join(given)} exclude each other: give one of them")


def given_beyond_defaults(options: Options, names: Iterable[str]) -> list[str]:
    """Those of these options that were set. An engine refuses any that it would ignore."""
    defaults: Options = {"radius": "affine"}
    for kind in (InitialData, Physics, Resolution, Goal, Extras):
        defaults = defaults_of(kind) | defaults
    return [name for name in names if name in options and options[name] != defaults.get(name)]
