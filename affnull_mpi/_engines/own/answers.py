"""What the user's own solver may return, and the row and the series that it means."""

import reprlib
from collections.abc import Mapping
from math import inf, isnan, nan
from numbers import Real
from typing import Any

import numpy as np

from affnull_mpi._core.columns import COLUMNS, is_further
from affnull_mpi._core.records import FINAL_OUTCOMES, Arrays, ExtendedRow, Outcome, Result, Row

_MOST_KEYS = 100
_SERIES = ("time", "curvature")  # as arrays; a single number of either name is a column
_LENGTH = "series_length"  # the column which says that a run gave those
_MOST_SAMPLES = 10**7
_LONGEST_REASON = 2000
# The columns that a solver may fill under their own names. The search fills the others.
_MEASURED = COLUMNS.keys() - {"epsilon", "outcome", "reason", "final_mass", "settled"}
_MEASURED -= {"stage", "round", "rank", "host", "seconds", "retry"}


def understood(epsilon: float, answer: object) -> Result:
    if isinstance(answer, Mapping):
        entries = dict(answer)
    elif isinstance(answer, tuple | list) and len(answer) == 2:
        entries = {"outcome": answer[0], "mass": answer[1]}
    else:
        entries = {"outcome": answer}
    try:
        series = _take_series(entries)
        plain = {key: _plain(value) for key, value in entries.items()}
        return Result(_row(epsilon, _measures(series) | plain), series)
    except (ValueError, OverflowError) as error:
        reason = f"the solver returned {reprlib.repr(answer)}, but {error}"
        return Result(Row(epsilon, Outcome.UNRESOLVED, reason), {})


def has_series(row: Row) -> bool:
    return isinstance(row, ExtendedRow) and row.further.get(_LENGTH, 0) > 0


def _take_series(entries: dict[Any, Any]) -> Arrays:
    given = [name for name in _SERIES if np.size(entries.get(name, 0)) > 1]
    if not given:
        return {}
    if any(np.iscomplexobj(entries[name]) for name in given):
        raise ValueError("the time and the curvature must be real")
    try:
        time, curvature = (np.array(entries.pop(name, ()), float) for name in _SERIES)
    except (TypeError, ValueError):
        raise ValueError("the time and the curvature must be arrays of numbers") from None
    if time.ndim != 1 or time.shape != curvature.shape:
        raise ValueError("the time and the curvature must be two flat arrays of one length")
    if len(time) > _MOST_SAMPLES:
        raise ValueError(f"the time and the curvature may have {_MOST_SAMPLES:,} samples at most")
    if not (np.isfinite(time).all() and (np.diff(time) >= 0).all() and time[-1] > time[0]):
        raise ValueError("the times must be finite, and must rise")
    known = np.isfinite(curvature)  # a code may well overflow as its hole forms
    if known.sum() < 2:
        raise ValueError("the curvature has no finite values")
    return {"time": time[known], "curvature": curvature[known]}


def _measures(series: Arrays) -> dict[str, object]:
    """The columns that follow from a series, unless the solver gives them itself."""
    if not series:
        return {}
    time, peak = series["time"], np.abs(series["curvature"]).max()
    return {"max_curvature": float(peak), "end_time": float(time[-1]), _LENGTH: len(time)}


def _row(epsilon: float, entries: dict[Any, object]) -> Row:
    if "outcome" not in entries or len(entries) > _MOST_KEYS:
        raise ValueError(f'a dict has the key "outcome", and at most {_MOST_KEYS} in all')
    outcome, mass = _outcome(entries.pop("outcome")), entries.pop("mass", None)
    mass = _mass(mass) if outcome is Outcome.COLLAPSE else nan
    reason = str(entries.pop("reason", "")).strip()[:_LONGEST_REASON] or "the solver's verdict"
    numbers = {key: _number(key, value) for key, value in entries.items()}
    columns: dict[str, Any] = {
        key: COLUMNS[key](number).item()
        for key in _MEASURED & numbers.keys()
        if not isnan(number := numbers.pop(key))
    }
    if "lifetime" in numbers:  # what the analysis of a type I threshold reads
        columns["horizon_time"] = numbers["lifetime"]
    columns |= {"reason": reason, "final_mass": mass, "settled": not isnan(mass)}
    if numbers:
        return ExtendedRow(epsilon, outcome, **columns, further=numbers)
    return Row(epsilon, outcome, **columns)


def _number(key: object, value: object) -> float:
    if key not in _MEASURED and not is_further(key):
        raise ValueError(f"{key!r} is taken, or is not a plain name of up to 64 characters")
    if value is not None and not isinstance(value, Real):
        raise ValueError(f"{key} must be a real number, or None")
    return nan if value is None else float(value)


def _plain(value: object) -> object:
    """The Python value in an array of one element, of any library, or in a program's bytes."""
    if hasattr(value, "tolist"):
        value = value.tolist()  # unlike `item`, this gives None for what is masked
        while isinstance(value, list) and len(value) == 1:
            (value,) = value
    return value.decode(errors="replace") if isinstance(value, bytes) else value


def _outcome(verdict: object) -> Outcome:
    # No integers: 0 could be False, or a program's code for success.
    if isinstance(verdict, bool):
        return Outcome.COLLAPSE if verdict else Outcome.DISPERSAL
    if isinstance(verdict, str) and (name := verdict.strip().lower()) in FINAL_OUTCOMES:
        return Outcome(name)
    raise ValueError(f"an outcome is True, False or one of {', '.join(FINAL_OUTCOMES)}")


def _mass(mass: object) -> float:
    if mass is None:
        return nan
    if isinstance(mass, Real) and not isinstance(mass, bool):
        value = float(mass)
        if isnan(value) or 0 < value < inf:
            return value
    raise ValueError("the mass of a hole is a positive number, or None")
