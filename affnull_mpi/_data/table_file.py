"""Read a two-column table, however a person, a spreadsheet or a Fortran program saved it."""

import os
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from .._core.errors import InputError
from .._core.records import Array
from .._core.settings import Table
from .._core.text import read_text

MAX_BYTES = 32_000_000
MAX_LINES = 250_000
MAX_LINE_LENGTH = 10_000

_COMMENT = re.compile(r"[#%!]|//")
_SPREADSHEET_ERROR = re.compile(r"#(N/A|DIV/0!|VALUE!|REF!|NUM!|NAME\?)")  # which is no comment
_NUMBER = re.compile(
    # Fortran writes a D for the E, and drops the letter before an exponent of three digits.
    r"([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:[eEdD]([+-]?\d{1,4})|([+-]\d{3}))?",
    re.ASCII,
)
_WORD = re.compile(r"(?!(nan|inf|infinity|n/?a)$)[^\W\d]", re.IGNORECASE)
_RADIUS_NAME = re.compile(r"r|x|radius|lambda|λ", re.IGNORECASE)
_SEPARATORS = re.compile(r"""[\s,;|"']+""")
_SEPARATORS_BESIDE_DECIMAL_COMMAS = re.compile(r"""(?:[\s;|"']|(?<!\d),|,(?![\deE]))+""")
_PLAIN = str.maketrans({"−": "-", "–": "-", "\u200b": None})


class _Number(NamedTuple):
    value: float
    digits: int  # significant ones
    last_place: int  # the power of ten of the last digit


def read_table(path: str | os.PathLike[str]) -> Table:
    """The rows of a file, by rising radius, with the rounding that their digits imply."""
    text = read_text(Path(path), MAX_BYTES, "cp1252")  # code pages share their digits
    try:
        rows = _rows(_lines(text))
        _check_column_order(text, min(rows, default=1))
        return _table(rows)
    except InputError as error:
        raise InputError(f"table {path}: {error}") from None


def _lines(text: str) -> dict[int, str]:
    """The lines by their numbers, without comments."""
    lines = text.split("\n", MAX_LINES)
    if len(lines) > MAX_LINES:
        raise InputError(f"the file has more than {MAX_LINES} lines")
    if max(map(len, lines)) > MAX_LINE_LENGTH:
        raise InputError(f"a line is longer than {MAX_LINE_LENGTH} characters; write two columns")
    return {n: _without_comment(n, line.translate(_PLAIN)) for n, line in enumerate(lines, 1)}


def _without_comment(n: int, line: str) -> str:
    if not (comment := _COMMENT.search(line)):
        return line
    if error := _SPREADSHEET_ERROR.match(line, comment.start()):
        raise InputError(f"line {n} holds the spreadsheet error {error[0]}")
    return line[: comment.start()]


def _rows(lines: dict[int, str]) -> dict[int, list[_Number]]:
    """The two numbers of each line after the header."""
    sample = list(lines.values())[:: 1 + len(lines) // 499]
    decimal_comma = _count_rows(sample, True) > _count_rows(sample, False)
    rows: dict[int, list[_Number]] = {}
    for n, line in lines.items():
        cells = _cells(line, decimal_comma)
        numbers = [number for cell in cells if (number := _number(cell))]
        if len(numbers) == len(cells) == 2:
            rows[n] = numbers
        elif cells and len(numbers) == len(cells):
            raise InputError(
                f"line {n} has {len(cells)} number(s), not a radius and a value: {line[:60]!r}"
            )
        elif cells and (rows or _is_damaged_row(cells, len(numbers))):
            mark = "comma" if decimal_comma else "point"
            raise InputError(
                f"line {n} is not two finite numbers with a decimal {mark}: {line[:60]!r}. "
                "Mend it, or put a # before it"
            )
    return rows


def _is_damaged_row(cells: list[str], numbers: int) -> bool:
    """Other text before the first row is a title or a header."""
    if len(cells) == 2:
        return numbers == 1 and not _WORD.match(cells[0])
    return (len(cells), numbers) == (3, 2)


def _check_column_order(text: str, first_row: int) -> None:
    """Swapped columns can make a table that looks sound. A header, even in a comment, tells."""
    header = "\n".join(text.split("\n", first_row)[: first_row - 1]).rstrip().rpartition("\n")[2]
    names = _cells(_COMMENT.sub(" ", header), decimal_comma=False)
    if [bool(_RADIUS_NAME.fullmatch(name)) for name in names] == [False, True]:
        raise InputError(f"the header {header[:60]!r} has the radius second: swap the columns")


def _count_rows(lines: list[str], decimal_comma: bool) -> int:
    split = (_cells(line, decimal_comma) for line in lines)
    return sum(len(cells) == 2 and all(map(_number, cells)) for cells in split)


def _cells(line: str, decimal_comma: bool) -> list[str]:
    if not decimal_comma:
        return [cell for cell in _SEPARATORS.split(line) if cell]
    # Swapping the marks makes a point, which may here group thousands, an error.
    swap = str.maketrans(",.", ".,")
    return [cell.translate(swap) for cell in _SEPARATORS_BESIDE_DECIMAL_COMMAS.split(line) if cell]


def _number(cell: str) -> _Number | None:
    match = _NUMBER.fullmatch(cell)
    if not match:
        return None
    sign, whole, fraction, exponent, bare_exponent = match.groups("")
    last_place = int(exponent or bare_exponent or 0) - len(fraction)
    value = float(f"{sign}{whole}{fraction}e{last_place}")
    if abs(value) == np.inf or (bare_exponent and not fraction):
        return None
    return _Number(value, len((whole + fraction).lstrip("0")), last_place)


def _table(rows: dict[int, list[_Number]]) -> Table:
    if not rows:
        raise InputError("no line holds two numbers and nothing else: a radius, then a value")
    line = np.array(list(rows))
    radius = np.array([row[0].value for row in rows.values()])
    values, digits, last_place = np.array([row[1] for row in rows.values()]).T
    radius, first, place = np.unique(radius, return_index=True, return_inverse=True)
    for clash in np.flatnonzero(values != values[first][place]):
        raise InputError(
            f"lines {line[first][place[clash]]} and {line[clash]} give different values "
            f"at the same radius, {radius[place[clash]]:g}"
        )
    if radius[0] < 0:
        raise InputError(
            f"line {line[first[0]]} has a negative radius, {radius[0]:g}, in the first column"
        )
    return Table(radius, values[first], _rounding(digits, last_place)[first])


def _rounding(digits: Array, last_place: Array) -> Array:
    """Half a unit in the last place, had no writer dropped trailing zeros.

    A column has a fixed number of decimals, or of significant digits: its longest entries tell.
    """
    nonzero = digits > 0
    if not nonzero.any():
        return np.zeros_like(digits)
    by_digits = np.where(nonzero, last_place + digits - digits.max(), -np.inf)
    return np.asarray(10 ** np.maximum(by_digits, last_place[nonzero].min()) / 2)
