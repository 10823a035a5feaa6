"""Pictures of a critical solution that was solved for directly."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from affnull_mpi._core.records import Arrays
from affnull_mpi._shared.plotting.drawing import Plot, Plots
from affnull_mpi._shared.plotting.style import (
    BLUE,
    GREY,
    PANEL_HEIGHT,
    RED,
    WIDTH,
    Axes,
    ink,
    literal,
    share_x,
)

if TYPE_CHECKING:
    from affnull_mpi._ensemble.newton import Solution

_RADIUS, _TAU = r"$r/(u_* - u)$", r"$\tau = -\ln(u_* - u)$"
_SYMBOLS = {"delta": r"$\Delta$", "omega": r"$\omega$", "gamma": r"$\gamma$"}
_PARTS = {"field": "the field", "field_real": "the real part", "field_imag": "the imaginary part"}
_PANEL_WIDTH = 0.7 * WIDTH
_FAINT = 0.01  # a field that varies by less than this share of another is drawn on that one's scale


def of_critical(solution: Solution | None) -> Plots:
    def plot(draw: Callable[..., None], panels: int) -> Plot:
        size = _PANEL_WIDTH * max(panels, 1.4), PANEL_HEIGHT
        needs = "a search that `critical` has solved"
        return Plot(partial(draw, solution), bool(solution), needs, size=size, grid=(1, panels))

    fields = len(solution.names) if solution else 1
    known = _along_the_branch(solution) if solution else []
    branch: Callable[..., None] = _branch
    turns = bool(solution and not solution.constants.delta and solution.picture.period != np.inf)
    return {
        "critical_solution": plot(_solution, fields + 1),
        "critical_spectrum": plot(_spectrum, 1 + (len(solution.picture.gauge) if solution else 1)),
        "critical_echoes": plot(_echoes, 1 if turns else fields + 1),
        "critical_branch": Plot(
            partial(branch, solution, known),
            bool(known),
            "a solution that `critical` has followed",
            size=(WIDTH, 0.7 * PANEL_HEIGHT * max(len(known), 1.4)),
            grid=(len(known) or 1, 1),
        ),
    }


def _fields(solution: Solution, values: Arrays) -> list[tuple[str, Any]]:
    """The label and the values of each. A complex one gives its real part."""
    found = []
    for name, is_gauge in zip(solution.names, solution.picture.gauge, strict=False):
        label = literal(name.removeprefix("field_"))
        label = f"({label} − vacuum)/$(u_* - u)$" if is_gauge else label
        found.append(
            ("real part of the " * np.iscomplexobj(values[name]) + label, values[name].real)
        )
    return found


def _compactness(solution: Solution, values: Arrays) -> tuple[str, Any]:
    power = float(solution.seed["dimension"]) - 3
    return "compactness $2m/r" + f"^{{{power:g}}}" * (power != 1) + "$", values["compactness"]


def _solution(solution: Solution, *panels: Axes) -> None:
    tau, x = solution.grid
    values = solution.sample(tau[:, None], x)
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
            axes.set(xlabel=_RADIUS, ylabel=name, ylim=(low, high))
            continue
        times = tau[:, None] + 0 * x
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
        axes.set(xlabel=_RADIUS, ylabel=_TAU, title=name)
        axes.grid(False)
    if len(tau) == 1:
        panels[0].legend()
    else:  # the picture leaves no corner free
        panels[0].set_xlabel(f"{_RADIUS}, out to the past light cone (dashed)")


def _spectrum(solution: Solution, left: Axes, *panels: Axes) -> None:
    found, x = solution.constants, solution.grid[1]
    radius = solution.sample(0, x)["radius"]
    for number, mode in enumerate(found.modes):
        growth, frequency, colour = mode.growth.value, mode.frequency.value, f"C{number}"
        left.plot([growth, growth], [frequency, -frequency], "o", color=colour, markersize=7)
        rate = f"{growth:.4f}, {round(frequency, 4):g}".replace("-", "−")
        for axes, (name, shape) in zip(panels, solution.shape(mode.place, x).items(), strict=True):
            axes.plot(radius, shape.real, color=colour, label=rate)
            axes.set_ylabel(f"change of {_PARTS.get(name) or literal(name.removeprefix('field_'))}")
    gauge = np.array(
        [(one.growth, s * one.frequency) for one in found.gauge_modes for s in (1, -1)]
    )
    left.plot(*gauge.T, "x", color=GREY, markersize=7, label="gauge modes")
    left.axvline(0, color=GREY, linewidth=0.8)
    title = rf"$\gamma$ = {found.gamma}" if found.gamma else ""
    left.set(xlabel="growth rate", ylabel="frequency", title=title)
    for axes in panels:
        axes.set(xlabel=_RADIUS, ylim=(-1.05, 1.05), title=r"The modes at $\tau = 0$")
    left.legend()
    if found.modes:
        panels[-1].legend(title="growth, frequency", loc="center left", bbox_to_anchor=(1, 0.5))


def _echoes(solution: Solution, *panels: Axes) -> None:
    """Fields that turn differ from one echo to the next, so only their metric is drawn."""
    from matplotlib import colormaps

    exact, seed = solution.sample(0, solution.grid[1]), solution.seed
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
        axes.set(xlabel=_RADIUS, ylabel=name)
    panels[-1].legend(title="the run's cones", loc="center left", bbox_to_anchor=(1, 0.5))


def _along_the_branch(solution: Solution) -> list[str]:
    return [name for name in _SYMBOLS if any(getattr(c, name) for c in solution.branch.values())]


def _branch(solution: Solution, names: list[str], *panels: Axes) -> None:
    for axes, name, colour in zip(panels, names, (BLUE, RED), strict=False):
        found = {value: getattr(constants, name) for value, constants in solution.branch.items()}
        points = np.array([(value, one.value, one.error) for value, one in found.items() if one])
        axes.errorbar(points[:, 0], points[:, 1], points[:, 2], fmt="o-", color=colour)
        axes.set_ylabel(_SYMBOLS[name])
        axes.ticklabel_format(useOffset=False)
    share_x(panels, literal(solution.followed))
