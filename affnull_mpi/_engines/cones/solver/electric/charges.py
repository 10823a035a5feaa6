"""The balance of charge, its part in the verdicts, and a hole's own."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from affnull_mpi._core.records import Array, Row, with_further
from affnull_mpi._engines.cones.columns import CHARGE_TO_MASS
from affnull_mpi._engines.matter import Matter

from ..grid.geometry import Geometry
from ..stepping.spacetime import Spacetime

# Errors of the charge are relative to the most that the cone had, or to this much of its mass.
_LEAST_CHARGE = 1e-3


def balance(
    logs: dict[str, NDArray[Any]], matter: Matter, mass: float
) -> dict[str, NDArray[Any]] | None:
    """The relative errors of the charge in each log, for any matter with a complex field."""
    if not matter.is_complex:
        return None
    most = max(np.abs(log["charge"]).max() for log in logs.values())
    scale = max(most, _LEAST_CHARGE * mass) or 1
    return {part: log["charge_error"] / scale for part, log in logs.items()}


def of_the_hole(exterior: Spacetime) -> Array:
    """Its charge on each logged cone."""
    log = exterior.log
    return log["hole_charge"] if exterior.system.matter.model.charge else np.zeros(len(log))


def with_ratio(row: Row, matter: Matter) -> Row:
    """With Q/M as a column, if there is a coupling. It is NaN unless there is a hole."""
    if not matter.model.charge:
        return row
    return with_further(row, {CHARGE_TO_MASS: row.final_charge / row.final_mass})


def winding(spacetime: Spacetime) -> float:
    """A charge Q turns the phase by about eQ/f across the field, and can raise h by that factor."""
    matter = spacetime.system.matter
    if not (e := matter.model.charge):
        return 0.0
    return abs(e) * matter.screening * _largest_charge(spacetime.geometry())


def pull(cone: Geometry, matter: Matter, r: Array, departures: Array, shares: Array) -> float:
    """The most that these shares of the cone's charge force a field on which f depends."""
    if not matter.is_screened:
        return 0.0
    pulled = matter.force(r, departures, shares * _largest_charge(cone))
    return float(matter.height(r, pulled - matter.force(r, departures)).max())


def hair_mass(exterior: Spacetime, within: float = np.inf) -> float:
    """What a hole holds outside its horizon for ever, up to so many times that radius.

    A charge holds up any field on which f depends. It is NaN if no static hole is found.
    """
    matter, last = exterior.system.matter, exterior.latest
    if not matter.is_screened:
        return 0.0
    from .hair import static_mass  # it loads scipy

    at_horizon = matter.apart(exterior.geometry().field)[:, 0, 0]
    return static_mass(matter, last["hole_radius"], last["hole_charge"], at_horizon, within)


def _largest_charge(cone: Geometry) -> float:
    return float(np.abs(cone.in_user_units()["charge"]).max())
