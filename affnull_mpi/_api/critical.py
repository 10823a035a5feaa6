"""The critical solution that a file holds."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import KW_ONLY, InitVar, dataclass, field
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from affnull_mpi._core.errors import InputError
from affnull_mpi._core.records import Arrays, Estimate

from . import tables
from .modes import Mode, estimate_columns, mode_columns, shapes_of, trend
from .stars import Star, as_star

if TYPE_CHECKING:
    import xarray
    from numpy.typing import ArrayLike

    from affnull_mpi._ensemble.newton import Constants, GaugeRate, Solution
    from affnull_mpi._ensemble.store import Archive

CONSTANTS = "delta", "omega", "gamma"


@dataclass(frozen=True)
class BranchPoint:
    """The constants at one `value` of a followed parameter, named as in `CriticalSolution`.

    Attributes:
        growing_modes: How many of its modes grow; None if it has no modes to give.
        slowest_decay: The least rate at which one of them decays, as a positive number.
    """

    value: float
    delta: Estimate | None
    omega: Estimate | None
    gamma: Estimate | None
    modes: tuple[Mode, ...]
    notes: tuple[str, ...]
    further: dict[str, Estimate] = field(default_factory=dict, hash=False)

    @property
    def growing_modes(self) -> int | None:
        return sum(trend(mode) == "growing" for mode in self.modes) if self.modes else None

    @property
    def slowest_decay(self) -> Estimate | None:
        rates = (mode.growth for mode in self.modes if trend(mode) == "decaying")
        return next((Estimate(-rate.value, rate.error) for rate in rates), None)


@dataclass(frozen=True)
class CriticalSolution:
    """The solution at a threshold. A constant is None if there is none to give.

    Attributes:
        path: The HDF5 file.
        complete: False if it failed, or was stopped; the same call resumes one that was stopped.
        failure: Why it failed; else empty.
        kind: "discrete" or "continuous" for a self-similar solution, and "type-I" for a star, or
            where one was sought. Otherwise it is None if there is no solution.
        delta: The period Δ in τ of a discrete solution's fields.
        omega: The rate ω in τ at which a continuous solution's fields turn.
        gamma: The exponent of length, which is 1 over the largest growth rate.
        modes: The growing modes and the slowest decaying ones, fastest first. Each has the
            estimates `growth` and `frequency`, and the function `shape(x)`.
        gauge_modes: Those that only change the coordinates or apply a symmetry. Each has a `name`,
            the `growth` and `frequency` that were measured, and the growth that is `expected`.
        branch: After `follow`, an entry for each value that was reached, with that `value` and its
            `delta`, `omega`, `gamma`, `modes`, `growing_modes`, `slowest_decay` and `notes`.
        notes: What you must know, such as that several modes grow, or where a branch ends.
        settings: The arguments of `critical` that gave it.
        further: Any other constants that this matter has, by name.
        star: At a threshold of type I, the `Star`. Its `mass` and `sigma` are attributes too.
    """

    path: Path
    complete: bool
    failure: str
    kind: str | None
    delta: Estimate | None = None
    omega: Estimate | None = None
    gamma: Estimate | None = None
    modes: tuple[Mode, ...] = field(default=(), repr=False)
    gauge_modes: tuple[GaugeRate, ...] = field(default=(), repr=False)
    branch: tuple[BranchPoint, ...] = field(default=(), repr=False)
    notes: tuple[str, ...] = ()
    settings: dict[str, Any] = field(default_factory=dict, repr=False, compare=False)
    stored: InitVar[Solution | None] = None
    _: KW_ONLY
    further: dict[str, Estimate] = field(default_factory=dict, hash=False)
    star: Star | None = field(default=None, repr=False)

    @property
    def sigma(self) -> Estimate | None:
        """σ at a threshold of type I: 1 over the star's largest growth rate."""
        return self.further.get("sigma")

    @property
    def mass(self) -> Estimate | None:
        """That star's."""
        return self.further.get("mass")

    def __post_init__(self, stored: Solution | None) -> None:
        object.__setattr__(self, "_solution", stored)

    def sample(self, tau: ArrayLike, x: ArrayLike) -> Arrays:
        """The fields and the metric ds² = −V du² − 2 du dλ + r² dΩ, at any points.

        u is the proper time at the centre, and the solution is singular there at u*.

        Args:
            tau: τ = −ln(u* − u). If the solution echoes, then at τ = 0 the field at the centre is
                greatest; or, if it vanishes there, its leading term falls through zero.
            x: λ over its value on the past light cone of the singularity, from 0 to 1. The two
                arguments are broadcast together, so `sample(tau[:, None], x)` gives a grid.

        Returns:
            Arrays by name. `field` is the field, or `field_NAME` each of several; for a gauge field
            it is the departure from the vacuum over u* − u. `affine` and `radius` are λ and r over
            u* − u, `V` is V, `expansion` is ∂r/∂λ, and `compactness` is 2m/r^(D − 3).
            For a star, τ is the time at infinity, x is r/(L + r) with an L near its half-mass
            radius, and the arrays are those of `Star.sample`.

        Raises:
            InputError: A point lies outside the light cone, or there is no solution.
        """
        return self._found().sample(tau, x)

    def to_xarray(self, tau: ArrayLike | None = None, x: ArrayLike | None = None) -> xarray.Dataset:
        """`sample` on a grid, by default over one period, and the modes. It needs xarray."""
        usual_tau, usual_x = self._found().portrait.grid
        tau = np.ravel(usual_tau if tau is None else tau)
        x = np.ravel(usual_x if x is None else x)
        variables: dict[str, Any] = {"tau": ("tau", tau), "x": ("x", x)}
        variables |= {n: (("tau", "x"), one) for n, one in self.sample(tau[:, None], x).items()}
        variables |= {n: ("mode", one) for n, one in mode_columns(self.modes).items()}
        variables |= {
            f"shape_{n}": (("mode", "x"), one) for n, one in shapes_of(self.modes, x).items()
        }
        constants = estimate_columns([self], constant_names([self]))
        found = {name: value for name, (value,) in constants.items() if not np.isnan(value)}
        return tables.described(variables, {"kind": self.kind, **found, "settings": self.settings})

    def _found(self) -> Solution:
        solution: Solution | None = vars(self)["_solution"]
        if solution is None:
            cause = self.failure or "the same call of `critical` resumes the work"
            raise InputError(f"{self.path} holds no critical solution: {cause}")
        return solution


