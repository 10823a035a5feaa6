"""Rows turned into one array for each column, and back; and stored arrays taken apart."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise
from math import nan
from operator import attrgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .declarations import Column, annotated
from .records import Arrays, ExtendedRow, Outcome, Row

_TYPES = {float: np.float64, int: np.int64, bool: np.bool_}
COLUMNS = {field.name: _TYPES.get(kind, np.bytes_) for field, kind, _ in annotated(Row, Column)}

# Text is padded to its longest entry, which is quick to write. Past this many bytes (a
# traceback) the padding would swell the file, so each entry keeps its own length.
_LONGEST_PADDED = 128


def is_further(name: object) -> bool:
    """Whether it may name a further column, which becomes an attribute and a dataset."""
    is_name = isinstance(name, str) and name.isidentifier() and len(name) <= 64
    return is_name and name not in COLUMNS and not re.match("_|to_|keys$", str(name))


def to_arrays(rows: Sequence[Row]) -> Arrays:
    """One array for each field of Row, for the user: text compares equal to a str."""
    text = np.dtypes.StringDType()
    return {
        name: np.array(list(map(attrgetter(name), rows)), text if dtype is np.bytes_ else dtype)
        for name, dtype in COLUMNS.items()
    } | _further(rows)


def to_columns(rows: Sequence[Row]) -> Arrays:
    """One array for each field of Row, for the file: text is encoded as UTF-8."""
    columns: Arrays = {}
    for name, dtype in COLUMNS.items():
        values = list(map(attrgetter(name), rows))
        columns[name] = _encode(values) if dtype is np.bytes_ else np.array(values, dtype)
    return columns | _further(rows)


def _further(rows: Sequence[Row]) -> Arrays:
    """In alphabetical order, with NaN for the rows that lack one."""
    numbers = [getattr(row, "further", {}) for row in rows]
    names = sorted(set().union(*numbers))
    return {name: np.array([each.get(name, nan) for each in numbers], float) for name in names}


def to_rows(columns: Arrays) -> list[Row]:
    """The inverse of `to_columns`. A column that is absent, as in an older file, takes its default.

    Raises ValueError if a column is amiss.
    """
    lists = {name: _values(name, columns[name]) for name in COLUMNS if name in columns}
    for name in {"epsilon", "outcome"} - lists.keys():
        raise ValueError(f"the column {name} is missing")
    rows = [dict(zip(lists, values, strict=True)) for values in zip(*lists.values(), strict=True)]
    further = {
        name: column.tolist()
        for name, column in columns.items()
        if is_further(name) and column.dtype.kind == "f" and column.shape == (len(rows),)
    }
    if not further:
        return [Row(**row) for row in rows]
    return [
        ExtendedRow(**row, further={name: further[name][index] for name in further})
        for index, row in enumerate(rows)
    ]


def _values(name: str, column: NDArray[Any]) -> list[Any]:
    is_text = COLUMNS[name] is np.bytes_
    if column.ndim != 1 or (column.dtype.kind in "SO") != is_text:
        raise ValueError(f"the column {name} has the wrong shape or type")
    values: list[Any] = column.tolist()
    if not is_text:
        return values
    kind = Outcome if name == "outcome" else str
    decoded = {text: kind(text.decode()) for text in set(values)}
    return [decoded[text] for text in values]


class ColumnCache:
    """`to_columns` for tables that grow: only rows added since the last call are converted."""

    def __init__(self) -> None:
        self._tables: dict[str, tuple[list[Row], Arrays]] = {}

    def columns(self, table: str, rows: list[Row]) -> Arrays:
        known, columns = self._tables.get(table, ([], {}))
        added = to_columns(rows[len(known) :]) if known and rows[: len(known)] == known else {}
        if added and added.keys() == columns.keys():
            columns = {name: np.concatenate([columns[name], added[name]]) for name in columns}
        else:
            columns = to_columns(rows)
        self._tables[table] = (list(rows), columns)
        return columns


def under(arrays: Arrays, prefix: str) -> Arrays:
    """Those whose names begin with the prefix, such as "late/", by the rest of their names."""
    return {key.removeprefix(prefix): one for key, one in arrays.items() if key.startswith(prefix)}


def taken_apart(arrays: Arrays, time: str) -> Iterator[tuple[float, Arrays]]:
    """The time and the arrays of each of the cones or slices that are stored end to end."""
    spans = pairwise(arrays.get("offsets", ()))
    for when, (start, stop) in zip(arrays.get(time, ()), spans, strict=True):
        yield float(when), {n: arrays[n][start:stop] for n in arrays if n not in (time, "offsets")}


def _encode(texts: list[str]) -> NDArray[Any]:
    # Another program's output can hold anything, and HDF5 strings cannot hold a NUL.
    encoded = {text: text.replace("\0", " ").encode(errors="replace") for text in set(texts)}
    longest = max(map(len, encoded.values()), default=0)
    dtype = np.bytes_ if longest <= _LONGEST_PADDED else np.object_
    return np.array([encoded[text] for text in texts], dtype)
