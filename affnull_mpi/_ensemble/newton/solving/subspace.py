"""The eigenvalues of a linear map that is known only by its products with vectors."""

from collections.abc import Callable

import numpy as np

from affnull_mpi._core.records import Array, Values
from affnull_mpi._seams.flow import Product

MOST_MODES = 16  # that a spectrum keeps


def nearest(rates: Values, among: Values) -> Values:
    return np.asarray(among[np.abs(rates[:, None] - among).argmin(axis=1)])


class Subspace:
    """Orthonormal rows, and their images under the map. Any gauge rows are divided out.

    `rates_of` takes eigenvalues and their vectors to rates, or to NaN for those to leave out.
    So is one whose relative residual is above `converged`.
    """

    def __init__(
        self,
        product: Product,
        rates_of: Callable[[Values, Values], Values],
        gauge: Array,
        converged: float | None = None,
    ) -> None:
        self._product, self._rates_of, self._converged = product, rates_of, converged
        self._known = len(gauge)
        self._basis, self._images = gauge, np.reshape([*map(product, gauge)], gauge.shape)

    def arnoldi(
        self, row: Array, looks: range, how_many: Callable[[Values], int], settled: float
    ) -> float:
        """Until the first rates are as at the look before. Returns 0, or else their last change.

        From a smooth first row it finds the smooth modes long before those of the mesh.
        """
        earlier, change = np.array([np.inf]), np.inf
        for count in range(1, min(looks.stop, len(row) - self._known)):
            self._add(row)
            row = self._images[-1]
            if count in looks and len(rates := self.modes()[0]):
                wanted = rates[: how_many(rates)]
                change = float(np.abs(wanted - nearest(wanted, earlier)).max())
                if change < settled:
                    return 0.0
                earlier = rates
        return change

    def fill(self) -> None:
        """The whole space."""
        for row in self._rest():
            self._add(row)

    def fill_at_once(self) -> None:
        """The same, for a product that takes a matrix."""
        rows = self._rest()
        self._basis = np.vstack([self._basis, rows])
        self._images = np.vstack([self._images, self._product(rows.T).T])
        self._converged = None

    def sharpen(self, count: int, product: Product) -> None:
        """Take the images of the first modes again, along those modes themselves.

        A smooth mode is a sum of rough rows, whose images cancel, and so magnify their errors.
        """
        if not count:
            return
        k = self._known
        vectors = self.modes()[1][:count] @ self._basis[k:].T
        spanning = [*vectors.real, *vectors.imag[vectors.imag.any(axis=1)]]
        turn = np.linalg.qr(np.transpose(spanning), mode="complete").Q.T
        self._basis[k:], self._images[k:] = turn @ self._basis[k:], turn @ self._images[k:]
        for row in range(k, k + len(spanning)):
            self._images[row] = product(self._basis[row])

    def modes(self) -> tuple[Values, Values]:
        """Rates and vectors, fastest first, with one of each conjugate pair."""
        return self._eigen(slice(self._known, None))

    def gauge(self) -> Values:
        return self._eigen(slice(self._known))[0]

    def _add(self, row: Array) -> None:
        for _ in range(2):  # once leaves rounding, which the next product would magnify
            row = row - (self._basis @ row) @ self._basis
        self._basis = np.vstack([self._basis, row / np.linalg.norm(row)])
        self._images = np.vstack([self._images, self._product(self._basis[-1])])

    def _rest(self) -> Array:
        return np.asarray(np.linalg.qr(self._basis.T, mode="complete").Q.T[self._known :])

    def _eigen(self, rows: slice) -> tuple[Values, Values]:
        basis, images = self._basis[rows], self._images[rows]
        values, vectors = np.linalg.eig(basis @ images.T)
        upper = np.flatnonzero(values.imag >= 0)
        values, vectors = values[upper].astype(complex), vectors.T[upper]
        modes = vectors @ basis
        rates = self._rates_of(values, modes)
        if self._converged is not None:
            outside = images - images @ self._basis.T @ self._basis
            residuals = np.linalg.norm(vectors @ outside, axis=1)
            rates = np.where(residuals < self._converged * np.abs(values), rates, np.nan)
        order = [i for i in np.lexsort((rates.imag, -rates.real)) if not np.isnan(rates[i])]
        return rates[order], modes[order]
