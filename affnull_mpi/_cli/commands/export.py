"""affnull export"""

import csv
import io
import sys
from collections.abc import Iterable
from dataclasses import astuple
from pathlib import Path
from urllib.parse import quote

import numpy as np

from affnull_mpi._api.calls.analyzing import examined
from affnull_mpi._api.calls.reading import is_star, made_directory
from affnull_mpi._api.critical import as_critical, critical_tables
from affnull_mpi._api.results import as_search
from affnull_mpi._api.stars import as_star, star_tables
from affnull_mpi._api.tables import as_columns, folders, labelled
from affnull_mpi._core.columns import to_arrays
from affnull_mpi._core.errors import InputError
from affnull_mpi._core.options import Options, converted
from affnull_mpi._core.records import MAIN_TABLE, Arrays
from affnull_mpi._core.settings import Drawing
from affnull_mpi._core.text import suggestion
from affnull_mpi._ensemble import store
from affnull_mpi._ensemble.newton import FOLDER
from affnull_mpi._ensemble.store import disk
from affnull_mpi._shared.numerics.parts import real_parts

from ..printing import Exit

_FORMULA_SIGNS = ("=", "+", "-", "@")
_EVERY_TABLE, _CONSTANTS, _PROFILES = "all", "constants", "profiles"


def run(options: Options) -> Exit:
    path, *others = paths = options.pop("files")
    listing = options.pop("list", False)
    archive = None if others else store.read(path)
    usual = _CONSTANTS
    if archive:
        usual = _PROFILES if is_star(archive) else MAIN_TABLE
    name = options.pop("table", usual).strip("/ ")
    options = converted(options)
    if others and name != _CONSTANTS:
        raise InputError(f"several files have only the table {_CONSTANTS}: give one for {name}")
    if archive and is_star(archive):
        star = as_star(path, archive)
        tables = {name: _real_columns(table) for name, table in star_tables(star).items()}
    elif archive and name != _CONSTANTS:
        tables = _tables(path, archive)
    else:
        if "output" in options:  # the fits of many files take a while
            _check_targets([options["output"]], paths, options)
        tables = {name: {} if listing else _constants(paths)}
    if listing:
        print("\n".join(tables))
    elif name == _EVERY_TABLE:
        if "output" not in options:
            raise InputError(f"--table {name} writes many files: give a directory as --output")
        directory = made_directory(options["output"])
        _save({directory / _file_name(name): tables[name] for name in tables}, paths, options)
    elif name not in tables:
        raise InputError(f"{path} has no table {name}{suggestion(name, tables)}: --list names them")
    elif "output" in options:
        _save({options["output"]: tables[name]}, paths, options)
    else:
        sys.stdout.write(_as_csv(tables[name]))
    return Exit.OK


def _tables(path: Path, archive: store.Archive) -> dict[str, Arrays]:
    """Each table of runs and each series, under its path in the file."""
    history, settings = archive.history, archive.settings
    groups = {name: one for name, one in history.groups.items() if not name.startswith(FOLDER)}
    arrays = {f"{group}/{key}": array for group in groups for key, array in groups[group].items()}
    tables = {name: to_arrays(rows) for name, rows in history.tables.items()}
    for name, series in sorted(folders(arrays).items()):
        if columns := as_columns(series):
            tables[name] = _real_columns(columns)
    if settings["command"] == "search" and (levels := as_search(path, archive).levels):
        rows = [dict(level) for level in levels]
        tables["convergence"] = {key: np.array([row[key] for row in rows]) for key in rows[0]}
    for name, table in critical_tables(as_critical(path, archive)).items():
        tables[FOLDER + name] = _real_columns(table)
    return {MAIN_TABLE: {}} | {
        name: table if name.startswith(("tracking", FOLDER)) else labelled(table, settings)
        for name, table in tables.items()
    }


def _constants(paths: list[Path]) -> Arrays:
    """A line for each search: what it varies, its threshold, kind and constants, and its notes."""
    from affnull_mpi._ensemble.analysis import ESTIMATES, sweeps

    searches = examined(paths, Drawing())
    settings, lines = sweeps.varied(list(searches.values())), []
    reported = {name for found in searches.values() for name in found.reported}
    constants = [name for name in ESTIMATES if name in reported and name != "threshold"]
    for (path, found), varied in zip(searches.items(), settings, strict=True):
        estimates = {"threshold": found.threshold}
        estimates |= {name: getattr(found.analysis, name) for name in constants}
        line: dict[str, object] = {"kind": found.analysis.kind}
        for name, estimate in estimates.items():
            value, error = astuple(estimate) if estimate else (None, None)
            line |= {name: value, f"{name}_error": error}
        if "scaling_range" in reported:
            line["scaling_from"], line["scaling_to"] = found.analysis.scaling_range or (None, None)
        line["notes"] = " ".join(found.analysis.notes)
        taken = {"file", *line, *varied}  # a parameter called gamma keeps its prefix
        names = {n: n.removeprefix(sweeps.PARAMETER) for n in varied}
        varied = {(n if names[n] in taken else names[n]): value for n, value in varied.items()}
        lines.append({"file": str(path)} | varied | line)
    order = sweeps.in_order(settings)
    return {name: np.fromiter((lines[i][name] for i in order), object) for name in lines[0]}


def _real_columns(columns: Arrays) -> Arrays:
    table: Arrays = {}
    for name, column in columns.items():
        table |= {name + suffix: part for suffix, part in real_parts(column).items()}
    return table


def _file_name(table: str) -> str:
    """A name that a file gives must not lead out of the directory, on any system."""
    return quote(table.replace("/", "-"), safe="") + ".csv"


def _check_targets(targets: Iterable[Path], sources: list[Path], options: Options) -> None:
    for target in targets:
        if target.exists() and any(one.exists() and target.samefile(one) for one in sources):
            raise InputError(f"{target} is the file being exported. Choose another output")
        store.check_writable(target)
        if target.exists() and not options.get("overwrite"):
            raise InputError(f"{target} exists. Choose another output, or give --overwrite")


def _save(tables: dict[Path, Arrays], sources: list[Path], options: Options) -> None:
    _check_targets(tables, sources, options)
    for target, table in tables.items():
        disk.replace(target, _as_csv(table).encode())


def _as_csv(table: Arrays) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")  # writes floats by repr, so none is rounded
    writer.writerow(map(_inert, table))
    writer.writerows(zip(*(map(_inert, column.tolist()) for column in table.values()), strict=True))
    return text.getvalue()


def _inert(value: object) -> object:
    """Text on one line, in a form that no spreadsheet takes for a formula."""
    if not isinstance(value, str):
        return value
    text = " ".join(value.split())
    return f"'{text}" if text.startswith(_FORMULA_SIGNS) else text
