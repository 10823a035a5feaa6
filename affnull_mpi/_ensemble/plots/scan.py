"""The holes of a scan, against its amplitude."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from affnull_mpi._core.columns import to_arrays
from affnull_mpi._core.records import Array, Arrays, Outcome, Row
from affnull_mpi._shared.plotting.drawing import Plot, Plots
from affnull_mpi._shared.plotting.style import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PURPLE,
    RED,
    Axes,
    legend_above,
)

# The runs that give no value are marked on the axis, where they cannot be taken for one.
_MARKS = {
    Outcome.DISPERSAL: ("d", GREY),
    Outcome.BOUND: ("s", GREEN),
    Outcome.COLLAPSE: ("v", ORANGE),
    Outcome.TRAPPED: ("^", PURPLE),
    Outcome.UNRESOLVED: ("x", RED),
}


def of_scan(rows: Sequence[Row], log: bool) -> Plots:
    runs = to_arrays(rows)
    failed = runs["outcome"] == Outcome.UNRESOLVED.value  # what they measured is not to be trusted
    mass, time = (np.where(failed, np.nan, runs[name]) for name in ("final_mass", "horizon_time"))
    ratio = runs["final_charge"] / np.where(mass > 0, mass, np.nan)
    draw, drifting = partial(_draw, runs, log), ~runs["settled"]
    return {
        "mass": Plot(partial(draw, mass, drifting, "final mass $M$"), bool(rows), "a run"),
        "charge": Plot(
            partial(draw, ratio, drifting, "$Q/M$ of the hole"),
            bool((np.abs(ratio) > 0).any()),
            "a charged hole",
        ),
        "horizon_time": Plot(
            partial(draw, time, np.zeros_like(drifting), "central time at the horizon"),
            bool(np.isfinite(time).any()),
            "a run that forms a horizon",
        ),
    }


def _draw(runs: Arrays, log: bool, values: Array, drifting: Any, label: str, axes: Axes) -> None:
    epsilon, known = runs["epsilon"], np.isfinite(values)
    for chosen, face, name in ((~drifting, BLUE, "measured"), (drifting, "none", "not settled")):
        if (shown := known & chosen).any():
            axes.plot(epsilon[shown], values[shown], "o", color=BLUE, mfc=face, label=name)
    on_axis = axes.get_xaxis_transform()
    for outcome, (marker, colour) in _MARKS.items():
        if (shown := ~known & (runs["outcome"] == outcome.value)).any():
            (marks,) = axes.plot(epsilon[shown], np.zeros(shown.sum()), marker, transform=on_axis)
            marks.set(color=colour, label=outcome, clip_on=False)
    if log and epsilon.min() > 0:
        axes.set_xscale("log")
    elif log and epsilon.all():
        axes.set_xscale("symlog", linthresh=np.abs(epsilon).min())
    axes.margins(y=0.1)
    axes.set(xlabel=r"$\epsilon$", ylabel=label)
    legend_above(axes, 5)
