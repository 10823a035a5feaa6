"""Pictures of the tracked critical solution."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from .._analysis.echoes import accumulation_time
from .._core.records import Array, Estimate
from .._tracking.chain import Chain
from .._tracking.constants import Constants, deltas, varpis
from .style import BLUE, COLOURS, GREY, PANEL_HEIGHT, SKY, WIDTH, figure


def plot_tracking(chains: Sequence[Chain], found: Constants, directory: Path) -> list[Path]:
    paths = [directory / "tracked_echoes.png", directory / "tracked_convergence.png"]
    with figure(paths[0], 1.25 * WIDTH, 0.8 * PANEL_HEIGHT) as drawing:
        _draw_echoes(drawing.subplots(), chains[-1], found.delta)
    with figure(paths[1], 1.25 * WIDTH) as drawing:
        left, right = drawing.subplots(1, 2)
        _draw_convergence(left, chains, [*map(deltas, chains)], found.delta, "Δ", "half-echo")
        _draw_convergence(right, chains, [*map(varpis, chains)], found.varpi, "ϖ", "stage")
    return paths


def _draw_echoes(axes: Any, chain: Chain, delta: Estimate) -> None:
    times = [stage.path["u"] for stage in chain.stages]
    left = chain.before_the_end(times) + accumulation_time(chain.echo_times(), delta.value)
    parts = np.split(-np.log(left), np.cumsum([len(u) for u in times])[:-1])
    for number, (stage, tau) in enumerate(zip(chain.stages, parts, strict=True)):
        axes.plot(tau, stage.path["central_field"], color=(BLUE, SKY)[number % 2])
    axes.set(
        xlabel="−ln(u* − u)",
        ylabel="Φ at the centre",
        title=f"{chain.half_echoes} half-echoes in {len(times)} stages: Δ = {delta}",
    )


def _draw_convergence(
    axes: Any,
    chains: Sequence[Chain],
    sequences: Sequence[Array],
    result: Estimate,
    symbol: str,
    counted: str,
) -> None:
    for chain, values, colour in zip(chains, sequences, COLOURS, strict=False):
        numbers, distance = np.arange(len(values)) + 1, np.abs(values - result.value)
        distance[distance == 0] = np.nan  # the result itself
        axes.semilogy(numbers, distance, "o-", color=colour, label=f"{chain.accuracy} accuracy")
    axes.axhline(result.error, color=GREY, linestyle="--", label="error bar")
    axes.xaxis.get_major_locator().set_params(integer=True)
    axes.set(xlabel=counted, ylabel=f"|{symbol} − result|", title=f"{symbol} = {result}")
    axes.legend()
