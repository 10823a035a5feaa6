"""The figures of a search, and the one that compares several."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import cycle
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from .._analysis.echoes import accumulation_time, shared_zeros
from .._analysis.measure import Findings, examine
from .._analysis.scaling import Scaling
from .._core.records import Array, Outcome
from .._search import LADDER, Bracket
from .._search.bracket import brackets_by_round
from .style import BLACK, BLUE, GREY, PANEL_HEIGHT, RED, figure, literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from .._store import Archive

DISTANCE = r"$\delta = |\epsilon - \epsilon_*| \,/\, |\epsilon_*|$"
WIGGLE = r"$\ln M - \gamma \ln\delta - c$"


def plot_analysis(archive: Archive, directory: Path) -> list[Path]:
    """Draw each figure for which the search has the data, and return their paths."""
    found = examine(archive)
    drawings = {
        "scaling": (_scaling, found.mass),
        "wiggle": (_wiggle, found.mass),
        "curvature": (_curvature, found.curvature),
        "echoes": (_echoes, found.analysis.delta_echoes),
        "bracket": (_bracket, found.bracket),
    }
    paths = []
    for name, (draw, evidence) in drawings.items():
        if evidence is not None:
            paths.append(Path(directory, f"{name}.png"))
            with figure(paths[-1]) as drawing:
                draw(drawing.subplots(), found)
    return paths


def plot_comparison(archives: Mapping[str, Archive], directory: Path) -> list[Path]:
    """Overlay the wiggles of several searches. Universality leaves each only a shift in ln δ."""
    laws = {label: law for label, one in archives.items() if (law := examine(one).mass)}
    if not laws:
        return []
    path = Path(directory, "universality.png")
    reference = next((law for law in laws.values() if law.period), None)
    with figure(path, height=PANEL_HEIGHT + 0.2 * len(laws)) as drawing:
        axes = drawing.subplots()
        for (label, law), marker in zip(laws.items(), cycle("os^Dv"), strict=False):
            shift = _shift_onto(reference, law) if reference and law.period else 0.0
            x, y = law.samples.x, law.samples.y
            text = f"{literal(label)}:  {_constants(law)},  shift {shift:+.2f}"
            axes.plot(x + shift, y - law.fit.line(x), marker, ms=3, label=text)
        if reference:
            x = np.linspace(*axes.get_xlim(), 1000)
            axes.plot(x, reference.fit.wiggle(x), color=GREY, lw=0.8, zorder=1)
            axes.set_xlim(x[0], x[-1])
        axes.set(xlabel=r"$\ln\delta$ + shift", ylabel=WIGGLE)
        drawing.legend(loc="outside upper center")
    return [path]


def _scaling(axes: Axes, found: Findings) -> None:
    assert found.mass
    _power_law(axes, found.mass, RED, r"$M \propto \delta^{\,\gamma}$")
    axes.set(ylabel="final mass $M$", title=_constants(found.mass))


def _curvature(axes: Axes, found: Findings) -> None:
    assert found.curvature and found.analysis.gamma_curvature
    _power_law(axes, found.curvature, BLUE, r"$\propto \delta^{\,-2\gamma}$")
    title = rf"$\gamma$ = {found.analysis.gamma_curvature}, from dispersing runs"
    axes.set(ylabel=r"peak central curvature, $\max\,\Phi_\lambda^2$", title=title)


def _power_law(axes: Axes, law: Scaling, colour: str, label: str) -> None:
    x = law.samples.x
    _points(axes, law, np.exp(law.samples.y), colour)
    axes.plot(np.exp(x), np.exp(law.fit.line(x)), color=BLACK, lw=0.8, label=label)
    axes.set_yscale("log")
    axes.legend()


def _wiggle(axes: Axes, found: Findings) -> None:
    law = found.mass
    assert law
    _points(axes, law, law.samples.y - law.fit.line(law.samples.x), RED)
    x = np.linspace(law.fit.window.x[0], law.fit.window.x[-1], 1000)
    axes.plot(np.exp(x), law.fit(x) - law.fit.line(x), color=BLACK, lw=0.8, label="fit")
    axes.set(ylabel=WIGGLE, title=_constants(law))
    _legend_below(axes)


def _points(axes: Axes, law: Scaling, values: Array, colour: str) -> None:
    x = law.samples.x
    fitted = x <= law.fit.window.x[-1]
    axes.plot(np.exp(x[fitted]), values[fitted], "o", color=colour, label="runs")
    if not fitted.all():
        beyond = np.exp(x[~fitted]), values[~fitted]
        axes.plot(*beyond, "o", color=colour, mfc="none", label="runs beyond the fit")
    axes.set(xscale="log", xlabel=DISTANCE)


def _echoes(axes: Axes, found: Findings) -> None:
    assert found.series and found.analysis.delta_echoes
    zeros = shared_zeros(*found.series)[0]
    end = accumulation_time(zeros, found.analysis.delta_echoes.value)
    for run, style, colour, label in zip(
        found.series, ("-", "--"), (BLUE, RED), ("disperses", "collapses"), strict=True
    ):
        before = run["u"] < end
        tau = -np.log(1 - run["u"][before] / end)
        axes.plot(tau, run["central_field"][before], style, color=colour, label=label)
    taus = -np.log(1 - zeros / end)
    for tau in taus:
        axes.axvline(tau, color=GREY, lw=0.6, label=r"$\Phi_\lambda = 0$" * bool(tau == taus[0]))
    axes.grid(False, axis="x")
    axes.set(
        xlim=(0, taus[-1] + found.analysis.delta_echoes.value),
        xlabel=r"$\tau = -\ln(1 - u/u_*)$",
        ylabel=r"central field $\Phi(u, 0)$",
        title=rf"$\Delta$ = {found.analysis.delta_echoes}, from the echoes",
    )
    _legend_below(axes)


def _bracket(axes: Axes, found: Findings) -> None:
    final = found.bracket
    assert final
    trail = brackets_by_round(found.rows)
    widths = [bracket.width / final.size for bracket in trail.values()]
    axes.plot(list(trail), widths, color=BLACK, drawstyle="steps-mid", label="bracket's width")
    for outcome, marker, colour in (
        (Outcome.DISPERSAL, "v", BLUE),
        (Outcome.COLLAPSE, "^", RED),
        (Outcome.TRAPPED, "s", RED),
        (Outcome.UNRESOLVED, "x", GREY),
    ):
        if rows := [row for row in found.rows if row.outcome == outcome and row.stage != LADDER]:
            distances = [_distance(row.epsilon, final) for row in rows]
            axes.plot([row.round for row in rows], distances, marker, color=colour, label=outcome)
    axes.set(yscale="log", xlabel="round", ylabel=DISTANCE)
    axes.set_title(rf"$\epsilon_*$ in [{final.low!r}, {final.high!r}]")
    axes.locator_params(axis="x", integer=True)
    axes.legend(loc="upper right")


def _distance(epsilon: float, bracket: Bracket) -> float:
    return max(abs(epsilon - bracket.middle), bracket.width / 2) / bracket.size


def _legend_below(axes: Axes) -> None:
    """A wave fills its panel, and leaves no corner free."""
    axes.figure.legend(loc="outside lower center", ncols=3)


def _constants(law: Scaling) -> str:
    text = rf"$\gamma$ = {law.slope}"
    return text + (rf",  $\varpi$ = {law.period}" if law.period else "")


def _shift_onto(reference: Scaling, law: Scaling) -> float:
    """The shift in ln δ, within half a period, that best lays one wiggle on the other."""
    x = law.fit.window.x
    shifts = np.linspace(-0.5, 0.5, 501) * reference.fit.model.period
    overlaps = [-np.var(reference.fit.wiggle(x + shift) - law.fit.wiggle(x)) for shift in shifts]
    return float(shifts[np.argmax(overlaps)])
