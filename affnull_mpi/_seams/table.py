"""The engines by name. Each is imported when it is first used."""

from collections.abc import Mapping
from pkgutil import resolve_name
from typing import Any

from affnull_mpi._core.errors import InputError

from .engine import Engine

DEFAULT, OWN, STARS = "cones", "own", "stars"
# Any other is chosen by giving its name as the matter. A file can only choose among these.
ENGINES = {
    DEFAULT: "affnull_mpi._engines.cones.engine:Cones",
    "fluid": "affnull_mpi._engines.fluid.engine:Fluid",
    OWN: "affnull_mpi._engines.own.engine:OwnSolver",
    STARS: "affnull_mpi._engines.stars.engine:Stars",
}


def engine_for(options: Mapping[str, Any]) -> type[Engine]:
    """The engine that a file's settings name, or else the one that these options call for."""
    name = options.get("engine") or _chosen(options)
    if name not in ENGINES:
        raise InputError(
            f"there is no engine {name!r} in this version of affnull-mpi, which has "
            f"{', '.join(ENGINES)}: upgrade it"
        )
    engine: type[Engine] = resolve_name(ENGINES[name])
    return engine


def stored_problem(settings: Mapping[str, Any]) -> Engine:
    """The problem that a file or a result holds, as far as its settings tell."""
    return engine_for(settings).stored(settings)


def matter_engines() -> list[str]:
    """The names of those that the user chooses as the matter."""
    return [name for name in ENGINES if name not in (DEFAULT, OWN, STARS)]


def _chosen(options: Mapping[str, Any]) -> str:
    if options.get("solver"):
        return OWN
    matter = str(options.get("matter")).lower()
    return matter if matter in matter_engines() else DEFAULT
