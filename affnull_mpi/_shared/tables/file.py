"""Read a table of radii and values from a text file."""

import os
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from affnull_mpi._core.errors import InputError
from affnull_mpi._core.settings import Table
from affnull_mpi._core.spelling import Numeral
from affnull_mpi._core.text import read_text

from .cells import Layout, layout_of, number
from .header import Choice, chosen_columns
from .rows import table_of

Numbers = list[tuple[Numeral, Numeral]]  # the real and imaginary part of each chosen cell

MAX_BYTES = 32_000_000
MAX_LINES = 250_000
MAX_LINE_LENGTH = 10_000

_COMMENT = re.compile(r"[#%!]|//|\\(?!times|cdot)")  # the last for LaTeX's \\ and \hline
_RULE = re.compile(r"[\s\-=_+:|,;(){}\[\]`]*")
# A row of a list or an array, as Python, NumPy, MATLAB or Mathematica print it.
_IN_BRACKETS = re.compile(
    r"\s*+(?:\w+ ?= ?)?(?:(?:np\.)?array)?(?P<open>[\[{(]{0,4})"
    r"(?P<row>(?:[^\[\]{}()]++|\([^()]*+\))*+)(?P<close>[\]})]*+)[,;\s]*+"
)
_SPREADSHEET_ERROR = re.compile(r"#(N/A|DIV/0!|VALUE!|REF!|NUM!|NAME\?)")  # which is no comment
_PLAIN = str.maketrans({"−": "-", "–": "-", "\u200b": None})
_PLAIN |= {code + 0xFEE0: chr(code) for code in range(0x21, 0x7F)}  # full-width forms


def read_table(
    path: str | os.PathLike[str],
    columns: Sequence[Choice] | None = None,
    fields: Sequence[str] = (),
) -> Table:
    """The rows of a file, by rising radius, with the rounding that their digits imply.

    `columns` are the radius, the field and perhaps its imaginary part. Two columns need no choice,
    nor do three under a header that names a real and an imaginary part. With several `fields`
    they are the radius and each field, and need no choice under a header that names those.
    """
    text = read_text(Path(path), MAX_BYTES, "cp1252")  # code pages share their digits
    try:
        rows = _rows(_lines(text), columns, fields)
        return table_of(np.array(list(rows)), np.array(list(rows.values())), tuple(fields))
    except InputError as error:
        raise InputError(f"table {path}: {error}") from None


def _lines(text: str) -> list[str]:
    lines = text.translate(_PLAIN).removesuffix("\n").split("\n", MAX_LINES)
    if len(lines) > MAX_LINES:
        raise InputError(f"the file has more than {MAX_LINES} lines")
    if max(map(len, lines)) > MAX_LINE_LENGTH:
        raise InputError(
            f"a line is longer than {MAX_LINE_LENGTH} characters: one row goes on each"
        )
    return lines


def _content(n: int, line: str) -> str:
    """The line without its comment and the brackets around it, or nothing if it is a mere rule."""
    if comment := _COMMENT.search(line):
        if error := _SPREADSHEET_ERROR.match(line, comment.start()):
            raise InputError(f"line {n} holds the spreadsheet error {error[0]}")
        line = line[: comment.start()]
    if _RULE.fullmatch(line):
        return ""
    if not (match := _IN_BRACKETS.fullmatch(line)):
        return line
    return match["row"] if match["open"] or match["close"] else line


def _rows(
    lines: list[str], columns: Sequence[Choice] | None, fields: Sequence[str]
) -> dict[int, Numbers]:
    """The chosen numbers of each row, by its line."""
    plain = [_content(n, line) for n, line in enumerate(lines, 1)]
    layout = layout_of(plain, every_cell=columns is not None)
    first = next((k for k, line in enumerate(plain) if layout.begins_rows(line)), None)
    if first is None:
        raise InputError("no line holds two numbers and nothing else: a radius, then a value")
    chosen = chosen_columns(columns, lines[:first], layout, fields)  # a header may be a comment
    return {
        n: row
        for n, line in enumerate(plain[first:], first + 1)
        if (row := _row(n, line, layout, chosen))
    }


def _row(n: int, line: str, layout: Layout, chosen: list[int]) -> Numbers:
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
