"""The matter that stays bound, and what it may add to a hole.

A hole's final mass is what it has once it has swallowed all that is bound to it. That is at least
its present mass, and at most the Bondi mass with the bound matter that the edge has let go.
"""

from collections.abc import Sequence
from math import ceil, pi
from typing import Any

import numpy as np
from numpy.typing import NDArray

from affnull_mpi._core.records import Array
from affnull_mpi._engines.matter import Matter

from ..grid.state import by_field

_SAMPLES_IN_A_PERIOD = 32  # of the heaviest field
_PADDING = 8  # of the signal with zeros, which refines its spectrum
_TINY = 1e-100  # a departure that only the linear terms see


def let_go(logs: Sequence[NDArray[Any]], matter: Matter) -> float:
    """The energy that has passed the edge, though it was too slow to escape.

    A wave keeps its frequency ω all the way to null infinity, and is bound if ω < m. So this is the
    part of the radiated spectrum below m. The logs follow one another in Bondi time.
    """
    time, mass = (
        np.concatenate([log[name] for log in logs]) for name in ("bondi_time", "bondi_mass")
    )
    time = time - time[0]
    if not matter.mass or time[-1] <= matter.reach / 2:
        return 0.0
    count = ceil(_SAMPLES_IN_A_PERIOD * matter.mass * time[-1] / (2 * pi))
    even, spacing = np.linspace(0, time[-1], count + 1, retstep=True)
    # Nothing so slow arrives before half the reach, and an abrupt start would blur the spectrum.
    window = np.sin(pi * np.clip(even / matter.reach - 0.5, 0, 0.5)) ** 2
    signals = _radiation(logs, matter)
    windowed = np.array([window * np.interp(even, time, signal) for signal in signals])
    spectra = np.abs(np.fft.rfft(windowed, _PADDING * count)) ** 2
    if not spectra.any():
        return 0.0
    omega = 2 * pi * np.fft.rfftfreq(_PADDING * count, spacing)
    masses = _masses(matter)[:, None]
    blur = np.where(masses > 0, 1 / time[-1], 0)  # so short a signal cannot tell ω from m
    slow_share = spectra[omega < masses + blur].sum() / spectra.sum()
    radiated = -np.diff(np.interp(even, time, mass)) @ window[1:] ** 2
    return float(slow_share * max(radiated, 0.0))


def _radiation(logs: Sequence[NDArray[Any]], matter: Matter) -> Array:
    """As [field, cone]. The square of each is in proportion to its flux at null infinity."""
    rates = np.hstack([by_field(log, "monopole_rate", len(matter.fields)) for log in logs])
    return np.asarray(matter.weights[:, None] * rates)


def _masses(matter: Matter) -> Array:
    """Of each field. One that the potential mixes with another counts as the heavier."""
    r, fields = np.array([matter.reach / 2]), np.eye(len(matter.fields))
    squares = sum(np.abs(matter.force(r, _TINY * unit[:, None])[:, 0]) for unit in fields)
    return np.asarray(np.minimum(np.sqrt(2 * squares / _TINY) / r, matter.mass))
