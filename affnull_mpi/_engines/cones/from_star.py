"""A stored star as initial data: its matter, and a table of its fields and momenta at t = 0."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from affnull_mpi._core.declarations import pick
from affnull_mpi._core.errors import InputError
from affnull_mpi._core.options import Options, given_beyond_defaults
from affnull_mpi._core.records import Array, Arrays, Values
from affnull_mpi._core.settings import UNITS, Physics, TableOfFields
from affnull_mpi._engines.family import table_in
from affnull_mpi._engines.matter import model_of
from affnull_mpi._engines.stars.engine import stored_star
from affnull_mpi._ensemble import store
from affnull_mpi._shared.numerics import chebyshev
from affnull_mpi._shared.tables.header import momentum_of

from .posing import chosen_physics

_ROWS = 3000  # of the table, from the centre to infinity and closest at both ends
# Of a field's height. A star's polynomials join with kinks about this large, and end in such noise.
_NOISE = 1e-9
_ONLY_WITHOUT_A_STAR = ("family", "table", "columns")
_OF_THE_STAR = ("dimension", "charge", "units")  # unless they are given


def with_star(options: Options) -> Options:
    """The options with the star's matter wherever they name none, and the star as their table."""
    for name in _ONLY_WITHOUT_A_STAR:
        if name in options:
            raise InputError(f"star and {name} exclude each other: only a formula adds to a star")
    if options.get("radius", "areal") != "areal":
        raise InputError("a star lies on a slice, against the areal radius: leave out radius")
    archive = store.read(options["star"])
    settings = _at_threshold(archive.settings, archive.summary)
    radius, columns = _profiles(options["star"], archive, settings)

    given = given_beyond_defaults(options, _OF_THE_STAR)
    merged = options | {name: settings[name] for name in _OF_THE_STAR if name not in given}
    if not options.keys() & {"matter", "lagrangian"}:
        name = "matter" if settings["matter"] else "lagrangian"
        merged[name] = settings[name]
    parameters = options.get("parameters", {})
    model = model_of(chosen_physics(merged), {**settings["parameters"], **parameters})
    unit = UNITS[settings["units"]] / UNITS[merged["units"]]
    table = _table(radius, {name: unit * one for name, one in columns.items()}, model.fields)
    parameters = {**model.parameters, **parameters}
    return merged | {"parameters": parameters, "surface": "slice", "star": True, "table": table}


def _at_threshold(settings: Mapping[str, Any], summary: Mapping[str, Any]) -> dict[str, Any]:
    """The star of a search that varied its matter belongs to the value that it found."""
    name, found = settings.get("vary"), dict(settings)
    if name and summary.get("bracket") and not settings.get("star"):
        value = float(np.mean(summary["bracket"]))
        if name in settings["parameters"]:
            found["parameters"] = settings["parameters"] | {name: value}
        else:
            found[name] = value
    return found


def _profiles(
    path: Path, archive: store.Archive, settings: Mapping[str, Any]
) -> tuple[Array, Arrays]:
    """The radii, and each field and its momentum under their names in a table.

    A file whose runs began from a star gives its copy of that one, so that they can be repeated.
    """
    if settings.get("star") and isinstance(kept := table_in(archive.inputs), TableOfFields):
        return kept.radius, dict(zip(map(bytes.decode, kept.fields), kept.values, strict=True))
    x = chebyshev.nodes(_ROWS)[:-1]
    found = stored_star(path)[1].sample(0 * x, x)
    fields, columns = model_of(pick(Physics, settings), settings["parameters"]).fields, {}
    for name in fields:
        suffix = f"_{name}" if len(fields) > 1 else ""
        columns[name] = found[f"field{suffix}"]
        columns[momentum_of(name)] = found.get(f"momentum{suffix}", np.zeros_like(x))
    rows = _rows_above_noise([columns[name] for name in fields])
    return found["r"][:rows], {name: one[:rows] for name, one in columns.items()}


def _rows_above_noise(fields: Sequence[Values]) -> int:
    """The noise beyond a massive field's tail would hold an infinite mass."""
    departures = np.abs([field - field[-1] for field in fields]).max(axis=0)
    return 1 + int(np.flatnonzero(departures > _NOISE * departures.max())[-1])


def _table(radius: Array, columns: Arrays, fields: Sequence[str]) -> TableOfFields:
    """A field that the star lacks is 0. A lone field may have another name."""
    own = [name for name in columns if momentum_of(name) in columns]
    if len(own) == len(fields) == 1:
        columns = {fields[0]: columns[own[0]], momentum_of(fields[0]): columns[momentum_of(own[0])]}
    elif missing := [name for name in own if name not in fields]:
        raise InputError(f"the star has the field {missing[0]}, which this matter lacks")
    names = [*fields, *map(momentum_of, fields)]
    values = np.array([columns.get(name, 0 * radius) for name in names])
    noise = _NOISE * np.abs(values - values[:, -1:]).max(axis=1, keepdims=True)
    rounding = np.broadcast_to(noise * (1 + 1j if np.iscomplexobj(values) else 1), values.shape)
    return TableOfFields(
        radius, values, rounding.copy(), np.array([name.encode() for name in names])
    )
