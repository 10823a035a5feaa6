"""The figures that lay the scaling laws of several searches on each other."""

from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any

import numpy as np

from affnull_mpi._ensemble.analysis import Findings, Scaling
from affnull_mpi._shared.plotting.drawing import Plot, Plots
from affnull_mpi._shared.plotting.style import (
    GREY,
    PANEL_HEIGHT,
    WIDTH,
    Axes,
    legend_above,
    literal,
    markers,
)

from .kinds import DISTANCE, MASS
from .search import wiggle_label
from .sweep import colours_of_sweep, of_sweep

_LEGEND_LINE = 0.2  # inches
_MOST_NAMED = 12  # a longer legend would bury the points, and its markers are hard to tell apart


def of_searches(searches: Mapping[str, Findings]) -> Plots:
    """The searches come by their labels."""
    fitted = {literal(label): found for label, found in searches.items() if found.mass}
    dimensions = {found.problem.traits.mass_power for found in fitted.values()}
    size = WIDTH, PANEL_HEIGHT + _LEGEND_LINE * min(len(fitted), _MOST_NAMED)
    needs = "searches with final masses near threshold"
    return {
        "scaling": Plot(partial(_scaling, fitted), bool(fitted), needs, size=size),
        "universality": Plot(
            partial(_universality, fitted),
            len(dimensions) == 1,
            f"{needs}, in one dimension",
            size=size,
        ),
        **of_sweep(list(searches.values())),
    }


def _looks(searches: Mapping[str, Findings], axes: Axes) -> Iterable[dict[str, Any]]:
    """A sweep that is too long for a legend gets a colour bar, and lines to tell its runs apart."""
    if len(searches) > _MOST_NAMED and (colours := colours_of_sweep([*searches.values()], axes)):
        return [{"color": colour, "marker": "o", "lw": 0.5} for colour in colours]
    return (look | {"ls": "none"} for look in markers())


def _scaling(searches: Mapping[str, Findings], axes: Axes) -> None:
    for (label, found), look in zip(searches.items(), _looks(searches, axes), strict=False):
        assert found.mass
        delta, mass = np.exp([found.mass.samples.x, found.mass.samples.y])
        text = rf"{label}:  $\gamma$ = {found.analysis.gamma}"
        axes.loglog(delta, mass, ms=3, label=text, **look)
    axes.set(xlabel=DISTANCE, ylabel=MASS)
    if len(searches) <= _MOST_NAMED:
        axes.legend(loc="lower right")


def _universality(searches: Mapping[str, Findings], axes: Axes) -> None:
    """Universality leaves each wiggle only a shift in ln δ."""
    laws = {label: found.mass for label, found in searches.items() if found.mass}
    reference = next((law for law in laws.values() if law.period), None)
    for (label, law), look in zip(laws.items(), _looks(searches, axes), strict=False):
        x, y = law.samples.x, law.samples.y - law.fit.line(law.samples.x)
        if reference and law.period:
            shift = _shift_onto(reference, law)
            x, label = x + shift, rf"{label}:  $\varpi$ = {law.period},  shift {shift:+.2f}"
        axes.plot(x, y, ms=3, label=label, **look)
    if reference:
        x = np.linspace(*axes.get_xlim(), 1000)
        axes.plot(x, reference.fit.wiggle(x), color=GREY, lw=0.8, zorder=1)
        axes.set_xlim(x[0], x[-1])
    axes.set(xlabel=r"$\ln\delta$ + shift", ylabel=wiggle_label(next(iter(searches.values()))))
    if len(searches) <= _MOST_NAMED:
        legend_above(axes, 1)


def _shift_onto(reference: Scaling, law: Scaling) -> float:
    """The shift in ln δ, within half a period, that best lays one wiggle on the other."""
    x = law.fit.window.x
    shifts = np.linspace(-0.5, 0.5, 501) * reference.fit.form.period
    own = law.fit.wiggle(x)
    return float(shifts[np.argmin([np.var(reference.fit.wiggle(x + s) - own) for s in shifts])])
