"""The parts of a problem that no setting can hold: a table, and the user's functions."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from affnull_mpi._core.columns import under
from affnull_mpi._core.records import Arrays
from affnull_mpi._core.settings import InitialData, OwnSolver, Problem, Table, TableOfFields

# Two machines may round a function differently; an edit changes it by more.
_SAME_FUNCTION = 1e-13


def inputs_of(problem: Problem) -> Arrays:
    """What a file keeps, to know them again."""
    if isinstance(problem, OwnSolver):
        return {}
    data = problem.data
    inputs: Arrays = {}
    if data.table is not None:
        inputs |= {f"table/{name}": array for name, array in vars(data.table).items()}
    if data.function is not None or callable(data.momentum):
        from affnull_mpi._engines.cones.data import feature_radii, function_samples

        inputs["fingerprint"] = function_samples(data)
        if (radii := feature_radii(data)).size:  # a narrow pulse may fall between the fixed ones
            inputs |= {"features/radius": radii, "features/samples": function_samples(data, radii)}
    return inputs


def table_in(stored: Arrays) -> Table | None:
    arrays = under(stored, "table/")
    return (TableOfFields if "fields" in arrays else Table)(**arrays) if arrays else None


def changed_data(stored: Arrays, data: InitialData) -> list[str]:
    """What differs in data whose settings are the same."""
    for name, array in (vars(data.table) if data.table else {}).items():
        if not np.array_equal(stored.get(f"table/{name}", array), array):
            return ["the table has changed"]
    if "fingerprint" in stored:
        from affnull_mpi._engines.cones.data import function_samples

        radii = {"fingerprint": None, "features/samples": stored.get("features/radius")}
        for name in radii.keys() & stored.keys():
            if not _same_samples(stored[name], function_samples(data, radii[name])):
                return ["the Python function has changed: it gives other values"]
    return []


def _same_samples(old: NDArray[Any], new: NDArray[Any]) -> bool:
    # A difference of large terms is rounded like them, hence the floor under small samples.
    floor = _SAME_FUNCTION * min(1.0, np.abs(old[np.isfinite(old)]).max(initial=0.0))
    return old.shape == new.shape and bool(
        np.allclose(old, new, rtol=_SAME_FUNCTION, atol=floor, equal_nan=True)
    )
