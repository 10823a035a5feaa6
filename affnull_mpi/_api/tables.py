"""Recorded arrays as tables: for export, for pandas and for xarray."""

import json
from collections import Counter, defaultdict
from collections.abc import Mapping
from importlib import import_module
from typing import TYPE_CHECKING, Any

import numpy as np

from affnull_mpi._core.errors import InputError
from affnull_mpi._core.records import Arrays
from affnull_mpi._core.text import suggestion

if TYPE_CHECKING:
    import xarray

_TIMES = ("u", "t", "time", "bondi_time")  # the first that a series has leads its table


def folders(arrays: Arrays) -> dict[str, Arrays]:
    """The arrays of each series, by its path: "late/bondi_mass" is "bondi_mass" of "late"."""
    found: dict[str, Arrays] = defaultdict(dict)
    for key, array in arrays.items():
        folder, _, name = key.rpartition("/")
        if folder.rpartition("/")[2] != "cone":  # a state to restart from, not a table
            found[folder][name] = array
    return dict(found)


def as_columns(arrays: Arrays) -> Arrays:
    """Columns of one length, time first. A single value is repeated on each line."""
    if "offsets" in arrays:  # several cones or slices end to end, each with one time
        points = np.diff(arrays["offsets"])
        arrays = arrays | {name: arrays[name].repeat(points) for name in _TIMES if name in arrays}
        del arrays["offsets"]
    lengths = Counter(len(array) for array in arrays.values() if array.ndim == 1)
    if not lengths:
        return {}
    ((length, _),) = lengths.most_common(1)
    names = sorted(arrays, key=lambda name: [name != time for time in (*_TIMES, "r")])
    fitting = (name for name in names if arrays[name].shape in ((), (length,)))
    return {name: np.broadcast_to(arrays[name], length) for name in fitting}


def labelled(runs: Arrays, settings: Mapping[str, Any]) -> Arrays:
    """The columns of runs, with the name of any varied parameter in place of "epsilon"."""
    varied = settings.get("vary")
    if not varied or varied in runs:
        return runs
    return {varied if name == "epsilon" else name: array for name, array in runs.items()}


def data_frame(columns: Arrays) -> Any:
    return _optional("pandas").DataFrame({name: _plain(columns[name]) for name in columns})


def series_frame(arrays: Arrays, name: str) -> Any:
    tables = {path: table for path, one in folders(arrays).items() if (table := as_columns(one))}
    if name not in tables:
        there = ", ".join(map(repr, tables)) or "none"
        raise InputError(f"there is no series {name!r}{suggestion(name, tables)}: it has {there}")
    return data_frame(tables[name])


def dataset(
    arrays: Arrays, attributes: Mapping[str, Any], runs: Arrays | None = None
) -> "xarray.Dataset":
    """Each series along its own time, with its path before its names: "late_bondi_mass"."""
    variables: dict[str, Any] = {name: ("run", _plain(one)) for name, one in (runs or {}).items()}
    for path, series in folders(arrays).items():
        prefix, columns = f"{path}/".lstrip("/").replace("/", "_"), as_columns(series)
        known = (name for name in _TIMES if name in columns and np.isfinite(columns[name]).all())
        time = next(known, "step")  # outside a hole there is no central time
        for name, array in series.items():
            if not array.ndim:
                variables[prefix + name] = array
            elif "offsets" in series and name in columns and name != time:
                axes = prefix + time, f"{prefix}point"
                variables[prefix + name] = axes, _padded(array, series["offsets"])
            elif name in columns:
                variables[prefix + name] = prefix + time, array.copy()
    return described(variables, attributes).set_coords(list(runs or ())[:1])


def described(variables: Mapping[str, Any], attributes: Mapping[str, Any]) -> "xarray.Dataset":
    stored = {name: _attribute(value) for name, value in attributes.items() if value is not None}
    _optional("xarray")
    from .netcdf import Dataset

    return Dataset(variables, attrs=stored)


def _padded(array: Any, offsets: Any) -> Any:
    """A row for each cone, which ends in NaN if it has fewer points than another."""
    points = np.diff(offsets)
    rows = np.full((len(points), points.max(initial=0)), np.nan, np.result_type(array, float))
    rows[np.arange(rows.shape[1]) < points[:, None]] = array
    return rows


def _plain(array: Any) -> Any:
    """A copy. Neither library knows NumPy's strings of variable width."""
    return np.array(array.tolist(), object) if array.dtype.kind == "T" else array.copy()


def _attribute(value: Any) -> Any:
    """As netCDF can store it."""
    if isinstance(value, Mapping):
        return json.dumps(value, default=str)
    if isinstance(value, str):
        return str(value)
    return int(value) if isinstance(value, bool) else value


def _optional(library: str) -> Any:
    try:
        return import_module(library)
    except ImportError as error:
        raise ImportError(f"to_{library} needs {library}: pip install {library}") from error
