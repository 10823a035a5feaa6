"""Which code is the user's, and so is looked into. A library is known by its names alone."""

import sys
import sysconfig
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

from .named import label

_LIBRARIES = {"affnull_mpi", "cloudpickle", "mpi4py", "numba", "numpy", "scipy"}
_SITES = {"site-packages", "dist-packages"}


class Authors:
    """The user's code is all that is not installed, the packages of the given functions, and the
    packages that pip installed from a directory or a repository.
    """

    def __init__(self, functions: Iterable[Any]) -> None:
        self._packages = {_package(label(function).partition(":")[0]) for function in functions}

    def wrote(self, definition: FunctionType | type | ModuleType) -> bool:
        if isinstance(definition, FunctionType):  # a wrapper borrows another's __module__
            name = definition.__globals__.get("__name__")
        else:
            name = (
                definition.__name__ if isinstance(definition, ModuleType) else definition.__module__
            )
        return self.wrote_module(str(name))

    def wrote_module(self, name: str) -> bool:
        package = _package(name)
        if package == "__main__" or package not in sys.modules:
            return True
        attributes = vars(sys.modules[package])
        file = attributes.get("__file__") or next(iter(attributes.get("__path__", ())), None)
        if file is None:
            return package not in sys.stdlib_module_names
        return self.wrote_file(package, file)

    def wrote_file(self, name: str, file: str) -> bool:
        package = _package(name)
        return package not in _LIBRARIES and _is_users(package, file, package in self._packages)


def _package(module: str) -> str:
    return module.partition(".")[0]


@cache
def _is_users(package: str, file: str, was_given: bool) -> bool:
    for site in Path(file).parents:
        if site.name in _SITES:
            return was_given or _is_built_here(package, site)
    return not Path(file).resolve().is_relative_to(Path(sysconfig.get_path("stdlib")).resolve())


def _is_built_here(package: str, site: Path) -> bool:
    from importlib.metadata import PathDistribution

    for origin in site.glob("*.dist-info/direct_url.json"):
        installed = PathDistribution(origin.parent)
        if (installed.read_text("INSTALLER") or "").strip() in ("pip", "uv"):
            lines = (installed.read_text("RECORD") or "").splitlines()
            if any(line.startswith((f"{package}/", f"{package}.")) for line in lines):
                return True
    return False
