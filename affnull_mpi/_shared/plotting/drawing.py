"""What a plot is, and the two places where it can go: a file, or the user's axes."""

import gc
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import KW_ONLY, dataclass, replace
from functools import partial
from importlib import import_module
from math import log10
from pathlib import Path
from typing import Any

import numpy as np

from affnull_mpi._core.errors import InputError
from affnull_mpi._core.process.cores import share_out
from affnull_mpi._core.settings import PlotFormat
from affnull_mpi._core.spelling import SUPERSCRIPTS

from . import style
from .style import PANEL_HEIGHT, WIDTH, Axes, Figure, Margins, load_matplotlib

_RAISED = str.maketrans("-0123456789", f"⁻{SUPERSCRIPTS}")


@dataclass(frozen=True)
class Plot:
    """One figure of one result."""

    draw: Callable[..., None]  # takes the axes of each panel, row by row
    possible: bool = True
    needs: str = ""  # what the result lacks, if it is not
    _: KW_ONLY
    size: tuple[float, float] = (WIDTH, PANEL_HEIGHT)
    grid: tuple[int, int] = (1, 1)  # rows and columns of panels
    heading: str = ""  # of its file
    margins: Margins | None = None  # of its file, if known: finding them takes two more drawings


Plots = Mapping[str, Plot]  # by name, which is also that of the file


def relabelled(plots: Plots, name: str) -> Plots:
    """The plots of a search that varied `name` in place of ε."""
    if name == "ε":
        return plots
    symbol = (f"{{{name}}}" if len(name) == 1 else rf"\mathrm{{{name}}}").replace("_", r"\_")

    def draw(plot: Plot, *panels: Axes) -> None:
        plot.draw(*panels)
        for axes in panels:
            for text in (axes.title, axes.xaxis.label, axes.yaxis.label, *axes.texts):
                text.set_text(text.get_text().replace(r"\epsilon", symbol))

    return {key: replace(plot, draw=partial(draw, plot)) for key, plot in plots.items()}


def save(plots: Plots, directory: Path, kind: PlotFormat = "png", processes: int = 1) -> list[Path]:
    """Write each plot that is possible, and return their paths."""
    paths = {name: Path(directory, f"{name}.{kind}") for name in plots if plots[name].possible}
    if paths:
        load_matplotlib()
        import_module("matplotlib.figure")  # once, for all the processes
        share_out([partial(save_as, plots[name], path) for name, path in paths.items()], processes)
    return list(paths.values())


def save_as(plot: Plot, path: Path) -> None:
    with _no_collections(), style.figure(path, *plot.size, margins=plot.margins) as drawing:
        panels = drawing.subplots(*plot.grid, squeeze=False).ravel()
        plot.draw(*panels)
        for axes in panels:
            _quick_decades(axes)
        if plot.heading:
            drawing.suptitle(plot.heading)


def show(plot: Plot, given: Any) -> Any:
    """Draw on the given axes, or in a new figure. Return the axes: an array, if several."""
    drawing = _new_figure(plot.size) if given is None else None
    with style.users_style():
        panels = _panels(drawing.subplots(*plot.grid) if drawing else given, plot.grid)
        with style.legible(list(panels.flat)):
            plot.draw(*panels.flat)
    if isinstance(given, list | tuple | np.ndarray):
        return given
    return panels.item() if panels.size == 1 else panels.squeeze()


def _new_figure(size: tuple[float, float]) -> Figure:
    """One that pyplot knows, so that a notebook or `show` displays it, if any backend works.

    This is kept out of our style's block, which would undo what a notebook's backend sets up.
    """
    load_matplotlib()
    from matplotlib import pyplot
    from matplotlib.figure import Figure

    try:
        return pyplot.figure(figsize=size, layout="constrained")
    except Exception:  # each toolkit fails in its own way, and a figure can be saved without one
        return Figure(figsize=size, layout="constrained")


def _panels(given: Any, grid: tuple[int, int]) -> Any:
    from matplotlib.axes import Axes

    if isinstance(given, Axes):
        return _divided(given, grid)
    panels, count = np.array(given, dtype=object), grid[0] * grid[1]
    if panels.size != count or not all(isinstance(axes, Axes) for axes in panels.flat):
        several = f", or {count} of them for the panels of this figure" if count > 1 else ""
        raise InputError(f"ax must be one Matplotlib Axes{several}")
    return panels.reshape(grid)


def _divided(axes: Axes, grid: tuple[int, int]) -> Any:
    """Panels that share the place of these axes, which become the first."""
    if grid == (1, 1):
        return np.array([[axes]])
    if place := axes.get_subplotspec():
        cells: Any = place.subgridspec(*grid)
    else:
        left, bottom, right, top = axes.get_position().extents
        cells = axes.figure.add_gridspec(*grid, left=left, bottom=bottom, right=right, top=top)
    first, *others = (cells[index] for index in np.ndindex(grid))
    axes.set_subplotspec(first)
    return np.array([axes, *map(axes.figure.add_subplot, others)]).reshape(grid)


def _quick_decades(axes: Axes) -> None:
    """On a long logarithmic axis, typeset powers and minor ticks cost more than all the rest."""
    from matplotlib.ticker import NullLocator

    for axis, limits in ((axes.xaxis, axes.get_xlim()), (axes.yaxis, axes.get_ylim())):
        if axis.get_scale() == "log" and max(limits) > 1000 * min(limits):
            axis.set_minor_locator(NullLocator())
            axis.set_major_formatter(
                lambda value, _: "10" + str(round(log10(value))).translate(_RAISED)
            )


@contextmanager
def _no_collections() -> Iterator[None]:
    """Matplotlib makes so many objects that looking for garbage takes a fifth of its time."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()
