"""The runs of a search as a table of arrays."""

from collections.abc import Iterator
from dataclasses import field, fields, make_dataclass
from typing import TYPE_CHECKING, Any, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from affnull_mpi._core.columns import COLUMNS, to_arrays
from affnull_mpi._core.records import Arrays, Outcome, Row
from affnull_mpi._core.text import aligned

from .docstrings import with_columns
from .tables import data_frame

if TYPE_CHECKING:
    import pandas

    class _Arrays:
        def __init__(self, *arrays: NDArray[Any], **by_name: NDArray[Any]) -> None: ...
        def __getattr__(self, name: str) -> NDArray[Any]: ...
else:
    # One array for each field of Row. Those that Row takes by keyword only may be left out.
    _Arrays = make_dataclass(
        "_Arrays",
        [
            (
                column.name,
                NDArray[Any],
                field(default=None, kw_only=True) if column.kw_only else field(),
            )
            for column in fields(Row)
        ],
        namespace={"__post_init__": lambda self: self._fill_in()},
        frozen=True,
        eq=False,
    )

_SHOWN_COLUMNS = {"epsilon": ".17g", "outcome": "", "final_mass": ".8g", "stage": "", "steps": "d"}
_SHOWN_AT_EACH_END = 4


@with_columns
class Runs(_Arrays):
    """The evolutions of a search: one array for each column, sorted by round and then by ε.

    `runs.epsilon` and `runs["epsilon"]` are the same array, and `runs[runs.settled]` selects rows.
    As with a data frame, `len` counts the rows and a loop gives the names of the columns.
    NaN marks a value that does not apply. The further numbers of your own solver come last.

    Attributes:
    """

    def _fill_in(self) -> None:
        for name in [name for name, array in vars(self).items() if array is None]:
            vars(self)[name] = to_arrays([Row(0.0, Outcome.UNRESOLVED)])[name].repeat(len(self))

    def __len__(self) -> int:
        return len(self.epsilon)

    def __iter__(self) -> Iterator[str]:
        return iter(vars(self))

    def keys(self) -> list[str]:
        """The names of the columns."""
        return list(self)

    @overload
    def __getitem__(self, key: str) -> NDArray[Any]: ...  # type: ignore[overload-overlap]
    @overload
    def __getitem__(self, key: ArrayLike | slice) -> "Runs": ...
    def __getitem__(self, key: Any) -> Any:
        if not isinstance(key, str):
            rows = np.atleast_1d(np.arange(len(self))[key])
            return as_runs({name: self[name][rows] for name in self})
        if key not in vars(self):
            raise KeyError(f"no column {key!r}; there are {', '.join(self)}")
        return getattr(self, key)

    def to_pandas(self) -> "pandas.DataFrame":
        """A copy as a pandas data frame, with one row for each run. It needs pandas installed."""
        return data_frame(vars(self))

    def __repr__(self) -> str:
        def line(row: int) -> list[str]:
            return [format(self[name][row], spec) for name, spec in _SHOWN_COLUMNS.items()]

        count, few = len(self), _SHOWN_AT_EACH_END
        if count <= 2 * few + 1:
            body = [*map(line, range(count))]
        else:
            gap = ["..."] * len(_SHOWN_COLUMNS)
            body = [*map(line, range(few)), gap, *map(line, range(-few, 0))]
        title = f"Runs: {count} rows of {len(vars(self))} columns, which keys() lists"
        return f"{title}\n{aligned([list(_SHOWN_COLUMNS), *body], '  ')}"


def as_runs(arrays: Arrays) -> Runs:
    runs = Runs(**{name: arrays[name] for name in COLUMNS})
    vars(runs).update(arrays)
    return runs
