"""The cells and numbers of a line, as a person, a spreadsheet or a Fortran program wrote it."""

import csv
import re
from collections import Counter
from typing import NamedTuple

import numpy as np

_NUMBER = re.compile(
    # Fortran writes a D for the E, and drops the letter before an exponent of three digits.
    r"([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:[eEdD]([+-]?\d{1,4})|([+-]\d{3}))?",
    re.ASCII,
)
_NO_VALUE = re.compile(r"[+-]?(nan|inf|infinity|n/?a)", re.IGNORECASE)
_WORD = re.compile(r"[^\W\d]")
_SEPARATORS = re.compile(r"""[\s,;|"']+""")
_SEPARATORS_BESIDE_DECIMAL_COMMAS = re.compile(r"""(?:[\s;|"']|(?<!\d),|,(?![\deE]))+""")
# Swapping the marks makes a point, which may group thousands beside decimal commas, an error.
_SWAP_MARKS = str.maketrans(",.", ".,")


class Number(NamedTuple):
    value: float
    digits: int  # significant ones
    last_place: int  # the power of ten of the last digit


class Layout(NamedTuple):
    """How the rows of a file are written."""

    decimal_comma: bool
    delimiter: str = ""  # if there is one, only it divides cells, and an empty cell counts
    width: int = 2  # cells in a row
    numeric: tuple[int, ...] = (0, 1)  # the places of those that hold numbers

    def cells(self, line: str) -> list[str]:
        if self.delimiter:
            cells = delimited(line, self.delimiter)
            cells = cells if any(cells) else []
        else:
            separators = _SEPARATORS_BESIDE_DECIMAL_COMMAS if self.decimal_comma else _SEPARATORS
            cells = [cell for cell in separators.split(line) if cell]
        return [cell.translate(_SWAP_MARKS) for cell in cells] if self.decimal_comma else cells

    def begins_rows(self, line: str) -> bool:
        """Whether a line is a row, sound or damaged, and not a title or a header above the rows."""
        cells = self.cells(line)
        count = _count(cells)
        if count == len(cells) or len(cells) != self.width:
            return count == len(cells) > 0 or len(cells) - 1 == count == self.width
        return count >= len(self.numeric) or (count > 0 and not _WORD.match(cells[0]))


def layout_of(lines: list[str], every_cell: bool) -> Layout:
    """The layout of most lines. With `every_cell`, an empty cell counts as a column."""
    sample = [line for line in lines if line.strip()]
    sample = sample[:: 1 + len(sample) // 499]
    layout = Layout(sum(map(_comma_vote, sample)) > 0)
    rows = [line for line in sample if _count(layout.cells(line)) >= 2]
    has_text = any(_count(cells) < len(cells) for cells in map(layout.cells, rows[-2:]))
    if rows and (every_cell or has_text):
        delimited_layouts = (layout._replace(delimiter=mark) for mark in ";,")
        usable = (each for each in delimited_layouts if _divides(each, rows[len(rows) // 2]))
        layout = next(usable, layout)
    shapes = Counter((len(cells), _numeric(cells)) for cells in map(layout.cells, reversed(rows)))
    width, numeric = max(shapes, key=shapes.__getitem__, default=(2, (0, 1)))
    return layout._replace(width=width, numeric=numeric)


def delimited(line: str, delimiter: str) -> list[str]:
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    return [cell.strip().strip("'") for cell in cells]


def number(cell: str) -> Number | None:
    match = _NUMBER.fullmatch(cell)
    if not match:
        return None
    sign, whole, fraction, exponent, bare_exponent = match.groups("")
    last_place = int(exponent or bare_exponent or 0) - len(fraction)
    value = float(f"{sign}{whole}{fraction}e{last_place}")
    if abs(value) == np.inf or (bare_exponent and not fraction):
        return None
    return Number(value, len((whole + fraction).lstrip("0")), last_place)


def _numeric(cells: list[str]) -> tuple[int, ...]:
    """The places of the cells that hold a number, or stand for a missing one."""
    return tuple(k for k, c in enumerate(cells) if _NUMBER.fullmatch(c) or _NO_VALUE.fullmatch(c))


def _count(cells: list[str]) -> int:
    return len(_numeric(cells))


def _comma_vote(line: str) -> int:
    """1 if the line reads well with decimal commas, −1 if only with points, 0 if it cannot tell."""
    with_commas, with_points = (Layout(comma).cells(line) for comma in (True, False))
    if _count(with_commas) >= 2 and any("." in cell and number(cell) for cell in with_commas):
        return 1
    return -1 if _count(with_points) > max(_count(with_commas), 1) else 0


def _divides(layout: Layout, row: str) -> bool:
    """Whether the delimiter divides a row. Beside decimal commas, a comma needs quotes to."""
    bare_commas = layout.decimal_comma and layout.delimiter == "," and '"' not in row
    return not bare_commas and _count(layout.cells(row)) >= 2
