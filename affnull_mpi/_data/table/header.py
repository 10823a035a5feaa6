"""Which columns of a table hold the radius and the field."""

import re
from collections.abc import Sequence

from ..._core.errors import InputError
from ..._core.text import suggestion
from .cells import Layout, delimited

Column = str | int  # a name in the header, or a number counted from 1

MAX_HEADER_LINES = 50  # above the first row, in which names are looked for

_LEAD = re.compile(r"^\s*(?:[#%!]+|//)?\s*(?:(?:columns?|fields|variables)\s*[:=])?", re.IGNORECASE)
_NUMBERING = re.compile(r"(?<![^\s,;|])(?:\d+\s?[:=]|\[\d+\]\s?[:=]?)\s*(?=[^\W\d])")  # 1:r 2:phi
_UNIT = re.compile(r"\s*\[[^\]]*\]|\s+\([^)]*\)")
_RADIUS = re.compile(r"r|x|(areal|affine|isotropic)?[ _]?radius|lambda|λ", re.IGNORECASE)
_REAL, _IMAGINARY = (
    re.compile(rf"(.*[\W_])?({part})(phi|psi|[φΦ]|[\W_].*)?", re.IGNORECASE)
    for part in ("re|real", "im|imag|imaginary")
)
_ADVICE = "choose the radius, the field and any imaginary part by name or number, as --columns 1,3"


def chosen_columns(columns: Sequence[Column] | None, above: list[str], layout: Layout) -> list[int]:
    """The indices of the radius, the field and any imaginary part. `above` precedes the rows."""
    lines = [line for line in above if line.strip()][-MAX_HEADER_LINES:]
    headers = [names for line in reversed(lines) if (names := _names(line, layout.width))]
    if columns is None:
        numeric = layout.numeric  # a column of remarks needs no choosing
        named = _by_header([[names[k] for k in numeric] for names in headers], len(numeric))
        return [numeric[k] for k in named]
    if isinstance(columns, str) or len(columns) not in (2, 3):
        raise InputError(f"columns must be two or three: {_ADVICE}")
    indices = [_index(column, headers, layout.width) for column in columns]
    if len(set(indices)) < len(indices):
        raise InputError(f"the columns {', '.join(map(str, columns))} are not all different")
    return indices


def _names(line: str, width: int) -> list[str]:
    """The line as one name for each column, or nothing if it cannot be read so."""
    line = _NUMBERING.sub("", _LEAD.sub("", line))
    readings = [delimited(line, delimiter) for delimiter in ";,\t|"]
    readings += [[name for name in names if name] for names in readings]
    readings += [re.split(r"\s{2,}", line.strip()), delimited(_UNIT.sub("", line).strip(), " ")]
    readings.append(line.split())
    return next((names for names in readings if len(names) == width), [])


def _by_header(headers: list[list[str]], width: int) -> list[int]:
    for names in headers:
        radius, real, imaginary = (
            [k for k, name in enumerate(names) if pattern.fullmatch(_bare(name))]
            for pattern in (_RADIUS, _REAL, _IMAGINARY)
        )
        if width == 2 and radius:
            return [radius[0], 1 - radius[0]]
        if width == 3 and len(real) == len(imaginary) == 1 and real != imaginary:
            return [3 - real[0] - imaginary[0], *real, *imaginary]
    if width == 2:
        return [0, 1]
    raise InputError(f"it has {width} columns of numbers{_listed(headers)}: {_ADVICE}")


def _index(column: Column, headers: list[list[str]], width: int) -> int:
    if not isinstance(column, str):
        if not 1 <= column <= width:
            raise InputError(f"there is no column {column}: they are counted from 1 to {width}")
        return column - 1
    # Codes write both phi and Phi, so case counts wherever it can.
    for plain in (str, _bare, lambda name: _bare(name).casefold()):
        for names in headers:
            found = [k for k, name in enumerate(names) if plain(name) == plain(column)]
            if len(found) > 1:
                raise InputError(f"more than one column is called {column!r}: give its number")
            if found:
                return found[0]
    if not headers:
        raise InputError(f"no header names its {width} columns, so give a number for {column!r}")
    raise InputError(
        f"none of its columns{_listed(headers)} is called {column!r}"
        f"{suggestion(column, headers[0])}"
    )


def _bare(name: str) -> str:
    """The name without its unit."""
    return _UNIT.sub("", name).strip()


def _listed(headers: list[list[str]]) -> str:
    return f" ({', '.join(headers[0])[:200]!r})" if headers else ""
