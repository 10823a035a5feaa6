"""What the public functions return."""

from dataclasses import dataclass, field, fields
from functools import cached_property
from math import nan
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from affnull_mpi._core.columns import COLUMNS, to_arrays
from affnull_mpi._core.declarations import Column, pick
from affnull_mpi._core.records import MAIN_TABLE, Arrays, Estimate, ExtendedRow, Level, Result, Row
from affnull_mpi._core.settings import Resolution

from . import tables
from .critical import CriticalSolution, as_critical
from .docstrings import with_columns
from .runs import Runs, as_runs
from .slices import Slice, slices_of
from .tracked import Tracking, as_tracking

if TYPE_CHECKING:
    import pandas
    import xarray

    from affnull_mpi._ensemble.store import Archive

EVOLUTION_SERIES = "series"  # the group that holds the arrays of a single evolution


@with_columns
@dataclass(frozen=True)
class Evolution(Row):
    """One spacetime: the columns of `Runs` as single values, and what was recorded on the way.

    NaN marks a value that does not apply.

    Attributes:
        series: the arrays, under their names in the file: "u", "bondi_mass", "late/bondi_time",
            "snapshots/field" and so on.
        settings: the options that it was run with: `evolve(**run.settings)` runs it again.
        further: the columns that only this matter has, such as a fluid's `compaction`. Each is
            also an attribute.
    """

    apparent_horizon_mass: Annotated[
        float,
        Column("with `interior`, where that horizon is first found", "apparent horizon's mass"),
    ] = nan
    curvature_growth: Annotated[
        float,
        Column(
            "with `interior`, the largest Kretschmann scalar reached inside the horizon, over its "
            "largest value on the cone where the horizon forms",
            "growth of curvature inside",
        ),
    ] = nan
    series: Arrays = field(default_factory=dict, repr=False, compare=False)
    settings: dict[str, Any] = field(default_factory=dict, repr=False, compare=False)
    further: dict[str, float] = field(default_factory=dict, repr=False, compare=False)

    if not TYPE_CHECKING:  # or any misspelt attribute would pass

        def __getattr__(self, name):
            if name not in vars(self).get("further", ()):
                raise AttributeError(f"'Evolution' object has no attribute {name!r}")
            return self.further[name]

    @cached_property
    def slices(self) -> list[Slice]:
        """The slices of constant time that were asked for and reached, in order of time.

        Each has its time `t`, and the arrays `r`, `field`, `momentum`, `a`, `lapse`, `compactness`
        and `mass`, in the units of the data. A fluid's has `r`, `density`, `velocity`, `compaction`
        and `mass`.
        """
        return slices_of(self.series)

    def __repr__(self) -> str:
        """Without the values that do not apply."""
        values = {name: value for name, value in self.to_dict().items() if value == value}
        values |= {"outcome": str(self.outcome), "reason": self.reason.partition("\n")[0]}
        return f"Evolution({', '.join(f'{name}={value!r}' for name, value in values.items())})"

    def to_dict(self) -> dict[str, Any]:
        """Every attribute but `series` and `settings`, by name."""
        columns = {one.name: getattr(self, one.name) for one in fields(self) if one.compare}
        return columns | self.further

    def to_pandas(self, series: str = "") -> "pandas.DataFrame":
        """A series as a data frame: the main one, or another such as "late". It needs pandas."""
        return tables.series_frame(self.series, series)

    def to_xarray(self) -> "xarray.Dataset":
        """Every series along its own time, and the single values as attributes. It needs xarray."""
        return tables.dataset(self.series, self.to_dict() | {"settings": self.settings})


