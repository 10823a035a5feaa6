"""Which columns of a table hold the radius, the fields and their momenta."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from affnull_mpi._core.errors import InputError
from affnull_mpi._core.spelling import plain_name
from affnull_mpi._core.text import suggestion

from .cells import Layout, delimited

Choice = str | int  # of a column: a name in the header, or a number counted from 1

MAX_HEADER_LINES = 50  # above the first row, in which names are looked for
ZEROS = "zero"  # chosen in place of a column, for a part that the file leaves out

_LEAD = re.compile(r"^\s*(?:[#%!]+|//)?\s*(?:(?:columns?|fields|variables)\s*[:=])?", re.IGNORECASE)
_NUMBERING = re.compile(r"(?<![^\s,;|])(?:\d+\s?[:=]|\[\d+\]\s?[:=]?)\s*(?=[^\W\d])")  # 1:r 2:phi
_NUMBERED = re.compile(r"(?<![^\s,;|#%!])\[?(\d{1,4})\]?\s?[:=]\s*([^\W\d][^\s,;|]*)")
_INDEX = re.compile(r"|index|unnamed: 0|\.\.\.1", re.IGNORECASE)  # as pandas and R head row labels
_CACTUS = ["it", "tl", "rl", "c", "ml", "ix", "iy", "iz", "time", "x", "y", "z", "data"]
_UNIT = re.compile(r"\s*\[[^\]]*\]|\s+\([^)]*\)")
_REAL, _IMAGINARY = (
    re.compile(rf"(.*[\W_])?({part})(phi|psi|[φΦ]|[\W_].*)?", re.IGNORECASE)
    for part in ("re|real", "im|imag|imaginary")
)
_MOMENTUM = re.compile(r"(.*[\W_]|re|im)?(pi|momentum)([\W_].*)?", re.IGNORECASE)
_ADVICE = "choose the {}, the field and any imaginary part by name or number, as --columns 1,3"


class Axis(NamedTuple):
    """The quantity against which a table gives its values."""

    noun: str  # for messages
    names: str  # a pattern for its name in a header, in any case
    has_mirror: bool = False  # rows below zero may be ghosts, or images of the others
    partner: tuple[str, ...] = ()  # names of the values, where only a header can choose them

    def is_called(self, name: str) -> bool:
        return bool(re.fullmatch(self.names, _bare(name), re.IGNORECASE))


RADIUS = Axis("radius", r"r|x|(areal|affine|isotropic)?[ _]?radius|lambda|λ", has_mirror=True)


class Wanted(NamedTuple):
    """What a table is to hold."""

    axis: Axis
    fields: tuple[str, ...]  # a lone one needs no name
    momenta: bool

    @property
    def quantities(self) -> tuple[str, ...]:
        """Their names in the table."""
        fields = self.fields or ("",)
        return (*fields, *map(momentum_of, fields)) if self.momenta else fields


def momentum_of(field: str) -> str:
    """Its name in a table, which no field can have."""
    return f"momentum of {field}"


def chosen_columns(
    columns: Sequence[Choice] | None, above: list[str], layout: Layout, wanted: Wanted
) -> list[int | None]:
    """The indices of the axis, and then of each quantity. The quantities may all have two,
    for their real and imaginary parts. None stands for zeros. `above` precedes the rows.
    """
    headers = _headers(above, layout.width, wanted.axis)
    if len(wanted.fields) > 1:
        columns = _of_fields(columns, headers, wanted)
    elif wanted.momenta:
        columns = _with_momentum(columns, headers, layout, wanted.axis)
    elif columns is None:
        return [*_by_header(headers, layout, wanted.axis)]
    elif isinstance(columns, str) or len(columns) not in (2, 3):
        raise InputError(f"columns must be two or three: {_ADVICE.format(wanted.axis.noun)}")
    axis = _index(columns[0], headers, layout.width)
    others = [
        None if _means_zeros(column, headers) else _index(column, headers, layout.width)
        for column in columns[1:]
    ]
    present = [k for k in (axis, *others) if k is not None]
    if len(set(present)) < len(present):
        raise InputError(f"the columns {', '.join(map(str, columns))} are not all different")
    if len(wanted.quantities) == 1 and len(others) == 2:
        _check_imaginary_part(others[0], others[1], headers)
    return [axis, *others]


def check_not_called(
    excluded: Sequence[str],
    chosen: list[int | None],
    above: list[str],
    layout: Layout,
    wanted: Wanted,
) -> None:
    for names in _headers(above, layout.width, wanted.axis) if excluded else []:
        for name in (_bare(names[k]) for k in chosen[1:] if k is not None):
            if name.partition("(")[0] in excluded:
                raise InputError(
                    f"its column is called {name}, but a table can only give "
                    f"{' and '.join(wanted.fields)}: give {name} as a formula or a function"
                )


def _means_zeros(column: Choice, headers: list[list[str]]) -> bool:
    return column == ZEROS and not any(ZEROS in names for names in headers)


def _is_momentum(name: str) -> bool:
    return bool(_MOMENTUM.fullmatch(plain_name(_bare(name).lower())))


def _check_imaginary_part(
    real: int | None, imaginary: int | None, headers: list[list[str]]
) -> None:
    if real is None or imaginary is None or not headers:
        return
    names = headers[0]
    if _is_momentum(names[imaginary]) and not _is_momentum(names[real]):
        raise InputError(
            f"a third column is the imaginary part, but {names[imaginary]!r} names a momentum: add "
            "--surface slice --momentum table, or else rename that column"
        )


def _headers(lines: list[str], width: int, axis: Axis) -> list[list[str]]:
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
        if any(map(axis.is_called, names)):
            headers.append(["", *names])
    return headers


def _names(line: str, width: int) -> list[str]:
    """The line as one name for each column, or nothing if it cannot be read so."""
    line = _NUMBERING.sub("", _LEAD.sub("", line))
    readings = [delimited(line, delimiter) for delimiter in ";,\t|"]
    readings += [[name for name in names if name] for names in readings]
    readings += [re.split(r"\s{2,}", line.strip()), delimited(_UNIT.sub("", line).strip(), " ")]
    readings.append(line.split())
    return next((names for names in readings if len(names) == width), [])


def _of_numbers(headers: list[list[str]], layout: Layout) -> list[int]:
    """The columns that could be meant: not those of remarks, nor the labels of the rows."""
    places = list(layout.numeric)
    if len(places) > 2 and places[0] == 0 and headers and _INDEX.fullmatch(headers[0][0]):
        del places[0]
    return places


def _by_header(headers: list[list[str]], layout: Layout, axis: Axis) -> list[int]:
    places = _of_numbers(headers, layout)
    for names in headers:
        radius = [k for k in places if axis.is_called(names[k])]
        real, imaginary = (
            [k for k in places if pattern.fullmatch(_bare(names[k]))]
            for pattern in (_REAL, _IMAGINARY)
        )
        axes = [k for k in layout.varying if names[k] in ("x", "y", "z")]
        if names == _CACTUS and len(axes) == 1:
            return [*axes, names.index("data")]
        partners = [k for k in places if _bare(names[k]).lower() in axis.partner]
        if len(radius) == len(partners) == 1:
            return [*radius, *partners]
        if len(places) == 2 and radius:
            return [radius[0], sum(places) - radius[0]]
        if len(places) == 3 and len(real) == len(imaginary) == 1 and real != imaginary:
            return [sum(places) - real[0] - imaginary[0], *real, *imaginary]
    if len(places) == 2:
        return places
    advice = _ADVICE.format(axis.noun)
    if axis.partner:
        advice = f"give it a header that calls one {axis.noun} and one {axis.partner[0]}"
    raise InputError(f"it has {len(places)} columns of numbers{_listed(headers)}: {advice}")


def _with_momentum(
    columns: Sequence[Choice] | None, headers: list[list[str]], layout: Layout, axis: Axis
) -> Sequence[Choice]:
    """The columns of a lone field and its momentum. Three need no choice if their names agree."""
    if columns is not None and len(columns) in (3, 5):
        return columns
    places = _of_numbers(headers, layout)
    if columns is None and len(places) == 3:
        if not headers:
            return [k + 1 for k in places]
        for names in headers:
            radius = [k for k in places if axis.is_called(names[k])]
            momentum = [k for k in places if _is_momentum(names[k])]
            if len(radius) == len(momentum) == 1:
                field = [k for k in places if k not in radius + momentum]
                return [k + 1 for k in radius + field + momentum]
    raise InputError(
        f"it has {len(places)} columns of numbers{_listed(headers)}: choose the {axis.noun}, the "
        "field and the momentum, as --columns 1,2,3. For complex data choose five, with each "
        f"imaginary part after its real part, and write {ZEROS} for a part that has no column"
    )


def _of_fields(
    columns: Sequence[Choice] | None, headers: list[list[str]], wanted: Wanted
) -> Sequence[Choice]:
    """The axis, each field, and any momenta. A column that bears a field's name is that field's."""
    fields = wanted.fields
    momenta = [f"Pi_{field}" for field in fields] if wanted.momenta else []
    if columns is None:
        others = (name for names in headers for name in names if _bare(name) not in fields)
        columns = [*[name for name in others if wanted.axis.is_called(name)][:1], *fields, *momenta]
        columns = _in_parts(columns, headers) or columns
    if len(columns) == 1 + 2 * len(wanted.quantities):
        return columns
    if len(columns) != 1 + len(fields) + len(momenta):
        each = "field and each momentum" if momenta else "field"
        raise InputError(
            f"it needs a column for the {wanted.axis.noun} and one for each {each}: give it the "
            f"header r {' '.join([*fields, *momenta])}, or choose that many columns, in that "
            "order, with --columns. For complex data, choose a real and an imaginary part for "
            f"each, and write {ZEROS} for a part that has no column"
        )
    of_fields, of_momenta = columns[1 : 1 + len(fields)], columns[1 + len(fields) :]
    if misplaced := [column for column in of_momenta if column in fields]:
        raise InputError(f"choose the fields first and then their momenta: {misplaced[0]} is late")
    unnamed = (k for k, column in enumerate(of_fields) if column not in fields)
    order = [
        of_fields.index(field) if field in of_fields else next(unnamed, -1) for field in fields
    ]
    if -1 in order:
        raise InputError(f"the columns {', '.join(map(str, columns))} are not all different")
    chosen = [columns[0], *(of_fields[k] for k in order)]
    for name, k in zip(momenta, order, strict=False):  # in the order that the fields were chosen
        chosen.append(name if set(of_momenta) == set(momenta) else of_momenta[k])
    return chosen


def _in_parts(columns: Sequence[Choice], headers: list[list[str]]) -> list[Choice]:
    """The axis and two parts for each of the others, if the header has any as NAME_re, NAME_im."""
    names = {_bare(name) for header in headers for name in header}
    parts = [columns[0]]
    for name in columns[1:]:
        is_split = name not in names and {f"{name}_re", f"{name}_im"} <= names
        parts += [f"{name}_re", f"{name}_im"] if is_split else [name, ZEROS]
    return [] if set(parts[2::2]) == {ZEROS} else parts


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
