"""Turn what a run saw into the columns and the arrays that are stored."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from affnull_mpi._core.records import Array, Arrays, Outcome, Row, with_further
from affnull_mpi._engines.cones.columns import FINAL_VACUUM
from affnull_mpi._engines.matter import Matter, vacuum_of_cone

from ..electric import charges
from ..grid.state import LIKE_THE_FIELD, by_field
from ..stepping.spacetime import Spacetime

Logs = dict[str, NDArray[Any]]  # in order of time, each under the prefix of its series
SLICE, CENTRAL, LATE = "slice/", "", "late/"

# How the names begin of the series that have no meaning in each part.
_UNDEFINED = {SLICE: ("central_", "hole_"), CENTRAL: ("hole_",), LATE: ("u", "central_")}
_ORDERS_AT_THE_CENTRE = {"central_field": 0, "central_gradient": 1}


def columns(logs: Logs, matter: Matter) -> dict[str, Any]:
    """What a row says of the whole run, whatever its outcome."""
    first = _main_part(logs)[0]
    found = {
        "initial_mass": float(first["bondi_mass"]),
        "initial_charge": 0.0,
        "steps": sum(int(log["step"][-1]) for log in logs.values()),
        "max_domains": max(int(log["domains"].max()) for log in logs.values()),
    }
    for balance, errors in zip(("energy", "charge"), _balances(logs, matter), strict=False):
        found[f"{balance}_error"] = float(np.max([np.abs(part).max() for part in errors.values()]))
    if "charge_error" in found:
        found["initial_charge"] = float(first["charge"])
    if CENTRAL in logs:
        with np.errstate(all="ignore"):
            found["max_curvature"] = _peak(logs[CENTRAL]["u"], logs[CENTRAL]["central_curvature"])
        found["end_time"] = float(logs[CENTRAL]["u"][-1])
    return found


def with_final_vacuum(row: Row, last: Spacetime) -> Row:
    """Typed matter has a column for each field. That of a complex one is its modulus."""
    matter = last.system.matter
    if matter.model.derived is None:
        return row
    vacuum = np.full(len(matter.fields), np.nan)
    if row.outcome is Outcome.DISPERSAL:  # which is proved only about the data's own vacuum
        vacuum = np.array(matter.vacuum)
    elif row.outcome in (Outcome.COLLAPSE, Outcome.BOUND):
        cone = last.geometry()
        departures = matter.apart(cone.field).reshape(len(matter.fields), -1)
        vacuum = vacuum_of_cone(matter, cone.scalars.scale * cone.radius.ravel(), departures)
    named = matter.named(FINAL_VACUUM, vacuum).items()
    return with_further(
        row, {name: float(abs(one) if np.iscomplexobj(one) else one) for name, one in named}
    )


def charge_error(logs: Logs, matter: Matter) -> float:
    """The largest relative error of the charge's balance, or 0 if there is no charge."""
    _, *of_charge = _balances(logs, matter)
    return max((np.abs(part).max() for each in of_charge for part in each.values()), default=0.0)


def time_series(logs: Logs, matter: Matter) -> Arrays:
    """One entry for each logged cone."""
    arrays: Arrays = {}
    balances = dict(
        zip(("energy_balance", "charge_balance"), _balances(logs, matter), strict=False)
    )
    for part, log in logs.items():
        names = {*(log.dtype.names or ())} - {"step", "spread", "mass_error", "charge_error"}
        if "charge_balance" not in balances:
            names -= {"charge", "hole_charge"}
        series = _named(log, sorted(names), matter)
        series |= {name: errors[part] for name, errors in balances.items()}
        series["domains"] = series["domains"].astype(np.int32)
        for name, values in series.items():
            if name.startswith(_UNDEFINED[part]):
                values[:] = np.nan
        arrays |= {part + name: values for name, values in series.items()}
    return arrays


def description(matter: Matter) -> Arrays:
    """What a reader needs to know of each field of a typed Lagrangian."""
    if matter.model.derived is None:
        return {}
    model, facts = matter.model, {}
    vacua = model.joined(model.typed(np.array(matter.vacuum)))
    for name, vacuum in zip(model.fields, vacua, strict=True):
        facts[f"matter/vacuum_{name}"] = np.array(vacuum)
        facts[f"matter/centre_power_{name}"] = np.array(
            matter.typed_powers[model.rows_of(name)].min()
        )
    return facts


def central_series(log: NDArray[Any], matter: Matter) -> Arrays:
    """All that tracking needs of its many runs."""
    return _named(log, ("u", "central_field", "central_gradient"), matter)


def _named(log: NDArray[Any], names: Iterable[str], matter: Matter) -> Arrays:
    """Copies of these entries. One that is like the field gives one for each field as typed."""
    series: Arrays = {}
    for name in names:
        if name not in LIKE_THE_FIELD:
            series[name] = log[name].copy()
            continue
        rows = by_field(log, name, len(matter.fields))
        if name in _ORDERS_AT_THE_CENTRE:
            series |= matter.named_at_centre(name, rows, _ORDERS_AT_THE_CENTRE[name])
        else:
            series |= matter.named(name, rows)
    return series


def _main_part(logs: Logs) -> NDArray[Any]:
    """A horizon that forms before the first cone leaves only the slice's part."""
    return logs[CENTRAL if CENTRAL in logs else SLICE]


def _balances(logs: Logs, matter: Matter) -> list[Logs]:
    """The relative errors of the energy and, if there is one, of the charge."""
    central = _main_part(logs)
    masses = {
        part: (log if part == SLICE else central)["bondi_mass"][0] for part, log in logs.items()
    }
    balances = [{part: log["mass_error"] / (masses[part] or 1) for part, log in logs.items()}]
    if (of_charge := charges.balance(logs, matter, max(masses.values()))) is not None:
        balances.append(of_charge)
    return balances


def _peak(time: Array, values: Array) -> float:
    """The maximum, between samples: the parabola's through the three highest."""
    top = int(values.argmax())
    if not 0 < top < len(values) - 1:
        return float(values[top])
    before, after = np.diff(time[top - 1 : top + 2])
    rise, fall = np.diff(values[top - 1 : top + 2])
    curvature = (fall / after - rise / before) / (before + after)
    slope = rise / before + curvature * before
    return float(values[top] - slope**2 / (4 * curvature))
