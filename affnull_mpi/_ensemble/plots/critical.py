"""The spectrum and the branch of a solution that was solved for. Its portrait draws the rest."""

from __future__ import annotations

from functools import partial
from itertools import cycle
from typing import TYPE_CHECKING

import numpy as np

from affnull_mpi._seams.portrait import in_a_row
from affnull_mpi._shared.plotting.drawing import Plot, Plots
from affnull_mpi._shared.plotting.style import (
    BLUE,
    GREY,
    PANEL_HEIGHT,
    RED,
    WIDTH,
    Axes,
    literal,
    share_x,
)

if TYPE_CHECKING:
    from affnull_mpi._ensemble.newton import Solution

_FIGURES = "critical_solution", "critical_spectrum", "critical_echoes", "critical_branch"
_SYMBOLS = {"delta": r"$\Delta$", "omega": r"$\omega$", "gamma": r"$\gamma$"}
_PARTS = {"field": "the field", "field_real": "the real part", "field_imag": "the imaginary part"}


def of_critical(solution: Solution | None) -> Plots:
    def lacking(needs: str) -> Plot:
        return Plot(lambda: None, False, needs)

    if solution is None:
        return dict.fromkeys(_FIGURES, lacking("a search that `critical` has solved"))
    plots = dict.fromkeys(_FIGURES, lacking("a solution that was seeded from a run's echoes"))
    fields = solution.spectrum.shapes.shape[1]
    plots["critical_spectrum"] = in_a_row(partial(_spectrum, solution), 1 + fields)
    plots["critical_branch"] = lacking("a solution that `critical` has followed")
    if names := list(dict.fromkeys(name for one in solution.branch.values() for name in one.named)):
        plots["critical_branch"] = Plot(
            partial(_branch, solution, names),
            size=(WIDTH, 0.7 * PANEL_HEIGHT * max(len(names), 1.4)),
            grid=(len(names), 1),
        )
    return {**plots, **solution.portrait.figures()}


def _spectrum(solution: Solution, left: Axes, *panels: Axes) -> None:
    found, x = solution.constants, solution.portrait.grid[1]
    label, radius = solution.portrait.abscissa()
    for number, mode in enumerate(found.modes):
        growth, frequency, colour = mode.growth.value, mode.frequency.value, f"C{number}"
        left.plot([growth, growth], [frequency, -frequency], "o", color=colour, markersize=7)
        rate = f"{growth:.4f}, {round(frequency, 4):g}".replace("-", "−")
        for axes, (name, shape) in zip(panels, solution.shape(mode.place, x).items(), strict=True):
            axes.plot(radius, shape.real, color=colour, label=rate)
            axes.set_ylabel(f"change of {_PARTS.get(name) or literal(name.removeprefix('field_'))}")
    if found.gauge_modes:
        gauge = [(one.growth, s * one.frequency) for one in found.gauge_modes for s in (1, -1)]
        left.plot(*np.transpose(gauge), "x", color=GREY, markersize=7, label="gauge modes")
        left.legend()
    left.axvline(0, color=GREY, linewidth=0.8)
    title = rf"$\gamma$ = {found.gamma}" if found.gamma else ""
    left.set(xlabel="growth rate", ylabel="frequency", title=title)
    for axes in panels:
        axes.set(xlabel=label, ylim=(-1.05, 1.05), title=r"The modes at $\tau = 0$")
    if found.modes:
        panels[-1].legend(title="growth, frequency", loc="center left", bbox_to_anchor=(1, 0.5))


def _branch(solution: Solution, names: list[str], *panels: Axes) -> None:
    for axes, name, colour in zip(panels, names, cycle((BLUE, RED))):
        found = {value: constants.named.get(name) for value, constants in solution.branch.items()}
        points = np.array([(value, one.value, one.error) for value, one in found.items() if one])
        axes.errorbar(points[:, 0], points[:, 1], points[:, 2], fmt="o-", color=colour)
        axes.set_ylabel(_SYMBOLS.get(name) or name.replace("_", " "))
        axes.ticklabel_format(useOffset=False)
    share_x(panels, literal(solution.followed))
