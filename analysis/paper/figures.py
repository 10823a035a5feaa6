"""The counterparts of the paper's Figs. 2 to 10."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from affnull_mpi._core.records import Outcome
from affnull_mpi._engines.cones.figures.evolution import LABELS
from affnull_mpi._ensemble.plots.searches.kinds import DISTANCE
from affnull_mpi._ensemble.plots.searches.search import WIGGLE
from affnull_mpi._shared.plotting.style import BLACK, BLUE, GREY, PANEL_HEIGHT, RED, WIDTH, figure

from .experiments import Results
from .laws import mass_decay

if TYPE_CHECKING:
    from matplotlib.figure import Figure

ONE_PANEL, TWO_PANELS = (WIDTH, PANEL_HEIGHT), (9.0, PANEL_HEIGHT + 0.2)
CENTRAL_TIME = "central time $u$"
SIDES = {"subcritical": BLUE, "supercritical": RED}


def draw_the_papers(results: Results, directory: Path) -> None:
    drawings: tuple[tuple[Callable[[Figure, Results], None], tuple[float, float]], ...] = (
        (_energy_conservation, ONE_PANEL),
        (_newman_penrose, TWO_PANELS),
        (_redshift, ONE_PANEL),
        (_horizon_formation, TWO_PANELS),
        (_final_masses, ONE_PANEL),
        (partial(_scaling_law, family="tanh"), TWO_PANELS),
        (_mass_decay, TWO_PANELS),
        (partial(_scaling_law, family="lorentzian"), TWO_PANELS),
        (partial(_scaling_law, family="chebyshev"), TWO_PANELS),
    )
    for number, (draw, size) in enumerate(drawings, 2):
        with figure(directory / f"fig{number:02}.png", *size) as drawing:
            draw(drawing, results)


def _energy_conservation(drawing: Figure, results: Results) -> None:
    axes = drawing.subplots()
    for (name, runs), marker in zip(results.calibration.items(), "os^", strict=True):
        errors = [np.abs(run["energy_balance"]).max() for run in runs]
        axes.semilogy(results.effort.calibration_nodes, errors, marker=marker, label=name)
    axes.set(xlabel="nodes $N$, on one domain", ylabel="largest $|C(u)|$")
    axes.set_xticks(results.effort.calibration_nodes)
    axes.legend()


def _newman_penrose(drawing: Figure, results: Results) -> None:
    panels = drawing.subplots(1, 2, sharey=True)
    for axes, (name, colour) in zip(panels, SIDES.items(), strict=True):
        run = results.runs[name]
        constant = run.series["newman_penrose"]
        axes.semilogy(run.series["u"][1:], np.abs(constant[1:] / constant[0] - 1), color=colour)
        axes.set(xlabel=CENTRAL_TIME, title=rf"$\epsilon$ = {run.epsilon}: {run.outcome}")
    panels[0].set(ylabel=r"$|c_{NP}(u) \,/\, c_{NP}(0) - 1|$")


def _redshift(drawing: Figure, results: Results) -> None:
    axes = drawing.subplots()
    styles = {name: (colour, "-") for name, colour in SIDES.items()} | {"disputed": (BLACK, ":")}
    for name, (colour, line) in styles.items():
        run = results.runs[name]
        label = rf"$\epsilon$ = {run.epsilon}: {run.outcome}"
        axes.plot(run.series["u"], run.series["H"], line, color=colour, label=label)
    axes.set(xlabel=CENTRAL_TIME, ylabel=LABELS["H"])
    axes.legend()


def _horizon_formation(drawing: Figure, results: Results) -> None:
    whole, close = drawing.subplots(1, 2)
    run, fixed = results.runs["supercritical"], results.runs["supercritical-fixed"].series
    u, modes = run.series["u"], results.effort.fixed_modes
    for name, colour in (("bondi_mass", BLUE), ("H", RED)):
        whole.plot(u, run.series[name], color=colour, label=LABELS[name])
        label = f"two domains of {modes} modes" * (name == "H")
        whole.plot(fixed["u"], fixed[name], ":", color=BLACK, label=label)
        close.loglog(run.horizon_time - u, run.series[name], color=colour)
    whole.set(xlabel=CENTRAL_TIME, ylabel="$M_B$ and $H$")
    close.set(xlabel="time left, $u_E - u$", ylabel="$M_B$ and $H$")
    close.invert_xaxis()
    drawing.legend(loc="outside lower center", ncols=3)


def _final_masses(drawing: Figure, results: Results) -> None:
    rows = [*results.searches["tanh"].rows, *results.runs_of("sweep")]
    end = rows[-1].epsilon
    holes = [row for row in rows if row.outcome == Outcome.COLLAPSE and row.epsilon <= end]
    axes = drawing.subplots()
    axes.plot(*zip(*sorted((row.epsilon, row.final_mass) for row in holes), strict=True), "o-")
    axes.axvline(results.threshold("tanh"), color=GREY, lw=0.8, label=r"$\epsilon_*$")
    axes.set(xlabel=r"amplitude $\epsilon$", ylabel="final mass $M$")
    axes.legend(loc="lower right")


def _scaling_law(drawing: Figure, results: Results, family: str) -> None:
    """The adaptive grid's fit, with the masses of the two-domain grid where there are any."""
    masses, wiggle = drawing.subplots(1, 2, sharex=True)
    adaptive = results.searches[family].mass
    assert adaptive, "a search to 14 digits has enough masses"
    grids = [("adaptive grid", adaptive, ".", BLUE)]
    if (found := results.fixed_searches.get(family)) and found.mass:
        modes = results.effort.fixed_searches[family]["modes"]
        grids.append((f"two domains of {modes} modes", found.mass, "x", RED))
    best = adaptive.fit
    for grid, law, marker, colour in grids:
        x, y = law.samples.x, law.samples.y
        label = rf"{grid}: $\gamma$ = {law.slope}"
        masses.loglog(np.exp(x), np.exp(y), marker, color=colour, ms=4, label=label)
        wiggle.semilogx(np.exp(x), y - best.line(x), marker, color=colour, ms=4)
    x = np.linspace(best.window.x[0], best.window.x[-1], 500)
    masses.loglog(np.exp(x), np.exp(best.line(x)), color=BLACK, lw=0.8, label="fit")
    wiggle.semilogx(np.exp(x), best(x) - best.line(x), color=BLACK, lw=0.8)
    masses.set(xlabel=DISTANCE, ylabel="final mass $M$")
    wiggle.set(xlabel=DISTANCE, ylabel=WIGGLE)
    drawing.legend(loc="outside lower center", ncols=3)


