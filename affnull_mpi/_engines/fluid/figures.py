"""The figures of one evolution of a fluid."""

from functools import partial

import numpy as np

from affnull_mpi._core.columns import taken_apart, under
from affnull_mpi._core.errors import InputError
from affnull_mpi._core.records import Arrays, Row
from affnull_mpi._shared.plotting.drawing import Plot, Plots
from affnull_mpi._shared.plotting.style import (
    BLUE,
    ORANGE,
    WIDTH,
    Axes,
    early_to_late,
    ink,
    share_x,
)

_MOST_CURVES = 12
_VISIBLE, _MARGIN = 0.01, 2.0  # slices end at the second times the last radius with this compaction
_FASTEST_SHOWN = 1.5
_EARLIEST = 0.1  # the central time from which a series is drawn: before, it is the background


def of_evolution(row: Row, arrays: Arrays) -> Plots:
    if "time" not in arrays:
        raise InputError(f"this run has no time series to draw: it is {row.outcome}, {row.reason}")
    plot = partial(Plot, heading=rf"$\epsilon$ = {row.epsilon!r}: {row.outcome}")
    return {
        "series": plot(partial(_series, arrays), size=(WIDTH, 5.5), grid=(2, 1)),
        "late": plot(
            partial(_late, row, under(arrays, "late/")), "late/time" in arrays, "a final mass"
        ),
        "slices": plot(
            partial(_slices, under(arrays, "slices/")),
            "slices/t" in arrays,
            "a run with slices",
            size=(WIDTH, 7.0),
            grid=(3, 1),
        ),
    }


def _series(arrays: Arrays, densities: Axes, trapping: Axes) -> None:
    shown = arrays["time"] > min(_EARLIEST, arrays["time"][-1] / 10)
    time, compactness = arrays["time"][shown], arrays["max_compactness"][shown]
    densities.plot(time, arrays["central_density"][shown], color=BLUE, label="centre")
    densities.plot(time, arrays["background_density"][shown], color=ORANGE, label="background")
    densities.set(yscale="log", ylabel=r"density $\rho M_H^2$")
    densities.legend()
    trapping.plot(time, np.where(compactness > 0, compactness, np.nan), color=BLUE)
    trapping.set(ylabel="largest $2M/R$ in infall", ylim=(0, max(1.05, 1.05 * compactness.max())))
    share_x([densities, trapping], "central proper time $t/M_H$")


def _late(row: Row, late: Arrays, axes: Axes) -> None:
    axes.plot(late["time"], late["horizon_mass"], color=BLUE, label="apparent horizon")
    axes.axhline(row.final_mass, color=ink(axes), linestyle="--", label="final mass")
    axes.set(xscale="log", xlabel="cosmic time $t/M_H$", ylabel="mass $M/M_H$")
    axes.tick_params(axis="x", which="minor", labelbottom=False)
    axes.set_xlim(10 ** np.floor(np.log10(late["time"][0])), late["time"][-1])
    axes.legend(loc="lower right")


def _slices(stored: Arrays, *panels: Axes) -> None:
    every = [*taken_apart(stored, "t")]
    shown = every[:: -(-len(every) // _MOST_CURVES)]
    labels = {"density": r"density $\rho M_H^2$", "velocity": "velocity $U$"}
    labels |= {"compaction": "compaction $C$"}
    for (time, one), colour in zip(shown, early_to_late(len(shown)), strict=True):
        for axes, name in zip(panels, labels, strict=True):
            axes.plot(one["r"], one[name], color=colour, label=f"{time:.9g}")
            axes.set(ylabel=labels[name])
    panels[0].set(yscale="log")
    panels[0].legend(
        loc="upper left", bbox_to_anchor=(1, 1), title="central time", fontsize="x-small"
    )
    share_x(panels, "areal radius $R/M_H$")
    # Far out there is only Hubble's flow, which would dwarf the rest.
    compaction, radius = np.abs(stored["compaction"]), stored["r"]
    outer = _MARGIN * radius[compaction >= _VISIBLE * compaction.max()].max()
    panels[0].set(xscale="log", xlim=(radius.min(), min(outer, radius.max())))
    velocity = stored["velocity"]
    fastest = min(velocity.max(), max(_FASTEST_SHOWN, -velocity.min()))
    panels[1].set_ylim(min(0, velocity.min()) - 0.05 * fastest, fastest)
