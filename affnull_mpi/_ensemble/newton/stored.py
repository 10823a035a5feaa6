"""A solution as a file holds it: the constants in its summary, and the arrays in its groups."""

from dataclasses import dataclass
from functools import cached_property
from math import isfinite, isnan
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from affnull_mpi._core.errors import InputError
from affnull_mpi._core.records import Array, Arrays, Values
from affnull_mpi._core.settings import UNITS
from affnull_mpi._ensemble.store import Archive

from . import mesh
from .constants import Constants
from .plan import SEED
from .records import METRIC, Picture, Spectrum
from .refining import PICTURE

_TIMES, _PLACES = 96, 101  # of the usual grid
_SMOOTH = 1e-8


@dataclass(frozen=True)
class Solution:
    """The one at the threshold, with any branch through it."""

    constants: Constants
    picture: Picture
    spectrum: Spectrum
    seed: Arrays  # with the echoes of the run that gave it
    names: list[str]  # of the fields; a complex one has two rows under one name
    unit: float  # the paper's Φ over the user's field
    followed: str
    branch: dict[float, Constants]

    def sample(self, tau: ArrayLike, x: ArrayLike) -> Arrays:
        picture, (taus, xs) = self.picture, _checked(tau, x)
        if isnan(picture.period) and taus.any():
            raise InputError("the fields of this solution drift, and are stored at τ = 0 alone")
        rows = np.empty((1 + len(METRIC) + len(picture.gauge), *xs.shape))
        for time in np.unique(taus):
            (edge, *tables), now = picture.cone(time), taus == time
            rows[:, now] = [edge * xs[now], *mesh.at(picture.p, np.concatenate(tables), xs[now])]
        affine, *metric = rows[: 1 + len(METRIC)]
        fields = (rows[1 + len(METRIC) :].T + picture.vacuum * ~picture.gauge).T
        return self.named(fields) | {"affine": affine} | dict(zip(METRIC, metric, strict=True))

    def shape(self, place: int, x: ArrayLike) -> Arrays:
        """Of a mode, with its largest value made 1. A field that is complex has two parts."""
        scales = self.picture.edge[0] ** self.picture.gauge
        shape = self.spectrum.shapes[place] * scales[:, None, None]
        values = mesh.at(
            self.spectrum.p, shape / shape.flat[np.abs(shape).argmax()], _checked(0, x)[1]
        )
        names = self.names if len(values) == len(self.names) else ["field_real", "field_imag"]
        return dict(zip(names, values if shape.imag.any() else values.real, strict=True))

    def named(self, fields: Values) -> Arrays:
        """From [field, ...] in the paper's units."""
        rows = fields if len(fields) == len(self.names) else [fields[0] + 1j * fields[1]]
        return {name: row / self.unit for name, row in zip(self.names, rows, strict=True)}

    @property
    def period(self) -> float:
        """In τ, of the fields; 0 if they have none."""
        period = self.picture.period * (2 if np.min(self.picture.sign) < 0 else 1)
        return float(period) if isfinite(period) else 0.0

    @property
    def notes(self) -> list[str]:
        if self.picture.error < _SMOOTH:
            return []
        error = 100 * self.picture.error  # of the sum of the waves that are left out
        return [f"The fields change so abruptly that their samples are only good to {error:.0e}."]

    @cached_property
    def grid(self) -> tuple[Array, Array]:
        """τ through one period, and the x that are evenly spaced in the radius at τ = 0."""
        tau = np.linspace(0, self.period, 1 + _TIMES * bool(self.period))
        radius, nodes = self.picture.metric[0, 0].ravel(), mesh.nodes(self.picture.p).ravel()
        return tau, np.interp(np.linspace(0, radius[-1], _PLACES), radius, nodes)


def stored(archive: Archive) -> Solution | None:
    if not (found := archive.summary.get("critical", {})).get("solution"):
        return None
    history = archive.history
    return Solution(
        Constants.of(found["solution"]),
        Picture.of(history.groups[PICTURE]),
        Spectrum.of(history.groups[found["spectrum"]]),
        history.groups[SEED],
        found["fields"],
        UNITS[archive.settings["units"]],
        (found["follow"] or [""])[0],
        {entry["value"]: Constants.of(entry) for entry in found["branch"]},
    )


def _checked(tau: Any, x: Any) -> tuple[Array, Array]:
    try:
        if np.iscomplexobj(tau) or np.iscomplexobj(x):
            raise ValueError
        taus, xs = np.broadcast_arrays(np.asarray(tau, float), np.asarray(x, float))
    except (TypeError, ValueError):
        raise InputError(
            "tau and x must be real numbers, or arrays that broadcast, as tau[:, None] and x do"
        ) from None
    if not np.isfinite(taus).all():
        raise InputError("tau must be finite")
    if not ((xs >= 0) & (xs <= 1)).all():
        raise InputError("x must be from 0 at the centre to 1 on the singularity's past light cone")
    return taus, xs
