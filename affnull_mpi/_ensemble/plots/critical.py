"""The spectrum and the branch of a solution that was solved for. Its portrait draws the rest."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from itertools import cycle
from typing import TYPE_CHECKING

import numpy as np

from affnull_mpi._core.records import Array, Values
from affnull_mpi._seams.portrait import in_a_row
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

_FIGURES = "critical_solution", "critical_spectrum", "critical_echoes", "critical_branch"
_SYMBOLS = {"delta": r"$\Delta$", "omega": r"$\omega$", "gamma": r"$\gamma$"}
_STABILITY = {
    True: ("stable", BLUE, "-"),
    False: ("unstable", RED, "--"),
    None: ("in doubt", GREY, ":"),
}
_TICKS = 5  # at most, so that their labels do not touch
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
    if solution.branch and "mass" in solution.constants.named:
        panels = 3 if solution.constants.omega else 2
        plots["critical_branch"] = in_a_row(partial(_mass_curve, solution), panels)
    elif names := list(dict.fromkeys(name for _, one in solution.branch for name in one.named)):
        plots["critical_branch"] = Plot(
            partial(_branch, solution, names),
            size=(WIDTH, 0.7 * PANEL_HEIGHT * max(len(names), 1.4)),
            grid=(len(names), 1),
        )
    return {**plots, **solution.portrait.figures()}


def of_star(solution: Solution) -> Plots:
    plots = of_critical(solution)
    modes = replace(plots["critical_spectrum"], needs="a star that has modes to list")
    return {
        "star_profiles": plots["critical_solution"],
        "star_modes": replace(modes, possible=bool(solution.constants.modes)),
        "star_branch": replace(plots["critical_branch"], needs="a star that has been followed"),
    }


def _spectrum(solution: Solution, left: Axes, *panels: Axes) -> None:
    found, x = solution.constants, solution.portrait.grid[1]
    label, radius = solution.portrait.abscissa()
    for number, mode in enumerate(found.modes):
        growth, frequency, colour = mode.growth.value, mode.frequency.value, f"C{number}"
        left.plot([growth, growth], [frequency, -frequency], "o", color=colour, markersize=7)
        rate = f"{growth:.4f}, {round(frequency, 4):g}".replace("-", "−")
        for axes, (name, shape) in zip(panels, solution.shape(mode.place, x).items(), strict=True):
            axes.plot(
                radius,
                shape.imag if _is_a_quarter_late(shape) else shape.real,
                color=colour,
                label=rate,
            )
            axes.set_ylabel(f"change of {_PARTS.get(name) or literal(name.removeprefix('field_'))}")
    if found.gauge_modes:
        gauge = [(one.growth, s * one.frequency) for one in found.gauge_modes for s in (1, -1)]
        left.plot(*np.transpose(gauge), "x", color=GREY, markersize=7, label="gauge modes")
        left.legend()
    if found.modes and not any(mode.growth.value for mode in found.modes):
        fastest = max(mode.frequency.value for mode in found.modes)
        left.set_xlim(-fastest, fastest)  # not the rounding of the gauge modes
    left.locator_params("x", nbins=_TICKS)
    left.axvline(0, color=GREY, linewidth=0.8)
    title = rf"$\gamma$ = {found.gamma}" if found.gamma else ""
    left.set(xlabel="growth rate", ylabel="frequency", title=title)
    for axes in panels:
        axes.set(xlabel=label, ylim=(-1.05, 1.05), title="The shapes of the modes")
    if found.modes:
        panels[-1].legend(title="growth, frequency", loc="center left", bbox_to_anchor=(1, 0.5))


def _is_a_quarter_late(shape: Values) -> bool:
    """As the imaginary part of a boson star's field is, in a vibration."""
    return bool(np.abs(shape.real).max() < 1e-6 * np.abs(shape.imag).max())


def _mass_curve(solution: Solution, *panels: Axes) -> None:
    """Against the parameter, the radius and any ω."""
    stable = [found.is_stable for _, found in solution.branch]
    entries = [
        {name: one.value for name, one in found.named.items()} for _, found in solution.branch
    ]
    turns = [{name: one.value for name, one in turn.constants.items()} for turn in solution.turns]
    values = [value for value, _ in solution.branch], [turn.value.value for turn in solution.turns]
    masses = [[one["mass"] for one in stars] for stars in (entries, turns)]
    places = {literal(solution.followed): values}
    for name in ("radius", "omega")[: len(panels) - 1]:
        label = _SYMBOLS.get(name, name)
        places[label] = [one[name] for one in entries], [one[name] for one in turns]
    for axes, (label, (at_entries, at_turns)) in zip(panels, places.items(), strict=True):
        _marked(axes, np.c_[at_entries, masses[0]], stable, np.c_[at_turns, masses[1]])
        axes.set(xlabel=label, ylabel="mass")
        axes.locator_params("x", nbins=_TICKS)
    panels[0].legend()


def _marked(axes: Axes, points: Array, stable: list[bool | None], turns: Array) -> None:
    """Each point has the line to halfway to its neighbours, or to a turning point on the way."""
    joints = (points[1:] + points[:-1]) / 2
    if len(turns) and len(joints):
        scale = np.ptp(np.vstack([points, turns]), axis=0)
        for turn in turns:
            away = np.linalg.norm((points - turn) / scale, axis=1)
            joints[np.argmin(away[1:] + away[:-1])] = turn
        axes.plot(*turns.T, "*", color=ink(axes), markersize=10, label="turning point", zorder=3)
    joints = np.vstack([points[0], joints, points[-1]])
    for state, (label, colour, line) in _STABILITY.items():
        own = [place for place, one in enumerate(stable) if one is state]
        for place in own:
            piece = np.array([joints[place], points[place], joints[place + 1]])
            axes.plot(*piece.T, line, color=colour)
        if own:
            axes.plot(*points[own].T, "o", color=colour, markersize=4, label=label)


def _branch(solution: Solution, names: list[str], *panels: Axes) -> None:
    for axes, name, colour in zip(panels, names, cycle((BLUE, RED))):
        found = [(value, constants.named.get(name)) for value, constants in solution.branch]
        points = np.array([(value, one.value, one.error) for value, one in found if one])
        axes.errorbar(points[:, 0], points[:, 1], points[:, 2], fmt="o-", color=colour)
        axes.set_ylabel(_SYMBOLS.get(name) or name.replace("_", " "))
        axes.ticklabel_format(useOffset=False)
    share_x(panels, literal(solution.followed))
