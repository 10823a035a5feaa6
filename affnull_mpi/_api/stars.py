"""The star that a file holds."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import InitVar, dataclass, field
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from affnull_mpi._core.errors import InputError
from affnull_mpi._core.records import Arrays, Estimate

from . import tables
from .modes import Mode, estimate_columns, mode_columns, shapes_of

if TYPE_CHECKING:
    import xarray
    from numpy.typing import ArrayLike

    from affnull_mpi._engines.stars.portrait import StarPortrait
    from affnull_mpi._ensemble.newton import Constants, Solution
    from affnull_mpi._ensemble.store import Archive

CONSTANTS = "mass", "omega", "central_omega", "noether_charge", "radius", "central"


@dataclass(frozen=True, kw_only=True)
class _Measured:
    mass: Estimate | None = None
    omega: Estimate | None = None
    central_omega: Estimate | None = None
    noether_charge: Estimate | None = None
    radius: Estimate | None = None
    central: Estimate | None = None
    stable: bool | None = None
    modes: tuple[Mode, ...] = field(default=(), repr=False)
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class StarPoint(_Measured):
    """The star at one `value` of a followed parameter, with constants named as in `Star`."""

    value: float


@dataclass(frozen=True)
class TurningPoint:
    """Where a branch turns back in its parameter, or its mass is greatest or least.

    Attributes:
        of: The parameter's name, or "mass".
        value: Of the parameter there.
        mass: The star's there.
    """

    of: str
    value: Estimate
    mass: Estimate


@dataclass(frozen=True, kw_only=True)
class Star(_Measured):
    """A star with its modes. A constant is None if there is none to give.

    Attributes:
        path: The HDF5 file, if there is one.
        complete: False if it failed, or was stopped; the same call resumes one that was stopped.
        failure: Why it failed; else empty.
        kind: "static", "boson" or "oscillating"; None if there is no star.
        mass: The total mass.
        omega: The fields' angular frequency, in the time at infinity.
        central_omega: The same in the proper time at the centre.
        noether_charge: A boson star's. Its electric charge is this times the coupling.
        radius: The areal radius that holds 99% of the mass, or of a charged star's charge.
        central: A static star's field at the centre, or its coefficient of the power of r with
            which it leaves a vacuum there.
        stable: Whether no spherical mode grows; None if that is in doubt.
        modes: Those that grow, and then up to three that only swing. Each has the estimates
            `growth` and `frequency`, in central proper time, and the function `shape(r)`.
        branch: After `follow`, an entry for each time that the branch passes one of the values, in
            order. Each has that `value`, the constants above, `stable`, `modes` and `notes`.
        turning_points: Those of that branch, each with `of`, `value` and `mass`.
        notes: What you must know, such as where a branch ends.
        settings: The arguments of `star` that gave it.
    """

    path: Path | None
    complete: bool
    failure: str
    kind: str | None = None
    branch: tuple[StarPoint, ...] = field(default=(), repr=False)
    turning_points: tuple[TurningPoint, ...] = field(default=(), repr=False)
    settings: dict[str, Any] = field(default_factory=dict, repr=False, compare=False)
    stored: InitVar[Solution | None] = None

    def __post_init__(self, stored: Solution | None) -> None:
        object.__setattr__(self, "_solution", stored)

    def sample(self, r: ArrayLike, t: ArrayLike = 0.0) -> Arrays:
        """The fields and the metric ds² = −α² dt² + dr²/(1 − compactness) + r² dΩ, at any points.

        Args:
            r: The areal radius, from 0 to infinity.
            t: The time at infinity. At 0 a boson star's field is real, and an oscillating star's
                central field is at its amplitude. The two arguments are broadcast together.

        Returns:
            Arrays by name: `r`; `field`, or `field_NAME` for each of several; likewise `momentum`,
            which is Π = D_t Φ/(α √(1 − compactness)), unless the star is static; `mass`, within
            r; `compactness`; and `lapse`, which is α. A boson star has `noether_charge`, within r.
            A charged one has the electric `potential` V, which vanishes at infinity, and then
            D_t Φ = i (ω − e V) Φ.

        Raises:
            InputError: A radius is negative, or there is no star.
        """
        return self._found().sample(t, _place(self._found(), r))

    def to_xarray(self, r: ArrayLike | None = None, t: ArrayLike | None = None) -> xarray.Dataset:
        """`sample` on a grid, the modes, and any branch. It needs xarray."""
        times, radii = _grid(self._found())
        r, t = np.ravel(radii if r is None else r), np.ravel(times if t is None else t)
        profiles = self.sample(r, t[:, None])
        variables: dict[str, Any] = {name: (("t", "r"), one) for name, one in profiles.items()}
        variables |= {"t": ("t", t), "r": ("r", r)}
        variables |= {name: ("mode", one) for name, one in mode_columns(self.modes).items()}
        for name, shapes in shapes_of(self.modes, r).items():
            variables[f"shape_{name}"] = ("mode", "r"), shapes
        if self.branch:
            columns = {"value": np.array([point.value for point in self.branch])}
            columns |= estimate_columns(self.branch, _known(self.branch))
            columns["stable"] = np.array([point.stable for point in self.branch], float)
            variables |= {f"branch_{name}": ("entry", one) for name, one in columns.items()}
        found = {name: one[0] for name, one in estimate_columns([self], _known([self])).items()}
        facts = {"kind": self.kind, **found, "stable": self.stable, "settings": self.settings}
        return tables.described(variables, facts)

    def _found(self) -> Solution:
        solution: Solution | None = vars(self)["_solution"]
        if solution is None:
            cause = self.failure or "the same call resumes the work"
            raise InputError(f"there is no star: {cause}")
        return solution


def as_star(path: Path | None, archive: Archive) -> Star:
    """From a file of `star`, or from one in which `critical` has found a star."""
    from affnull_mpi._ensemble.newton import stored

    summary = archive.summary.get("critical", {})
    state: dict[str, Any] = {
        "path": path.absolute() if path else None,
        "complete": summary.get("complete", False),
        "failure": summary.get("failure") or "",
        "settings": archive.settings,
    }
    if not (solution := stored(archive)):
        return Star(**state)
    found = solution.constants
    modes = (Mode(m.growth, m.frequency, partial(_shape, solution, m.place)) for m in found.modes)
    own: dict[str, Any] = {"modes": tuple(modes), "notes": (*found.notes, *summary["notes"])}
    turns = [
        TurningPoint(turn.of or solution.followed, turn.value, turn.constants["mass"])
        for turn in solution.turns
    ]
    return Star(
        **state,
        **_measured(found) | own,
        kind=found.kind,
        branch=tuple(StarPoint(value=value, **_measured(one)) for value, one in solution.branch),
        turning_points=tuple(turns),
        stored=solution,
    )


def star_tables(star: Star) -> dict[str, Arrays]:
    """For export, by name."""
    if star.kind is None:
        return {}
    times, radii = _grid(star._found())
    t, r = np.meshgrid(times, radii, indexing="ij")
    mode, shape_r = np.meshgrid(np.arange(len(star.modes)), radii, indexing="ij")
    found = {
        "profiles": {"t": t} | star.sample(r, t),
        "constants": _constants([star]),
        "modes": {"mode": mode[:, 0]} | mode_columns(star.modes),
        "shapes": {"mode": mode, "r": shape_r} | shapes_of(star.modes, radii),
    }
    if star.branch:
        values = np.array([point.value for point in star.branch])
        found["branch"] = {"value": values} | _constants(star.branch)
    if turns := star.turning_points:
        of = np.array([turn.of for turn in turns])
        found["turning_points"] = {"of": of} | estimate_columns(turns, ("value", "mass"))
    return {name: {key: one.ravel() for key, one in found[name].items()} for name in found}


def _constants(stars: Sequence[_Measured]) -> Arrays:
    first_modes = [star.modes[0] if star.modes else None for star in stars]
    return {
        **estimate_columns(stars, _known(stars), missing=None),
        "stable": np.array([star.stable for star in stars]),
        **estimate_columns(first_modes, ("growth", "frequency"), missing=None),
        "notes": np.array([" ".join(star.notes) for star in stars]),
    }


def _known(stars: Sequence[_Measured]) -> list[str]:
    return [name for name in CONSTANTS if any(getattr(star, name) for star in stars)]


def _measured(found: Constants) -> dict[str, Any]:
    constants: dict[str, Any] = {name: found.named.get(name) for name in CONSTANTS}
    modes = tuple(Mode(mode.growth, mode.frequency) for mode in found.modes)
    return constants | {"stable": found.is_stable, "modes": modes, "notes": tuple(found.notes)}


def _grid(solution: Solution) -> tuple[Any, Any]:
    """The usual times and radii."""
    return solution.portrait.grid[0], solution.portrait.abscissa()[1]


def _shape(solution: Solution, place: int, r: ArrayLike) -> Arrays:
    return solution.shape(place, _place(solution, r))


def _place(solution: Solution, r: Any) -> Any:
    """The x of these radii."""
    portrait: StarPortrait = solution.portrait  # type: ignore[assignment]
    radii = np.asarray(r)
    if radii.dtype.kind not in "iuf" or not (radii >= 0).all():
        raise InputError("r must be real, and not negative")
    return portrait.x_at(radii.astype(float))
