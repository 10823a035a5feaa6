"""Pictures of a spacetime, from the cones that an evolution kept."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, TypeVar

import numpy as np

from affnull_mpi._core.columns import taken_apart, under
from affnull_mpi._core.records import Array, Arrays, Outcome, Row, Values
from affnull_mpi._shared.plotting.style import (
    BLUE,
    GREEN,
    GREY,
    RED,
    Axes,
    early_to_late,
    ink,
    share_x,
)

from .fields import Field

MOST_CURVES, MOST_RAYS = 10, 25
RADII, SHADES = 400, 24  # of the spacetime picture
AFFINE_RANGE = (0.02, 200)  # λ/M in the picture of the interior
NEAR_HORIZON = 1e-4  # (u_E − u)/M within which that picture cannot tell a cone from the horizon


class Snapshot(NamedTuple):
    """One cone, without its points at the vertex and at infinity."""

    u: float
    affine: Array
    radius: Array
    mass: Array
    others: Arrays  # the fields, and any charge


_Item = TypeVar("_Item")
Panels = dict[str, Callable[[Snapshot], Any]]  # what each shows of a cone, by its label
RADIUS, _MASS = "areal radius $r$", "mass $m$"


def cones_of(arrays: Arrays) -> tuple[list[Snapshot], list[Snapshot]]:
    """The snapshots outside the event horizon, and those inside it."""
    outside: list[Snapshot] = []
    inside: list[Snapshot] = []
    for u, columns in taken_apart(under(arrays, "snapshots/"), "u"):
        keep = np.isfinite([*columns.values()]).all(axis=0)
        keep &= (columns["affine"] > 0) & (columns["radius"] > 0)
        if keep.any():  # the last cone of a run that blew up has no point left
            kept = {name: values[keep] for name, values in columns.items()}
            cone = Snapshot(u, kept.pop("affine"), kept.pop("radius"), kept.pop("mass"), kept)
            (inside if u > arrays["u"][-1] else outside).append(cone)
    return outside, inside


def snapshot_panels(arrays: Arrays, fields: list[Field]) -> Panels:
    def part_of(field: Field, label: str, cone: Snapshot) -> Any:
        return field.parts(field.of(cone.others, "field"))[label]

    panels: Panels = {
        label: partial(part_of, field, label)
        for field in fields
        for label in field.parts(arrays.get(f"snapshots/field{field.suffix}", np.empty(0)))
    }
    panels |= {RADIUS: lambda cone: cone.radius, _MASS: lambda cone: cone.mass}
    if "snapshots/charge" in arrays:
        panels["charge $Q$"] = lambda cone: cone.others["charge"]
    return panels


def draw_snapshots(cones: list[Snapshot], panels: Panels, row: Row, *all_axes: Axes) -> None:
    """The fields along a few of the cones outside the event horizon."""
    cones = some(cones, MOST_CURVES)
    colours = early_to_late(len(cones))
    named = dict(zip(panels, all_axes, strict=True))
    for label, axes in named.items():
        for cone, colour in zip(cones, colours, strict=True):
            axes.semilogx(cone.affine, panels[label](cone), color=colour, label=f"{cone.u:.9g}")
        axes.set(ylabel=label)
    named[RADIUS].set(yscale="log")
    named[RADIUS].legend(loc="lower right", title="central time $u$", ncols=2, fontsize="x-small")
    if cones[0].mass[-1] > 100 * (least := np.fmin(cones[-1].mass[-1], row.final_mass)) > 0:
        named[_MASS].set(yscale="log", ylim=(least / 1000, 2 * cones[0].mass[-1]))
    share_x(all_axes, r"affine radius $\lambda$")


def draw_spacetime(arrays: Arrays, row: Row, fields: list[Field], *panels: Axes) -> None:
    """The fields on logarithmic axes about the focus, where echoes become equal stripes."""
    cones = cones_of(arrays)[0]
    peak = np.nanargmax(arrays["central_curvature"])
    focus, origin = {
        Outcome.COLLAPSE: (row.horizon_time, ", from when the horizon forms"),
        Outcome.BOUND: (0.0, ""),
    }.get(row.outcome, (arrays["u"][peak], ", from when the curvature peaks"))
    times, size = np.array([cone.u for cone in cones]) - focus, size_of(cones[0])
    # The shortest length in the run. Within it of the focus, time is drawn to a linear scale.
    shortest = size / (1 + size * np.sqrt(arrays["central_curvature"][peak]))
    radii = np.geomspace(shortest / 10, 10 * size, RADII)
    for field, axes in zip(fields, panels, strict=True):
        image = [np.interp(radii, cone.radius, field.of(cone.others, "field")) for cone in cones]
        shade(axes, radii, times, np.array(image), field, arrays)
        if origin and np.ptp(times) > 100 * shortest:
            axes.set_yscale("symlog", linthresh=10 ** np.ceil(np.log10(shortest)))
        axes.set(xscale="log", xlabel=RADIUS)
    panels[0].set(ylabel=f"central time $u${origin}")


def size_of(cone: Snapshot) -> float:
    """The radius that holds most of the mass."""
    return float(cone.radius[np.argmax(cone.mass >= 0.9 * cone.mass[-1])])


def shade(
    axes: Axes, x: Array, y: Array, image: Values, field: Field, arrays: Arrays, trapped: int = 0
) -> None:
    """Fill the contours of a field, with its vacuum in white.

    The last `trapped` rows do not set the scale, since the field diverges inside a hole.
    """
    from matplotlib.ticker import MaxNLocator

    # Towards the focus a complex field becomes real, but for one phase.
    peak = np.nan_to_num(arrays["central_curvature"]).argmax()
    phase = np.angle(np.nan_to_num(field.of(arrays, "central_gradient")[peak]) ** 2) / 2
    image, vacuum = (np.real(each * np.exp(-1j * phase)) for each in (image, field.vacuum))
    label = f"field {field.symbol}"
    if phase:
        label = rf"Re {field.symbol}$\,e^{{-i\theta}}$, at the focus's phase $\theta$ = {phase:.2f}"
    height = np.nanmax(np.abs(image[: len(image) - trapped] - vacuum)) or 1
    shades = vacuum + np.linspace(-height, height, SHADES + 2)  # an odd number: one is white
    picture = axes.contourf(
        x, y, image, shades, cmap="RdBu_r", extend="both" if trapped else "neither"
    )
    ticks = MaxNLocator(6, symmetric=not vacuum)
    axes.figure.colorbar(picture, ax=axes, label=label, ticks=ticks)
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
        for number, cone in enumerate(some(cones, MOST_RAYS)):
            named = "" if number else label
            axes.plot(cone.radius / M, cone.affine / M, color=colour, lw=width, label=named)
    if outside or inside:
        axes.legend(loc="lower right")


def some(cones: list[_Item], most: int) -> list[_Item]:
    return [cones[i] for i in np.linspace(0, len(cones) - 1, min(most, len(cones)), dtype=int)]
