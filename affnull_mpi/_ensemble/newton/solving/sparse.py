"""Newton's steps and the modes of implicit equations, from the factors of sparse matrices."""

from contextlib import suppress
from functools import partial
from typing import Protocol

import numpy as np
from scipy.sparse import diags_array
from scipy.sparse.linalg import splu

from affnull_mpi._core.records import Array, Values
from affnull_mpi._seams.flow import Product
from affnull_mpi._seams.implicit import Implicit, Sparse
from affnull_mpi._seams.orbits import Lost, Orbit, Spectrum

from .newton import SMALL, newton
from .subspace import MOST_MODES, Subspace

_STILL_GOOD = 0.03  # factors that shrank the error by this much are used again
_WHOLE = 800  # up to this size, all eigenvalues cost less than a second
_LOOKS, _SETTLED = range(30, 151, 15), 1e-7  # of Arnoldi's method; the change is over the pace
_CONVERGED = 1e-5  # the relative residual of a mode that it has found


class System(Protocol):
    """What Newton's method needs of `Implicit` equations."""

    def rate(self, vector: Array, /) -> Array: ...

    def jacobian(self, vector: Array, /) -> Sparse: ...

    def sizes(self, vector: Array, /) -> Array: ...


def inverse(matrix: Sparse) -> Product:
    """Rows are scaled first, since those far from a centre can be 1e15 times the others."""
    largest = abs(matrix).max(axis=1).toarray().ravel()
    if not (np.isfinite(largest).all() and largest.all()):
        raise Lost
    try:
        factors = splu((diags_array(1 / largest) @ matrix).tocsc(), permc_spec="NATURAL")
    except RuntimeError:  # it is singular
        raise Lost from None
    return lambda columns: factors.solve((columns.T / largest).T)


def solved(equations: System, unknowns: Array, tolerance: float) -> Array:
    return newton(partial(_Trial, _Factors(equations, unknowns)), unknowns, tolerance).vector


class _Factors:
    """Of the Jacobian at one trial. The next trials are judged by them too."""

    def __init__(self, equations: System, vector: Array) -> None:
        self.equations, self.sizes = equations, equations.sizes(vector)
        self.last_size = np.inf  # of the trial that took the last step
        self.renew(vector)

    def renew(self, vector: Array) -> None:
        self.solve = inverse(self.equations.jacobian(vector))


class _Trial:
    """Its size is the length of the step that it calls for, whatever the scale of each equation."""

    def __init__(self, factors: _Factors, vector: Array) -> None:
        self.vector, self._factors, self._rate = vector, factors, factors.equations.rate(vector)
        self._measure()

    def correction(self, share: float) -> Array:
        if self.size > _STILL_GOOD * self._factors.last_size or not self._would_gain():
            self._factors.renew(self.vector)
            self._measure()
        self._factors.last_size = self.size
        return self._step

    def _would_gain(self) -> bool:
        """Old factors can point the wrong way, though they served for the step before."""
        if self._factors.last_size == np.inf or self.size < SMALL:
            return True
        with suppress(Lost):
            return _Trial(self._factors, self.vector + self._step).size < self.size
        return False

    def _measure(self) -> None:
        self._step = -self._factors.solve(self._rate)
        self.size = float(np.sqrt(np.mean((self._step / self._factors.sizes) ** 2)))
        if not np.isfinite(self.size):
            raise Lost


def spectrum(equations: Implicit, orbit: Orbit, unknowns: Array) -> Spectrum:
    """J q = λ M q, from the eigenvalues 1/(s − λ) of (s M − J)⁻¹ M, where s is the pace.

    That solves the constraints, and keeps the digits of the slow modes beside the mesh's fast ones.
    """
    inertia, pace = equations.inertia(), equations.pace(orbit)
    entries = inertia.shape[0]
    moving = np.flatnonzero(abs(inertia).sum(axis=0))
    solve = inverse(pace * inertia - equations.jacobian(unknowns)[:entries, :entries])
    pushing = inertia.tocsc()[:, moving]

    def product(change: Array) -> Array:
        return solve(pushing @ change)[moving]

    def whole(modes: Values) -> Values:
        vectors = np.zeros((len(modes), entries), complex)
        vectors[:, moving] = modes
        return vectors

    def rates_of(values: Values, modes: Values) -> Values:
        return equations.physical(orbit, pace - 1 / values, whole(modes)) / orbit.clock

    symmetries = equations.gauge_directions(unknowns)[:, moving]
    neutral = np.vstack([symmetries, equations.conserved(unknowns)[:, moving]])
    space = Subspace(product, rates_of, np.linalg.qr(neutral.T).Q.T, _CONVERGED)
    unit, unsettled = pace / orbit.clock, 0.0
    if len(moving) <= _WHOLE:
        space.fill_at_once()
    else:
        smooth = product(product(unknowns[moving] * np.linspace(0, 1, len(moving))))
        unsettled = space.arnoldi(smooth, _LOOKS, _growing_or_first, _SETTLED * unit)
    rates, modes = space.modes()
    gauge = [(pace - row @ row / (row @ product(row))) / orbit.clock for row in symmetries]
    return Spectrum(
        orbit.mesh,
        rates[:MOST_MODES],
        equations.shapes(whole(modes[:MOST_MODES])),
        np.array(gauge, complex),
        expected=np.empty(0),
        unsettled=unsettled,
        unit=unit,
        unseen=equations.unseen(rates, whole(modes)),
    )


def _growing_or_first(rates: Values) -> int:
    return max(1, int((rates.real > 0).sum()))
