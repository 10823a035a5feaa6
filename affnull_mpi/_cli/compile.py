"""affnull compile"""

from time import perf_counter

from .. import _solver
from .._api import problems
from .._core.options import SOURCES, Options
from .._core.settings import Spacetimes
from . import search_files
from .printing import Exit


def run(options: Options) -> Exit:
    searches = search_files.describe(options.pop("files"), options)
    for problem in [_problem(search) for search in searches if "solver" not in search]:
        start = perf_counter()
        _solver.prepare(problem)
        print(f"The solver for {_name(problem)} is ready ({perf_counter() - start:.1f} s).")
    return Exit.OK


def _problem(options: Options) -> Spacetimes:
    if not options.keys() & SOURCES:
        # All real data need the same kernel, and so do all complex data.
        phase = " * (1 + i * x^2)" if options.get("charge") else ""
        options = options | {"formula": f"eps * x^2 * exp(-x^2){phase}"}
    return problems.spacetimes(options)


def _name(problem: Spacetimes) -> str:
    physics = problem.physics
    prefixes = {
        f"D = {physics.dimension:g}": physics.dimension != 4,
        f"e = {physics.charge:g}": physics.charge != 0,
        "a slice": problem.data.surface == "slice",
    }
    grid = f"the {problem.resolution.grid} grid"
    listed = ", ".join(text for text, applies in prefixes.items() if applies)
    return f"{listed} on {grid}" if listed else grid
