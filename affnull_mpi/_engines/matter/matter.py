"""A model about one of its vacua: all that a solver knows of the matter."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cache, cached_property
from math import inf

import numpy as np

from affnull_mpi._core.records import Array, Arrays, Values

from .evaluation import Quantity
from .features import Feature
from .model import Model, scalar_model
from .terms import Terms

RADII = 10.0 ** (np.arange(-48, 49) / 4)  # at which a model is probed

_NEARLY_LINEAR = 0.1  # the relative change in K, or in r² K⁻¹ U_Φ/Φ, that a weak wave may make
_TINY = 1e-100  # a departure that only the linear terms see
# Departures at which no likely term cancels, for fields that gravitate as the default scalar does.
_SMALL = np.array([0.011, 0.013, 0.017, 0.019, 0.023, 0.029, 0.031, 0.037])
_MOST_DECADES = 30  # by which a model's own forces may set a smaller scale than gravity does


@dataclass(frozen=True, eq=False)
class Matter:
    """Every field that the solver evolves is real, and is a departure from the vacuum."""

    model: Model
    vacuum: tuple[float, ...]
    centre_powers: tuple[int, ...]  # each departure leaves the centre as r to this power
    masses: tuple[float, ...] = ()  # that waves have far out, rising, without those of 0
    time_limit: float = inf  # the central time at which what has not collapsed is `bound`
    # A potential that does not die away, as a mass does not, keeps its field from null infinity.
    # It is switched off around this radius, whose signals reach the centre only after the limit.
    reach: float = inf
    sharpness: int = 5  # see `Terms.switch`
    features: tuple[Feature, ...] = ()  # of L's own dependence on r
    # If the fields wind, the departures at which the centre holds them: another vacuum, as far as
    # L's singular terms go. `centre_powers` are then those with which they leave it.
    winding: tuple[float, ...] = ()

    @property
    def at_centre(self) -> Array:
        """The departure of each field that is held at the centre, and 0 for the others."""
        return np.array(self.winding or [0.0] * len(self.fields))

    @property
    def fields(self) -> tuple[str, ...]:
        return self.model.parts

    @property
    def labels(self) -> list[str]:
        """What a message calls each field."""
        labels = []
        for row in self.model.evolved(np.eye(len(self.fields))):
            terms = [f"{x:+.3g} {name}" for x, name in zip(row, self.fields, strict=True) if x]
            labels.append(" ".join(terms).lstrip("+").removeprefix("1 "))
        return labels

    @property
    def mass(self) -> float:
        """Of the heaviest waves far out."""
        return max(self.masses, default=0.0)

    @cached_property
    def weights(self) -> Array:
        """√K̂ in the vacuum: how strongly each field gravitates, beside the default scalar.

        That tells all only where K̂ is diagonal, as `vacua.in_own_basis` makes it.
        """
        return np.sqrt(np.diag(self.kinetic(np.ones(1), np.zeros((len(self.fields), 1)))[0]))

    @cached_property
    def probe(self) -> Array:
        """Departures that are small both for gravity and for the model's own forces."""
        small = _SMALL[: len(self.fields)] / np.where(self.weights > 0, self.weights, 1)
        for decades in range(_MOST_DECADES):
            if self.is_nearly_linear(np.ones(1), small[:, None] / 10**decades):
                return np.asarray(small / 10**decades)
        return np.asarray(small)

    @cached_property
    def structure(self) -> float:
        """The radius beyond which weak waves feel only their masses, to a tenth of the lightest."""
        squares = replace(self, reach=inf).mass_matrix(RADII) / RADII[:, None, None] ** 2
        differences = np.abs(np.linalg.eigvals(squares - squares[-1])).max(axis=1)
        radii = RADII[1:][differences[:-1] > 0.1 * self.masses[0] ** 2].tolist()
        radii += [feature.radius + 4 * feature.width for feature in self.features]
        return float(max(radii, default=0))

    @cached_property
    def has_potential(self) -> bool:
        return self.model.derived is not None and self.model.derived.potential != 0

    @property
    def is_complex(self) -> bool:
        """Whether any field is. Its runs then record a charge, which is 0 without a coupling."""
        return bool(self.model.complex_fields)

    @cached_property
    def is_screened(self) -> bool:
        """Whether there is an electric field whose coefficient f depends on the fields."""
        derived = self.model.derived
        return bool(self.model.charge and derived and any(derived.maxwell_by_field))

    @cached_property
    def screening(self) -> float:
        """1/f in the vacuum, where the electric field of a charge Q is this times Q/r²."""
        return float(self.terms(1.0, [0.0] * len(self.fields)).screening)

    @property
    def may_repel(self) -> bool:
        """Whether it can turn ingoing rays outward, so that μ passes 1 with no horizon."""
        return self.has_potential or bool(self.model.charge)

    @cached_property
    def without_charge(self) -> "Matter":
        if not self.model.charge:
            return self
        return replace(self, model=replace(self.model, charge=0.0))

    @cached_property
    def is_free(self) -> bool:
        """Whether these are massless scalar fields that feel only gravity and their charges."""
        return not (self.has_potential or self.is_radial or self.is_coupled or self.is_screened)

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
        fields = self.model.fields
        return [quantity] if len(fields) == 1 else [f"{quantity}_{name}" for name in fields]

    def named(self, quantity: str, rows: Array) -> Arrays:
        """From what is linear in the evolved fields, as [field, ...], to the fields as typed."""
        values = self.model.joined(self.model.typed(rows))
        return dict(zip(self.names(quantity), values, strict=True))

    def named_charge(self, charge: Array) -> Arrays:
        """Real fields have none to record."""
        return {"charge": charge} if self.is_complex else {}

    @cached_property
    def typed_powers(self) -> Array:
        """The centre power of each typed part: the lowest of those that it is made of."""
        is_used = self.model.typed(np.eye(len(self.fields))) != 0
        return np.asarray(np.where(is_used, self.centre_powers, np.inf).min(axis=1).astype(int))

    def named_at_centre(self, quantity: str, rows: Array, order: int) -> Arrays:
        """Likewise for each field's derivative of this order there, or its first that is not 0."""
        basis, powers = self.model.typed(np.eye(len(self.fields))), np.array(self.centre_powers)
        typed = basis * (powers <= np.maximum(self.typed_powers, order)[:, None]) @ rows
        if not order:  # the row of a field that is held at its vacuum lacks that value
            held = (self.vacuum + self.at_centre) * (powers > 0)
            typed += (basis @ held * (self.typed_powers == 0))[:, None]
        return dict(zip(self.names(quantity), self.model.joined(typed), strict=True))

    def apart(self, values: Array) -> Array:
        """As [field, ...]. Elsewhere a lone field goes without that axis."""
        return values[None] if len(self.fields) == 1 else values

    def together(self, values: Array) -> Array:
        """The inverse of `apart`."""
        return np.asarray(values[0]) if len(self.fields) == 1 else values

    def as_stored(self, values: Array) -> Values:
        """The fields as they were typed, in one array, which is complex if any of them is."""
        fields = self.model.joined(self.model.typed(self.apart(values)))
        return fields[0] if len(fields) == 1 else np.array(fields)

    def from_stored(self, values: Values) -> Array:
        """The inverse of `as_stored`."""
        fields = [values] if len(self.model.fields) == 1 else values
        return self.together(self.model.evolved(self.model.split(fields)))

    def terms(
        self, R: Quantity, psi: Iterable[Quantity], tau: Quantity = 1.0, falloff: Quantity = 1.0
    ) -> Terms:
        return Terms(
            self.model, self.vacuum, self.reach, self.sharpness, R, list(psi), tau, falloff
        )

    def kinetic(self, r: Array, departures: Array) -> Array:
        """K̂ as [point, A, B]."""
        with np.errstate(all="ignore"):
            return stacked(self.terms(r, departures).kinetic, r).transpose(2, 0, 1)

    def force(self, r: Array, departures: Array, charge: Array | None = None) -> Array:
        """r² K⁻¹ U_Φ/2 as [field, point], with the pull of any charge within those radii."""
        with np.errstate(all="ignore"):
            terms = self.terms(r, departures)
            force = stacked([terms.force()], r)[0]
            if charge is not None:
                force = force + (charge / r) ** 2 * stacked([terms.screening_force()], r)[0]
        return np.asarray(force)

    def mass_matrix(self, r: Array, others: Array | float = 0.0) -> Array:
        """r² K⁻¹ U_ΦΦ as [point, A, B], with the fields held at `others`."""
        count = len(self.fields)
        held = np.zeros((count, len(r))) + np.reshape(others, (-1, 1))
        at_rest = self.force(r, held)
        columns = [self.force(r, held + _TINY * unit[:, None]) - at_rest for unit in np.eye(count)]
        masses = 2 / _TINY * np.array(columns).transpose(2, 1, 0)
        is_nonlinear = np.abs(masses) < 1e20 * _TINY * r[:, None, None] ** 2
        return np.where(is_nonlinear, 0, masses)

    def is_nearly_linear(self, r: Array, departures: Array) -> bool:
        """Whether waves of this height, as [field, point], pass these radii as the weakest do."""
        linear = self.force(r, _TINY * departures) / _TINY
        excess = self.height(r, self.force(r, departures) - linear)
        allowed = self.height(r, departures) + self.height(r, linear)
        K, at_rest = self.kinetic(r, departures), self.kinetic(r, 0 * departures)
        weights = np.sqrt(np.diagonal(at_rest, axis1=1, axis2=2))
        bending = np.abs(K - at_rest) / (weights[:, None] * weights[..., None])
        return bool((excess <= _NEARLY_LINEAR * allowed).all() and bending.max() <= _NEARLY_LINEAR)

    def weights_at(self, r: Array) -> Array:
        """√K in the vacuum, as [field, point]."""
        return np.asarray(self.weights[:, None] / r ** np.array(self.model.gauge)[:, None])

    def height(self, r: Array, departures: Array) -> Array:
        """That of a default scalar which gravitates as these departures do, at each point."""
        return np.asarray(np.hypot.reduce(self.weights_at(r) * departures, initial=0.0))

    def locator(self, r: Quantity) -> Quantity:
        """It rises by 1 across each feature, so a mesh that resolves it resolves them.

        Its tails fall only as a power, so no mesh is too coarse to notice it.
        """
        steps = ((r - radius) * (1 / width) for radius, width in self.features)
        return sum((0.5 + 0.5 * x / np.sqrt(1 + x * x) for x in steps), 0.0)


@cache
def free_scalar(
    dimension: float, is_complex: bool = False, time_limit: float = inf, charge: float = 0.0
) -> Matter:
    """The default matter."""
    model = scalar_model(dimension - 2, is_complex, charge)
    return Matter(model, (0.0,) * len(model.parts), (0,) * len(model.parts), time_limit=time_limit)


def stacked(matrix: list[list[Quantity]], like: Array) -> Array:
    """As one array, whose last axes are like these."""
    return np.array([[np.broadcast_to(entry, like.shape) for entry in row] for row in matrix])
