"""The portrait of a steady solution that is a few named polynomials on 0 ≤ x ≤ 1."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from affnull_mpi._core.records import Array, Arrays, Values
from affnull_mpi._shared.numerics import chebyshev
from affnull_mpi._shared.plotting.drawing import Plots
from affnull_mpi._shared.plotting.style import Axes, literal

from .portrait import Portrait, Record, in_a_row

_PLACES = 101  # of the usual grid
_RADIUS = "radius"  # if a profile has this name, the others are drawn against it


def picture(profiles: Arrays) -> Arrays:
    """From values at Chebyshev's nodes."""
    return {
        "names": np.array([name.encode() for name in profiles]),
        "profiles": np.array(list(profiles.values())),
    }


@dataclass(frozen=True, eq=False)
class Profiles(Portrait):
    record: Record

    @property
    def grid(self) -> tuple[Array, Array]:
        return np.zeros(1), np.linspace(0, 1, _PLACES)

    def sample(self, tau: Array, x: Array) -> Arrays:
        picture = self.record.picture
        return _named([name.decode() for name in picture["names"]], picture["profiles"], x)

    def shape(self, mesh: Array, shape: Values, x: Array) -> Arrays:
        shape = shape / shape.flat[np.abs(shape).argmax()]
        return _named(self.record.names, np.real_if_close(shape), x)

    def abscissa(self) -> tuple[str, Array]:
        values = self.sample(*self.grid)
        return (_RADIUS, values[_RADIUS]) if _RADIUS in values else ("$x$", self.grid[1])

    def figures(self) -> Plots:
        drawn = {name: one for name, one in self.sample(*self.grid).items() if name != _RADIUS}

        def draw(*panels: Axes) -> None:
            label, places = self.abscissa()
            for axes, (name, values) in zip(panels, drawn.items(), strict=True):
                axes.plot(places, values)
                axes.set(xlabel=label, ylabel=literal(name))

        return {"critical_solution": in_a_row(draw, len(drawn))}


def _named(names: Sequence[str], rows: Values, x: Array) -> Arrays:
    weights = chebyshev.interpolation(rows.shape[-1], x)
    return {name: weights @ row for name, row in zip(names, rows, strict=True)}
