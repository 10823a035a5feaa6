"""A solution as a file holds it: the constants in its summary, and the arrays in its groups."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from affnull_mpi._core.errors import InputError
from affnull_mpi._core.records import Array, Arrays
from affnull_mpi._ensemble.store import Archive
from affnull_mpi._seams.orbits import Spectrum
from affnull_mpi._seams.portrait import Portrait, Record
from affnull_mpi._seams.table import stored_problem

from .constants import Constants
from .path import Turn
from .plan import SEED
from .refining import PICTURE


@dataclass(frozen=True)
class Solution:
    """The first one, with any branch through it."""

    constants: Constants
    portrait: Portrait
    spectrum: Spectrum
    followed: str
    branch: list[tuple[float, Constants]]
    turns: list[Turn]

    def sample(self, tau: ArrayLike, x: ArrayLike) -> Arrays:
        return self.portrait.sample(*_checked(tau, x))

    def shape(self, place: int, x: ArrayLike) -> Arrays:
        """Of the mode at this place in the spectrum."""
        mesh, shape = self.spectrum.mesh, self.spectrum.shapes[place]
        return self.portrait.shape(mesh, shape, _checked(0, x)[1])


def stored(archive: Archive) -> Solution | None:
    found, groups = archive.summary.get("critical", {}), archive.history.groups
    if not found.get("solution"):
        return None
    record = Record(groups[PICTURE], groups[SEED], found["fields"])
    return Solution(
        Constants.of(found["solution"]),
        stored_problem(archive.settings).portrait(record),
        Spectrum.of(groups[found["spectrum"]]),
        found["follow"][0] if found["follow"] else "",
        [(entry["value"], Constants.of(entry)) for entry in found["branch"]],
        [Turn.from_plain(entry) for entry in found.get("turns", [])],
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
        raise InputError("x must be from 0 at the centre to 1 at the edge of the solution")
    return taus, xs
