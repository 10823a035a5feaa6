"""Pictures of a spacetime, from the cones that an evolution kept."""

from __future__ import annotations

from collections.abc import Callable
from itertools import pairwise
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._core.records import Array, Arrays, Outcome, Row
from .style import BLUE, GREEN, GREY, RED, ink, share_x

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_CURVES, MOST_RAYS = 10, 25
RADII, SHADES = 400, 24  # of the spacetime picture
AFFINE_RANGE = (0.02, 200)  # λ/M in the picture of the interior
NEAR_HORIZON = 1e-4  # (u_E − u)/M within which that picture cannot tell a cone from the horizon


class Snapshot(NamedTuple):
    """One cone, without its points at the vertex and at infinity."""

    u: float
    affine: Array
    radius: Array
    field: NDArray[Any]
    mass: Array
    charge: Array | None = None


Panels = dict[str, Callable[[Snapshot], Any]]  # what each shows of a cone, by its label
_RADIUS, _MASS = "areal radius $r$", "mass $m$"


def cones_of(arrays: Arrays) -> tuple[list[Snapshot], list[Snapshot]]:
    """The snapshots outside the event horizon, and those inside it."""
    outside: list[Snapshot] = []
    inside: list[Snapshot] = []
    stored = [path for name in Snapshot._fields[1:] if (path := f"snapshots/{name}") in arrays]
    spans = pairwise(arrays.get("snapshots/offsets", ()))
    for u, (start, stop) in zip(arrays.get("snapshots/u", ()), spans, strict=True):
        columns = [arrays[path][start:stop] for path in stored]
        keep = np.isfinite(columns).all(axis=0) & (columns[0] > 0) & (columns[1] > 0)
        if keep.any():  # the last cone of a run that blew up has no point left
            cone = Snapshot(float(u), *(column[keep] for column in columns))
            (inside if u > arrays["u"][-1] else outside).append(cone)
    return outside, inside


def snapshot_panels(arrays: Arrays) -> Panels:
    panels: Panels = {r"field $\Phi$": lambda cone: cone.field}
    if np.iscomplexobj(arrays.get("snapshots/field", ())):
        panels = {
            r"Re $\Phi$": lambda cone: cone.field.real,
            r"Im $\Phi$": lambda cone: cone.field.imag,
        }
    panels |= {_RADIUS: lambda cone: cone.radius, _MASS: lambda cone: cone.mass}
    if "snapshots/charge" in arrays:
        panels["charge $Q$"] = lambda cone: cone.charge
    return panels


def draw_snapshots(cones: list[Snapshot], panels: Panels, row: Row, *all_axes: Axes) -> None:
    """The fields along a few of the cones outside the event horizon."""
    from matplotlib import colormaps

    cones = _some(cones, MOST_CURVES)
    colours = colormaps["viridis"](np.linspace(0, 0.9, len(cones)))
    named = dict(zip(panels, all_axes, strict=True))
    for label, axes in named.items():
        for cone, colour in zip(cones, colours, strict=True):
            axes.semilogx(cone.affine, panels[label](cone), color=colour, label=f"{cone.u:.9g}")
        axes.set(ylabel=label)
    named[_RADIUS].set(yscale="log")
    named[_RADIUS].legend(loc="lower right", title="central time $u$", ncols=2, fontsize="x-small")
    if cones[0].mass[-1] > 100 * (least := np.fmin(cones[-1].mass[-1], row.final_mass)) > 0:
        named[_MASS].set(yscale="log", ylim=(least / 1000, 2 * cones[0].mass[-1]))
    share_x(all_axes, r"affine radius $\lambda$")


