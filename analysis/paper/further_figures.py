"""What the paper discusses and does not draw: the mass gap, the horizon, the tails."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from affnull_mpi._core.records import Outcome
from affnull_mpi._engines.cones.figures.evolution import of_evolution, through_the_horizon
from affnull_mpi._ensemble import plots
from affnull_mpi._ensemble.plots.searches.kinds import DISTANCE
from affnull_mpi._shared.plotting.style import BLACK, BLUE, GREEN, GREY, ORANGE, RED, figure

from .experiments import FAMILIES, Results
from .figures import TWO_PANELS
from .laws import approach, tail_slope

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def draw_the_rest(results: Results, directory: Path) -> None:
    for name, draw in (("mass-gap", _mass_gap), ("horizon", _horizon), ("tails", _tails)):
        with figure(directory / f"{name}.png", *TWO_PANELS) as drawing:
            draw(drawing, results)
    for name, kind in (("echoes", "spacetime"), ("interior", "interior")):
        run = results.runs[name]
        plot = of_evolution(run, run.series)[kind]
        plots.save_as(replace(plot, heading=""), directory / f"{name}.png")


def _mass_gap(drawing: Figure, results: Results) -> None:
    panels = drawing.subplots(1, len(FAMILIES), sharex=True, sharey=True)
    for axes, family in zip(panels, FAMILIES, strict=True):
        threshold, drained = results.threshold(family), results.runs_of(f"drain-{family}")
        rows = [row for row in results.searches[family].rows if row.outcome == Outcome.COLLAPSE]
        near = [row for row in rows if 1e-12 < row.epsilon / threshold - 1 < 1e-3]
        holes = sorted([*near, *drained], key=lambda row: row.epsilon)
        for runs, column, style, colour, label in (
            (holes, "bondi_mass_at_horizon", "-", RED, "Bondi mass as the horizon forms"),
            (holes, "final_mass", "-", BLUE, "the hole's mass"),
            (drained, "bondi_mass_at_end", "o", BLACK, "Bondi mass after draining"),
        ):
            delta = [run.epsilon / threshold - 1 for run in runs]
            masses = [getattr(run, column) for run in runs]
            named = label * (axes is panels[0])
            axes.loglog(delta, masses, style, color=colour, mfc="none", ms=6, label=named)
        excess = [run.bondi_mass_at_end - run.final_mass for run in drained]
        delta = [run.epsilon / threshold - 1 for run in drained]
        axes.loglog(delta, excess, "x--", color=GREY, label="still outside" * (axes is panels[0]))
        time = results.effort.draining[family].time
        axes.set(xlabel=DISTANCE, title=rf"{family}, drained for $\Delta u_B$ = {time:g}")
    panels[0].set(ylabel="mass")
    drawing.legend(loc="outside lower center", ncols=4)


def _horizon(drawing: Figure, results: Results) -> None:
    time, second = drawing.subplots(1, 2, sharex=True)
    near = approach(results.runs["supercritical"])
    left = near.time_left
    law = near.bondi_time[-1] + np.log(left / left[-1]) / near.H_u
    time.semilogx(left, near.bondi_time, color=BLUE, label="measured")
    time.semilogx(left, law, ":", color=BLACK, label=r"$\ln(u_E - u) / H_u$ + constant")
    time.set(ylabel="Bondi time $u_B$")
    second.loglog(left, near.predicted_mass_uu, ":", color=BLACK, label=r"$-H_u^3 \alpha^2 / 2$")
    for sign, colour, label in ((1, GREEN, "measured, positive"), (-1, RED, "measured, negative")):
        size = np.where(sign * near.mass_uu > 0, sign * near.mass_uu, np.nan)
        second.loglog(left, size, color=colour, label=label)
    second.set(xlim=(left[0], left[-1]), ylim=(1e-2, None), ylabel="$|d^2 M_B / du^2|$")
    for axes in (time, second):
        axes.set(xlabel="time left, $u_E - u$")
        axes.legend()


def _tails(drawing: Figure, results: Results) -> None:
    monopole, rate = drawing.subplots(1, 2, sharex=True)
    for family, colour, constant in (("lorentzian", BLUE, r"\neq 0"), ("tanh", ORANGE, "= 0")):
        run = results.runs[f"tail-{family}"]
        time = through_the_horizon(run.series, "bondi_time")
        label = f"{family} {run.epsilon}, $c_{{NP}} {constant}$: last slope {tail_slope(run):.2f}"
        for axes, name in ((monopole, "monopole"), (rate, "monopole_rate")):
            size = np.abs(through_the_horizon(run.series, name))[time > 1]
            axes.loglog(time[time > 1], size, color=colour, label=label * (axes is rate))
    monopole.set(xlabel="Bondi time $u_B$", ylabel="monopole $|A|$")
    rate.set(xlabel="Bondi time $u_B$", ylabel="$|dA/du_B|$")
    drawing.legend(loc="outside lower center", ncols=2)
