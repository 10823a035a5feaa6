"""The unknowns of a star: its variables, their harmonics in time, and how they lie on a mesh."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Literal

import numpy as np
from scipy import sparse

from affnull_mpi._core.records import Array, Values
from affnull_mpi._seams.implicit import Sparse
from affnull_mpi._shared.numerics.mesh import NODES

from .mesh import Anchor, Mesh

Kind = Literal["static", "boson", "oscillating"]

# The lapse and the frequency are held as their departures from 1 and from ω.
ANCHORS: dict[str, Anchor] = {
    "field": "infinity",
    "momentum": "none",
    "mass": "centre",
    "lapse": "infinity",
    "number": "centre",
    "frequency": "infinity",
}
MOVING = "field", "momentum"  # the others obey constraints


class Series:
    """A Fourier series in θ = ωt: a constant if it has one, then a cosine and a sine of each."""

    def __init__(self, harmonics: range, phases: Array) -> None:
        self.harmonics = np.array([k for k in harmonics for _ in range(2 if k else 1)])
        is_sine = np.append(False, np.diff(self.harmonics) == 0)
        self._lags = np.pi / 2 * is_sine
        self.to_samples = self.at(phases)
        self.from_samples = np.linalg.pinv(self.to_samples)
        self.derivative = np.zeros((len(self.harmonics),) * 2)  # ∂/∂θ
        for sine in np.flatnonzero(is_sine):
            self.derivative[sine - 1, sine] = self.harmonics[sine]
            self.derivative[sine, sine - 1] = -self.harmonics[sine]

    def __len__(self) -> int:
        return len(self.harmonics)

    def as_waves(self, coefficients: Array) -> Values:
        """From [coefficient, ...] to the c[k, ...] of the real part of Σ c_k exp(ikθ)."""
        waves = np.zeros((1 + self.harmonics[-1], *coefficients.shape[1:]), complex)
        for k, lag, coefficient in zip(self.harmonics, self._lags, coefficients, strict=True):
            waves[k] += -1j * coefficient if lag else coefficient
        return waves

    def at(self, phases: Array) -> Array:
        """The matrix from its coefficients to its values at these θ."""
        return np.asarray(np.cos(phases[..., None] * self.harmonics - self._lags))


@dataclass(frozen=True)
class Layout:
    """A component is one coefficient of one real part of one variable."""

    kind: Kind
    parts: int  # of the fields
    highest: int = 0  # harmonic
    is_odd: bool = False  # the fields change sign after half a period, so the metric repeats

    @cached_property
    def series(self) -> dict[str, Series]:
        """Of each variable that it has."""
        names = list(ANCHORS) if self.kind == "boson" else list(ANCHORS)[:4]
        if not self.highest:
            return dict.fromkeys(names, Series(range(1), np.zeros(1)))
        # Twice the samples that the harmonics need keep products from aliasing.
        step, top = 2 if self.is_odd else 1, self.highest + 1
        phases = np.linspace(0, 2 * np.pi / step, 4 * (top + 1) // step, endpoint=False)
        fields = Series(range(step - 1, top, step), phases)
        metric = Series(range(0, top + 1, step), phases)
        return {name: fields if name in MOVING else metric for name in names}

    @cached_property
    def places(self) -> dict[str, Values]:
        """The components of each variable, as [part, coefficient]."""
        places, start = {}, 0
        for name, series in self.series.items():
            parts = self.parts if name in MOVING else 1
            places[name] = start + np.arange(parts * len(series)).reshape(parts, -1)
            start += places[name].size
        return places

    @property
    def size(self) -> int:
        return sum(places.size for places in self.places.values())

    def mask(self, *names: str) -> Array:
        """1 for the components of these variables."""
        mask = np.zeros(self.size)
        for name in self.places.keys() & names:
            mask[self.places[name]] = 1
        return mask

    def taken_from(self, other: "Layout", values: Array) -> Array:
        """From values[component, ...] with more or fewer harmonics."""
        found = np.zeros((self.size, *values.shape[1:]))
        for name, places in self.places.items():
            shared = min(places.shape[1], other.places[name].shape[1])
            found[places[:, :shared]] = values[other.places[name][:, :shared]]
        return found


class Operators:
    """Sparse matrices on vectors that are [point, component].

    The momentum's equation is the weak one: it is integrated against each of the field's
    polynomials, by parts. Regularity at the centre then needs no condition.
    """

    def __init__(self, layout: Layout, mesh: Mesh, n: float) -> None:
        self.layout, self.mesh = layout, mesh
        self.volume = mesh.weights * mesh.stretch * mesh.radius**n
        self.values, self.slopes = self._each(mesh.values), self._each(mesh.slopes)
        self._to_nodes, self._from_nodes = self._each(mesh.to_nodes), self._each(mesh.from_nodes)
        weak, volume = layout.mask("momentum"), sparse.diags_array(self.volume)
        self.from_sources = _on(mesh.values("infinity").T @ volume, weak)
        self.from_sources += _on(sparse.eye_array(len(volume.diagonal())), 1 - weak)
        self.from_fluxes = -_on(mesh.slopes("infinity").T @ volume, weak)

    def at_nodes(self, vector: Values) -> Values:
        """From [..., entry] to [..., component, domain, node]."""
        rows = vector.reshape(-1, vector.shape[-1]) @ self._to_nodes.T
        values = rows.reshape(*vector.shape[:-1], self.mesh.domains, NODES, self.layout.size)
        return np.moveaxis(values, -1, -3)

    def from_nodes(self, values: Values) -> Values:
        rows = np.moveaxis(values, -3, -1).reshape(-1, self._from_nodes.shape[1])
        return np.reshape(rows @ self._from_nodes.T, (*values.shape[:-3], -1))

    def _each(self, matrix_for: Callable[[Anchor], Sparse]) -> Sparse:
        anchors = dict.fromkeys(ANCHORS[name] for name in self.layout.series)
        names = {one: [name for name in ANCHORS if ANCHORS[name] == one] for one in anchors}
        return sum(_on(matrix_for(one), self.layout.mask(*names[one])) for one in anchors)


@lru_cache(maxsize=4)
def operators(layout: Layout, edges: tuple[float, ...], n: float) -> Operators:
    return Operators(layout, Mesh(np.array(edges)), n)


def _on(matrix: Sparse, mask: Array) -> Sparse:
    """A matrix over the points, for each of the chosen components."""
    found = sparse.kron(matrix, sparse.csr_array(np.diag(mask)), format="csr")
    found.eliminate_zeros()
    return found