def draw_spacetime(arrays: Arrays, row: Row, axes: Axes) -> None:
    """Φ on logarithmic axes about the moment of focusing, where echoes become equal stripes."""
    from matplotlib.ticker import MaxNLocator

    cones = cones_of(arrays)[0]
    collapsed = row.outcome == Outcome.COLLAPSE
    peak = np.nanargmax(arrays["central_curvature"])
    focus = row.horizon_time if collapsed else arrays["u"][peak]
    times = np.array([cone.u for cone in cones]) - focus
    size = cones[0].radius[np.argmax(cones[0].mass >= 0.9 * cones[0].mass[-1])]
    # The shortest length in the run. Within it of the focus, time is drawn to a linear scale.
    shortest = size / (1 + size * np.sqrt(arrays["central_curvature"][peak]))
    radii = np.geomspace(shortest / 10, 10 * size, RADII)
    image = np.array([np.interp(radii, cone.radius, cone.field) for cone in cones])
    label = r"field $\Phi$"
    if np.iscomplexobj(image):  # towards the focus it becomes real, but for one phase
        phase = np.angle(arrays["central_gradient"][peak] ** 2) / 2
        image = (image * np.exp(-1j * phase)).real
        label = rf"Re $\Phi\,e^{{-i\theta}}$, at the focus's phase $\theta$ = {phase:.2f}"

    height = np.abs(image).max() or 1
    shades = np.linspace(-height, height, SHADES + 2)  # an odd number, so one is white
    picture = axes.contourf(radii, times, image, shades, cmap="RdBu_r")
    axes.figure.colorbar(picture, ax=axes, label=label, ticks=MaxNLocator(6, symmetric=True))
    if np.ptp(times) > 100 * shortest:
        axes.set_yscale("symlog", linthresh=10 ** np.ceil(np.log10(shortest)))
    origin = "the horizon forms" if collapsed else "the curvature peaks"
    axes.set(xscale="log", xlabel=_RADIUS, ylabel=f"central time $u$, from when {origin}")
    axes.grid(False)


def draw_interior(arrays: Arrays, row: Row, rays: Axes, plane: Axes, curvature: Axes) -> None:
    """The event horizon, the apparent horizon and the approach to r = 0, in units of the mass."""
    M = row.final_mass
    since = (arrays["interior/u"] - row.horizon_time) / M
    horizon, edge = arrays["interior/horizon_affine"] / M, arrays["interior/edge_affine"] / M

    _light_rays(rays, arrays, row)
    rays.plot(2 * arrays["interior/horizon_mass"] / M, horizon, color=GREEN, lw=2)
    rays.set(xlim=(0, 3), xlabel="areal radius $r/M$")
    rays.set(yscale="log", ylim=AFFINE_RANGE, ylabel=r"affine radius $\lambda/M$")

    plane.axhline(0, color=ink(plane), lw=2, label="event horizon")
    plane.plot(horizon, since, color=GREEN, lw=2, label="apparent horizon")
    plane.fill_betweenx(since, horizon, edge, color=GREEN, alpha=0.2, lw=0, label="trapped spheres")
    plane.plot(edge, since, color=RED, label="edge, near $r = 0$")
    plane.set(xscale="log", xlim=AFFINE_RANGE, xlabel=r"affine radius $\lambda/M$")
    plane.set(ylabel="central time $(u - u_E)/M$")

    # The largest value on a cone drops each time that the grid's edge is moved in.
    reached = np.maximum.accumulate(arrays["interior/max_kretschmann"])
    curvature.semilogx(reached * M**4, since, color=RED)
    curvature.set(xlabel="$M^4 R_{abcd} R^{abcd}$, largest so far", ylim=plane.get_ylim())
    curvature.tick_params(labelleft=False)
    plane.legend(loc="upper right", fontsize="small")


def _light_rays(axes: Axes, arrays: Arrays, row: Row) -> None:
    """r along outgoing rays: the early ones escape, and the late ones turn back."""
    outside, inside = cones_of(arrays)
    M = row.final_mass
    on_horizon = [cone for cone in outside if row.horizon_time - cone.u < NEAR_HORIZON * M]
    for cones, colour, width, label in (
        (outside, BLUE, 0.7, "light that escapes"),
        (inside, GREY, 0.7, "light that turns back"),
        (on_horizon[-1:], ink(axes), 2, ""),
    ):
        for number, cone in enumerate(_some(cones, MOST_RAYS)):
            named = "" if number else label
            axes.plot(cone.radius / M, cone.affine / M, color=colour, lw=width, label=named)
    if outside or inside:
        axes.legend(loc="lower right")


def _some(cones: list[Snapshot], most: int) -> list[Snapshot]:
    return [cones[i] for i in np.linspace(0, len(cones) - 1, min(most, len(cones)), dtype=int)]
