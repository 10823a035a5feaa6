"""The figures of one evolution."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from .._errors import InputError
from .._records import Array, Arrays, Row
from .spacetime_plots import plot_interior, plot_snapshots, plot_spacetime
from .style import BLUE, RED, figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes

LABELS = {
    "H": "redshift factor $H$",
    "bondi_mass": "Bondi mass $M_B$",
    "bondi_time": "Bondi time $u_B$",
    "monopole": "monopole $A$",
    "monopole_rate": "$dA/du_B$",
    "newman_penrose": "$c_{NP}$",
    "central_field": r"central field $\Phi(u, 0)$",
    "central_curvature": r"central curvature $\Phi_\lambda^2$",
    "max_compactness": "largest $2m/r$",
    "hole_mass": "mass where $2m/r$ peaks",
    "energy_balance": "energy balance $|C|$",
    "domains": "domains",
}
LOGARITHMIC = {"H", "bondi_mass", "central_curvature", "hole_mass", "energy_balance"}


def plot_evolution(arrays: Arrays, row: Row, directory: Path) -> list[Path]:
    """Draw each figure for which the run has the arrays, and return their paths."""
    if "u" not in arrays:
        raise InputError(f"this run has no time series to draw: it is {row.outcome}, {row.reason}")
    drawings = {
        "series": (_series, "u"),
        "late": (_late, "late/bondi_time"),
        "snapshots": (plot_snapshots, "snapshots/u"),
        "spacetime": (plot_spacetime, "snapshots/u"),
        "interior": (plot_interior, "interior/u"),
    }
    paths = []
    for name, (draw, needed) in drawings.items():
        if len(arrays.get(needed, ())) > 1 or name == "series":
            paths.append(Path(directory, f"{name}.png"))
            draw(arrays, row, paths[-1])
    return paths


def _series(arrays: Arrays, row: Row, path: Path) -> None:
    with figure(path, width=10, height=8.5) as drawing:
        panels = drawing.subplots(4, 3, sharex=True)
        for axes, (name, label) in zip(panels.flat, LABELS.items(), strict=True):
            _curve(axes, arrays["u"], arrays[name], name in LOGARITHMIC)
            axes.set_ylabel(label)
        for axes in panels[-1]:
            axes.set_xlabel("central time $u$")
        drawing.suptitle(rf"$\epsilon$ = {row.epsilon!r}: {row.outcome}")


def _late(arrays: Arrays, row: Row, path: Path) -> None:
    time = arrays["late/bondi_time"][1:] - arrays["late/bondi_time"][0]
    with figure(path, height=6) as drawing:
        masses, field = drawing.subplots(2, sharex=True)
        masses.loglog(time, arrays["late/bondi_mass"][1:], label=LABELS["bondi_mass"])
        masses.loglog(time, arrays["late/hole_mass"][1:], color=RED, label="the hole's mass")
        masses.set(ylabel="mass", title=rf"$\epsilon$ = {row.epsilon!r}: after the horizon forms")
        field.loglog(time, np.abs(arrays["late/monopole"][1:]), label="$|A|$")
        field.loglog(time, np.abs(arrays["late/monopole_rate"][1:]), label="$|dA/du_B|$")
        field.set(xlabel="Bondi time since the verdict", ylabel="field at null infinity")
        masses.legend()
        field.legend()


def _curve(axes: Axes, time: Array, values: Array, logarithmic: bool) -> None:
    if logarithmic and np.any(np.abs(values) > 0):
        axes.set_yscale("log", nonpositive="mask")
        values = np.abs(values)
    axes.plot(time, values, color=BLUE)
