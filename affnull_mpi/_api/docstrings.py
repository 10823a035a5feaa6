"""Docstrings that take the words for options and columns from their declarations."""

import inspect
import re
import textwrap
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from affnull_mpi._core.declarations import Column, annotated
from affnull_mpi._core.options import OPTIONS
from affnull_mpi._core.records import Row

_Function = TypeVar("_Function", bound=Callable[..., Any])
_Class = TypeVar("_Class", bound=type)


def with_options(function: _Function) -> _Function:
    """Add to "Args:" each argument that is an option, and is not yet described there."""
    arguments = inspect.signature(function).parameters
    helps = {name: OPTIONS[name].help if name in OPTIONS else "" for name in arguments}
    function.__doc__ = _completed(function.__doc__, "Args", helps)
    return function


def with_columns(kind: _Class) -> _Class:
    """Add each column to "Attributes:"."""
    columns = [*annotated(Row, Column), *annotated(kind, Column)]
    helps = {field.name: column.help for field, _, column in columns}
    kind.__doc__ = _completed(kind.__doc__, "Attributes", helps)
    return kind


def _completed(docstring: str | None, title: str, helps: Mapping[str, str]) -> str | None:
    """The section lists the names of `helps` in their order, and then any others that it had."""
    text = inspect.cleandoc(docstring or "") + "\n"
    section = re.search(rf"^{title}:\n((?: .*\n)*)", text, re.MULTILINE)
    if section is None:  # as under `python -OO`
        return docstring
    written = {m[1]: m[0] for m in re.finditer(r"^    (\w+):.*\n(?:     .*\n)*", section[1], re.M)}
    entries = {
        name: _entry(name, words) if words else "" for name, words in helps.items()
    } | written
    return text[: section.start(1)] + "".join(entries.values()) + text[section.end(1) :]


def _entry(name: str, words: str) -> str:
    line = f"{name}: {words}."
    return textwrap.fill(line, 96, initial_indent=" " * 4, subsequent_indent=" " * 8) + "\n"
