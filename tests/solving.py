"""One evolution, straight from the solver."""

from affnull_mpi._core.records import Task
from affnull_mpi._core.settings import Extras, InitialData, Resolution, Spacetimes
from affnull_mpi._solver import solve


def evolution(data, epsilon, extras=None, **resolution):
    """`data` is the name of a family, or a formula."""
    source = InitialData(family=data) if data.isalpha() else InitialData(formula=data)
    problem = Spacetimes(source, Resolution(**resolution))
    return solve(Task(problem, epsilon, Extras(**{"series": True} | (extras or {}))))
