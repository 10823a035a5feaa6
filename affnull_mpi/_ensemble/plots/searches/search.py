"""The figures of one search."""

from collections.abc import Callable
from functools import partial

import numpy as np

from affnull_mpi._core.records import Array, Outcome
from affnull_mpi._ensemble.analysis import Findings, Scaling
from affnull_mpi._ensemble.analysis.amplitudes import HOLDS
from affnull_mpi._ensemble.analysis.echoes import accumulation_time, shared_zeros, swing
from affnull_mpi._ensemble.analysis.fits.samples import FEWEST
from affnull_mpi._ensemble.search import LADDER, Bracket
from affnull_mpi._ensemble.search.bracket import brackets_by_round
from affnull_mpi._shared.plotting.drawing import Plot, Plots
from affnull_mpi._shared.plotting.style import (
    BLUE,
    GREEN,
    GREY,
    RED,
    Axes,
    ink,
    legend_above,
)

from . import kinds
from .kinds import DISTANCE, MASS

WIGGLE = r"$\ln M - \gamma \ln\delta - c$"
_MARGINS = (0.14, 0.135, 0.975, 0.92)  # with room for a tick's label of eight characters
_VISIBLE = 0.01  # of the height of a plot; less hides behind a point


def of_search(found: Findings) -> Plots:
    near = f"{FEWEST} runs near threshold with"
    scaling = _scaling if found.mass else kinds.draw_level_masses
    law = found.mass or found.curvature or found.lifetime
    echoes = found.analysis.delta_echoes if found.probes and found.probes[0].fields.size else None
    drawings = {
        "scaling": (scaling, found.mass or found.level_masses, f"{near} a final mass"),
        "wiggle": (_wiggle, found.mass, f"{near} a mass that follows a power law"),
        "departure": (_departure, found.departures, "a fluid's masses, with their coefficient K"),
        "charge": (_charge, found.charge, f"{near} a charged hole"),
        "curvature": (_curvature, found.curvature, f"{near} a peak curvature"),
        "lifetime": (kinds.draw_lifetime, found.lifetime, "a threshold of type I, with lifetimes"),
        "slope": (kinds.draw_slope, law, "a fitted law"),
        "echoes": (_echoes, echoes, "a bracket whose two runs echo"),
        "similarity": (kinds.draw_similarity, found.seen, "a bracket of self-similar runs"),
        "bracket": (_bracket, found.bracket, "a bracket"),
    }
    plots = {
        name: Plot(partial(draw, found), evidence is not None, needs, margins=_MARGINS)
        for name, (draw, evidence, needs) in drawings.items()
    }
    needs = "a finished search of type I, with the built-in solver"
    plots["star"] = Plot(lambda: None, False, needs)
    if found.analysis.kind == "type-I" and found.series and found.bracket:
        plots |= found.problem.lingering_figures(found.bracket.above, found.series[1])
    return plots


def _constants(found: Findings) -> str:
    gamma, varpi, D = (
        found.analysis.gamma,
        found.analysis.varpi,
        found.problem.traits.mass_power + 3,
    )
    parts = [] if D == 4 else [f"$D$ = {D:g}"]
    parts.append(rf"$\gamma$ = {gamma}")
    if varpi:
        parts.append(rf"$\varpi$ = {varpi}")
    return ",  ".join(parts)


def wiggle_label(found: Findings) -> str:
    return WIGGLE.replace(r"\gamma", _mass_exponent(found))


def _mass_exponent(found: Findings) -> str:
    return r"\gamma" if found.problem.traits.mass_power == 1 else r"(D - 3)\gamma"


def _scaling(found: Findings, axes: Axes) -> None:
    assert found.mass
    label = rf"$M \propto \delta^{{\,{_mass_exponent(found)}}}$"
    _power_law(found, axes, found.mass, RED, label)
    axes.set(ylabel=MASS, title=_constants(found))


def _departure(found: Findings, axes: Axes) -> None:
    assert found.departures
    excess, departure = found.departures
    axes.semilogx(excess, 100 * departure, "o", color=RED, label="runs")
    axes.axhspan(-100 * HOLDS, 100 * HOLDS, color=GREY, alpha=0.3, lw=0, label="within 1%")
    axes.set(
        xlabel=r"$\delta - \delta_c$",
        ylabel=r"departure from $K (\delta - \delta_c)^\gamma$, in %",
        title=rf"$K$ = {found.analysis.mass_coefficient},  $\gamma$ = {found.analysis.gamma}",
    )
    axes.legend(loc="best")


def _charge(found: Findings, axes: Axes) -> None:
    assert found.charge
    _power_law(found, axes, found.charge, GREEN, "power law")
    title = f"charge exponent = {found.analysis.charge_exponent}"
    axes.set(ylabel="final charge $|Q|$", title=title)


