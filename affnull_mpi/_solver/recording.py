"""Turn what a run saw into the arrays that are stored."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._core.records import Array, Arrays
from .spacetime import Spacetime

_CENTRAL = "u", "central_field", "central_gradient", "central_curvature"


def time_series(log: NDArray[Any], initial_mass: float, late: bool = False) -> Arrays:
    """One entry a logged cone. `late` marks the run outside the hole, which has no centre."""
    series = {name: log[name].copy() for name in log.dtype.names or ()}
    series["energy_balance"] = series.pop("mass_error") / (initial_mass or 1)
    series["central_curvature"] = series["central_gradient"] ** 2
    series["domains"] = series["domains"].astype(np.int32)
    del series["step"], series["spread"]
    for name in _CENTRAL if late else ("hole_mass",):
        series[name][:] = np.nan
    return {f"late/{name}" if late else name: values for name, values in series.items()}


def central_series(log: NDArray[Any]) -> Arrays:
    """All that tracking needs of its many runs."""
    return {name: log[name].copy() for name in ("u", "central_field", "central_gradient")}


class Snapshots:
    """Cones spread evenly over a run's steps, whose number is not known in advance."""

    def __init__(self, wanted: int) -> None:
        self._wanted, self._offered, self._stride = wanted, 0, 1
        self._cones: list[tuple[float, Array]] = []
        self._last: list[tuple[float, Array]] = []  # the newest, if it fell between strides

    def offer(self, spacetime: Spacetime) -> None:
        if not self._wanted:
            return
        self._last = [_snapshot(spacetime)]
        if self._offered % self._stride == 0:
            self._cones.append(self._last.pop())
            if len(self._cones) > 2 * self._wanted:
                self._cones, self._stride = self._cones[::2], 2 * self._stride
        self._offered += 1

    def chosen(self) -> list[tuple[float, Array]]:
        cones = self._cones + self._last
        places = np.linspace(0, len(cones) - 1, min(self._wanted, len(cones)))
        return [cones[round(place)] for place in places]


def snapshot_arrays(*parts: Snapshots) -> Arrays:
    """The cones of the parts laid end to end: cone i is offsets[i]:offsets[i + 1]."""
    chosen = [cone for part in parts for cone in part.chosen()]
    if not chosen:
        return {}
    times, cones = zip(*chosen, strict=True)
    arrays = dict(zip(("affine", "radius", "field", "mass"), np.hstack(cones), strict=True))
    arrays |= {"u": np.array(times), "offsets": np.cumsum([0, *(cone.shape[1] for cone in cones)])}
    return {f"snapshots/{name}": values for name, values in arrays.items()}


def _snapshot(spacetime: Spacetime) -> tuple[float, Array]:
    cone = spacetime.geometry()
    L0 = cone.scalars.scale
    distinct = np.isfinite(cone.affine)  # not null infinity, and each interface once
    distinct[1:, 0] = False
    fields = np.array([L0 * cone.affine, L0 * cone.radius, cone.phi, L0 * cone.mass])
    return cone.scalars.time, fields[:, distinct]
