"""Read a table of radii and values from a text file."""

import os
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..._core.errors import InputError
from ..._core.records import Array
from ..._core.settings import Table
from ..._core.text import read_text
from ..shapes.shape import Values
from .cells import Layout, Number, layout_of, number
from .header import Column, chosen_columns

MAX_BYTES = 32_000_000
MAX_LINES = 250_000
MAX_LINE_LENGTH = 10_000

_COMMENT = re.compile(r"[#%!]|//")
_SPREADSHEET_ERROR = re.compile(r"#(N/A|DIV/0!|VALUE!|REF!|NUM!|NAME\?)")  # which is no comment
_PLAIN = str.maketrans({"−": "-", "–": "-", "\u200b": None})


def read_table(path: str | os.PathLike[str], columns: Sequence[Column] | None = None) -> Table:
    """The rows of a file, by rising radius, with the rounding that their digits imply.

    `columns` are the radius, the field and perhaps its imaginary part. Two columns need no choice,
    nor do three under a header that names a real and an imaginary part.
    """
    text = read_text(Path(path), MAX_BYTES, "cp1252")  # code pages share their digits
    try:
        return _table(_rows(_lines(text), columns))
    except InputError as error:
        raise InputError(f"table {path}: {error}") from None


def _lines(text: str) -> list[str]:
    lines = text.translate(_PLAIN).split("\n", MAX_LINES)
    if len(lines) > MAX_LINES:
        raise InputError(f"the file has more than {MAX_LINES} lines")
    if max(map(len, lines)) > MAX_LINE_LENGTH:
        raise InputError(
            f"a line is longer than {MAX_LINE_LENGTH} characters: one row goes on each"
        )
    return lines


def _without_comment(n: int, line: str) -> str:
    if not (comment := _COMMENT.search(line)):
        return line
    if error := _SPREADSHEET_ERROR.match(line, comment.start()):
        raise InputError(f"line {n} holds the spreadsheet error {error[0]}")
    return line[: comment.start()]


def _rows(lines: list[str], columns: Sequence[Column] | None) -> dict[int, list[Number]]:
    """The chosen numbers of each row, by its line."""
    plain = [_without_comment(n, line) for n, line in enumerate(lines, 1)]
    layout = layout_of(plain, every_cell=columns is not None)
    first = next((k for k, line in enumerate(plain) if layout.begins_rows(line)), None)
    if first is None:
        raise InputError("no line holds two numbers and nothing else: a radius, then a value")
    chosen = chosen_columns(columns, lines[:first], layout)  # a header may be a comment
    return {
        n: row
        for n, line in enumerate(plain[first:], first + 1)
        if (row := _row(n, line, layout, chosen))
    }


def _row(n: int, line: str, layout: Layout, chosen: list[int]) -> list[Number]:
    cells = layout.cells(line)
    if len(cells) == layout.width:
        row = [value for k in chosen if (value := number(cells[k]))]
        if len(row) == len(chosen):
            return row
    elif not cells:
        return []
    elif all(map(number, cells)):
        raise InputError(
            f"line {n} has {len(cells)} number(s), where a row has {layout.width}: {line[:60]!r}"
        )
    wanted = "two finite numbers"
    if layout.width != 2:
        places = ", ".join(str(k + 1) for k in chosen)
        wanted = f"a row of {layout.width} cells, of which {places} are finite numbers"
    raise InputError(
        f"line {n} is not {wanted} with a decimal {'comma' if layout.decimal_comma else 'point'}: "
        f"{line[:60]!r}. Mend it, or put a # before it"
    )


def _table(rows: dict[int, list[Number]]) -> Table:
    line = np.array(list(rows))
    radii, *parts = np.array(list(rows.values())).transpose(1, 2, 0)
    values = _joined([part[0] for part in parts])
    radius, first, place = np.unique(radii[0], return_index=True, return_inverse=True)
    for clash in np.flatnonzero(values != values[first][place]):
        raise InputError(
            f"lines {line[first][place[clash]]} and {line[clash]} give different values "
            f"at the same radius, {radius[place[clash]]:g}"
        )
    if radius[0] < 0:
        raise InputError(f"line {line[first[0]]} has a negative radius, {radius[0]:g}")
    return Table(radius, values[first], _joined([_rounding(*part[1:]) for part in parts])[first])


def _joined(parts: list[Array]) -> Values:
    """A real column, or a complex one if there is an imaginary part."""
    return parts[0] + 1j * parts[1] if len(parts) == 2 and parts[1].any() else parts[0]


def _rounding(digits: Array, last_place: Array) -> Array:
    """Half a unit in the last place, had no writer dropped trailing zeros.

    A column has a fixed number of decimals, or of significant digits: its longest entries tell.
    """
    nonzero = digits > 0
    if not nonzero.any():
        return np.zeros_like(digits)
    by_digits = np.where(nonzero, last_place + digits - digits.max(), -np.inf)
    return np.asarray(10 ** np.maximum(by_digits, last_place[nonzero].min()) / 2)
