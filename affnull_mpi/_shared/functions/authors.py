"""Which modules are the user's."""

import sys
import sysconfig
from collections.abc import Container
from functools import cache
from pathlib import Path

_NEVER = {"__main__", "__mp_main__", "affnull_mpi", "mpi4py", "numba", "numpy", "scipy"}
_SITES = {"site-packages", "dist-packages"}


def is_users(name: str, given: Container[str]) -> bool:
    """Whether its module is not installed, is installed from source, or is of a `given` package."""
    module = name.partition(":")[0]
    package = module.partition(".")[0]
    if package in _NEVER or module not in sys.modules:
        return False
    file = str(getattr(sys.modules[module], "__dict__", {}).get("__file__"))
    return file.endswith(".py") and _lies_with_user(package, file, package in given)


@cache
def _lies_with_user(package: str, file: str, was_given: bool) -> bool:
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