def constant_names(solutions: Sequence[CriticalSolution | BranchPoint]) -> list[str]:
    return list(dict.fromkeys([*CONSTANTS, *(name for one in solutions for name in one.further)]))


def as_critical(path: Path, archive: Archive) -> CriticalSolution | None:
    """What the last call of `critical` on this file gave; None if there was none."""
    if not (summary := archive.summary.get("critical")):
        return None
    from affnull_mpi._ensemble.newton import stored

    follow = tuple(summary["follow"]) if summary["follow"] else None
    settings = {"search": str(path.absolute()), "follow": follow}
    state = path.absolute(), summary["complete"], summary["failure"] or ""
    if not (solution := stored(archive)):
        kind = "type-I" if summary["is_type_one"] else None
        return CriticalSolution(*state, kind, settings=settings)
    found, is_star = solution.constants, "mass" in solution.constants.further
    return CriticalSolution(
        *state,
        "type-I" if is_star else found.kind,
        found.delta,
        found.omega,
        found.gamma,
        tuple(Mode(m.growth, m.frequency, partial(solution.shape, m.place)) for m in found.modes),
        tuple(found.gauge_modes),
        tuple(_branch_point(*item) for item in solution.branch),
        (*found.notes, *solution.portrait.notes, *summary["notes"]),
        settings,
        solution,
        further=found.further,
        star=as_star(path, archive) if is_star else None,
    )


def critical_tables(result: CriticalSolution | None) -> dict[str, Arrays]:
    """For export, by name."""
    if result is None or vars(result)["_solution"] is None:
        return {}
    tau, x = np.meshgrid(*result._found().portrait.grid, indexing="ij")
    mode, shape_x = np.meshgrid(np.arange(len(result.modes)), x[0], indexing="ij")
    found = {
        "solution": {"tau": tau, "x": x} | result.sample(tau, x),
        "constants": estimate_columns([result], constant_names([result]), missing=None),
        "modes": {"mode": mode[:, 0]} | mode_columns(result.modes),
        "shapes": {"mode": mode, "x": shape_x} | shapes_of(result.modes, x[0]),
    } | ({"branch": _branch_table(result.branch)} if result.branch else {})
    return {name: {key: one.ravel() for key, one in found[name].items()} for name in found}


def _branch_table(branch: tuple[BranchPoint, ...]) -> Arrays:
    return {
        "value": np.array([point.value for point in branch]),
        **estimate_columns(branch, constant_names(branch), missing=None),
        "growing_modes": np.array([point.growing_modes for point in branch]),
        **estimate_columns(branch, ("slowest_decay",), missing=None),
        "notes": np.array([" ".join(point.notes) for point in branch]),
    }


def _branch_point(value: float, found: Constants) -> BranchPoint:
    modes = tuple(Mode(mode.growth, mode.frequency) for mode in found.modes)
    usual = found.delta, found.omega, found.gamma
    return BranchPoint(value, *usual, modes, tuple(found.notes), found.further)
