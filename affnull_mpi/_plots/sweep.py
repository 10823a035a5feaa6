"""The threshold and the constants of several searches, against the setting that they vary."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import asdict, fields
from functools import partial
from typing import TYPE_CHECKING, Any

from .._analysis import Findings
from .._core.declarations import pick
from .._core.records import Estimate
from .._core.settings import InitialData, Physics
from .drawing import Plot, Plots
from .style import literal, markers

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Curves = dict[str, list[tuple[float, Findings]]]  # the searches that differ in nothing else
Measures = dict[str, Callable[[Findings], Estimate | None]]  # by their names in the legend

_PHYSICS = {"dimension": "dimension $D$", "charge": "coupling $e$"}
_DATA = ("solver", *(key.name for key in fields(InitialData) if key.name != "parameters"))
_RESOLUTION = ("grid", "modes", "accuracy")
_PARAMETER = "parameter "  # keeps a user's name apart from a setting's

_QUANTITIES: dict[str, tuple[str, Measures]] = {
    "threshold": (r"threshold $\epsilon_*$", {"": lambda found: found.threshold}),
    "gamma": (r"exponent of length $\gamma$", {"": lambda found: found.analysis.gamma}),
    "delta": (
        r"echoing period $\Delta$",
        {
            "from the masses": lambda found: found.analysis.delta,
            "from the echoes": lambda found: found.analysis.delta_echoes,
        },
    ),
}


def of_sweep(searches: Sequence[Findings]) -> Plots:
    swept, curves = _arranged(searches)
    return {
        name: Plot(
            partial(_draw, curves, measures, _PHYSICS.get(swept, literal(swept)), label),
            bool(swept) and any(measure(one) for measure in measures.values() for one in searches),
            "searches that measure it, and that vary the dimension, the coupling or a parameter",
        )
        for name, (label, measures) in _QUANTITIES.items()
    }


def _arranged(searches: Sequence[Findings]) -> tuple[str, Curves]:
    """The setting that is swept, if any, and a curve for each value of the others that vary."""
    settings = [_settings(found) for found in searches]
    names = dict.fromkeys(name for one in settings for name in one)
    varied = [name for name in names if len({one.get(name) for one in settings}) > 1]
    # Two families may share the name of a parameter, but not its meaning.
    same_data = not set(varied) & set(_DATA)
    numbers = [n for n in varied if n in _PHYSICS or (same_data and n.startswith(_PARAMETER))]
    swept = next((name for name in numbers if all(name in one for one in settings)), "")
    curves: Curves = {}
    for found, one in zip(searches, settings, strict=True):
        others = [_shown(name, one.get(name)) for name in varied if name != swept]
        curves.setdefault(", ".join(filter(None, others)), []).append((one.get(swept, 0), found))
    return swept, curves


def _settings(found: Findings) -> dict[str, Any]:
    parameters = found.settings.get("parameters") or {}
    return (
        asdict(pick(Physics, found.settings))
        | {name: found.settings.get(name) for name in (*_DATA, *_RESOLUTION)}
        | {_PARAMETER + name: value for name, value in parameters.items()}
    )


def _shown(name: str, value: object) -> str:
    if value is None or isinstance(value, bool):
        return name if value else ""
    return literal(f"{name.removeprefix(_PARAMETER)} = {str(value).removesuffix('.0')}")


def _draw(curves: Curves, measures: Measures, xlabel: str, ylabel: str, axes: Axes) -> None:
    looks = markers()
    for curve, searches in curves.items():
        for source, measure in measures.items():
            points = [(x, one.value, one.error) for x, found in searches if (one := measure(found))]
            if points:
                x, y, error = zip(*sorted(points), strict=True)
                label = ", ".join(filter(None, (curve, source)))
                axes.errorbar(x, y, error, lw=0.8, ms=6, mfc="none", label=label, **next(looks))
    axes.set(xlabel=xlabel, ylabel=ylabel)
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="best")
