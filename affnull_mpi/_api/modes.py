"""The modes of a critical solution or a star, and estimates as the columns of a table."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from affnull_mpi._core.records import Arrays, Estimate

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


@dataclass(frozen=True)
class Mode:
    """A small perturbation that goes as exp((growth ± i · frequency) τ).

    Attributes:
        growth: Positive if it grows.
        frequency: Not negative: a conjugate pair is one mode. If the solution echoes, it is only
            defined up to multiples of 4π/Δ, and the least is given.
        shape: A function of x, or of a star's r, which gives the change of each field at τ = 0,
            by name. Its largest value is 1. It is None along a branch.
    """

    growth: Estimate
    frequency: Estimate
    shape: Callable[[ArrayLike], Arrays] | None = field(default=None, repr=False, compare=False)


def trend(mode: Mode) -> str:
    if not (mode.growth.value or mode.growth.error):
        return "swinging"
    if abs(mode.growth.value) <= mode.growth.error:
        return "neutral"
    return "growing" if mode.growth.value > 0 else "decaying"


def estimate(holder: Any, name: str) -> Estimate | None:
    """An attribute, or one of its `further` constants."""
    found: Estimate | None = getattr(holder, "further", {}).get(name) or getattr(holder, name, None)
    return found


def estimate_columns(items: Any, names: Sequence[str], missing: float | None = np.nan) -> Arrays:
    """The values and the errors of these estimates."""
    return {
        name + suffix: np.array([getattr(estimate(one, name), part, missing) for one in items])
        for name in names
        for suffix, part in (("", "value"), ("_error", "error"))
    }


def mode_columns(modes: Sequence[Mode]) -> Arrays:
    return estimate_columns(modes, ("growth", "frequency"))


def shapes_of(modes: Sequence[Mode], places: ArrayLike) -> Arrays:
    """Of each field, as [mode, place]."""
    shapes = [mode.shape(places) for mode in modes if mode.shape]
    return {name: np.array([one[name] for one in shapes]) for name in next(iter(shapes), ())}
