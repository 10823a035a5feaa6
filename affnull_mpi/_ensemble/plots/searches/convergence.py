"""How the threshold settles as the accuracy rises."""

from collections.abc import Sequence
from functools import partial

from affnull_mpi._core.records import Level
from affnull_mpi._shared.plotting.drawing import Plot, Plots
from affnull_mpi._shared.plotting.style import BLUE, GREY, Axes


def of_levels(levels: Sequence[Level]) -> Plots:
    return {"convergence": Plot(partial(_draw, levels), len(levels) > 1, "a search with converge")}


def _draw(levels: Sequence[Level], axes: Axes) -> None:
    finest = levels[-1]
    names, size = [level["accuracy"] for level in levels], abs(finest["threshold"]) or 1.0
    errors = [abs(level["threshold"] - finest["threshold"]) / size for level in levels[:-1]]
    widths = [(level["high"] - level["low"]) / size for level in levels]
    axes.plot(names, widths, "_", ms=24, color=GREY, label="width of the bracket")
    axes.plot(names[:-1], errors, "o-", color=BLUE, label=f"distance from {finest['accuracy']}")
    axes.set_yscale("log", nonpositive="mask")
    axes.set(
        xlim=(-0.5, len(levels) - 0.5),
        xlabel="accuracy",
        ylabel=r"relative error of $\epsilon_*$",
        title=rf"$\epsilon_*$ = {finest['threshold']:.12g} at {finest['accuracy']} accuracy",
    )
    axes.legend(loc="upper right")
