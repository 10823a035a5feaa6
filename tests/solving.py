"""One evolution, straight from the solver."""

from affnull_mpi._core.declarations import pick
from affnull_mpi._core.records import Task
from affnull_mpi._core.settings import Extras, FieldProblem, InitialData, Physics, Resolution
from affnull_mpi._engines.cones.data import checked_data
from affnull_mpi._engines.cones.solver import solve

BELL = "eps * exp(-((x - 1) / 0.5)^2)"


def evolution(data, epsilon, extras=None, **options):
    """`data` is the name of a family, or a formula."""
    physics, source = pick(Physics, options), {"family" if data.isalpha() else "formula": data}
    data = checked_data(pick(InitialData, options | source), physics)
    problem = FieldProblem(data, pick(Resolution, options), physics)
    return solve(Task(problem, epsilon, Extras(**{"series": True} | (extras or {}))))


def straddles(data, threshold, within, **options):
    """Whether the threshold lies within this relative distance."""
    runs = (evolution(data, threshold * (1 + side * within), **options) for side in (-1, 1))
    return [run.row.outcome for run in runs] == ["dispersal", "collapse"]
