"""No part of the package imports from above itself, not even lazily or for a type."""

import ast
import re
from collections import Counter, defaultdict
from graphlib import CycleError, TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
# The parts of these folders, lowest first, with the folder's `__init__` among them if it imports
# any. Those in one string do not import each other. In any other folder, the order is free, so
# long as there is one.
LAYERS = {
    "affnull_mpi": [
        "_version",
        "_core",
        "_shared",
        "_seams",
        "_ensemble",
        "_engines",
        "_api",
        "__init__",
        "_cli",
        "__main__",
    ],
    "affnull_mpi._ensemble": [
        "search",
        "condition",
        "store",
        "analysis",
        "newton",
        "pool",
        "runner",
        "plots",
    ],
    "affnull_mpi._engines": ["matter family", "stars", "cones fluid own"],
    "affnull_mpi._engines.cones.solver.systems": [
        "seam system",
        "paper general",
        "choice",
        "__init__",
    ],
}
TABLE = "affnull_mpi._seams.table"  # it names the engines, which is what it is for
HEIGHTS = {
    folder: {part: height for height, parts in enumerate(layers) for part in parts.split()}
    for folder, layers in LAYERS.items()
}
# A library that one part keeps to itself.
KEPT = {
    "matplotlib": ("_shared.plotting", "_ensemble.plots", "_engines"),
    "h5py": ("_ensemble.store",),
    "numba": ("_shared.compiler", "_engines.cones.solver", "_engines.fluid"),
    "llvmlite": ("_shared.compiler",),
    "mpi4py": ("_ensemble.pool",),
    "sympy": ("_engines.matter",),
}
# What tells one engine's problem or arrays from another's.
PHYSICS = {"solver", "engine", "matter", "lagrangian", "u", "bondi_mass"}
PHYSICS_PREFIXES = ("central_", "cone/", "late/", "snapshots/", "matter/")
MODULE_NAME = re.compile(r"((affnull_mpi\.|\.+)_[a-z][\w.]*)(:\w+)?")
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
        elif isinstance(node, ast.Constant) and (text := MODULE_NAME.fullmatch(str(node.value))):
            yield resolve_name(text[1], package)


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
        if name in KEPT and not module.removeprefix("affnull_mpi.").startswith(KEPT[name]):
            yield f"{module} imports {name}, which belongs to {KEPT[name]}"
        for folder, heights in HEIGHTS.items():
            own, other = part_of(folder, module), part_of(folder, name)
            if own and other and own != other and heights[other] >= heights[own]:
                yield f"{module} imports {name}"


def questions(source):
    """Each place that asks which kind of problem it holds, or reads one solver's arrays."""
    for node in ast.walk(ast.parse(source)):
        match node:
            case ast.Call(ast.Name("isinstance" | "issubclass" | "hasattr"), [subject, *_]):
                asks = re.search(r"(problem|engine|flow)$", ast.unparse(subject))
            case ast.Compare(ast.Attribute(subject, "name")):
                asks = re.search(r"(problem|engine|flow)$", ast.unparse(subject))
            case (
                ast.Subscript(slice=ast.Constant(str(key)))
                | ast.Call(ast.Attribute(attr="get"), [ast.Constant(str(key)), *_])
                | ast.Compare(ast.Constant(str(key)), [ast.In() | ast.NotIn()])
            ):
                asks = key in PHYSICS or key.startswith(PHYSICS_PREFIXES)
            case ast.alias("ENGINES" | "DEFAULT" | "OWN" | "FieldProblem"):
                asks = True
            case _:
                asks = False
        if asks:
            yield f"line {node.lineno}: {ast.unparse(node)}"


def cycle(graph):
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        return error.args[1]
    return None


@pytest.fixture(scope="module")
def graph():
    found = {name: imports(file.read_text("utf-8"), name) for name, file in MODULES.items()}
    found[TABLE] = {name for name in found[TABLE] if "._engines." not in name}
    return found


def test_every_part_has_a_layer():
    for folder, heights in HEIGHTS.items():
        parts = {part_of(folder, module) for module in MODULES} - {None}
        assert parts <= {*heights, "__init__"}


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


def test_the_parts_of_every_folder_have_an_order(graph):
    for folder in {module.rpartition(".")[0] for module in MODULES}:
        parts = defaultdict(set)
        for module, imported in graph.items():
            if (own := part_of(folder, module)) not in (None, "__init__"):
                parts[own] |= {part_of(folder, name) for name in imported} - {None, own}
        assert cycle(parts) is None, folder


def test_the_ensemble_never_asks_which_problem_it_holds():
    found = [
        f"{name}, {question}"
        for name, file in MODULES.items()
        if "._ensemble." in name
        for question in questions(file.read_text("utf-8"))
    ]
    assert not found, "\n".join(found)


@pytest.mark.parametrize(
    "source",
    [
        "isinstance(job.problem, Own)",
        "problem.name == 'fluid'",
        "settings.get('solver')",
        "'solver' in options",
        "run['central_curvature']",
        "from affnull_mpi._seams.table import OWN",
    ],
)
def test_each_way_to_ask_is_seen(source):
    assert len(list(questions(source))) == 1


def test_a_cycle_within_one_folder_is_seen(graph):
    module = "affnull_mpi._core.records"
    assert module in cycle(graph | {module: imports("from .columns import COLUMNS", module)})


@pytest.mark.parametrize(
    ("path", "source"),
    [
        ("_ensemble.store.disk", "from .. import search, runner"),
        ("_ensemble.store.disk", "def later():\n    from ..._api.results import Search"),
        ("_ensemble.store.disk", "import affnull_mpi._cli.parser"),
        ("_ensemble.store.disk", "from affnull_mpi import search"),
        ("_ensemble.pool.worker", "import_module('affnull_mpi._engines.cones.solver')"),
        ("_ensemble.analysis.kinds", "from affnull_mpi._engines.matter import Model"),
        ("_ensemble.store.disk", "from matplotlib.figure import Figure"),
        ("_engines.own.engine", "from ..cones import data"),
        ("_engines.cones.solver.grid.basis", "from llvmlite import ir"),
        ("_engines.cones.solver.systems.paper.system", "from ..general import system"),
    ],
)
def test_each_way_to_import_upward_is_seen(path, source):
    module = f"affnull_mpi.{path}"
    assert len(list(violations(module, imports(source, module)))) == 1
