"""The kinds, thresholds and constants of several searches, against the settings that they vary."""

from collections.abc import Callable, Sequence
from functools import partial
from math import nan
from typing import Any

import numpy as np

from affnull_mpi._core.records import Array, Estimate
from affnull_mpi._ensemble.analysis import Findings, sweeps
from affnull_mpi._ensemble.analysis.sweeps import Settings
from affnull_mpi._shared.plotting.drawing import Plot, Plots
from affnull_mpi._shared.plotting.style import (
    BLUE,
    GREEN,
    GREY,
    PANEL_HEIGHT,
    RED,
    WIDTH,
    Axes,
    ink,
    legend_above,
    literal,
    markers,
)

Curves = dict[str, list[tuple[float, Findings]]]  # the searches that differ in nothing else
Measures = dict[str, Callable[[Findings], Estimate | None]]  # by their names in the legend

_PHYSICS = {
    "hubble_mass": "Hubble mass $M_H$",
    "dimension": "dimension $D$",
    "charge": "coupling $e$",
    "epsilon": "amplitude ε",
}
_THRESHOLD = r"threshold $\epsilon_*$"

_QUANTITIES: dict[str, tuple[str, Measures]] = {
    "threshold": (_THRESHOLD, {"": lambda found: found.threshold}),
    "compaction_threshold": (
        r"threshold $\delta_c$",
        {"": lambda found: found.analysis.compaction_threshold},
    ),
    "mass_coefficient": ("coefficient $K$", {"": lambda found: found.analysis.mass_coefficient}),
    "gamma": (
        r"exponent of length $\gamma$",
        {"": lambda found: found.analysis.gamma or found.analysis.gamma_curvature},
    ),
    "delta": (
        r"echoing period $\Delta$",
        {
            "from the masses": lambda found: found.analysis.delta,
            "from the echoes": lambda found: found.analysis.delta_echoes,
        },
    ),
}


_KINDS: dict[str | None, dict[str, Any]] = {
    "discrete": {"color": BLUE, "marker": "o", "label": "discrete self-similarity"},
    "continuous": {"color": GREEN, "marker": "D", "label": "continuous self-similarity"},
    "type-I": {"color": RED, "marker": "s", "label": "type I"},
    None: {"color": GREY, "marker": "x", "label": "not known"},
}
_MOST_LABELLED = 60  # points of a plane that have room for their thresholds; more get contours
_WIDE = 30  # values that span this factor get a logarithmic axis


def of_sweep(searches: Sequence[Findings]) -> Plots:
    settings = sweeps.varied(searches)
    swept = sweeps.swept(settings)
    curves = _curves(searches, settings, swept[:1])
    needs = "searches that measure it, and that vary the dimension, the coupling or a parameter"
    phases = Plot(
        partial(_phases, searches, settings, swept),
        len(swept) in (1, 2) and any(found.threshold for found in searches),
        "searches that vary one or two of the dimension, the coupling and the parameters",
        size=(WIDTH, PANEL_HEIGHT * (1.4 if len(swept) == 2 else 1)),
    )
    return {
        name: Plot(
            partial(_draw, curves, measures, _label(swept[0]) if swept else "", label),
            bool(swept) and any(measure(one) for measure in measures.values() for one in searches),
            needs,
        )
        for name, (label, measures) in _QUANTITIES.items()
    } | {"phases": phases}


def colours_of_sweep(searches: Sequence[Findings], axes: Axes) -> list[Any]:
    """One for each search, by the first setting that they sweep, with a bar beside the axes."""
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import LogNorm, Normalize

    settings = sweeps.varied(searches)
    if not (swept := sweeps.swept(settings)):
        return []
    values = np.array([one[swept[0]] for one in settings], float)
    shades = ScalarMappable(LogNorm() if _scale(values) == "log" else Normalize(), "viridis")
    shades.set_array(values)
    axes.figure.colorbar(shades, ax=axes, label=_label(swept[0]))
    return list(shades.to_rgba(values))


def _label(name: str) -> str:
    return _PHYSICS.get(name, literal(name))


def _curves(searches: Sequence[Findings], settings: list[Settings], along: list[str]) -> Curves:
    """A curve for each value of the other settings that vary."""
    curves: Curves = {}
    for found, one in zip(searches, settings, strict=True):
        others = [_shown(name, value) for name, value in one.items() if name not in along]
        place = one[along[0]] if along else 0
        curves.setdefault(", ".join(filter(None, others)), []).append((place, found))
    return curves


def _shown(name: str, value: object) -> str:
    if value is None or isinstance(value, bool):
        return name if value else ""
    return literal(f"{name.removeprefix(sweeps.PARAMETER)} = {sweeps.shown(value)}")


def _phases(
    searches: Sequence[Findings], settings: list[Settings], swept: list[str], axes: Axes
) -> None:
    """Over one setting the thresholds are the height. Over two they are written at the points."""
    kinds = np.array([found.analysis.kind for found in searches], dtype=object)
    thresholds = np.array([found.threshold.value if found.threshold else nan for found in searches])
    x, y, *_ = *(np.array([one[name] for one in settings], float) for name in swept), thresholds
    axes.set(xscale=_scale(x), yscale=_scale(y), xlabel=_label(swept[0]))
    if len(swept) == 1:
        axes.set_ylabel(_THRESHOLD)
        for curve in _curves(searches, settings, swept).values():
            points = sorted((at, found.threshold.value) for at, found in curve if found.threshold)
            axes.plot(*zip(*points, strict=True), color=GREY, lw=0.8)
    else:
        axes.set(ylabel=_label(swept[1]), title=r"the numbers are the thresholds $\epsilon_*$")
        axes.margins(0.1)
        _write_thresholds(x, y, thresholds, axes)
    for kind, look in _KINDS.items():
        if (chosen := kinds == kind).any():
            axes.plot(x[chosen], y[chosen], ls="none", ms=7, **look)
    legend_above(axes, 2)


def _write_thresholds(x: Array, y: Array, thresholds: Array, axes: Axes) -> None:
    x, y, thresholds = (one[np.isfinite(thresholds)] for one in (x, y, thresholds))
    if len(x) <= _MOST_LABELLED:
        look: dict[str, Any] = {"textcoords": "offset points", "ha": "center", "size": "x-small"}
        for *place, threshold in zip(x, y, thresholds, strict=True):
            axes.annotate(f"{threshold:.4g}", (*place,), (0, 6), **look)
    elif np.linalg.matrix_rank([x - x[0], y - y[0]]) == 2:  # points on a line have no contours
        axes.clabel(axes.tricontour(x, y, thresholds, colors=ink(axes), linewidths=0.6), fontsize=8)


def _scale(values: Array) -> str:
    return "log" if np.nanmax(values) > _WIDE * np.nanmin(values) > 0 else "linear"


def _draw(curves: Curves, measures: Measures, xlabel: str, ylabel: str, axes: Axes) -> None:
    looks = markers()
    for curve, searches in curves.items():
        for source, measure in measures.items():
            points = [(x, one.value, one.error) for x, found in searches if (one := measure(found))]
            if points:
                x, y, error = zip(*sorted(points), strict=True)
                label = ", ".join(filter(None, (curve, source)))
                axes.errorbar(x, y, error, lw=0.8, ms=6, mfc="none", label=label, **next(looks))
    places = np.array([x for searches in curves.values() for x, _ in searches])
    axes.set(xscale=_scale(places), xlabel=xlabel, ylabel=ylabel)
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="best")
