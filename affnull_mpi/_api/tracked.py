"""The result of tracking, from the runs that a file holds."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from affnull_mpi._core.records import Estimate
from affnull_mpi._core.settings import Goal

if TYPE_CHECKING:
    from affnull_mpi._engines.cones.tracking import Chain
    from affnull_mpi._ensemble.store import Archive

_CONSTANTS = ("delta", "varpi", "gamma", "charge_exponent")


@dataclass(frozen=True)
class Tracking:
    """The universal constants, measured on the critical solution. They are None until `complete`.

    Attributes:
        path: The HDF5 file.
        delta: The echoing period Δ, from the spacing of the echoes.
        varpi: The wiggle's period ϖ, from the growth of the gap between neighbouring runs.
        gamma: The exponent of length, γ = Δ/(2ϖ).
        half_echoes: How many were followed, at the last accuracy reached.
        complete: False if it failed, or was stopped; the same call resumes one that was stopped.
        failure: Why it failed; else empty.
        nudges: For each accuracy, the η by which each leg scaled Φ to (1 + η) Φ.
        charge_exponent: That of a hole's charge, from how fast the field's phase flattens. None
            unless the field is charged.
        settings: The arguments of `track` that gave it.
    """

    path: Path
    delta: Estimate | None
    varpi: Estimate | None
    gamma: Estimate | None
    half_echoes: int
    complete: bool
    failure: str
    nudges: dict[str, tuple[float, ...]] = field(repr=False)
    charge_exponent: Estimate | None = None
    settings: dict[str, Any] = field(default_factory=dict, repr=False, compare=False)


def as_tracking(path: Path, archive: Archive) -> Tracking | None:
    """What the last call of `track` on this file gave; None if there was none."""
    if not (chains := stored_chains(archive)):
        return None
    summary = archive.summary["tracking"]
    return Tracking(
        path.absolute(),
        half_echoes=chains[-1].half_echoes,
        complete=summary["complete"],
        failure=summary["failure"] or "",
        nudges={str(one.accuracy): tuple(leg.nudge for leg in one.legs) for one in chains},
        settings={"search": str(path.absolute()), "half_echoes": summary["half_echoes"]},
        **{name: Estimate(**summary[name]) if summary.get(name) else None for name in _CONSTANTS},
    )


def stored_chains(archive: Archive) -> list[Chain]:
    """The legs at each accuracy, as far as the last call of `track` asked for them."""
    if not (summary := archive.summary.get("tracking")):
        return []
    from affnull_mpi._engines.cones.tracking import Tracker

    tracker = Tracker(summary["half_echoes"], archive.settings["accuracy"])
    chains = tracker.chains(archive.history, Goal())
    if not summary["complete"]:
        return chains
    # What the first release finished stays finished, though today's rules might ask for more.
    return [replace(chain, requests=()) for chain in chains if chain.legs]
