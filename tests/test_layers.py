"""No part of the package imports from above itself, not even lazily or for a type."""

import ast
import re
from importlib.util import resolve_name
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "affnull_mpi"
# Lowest first. Those on one line do not import each other.
LAYERS = [
    {"_version"},
    {"_core"},
    {"_numerics", "_functions"},
    {"_data"},
    {"_solver"},
    {"_search"},
    {"_store"},
    {"_analysis"},
    {"_tracking"},
    {"_pool"},
    {"_runner"},
    {"_plots"},
    {"_api"},
    {"__init__"},
    {"_cli"},
    {"__main__"},
]
HEIGHT = {part: height for height, parts in enumerate(LAYERS) for part in parts}
# A library that one part keeps to itself.
KEPT = {"matplotlib": "_plots", "h5py": "_store", "numba": "_solver", "mpi4py": "_pool"}
MODULE_NAME = re.compile(r"(affnull_mpi\.|\.+)_[a-z][\w.]*")


def imports(source, package):
    """Each module named by an import statement, or by text such as `import_module` takes."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Constant) and MODULE_NAME.fullmatch(str(node.value)):
            yield resolve_name(node.value, package)


def violations(source, module):
    """`module` is the path of the source inside the package."""
    own = module.with_suffix("").parts[0]
    for name in imports(source, ".".join(["affnull_mpi", *module.parent.parts])):
        library, part, *_ = [*name.split("."), ""]
        if library == "affnull_mpi":
            if part != own and HEIGHT.get(part, HEIGHT["__init__"]) >= HEIGHT[own]:
                yield f"{module} imports {name}"
        elif KEPT.get(library, own) != own:
            yield f"{module} imports {library}, which belongs to {KEPT[library]}"


def test_every_part_has_a_layer():
    parts = {file.relative_to(PACKAGE).with_suffix("").parts[0] for file in PACKAGE.rglob("*.py")}
    assert parts == set(HEIGHT)


def test_nothing_imports_upward():
    found = [
        violation
        for file in sorted(PACKAGE.rglob("*.py"))
        for violation in violations(file.read_text("utf-8"), file.relative_to(PACKAGE))
    ]
    assert not found, "\n".join(found)


@pytest.mark.parametrize(
    "source",
    [
        "from .. import _core, _runner",
        "def later():\n    from .._api.results import Search",
        "import affnull_mpi._cli.parser",
        "from affnull_mpi import search",
        "import_module('.._plots', __package__)",
        "from matplotlib.figure import Figure",
    ],
)
def test_each_way_to_import_upward_is_seen(source):
    assert len(list(violations(source, Path("_store/example.py")))) == 1
