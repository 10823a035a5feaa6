"""The one look of all figures, which the user's Matplotlib settings neither break nor receive."""

import locale
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import cycle
from math import ceil
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any

import numpy as np

from affnull_mpi._core.errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes as Axes
    from matplotlib.figure import Figure as Figure
else:  # so that every figure's annotations can name them before Matplotlib has loaded
    Axes = Figure = Any

# Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
COLOURS = "#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9"
BLUE, RED, GREEN, ORANGE, PURPLE, SKY = COLOURS
GREY, BLACK = "#999999", "#222222"
WIDTH, PANEL_HEIGHT = 6.4, 3.6  # inches
FONT = "DejaVu Sans"  # it comes with Matplotlib, and has every symbol that we use
Margins = tuple[float, float, float, float]  # left, bottom, right and top, as parts of the figure

_LOOK = {
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.prop_cycle": f"cycler(color={list(COLOURS)})",
    "axes.titlesize": 10.5,
    "grid.color": "#E8E8E8",
    "legend.fontsize": 9,
    "legend.edgecolor": "none",
    "lines.linewidth": 1.3,
    "lines.markersize": 4,
    "xtick.direction": "in",
    "ytick.direction": "in",
}
_FILES = {
    "axes.formatter.limits": (-4, 6),  # keeps the ticks' labels short
    "axes.titley": 1.0,  # and the title inside fixed margins
    "figure.dpi": 150,
    "font.family": FONT,
    "pdf.fonttype": 42,  # journals refuse the default, Type 3
    "svg.hashsalt": "affnull",  # the same plot is the same file
}
_SAVING: dict[str, dict[str, Any]] = {
    ".png": {"pil_kwargs": {"compress_level": 3}},  # twice as quick as the default, and 8% larger
    ".pdf": {"metadata": {"CreationDate": None}},
    ".svg": {"metadata": {"Date": None}},
}


@contextmanager
def figure(
    path: Path, width: float = WIDTH, height: float = PANEL_HEIGHT, margins: Margins | None = None
) -> Iterator[Figure]:
    """A figure that is saved to `path` at the end of the block. It needs no backend."""
    matplotlib = load_matplotlib()
    from matplotlib.figure import Figure

    defaults = {key: value for key, value in matplotlib.rcParamsDefault.items() if key != "backend"}
    with matplotlib.rc_context(defaults | _LOOK | _FILES):
        drawing = Figure(figsize=(width, height), layout=None if margins else "constrained")
        if margins:
            drawing.subplots_adjust(*margins)
        yield drawing
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            drawing.savefig(path, **_SAVING.get(path.suffix, {}))
        except OSError as error:
            raise InputError(f"cannot write the plot {path}: {error.strerror}") from error


@contextmanager
def users_style() -> Iterator[None]:
    """The user's settings, and our look wherever they have kept Matplotlib's default."""
    matplotlib = load_matplotlib()
    theirs, default = matplotlib.rcParams, matplotlib.rcParamsDefault
    with matplotlib.rc_context({key: _LOOK[key] for key in _LOOK if theirs[key] == default[key]}):
        yield


@contextmanager
def legible(panels: Sequence[Axes]) -> Iterator[None]:
    """Let the ticks, and the texts written in this block, do without LaTeX and the user's font."""
    from matplotlib.text import Text

    parent = panels[0].figure
    others = set(parent.axes) - set(panels)
    theirs = {text: text.get_text() for axes in panels for text in axes.findobj(Text)}
    yield
    for axes in {*panels, *parent.axes} - others:  # a colour bar brings axes of its own
        for text in axes.findobj(Text):
            if not text.get_text() or text.get_text() != theirs.get(text):
                fonts = [name for name in text.get_fontfamily() if _installed(name)]
                text.set(usetex=False, parse_math=True, fontfamily=[*dict.fromkeys([*fonts, FONT])])


def _installed(family: str) -> bool:
    from matplotlib.font_manager import FontProperties, findfont

    try:
        return bool(findfont(FontProperties(family=[family]), fallback_to_default=False))
    except ValueError:
        return False


def load_matplotlib() -> ModuleType:
    """Import it, which an MPLBACKEND that is unknown here, such as a notebook's, would prevent."""
    backend = None if "matplotlib" in sys.modules else os.environ.pop("MPLBACKEND", None)
    try:
        import matplotlib
    except (UnicodeError, locale.Error) as error:
        raise InputError(f"Matplotlib cannot start with your matplotlibrc: {error}") from error
    finally:
        if backend is not None:
            os.environ["MPLBACKEND"] = backend
    if backend:
        with suppress(ValueError):
            matplotlib.rcParams["backend"] = backend
    return matplotlib


def ink(axes: Axes) -> Any:
    """The colour of a fitted curve: that of the labels, so that a dark style shows it too."""
    return axes.xaxis.label.get_color()


def early_to_late(count: int) -> Any:
    """A colour for each of so many curves, in order of time."""
    return load_matplotlib().colormaps["viridis"](np.linspace(0, 0.9, count))


def markers() -> Iterator[dict[str, Any]]:
    """A colour and a shape for each of many sets of points. Thirty are all different."""
    for colour, shape in zip(cycle(COLOURS), cycle("os^Dv")):
        yield {"color": colour, "marker": shape}


def share_x(panels: Sequence[Axes], label: str, columns: int = 1) -> None:
    """One horizontal axis for all, labelled under the lowest panel of each column."""
    for axes in panels[1:]:
        if not axes.get_shared_x_axes().joined(axes, panels[0]):
            axes.sharex(panels[0])
    for axes in panels[:-columns]:
        axes.tick_params(which="both", labelbottom=False)
    for axes in panels[-columns:]:
        axes.set_xlabel(label)


def legend_above(axes: Axes, columns: int) -> None:
    """For data that leave no corner free. The legend gets a strip of its own, inside the axes."""
    legend = axes.legend(loc="upper center", ncols=columns, borderaxespad=0.3)
    entries = legend.get_texts()
    inches = (1.6 * ceil(len(entries) / columns) + 0.4) * float(entries[0].get_fontsize()) / 72
    share = min(0.8, inches * axes.figure.dpi / axes.bbox.height)
    low, high = axes.get_ylim()
    axes.set_ylim(low, low + (high - low) / (1 - share))


def literal(text: str) -> str:
    """A user's text as a label, which Matplotlib must neither typeset as maths nor hide."""
    text = text.encode(errors="replace").decode()  # a file's name need not be Unicode
    return text.replace("$", r"\$").replace("_", "\N{ZERO WIDTH SPACE}_", text.startswith("_"))
