"""From checked options to a problem that the solver can start on."""

from collections.abc import Iterable

from affnull_mpi._core.declarations import pick
from affnull_mpi._core.errors import InputError
from affnull_mpi._core.options import COSMOLOGY, Options, check_one_source, given_beyond_defaults
from affnull_mpi._core.settings import FieldProblem, Physics, Resolution, Variation
from affnull_mpi._engines import matter
from affnull_mpi._engines.family import given_data

from . import data, solver

_, _PROBE_TOLERANCE = solver.LEVELS["default"]


def chosen_physics(options: Options) -> Physics:
    typed = {"matter": None} if "lagrangian" in options else {}
    return matter.checked_physics(pick(Physics, typed | options))


def field_problem(options: Options) -> FieldProblem:
    """With all defaults filled in. Any star is in the options as `with_star` leaves it."""
    if "star" not in options:
        check_one_source(options)
    if for_a_fluid := given_beyond_defaults(options, COSMOLOGY):
        raise InputError(f"{for_a_fluid[0]} applies to a fluid only: give --matter fluid")
    physics, parameters = chosen_physics(options), options.get("parameters", {})
    given = given_data(options, lambda: matter.model_of(physics, parameters).fields)
    variation = pick(Variation, options) if "vary" in options else Variation()
    resolution = pick(Resolution, options)
    return solver.checked_problem(
        FieldProblem(data.checked_data(given, physics), resolution, physics, variation)
    )


def check_evolvable(problem: FieldProblem, amplitudes: Iterable[float]) -> None:
    """Refuse data that can be meshed at none of these amplitudes.

    One failure proves nothing, since ε may be a width or stand in a denominator.
    """
    errors = []
    for epsilon in amplitudes:
        try:
            if _starts_untrapped(*problem.member(epsilon)):
                return
        except InputError as error:
            errors.append(error)
    if errors:
        raise errors[0]


def _starts_untrapped(problem: FieldProblem, epsilon: float) -> bool:
    """Raises InputError if this member of the family cannot be put on a mesh."""
    if problem.data.surface == "slice":
        return not data.first_slice(problem.data, epsilon, problem.physics).trapped
    cone = data.first_cone(problem.data, epsilon, problem.physics)
    if not cone.trapped:
        data.resolve(cone, solver.map_scale(problem.resolution, cone.size), _PROBE_TOLERANCE)
    return not cone.trapped
