"""Read a two-column table, however a person, a spreadsheet or a Fortran program saved it."""

import codecs
import os
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from .._errors import InputError
from .._records import Array
from .._settings import Table

MAX_BYTES = 32_000_000
MAX_LINES = 250_000
MAX_LINE_LENGTH = 10_000

_COMMENT = re.compile(r"[#%!]|//")
_NUMBER = re.compile(
    # Fortran writes a D for the E, and drops the letter before an exponent of three digits.
    r"([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:[eEdD]([+-]?\d{1,4})|([+-]\d{3}))?",
    re.ASCII,
)
_WORD = re.compile(r"(?!(nan|inf|infinity|n/?a)$)[^\W\d]", re.IGNORECASE)
_SEPARATORS = re.compile(r"""[\s,;|"']+""")
_SEPARATORS_BESIDE_DECIMAL_COMMAS = re.compile(r"""(?:[\s;|"']|(?<!\d),|,(?![\deE]))+""")
_PLAIN = str.maketrans({"−": "-", "–": "-", "\ufeff": None, "\u200b": None, "\x1a": None})


class _Number(NamedTuple):
    value: float
    digits: int  # significant ones
    last_place: int  # the power of ten of the last digit


def read_table(path: str | os.PathLike[str]) -> Table:
    """The rows of a file, by rising radius, with the rounding that their digits imply."""
    try:
        with Path(path).open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read the table {path}: {error.strerror}") from None
    try:
        return _table(_rows(_lines(content)))
    except InputError as error:
        raise InputError(f"table {path}: {error}") from None


def _lines(content: bytes) -> dict[int, str]:
    """The lines by their numbers, without comments."""
    if len(content) > MAX_BYTES:
        raise InputError(f"the file is larger than {MAX_BYTES // 10**6} MB")
    text = content.decode(_encoding(content), errors="replace")
    if "\0" in text:
        raise InputError("this is not a text file; save it as CSV")
    lines = re.split(r"\r*\n|\r", text, maxsplit=MAX_LINES)
    if len(lines) > MAX_LINES:
        raise InputError(f"the file has more than {MAX_LINES} lines")
    if max(map(len, lines)) > MAX_LINE_LENGTH:
        raise InputError(f"a line is longer than {MAX_LINE_LENGTH} characters; write two columns")
    return {n: _COMMENT.split(line.translate(_PLAIN))[0] for n, line in enumerate(lines, 1)}


def _encoding(content: bytes) -> str:
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    for start, encoding in enumerate(["utf-16-be", "utf-16-le"]):  # without a byte-order mark
        if content[start::2].count(0) > len(content) / 4:
            return encoding
    try:
        content.decode()
    except UnicodeDecodeError:
        return "cp1252"  # any legacy code page will do: they share their digits
    return "utf-8"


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
        # Before the first row, text is a header, unless it looks like a damaged row.
        elif cells and (rows or (len(cells) == 2 and numbers and not _WORD.match(cells[0]))):
            mark = "comma" if decimal_comma else "point"
            raise InputError(
                f"line {n} is not two finite numbers with a decimal {mark}: {line[:60]!r}"
            )
    return rows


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
        raise InputError(f"line {line[first[0]]} has a negative radius, {radius[0]:g}")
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
