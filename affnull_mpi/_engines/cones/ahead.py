"""The kernels of the solver on cones, built before a job needs them."""

from collections.abc import Iterator

from affnull_mpi._core.options import SOURCES, Options

from . import posing, solver
from .data import any_formula
from .from_star import with_star

# A problem for each kernel that steps a cone. The general one is the same for all matter.
_FOR_EACH_KERNEL: dict[str, Options] = {
    "the adaptive grid": {},
    "other matter, other dimensions and data on a slice": {"dimension": 5.0},
    "the fixed grids": {"grid": "two-domain"},
}


def every_kernel() -> Iterator[str]:
    from .solver.slicing.crossing import compiled_cross

    for purpose, options in _FOR_EACH_KERNEL.items():
        solver.prepare(posing.field_problem(_with_data(options)))
        yield purpose
    compiled_cross()
    yield "slices of constant time"


def kernels_for(options: Options) -> Iterator[str]:
    problem = posing.field_problem(_with_data(options))
    solver.prepare(problem)
    yield f"the {problem.resolution.grid} grid"


def _with_data(options: Options) -> Options:
    """All real data need the same kernel, and so do all complex data."""
    if "star" in options:
        return with_star(options)
    if options.keys() & SOURCES:
        return options
    physics = posing.chosen_physics(options)
    return options | {"formula": any_formula(physics, options.get("parameters", {}))}
