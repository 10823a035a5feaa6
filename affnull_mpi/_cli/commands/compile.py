"""affnull compile"""

from time import perf_counter

from affnull_mpi._api.arguments import varying
from affnull_mpi._core.errors import InputError
from affnull_mpi._core.options import SOURCES, Options
from affnull_mpi._core.settings import FieldProblem
from affnull_mpi._engines.cones import posing, solver
from affnull_mpi._engines.matter import model_of

from .. import search_files
from ..printing import Exit


def run(options: Options) -> Exit:
    searches = search_files.describe(options.pop("files"), options)
    wanted = [_problem(search) for search in searches if "solver" not in search]
    if not wanted:
        raise InputError("there is nothing to compile for a solver of your own")
    start = perf_counter()
    for problem in wanted:
        solver.prepare(problem)
    grids = " and the ".join(sorted({problem.resolution.grid for problem in wanted}))
    print(f"The solver for the {grids} grid is ready ({perf_counter() - start:.1f} s).")
    return Exit.OK


def _problem(options: Options) -> FieldProblem:
    options, _ = varying.with_variation(options, {})
    if not options.keys() & SOURCES:
        # All real data need the same kernel, and so do all complex data.
        profile = "eps * x^2 * exp(-x^2)" + " * (1 + i * x^2)" * bool(options.get("charge"))
        model = model_of(posing.chosen_physics(options), options.get("parameters", {}))
        options = options | {"formula": "; ".join(f"{name} = {profile}" for name in model.fields)}
    return posing.field_problem(options)
