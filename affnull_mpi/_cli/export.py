"""affnull export"""

import csv
import sys
from collections.abc import Iterable
from typing import TextIO

from .. import _store
from .._core import options as _options
from .._core.columns import COLUMNS
from .._core.errors import InputError
from .._core.records import MAIN_TABLE, Row
from .printing import Exit

_FORMULA_SIGNS = ("=", "+", "-", "@")


def run(options: _options.Options) -> Exit:
    (path,) = options.pop("files")
    options = _options.converted(options)
    rows = _store.read(path).history.tables[MAIN_TABLE]
    target = options.get("output")
    if target is None:
        _write(rows, sys.stdout)
        return Exit.OK
    if target.exists() and target.samefile(path):
        raise InputError(f"{target} is the file being exported. Choose another output")
    _store.check_writable(target)
    if target.exists() and not options.get("overwrite"):
        raise InputError(f"{target} exists. Choose another output, or give --overwrite")
    with target.open("w", newline="", encoding="utf-8") as stream:
        _write(rows, stream)
    return Exit.OK


def _write(rows: Iterable[Row], stream: TextIO) -> None:
    writer = csv.writer(stream, lineterminator="\n")  # writes floats by repr, so none is rounded
    writer.writerow(COLUMNS)
    writer.writerows([_inert(getattr(row, name)) for name in COLUMNS] for row in rows)


def _inert(value: object) -> object:
    """Text on one line, in a form that no spreadsheet takes for a formula."""
    if not isinstance(value, str):
        return value
    text = " ".join(value.split())
    return f"'{text}" if text.startswith(_FORMULA_SIGNS) else text
