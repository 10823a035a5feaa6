"""An Archive as an HDF5 file.

HDF5 works on an image in memory. So it takes no lock, and a full disk or a stale handle is a plain
OSError: inside HDF5 it would pass for damage, or abort the process.
"""

import io
import json
import os
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from affnull_mpi._core.columns import to_rows
from affnull_mpi._core.errors import InputError
from affnull_mpi._core.records import ABOVE, MAIN_TABLE, Arrays, History, Request, as_judged

from . import disk
from .archive import Archive
from .migration import migrated
from .settings import as_meant, with_defaults

FORMAT = "affnull-mpi"
# Raise it when an older reader would misread a file: format 1 knew only four dimensions, say.
FORMAT_VERSION = 4

_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_CHECKSUMMED_METADATA = ("v110", "v110")
_LARGE = 2**28  # bytes; another program's file of this size is refused before it is loaded
_INPUTS = "inputs"
_BUILT_IN_FILTERS = {h5py.h5z.FILTER_FLETCHER32, h5py.h5z.FILTER_DEFLATE, h5py.h5z.FILTER_SHUFFLE}


class NotOurFile(InputError):
    """The contents are damaged, or another program's. Only then may we suggest discarding them."""


def write(path: Path, archive: Archive) -> None:
    """Save the whole archive. An OSError leaves the old file as it was."""
    image = io.BytesIO()
    with h5py.File(image, "w", libver=_CHECKSUMMED_METADATA) as file:
        file.attrs["format"] = np.bytes_(FORMAT)
        file.attrs["format_version"] = FORMAT_VERSION
        file.attrs["settings"] = _as_json(archive.settings)
        file.attrs["summary"] = _as_json(archive.summary)
        file.attrs["provenance"] = _as_json(archive.provenance)
        file.attrs["pending"] = _as_json([asdict(request) for request in archive.pending])
        for name, rows in {MAIN_TABLE: [], **archive.history.tables}.items():
            _write_group(file, name, "table", archive.cache.columns(name, rows))
        for name, arrays in {_INPUTS: archive.inputs, **archive.history.groups}.items():
            _write_group(file, name, "arrays", arrays)
    disk.replace(Path(path), image.getbuffer())


def read(path: Path) -> Archive:
    """Load a whole file. InputError says why one is missing, foreign, damaged or too new."""
    try:
        image = disk.patiently(lambda: _image(Path(path)))
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}") from error
    try:
        with h5py.File(io.BytesIO(image), "r") as file:
            _check_format(file, path)
            return _read_archive(file)
    except InputError:
        raise
    except MemoryError as error:
        raise InputError(f"cannot read {path}: there is not enough memory") from error
    except Exception as error:  # h5py reports damage through many types
        raise NotOurFile(f"{path} is damaged: {error}") from error


def _image(path: Path) -> bytes:
    if path.exists() and not path.is_file():
        raise InputError(f"cannot read {path}: it is not a regular file")
    with path.open("rb") as stream:
        if stream.read(len(_SIGNATURE)) != _SIGNATURE:
            raise NotOurFile(f"{path} is not an affnull file: it is not in HDF5 format")
        if stream.seek(0, os.SEEK_END) > _LARGE:
            with suppress(OSError, KeyError, RuntimeError), h5py.File(stream, "r") as file:
                _check_format(file, path)
        stream.seek(0)
        return stream.read()


def _as_json(value: object) -> np.bytes_:
    return np.bytes_(json.dumps(value, default=lambda number: number.tolist()))


def _write_group(file: h5py.File, name: str, kind: str, arrays: Arrays) -> None:
    group = file.require_group(name)
    group.attrs["kind"] = np.bytes_(kind)
    for key, value in arrays.items():
        array = np.asarray(value)
        if array.dtype.kind == "O":
            group.create_dataset(key, data=array, dtype=h5py.string_dtype())
            continue
        if array.dtype.kind == "S":
            array = array.view(h5py.string_dtype(length=array.itemsize))
        if array.ndim and array.size:  # only a chunk can carry a checksum
            group.create_dataset(key, data=array, chunks=array.shape, fletcher32=True)
        else:
            group.create_dataset(key, data=array)


def _check_format(file: h5py.File, path: Path) -> None:
    name = file.attrs["format"] if "format" in file.attrs else None  # noqa: SIM401 (get hides damage)
    if not isinstance(name, bytes | str) or name not in (FORMAT, FORMAT.encode()):
        raise NotOurFile(f"{path} is not an affnull file: another program wrote it")
    version = int(file.attrs["format_version"])
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} has the newer format {version}, and this version of affnull-mpi reads "
            f"formats up to {FORMAT_VERSION}: upgrade it"
        )


def _read_archive(file: h5py.File) -> Archive:
    history = History()
    for group in _groups(file):
        name = group.name.lstrip("/")
        if _kind(group) == b"table":
            history.tables[name] = to_rows(_read_arrays(group))
        elif _kind(group) == b"arrays":
            history.groups[name] = _read_arrays(group)
    if MAIN_TABLE not in history.tables:
        raise ValueError(f"it has no /{MAIN_TABLE}")
    provenance = _from_json(file, "provenance", list)
    settings = as_meant(with_defaults(_from_json(file, "settings", dict)), provenance)
    if settings.get("above"):  # in any other file, a column of that name is the solver's own
        for rows in history.tables.values():
            rows[:] = [as_judged(row, getattr(row, "further", {})[ABOVE]) for row in rows]
    return Archive(
        settings=settings,
        inputs=history.groups.pop(_INPUTS),
        history=history,
        pending=[Request(**request) for request in _from_json(file, "pending", list)],
        summary=migrated(_from_json(file, "summary", dict), history),
        provenance=provenance,
    )


def _from_json(file: h5py.File, name: str, kind: type) -> Any:
    value = json.loads(file.attrs[name])
    if not isinstance(value, kind):
        raise ValueError(f"its attribute {name} is malformed")
    return value


def _kind(group: h5py.Group) -> Any:
    return group.attrs["kind"] if "kind" in group.attrs else None  # noqa: SIM401 (as above)


def _members(group: h5py.Group) -> Iterator[tuple[str, Any]]:
    names: list[bytes] = []
    # In any other order, HDF5 1.14.2 crashes on a damaged group.
    group.id.links.iterate(names.append, order=h5py.h5.ITER_NATIVE)
    for name in sorted(map(bytes.decode, names)):
        if not isinstance(group.get(name, getlink=True), h5py.HardLink):
            raise ValueError(f"{name} is a link, which is never followed")
        yield name, group[name]


def _groups(parent: h5py.Group) -> Iterator[h5py.Group]:
    for _, member in _members(parent):
        if isinstance(member, h5py.Group):
            yield member
            yield from _groups(member)


def _read_arrays(group: h5py.Group) -> Arrays:
    """The datasets under a group, but for those of a group with a kind of its own."""
    arrays: Arrays = {}
    for name, member in _members(group):
        if isinstance(member, h5py.Dataset):
            _check_self_contained(member)
            arrays[name] = member[...]
        elif _kind(member) is None:
            arrays |= {f"{name}/{key}": array for key, array in _read_arrays(member).items()}
    return arrays


def _check_self_contained(dataset: h5py.Dataset) -> None:
    """Reading must not open another file, nor load a filter's plugin."""
    properties = dataset.id.get_create_plist()
    filters = {properties.get_filter(i)[0] for i in range(properties.get_nfilters())}
    if dataset.external or dataset.is_virtual or not filters <= _BUILT_IN_FILTERS:
        raise ValueError(f"{dataset.name} needs another file or a plugin, which is never loaded")
