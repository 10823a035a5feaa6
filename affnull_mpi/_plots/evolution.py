"""The figures of one evolution."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from .._core.errors import InputError
from .._core.records import Array, Arrays, Row
from .spacetime import cones_of, draw_interior, draw_snapshots, draw_spacetime
from .style import BLUE, RED, WIDTH, figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

LABELS = {
    "H": "redshift factor $H$",
    "bondi_mass": "Bondi mass $M_B$",
    "bondi_time": "Bondi time $u_B$",
    "monopole": "monopole $A$",
    "monopole_rate": "$dA/du_B$",
    "newman_penrose": "$c_{NP}$",
    "central_field": r"central field $\Phi$",
    "central_gradient": r"central $\Phi_\lambda$",
    "central_curvature": r"central curvature $\Phi_\lambda^2$",
    "max_compactness": "largest $2m/r$",
    "energy_balance": "energy balance $|C|$",
    "domains": "domains",
}
LOGARITHMIC = {"H", "bondi_mass", "central_curvature", "energy_balance"}
ROUND_OFF = 1e-20  # of the largest value; less is a zero, which would stretch a logarithmic axis
FORMING = 0.8  # 2m/r from which a hole's age counts; the critical solution stays under 0.53


def plot_evolution(arrays: Arrays, row: Row, directory: Path) -> list[Path]:
    """Draw each figure for which the run has the arrays, and return their paths."""
    if "u" not in arrays:
        raise InputError(f"this run has no time series to draw: it is {row.outcome}, {row.reason}")
    cones = cones_of(arrays)[0]
    possible = {
        "series": True,
        "late": np.isfinite(row.final_mass) and "late/bondi_time" in arrays,
        "snapshots": len(cones) > 0,
        "spacetime": len(cones) > 1,
        "interior": len(arrays.get("interior/u", ())) > 1,
    }
    paths = []
    for name, (draw, size) in FIGURES.items():
        if possible[name]:
            paths.append(Path(directory, f"{name}.png"))
            with figure(paths[-1], *size) as drawing:
                draw(drawing, arrays, row)
                drawing.suptitle(rf"$\epsilon$ = {row.epsilon!r}: {row.outcome}")
    return paths


def through_the_horizon(arrays: Arrays, name: str) -> Array:
    """A quantity at null infinity, before the verdict and after it."""
    return np.concatenate([arrays[name], arrays[f"late/{name}"][1:]])


def _series(drawing: Figure, arrays: Arrays, row: Row) -> None:
    panels = drawing.subplots(4, 3, sharex=True)
    for axes, (name, label) in zip(panels.flat, LABELS.items(), strict=True):
        values = np.abs(arrays[name]) if name in LOGARITHMIC else arrays[name]
        if name in LOGARITHMIC and np.nanmax(values) > 100 * np.nanmin(values):
            axes.set_yscale("log")
            values = np.where(values > ROUND_OFF * np.nanmax(values), values, np.nan)
        axes.plot(arrays["u"], values, color=BLUE)
        axes.set_ylabel(label)
    for axes in panels[-1]:
        axes.set_xlabel("central time $u$")


def _late(drawing: Figure, arrays: Arrays, row: Row) -> None:
    """The draining, the ringing and the tail, against the age of the hole."""
    birth = arrays["bondi_time"][np.argmax(arrays["max_compactness"] > FORMING)]
    age = through_the_horizon(arrays, "bondi_time") - birth
    shown = age > row.final_mass

    def curve(name: str) -> tuple[Array, Array]:
        return age[shown], np.abs(through_the_horizon(arrays, name)[shown])

    masses, field = drawing.subplots(2, sharex=True)
    masses.semilogx(*curve("bondi_mass"), label=LABELS["bondi_mass"])
    hole = arrays["late/bondi_time"] - birth, arrays["late/hole_mass"]
    masses.semilogx(*hole, "--", color=RED, label="the hole's mass")
    masses.set(ylabel="mass")
    field.loglog(*curve("monopole"), label="$|A|$")
    field.loglog(*curve("monopole_rate"), label="$|dA/du_B|$")
    field.set(xlabel=f"Bondi time since $2m/r$ passed {FORMING}", ylabel="field at null infinity")
    masses.legend(loc="upper right")
    field.legend(loc="upper right")


FIGURES = {  # how each is drawn, and its width and height
    "series": (_series, (10, 8)),
    "late": (_late, (WIDTH, 6)),
    "snapshots": (draw_snapshots, (7.5, 7)),
    "spacetime": (draw_spacetime, (WIDTH, 4.8)),
    "interior": (draw_interior, (9.5, 4.4)),
}
