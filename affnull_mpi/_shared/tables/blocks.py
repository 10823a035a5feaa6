"""The lines of a file, a block at a time, so that millions of them never exist as objects."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from affnull_mpi._core.errors import InputError
from affnull_mpi._core.records import Array

from .cells import Layout, number

MAX_LINE_LENGTH = 10_000
BLOCK_LENGTH = 2**19  # characters

_COMMENT = re.compile(r"[#%!]|//|\\(?!times|cdot)")  # the last for LaTeX's \\ and \hline
_RULE = re.compile(r"[\s\-=_+:|,;(){}\[\]`]*")
# A row of a list or an array, as Python, NumPy, MATLAB or Mathematica print it.
_IN_BRACKETS = re.compile(
    r"\s*+(?:\w+ ?= ?)?(?:(?:np\.)?array)?(?P<open>[\[{(]{0,4})"
    r"(?P<row>(?:[^\[\]{}()]++|\([^()]*+\))*+)(?P<close>[\]})]*+)[,;\s]*+"
)
_SPREADSHEET_ERROR = re.compile(r"#(N/A|DIV/0!|VALUE!|REF!|NUM!|NAME\?)")  # which is no comment
_ASCII = str.maketrans({"−": "-", "–": "-", "\u200b": None})
_ASCII |= {code + 0xFEE0: chr(code) for code in range(0x21, 0x7F)}  # full-width forms

_PLAIN_SIGNS = b"0123456789+-.eEdD,; \t\n"
_PLAIN_LENGTH = 48  # of a cell: room for quadruple precision


class Block(NamedTuple):
    first: int  # the number of its first line, from 1
    lines: list[str]

    def numbered(self) -> Iterator[tuple[int, str]]:
        return enumerate(self.lines, self.first)


class Numbers(NamedTuple):
    """The chosen cells of some rows."""

    lines: NDArray[np.int64]  # the number of each row's line
    numerals: Array  # [row, column, real or imaginary part, value or digits or last place]


def blocks(text: str) -> Iterator[Block]:
    start, first = 0, 1
    while start < len(text):
        end = text.find("\n", start + BLOCK_LENGTH)
        if end < 0:
            end = len(text)
        lines = text[start:end].translate(_ASCII).split("\n")
        if max(map(len, lines)) > MAX_LINE_LENGTH:
            raise InputError(
                f"a line is longer than {MAX_LINE_LENGTH} characters: one row goes on each"
            )
        yield Block(first, lines)
        start, first = end + 1, first + len(lines)


def content(n: int, line: str) -> str:
    """Line n without its comment and the brackets around it, or nothing if it is a mere rule."""
    if comment := _COMMENT.search(line):
        if error := _SPREADSHEET_ERROR.match(line, comment.start()):
            raise InputError(f"line {n} holds the spreadsheet error {error[0]}")
        line = line[: comment.start()]
    if _RULE.fullmatch(line):
        return ""
    if not (match := _IN_BRACKETS.fullmatch(line)):
        return line
    return match["row"] if match["open"] or match["close"] else line


def numbers(block: Block, layout: Layout, chosen: list[int]) -> Numbers:
    """Large files come from programs, whose plain numbers NumPy reads ten times faster."""
    try:
        return plain_numbers(block, layout, chosen)
    except ValueError:
        return any_numbers(block, layout, chosen)


def any_numbers(block: Block, layout: Layout, chosen: list[int]) -> Numbers:
    """Line by line, in any spelling. A line that is no row is refused by its number."""
    lines, numerals = [], []
    for n, line in block.numbered():
        if row := _row(n, content(n, line), layout, chosen):
            lines.append(n)
            numerals += row
    return Numbers(np.array(lines, int), np.array(numerals, float).reshape(-1, len(chosen), 2, 3))


def plain_numbers(block: Block, layout: Layout, chosen: list[int]) -> Numbers:
    """The same at once, if each line is empty or a row of real decimal numbers; else ValueError."""
    text = "\n".join(block.lines).encode("ascii")
    if text.translate(None, _PLAIN_SIGNS) or not text.strip(b",; \t\n"):
        raise ValueError("not plain numbers")
    if layout.decimal_comma:
        if b"." in text:
            raise ValueError("a point beside decimal commas")
        text = text.replace(b",", b".")
    if not layout.delimiter:
        text = text.translate(bytes.maketrans(b",;", b"  "))
    lines = text.translate(bytes.maketrans(b"EdD", b"eee")).decode().split("\n")
    filled = np.flatnonzero([bool(line.strip()) for line in lines])
    cells = np.loadtxt(lines, f"S{_PLAIN_LENGTH}", delimiter=layout.delimiter or None, ndmin=2)
    longest = np.strings.str_len(cells).max()
    if cells.shape != (len(filled), layout.width) or longest == _PLAIN_LENGTH:
        raise ValueError("not rows of this layout")
    values = cells.astype(float)[:, chosen]
    if not np.isfinite(values).all():
        raise ValueError("a number is too large")
    numerals = np.zeros((*values.shape, 2, 3))
    numerals[:, :, 0] = np.stack([values, *_precision(cells[:, chosen])], axis=-1)
    return Numbers(block.first + filled, numerals)


def _precision(cells: NDArray[np.bytes_]) -> tuple[Array, Array]:
    """The significant digits of each number, and the power of ten of its last digit."""
    strings = np.strings
    mantissa, _, exponent = strings.partition(strings.strip(cells), b"e")
    significant = strings.lstrip(mantissa, b"+-0.")
    digits = strings.str_len(significant) - strings.count(significant, b".")
    decimals = strings.str_len(strings.partition(mantissa, b".")[2])
    power = np.where(exponent == b"", b"0", exponent).astype(float)
    return digits.astype(float), power - decimals


def _row(n: int, line: str, layout: Layout, chosen: list[int]) -> list[float]:
    cells = layout.cells(line)
    if len(cells) == layout.width:
        found = [value for k in chosen if (value := number(cells[k]))]
        if len(found) == len(chosen):
            return [fact for real, imaginary in found for fact in (*real, *imaginary)]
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
