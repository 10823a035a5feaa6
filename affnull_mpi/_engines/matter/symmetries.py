"""The continuous symmetries that a model has on small scales: Killing vectors of K that keep U.

A Killing vector ξ is fixed by its value and its gradient at one point, since along any curve

    ∂_B ∂_C ξ^A = Γ^D_BC ∂_D ξ^A − Γ^A_DC ∂_B ξ^D − Γ^A_BD ∂_C ξ^D − ξ^D ∂_D Γ^A_BC

So no model needs to declare its symmetries, and they need not be linear in the fields.
"""

from collections.abc import Callable
from functools import cached_property, partial

import numpy as np
from scipy.integrate import solve_ivp

from affnull_mpi._core.records import Array

from .matter import Matter

# Central differences of order 6: the offsets, and the weights.
_OFFSETS = 0.005 * np.array([-3, -2, -1, 1, 2, 3])
_WEIGHTS = np.array([-1, 9, -45, 45, -9, 1]) / (60 * 0.005)
_TOLERANCE = 1e-12
_BROKEN = 1e-8  # a larger misfit of Killing's equation is no rounding
_SPREAD, _TRIAL_POINTS = 0.3, 8
_MOST_STEPS, _LONGEST_STEP = 30, 0.5  # towards a fixed point, as K measures them


