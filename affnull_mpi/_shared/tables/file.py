"""Read a table of values against a radius, or against another quantity, from a text file."""

import os
import re
from collections import deque
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from affnull_mpi._core.errors import InputError
from affnull_mpi._core.settings import Table
from affnull_mpi._core.text import read_text

from .blocks import Block, blocks, content, numbers
from .cells import SAMPLE_LINES, Layout, layout_of
from .header import MAX_HEADER_LINES, RADIUS, Axis, Choice, Wanted, check_not_called, chosen_columns
from .rows import Column, table_of

MAX_BYTES = 1_000_000_000
MAX_LINES = 5_000_000

_BEGINS_WITH_CONTENT = re.compile(r"\s*[^\s#%!]")


def read_table(
    path: str | os.PathLike[str],
    columns: Sequence[Choice] | None = None,
    fields: Sequence[str] = (),
    momenta: bool = False,
    axis: Axis = RADIUS,
    excluded: Sequence[str] = (),
) -> Table:
    """The rows of a file, by rising radius, with the rounding that their digits imply.

    `columns` are the radius, the field and perhaps its imaginary part. Two columns need no choice,
    nor do three under a header that names a real and an imaginary part. With several `fields`
    they are the radius and each field, or each field's two parts, and need no choice under a header
    that names those.

    With `momenta`, as many columns again follow, which the table holds under `momentum_of` each
    field. Another `axis` takes the place of the radius, as the density does in p(ρ). A column
    whose header has an `excluded` name is refused.
    """
    text = read_text(Path(path), MAX_BYTES, "cp1252")  # code pages share their digits
    wanted = Wanted(axis, tuple(fields), momenta)
    try:
        if text.count("\n", 0, -1) >= MAX_LINES:
            raise InputError(f"the file has more than {MAX_LINES:,} lines")
        layout = layout_of(_sample(text), every_cell=columns is not None)
        first, above = _first_row(text, layout, axis)
        chosen = chosen_columns(columns, above, layout, wanted)
        check_not_called(excluded, chosen, above, layout, wanted)
        return table_of(*_columns(text, first, layout, chosen), wanted)
    except InputError as error:
        raise InputError(f"table {path}: {error}") from None


def _sample(text: str) -> list[str]:
    """Lines from all over the file, without their comments."""
    sample: list[tuple[int, str]] = []
    for block in blocks(text):
        filled = [(n, line) for n, line in block.numbered() if _BEGINS_WITH_CONTENT.match(line)]
        sample += filled[:: 1 + len(filled) // SAMPLE_LINES]
    return [content(n, line) for n, line in sample]


def _first_row(text: str, layout: Layout, axis: Axis) -> tuple[int, list[str]]:
    """The number of its line, and the lines above it, whole: a header may be a comment."""
    above: deque[str] = deque(maxlen=MAX_HEADER_LINES)
    for block in blocks(text):
        for n, line in block.numbered():
            if layout.begins_rows(content(n, line)):
                return n, list(above)
            if line.strip():
                above.append(line)
    raise InputError(f"no line holds two numbers and nothing else: a {axis.noun}, then a value")


def _columns(
    text: str, first: int, layout: Layout, chosen: list[int | None]
) -> tuple[np.ndarray, list[Column]]:
    """The line of each row, and the chosen columns. One that is None holds zeros."""
    present = [k for k in chosen if k is not None]
    lines = []
    pieces: dict[int, list[Column]] = {k: [] for k in present}
    for block in blocks(text):
        skipped = max(0, first - block.first)
        found = numbers(Block(block.first + skipped, block.lines[skipped:]), layout, present)
        lines.append(found.lines)
        for place, k in enumerate(present):
            pieces[k].append(Column.of(found.numerals[:, place]))
    zeros = Column.zeros(sum(map(len, lines)))
    columns = [zeros if k is None else Column.joined(pieces.pop(k)) for k in chosen]
    return np.concatenate(lines), columns
