"""A ready-made flow, for a steady solution whose fields are polynomials on 0 ≤ x ≤ 1."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from typing import ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from affnull_mpi._core.records import Array, Arrays, Values
from affnull_mpi._seams import profiles
from affnull_mpi._seams.flow import Equations, Flow, Solver
from affnull_mpi._seams.orbits import Orbit
from affnull_mpi._shared.numerics import chebyshev

_TAIL = 3  # the last Chebyshev coefficients, which show how well a function is resolved
_ROUGH_MODE = 1e-3  # a mode whose tail is a larger share of its height belongs to the mesh
_FEWEST_CELLS = 8
_MOST_GROWTH = 1.5  # of the count of nodes, from one mesh to the next
_ROUNDING = 1e-13  # no tail is asked to be smaller

_derivative = cache(chebyshev.derivative)


def slope(fields: Array) -> Array:
    """∂/∂x of fields[..., node]."""
    return fields @ _derivative(fields.shape[-1]).T


@dataclass(frozen=True, eq=False)
class Collocation(Flow):
    """∂fields/∂τ = rate(x, fields, *numbers), where the fields are [field, node], by `names`.

    The nodes x are Chebyshev's. The numbers are any further unknowns, such as the place of an edge.
    Each has one of the `conditions`, and the modes leave them as they are.
    """

    parameters: Mapping[str, float] = field(default_factory=dict)  # any of them can be followed

    gauge_rates: ClassVar[Sequence[float]] = ()  # of the modes in `gauge_names`
    first_cells: ClassVar[int] = 20
    most_cells = 128
    cell_name = "intervals"

    @abstractmethod
    def guess(self, x: Array) -> tuple[Array, Sequence[float]]:
        """The fields and the numbers."""

    @abstractmethod
    def rate(self, x: Array, fields: Array, *numbers: float) -> Array: ...

    def conditions(self, x: Array, fields: Array, *numbers: float) -> Sequence[float]:
        """What must vanish."""
        return ()

    def profiles(self, x: Array, fields: Array, *numbers: float) -> Arrays:
        """What the user can sample. Each must be as smooth in x as the fields are."""
        return dict(zip(self.names, fields, strict=True))

    def seed(self, solve: Solver) -> Arrays:
        x = np.array(chebyshev.nodes(self.first_cells + 1))
        fields, numbers = self.guess(x)
        values = np.reshape(fields, (1, len(self.names), len(x)))
        return solve(Orbit(x, values, numbers=np.array(numbers, float))).arrays()

    def on(self, mesh: Array, shortening: float = 1.0) -> Equations:
        return _Collocated(self, mesh, shortening)

    def finer(self, orbit: Orbit, tolerance: float, least: int = 0) -> Array:
        """Coefficients fall geometrically, so the count of nodes goes as the digits wanted."""
        tail = max(float(_tail(orbit.values).max()) / orbit.height, _ROUNDING)
        growth = np.log(max(tolerance, _ROUNDING)) / np.log(min(tail, 0.1))
        cells = min(round(orbit.cells * np.clip(growth, 1, _MOST_GROWTH)), self.most_cells)
        return np.array(chebyshev.nodes(1 + max(cells, least, _FEWEST_CELLS)))

    def moved(self, orbit: Orbit, mesh: Array) -> Orbit:
        values = orbit.values @ chebyshev.interpolation(len(orbit.mesh), mesh).T
        return replace(orbit, mesh=mesh, values=values)

    def picture(self, orbit: Orbit) -> Arrays:
        found = self.profiles(orbit.mesh, orbit.values[0], *orbit.numbers)
        return profiles.picture(found)

    def followable(self) -> Mapping[str, float]:
        return self.parameters

    def changed(self, name: str, value: float) -> Self:
        return replace(self, parameters={**self.parameters, name: value})


class _Collocated(Equations):
    def __init__(self, flow: Collocation, x: Array, shortening: float) -> None:
        self._flow, self._x, self.shortening = flow, x, shortening
        self._shape = len(flow.names), len(x)

    def rate(self, vector: Array) -> Array:
        entries = np.prod(self._shape)
        fields, numbers = self.values(vector[:entries]), vector[entries:].tolist()
        conditions = np.array(self._flow.conditions(self._x, fields, *numbers), float)
        return np.append(self._flow.rate(self._x, fields, *numbers), conditions)

    def vector(self, values: Values) -> Values:
        return values.reshape(*values.shape[:-2], np.prod(self._shape))

    def values(self, vector: Values) -> Values:
        return vector.reshape(*vector.shape[:-1], *self._shape)

    def gauge_rates(self, orbit: Orbit) -> Sequence[float]:
        return self._flow.gauge_rates

    def are_resolved(self, modes: Values) -> NDArray[np.bool_]:
        tails = _tail(self.values(modes)).max(axis=-1)
        return np.asarray(tails < _ROUGH_MODE * np.abs(modes).max(axis=-1))


def _tail(values: Values) -> Array:
    last = chebyshev.to_coefficients(values.shape[-1])[-_TAIL:]
    return np.asarray(np.abs(values @ last.T).max(axis=-1))
