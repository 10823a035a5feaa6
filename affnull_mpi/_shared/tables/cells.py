"""The cells and numbers of a line, as a person, a spreadsheet or another program wrote it."""

import csv
import re
from collections import Counter
from typing import NamedTuple

from affnull_mpi._core.spelling import Numeral, complex_number, real_number

SAMPLE_LINES = 499  # from which the layout is judged

_ZERO = Numeral(0.0)
_BARE_EXPONENT = re.compile(r"([+-]?\d*\.\d+)([+-]\d{3})")  # Fortran's, if it has three digits
_NO_VALUE = re.compile(r"[+-]?(nan|inf|infinity|n/?a|indeterminate)", re.IGNORECASE)
_WORD = re.compile(r"[^\W\d]")
# A cell ends at a separator, but not inside (1.0, 2.0), 1 + 2i or 3 × 10^-4.
_CELL = r"""(?:\([^()]{0,99}\)|(?<=[\d.]) (?:[-+×]|\\times|\\cdot) (?=\d)|[^\s,;|&"']%s)+"""
_DECIMAL_COMMA = r"|(?<=\d),(?=[\deEdD])|(?<![^\s;+-]),(?=\d)"  # as in 0,5 and in -,5
_CELLS = {False: re.compile(_CELL % ""), True: re.compile(_CELL % _DECIMAL_COMMA)}
# Swapping the marks makes a point, which may group thousands beside decimal commas, an error.
_SWAP_MARKS = str.maketrans(",.", ".,")


class Layout(NamedTuple):
    """How the rows of a file are written."""

    decimal_comma: bool
    delimiter: str = ""  # if there is one, only it divides cells, and an empty cell counts
    width: int = 2  # cells in a row
    numeric: tuple[int, ...] = (0, 1)  # the places of those that hold numbers
    varying: tuple[int, ...] = (0, 1)  # and of those that differ between rows

    def cells(self, line: str) -> list[str]:
        if self.delimiter:
            cells = delimited(line, self.delimiter)
            cells = cells if any(cells) else []
        else:
            cells = _CELLS[self.decimal_comma].findall(line)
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
    sample = sample[:: 1 + len(sample) // SAMPLE_LINES]
    layout = Layout(sum(map(_comma_vote, sample)) > 0)
    rows = [line for line in sample if _count(layout.cells(line)) >= 2]
    has_text = any(_count(cells) < len(cells) for cells in map(layout.cells, rows[-2:]))
    if rows and (every_cell or has_text):
        delimited_layouts = (layout._replace(delimiter=mark) for mark in ";," + "\t" * has_text)
        usable = (each for each in delimited_layouts if _divides(each, rows[len(rows) // 2]))
        layout = next(usable, layout)
    # A number with the other decimal mark is a fault to report, and not a remark to pass over.
    lenient = ([_with_point(cell) for cell in layout.cells(row)] for row in reversed(rows))
    shapes = Counter((len(cells), _numeric(cells)) for cells in lenient)
    width, numeric = max(shapes, key=shapes.__getitem__, default=(2, (0, 1)))
    columns = zip(*(cells for cells in map(layout.cells, rows) if len(cells) == width), strict=True)
    varying = tuple(k for k, column in enumerate(columns) if len(set(column)) > 1)
    return layout._replace(width=width, numeric=numeric, varying=varying)


def delimited(line: str, delimiter: str) -> list[str]:
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    return [cell.strip().strip("'") for cell in cells]


def number(cell: str) -> tuple[Numeral, Numeral] | None:
    """The real and the imaginary part."""
    if bare := _BARE_EXPONENT.fullmatch(cell):
        cell = "e".join(bare.groups())
    real = real_number(cell)
    return (real, _ZERO) if real else complex_number(cell)


def _numeric(cells: list[str]) -> tuple[int, ...]:
    """The places of the cells that hold a number, or stand for a missing one."""
    return tuple(k for k, cell in enumerate(cells) if number(cell) or _NO_VALUE.fullmatch(cell))


def _with_point(cell: str) -> str:
    return cell if number(cell) else cell.replace(",", ".")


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
    cells = layout.cells(row)
    mixed = any(1 < len(words) == _count(words) for words in map(str.split, cells))  # with spaces
    return not (bare_commas or (mixed and layout.delimiter == "\t")) and _count(cells) >= 2
