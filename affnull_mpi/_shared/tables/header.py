"""Which columns of a table hold the radius and the fields."""

import re
from collections.abc import Sequence

from affnull_mpi._core.errors import InputError
from affnull_mpi._core.spelling import plain_name
from affnull_mpi._core.text import suggestion

from .cells import Layout, delimited

Choice = str | int  # of a column: a name in the header, or a number counted from 1

MAX_HEADER_LINES = 50  # above the first row, in which names are looked for

_LEAD = re.compile(r"^\s*(?:[#%!]+|//)?\s*(?:(?:columns?|fields|variables)\s*[:=])?", re.IGNORECASE)
_NUMBERING = re.compile(r"(?<![^\s,;|])(?:\d+\s?[:=]|\[\d+\]\s?[:=]?)\s*(?=[^\W\d])")  # 1:r 2:phi
_NUMBERED = re.compile(r"(?<![^\s,;|#%!])\[?(\d{1,4})\]?\s?[:=]\s*([^\W\d][^\s,;|]*)")
_INDEX = re.compile(r"|index|unnamed: 0|\.\.\.1", re.IGNORECASE)  # as pandas and R head row labels
_CACTUS = ["it", "tl", "rl", "c", "ml", "ix", "iy", "iz", "time", "x", "y", "z", "data"]
_UNIT = re.compile(r"\s*\[[^\]]*\]|\s+\([^)]*\)")
_RADIUS = re.compile(r"r|x|(areal|affine|isotropic)?[ _]?radius|lambda|λ", re.IGNORECASE)
_REAL, _IMAGINARY = (
    re.compile(rf"(.*[\W_])?({part})(phi|psi|[φΦ]|[\W_].*)?", re.IGNORECASE)
    for part in ("re|real", "im|imag|imaginary")
)
_ADVICE = "choose the radius, the field and any imaginary part by name or number, as --columns 1,3"


def chosen_columns(
    columns: Sequence[Choice] | None, above: list[str], layout: Layout, fields: Sequence[str]
) -> list[int]:
    """The indices of the radius, and then of each of several fields, or of one field and any
    imaginary part. `above` precedes the rows.
    """
    headers = _headers([line for line in above if line.strip()][-MAX_HEADER_LINES:], layout.width)
    if len(fields) > 1:
        columns = _of_fields(columns, headers, fields)
    elif columns is None:
        return _by_header(headers, layout)
    elif isinstance(columns, str) or len(columns) not in (2, 3):
        raise InputError(f"columns must be two or three: {_ADVICE}")
    indices = [_index(column, headers, layout.width) for column in columns]
    if len(set(indices)) < len(indices):
        raise InputError(f"the columns {', '.join(map(str, columns))} are not all different")
    return indices


def _headers(lines: list[str], width: int) -> list[list[str]]:
    """Each way in which the lines give a name to every column, the likeliest first."""
    headers = [names for line in reversed(lines) if (names := _names(line, width))]
    # Names with numbers may be spread over lines. Cactus renames its "13:data" in a later one.
    numbered = [pair for line in lines for pair in _NUMBERED.findall(line)]
    for by_place in (dict(numbered), dict(reversed(numbered))):
        if all(str(k + 1) in by_place for k in range(width)):
            headers.insert(0, [by_place[str(k + 1)] for k in range(width)])
    # Over row labels, R's quoted header and pandas' indented one have no name.
    if not headers and lines and lines[-1][0] in ' \t"':
        names = _names(lines[-1], width - 1)
        headers += [["", *names]] * any(_RADIUS.fullmatch(_bare(name)) for name in names)
    return headers


def _names(line: str, width: int) -> list[str]:
    """The line as one name for each column, or nothing if it cannot be read so."""
    line = _NUMBERING.sub("", _LEAD.sub("", line))
    readings = [delimited(line, delimiter) for delimiter in ";,\t|"]
    readings += [[name for name in names if name] for names in readings]
    readings += [re.split(r"\s{2,}", line.strip()), delimited(_UNIT.sub("", line).strip(), " ")]
    readings.append(line.split())
    return next((names for names in readings if len(names) == width), [])


def _by_header(headers: list[list[str]], layout: Layout) -> list[int]:
    places = list(layout.numeric)  # a column of remarks needs no choosing
    if len(places) > 2 and places[0] == 0 and headers and _INDEX.fullmatch(headers[0][0]):
        del places[0]
    for names in headers:
        radius, real, imaginary = (
            [k for k in places if pattern.fullmatch(_bare(names[k]))]
            for pattern in (_RADIUS, _REAL, _IMAGINARY)
        )
        axes = [k for k in layout.varying if names[k] in ("x", "y", "z")]
        if names == _CACTUS and len(axes) == 1:
            return [*axes, names.index("data")]
        if len(places) == 2 and radius:
            return [radius[0], sum(places) - radius[0]]
        if len(places) == 3 and len(real) == len(imaginary) == 1 and real != imaginary:
            return [sum(places) - real[0] - imaginary[0], *real, *imaginary]
    if len(places) == 2:
        return places
    raise InputError(f"it has {len(places)} columns of numbers{_listed(headers)}: {_ADVICE}")


def _of_fields(
    columns: Sequence[Choice] | None, headers: list[list[str]], fields: Sequence[str]
) -> Sequence[Choice]:
    """The radius and each field's column. A column that bears a field's name is that field's."""
    if columns is None:
        others = (name for names in headers for name in names if _bare(name) not in fields)
        columns = [*[name for name in others if _RADIUS.fullmatch(_bare(name))][:1], *fields]
    if len(columns) != 1 + len(fields):
        raise InputError(
            f"it needs a column for the radius and one for each field: give it the header "
            f"r {' '.join(fields)}, or choose that many columns, in that order, with --columns"
        )
    unnamed = (column for column in columns[1:] if column not in fields)
    return [columns[0], *(field if field in columns[1:] else next(unnamed) for field in fields)]


def _index(column: Choice, headers: list[list[str]], width: int) -> int:
    if not isinstance(column, str):
        if not 1 <= column <= width:
            raise InputError(f"there is no column {column}: they are counted from 1 to {width}")
        return column - 1
    # Codes write both phi and Phi, so case counts wherever it can.
    for plain in (str, _bare, lambda name: plain_name(_bare(name)).casefold()):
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
