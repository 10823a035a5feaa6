"""The places that hold a function's values."""

import sys
from contextlib import suppress
from importlib.util import resolve_name
from types import CellType, FunctionType, ModuleType
from typing import Any, NamedTuple

from .bytecode import Step


class Absent:
    """What an empty place holds."""


class Place(NamedTuple):
    """An item of a dictionary, or else an attribute."""

    owner: Any
    key: Any

    def get(self) -> Any:
        if isinstance(self.owner, dict):
            return dict.get(self.owner, self.key, Absent)
        if isinstance(self.owner, type):
            return vars(self.owner).get(self.key, Absent)
        with suppress(AttributeError, ValueError):  # the latter from an empty cell
            return getattr(self.owner, self.key)
        return Absent

    def set(self, value: Any) -> None:
        if isinstance(self.owner, dict):
            self.owner[self.key] = value
        else:
            setattr(self.owner, self.key, value)


def home(value: Any) -> Any:
    """The owner of the places that are a value's attributes."""
    attributes = getattr(value, "__dict__", None)
    return attributes if isinstance(attributes, dict) else value


def inside(value: Any, step: Step) -> Place | None:
    """Where a step leads, if it only looks a value up and runs no code."""
    if step.is_item:
        found = type(value) is dict and step.key in value
        return Place(value, step.key) if found else None
    owner = home(value)
    found = owner is not value and step.key in owner
    return Place(owner, step.key) if found or isinstance(value, ModuleType) else None


def closure(function: FunctionType) -> dict[str, Place]:
    cells: tuple[CellType, ...] = function.__closure__ or ()
    names = function.__code__.co_freevars
    return {name: Place(cell, "cell_contents") for name, cell in zip(names, cells, strict=True)}


def module_of(function: FunctionType) -> ModuleType | None:
    """The module whose globals it reads; None if it has a copy of them, or was made by exec."""
    module = sys.modules.get(function.__globals__.get("__name__", ""))
    return module if home(module) is function.__globals__ else None


def imported_by(function: FunctionType, name: str) -> str:
    """The full name of a module that the function imports."""
    with suppress(ImportError):
        return resolve_name(name, function.__globals__.get("__package__"))
    return name
