"""The fields on some of a run's cones."""

import numpy as np

from ..._core.records import Arrays
from ..stepping.spacetime import Spacetime


class Snapshots:
    """Cones spread evenly over a run's steps, whose number is not known in advance."""

    def __init__(self, wanted: int) -> None:
        self._wanted, self._offered, self._stride = wanted, 0, 1
        self._cones: list[tuple[float, Arrays]] = []
        self._last: list[tuple[float, Arrays]] = []  # the newest, if it fell between strides

    def offer(self, spacetime: Spacetime) -> None:
        if not self._wanted:
            return
        self._last = [_snapshot(spacetime)]
        if self._offered % self._stride == 0:
            self._cones.append(self._last.pop())
            if len(self._cones) > 2 * self._wanted:
                self._cones, self._stride = self._cones[::2], 2 * self._stride
        self._offered += 1

    def chosen(self) -> list[tuple[float, Arrays]]:
        cones = self._cones + self._last
        places = np.linspace(0, len(cones) - 1, min(self._wanted, len(cones)))
        return [cones[round(place)] for place in places]


def snapshot_arrays(*parts: Snapshots) -> Arrays:
    """The cones of the parts laid end to end: cone i is offsets[i]:offsets[i + 1]."""
    chosen = [cone for part in parts for cone in part.chosen()]
    if not chosen:
        return {}
    times, cones = zip(*chosen, strict=True)
    arrays = {name: np.concatenate([cone[name] for cone in cones]) for name in cones[0]}
    arrays["u"] = np.array(times)
    arrays["offsets"] = np.cumsum([0, *(len(cone["affine"]) for cone in cones)])
    return {f"snapshots/{name}": values for name, values in arrays.items()}


def _snapshot(spacetime: Spacetime) -> tuple[float, Arrays]:
    cone = spacetime.geometry()
    L0 = cone.scalars.scale
    distinct = np.isfinite(cone.affine)  # not null infinity, and each interface once
    distinct[1:, 0] = False
    fields = {"affine": L0 * cone.affine, "radius": L0 * cone.radius} | cone.in_user_units()
    return cone.scalars.time, {name: values[distinct] for name, values in fields.items()}