def _mass_decay(drawing: Figure, results: Results) -> None:
    series = results.searches["tanh"].series
    decay = mass_decay(*series) if series else None
    assert decay, "a search to 14 digits shows enough echoes"
    masses, wiggle = drawing.subplots(1, 2, sharex=True)
    x = decay.fit.window.x
    shown = decay.tau < x[-1] + decay.period
    tau, mass = decay.tau[shown], decay.bondi_mass[shown]
    masses.semilogy(tau, mass, color=RED, label="$M_B$")
    masses.semilogy(tau, mass - decay.remainder, color=BLUE, label="$M_B - M_B(u_*)$")
    masses.semilogy(tau, np.exp(decay.fit.line(tau)), ":", color=BLACK, label="fit")
    wiggle.plot(tau, (mass - decay.remainder) * np.exp(tau), color=BLUE)
    wiggle.plot(x, np.exp(decay.fit(x) + x), ":", color=BLACK)
    label = r"$\tau = -\ln(1 - u/u_*)$"
    masses.set(xlabel=label, ylabel="mass", title=f"slope {decay.fit.slope:.3f}")
    wiggle.set(xlabel=label, ylabel=r"$(M_B - M_B(u_*))\, e^\tau$")
    wiggle.set_title(f"period {decay.period:.3f}")
    masses.legend()