def _curvature(found: Findings, axes: Axes) -> None:
    assert found.curvature
    _power_law(found, axes, found.curvature, BLUE, r"$\propto \delta^{\,-2\gamma}$")
    title = rf"$\gamma$ = {found.analysis.gamma_curvature}, from dispersing runs"
    axes.set(ylabel="peak central curvature", title=title)


def _power_law(found: Findings, axes: Axes, law: Scaling, colour: str, label: str) -> None:
    x, y = law.samples.x, law.samples.y
    _points(axes, law, y, colour, np.exp)
    axes.plot(np.exp(x), np.exp(law.fit.line(x)), color=ink(axes), lw=0.8, label=label)
    axes.set_yscale("log")
    rising = law.slope.value > 0  # a line leaves two corners free
    axes.legend(loc="upper left" if rising else "upper right")
    if fitted := found.analysis.threshold:
        across, side = (0.98, "right") if rising else (0.02, "left")
        text = rf"fitted $\epsilon_*$ = {fitted}"
        axes.text(across, 0.04, text, ha=side, fontsize="small", transform=axes.transAxes)


def _wiggle(found: Findings, axes: Axes) -> None:
    law = found.mass
    assert law
    rungs, y = law.samples.x, law.samples.y - law.fit.line(law.samples.x)
    _points(axes, law, y, RED)
    x = np.linspace(rungs[0], rungs[-1], 1000)
    wiggle = law.fit.wiggle(x)
    transient = np.zeros_like(x)
    # Where echoes give no period, the transient would trace their wiggle.
    if law.transient is not None and (law.period or found.analysis.kind == "continuous"):
        transient = np.interp(x, rungs, law.transient)
    axes.plot(np.exp(x), wiggle + transient, color=ink(axes), lw=0.8, label="fit")
    if np.abs(transient).max() > _VISIBLE * np.ptp(y):
        axes.plot(np.exp(x), wiggle, "--", color=GREY, lw=0.8, label="without transients")
    axes.set(ylabel=wiggle_label(found), title=_constants(found))
    legend_above(axes, 4)


def _points(
    axes: Axes, law: Scaling, y: Array, colour: str, shown: Callable[[Array], Array] = np.asarray
) -> None:
    """The runs, with the noise that the fit weighted each by."""
    delta, error = np.exp(law.samples.x), law.samples.error
    axes.plot(delta, shown(y), "o", color=colour, label="runs")
    if error is not None and error.max() > _VISIBLE * np.ptp(y):
        axes.vlines(delta, shown(y - error), shown(y + error), color=colour, lw=0.8, label="noise")
    axes.set(xscale="log", xlabel=DISTANCE)


def _echoes(found: Findings, axes: Axes) -> None:
    assert found.probes and found.analysis.delta_echoes
    below, above = found.probes
    zeros, delta = shared_zeros(below, above)[0], found.analysis.delta_echoes
    end = found.seen.end if found.seen else accumulation_time(zeros, delta.value)
    direction = swing(below.signals, above.signals)
    power = _growth(below.time, below.fields @ direction, zeros, delta.value)
    for run, look in zip(found.probes, kinds.BRACKET_LOOKS, strict=True):
        before = run.time < end
        tau = -np.log(1 - run.time[before] / end)
        axes.plot(tau, run.fields[before] @ direction * np.exp(-power * tau) / run.unit, **look)
    taus = -np.log(1 - zeros / end)
    for tau in taus:
        axes.axvline(tau, color=GREY, lw=0.6, label="half-echoes" if tau == taus[0] else "")
    axes.grid(False, axis="x")
    axes.set(
        xlim=(0, taus[-1] + delta.value),
        xlabel=r"$\tau = -\ln(1 - u/u_*)$",
        ylabel=rf"central coefficient $\times\ e^{{-{power if power > 1 else ''}\tau}}$"
        if power
        else below.label,
        title=rf"$\Delta$ = {delta}, from the echoes",
    )
    legend_above(axes, 3)


def _growth(time: Array, field: Array, zeros: Array, period: float) -> int:
    """The power of 1/(u* − u) that the central field grows with, if it is a coefficient of r^s."""
    halves = np.split(field, np.searchsorted(time, zeros[-4:]))[1:-1]
    return max(0, round(np.log(np.ptp(halves[-1]) / np.ptp(halves[0])) / period))


def _bracket(found: Findings, axes: Axes) -> None:
    final = found.bracket
    assert final
    trail = brackets_by_round(found.rows)
    widths = [bracket.width / final.size for bracket in trail.values()]
    axes.plot(list(trail), widths, color=ink(axes), drawstyle="steps-mid", label="bracket's width")
    for outcome, marker, colour in (
        (Outcome.DISPERSAL, "v", BLUE),
        (Outcome.BOUND, "o", GREEN),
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
