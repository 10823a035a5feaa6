"""Pictures of a spacetime, from the cones that an evolution kept."""

from __future__ import annotations

from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .._core.records import Array, Arrays, Outcome, Row
from .style import BLACK, BLUE, GREEN, GREY, RED

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_CURVES, MOST_RAYS = 10, 25
RADII, SHADES = 400, 24  # of the spacetime picture
AFFINE_RANGE = (0.02, 200)  # λ/M in the picture of the interior
NEAR_HORIZON = 1e-4  # (u_E − u)/M within which that picture cannot tell a cone from the horizon


class Cone(NamedTuple):
    """One snapshot, without its points at the vertex and at infinity."""

    u: float
    affine: Array
    radius: Array
    field: Array
    mass: Array


def cones_of(arrays: Arrays) -> tuple[list[Cone], list[Cone]]:
    """The snapshots outside the event horizon, and those inside it."""
    outside: list[Cone] = []
    inside: list[Cone] = []
    spans = pairwise(arrays.get("snapshots/offsets", ()))
    for u, (start, stop) in zip(arrays.get("snapshots/u", ()), spans, strict=True):
        columns = [arrays[f"snapshots/{name}"][start:stop] for name in Cone._fields[1:]]
        keep = np.isfinite(columns).all(axis=0) & (columns[0] > 0) & (columns[1] > 0)
        if keep.any():  # the last cone of a run that blew up has no point left
            cone = Cone(float(u), *(column[keep] for column in columns))
            (inside if u > arrays["u"][-1] else outside).append(cone)
    return outside, inside


def draw_snapshots(drawing: Figure, arrays: Arrays, row: Row) -> None:
    """Φ, r and m along a few of the cones outside the event horizon."""
    from matplotlib import colormaps

    cones = _some(cones_of(arrays)[0], MOST_CURVES)
    field, radius, mass = drawing.subplots(3, sharex=True)
    colours = colormaps["viridis"](np.linspace(0, 0.9, len(cones)))
    for cone, colour in zip(cones, colours, strict=True):
        field.semilogx(cone.affine, cone.field, color=colour, label=f"{cone.u:.9g}")
        radius.loglog(cone.affine, cone.radius, color=colour)
        mass.semilogx(cone.affine, cone.mass, color=colour)
    field.set(ylabel=r"field $\Phi$")
    radius.set(ylabel="areal radius $r$")
    mass.set(xlabel=r"affine radius $\lambda$", ylabel="mass $m$")
    if cones[0].mass[-1] > 100 * (least := cones[-1].mass[-1]) > 0:
        mass.set(yscale="log", ylim=(least / 1000, 2 * cones[0].mass[-1]))
    drawing.legend(loc="outside right center", title="central time $u$")


def draw_spacetime(drawing: Figure, arrays: Arrays, row: Row) -> None:
    """Φ on logarithmic axes about the moment of focusing, where echoes become equal stripes."""
    from matplotlib.ticker import MaxNLocator

    cones = cones_of(arrays)[0]
    collapsed = row.outcome == Outcome.COLLAPSE
    focus = (
        row.horizon_time if collapsed else arrays["u"][np.nanargmax(arrays["central_curvature"])]
    )
    times = np.array([cone.u for cone in cones]) - focus
    size = cones[0].radius[np.argmax(cones[0].mass >= 0.9 * cones[0].mass[-1])]
    # The shortest length in the run. Within it of the focus, time is drawn to a linear scale.
    shortest = size / (1 + size * np.sqrt(np.nanmax(arrays["central_curvature"])))
    radii = np.geomspace(shortest / 10, 10 * size, RADII)
    image = np.array([np.interp(radii, cone.radius, cone.field) for cone in cones])

    axes = drawing.subplots()
    height = np.abs(image).max() or 1
    shades = np.linspace(-height, height, SHADES + 2)  # an odd number, so one is white
    picture = axes.contourf(radii, times, image, shades, cmap="RdBu_r")
    drawing.colorbar(picture, label=r"field $\Phi$", ticks=MaxNLocator(6, symmetric=True))
    if np.ptp(times) > 100 * shortest:
        axes.set_yscale("symlog", linthresh=10 ** np.ceil(np.log10(shortest)))
    origin = "the horizon forms" if collapsed else "the curvature peaks"
    axes.set(
        xscale="log", xlabel="areal radius $r$", ylabel=f"central time $u$, from when {origin}"
    )
    axes.grid(False)


def draw_interior(drawing: Figure, arrays: Arrays, row: Row) -> None:
    """The event horizon, the apparent horizon and the approach to r = 0, in units of the mass."""
    rays, plane, curvature = drawing.subplots(1, 3, width_ratios=(3, 3, 2))
    M = row.final_mass
    since = (arrays["interior/u"] - row.horizon_time) / M
    horizon, edge = arrays["interior/horizon_affine"] / M, arrays["interior/edge_affine"] / M

    _light_rays(rays, arrays, row)
    rays.plot(2 * arrays["interior/horizon_mass"] / M, horizon, color=GREEN, lw=2)
    rays.set(xlim=(0, 3), xlabel="areal radius $r/M$")
    rays.set(yscale="log", ylim=AFFINE_RANGE, ylabel=r"affine radius $\lambda/M$")

    plane.axhline(0, color=BLACK, lw=2, label="event horizon")
    plane.plot(horizon, since, color=GREEN, lw=2, label="apparent horizon")
    plane.fill_betweenx(since, horizon, edge, color=GREEN, alpha=0.2, lw=0, label="trapped spheres")
    plane.plot(edge, since, color=RED, label="edge of the grid, nearing $r = 0$")
    plane.set(xscale="log", xlim=AFFINE_RANGE, xlabel=r"affine radius $\lambda/M$")
    plane.set(ylabel="central time $(u - u_E)/M$")

    # The largest value on a cone drops each time that the grid's edge is moved in.
    reached = np.maximum.accumulate(arrays["interior/max_kretschmann"])
    curvature.sharey(plane)
    curvature.semilogx(reached * M**4, since, color=RED)
    curvature.set(xlabel="$M^4 R_{abcd} R^{abcd}$, largest so far")
    curvature.tick_params(labelleft=False)
    drawing.legend(loc="outside lower center", ncols=3)


def _light_rays(axes: Axes, arrays: Arrays, row: Row) -> None:
    """r along outgoing rays: the early ones escape, and the late ones turn back."""
    outside, inside = cones_of(arrays)
    M = row.final_mass
    on_horizon = [cone for cone in outside if row.horizon_time - cone.u < NEAR_HORIZON * M]
    for cones, colour, width, label in (
        (outside, BLUE, 0.7, "light that escapes"),
        (inside, GREY, 0.7, "light that turns back"),
        (on_horizon[-1:], BLACK, 2, ""),
    ):
        for number, cone in enumerate(_some(cones, MOST_RAYS)):
            named = "" if number else label
            axes.plot(cone.radius / M, cone.affine / M, color=colour, lw=width, label=named)


def _some(cones: list[Cone], most: int) -> list[Cone]:
    return [cones[i] for i in np.linspace(0, len(cones) - 1, min(most, len(cones)), dtype=int)]
