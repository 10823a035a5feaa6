"""Steps along a branch in which the parameter is an unknown too, so that they can round a fold."""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.polynomial import Chebyshev
from numpy.polynomial.chebyshev import chebpts1, chebpts2
from scipy.sparse import block_array

from affnull_mpi._core.errors import InputError
from affnull_mpi._core.records import Array, Arrays
from affnull_mpi._seams.flow import Flow
from affnull_mpi._seams.implicit import Implicit, Sparse
from affnull_mpi._seams.orbits import Arc, Lost, NoSolution, Orbit

from . import sparse, steady

_NUDGE = 1e-7  # of the parameter over its size, for a derivative
_ROUGH, _FINE = 1e-8, 1e-11  # errors at which Newton's method stops
_SAMPLES = 7  # of the branch around a turning point, through which a polynomial is laid
_NEAR_SAMPLES, _NEARBY = 4, 0.02  # a second look takes so many, within this share of the first's
_FURTHEST = 10  # strides: a solution that is further from its guess may be another


def stepped(flow: Flow, arc: Arc, guess: Orbit) -> Arrays:
    """The solution in the plane through the guess that is at right angles to the step."""
    (before, last), value = arc.points[-1], flow.followable()[arc.name]
    branch = _Branch(flow, arc, last)
    start, aim = branch.place(before, last), branch.place(value, guess)
    direction = aim - start
    if arc.holds_value:
        direction[:-1] = 0
    found = branch.solved(aim, direction, _ROUGH)
    miss = branch.length(found - aim)
    if not miss < _FURTHEST * flow.stride:
        raise NoSolution("Newton's method left for another solution")
    value = value if arc.holds_value else float(found[-1])
    facts = {"value": value, "miss": miss, "length": branch.length(found - start)}
    return branch.orbit(found).arrays() | {name: np.array(one) for name, one in facts.items()}


def turn(flow: Flow, arc: Arc) -> Arrays:
    """Where the parameter, or a constant, is extreme among three points on one mesh.

    `share` is how far along their chord that is, and `other/` has the same from a first look.
    """
    branch = _Branch(flow, arc, arc.points[1][1])
    places = np.array([branch.place(*point) for point in arc.points])
    chord = places[2] - places[0]
    shares = (places - places[0]) @ (chord / branch.sizes**2) / ((chord / branch.sizes) ** 2).sum()
    parabola = np.polynomial.polynomial.polyfit(shares, places, 2)

    def solved_at(share: float) -> Array:
        return branch.solved(share ** np.arange(3) @ parabola, chord, _FINE)

    def extreme(shares: Array) -> float:
        found = [solved_at(share) for share in shares]
        heights = [place[-1] for place in found]
        if arc.extreme:
            heights = [flow.constants(branch.orbit(place))[arc.extreme] for place in found]
        return _extreme(shares, heights)

    rough = extreme((1 + chebpts2(_SAMPLES)) / 2)
    best = extreme(rough + _NEARBY * chebpts1(_NEAR_SAMPLES))
    arrays: Arrays = {}
    for prefix, share in ("", best), ("other/", rough):
        place = solved_at(share)
        facts = branch.orbit(place).arrays() | {"value": place[-1], "share": share}
        arrays |= {prefix + name: np.asarray(one) for name, one in facts.items()}
    return arrays


def _extreme(shares: Array, heights: list[float]) -> float:
    roots = Chebyshev.fit(shares, heights, len(shares) - 1).deriv().roots().astype(complex)
    inside = [one.real for one in roots if not one.imag and shares[0] < one.real < shares[-1]]
    if len(inside) != 1:
        raise NoSolution("the branch has no single turning point there")
    return float(inside[0])


class _Branch:
    """On one mesh. A place is a vector of the unknowns, with the parameter at its end."""

    def __init__(self, flow: Flow, arc: Arc, like: Orbit) -> None:
        self._flow_at, self._like = partial(flow.changed, arc.name), like
        self._equations = self.at(arc.points[-1][0])
        unknowns = steady.unknowns(self._equations, like)
        # All the values together count as much as each of the numbers does.
        entries = len(unknowns) - len(like.numbers)
        self.sizes = np.append(self._equations.sizes(unknowns), arc.size)
        self.sizes[:entries] *= np.sqrt(entries) / 2

    def at(self, value: float) -> Implicit:
        equations = self._flow_at(value).on(self._like.mesh)
        assert isinstance(equations, Implicit)
        return equations

    def place(self, value: float, orbit: Orbit) -> Array:
        return np.append(steady.unknowns(self._equations, orbit), value)

    def length(self, change: Array) -> float:
        return float(np.linalg.norm(change / self.sizes))

    def solved(self, through: Array, direction: Array, tolerance: float) -> Array:
        plane = _Plane(self.at, through, direction / self.sizes**2, self.sizes[-1])
        return sparse.solved(plane, through, tolerance)

    def orbit(self, place: Array) -> Orbit:
        equations = self.at(float(place[-1]))
        orbit = equations.steady(steady.orbit_of(equations, self._like, place[:-1]), np.empty(0))
        equations.check(orbit)
        return orbit


class _Plane:
    """The equations at any value of the parameter, and the condition of lying in one plane."""

    def __init__(
        self, at: Callable[[float], Implicit], through: Array, normal: Array, size: float
    ) -> None:
        self._at, self._through, self._normal, self._size = at, through, normal, size

    def rate(self, place: Array) -> Array:
        offset = self._normal @ (place - self._through)
        return np.append(self._equations(place[-1]).rate(place[:-1]), offset)

    def jacobian(self, place: Array) -> Sparse:
        vector, value, nudge = place[:-1], place[-1], _NUDGE * self._size
        here = self._equations(value)
        slope = (self._equations(value + nudge).rate(vector) - here.rate(vector)) / nudge
        row = self._normal[None]
        return block_array([[here.jacobian(vector), slope[:, None]], [row[:, :-1], row[:, -1:]]])

    def sizes(self, place: Array) -> Array:
        return np.append(self._equations(place[-1]).sizes(place[:-1]), self._size)

    def _equations(self, value: float) -> Implicit:
        try:
            return self._at(float(value))
        except InputError as error:  # the parameter is out of range
            raise Lost(str(error)) from None
