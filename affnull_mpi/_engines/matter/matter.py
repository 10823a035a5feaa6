"""A model about one of its vacua, and what follows from that at the centre and far out."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, lru_cache
from math import inf, isfinite, sqrt

import numpy as np

from affnull_mpi._core.errors import InputError
from affnull_mpi._core.records import Array, Arrays, Values
from affnull_mpi._core.settings import FieldProblem

from .evaluation import Quantity
from .model import Model, model_of
from .terms import Terms

# The projection that keeps a field's zero at the centre is stable up to this power.
HIGHEST_CENTRE_POWER = 5
# In units of 1/m. Each digit of a type I threshold takes a massive field about 14 more.
_DEFAULT_TIME_LIMIT = 200.0
_NEARLY_LINEAR = 0.1  # the relative change in K, or in r² K⁻¹ U_Φ/Φ, that a weak wave may make

_RADII = np.geomspace(1e-12, 1e12, 97)
_CENTRE, _FAR = np.array([1e-20, 1e-24]), np.array([1e20, 1e24])  # the second is the nearer to each
_SMALL = np.array([0.011, 0.013, 0.017, 0.019])  # departures at which no likely term cancels
_TINY = 1e-100  # a departure that only the linear terms see
_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Matter:
    """Every field that the solver evolves is a departure from the vacuum."""

    model: Model
    vacuum: tuple[float, ...]
    centre_powers: tuple[int, ...]  # each departure leaves the centre as r to this power
    masses: tuple[float, ...] = ()  # that waves have far out, rising, without those of 0
    time_limit: float = inf  # the central time at which what has not collapsed is `bound`
    # A potential that does not die away, as a mass does not, keeps its field from null infinity.
    # It is switched off around this radius, whose signals reach the centre only after the limit.
    reach: float = inf
    is_complex: bool = False  # the two fields are the parts of one, which may carry charge
    sharpness: int = 5  # of that switch, which then differs from 1 by 2e-10 at half the reach

    @property
    def mass(self) -> float:
        """The heaviest."""
        return max(self.masses, default=0.0)

    @cached_property
    def structure(self) -> float:
        """The radius beyond which weak waves feel only their masses, to a tenth of the lightest."""
        with np.errstate(all="ignore"):
            squares = _mass_matrix(replace(self, reach=inf), _RADII) / _RADII[:, None, None] ** 2
        differences = np.abs(np.linalg.eigvals(squares - squares[-1])).max(axis=1)
        return float(_RADII[1:][differences[:-1] > 0.1 * self.masses[0] ** 2].max(initial=0))

    @property
    def fields(self) -> tuple[str, ...]:
        return self.model.fields

    @property
    def falloffs(self) -> list[float]:
        """Radiation falls as r to minus these powers."""
        return [self.model.n / 2 - gauge for gauge in self.model.gauge]

    @cached_property
    def weights(self) -> Array:
        """√K̂ in the vacuum: how strongly each field gravitates, beside the default scalar."""
        return np.sqrt(np.diag(self.kinetic(np.ones(1), np.zeros((len(self.fields), 1)))[0]))

    @cached_property
    def has_potential(self) -> bool:
        return self.model.derived is not None and self.model.derived.potential != 0

    @cached_property
    def is_free(self) -> bool:
        """Whether these are massless scalar fields that feel only gravity."""
        return not (self.has_potential or self.is_radial or self.is_coupled)

    @cached_property
    def is_radial(self) -> bool:
        """Whether K depends on r."""
        return any(self.model.gauge) or "r" in self._names_in_kinetic

    @cached_property
    def is_coupled(self) -> bool:
        """Whether the wave equations have terms in Φ̇: those of Γ and of N in `terms`."""
        gauge, derived = self.model.gauge, self.model.derived
        mixes = derived is not None and any(
            entry != 0 and gauge[a] != gauge[b]
            for a, row in enumerate(derived.kinetic)
            for b, entry in enumerate(row)
        )
        return mixes or not self._names_in_kinetic.isdisjoint(["r", *self.fields])

    @cached_property
    def _names_in_kinetic(self) -> set[str]:
        rows = self.model.derived.kinetic if self.model.derived else []
        return {symbol.name for row in rows for entry in row for symbol in entry.free_symbols}

    def names(self, quantity: str) -> list[str]:
        """Under which a quantity is stored. With several fields, each has its own as a suffix."""
        is_single = self.is_complex or len(self.fields) == 1
        return [quantity] if is_single else [f"{quantity}_{name}" for name in self.fields]

    def apart(self, values: Values) -> Array:
        """As [field, ...], from a real field, a complex one, or several that are so already."""
        if self.is_complex:
            return np.array([values.real, values.imag])
        return values[None] if len(self.fields) == 1 else values

    def together(self, values: Array) -> Values:
        """The inverse of `apart`."""
        if self.is_complex:
            return np.asarray(values[0] + 1j * values[1])
        return np.asarray(values[0]) if len(self.fields) == 1 else values

    def terms(
        self, R: Quantity, psi: Iterable[Quantity], tau: Quantity = 1.0, falloff: Quantity = 1.0
    ) -> Terms:
        return Terms(
            self.model, self.vacuum, self.reach, self.sharpness, R, list(psi), tau, falloff
        )

    def kinetic(self, r: Array, departures: Array) -> Array:
        """K̂ as [point, A, B]."""
        with np.errstate(all="ignore"):
            return _stacked(self.terms(r, departures).kinetic, r).transpose(2, 0, 1)

    def force(self, r: Array, departures: Array) -> Array:
        """r² K⁻¹ U_Φ/2 as [field, point]."""
        with np.errstate(all="ignore"):
            return _stacked([self.terms(r, departures).force()], r)[0]

    def is_nearly_linear(self, r: Array, departures: Array) -> bool:
        """Whether waves of this height, as [field, point], pass these radii as the weakest do."""
        linear = self.force(r, _TINY * departures) / _TINY
        excess = self._size(r, self.force(r, departures) - linear)
        allowed = self._size(r, departures) + self._size(r, linear)
        K, at_rest = self.kinetic(r, departures), self.kinetic(r, 0 * departures)
        bending = np.abs(K - at_rest) / np.outer(self.weights, self.weights)
        return bool((excess <= _NEARLY_LINEAR * allowed).all() and bending.max() <= _NEARLY_LINEAR)

    def weights_at(self, r: Array) -> Array:
        """√K in the vacuum, as [field, point]."""
        return np.asarray(self.weights[:, None] / r ** np.array(self.model.gauge)[:, None])

    def _size(self, r: Array, departures: Array) -> Array:
        return np.asarray(np.abs(self.weights_at(r) * departures).sum(axis=0))


@cache
def free_scalar(dimension: float, is_complex: bool = False, time_limit: float = inf) -> Matter:
    """The default matter. A complex field is evolved as its two real parts."""
    fields = ("real", "imaginary") if is_complex else ("phi",)
    model, count = Model(fields, dimension - 2, (False,) * len(fields)), len(fields)
    return Matter(model, (0.0,) * count, (0,) * count, time_limit=time_limit, is_complex=is_complex)


@lru_cache(maxsize=64)
def about_vacuum(
    model: Model, near: tuple[float, ...], leeway: float, time_limit: float | None, on_slice: bool
) -> Matter:
    """The model about its vacuum within `leeway` of these values, if it can be evolved there."""
    if any(model.gauge) and model.n < 2:
        raise InputError("a gauge field needs at least four dimensions: in fewer, its waves grow")
    with np.errstate(all="ignore"):
        matter = Matter(model, _vacuum(model, near, leeway), (0,) * len(near))
        _check_kinetic(matter)
        matter = replace(matter, centre_powers=_centre_powers(matter))
        _check_centre(matter)
        _check_balance(matter)
        _check_stable(matter)
        if _dies_away(matter):
            return replace(matter, time_limit=time_limit or inf)
        matter = replace(matter, masses=_far_masses(matter))
    if not (time_limit or matter.mass):
        raise InputError(
            "the potential does not die away far out, so the field may stay bound, and it has no "
            "mass to set the time to wait: give bound_after"
        )
    time_limit = time_limit or _DEFAULT_TIME_LIMIT / matter.mass
    # On a cone, a signal from the radius R takes the time 2R to reach the centre.
    return replace(matter, time_limit=time_limit, reach=(1 + on_slice) * time_limit)


def stored_matter(problem: FieldProblem, stored: Arrays, leeway: float = 0.0) -> Matter:
    """The matter of a stored cone. Of the data, it needs only the parameters and the surface."""
    physics, data = problem.physics, problem.data
    if physics.lagrangian is None:
        is_complex = np.iscomplexobj(stored["cone/field"])
        return free_scalar(physics.dimension, is_complex, physics.bound_after or inf)
    model, vacuum = model_of(physics, data.parameters), tuple(stored["cone/vacuum"].tolist())
    return about_vacuum(model, vacuum, leeway, physics.bound_after, data.surface == "slice")


def _stacked(matrix: list[list[Quantity]], like: Array) -> Array:
    return np.array([[np.broadcast_to(entry, like.shape) for entry in row] for row in matrix])


def _named(model: Model, values: Sequence[float]) -> str:
    return ", ".join(f"{name} = {x:.6g}" for name, x in zip(model.fields, values, strict=True))


def _potential_and_slopes(model: Model, r: Array, values: Array) -> Array:
    assert model.derived is not None
    point = model.at(r, list(values), [0.0] * len(values))
    expressions = model.derived.potential, *model.derived.potential_by_field
    return _stacked([[point[each].value for each in expressions]], r)[0]


def _vacuum(model: Model, near: tuple[float, ...], leeway: float) -> tuple[float, ...]:
    """Rounding, or the tail of a shell, may leave the data a little off it."""
    values, one, step = np.array(near), np.ones(1), 1e-6
    for _ in range(3):
        slopes = _potential_and_slopes(model, one, values)[1:, 0]
        beside = [_potential_and_slopes(model, one, values + d) for d in step * np.eye(len(near))]
        curvature = (np.array(beside)[:, 1:, 0] - slopes).T / step
        if np.isfinite(curvature).all():
            values = values - np.linalg.pinv(curvature, rcond=1e-4) @ slopes
    values = np.where(np.abs(values - values.round()) < 1e-14, values.round(), values)
    if not np.abs(values - near).max() <= leeway:
        values = np.array(near)

    here = np.abs(_potential_and_slopes(model, _RADII, values))
    around = np.abs(_potential_and_slopes(model, _RADII, values + _SMALL[: len(near)])).max(axis=0)
    if not (here <= _ROUNDING * around).all():
        inner = _potential_and_slopes(model, _CENTRE, values)[0] / _CENTRE**2
        cause = "it is not zero, or not stationary, so space is not flat far out"
        if not abs(inner[1]) <= 2 * abs(inner[0]):
            cause = "it is unbounded at the centre"
        raise InputError(
            f"the data rest at {_named(model, near)}, which is no vacuum of the potential: there "
            f"{cause}. A scalar must tend to a vacuum far out, and a gauge field at the centre"
        )
    return tuple(map(float, values + 0.0))


def _check_kinetic(matter: Matter) -> None:
    radii = np.concatenate([_CENTRE, _RADII, _FAR])
    K = matter.kinetic(radii, np.zeros((len(matter.fields), len(radii))))
    if not (np.isfinite(K).all() and np.linalg.eigvalsh(K).min() > 0):
        raise InputError(
            f"the kinetic term must be positive at every radius, and at "
            f"{_named(matter.model, matter.vacuum)} it is not"
        )
    if not np.allclose(K[-1], K[-2], rtol=1e-6, atol=1e-6 * K[-1].max()):
        raise InputError(
            "each coefficient of the gradients must go as the same power of r far out as at the "
            "centre, so that the field radiates"
        )


def _mass_matrix(matter: Matter, r: Array, others: Array | float = 0.0) -> Array:
    """r² K⁻¹ U_ΦΦ as [point, A, B], with the fields held at `others`."""
    count = len(matter.fields)
    held = np.zeros((count, len(r))) + np.reshape(others, (-1, 1))
    columns = [
        matter.force(r, held + _TINY * unit[:, None]) - matter.force(r, held)
        for unit in np.eye(count)
    ]
    masses = 2 / _TINY * np.array(columns).transpose(2, 1, 0)
    return np.where(np.abs(masses) < 1e20 * _TINY * r[:, None, None] ** 2, 0, masses)  # not linear


def _centre_powers(matter: Matter) -> tuple[int, ...]:
    """s (s + n + k − 1) = r² U_ΦΦ/K"""
    model, powers = matter.model, []
    masses = _mass_matrix(matter, _CENTRE[1:])[0]
    for a, name in enumerate(model.fields):
        friction = model.n - 2 * model.gauge[a] - 1
        power = (np.sqrt(friction**2 + 4 * masses[a, a]) - friction) / 2
        if not power < 1e6:
            raise InputError(f"the potential of {name} is unbounded at the centre")
        least = 2 * model.gauge[a]
        if (
            abs(power - round(power)) > _ROUNDING
            or not least <= round(power) <= HIGHEST_CENTRE_POWER
        ):
            raise InputError(
                f"{name} would leave the centre as r^{power:.6g}, a power that cannot be evolved: "
                f"it must be a whole number from {least} to {HIGHEST_CENTRE_POWER}"
            )
        powers.append(round(power))
    return tuple(powers)


def _check_centre(matter: Matter) -> None:
    """The powers must hold whatever the other fields do, and keep the density finite."""
    count, powers = len(matter.fields), np.array(matter.centre_powers)
    at_rest = _mass_matrix(matter, _CENTRE[1:])[0]
    displaced = _mass_matrix(matter, _CENTRE[1:], _SMALL[:count] * (powers == 0))[0]
    departures = _SMALL[:count, None] * _CENTRE ** powers[:, None]
    density = np.abs(matter.terms(_CENTRE, departures).potential() / _CENTRE**2)
    if not density[1] <= 2 * density[0]:
        raise InputError(
            "the potential is unbounded at the centre, for fields that are regular there"
        )
    for masses in (at_rest, displaced):
        if not np.allclose(masses, np.diag(np.diag(at_rest)), rtol=0, atol=1e-6):
            raise InputError(
                "the potential mixes the fields at the centre, so they have no powers of their own "
                "there: write the Lagrangian in fields that it does not mix"
            )


def _check_balance(matter: Matter) -> None:
    """Where K has a pole that only the fields' zeros cancel, it bends the equations at first order.

    Fields that leave the centre with their powers must then still solve them there.
    """
    count, powers = len(matter.fields), np.array(matter.centre_powers)
    K = matter.kinetic(_CENTRE, _SMALL[:count, None] * _CENTRE ** powers[:, None])
    if not np.allclose(K[1], K[0], rtol=1e-6, atol=1e-6 * np.abs(K[0]).max()):
        raise InputError(
            "the kinetic term is unbounded at the centre, for fields that are regular there"
        )
    # At rest in flat space, r' = 1, ṙ = −1/2 and Φ̇ = −Φ'/2. All is multiplied by r².
    r = _CENTRE[1]
    departures = _SMALL[:count] * r**powers
    terms, slopes = matter.terms(r, departures), powers * departures / r
    coupled = np.array(terms.coupling(slopes, 1 / r), float).T @ slopes
    drive = r * (np.array(terms.drift(slopes)) + r * coupled) / 2 - terms.force()
    growth = -r * (np.array(matter.falloffs) + powers - 1) * slopes / 2
    if (np.abs(drive - growth) > 1e-6 * np.abs(departures))[powers > 0].any():
        raise InputError(
            "the fields have no regular solution at the centre: the terms that are not linear in "
            "them are as singular there as the linear ones, and do not cancel"
        )


def _check_stable(matter: Matter) -> None:
    masses = _mass_matrix(matter, _RADII)
    if not np.isfinite(masses).all():
        raise InputError(
            "the potential must be finite at every radius, and grow at most as a power"
        )
    squares = np.linalg.eigvals(masses).real
    if (squares.min(axis=1) < -_ROUNDING * np.abs(squares).max(axis=1) - 1e-30).any():
        raise InputError(
            f"the data rest at {_named(matter.model, matter.vacuum)}, which is a maximum of the "
            "potential, not a minimum, so empty space would be unstable"
        )


def _dies_away(matter: Matter) -> bool:
    """Whether the potential's terms have limits at null infinity."""
    tau = 1 / _FAR
    terms = matter.terms(1.0, _SMALL[: len(matter.fields)], tau, tau ** (matter.model.n / 2))
    sizes = np.abs(_stacked([[terms.potential(), *terms.force()]], tau)[0])
    return bool((sizes[:, 1] <= 1.01 * sizes[:, 0]).all())


def _far_masses(matter: Matter) -> tuple[float, ...]:
    """None at all if the potential has no limit there."""
    near, far = np.sort(np.linalg.eigvals(_mass_matrix(matter, _FAR)).real) / _FAR[:, None] ** 2
    if not (isfinite(far[-1]) and far[-1] > 0 and abs(near[-1] / far[-1] - 1) < 1e-6):
        return ()
    return tuple(sqrt(square) for square in far if square > _ROUNDING * far[-1])
