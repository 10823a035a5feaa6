"""All that is special to the paper's fixed grids."""

from dataclasses import replace

import numpy as np

from .._core.errors import InputError
from .._core.records import Row
from .._core.settings import Resolution
from .._data import FirstCone
from .._numerics.mesh import interpolate, node_coordinates
from . import start
from .driver import Unresolved
from .resolution import map_scale
from .run import Run
from .spacetime import Spacetime
from .system import System

_EDGES = {"one-domain": [0.0, 1.0], "two-domain": [0.0, 0.5, 1.0]}
# A fixed grid that misses the data by this much of their height is evolving other data.
_MAX_MISFIT = 1e-3


def opened(system: System, resolution: Resolution, cone: FirstCone) -> Spacetime:
    assert resolution.modes is not None
    scale, scheme = map_scale(resolution, cone.size), start.first_scheme(resolution)
    fine_p, fine_q, exact = start.resolved(cone, scale, scheme)
    p = np.array(_EDGES[resolution.grid])
    q = 1 - p
    with np.errstate(divide="ignore"):
        phi = cone.field(scale * np.divide(*node_coordinates(p, q, resolution.modes)))
    on_grid = interpolate(p, q, phi, *node_coordinates(fine_p, fine_q, exact.shape[1]))
    if np.abs(on_grid - exact).max() > _MAX_MISFIT * np.abs(exact).max():
        raise Unresolved("the fixed grid does not resolve the initial data; use more modes")
    return start.opened(system, scheme, p, q, phi, scale)


class FixedRun(Run):
    energy_limit = 1e-4
    doomed_redshift = 1e-3  # a fixed grid cannot follow H much further

    def collapse(self) -> Row:
        if self.task.extras.settle or self.task.extras.interior:
            raise InputError("only the adaptive grid can go on once the horizon has formed")
        row = self.horizon()
        return replace(row, final_mass=row.bondi_mass_at_horizon)