@dataclass(frozen=True, eq=False)
class Search:
    """A search, finished or not.

    Attributes:
        path: Its HDF5 file.
        bracket: The amplitudes (low, high) that hold the threshold at this resolution, or None.
        critical_amplitude: The continuum ε*, once `converge` has found it; else None.
        complete: False if it failed, or was stopped; the same call resumes one that was stopped.
        evolutions: The number of runs.
        rounds: The rounds spent on finding and narrowing the bracket.
        notes: What you must know, such as why the bracket is wider than you asked.
        failure: Why it failed, as when the given bracket did not straddle; else empty.
        settings: The options that it was run with, defaults included, as `search` takes them.
        runs: One row for each evolution.
        subcritical: The series, as in `Evolution`, of the bracket's end that disperses.
        supercritical: The same for the end that collapses.
        tracking: What `track` has measured on this file, as in `tracking.delta.value`; else None.
        levels: After `converge`, a dict for each accuracy: its `threshold`, that bracket's `low`
            and `high`, and the `change` from the level before.
        critical: What `critical` has found on this file, as in `critical.gamma.value`; else None.
    """

    path: Path
    bracket: tuple[float, float] | None
    critical_amplitude: Estimate | None
    complete: bool
    evolutions: int
    rounds: int
    notes: tuple[str, ...]
    failure: str
    settings: dict[str, Any] = field(repr=False)
    runs: Runs = field(repr=False)
    subcritical: Arrays = field(repr=False)
    supercritical: Arrays = field(repr=False)
    tracking: Tracking | None = field(default=None, repr=False)
    levels: tuple[Level, ...] = field(default=(), repr=False)
    critical: CriticalSolution | None = field(default=None, repr=False)

    def to_pandas(self, series: str = "") -> "pandas.DataFrame":
        """The runs as a data frame, or a series such as "subcritical". It needs pandas."""
        if series:
            return tables.series_frame(self._series(), series)
        return tables.data_frame(tables.labelled(dict(self.runs), self.settings))

    def to_xarray(self) -> "xarray.Dataset":
        """The runs along "run", and the series of the bracket's two ends. It needs xarray."""
        attributes = {"bracket": self.bracket, "complete": self.complete, "settings": self.settings}
        runs = tables.labelled(dict(self.runs), self.settings)
        return tables.dataset(self._series(), attributes, runs)

    def _series(self) -> Arrays:
        ends = {end: getattr(self, end) for end in ("subcritical", "supercritical")}
        named = {end: tables.labelled(arrays, self.settings) for end, arrays in ends.items()}
        return {f"{end}/{name}": one for end in named for name, one in named[end].items()}


@dataclass(frozen=True, eq=False)
class Scan:
    """Evolutions over a range of amplitudes, finished or not.

    Attributes:
        path: Its HDF5 file.
        complete: False if it failed, or was stopped; the same call resumes one that was stopped.
        evolutions: The number of runs.
        failure: Why it failed, as when every run was unresolved; else empty.
        settings: The options that it was run with, defaults included, as `scan` takes them.
        runs: One row for each evolution.
    """

    path: Path
    complete: bool
    evolutions: int
    failure: str
    settings: dict[str, Any] = field(repr=False)
    runs: Runs = field(repr=False)

    def to_pandas(self) -> "pandas.DataFrame":
        """The runs as a data frame. It needs pandas."""
        return tables.data_frame(tables.labelled(dict(self.runs), self.settings))

    def to_xarray(self) -> "xarray.Dataset":
        """The runs along "run". It needs xarray."""
        attributes = {"complete": self.complete, "settings": self.settings}
        return tables.dataset({}, attributes, tables.labelled(dict(self.runs), self.settings))


def as_scan(path: Path, archive: "Archive") -> Scan:
    from affnull_mpi._ensemble.store import passable

    rows = sorted(archive.history.tables[MAIN_TABLE], key=lambda row: row.epsilon)
    return Scan(
        path=path.absolute(),
        complete=bool(archive.summary.get("complete")),
        evolutions=len(rows),
        failure=archive.summary.get("failure") or "",
        settings=passable(archive.settings, path.absolute()),
        runs=as_runs(to_arrays(rows)),
    )


def as_evolution(result: Result, settings: dict[str, Any]) -> Evolution:
    row, arrays = result
    return Evolution(
        **{name: getattr(row, name) for name in COLUMNS},  # a later version may have stored more
        apparent_horizon_mass=float(arrays.get("interior/apparent_horizon_mass", nan)),
        curvature_growth=float(arrays.get("interior/curvature_growth", nan)),
        series=arrays,
        settings=settings,
        further=dict(row.further) if isinstance(row, ExtendedRow) else {},
    )


def as_search(path: Path, archive: "Archive") -> Search:
    # A single evolution has no use for the planner.
    from affnull_mpi._ensemble.search import (
        LADDER,
        bracket_of,
        convergence_levels,
        critical_amplitude,
    )
    from affnull_mpi._ensemble.store import passable

    summary, history = archive.summary, archive.history
    rows = history.tables[MAIN_TABLE]
    resolution = pick(Resolution, archive.settings)
    below, above = history.bracket_runs
    bracket = bracket_of(rows)  # what the runs prove, whatever the last command asked for
    return Search(
        path=path.absolute(),
        bracket=bracket.ends if bracket else None,
        critical_amplitude=critical_amplitude(history, resolution.accuracy, resolution.revision),
        complete=bool(summary.get("complete")),
        evolutions=len(rows),
        rounds=len({row.round for row in rows if row.stage != LADDER}),
        notes=tuple(summary.get("notes", ())),
        failure=summary.get("failure") or "",
        settings=passable(archive.settings, path.absolute()),
        runs=as_runs(to_arrays(rows)),
        subcritical=below,
        supercritical=above,
        tracking=as_tracking(path, archive),
        levels=convergence_levels(history, resolution.accuracy),
        critical=as_critical(path, archive),
    )
