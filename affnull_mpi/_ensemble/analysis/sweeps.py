"""What sets several searches apart: the settings that they vary, as in a phase diagram."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict, fields
from numbers import Real
from typing import Any

from affnull_mpi._core.settings import Cosmology, InitialData, Physics

from .results import Findings

Settings = dict[str, Any]

PARAMETER = "parameter "  # keeps a user's name apart from a setting's
_DATA = (
    "solver",
    "vary",
    "above",
    *(key.name for key in fields(InitialData) if key.name != "parameters"),
)
_RESOLUTION = ("grid", "modes", "accuracy")
_COSMOLOGY = tuple(vars(Cosmology()))


def varied(searches: Sequence[Findings]) -> list[Settings]:
    """For each search, the settings in which any two differ. One that it lacks is None."""
    settings = [_settings(found) for found in searches]
    names = dict.fromkeys(name for one in settings for name in one)
    differ = [n for n in names if any(one.get(n) != settings[0].get(n) for one in settings)]
    return [{name: one.get(name) for name in differ} for one in settings]


def swept(settings: Sequence[Settings]) -> list[str]:
    """Those of the varied settings that can be an axis: numbers with one meaning for all."""
    names = settings[0] if settings else {}
    numbers = [name for name in names if all(isinstance(one[name], Real) for one in settings)]
    # Two families may share the name of a parameter, but not its meaning.
    same_data = not names.keys() & set(_DATA)
    physics = [name for name in numbers if name in (*vars(Physics()), *_COSMOLOGY, "epsilon")]
    return physics + [name for name in numbers if same_data and name.startswith(PARAMETER)]


def in_order(settings: Sequence[Settings]) -> list[int]:
    """The places of the searches, sorted by each setting in turn: numbers by their value."""

    def key(value: Any) -> tuple[bool, Any]:
        return (False, value) if isinstance(value, Real) else (True, str(value))

    return sorted(range(len(settings)), key=lambda place: [*map(key, settings[place].values())])


def searched(searches: Iterable[Findings]) -> str:
    """The name of what the searches looked for: ε, a parameter, or p if they differ."""
    names = {found.settings.get("vary") or "ε" for found in searches}
    return names.pop() if len(names) == 1 else "p"


def shown(value: object) -> str:
    return "" if value is None else str(value).removesuffix(".0")


def _settings(found: Findings) -> Settings:
    parameters = found.settings.get("parameters") or {}
    settings = (
        asdict(found.physics)
        | {name: found.settings.get(name) for name in (*_DATA, *_RESOLUTION, *_COSMOLOGY)}
        | {PARAMETER + name: value for name, value in parameters.items()}
    )
    if name := found.settings.get("vary"):  # its setting is only where the search began
        del settings[PARAMETER + name if name in parameters else name]
        settings["epsilon"] = found.settings["epsilon"]
    return settings
