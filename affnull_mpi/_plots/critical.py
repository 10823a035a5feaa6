"""Pictures of a critical solution that was solved for directly."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from .._core.records import Arrays
from .drawing import Plot, Plots
from .style import BLUE, GREY, PANEL_HEIGHT, RED, WIDTH, ink, literal, share_x

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from .._critical import Solution

_RADIUS, _TAU = r"$r/(u_* - u)$", r"$\tau = -\ln(u_* - u)$"
_COMPACTNESS = r"compactness $2m/r^{D-3}$"
_SYMBOLS = {"delta": r"$\Delta$", "omega": r"$\omega$", "gamma": r"$\gamma$"}
_WIDE = 1.4 * WIDTH, PANEL_HEIGHT


def of_critical(solution: Solution | None) -> Plots:
    needs = "a search that `critical` has solved"
    plot = partial(Plot, possible=bool(solution), needs=needs, size=_WIDE, grid=(1, 2))
    turns = bool(
        solution and solution.constants.kind == "continuous" and solution.picture.period != np.inf
    )
    known = _along_the_branch(solution) if solution else []
    return {
        "critical_solution": plot(partial(_solution, solution)),
        "critical_spectrum": plot(partial(_spectrum, solution)),
        "critical_echoes": plot(
            partial(_echoes, solution),
            size=(WIDTH, PANEL_HEIGHT) if turns else _WIDE,
            grid=(1, 2 - turns),
        ),
        "critical_branch": Plot(
            partial(_branch, solution, known),
            bool(known),
            "a solution that `critical` has followed",
            size=(WIDTH, 0.7 * PANEL_HEIGHT * max(len(known), 1.4)),
            grid=(len(known) or 1, 1),
        ),
    }


def _first_field(solution: Solution, values: Arrays) -> tuple[str, Any]:
    """The label and the values of the field that varies most. A complex one gives its real part."""
    a, name = max(enumerate(solution.names), key=lambda one: np.ptp(values[one[1]].real))
    label = literal(name.removeprefix("field_"))
    if solution.picture.gauge[a]:
        label = f"({label} − vacuum)/$(u_* - u)$"
    return f"real part of the {label}" if np.iscomplexobj(values[name]) else label, values[
        name
    ].real


def _solution(solution: Solution, left: Axes, right: Axes) -> None:
    tau, x = solution.grid
    values = solution.sample(tau[:, None], x)
    (label, field), radius = _first_field(solution, values), values["radius"]
    panels = (left, label, field, "RdBu_r"), (right, _COMPACTNESS, values["compactness"], "viridis")
    for axes, name, shown, colours in panels:
        if len(tau) == 1:
            axes.plot(radius[0], shown[0])
            axes.axvline(radius[0, -1], color=GREY, linestyle="--", label="past light cone")
            axes.set(xlabel=_RADIUS, ylabel=name)
            continue
        times = tau[:, None] + 0 * x
        image = axes.pcolormesh(
            radius, times, shown, shading="gouraud", cmap=colours, rasterized=True
        )
        axes.figure.colorbar(image, ax=axes)
        axes.plot(radius[:, -1], tau, color=ink(axes), linestyle="--", label="past light cone")
        axes.set(xlabel=_RADIUS, ylabel=_TAU, title=name)
        axes.grid(False)
    left.legend(loc="lower right")


def _spectrum(solution: Solution, left: Axes, right: Axes) -> None:
    found, x = solution.constants, solution.grid[1]
    radius = solution.sample(0, x)["radius"]
    for number, mode in enumerate(found.modes):
        growth, frequency, colour = mode.growth.value, mode.frequency.value, f"C{number}"
        left.plot([growth, growth], [frequency, -frequency], "o", color=colour, markersize=7)
        shape = max(solution.shape(mode.place, x).values(), key=lambda one: np.abs(one).max())
        rate = f"{growth:.4f}" + (f" ± {frequency:.4f}i" if frequency else "")
        right.plot(radius, shape.real, color=colour, label=rate.replace("-", "−"))
    gauge = np.array(
        [(one.growth, s * one.frequency) for one in found.gauge_modes for s in (1, -1)]
    )
    left.plot(*gauge.T, "x", color=GREY, markersize=7, label="gauge modes")
    left.axvline(0, color=GREY, linewidth=0.8)
    title = rf"$\gamma$ = {found.gamma}" if found.gamma else ""
    left.set(xlabel="growth rate", ylabel="frequency", title=title)
    right.set(xlabel=_RADIUS, ylabel="change of the field", title=r"The modes at $\tau = 0$")
    left.legend()
    if found.modes:
        right.legend()


def _echoes(solution: Solution, *panels: Axes) -> None:
    """Fields that turn differ from one echo to the next, so only their metric is drawn."""
    from matplotlib import colormaps

    exact, seed = solution.sample(0, solution.grid[1]), solution.seed
    label, field = _first_field(solution, exact)
    edge, picture = exact["radius"][-1], solution.picture
    radius = np.linspace(0, edge, seed["echo_fields"].shape[-1])
    colours = colormaps["plasma"](np.linspace(0.85, 0.15, len(seed["echo_times"])))
    echoes = zip(
        seed["echo_times"], seed["echo_fields"], seed["echo_compactness"], colours, strict=True
    )
    for u, fields, compactness, colour in echoes:
        panels[-1].plot(radius, compactness, color=colour, label=f"u = {u:.7g}")
        if len(panels) > 1:
            fields = fields.T * edge**picture.gauge
            offset = picture.vacuum * ~picture.gauge
            curves = [solution.named((sign * fields + offset).T) for sign in (1, picture.sign)]
            near = (_first_field(solution, exact | one)[1] for one in curves)
            target = np.interp(radius, exact["radius"], field)
            panels[0].plot(radius, min(near, key=lambda y: np.abs(y - target).sum()), color=colour)
    shown = [(label, field), (_COMPACTNESS, exact["compactness"])][-len(panels) :]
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
        axes.errorbar(*points.T, fmt="o-", color=colour)
        axes.set_ylabel(_SYMBOLS[name])
    share_x(panels, literal(solution.followed))