class Symmetries:
    """At one small radius. Each field is scaled to gravitate as a scalar field does there.

    Points are [point, field]. A generator is [A, 1 + B]: ξ^A in the vacuum, and then ∂_B ξ^A.
    """

    def __init__(self, matter: Matter, radius: float) -> None:
        self._matter, self._radius, self._count = matter, radius, len(matter.fields)
        self._unit = matter.weights_at(np.array([radius]))[:, 0]

    @cached_property
    def generators(self) -> Array:
        """A basis: what obeys the equations at a few points, by whichever path it is carried."""
        count = self._count
        trials = np.eye(count * (1 + count)).reshape(-1, count, 1 + count)
        points = np.random.default_rng(0).uniform(-_SPREAD, _SPREAD, (_TRIAL_POINTS, count))
        carried = self.at(trials, points)
        misfits = [self._carried(carried[:, 0], points[0], points) - carried]
        xi, gradient = carried[..., 0], carried[..., 1:]
        for radius in self._radius, 2 * self._radius:  # a gauge field's K falls, and a scalar's not
            K, K_slope = self._with_slopes(partial(self._kinetic, radius=radius), points)
            stretch = K @ gradient
            misfits.append(np.einsum("kpd,dpab->kpab", xi, K_slope) + stretch + stretch.mT)
        force = self._matter.force(np.full(len(points), self._radius), (points / self._unit).T)
        K = self._kinetic(points, self._radius)
        misfits.append(np.einsum("kpa,pab,pb->kp", xi, K, force.T * self._unit))
        matrix = np.hstack([misfit.reshape(len(trials), -1) for misfit in misfits])
        combinations, sizes, _ = np.linalg.svd(matrix, full_matrices=False)
        return np.tensordot(combinations.T[sizes < _BROKEN], trials, 1)

    def at(self, generators: Array, points: Array) -> Array:
        """Their values and gradients, as [generator, point, A, 1 + B]."""
        return self._carried(generators, np.zeros(self._count), points)

    def turned(self, generator: Array, points: Array, times: Array) -> Array:
        """Where the points have flowed to at these rising times, as [time, point, field]."""

        def rates(_: float, flat: Array) -> Array:
            state = flat.reshape(len(points), self._count, -1)
            xi = state[..., 1]
            change = self._change(state[None, ..., 1:], state[..., 0], xi)[0]
            return np.dstack([xi, change]).ravel()

        first = np.dstack([points, self.at(generator[None], points)[0]])
        path = solve_ivp(
            rates, (0, times[-1]), first.ravel(), "DOP853", times, rtol=1e-10, atol=1e-10
        )
        return np.asarray(path.y.T.reshape(-1, *first.shape)[..., 0])

    def frequency(self, generator: Array, near: Array) -> float:
        """The rate at which it turns about its fixed point; NaN unless it is a simple rotation.

        With the covariant gradient, Newton's step heads for that point from any distance.
        """
        point, state = near[None], self.at(generator[None], near[None])
        for _ in range(_MOST_STEPS):
            xi, K = state[0, 0, :, 0], self._kinetic(point, self._radius)[0]
            gradient = state[0, 0, :, 1:] + self._christoffel(point)[0] @ xi
            rates = np.abs(np.linalg.eigvals(gradient).imag)
            if np.sqrt(xi @ K @ xi) < _BROKEN * rates.max():
                is_simple = np.minimum(rates, rates.max() - rates).max() < _BROKEN * rates.max()
                return float(rates.max()) if is_simple else np.nan
            step = -np.linalg.lstsq(gradient, xi, rcond=_BROKEN)[0]
            step /= max(1.0, np.sqrt(step @ K @ step) / _LONGEST_STEP)
            point, state = point + step, self._carried(state[:, 0], point[0], point + step)
        return np.nan

    def _carried(self, generators: Array, start: Array, points: Array) -> Array:
        """Along straight lines."""
        first, lines = generators[:, None].repeat(len(points), axis=1), points - start

        def rates(t: float, flat: Array) -> Array:
            return self._change(flat.reshape(first.shape), start + t * lines, lines).ravel()

        if not (first.size and self._matter.is_coupled):  # the gradient is then constant
            return first + rates(0, first).reshape(first.shape)
        tolerances = {"rtol": _TOLERANCE, "atol": _TOLERANCE}
        path = solve_ivp(rates, (0, 1), first.ravel(), "DOP853", first_step=0.25, **tolerances)
        return np.asarray(path.y[:, -1].reshape(first.shape) if path.success else np.nan * first)

    def _change(self, state: Array, points: Array, along: Array) -> Array:
        xi, gradient = state[..., 0], state[..., 1:]
        slope = np.einsum("kpab,pb->kpa", gradient, along)
        if not self._matter.is_coupled:
            return np.concatenate([slope[..., None], 0 * gradient], axis=-1)
        christoffel, slopes = self._with_slopes(self._christoffel, points)
        connection = np.einsum("pabc,pb->pac", christoffel, along)
        bending = np.einsum("dpabc,pb->dpac", slopes, along)
        curvature = gradient @ connection - connection @ gradient
        curvature -= np.einsum("padc,kpd->kpac", christoffel, slope)
        curvature -= np.einsum("dpac,kpd->kpac", bending, xi)
        return np.concatenate([slope[..., None], curvature], axis=-1)

    def _with_slopes(
        self, function: Callable[[Array], Array], points: Array
    ) -> tuple[Array, Array]:
        """A function of the points, and its ∂_D with D first."""
        beside = points + _OFFSETS[:, None, None, None] * np.eye(self._count)[:, None]
        values = function(np.vstack([points, beside.reshape(-1, self._count)]))
        around = values[len(points) :].reshape(*beside.shape[:-1], *values.shape[1:])
        return values[: len(points)], np.tensordot(_WEIGHTS, around, 1)

    def _kinetic(self, points: Array, radius: float) -> Array:
        r = np.full(len(points), radius)
        scale = self._matter.weights_at(r[:1])[:, 0] / (self._unit * self._matter.weights)
        return self._matter.kinetic(r, (points / self._unit).T) * np.outer(scale, scale)

    def _christoffel(self, points: Array) -> Array:
        """As [point, A, B, C]."""
        terms = self._matter.terms(np.float64(self._radius), list((points / self._unit).T))
        symbols = np.zeros((len(points), *3 * [self._count]))
        for b, direction in enumerate(np.diag(1 / self._unit)):
            for c, column in enumerate(terms.coupling(list(direction), 0.0)):
                for a, entry in enumerate(column):
                    symbols[:, a, b, c] = entry * self._unit[a] / self._unit[c]
        return symbols
