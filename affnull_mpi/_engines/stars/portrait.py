"""A star as a file holds it, and as it is sampled and drawn. Reading one needs no Lagrangian."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from affnull_mpi._core.records import Array, Arrays, Values
from affnull_mpi._seams.orbits import Stored
from affnull_mpi._seams.portrait import Portrait, Record, in_a_row
from affnull_mpi._shared.numerics.parts import from_parts
from affnull_mpi._shared.plotting.drawing import Plots
from affnull_mpi._shared.plotting.style import GREY, Axes, early_to_late, literal

from . import mesh

_PLACES, _TIMES = 201, 24  # of the usual grid
_REACH = 1.5  # of that grid, over the star's radius
_SUFFIXES = {1: [""], 2: ["_real", "_imag"]}  # of a field's parts, by their number
_MOMENTS = slice(0, _TIMES // 2 + 1, 3)  # those of its times that are drawn


@dataclass(frozen=True)
class Picture(Stored):
    """Each profile is the real part of Σ c_k exp(ikωt), and is held as c[k, ..., domain, node]."""

    mesh: Array  # in p = r/(length + r)
    length: float
    radius: float
    n: float
    omega: float  # 0 for a static star
    unit: float  # the paper's Φ over the user's field
    parts: Values  # the number of real parts of each field
    fields: Values  # the parts, in the paper's units
    rates: Values  # their derivatives in t, gauge covariant
    mass: Values
    redshift: Values  # A, which is 1 at infinity
    noether_charge: Values | None = None
    potential: Values | None = None  # the electric one, which vanishes at infinity


@dataclass(frozen=True, eq=False)
class StarPortrait(Portrait):
    """Its τ is the time at infinity, and x = r/(L + r)."""

    picture: Picture
    names: Sequence[str]

    @classmethod
    def of(cls, record: Record) -> "StarPortrait":
        return cls(Picture.of(record.picture), record.names)

    def x_at(self, r: Array) -> Array:
        with np.errstate(divide="ignore"):
            return 1 / (1 + self.picture.length / r)

    @property
    def oscillates(self) -> bool:
        return len(self.picture.mass) > 1

    @cached_property
    def grid(self) -> tuple[Array, Array]:
        picture, times = self.picture, np.zeros(1)
        if self.oscillates:
            times = np.linspace(0, 2 * np.pi / picture.omega, 1 + _TIMES)
        return times, self.x_at(np.linspace(0, _REACH * picture.radius, _PLACES))

    def sample(self, tau: Array, x: Array) -> Arrays:
        picture = self.picture

        def profile(series: Values) -> Array:
            at_x = mesh.at(picture.mesh, series, x)
            waves = (one * np.exp(1j * k * picture.omega * tau) for k, one in enumerate(at_x))
            return np.asarray(sum(waves)).real

        with np.errstate(divide="ignore", invalid="ignore"):
            r, mass = picture.length * x / (1 - x), profile(picture.mass)
            compactness = np.where(r > 0, 2 * mass / r ** (picture.n - 1), 0.0)
        lapse = profile(picture.redshift) * np.sqrt(1 - compactness)
        speed = lapse * np.sqrt(1 - compactness)  # that of light
        found = {"r": r} | self._named("field", profile(picture.fields) / picture.unit)
        if picture.omega:
            found |= self._named("momentum", profile(picture.rates) / (picture.unit * speed))
        found |= {"mass": mass, "compactness": compactness, "lapse": lapse}
        further = {"noether_charge": picture.noether_charge, "potential": picture.potential}
        return found | {name: profile(one) for name, one in further.items() if one is not None}

    def shape(self, edges: Array, shape: Values, x: Array) -> Arrays:
        """Of each real part."""
        shape = np.real_if_close(shape / shape.flat[np.abs(shape).argmax()], 1e6)
        names = [
            name + part
            for name, count in zip(self.names, self.picture.parts, strict=True)
            for part in _SUFFIXES[count]
        ]
        return dict(zip(names, mesh.at(edges, shape, x), strict=True))

    def abscissa(self) -> tuple[str, Array]:
        x = self.grid[1]
        return "areal radius $r$", self.picture.length * x / (1 - x)

    def figures(self) -> Plots:
        return {"critical_solution": in_a_row(self._draw, len(self.names) + 2)}

    def _named(self, quantity: str, parts: Array) -> Arrays:
        fields = map(from_parts, np.split(parts, np.cumsum(self.picture.parts)[:-1]))
        names = (name.replace("field", quantity, 1) for name in self.names)
        return dict(zip(names, fields, strict=True))

    def _draw(self, *panels: Axes) -> None:
        """An oscillating star is drawn at several times in half a period."""
        (times, x), (label, r) = self.grid, self.abscissa()
        times = times[_MOMENTS]
        colours = early_to_late(len(times)) if self.oscillates else ["C0"]
        titles = {name: literal(name.removeprefix("field_")) for name in self.names}
        titles |= {"compactness": "compactness", "lapse": "lapse"}
        for time, colour in zip(times, colours, strict=True):
            values = self.sample(np.full_like(x, time), x)
            for axes, name in zip(panels, titles, strict=True):
                legend = f"$t$ = {time:.3g}" if self.oscillates else None
                axes.plot(r, values[name].real, color=colour, label=legend)
        for axes, title in zip(panels, titles.values(), strict=True):
            axes.axvline(self.picture.radius, color=GREY, linestyle="--", label="the star's radius")
            axes.set(xlabel=label, ylabel=title)
        panels[-1].legend()
