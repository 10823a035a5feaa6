"""The critical solution that a file holds."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, InitVar, dataclass, field
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from affnull_mpi._core.errors import InputError
from affnull_mpi._core.records import Arrays, Estimate

from . import tables

if TYPE_CHECKING:
    import xarray
    from numpy.typing import ArrayLike

    from affnull_mpi._ensemble.newton import Constants, GaugeRate, Solution
    from affnull_mpi._ensemble.store import Archive

CONSTANTS = "delta", "omega", "gamma"


@dataclass(frozen=True)
class Mode:
    """A small perturbation that goes as exp((growth ± i · frequency) τ).

    Attributes:
        growth: Positive if it grows.
        frequency: Not negative: a conjugate pair is one mode. If the solution echoes, it is only
            defined up to multiples of 4π/Δ, and the least is given.
        shape: A function of x, which gives the change of each field at τ = 0, by name. Its largest
            value is 1. It is None along a branch.
    """

    growth: Estimate
    frequency: Estimate
    shape: Callable[[ArrayLike], Arrays] | None = field(default=None, repr=False, compare=False)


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


def trend(mode: Mode) -> str:
    if abs(mode.growth.value) <= mode.growth.error:
        return "neutral"
    return "growing" if mode.growth.value > 0 else "decaying"


@dataclass(frozen=True)
class CriticalSolution:
    """The self-similar solution at a threshold. A constant is None if there is none to give.

    Attributes:
        path: The HDF5 file.
        complete: False if it failed, or was stopped; the same call resumes one that was stopped.
        failure: Why it failed; else empty.
        kind: "discrete" or "continuous". It is "type-I" or None if there is no solution.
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
        variables |= {n: ("mode", one) for n, one in _columns(self.modes, _OF_A_MODE).items()}
        variables |= {f"shape_{n}": (("mode", "x"), one) for n, one in self._shapes(x).items()}
        constants = _columns([self], constant_names([self]))
        found = {name: value for name, (value,) in constants.items() if not np.isnan(value)}
        return tables.described(variables, {"kind": self.kind, **found, "settings": self.settings})

    def _shapes(self, x: ArrayLike) -> Arrays:
        """As [mode, x]."""
        shapes = [mode.shape(x) for mode in self.modes if mode.shape]
        return {name: np.array([one[name] for one in shapes]) for name in next(iter(shapes), ())}

    def _found(self) -> Solution:
        solution: Solution | None = vars(self)["_solution"]
        if solution is None:
            cause = self.failure or "the same call of `critical` resumes the work"
            raise InputError(f"{self.path} holds no critical solution: {cause}")
        return solution


_OF_A_MODE = "growth", "frequency"


def constant_names(solutions: Sequence[CriticalSolution | BranchPoint]) -> list[str]:
    return list(dict.fromkeys([*CONSTANTS, *(name for one in solutions for name in one.further)]))


def estimate(holder: Any, name: str) -> Estimate | None:
    """An attribute, or one of its `further` constants."""
    found: Estimate | None = getattr(holder, "further", {}).get(name) or getattr(holder, name, None)
    return found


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
    found = solution.constants
    return CriticalSolution(
        *state,
        found.kind,
        found.delta,
        found.omega,
        found.gamma,
        tuple(Mode(m.growth, m.frequency, partial(solution.shape, m.place)) for m in found.modes),
        tuple(found.gauge_modes),
        tuple(_branch_point(*item) for item in solution.branch.items()),
        (*found.notes, *solution.portrait.notes, *summary["notes"]),
        settings,
        solution,
        further=found.further,
    )


def critical_tables(result: CriticalSolution | None) -> dict[str, Arrays]:
    """For export, by name."""
    if result is None or result.kind in (None, "type-I"):
        return {}
    tau, x = np.meshgrid(*result._found().portrait.grid, indexing="ij")
    mode, shape_x = np.meshgrid(np.arange(len(result.modes)), x[0], indexing="ij")
    found = {
        "solution": {"tau": tau, "x": x} | result.sample(tau, x),
        "constants": _columns([result], constant_names([result]), missing=None),
        "modes": {"mode": mode[:, 0]} | _columns(result.modes, _OF_A_MODE),
        "shapes": {"mode": mode, "x": shape_x} | result._shapes(x[0]),
    } | ({"branch": _branch_table(result.branch)} if result.branch else {})
    return {name: {key: one.ravel() for key, one in found[name].items()} for name in found}


def _branch_table(branch: tuple[BranchPoint, ...]) -> Arrays:
    return {
        "value": np.array([point.value for point in branch]),
        **_columns(branch, constant_names(branch), missing=None),
        "growing_modes": np.array([point.growing_modes for point in branch]),
        **_columns(branch, ("slowest_decay",), missing=None),
        "notes": np.array([" ".join(point.notes) for point in branch]),
    }


def _branch_point(value: float, found: Constants) -> BranchPoint:
    modes = tuple(Mode(mode.growth, mode.frequency) for mode in found.modes)
    usual = found.delta, found.omega, found.gamma
    return BranchPoint(value, *usual, modes, tuple(found.notes), found.further)


def _columns(items: Any, names: Sequence[str], missing: float | None = np.nan) -> Arrays:
    """The values and the errors of these estimates."""
    return {
        name + suffix: np.array([getattr(estimate(one, name), part, missing) for one in items])
        for name in names
        for suffix, part in (("", "value"), ("_error", "error"))
    }
