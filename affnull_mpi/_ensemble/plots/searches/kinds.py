"""The figures that show which kind of threshold a search has found."""

from typing import Any

import numpy as np

from affnull_mpi._ensemble.analysis import Findings, Scaling
from affnull_mpi._ensemble.analysis.fits.drift import local_slopes
from affnull_mpi._ensemble.analysis.similarity import shared_curvature
from affnull_mpi._shared.plotting.style import (
    BLUE,
    GREY,
    RED,
    Axes,
    ink,
    legend_above,
)

DISTANCE = r"$\delta = |\epsilon - \epsilon_*| \,/\, |\epsilon_*|$"
MASS = "final mass $M$"
BRACKET_LOOKS: tuple[dict[str, Any], ...] = (
    {"linestyle": "-", "color": BLUE, "label": "disperses"},
    {"linestyle": "--", "color": RED, "label": "collapses"},
)


def draw_slope(found: Findings, axes: Axes) -> None:
    """A slope that has settled is level on the left, inside the band of the fitted value."""
    laws: list[tuple[Scaling | None, float, str, str]] = [
        (found.mass, found.problem.traits.mass_power, RED, "masses"),
        (found.curvature, -2, BLUE, "curvature"),
        (found.lifetime, -1, RED, "lifetimes"),
    ]
    for law, power, colour, label in laws:
        if law:
            local = local_slopes(law)
            axes.semilogx(np.exp(local.x), local.y / power, color=colour, label=label)
            ends = (law.slope.value + np.array([-1, 1]) * law.slope.error) / power
            axes.axhspan(*ends, color=colour, alpha=0.15, lw=0, label=f"fit of the {label}")
    axes.ticklabel_format(axis="y", useOffset=False)
    axes.set(xlabel=DISTANCE, ylabel=rf"local $\{'sigma' if found.lifetime else 'gamma'}$")
    legend_above(axes, 2)


def draw_similarity(found: Findings, axes: Axes) -> None:
    """The curvature in units of the time that is left: level, periodic, or in between."""
    assert found.probes and found.seen
    end = found.seen.end
    for run, look in zip(found.probes, BRACKET_LOOKS, strict=True):
        left = end - run.time[run.time < end]
        scaled = run.size[: len(left)] * left**2
        axes.plot(-np.log(left), scaled, **look)
    u, curvature = shared_curvature(found.probes)
    u, curvature = u[u < end], curvature[u < end]
    tau, scaled = -np.log(end - u), curvature * (end - u) ** 2
    highest = np.nanmax(scaled[tau >= (tau[0] + tau[-1]) / 2])
    axes.set(xlim=(tau[0], tau[-1] + 0.2 * np.ptp(tau)), ylim=(0, 1.3 * highest))
    title: str = found.analysis.kind or "between two solutions"
    if omega := found.analysis.omega:
        title += rf",  $\omega$ = {omega}"
    elif delta := found.analysis.delta_echoes:
        title += rf",  $\Delta$ = {delta}"
    axes.set(
        xlabel=r"$\tau = -\ln(u_* - u)$",
        ylabel=r"central curvature $\times\ (u_* - u)^2$",
        title=title,
    )
    legend_above(axes, 2)


def draw_lifetime(found: Findings, axes: Axes) -> None:
    law = found.lifetime
    assert law
    x = law.samples.x
    axes.semilogx(np.exp(x), law.samples.y, "o", color=RED, label="runs")
    axes.plot(np.exp(x), law.fit.line(x), color=ink(axes), lw=0.8, label=r"$-\sigma \ln\delta + c$")
    title = rf"$\sigma$ = {found.analysis.lifetime_exponent}"
    axes.set(xlabel=DISTANCE, ylabel="lifetime, in central time", title=title)
    axes.legend(loc="upper right")


def draw_level_masses(found: Findings, axes: Axes) -> None:
    masses, gap = found.level_masses, found.analysis.mass_gap
    assert masses is not None
    axes.semilogx(np.exp(masses.x), masses.y, "o", color=RED)
    if gap:
        axes.axhspan(gap.value - gap.error, gap.value + gap.error, color=GREY, alpha=0.3, lw=0)
        axes.set_title(f"mass gap = {gap}")
    axes.ticklabel_format(axis="y", useOffset=False)
    axes.set(xlabel=DISTANCE, ylabel=MASS)
