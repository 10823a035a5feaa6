"""From checked options to the settings of the solver and the search."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import fields
from typing import Any, TypeVar

from .. import _data, _solver
from .._core.errors import InputError
from .._core.options import SOURCES, Options
from .._core.settings import InitialData, Resolution, Spacetimes

_Settings = TypeVar("_Settings")

_, _PROBE_TOLERANCE = _solver.LEVELS["default"]


def pick(kind: type[_Settings], options: Options) -> _Settings:
    """A dataclass filled from the options that are named like its fields."""
    names = {field.name for field in fields(kind)}  # type: ignore[arg-type]
    return kind(**{name: value for name, value in options.items() if name in names})


def check_one_source(options: Options) -> None:
    given = [name for name in SOURCES if name in options]
    if not given:
        raise InputError("there are no initial data: give a family, a formula or a table")
    if len(given) > 1:
        raise InputError(f"{' and '.join(given)} exclude each other: give one of them")


def spacetimes(options: Options) -> Spacetimes:
    """The problem for the built-in solver, with all defaults filled in."""
    check_one_source(options)
    sources: dict[str, Any] = {"function": options.get("profile")}
    if "table" in options:
        sources["table"] = _data.read_table(options["table"])
    data = _data.checked(pick(InitialData, options | sources))
    return Spacetimes(data, _solver.checked(pick(Resolution, options)))


def check_evolvable(problem: Spacetimes, amplitudes: Iterable[float]) -> None:
    """Refuse data that can be meshed at none of these amplitudes, before a file is made for them.

    One failure proves nothing, since ε may be a width or stand in a denominator.
    """
    errors = []
    for epsilon in amplitudes:
        try:
            cone = _data.first_cone(problem.data, epsilon)
            if not cone.trapped:
                scale = _solver.map_scale(problem.resolution, cone.size)
                _data.resolve(cone, scale, _PROBE_TOLERANCE)
                return
        except InputError as error:
            errors.append(error)
    if errors:
        raise errors[0]
