"""Move a cone from a fixed grid to the adaptive one, which can follow it to the final mass."""

import numpy as np

from affnull_mpi._core.records import Array
from affnull_mpi._shared.compiler.memory import PACKED_NODES
from affnull_mpi._shared.numerics import chebyshev
from affnull_mpi._shared.numerics.mesh import interpolate, node_coordinates, widths

from ..grid.basis import make_refiner
from ..grid.geometry import Geometry
from ..grid.state import Scheme
from ..stepping.spacetime import Spacetime

# The adaptive mesh would chase the noise in the last modes. This filter takes out the top fifth of
# them, and leaves the lower half alone to 1e-6.
_FILTER_ORDER = 24
# The mesh need not be much more exact than the cone that it is given, as a fraction of its last
# modes. But the continuation in Bondi time keeps its normalisation only up to the second value.
_NOISE_FRACTION, _LOOSEST_TOLERANCE = 1e-3, 1e-7


def last_modes(phi: Array) -> float:
    """The largest of the last Chebyshev coefficients, in any domain: about the error of Φ."""
    return float(np.abs(phi @ make_refiner(phi.shape[1]).tail.T).max())


def handed_over(fixed: Spacetime, scheme: Scheme) -> Spacetime:
    """The present cone on the adaptive grid, with its clocks and its energy balance."""
    cone = fixed.geometry()
    tolerance = min(_NOISE_FRACTION * last_modes(cone.phi), _LOOSEST_TOLERANCE)
    tolerance = max(tolerance, scheme.tolerance)
    # The cone is not smooth: its slope jumps where two domains met.
    scheme = scheme._replace(adaptive=True, tolerance=tolerance, smooth=False)
    spacetime = Spacetime(fixed.system, scheme, *_refined(cone, tolerance), cone.scalars)
    spacetime.solve()
    return spacetime


def _refined(cone: Geometry, tolerance: float) -> tuple[Array, Array, Array]:
    """The edges of a mesh that resolves the filtered cone, and Φ on it."""
    source = cone.p_edges, cone.q_edges, _filtered(cone.phi)
    p, tail = np.array([0, 0.5, 1]), make_refiner(PACKED_NODES).tail
    while True:
        phi = interpolate(*source, *node_coordinates(p, 1 - p, PACKED_NODES))
        rough = np.flatnonzero(np.abs(phi @ tail.T).max(axis=1) > tolerance)
        if not rough.size:
            phi[1:, 0] = phi[:-1, -1]
            return p, 1 - p, phi
        p = np.insert(p, rough + 1, p[rough] + widths(p, 1 - p)[rough] / 2)


def _filtered(phi: Array) -> Array:
    """Each domain keeps its end values, so Φ stays continuous and vanishes at infinity."""
    modes = phi.shape[1]
    t, to_coefficients = chebyshev.nodes(modes), chebyshev.to_coefficients(modes)
    kept = np.finfo(float).eps ** np.linspace(0, 1, modes) ** _FILTER_ORDER
    noise = np.linalg.solve(to_coefficients, (to_coefficients @ phi.T) * (1 - kept[:, None])).T
    return np.asarray(phi - noise + noise[:, [0, -1]] @ [1 - t, t])
