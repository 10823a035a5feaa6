"""How an option or a column is declared: once, as the annotated field of a dataclass.

    modes: Annotated[int | None, Option("nodes in each domain", "N", whole(8, 512))] = None

The flag, the key of a search file, the check, the docstring and the stored setting follow from it.
"""

from collections.abc import Iterator, Mapping
from dataclasses import MISSING, Field, dataclass, fields, is_dataclass, replace
from typing import Any, Literal, TypeVar, get_args, get_origin

from . import converters
from .converters import Converter

_Kind = TypeVar("_Kind")


@dataclass(frozen=True)
class Option:
    """What the user may set. A field that is a bool or a Literal needs nothing but its help."""

    help: str
    metavar: str = ""
    convert: Converter = converters.switch
    sweep: bool = False  # a search file may list values, and gets one search for each

    def with_default(self, default: object) -> "Option":
        """The help names the default, unless that is nothing or the help explains it."""
        if not default or "default" in self.help:
            return self
        return replace(self, help=f"{self.help} (default: {str(default).removesuffix('.0')})")


@dataclass(frozen=True)
class Formerly:
    """The value in a file from before the setting existed, if that is not its default."""

    value: object


@dataclass(frozen=True)
class Column:
    """What is recorded of each evolution."""

    help: str
    label: str = ""  # under which `affnull evolve` prints it, if it does
    format: str = ".8g"


def annotated(kind: Any, mark: type[_Kind]) -> Iterator[tuple[Field[Any], Any, _Kind]]:
    """Each field of a dataclass that bears such a mark, with its plain type and the mark."""
    for field in fields(kind):
        for note in getattr(field.type, "__metadata__", ()):
            if isinstance(note, mark):
                yield field, get_args(field.type)[0], note


def options_of(kind: type) -> dict[str, Option]:
    """The options that a dataclass of settings declares."""
    options = {}
    for field, plain_type, option in annotated(kind, Option):
        if choices := _choices(plain_type):
            option = replace(option, metavar="|".join(choices), convert=converters.choice(*choices))
        options[field.name] = option.with_default(_default(field))
    return options


def defaults_of(kind: type) -> dict[str, Any]:
    return {field.name: _default(field) for field in fields(kind)}


def older_defaults(kind: type) -> dict[str, Any]:
    """The value of each setting in a file that does not name it."""
    former = {field.name: mark.value for field, _, mark in annotated(kind, Formerly)}
    return defaults_of(kind) | former


def as_stored(values: Mapping[str, Any]) -> dict[str, Any]:
    """Settings as they come back from JSON. A table or a function is only there or not."""

    def plain(name: str, value: Any) -> Any:
        if name in ("table", "function"):
            return value is not None
        if is_dataclass(value):  # a table, where a word could stand too
            return "table"
        if isinstance(value, Mapping):
            return dict(value)
        if isinstance(value, tuple):
            return list(value)
        return "function" if callable(value) else value

    return {name: plain(name, value) for name, value in values.items()}


def pick(kind: type[_Kind], values: Mapping[str, Any]) -> _Kind:
    """A dataclass filled from the values that are named like its fields."""
    names = {field.name for field in fields(kind)}  # type: ignore[arg-type]
    return kind(**{name: value for name, value in values.items() if name in names})


def _choices(kind: Any) -> tuple[str, ...]:
    """The words of a Literal, alone or in a union with None."""
    literals = [one for one in (kind, *get_args(kind)) if get_origin(one) is Literal]
    return get_args(literals[0]) if literals else ()


def _default(field: Field[Any]) -> Any:
    return field.default if field.default_factory is MISSING else field.default_factory()
