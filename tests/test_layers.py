"""No part of the package imports from above itself, not even lazily or for a type."""

import ast
import re
from collections import Counter
from graphlib import CycleError, TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
# The parts of each folder that has folders of its own, lowest first, with the folder's `__init__`
# among them if it imports any. Those in one string do not import each other.
LAYERS = {
    "affnull_mpi": [
        "_version",
        "_core",
        "_numerics _functions _formula",
        "_matter",
        "_data",
        "_solver",
        "_search",
        "_store",
        "_analysis",
        "_tracking _critical",
        "_pool",
        "_runner",
        "_plots",
        "_api",
        "__init__",
        "_cli",
        "__main__",
    ],
    "affnull_mpi._engines.cones.data": [
        "shapes",
        "table probe",
        "vacuum cone slice",
        "sources",
        "members",
        "__init__",
    ],
    "affnull_mpi._engines.cones.solver": [
        "compiler",
        "grid",
        "systems",
        "stepping",
        "slicing",
        "run",
        "fixed",
        "from_slice replay shrinking",
        "evolution",
        "__init__",
    ],
    "affnull_mpi._ensemble.analysis": [
        "fits echoes",
        "screening turning",
        "similarity",
        "kinds",
        "results",
        "remarks sweeps",
        "measure",
        "__init__",
    ],
    "affnull_mpi._ensemble.newton": [
        "mesh",
        "records",
        "solving steps constants",
        "branch refining",
        "plan",
        "stored",
        "__init__",
    ],
    "affnull_mpi._core": [
        "errors catalogue revisions spelling process",
        "text durations",
        "converters",
        "declarations",
        "settings",
        "records options",
        "columns",
    ],
    "affnull_mpi._ensemble.search": [
        "bracket",
        "sections guidance",
        "band finding",
        "narrowing ladder scan",
        "nearby plan",
        "convergence",
        "__init__",
    ],
    "affnull_mpi._ensemble.pool": [
        "log patience main_script guardian own_solver",
        "ranks child evolution",
        "worker",
        "executors",
        "__init__",
    ],
    "affnull_mpi._ensemble.plots": [
        "style",
        "drawing",
        "critical evolutions scan",
        "searches",
        "__init__",
    ],
    "affnull_mpi._api": [
        "docstrings tables arguments",
        "critical runs slices tracked",
        "results",
        "calls",
    ],
    "affnull_mpi._cli": [
        "parser printing search_files",
        "solutions summary terminal",
        "commands",
        "__init__",
    ],
    "affnull_mpi._engines.cones.solver.systems": [
        "seam system",
        "paper general",
        "choice",
        "__init__",
    ],
}
HEIGHTS = {
    folder: {part: height for height, parts in enumerate(layers) for part in parts.split()}
    for folder, layers in LAYERS.items()
}
# A library that one part keeps to itself.
KEPT = {
    "matplotlib": "_plots",
    "h5py": "_store",
    "numba": "_solver",
    "llvmlite": "_solver.compiler",
    "mpi4py": "_pool",
    "sympy": "_matter",
}
MODULE_NAME = re.compile(r"(affnull_mpi\.|\.+)_[a-z][\w.]*")
MODULES = {
    ".".join(file.relative_to(ROOT).with_suffix("").parts): file
    for file in sorted(ROOT.glob("affnull_mpi/**/*.py"))
}


def imported_names(source, package):
    """Each name in an import statement, or in text such as `import_module` takes."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Constant) and MODULE_NAME.fullmatch(str(node.value)):
            yield resolve_name(node.value, package)


def home(name):
    """The module of ours that a name comes from, or else its library."""
    for module in name, f"{name}.__init__":
        if module in MODULES:
            return module
    return home(name.rpartition(".")[0]) if "." in name else name


def imports(source, module):
    return {home(name) for name in imported_names(source, module.rpartition(".")[0])}


def part_of(folder, module):
    inside = module.startswith(f"{folder}.")
    return module.removeprefix(f"{folder}.").partition(".")[0] if inside else None


def violations(module, imported):
    for name in sorted(imported):
        if name in KEPT and not module.startswith(f"affnull_mpi.{KEPT[name]}."):
            yield f"{module} imports {name}, which belongs to {KEPT[name]}"
        for folder, heights in HEIGHTS.items():
            own, other = part_of(folder, module), part_of(folder, name)
            if own and other and own != other and heights[other] >= heights[own]:
                yield f"{module} imports {name}"


def cycle(graph):
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        return error.args[1]
    return None


@pytest.fixture(scope="module")
def graph():
    return {name: imports(file.read_text("utf-8"), name) for name, file in MODULES.items()}


def test_every_part_has_a_layer():
    outer = {module.rsplit(".", 2)[0] for module in MODULES if module.count(".") > 1}
    assert outer == set(LAYERS)
    for folder, heights in HEIGHTS.items():
        parts = {part_of(folder, module) for module in MODULES} - {None}
        assert parts | {"__init__"} == {*heights, "__init__"}


def test_no_folder_holds_more_than_a_dozen_modules_and_each_says_what_it_is_for():
    sizes = Counter(file.parent for file in MODULES.values() if file.stem != "__init__")
    assert not {folder: size for folder, size in sizes.items() if size > 12}
    for folder in sizes:
        assert ast.get_docstring(ast.parse((folder / "__init__.py").read_text("utf-8"))), folder


def test_nothing_imports_upward(graph):
    found = [violation for item in graph.items() for violation in violations(*item)]
    assert not found, "\n".join(found)


def test_no_modules_import_each_other_in_a_cycle(graph):
    assert cycle(graph) is None


def test_a_cycle_within_one_folder_is_seen(graph):
    module = "affnull_mpi._core.settings"
    assert module in cycle(graph | {module: imports("from .records import Row", module)})


@pytest.mark.parametrize(
    ("path", "source"),
    [
        ("_store.disk", "from .. import _core, _runner"),
        ("_store.disk", "def later():\n    from .._api.results import Search"),
        ("_store.disk", "import affnull_mpi._cli.parser"),
        ("_store.disk", "from affnull_mpi import search"),
        ("_store.disk", "import_module('.._plots', __package__)"),
        ("_store.disk", "from matplotlib.figure import Figure"),
        ("_data.table.fit", "from .. import probe"),
        ("_solver.grid.basis", "from ..run import start"),
        ("_solver.grid.basis", "from llvmlite import ir"),
        ("_solver.systems.paper.system", "from ..general import system"),
    ],
)
def test_each_way_to_import_upward_is_seen(path, source):
    module = f"affnull_mpi.{path}"
    assert len(list(violations(module, imports(source, module)))) == 1
