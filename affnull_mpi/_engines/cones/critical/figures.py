"""Pictures of a self-similar solution, and of the run's echoes on it."""

from functools import partial
from typing import Any

import numpy as np

from affnull_mpi._core.records import Arrays
from affnull_mpi._seams.portrait import in_a_row
from affnull_mpi._shared.numerics.parts import real_parts
from affnull_mpi._shared.plotting.drawing import Plots
from affnull_mpi._shared.plotting.style import GREY, Axes, ink, literal

from .portrait import RADIUS, Sampled

_TAU = r"$\tau = -\ln(u_* - u)$"
_FAINT = 0.01  # a field that varies by less than this share of another is drawn on that one's scale


class ConePortrait(Sampled):
    def figures(self) -> Plots:
        panels = len(self.names) + 1
        turns = not self.seed["duration"] and self.picture.period != np.inf
        return {
            "critical_solution": in_a_row(partial(_solution, self), panels),
            "critical_echoes": in_a_row(partial(_echoes, self), 1 if turns else panels),
        }


def _fields(solution: ConePortrait, values: Arrays) -> list[tuple[str, Any]]:
    """The label and the values of each. A complex one gives its real part."""
    found = []
    for name, rows in solution.rows.items():
        is_gauge = solution.picture.gauge[rows[0]]
        label = literal(name.removeprefix("field_"))
        label = f"({label} − vacuum)/$(u_* - u)$" if is_gauge else label
        parts = real_parts(values[name], (label, f"real part of the {label}", ""))
        found.append(next(iter(parts.items())))
    return found


def _compactness(solution: ConePortrait, values: Arrays) -> tuple[str, Any]:
    power = float(solution.seed["dimension"]) - 3
    exponent = "" if power == 1 else f"^{{{power:g}}}"
    return f"compactness $2m/r{exponent}$", values["compactness"]


def _solution(solution: ConePortrait, *panels: Axes) -> None:
    tau, x = solution.grid
    times, places = np.meshgrid(tau, x, indexing="ij")
    values = solution.sample(times, places)
    radius = values["radius"]
    fields = _fields(solution, values)
    height = max(np.ptp(field) for _, field in fields)
    drawn = [*fields, _compactness(solution, values)]
    for axes, (name, shown) in zip(panels, drawn, strict=True):
        colours = "viridis" if axes is panels[-1] else "RdBu_r"
        low = high = None
        if axes is not panels[-1] and np.ptp(shown) < _FAINT * height:
            name += f" (varies by {np.ptp(shown):.0e})"
            low, high = shown.mean() - height / 2, shown.mean() + height / 2
        if len(tau) == 1:
            axes.plot(radius[0], shown[0])
            axes.axvline(radius[0, -1], color=GREY, linestyle="--", label="past light cone")
            axes.set(xlabel=RADIUS, ylabel=name, ylim=(low, high))
            continue
        image = axes.pcolormesh(
            radius,
            times,
            shown,
            shading="gouraud",
            cmap=colours,
            vmin=low,
            vmax=high,
            rasterized=True,
        )
        axes.figure.colorbar(image, ax=axes)
        axes.plot(radius[:, -1], tau, color=ink(axes), linestyle="--")
        axes.set(xlabel=RADIUS, ylabel=_TAU, title=name)
        axes.grid(False)
    if len(tau) == 1:
        panels[0].legend()
    else:  # the picture leaves no corner free
        panels[0].set_xlabel(f"{RADIUS}, out to the past light cone (dashed)")


def _echoes(solution: ConePortrait, *panels: Axes) -> None:
    """Fields that turn differ from one echo to the next, so only their metric is drawn."""
    from matplotlib import colormaps

    x, seed = solution.grid[1], solution.seed
    exact = solution.sample(np.zeros_like(x), x)
    shown = [*_fields(solution, exact), _compactness(solution, exact)][-len(panels) :]
    edge, picture = exact["radius"][-1], solution.picture
    radius = np.linspace(0, edge, seed["echo_fields"].shape[-1])
    colours = colormaps["plasma"](np.linspace(0.85, 0.15, len(seed["echo_times"])))
    for number, (u, colour) in enumerate(zip(seed["echo_times"], colours, strict=True)):
        compactness = seed["echo_compactness"][number]
        panels[-1].plot(radius, compactness, color=colour, label=f"u = {u:.7g}")
        fields = seed["echo_fields"][number].T * edge**picture.gauge
        offset = picture.vacuum * ~picture.gauge
        signed = [
            _fields(solution, solution.named((s * fields + offset).T)) for s in (1, picture.sign)
        ]
        for axes, (_, field), *choices in zip(panels[:-1], shown, *signed, strict=False):
            target = np.interp(radius, exact["radius"], field)
            misses = [np.abs(values - target).sum() for _, values in choices]
            axes.plot(radius, choices[np.argmin(misses)][1], color=colour)
    for axes, (name, values) in zip(panels, shown, strict=True):
        axes.plot(exact["radius"], values, "--", color=ink(axes), label="critical solution")
        axes.set(xlabel=RADIUS, ylabel=name)
    panels[-1].legend(title="the run's cones", loc="center left", bbox_to_anchor=(1, 0.5))
