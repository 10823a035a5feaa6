"""Pictures of the tracked critical solution."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from affnull_mpi._core.records import Array, Estimate
from affnull_mpi._core.settings import Units
from affnull_mpi._engines.cones.figures.fields import Field, fields_of
from affnull_mpi._ensemble.analysis.echoes import accumulation_time
from affnull_mpi._shared.plotting.drawing import Plot, Plots
from affnull_mpi._shared.plotting.style import BLUE, COLOURS, GREY, PANEL_HEIGHT, SKY, WIDTH, Axes

if TYPE_CHECKING:
    from .chain import Chain


def of_tracking(chains: Sequence[Chain], units: Units = "paper") -> Plots:
    """From the chain of each accuracy, coarsest first."""
    finished = bool(chains) and not (chains[-1].requests or chains[-1].failure)
    plot = partial(Plot, possible=finished, needs="a search that `track` has finished")
    width, (field,) = 1.25 * WIDTH, fields_of({}, units)
    return {
        "tracked_echoes": plot(partial(_echoes, chains, field), size=(width, 0.8 * PANEL_HEIGHT)),
        "tracked_convergence": plot(
            partial(_convergence, chains), size=(width, PANEL_HEIGHT), grid=(1, 2)
        ),
    }


def _echoes(chains: Sequence[Chain], field: Field, axes: Axes) -> None:
    from .constants import constants

    chain, delta = chains[-1], constants(*chains[-2:]).delta
    times = [leg.path["u"] for leg in chain.legs]
    left = chain.before_the_end(times) + accumulation_time(chain.echo_times(), delta.value)
    parts = np.split(-np.log(left), np.cumsum([len(u) for u in times])[:-1])
    for number, (leg, tau) in enumerate(zip(chain.legs, parts, strict=True)):
        axes.plot(tau, leg.real_field / field.unit, color=(BLUE, SKY)[number % 2])
    axes.set(
        xlabel=r"$-\ln(u_* - u)$",
        ylabel=field.central_label,
        title=rf"{chain.half_echoes} half-echoes in {len(times)} legs: $\Delta$ = {delta}",
    )


def _convergence(chains: Sequence[Chain], left: Axes, right: Axes) -> None:
    from .constants import constants, deltas, varpis

    found = constants(*chains[-2:])
    _approach(left, chains, deltas, found.delta, r"\Delta", "half-echo")
    _approach(right, chains, varpis, found.varpi, r"\varpi", "leg")


def _approach(
    axes: Axes,
    chains: Sequence[Chain],
    estimates: Callable[[Chain], Array],
    result: Estimate,
    symbol: str,
    counted: str,
) -> None:
    for chain, colour in zip(chains, COLOURS, strict=False):
        distance = np.abs(estimates(chain) - result.value)
        distance[distance == 0] = np.nan  # the result itself
        numbers = np.arange(len(distance)) + 1
        axes.semilogy(numbers, distance, "o-", color=colour, label=f"{chain.accuracy} accuracy")
    axes.axhline(result.error, color=GREY, linestyle="--", label="error bar")
    axes.locator_params(axis="x", integer=True)
    axes.set(xlabel=counted, ylabel=f"|${symbol}$ − result|", title=f"${symbol}$ = {result}")
    axes.legend(loc="upper right")
