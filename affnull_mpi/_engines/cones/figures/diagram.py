"""A spacetime diagram: the areal radius across, and upward a time that is t in flat space."""

from operator import attrgetter

import numpy as np

from affnull_mpi._core.records import Array, Arrays, Outcome, Row, Values
from affnull_mpi._shared.plotting.style import GREEN, GREY, Axes, ink

from .fields import Field
from .spacetime import NEAR_HORIZON, RADIUS, Snapshot, cones_of, shade, size_of

_POINTS, _RAYS = 300, 12
# In units of the horizon's radius: the narrowest and the widest picture, and its time after the
# horizon has formed.
_WIDTHS, _AFTERWARDS = (2.0, 6.0), 10.0


def hole_radius(row: Row) -> float:
    """Older files have none, and are all of uncharged holes in four dimensions."""
    return float(np.nan_to_num(row.horizon_radius, nan=2 * row.final_mass))


def draw_diagram(arrays: Arrays, row: Row, fields: list[Field], *panels: Axes) -> None:
    """Around a hole the time is u + λ, which runs on through the horizon. Otherwise it is u + r."""
    outside, inside = cones_of(arrays)
    cones, size, hole = outside + inside, size_of(outside[0]), hole_radius(row)
    if has_hole := row.outcome == Outcome.COLLAPSE and hole > 0:
        width = np.clip(1.5 * size, *np.multiply(_WIDTHS, hole))
        start, end = max(0.0, row.horizon_time - 2 * width), row.horizon_time + _AFTERWARDS * hole
    else:
        start, end = cones[0].u, cones[-1].u
        width = 1.5 * size
    # A small hole gets a clock of its own, since the ticks would differ only in their last digits.
    zero = row.horizon_time if start > 0 and has_hole else 0.0
    along = np.linspace(0, 1, _POINTS) ** 2 * (end - start + 4 * width)
    cones = cones[max(0, np.searchsorted([cone.u for cone in cones], start - along[-1]) - 1) :]

    outward = attrgetter("affine" if has_hole else "radius")

    def sampled(cone: Snapshot, values: Values, centre: complex) -> Values:
        """It keeps its last value beyond an edge, so that the picture has no gap there."""
        return np.asarray(np.interp(along, np.append(0, outward(cone)), np.append(centre, values)))

    radius = np.array([sampled(cone, cone.radius, 0) for cone in cones])
    time = np.array([cone.u - zero + sampled(cone, outward(cone), 0) for cone in cones])
    for field, axes in zip(fields, panels, strict=True):
        values = [field.of(cone.others, "field") for cone in cones]
        image = np.array([sampled(*one, one[1][0]) for one in zip(cones, values, strict=True)])
        shade(axes, radius, time, image, field, arrays, min(len(inside), len(cones) - 1))
        _light_rays(axes, radius, time)
        if has_hole:
            _horizons(axes, arrays, row, outside[-1], hole, zero)
            axes.legend(loc="lower right", fontsize="small")
        axes.set(xlim=(0, width), ylim=(start - zero, end - zero), xlabel=RADIUS)
    clock = "u - u_E" if zero else "u"
    panels[0].set(ylabel=rf"time ${clock} + \lambda$" if has_hole else "time $u + r$")


def _light_rays(axes: Axes, radius: Array, time: Array) -> None:
    """Some of the cones, which leave the centre at about equal intervals."""
    departures = np.linspace(time[0, 0], time[-1, 0], _RAYS)
    rays = np.unique(np.abs(time[:, :1] - departures).argmin(axis=0))
    lines = axes.plot(radius[rays].T, time[rays].T, color=GREY, lw=0.6)
    lines[0].set_label("outgoing light")


def _horizons(
    axes: Axes, arrays: Arrays, row: Row, last: Snapshot, hole: float, zero: float
) -> None:
    if row.horizon_time - last.u < NEAR_HORIZON * hole:
        radius, time = np.append(0, last.radius), last.u - zero + np.append(0, last.affine)
        axes.plot(radius, time, color=ink(axes), lw=2, label="event horizon")
        if "interior/u" not in arrays:
            axes.fill_betweenx(time, radius, color=GREY, alpha=0.4, lw=0, label="not evolved")
    if "interior/u" in arrays:
        time = arrays["interior/u"] - zero + arrays["interior/horizon_affine"]
        radius = 2 * arrays["interior/horizon_mass"]
        axes.plot(radius, time, color=GREEN, lw=2, label="apparent horizon")
    axes.axvline(hole, color=GREEN, ls="--", lw=1, label="final apparent horizon")
