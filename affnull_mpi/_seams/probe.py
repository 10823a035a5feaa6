"""What the analysis sees of one run: a few series at the centre."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import NamedTuple

import numpy as np

from affnull_mpi._core.records import Array


class FieldSpace(NamedTuple):
    """The geometry in which the fields move. Each function takes points, as [point, A]."""

    metric: Callable[[Array], Array]  # K_AB, as [point, A, B]
    christoffel: Callable[[Array], Array]  # Γ^A_BC, as [point, A, B, C]


def _no_columns() -> Array:
    return np.empty((0, 0))


@dataclass(frozen=True, eq=False)
class Probe:
    """Each array has a row for each step. The time and the curvature alone tell the kind, and Δ."""

    time: Array  # the proper time at the centre
    curvature: Array | None  # any invariant there that scales as 1/length²
    _: KW_ONLY
    # A column for each real quantity that changes sign twice in an echo, or in a turn.
    signals: Array = field(default_factory=_no_columns)
    fields: Array = field(default_factory=_no_columns)  # a column beside each signal, to be drawn
    label: str = ""  # of the fields
    unit: float = 1.0  # their values over those that the user knows
    space: Callable[[], FieldSpace | None] = lambda: None  # on demand, since it may be slow to make

    @property
    def size(self) -> Array:
        """|K|, which is 0 if the curvature is not known."""
        return np.zeros_like(self.time) if self.curvature is None else np.abs(self.curvature)

    def until(self, step: int) -> "Probe":
        return replace(
            self,
            time=self.time[:step],
            curvature=None if self.curvature is None else self.curvature[:step],
            signals=self.signals[:step],
            fields=self.fields[:step],
        )
