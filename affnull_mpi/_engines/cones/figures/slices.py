"""Curves on the slices of constant time that an evolution recorded."""

from itertools import pairwise

import numpy as np

from affnull_mpi._core.columns import under
from affnull_mpi._core.records import Array, Arrays
from affnull_mpi._shared.plotting.style import Axes, early_to_late, share_x

from .fields import Field
from .spacetime import MOST_CURVES, RADIUS, some

_MOST_OF_THE_MASS = 0.999
_WIDE = 30.0  # a ratio of radii that needs a logarithmic axis


def slice_panels(arrays: Arrays, fields: list[Field]) -> dict[str, Array]:
    """The values on all the slices, end to end, by their labels."""
    stored, nothing = under(arrays, "slices/"), np.empty(0)
    panels: Arrays = {}
    for field in fields:  # slices are stored in the user's units
        panels |= field.parts(stored.get(f"field{field.suffix}", nothing))
    r, compactness, mass = (stored.get(name, nothing) for name in ("r", "compactness", "mass"))
    is_plain = np.allclose(r * compactness, 2 * mass, rtol=1e-9, atol=0)
    label = "compactness $2m/r$" if is_plain else r"compactness $\mu$"
    return panels | {label: compactness, "lapse $N$": stored.get("lapse", nothing)}


def draw_slices(arrays: Arrays, panels: dict[str, Array], *all_axes: Axes) -> None:
    spans = zip(arrays["slices/t"], pairwise(arrays["slices/offsets"]), strict=True)
    shown = some([(t, slice(*ends)) for t, ends in spans], MOST_CURVES)
    colours, r = early_to_late(len(shown)), arrays["slices/r"]
    for (label, values), axes in zip(panels.items(), all_axes, strict=True):
        for (t, span), colour in zip(shown, colours, strict=True):
            axes.plot(r[span], values[span], color=colour, label=f"{t:.9g}")
        axes.set(ylabel=label)
    all_axes[0].legend(
        loc="upper left", bbox_to_anchor=(1, 1), title="time $t$", fontsize="x-small"
    )
    share_x(all_axes, RADIUS)

    def radius_of_first(values: Array, share: float, span: slice) -> float:
        return float(r[span][np.argmax(values[span] >= share * values[span].max())])

    outer = max(radius_of_first(arrays["slices/mass"], _MOST_OF_THE_MASS, one) for _, one in shown)
    inner = [radius_of_first(arrays["slices/compactness"], 0.5, one) for _, one in shown]
    least = min((radius for radius in inner if radius), default=outer)
    if outer > _WIDE * least:
        all_axes[0].set_xscale("log", nonpositive="mask")
        all_axes[0].set(xlim=(least / 10, min(outer, _WIDE * max(inner))))
    elif outer:
        all_axes[0].set(xlim=(0, outer))
