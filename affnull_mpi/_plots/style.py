"""The one look of all figures. Matplotlib loads on first use, and pyplot never."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .._core.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
BLUE, RED, GREEN, ORANGE, PURPLE, SKY = COLOURS = (
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#E69F00",
    "#CC79A7",
    "#56B4E9",
)
GREY, BLACK = "#999999", "#222222"
WIDTH, PANEL_HEIGHT = 6.4, 3.6  # inches

_SETTINGS: dict[Any, Any] = {
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.titlesize": 11,
    "font.size": 10,
    "grid.color": "#E8E8E8",
    "legend.fontsize": 9,
    "legend.edgecolor": "none",
    "lines.linewidth": 1.3,
    "lines.markersize": 4,
    "savefig.dpi": 150,
    "xtick.direction": "in",
    "ytick.direction": "in",
}


@contextmanager
def figure(path: Path, width: float = WIDTH, height: float = PANEL_HEIGHT) -> Iterator[Figure]:
    """A figure to draw on, which is saved to `path` at the end of the block."""
    from matplotlib import rc_context, rcsetup
    from matplotlib.figure import Figure

    with rc_context({**_SETTINGS, "axes.prop_cycle": rcsetup.cycler(color=COLOURS)}):
        drawing = Figure(figsize=(width, height), layout="constrained")
        yield drawing
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            drawing.savefig(path)
        except OSError as error:
            raise InputError(f"cannot write the plot {path}: {error.strerror}") from error


def literal(text: str) -> str:
    """A user's text as a label, which Matplotlib must neither typeset as maths nor hide."""
    return text.replace("$", r"\$").replace("_", "\N{ZERO WIDTH SPACE}_", text.startswith("_"))
