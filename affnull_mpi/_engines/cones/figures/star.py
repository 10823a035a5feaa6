"""The star that a run near a threshold of type I lingers at."""

from functools import partial

import numpy as np

from affnull_mpi._core.records import Arrays, Row
from affnull_mpi._core.settings import Units
from affnull_mpi._shared.plotting.drawing import Plot, Plots
from affnull_mpi._shared.plotting.style import PANEL_HEIGHT, WIDTH, Axes, early_to_late, share_x

from .fields import fields_of
from .spacetime import RADIUS, Snapshot, cones_of, snapshot_panels

LINGERING = (0.35, 0.7)  # the share of its stay in which a run is nearest to the star
STILL_THERE = 0.85  # of its lifetime
MOST_CONES = 6


def of_star(row: Row, arrays: Arrays, units: Units) -> Plots:
    """From the bracket's run that collapses."""
    arrival = _arrival(arrays, row.horizon_time)
    start, stop = arrival + (row.horizon_time - arrival) * np.array(LINGERING)
    cones = [cone for cone in cones_of(arrays)[0] if start <= cone.u <= stop]
    stride = 1 + max(0, len(cones) - 1) // MOST_CONES
    draw, size = partial(_draw, cones[::stride], arrays, units), (WIDTH, 1.5 * PANEL_HEIGHT)
    return {"star": Plot(draw, bool(cones), "a finished search of type I", size=size, grid=(2, 1))}


def _arrival(arrays: Arrays, lifetime: float) -> float:
    """When the centre first has half of the star's curvature. Wide data take long to fall in."""
    curvature = arrays["central_curvature"][arrays["u"] <= STILL_THERE * lifetime]
    if not curvature.size:
        return 0.0
    return float(arrays["u"][np.argmax(curvature >= curvature.max() / 2)])


def _draw(cones: list[Snapshot], arrays: Arrays, units: Units, field: Axes, mass: Axes) -> None:
    """The curves of a static star coincide. Those of an oscillating one show its swing."""
    label, values = next(iter(snapshot_panels(arrays, fields_of(arrays, units)).items()))
    for cone, colour in zip(cones, early_to_late(len(cones)), strict=True):
        field.semilogx(cone.radius, values(cone), color=colour)
        mass.semilogx(cone.radius, cone.mass, color=colour, label=f"{cone.u:.4g}")
    size = cones[0].radius[np.argmax(cones[0].mass >= cones[0].mass[-1] / 2)]
    field.set(ylabel=label, xlim=(size / 30, 30 * size), title="the star, on outgoing light cones")
    mass.set(ylabel="mass $m$")
    mass.legend(loc="upper left", title="central time $u$")
    share_x((field, mass), RADIUS)
