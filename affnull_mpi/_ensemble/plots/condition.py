"""The columns that a condition uses, on the two sides of its threshold."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from affnull_mpi._core.columns import to_arrays
from affnull_mpi._core.records import ABOVE, Arrays, Row
from affnull_mpi._ensemble.search import Bracket
from affnull_mpi._ensemble.search.bracket import has_verdict
from affnull_mpi._seams.table import stored_problem
from affnull_mpi._shared.plotting.drawing import Plot, Plots
from affnull_mpi._shared.plotting.style import BLUE, GREY, RED, WIDTH, Axes, literal, share_x

_MOST_PANELS = 4
_PANEL_HEIGHT, _BORDER = 1.9, 1.2  # inches
_MOST_DECADES = 4  # that are labelled on each side of the threshold


def of_condition(
    settings: Mapping[str, Any], rows: Sequence[Row], bracket: Bracket | None
) -> Plots:
    """Against the distance from the bracket, or without one against the amplitude."""
    if not (settings.get("above") and any(map(has_verdict, rows))):
        return {"condition": Plot(lambda: None, False, "runs that a condition has given a side")}
    from affnull_mpi._ensemble.condition import Condition

    condition, runs = Condition.of(settings["above"], stored_problem(settings)), to_arrays(rows)
    used = dict.fromkeys(name for row in rows for name in condition.columns(row) if name in runs)
    names = [name for name in used | {"final_mass": None} if np.isfinite(runs[name]).any()]
    names = names[:_MOST_PANELS] or [ABOVE]
    return {
        "condition": Plot(
            partial(_draw, runs, names, bracket),
            size=(WIDTH, _BORDER + _PANEL_HEIGHT * len(names)),
            grid=(len(names), 1),
            heading=literal(f"above: {' '.join(condition.text.split())[:70]}"),
        )
    }


def _draw(runs: Arrays, names: list[str], bracket: Bracket | None, *panels: Axes) -> None:
    x, label = runs["epsilon"], r"$\epsilon$"
    if bracket:
        x, label = (x - bracket.middle) / bracket.size, r"$(\epsilon - \epsilon_*)/|\epsilon_*|$"
    sides = [
        ("below", runs[ABOVE] == 0, "v", BLUE),
        ("above", runs[ABOVE] == 1, "^", RED),
    ]
    for axes, name in zip(panels, names, strict=True):
        for side, chosen, marker, colour in sides:
            if chosen.any():
                axes.plot(x[chosen], runs[name][chosen], marker, color=colour, label=side)
        axes.set_ylabel(literal(name))
        if bracket:
            _logarithmic_on_both_sides(axes, bracket.width / bracket.size, np.abs(x).max())
    panels[0].legend()
    share_x(panels, label)


def _logarithmic_on_both_sides(axes: Axes, nearest: float, furthest: float) -> None:
    low, high = np.floor(np.log10(nearest)), np.ceil(np.log10(furthest))
    step = max(1.0, np.ceil((high - low) / _MOST_DECADES))
    decades = 10 ** np.arange(high, low, -step)
    axes.set_xscale("symlog", linthresh=10**low, linscale=step / 2)
    axes.set_xticks([*-decades, 0, *decades[::-1]])
    axes.set_xlim(-2 * furthest, 2 * furthest)
    axes.axvline(0, color=GREY, lw=0.8)
