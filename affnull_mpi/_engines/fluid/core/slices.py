"""Slices at chosen central times. They come from a run of their own, and so change no verdict."""

from collections.abc import Iterable
from contextlib import suppress
from math import isclose

import numpy as np

from affnull_mpi._core.records import Arrays

from ..accuracy import Level
from .interior import Interior, Reach, Unresolved
from .start import Universe
from .verdicts import MOST_STEPS, REACHES, TRAPPED, begun, is_spent

_WIDE = Reach(REACHES[-1].width, 20.0, 3.5)  # a picture should show the wind, and what it meets


def slices_at(universe: Universe, level: Level, times: Iterable[float]) -> Arrays:
    """Those that come before a sphere is trapped, and before sound arrives from the edge."""
    interior, found = begun(universe, level, _WIDE, remembers=False), {}
    with suppress(Unresolved):
        for time in sorted({time for time in times if time > interior.core.time}):
            _go_to(interior, time)
            found[time] = interior.spheres()
    if not found:
        return {}
    names = {"r": "radius"} | {name: name for name in ("density", "velocity", "compaction", "mass")}
    arrays = {
        f"slices/{name}": np.concatenate([getattr(one, field) for one in found.values()])
        for name, field in names.items()
    }
    offsets = np.cumsum([0, *(len(one.radius) for one in found.values())])
    return arrays | {"slices/t": np.array([*found]), "slices/offsets": offsets}


def _go_to(interior: Interior, time: float) -> None:
    while not isclose(interior.core.time, time, rel_tol=1e-14):
        if interior.chunks:
            is_over = interior.latest["trapping"] >= TRAPPED or interior.steps > MOST_STEPS
            if is_over or is_spent(interior):
                raise Unresolved
            if interior.core.time < time:  # else it has only overshot, and steps back
                interior.regrid(_WIDE)
        interior.advance(TRAPPED, time)
