"""Pictures of a spacetime, from the cones that an evolution kept."""

from __future__ import annotations

from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from .._records import Array, Arrays, Row
from .style import BLACK, GREEN, ORANGE, figure

MOST_CURVES = 12
PIXELS = 400  # along the radius


class Cone(NamedTuple):
    """One snapshot, without its points at the vertex and at infinity."""

    u: float
    affine: Array
    radius: Array
    field: Array
    mass: Array


def cones_of(arrays: Arrays) -> list[Cone]:
    """Unpack the ragged snapshots."""
    cones = []
    for u, (start, stop) in zip(
        arrays["snapshots/u"], pairwise(arrays["snapshots/offsets"]), strict=True
    ):
        columns = [arrays[f"snapshots/{name}"][start:stop] for name in Cone._fields[1:]]
        keep = np.isfinite(columns).all(axis=0) & (columns[0] > 0) & (columns[1] > 0)
        cones.append(Cone(float(u), *(column[keep] for column in columns)))
    return cones


def plot_snapshots(arrays: Arrays, row: Row, path: Path) -> None:
    """Φ, r and m along a few of the cones."""
    from matplotlib import colormaps

    cones = cones_of(arrays)
    cones = [cones[i] for i in np.unique(np.linspace(0, len(cones) - 1, MOST_CURVES, dtype=int))]
    with figure(path, width=7.5, height=7.5) as drawing:
        field, radius, mass = drawing.subplots(3, sharex=True)
        colours = colormaps["viridis"](np.linspace(0, 0.9, len(cones)))
        for cone, colour in zip(cones, colours, strict=True):
            field.semilogx(cone.affine, cone.field, color=colour, label=f"{cone.u:.9g}")
            radius.loglog(cone.affine, cone.radius, color=colour)
            mass.semilogx(cone.affine, cone.mass, color=colour)
        field.set(ylabel=r"field $\Phi$", title=rf"$\epsilon$ = {row.epsilon!r}: {row.outcome}")
        radius.set(ylabel="areal radius $r$")
        mass.set(xlabel=r"affine radius $\lambda$", ylabel="mass $m$")
        drawing.legend(loc="outside right center", title="central time $u$")


def plot_spacetime(arrays: Arrays, row: Row, path: Path) -> None:
    """Φ on logarithmic axes about the moment of focusing, where echoes become equal stripes."""
    cones = cones_of(arrays)
    with figure(path) as drawing:
        axes = drawing.subplots()
        radii = np.geomspace(min(c.affine[0] for c in cones), 100, PIXELS)
        image = [np.interp(radii, c.affine, c.field, right=np.nan) for c in cones]
        axes.pcolormesh(radii, [c.u for c in cones], image)


def plot_interior(arrays: Arrays, row: Row, path: Path) -> None:
    """The event horizon, the apparent horizon and the approach to r = 0."""
    with figure(path) as drawing:
        axes = drawing.subplots()
        axes.axhline(row.horizon_time, color=BLACK, label="event horizon")
        axes.plot(arrays["interior/horizon_affine"], arrays["interior/u"], color=GREEN)
        axes.plot(arrays["interior/edge_affine"], arrays["interior/u"], color=ORANGE)
