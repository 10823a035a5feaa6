"""Put a first cone on the adaptive grid."""

import numpy as np

from affnull_mpi._core.records import Array, Arrays, Values
from affnull_mpi._core.settings import FieldProblem, Resolution
from affnull_mpi._engines.cones import data
from affnull_mpi._engines.matter import Matter, stored_arrays, stored_matter
from affnull_mpi._shared.numerics.mesh import node_coordinates, widths

from ..grid.resolution import first_scheme, for_narrowest
from ..grid.state import Scheme
from ..heavy import edge
from ..heavy.steps import heavy_scheme, scale_for, scheme_for
from ..stepping.spacetime import Spacetime
from ..systems import choice
from ..systems.system import System
from .failures import checkpoint

# H at which the horizon counts as formed. H is a difference of terms of order one, so this keeps
# half of its digits.
HORIZON_REDSHIFT = 1e-8
# A heavy field's first few steps make most of its error, and may lose this share of its mass.
_TRIAL_STEPS, _FIRST_ERROR = 6, 1e-8
_MOST_OPENING = 1000.0  # which adds some 3,000 steps


class Trapped(Exception):
    """The data already hold a trapped sphere."""

    def __init__(self, where: str = "the first cone") -> None:
        super().__init__(f"{where} is trapped")


def from_data(
    system: System, resolution: Resolution, cone: data.FirstCone, scheme: Scheme | None = None
) -> Spacetime:
    scale = scale_for(resolution, cone.size, cone.matter)
    # The march from a slice brings a scheme, and waves that ring already.
    is_abrupt = scheme is None
    scheme = scheme or scheme_for(first_scheme(resolution, cone.smooth), resolution, cone)
    spacetime = opened(system, scheme, *resolved(cone, scale, scheme, system.falloffs), scale)
    if is_abrupt and scheme.comoving:
        _shorten_first_steps(spacetime)
    return spacetime


def _shorten_first_steps(spacetime: Spacetime) -> None:
    """Until a trial of them keeps the energy. A field's own forces may act faster than its mass."""
    allowed = _FIRST_ERROR * abs(spacetime.latest["bondi_mass"])
    while spacetime.scheme.opening < _MOST_OPENING:
        if abs(checkpoint(spacetime)(_TRIAL_STEPS).latest["mass_error"]) <= allowed:
            return
        spacetime.scheme = spacetime.scheme._replace(opening=4 * spacetime.scheme.opening)


def from_stored(problem: FieldProblem, stored: Arrays, nudge: float) -> Spacetime:
    """Start again at u = 0 from a cone that `to_stored` gave, with Φ scaled by 1 + nudge."""
    p, q, phi, scale = (stored[f"cone/{name}"] for name in ("p", "q", "field", "scale"))
    matter, resolution = stored_matter(problem, stored), problem.resolution
    scheme = first_scheme(resolution, bool(stored.get("cone/smooth", True)))
    if edge.is_heavy(matter, resolution):
        matter = edge.as_stored(matter, stored)
        scheme = heavy_scheme(scheme, resolution, matter, float(stored["cone/faint"]))
        scheme = scheme._replace(opening=float(stored.get("cone/opening", scheme.opening)))
    phi = matter.from_stored(phi + nudge * phi)
    return opened(choice.system_for(matter), scheme, p, q, phi, float(scale))


def to_stored(spacetime: Spacetime) -> Arrays:
    cone, scheme, matter = spacetime.geometry(), spacetime.scheme, spacetime.system.matter
    of_heavy_fields = {}
    if scheme.comoving:
        of_heavy_fields = edge.to_stored(matter)
        of_heavy_fields["cone/faint"] = np.array(scheme.faint)
        of_heavy_fields["cone/opening"] = np.array(scheme.opening)
    return (
        stored_arrays(matter)
        | of_heavy_fields
        | {
            "cone/p": cone.p_edges,
            "cone/q": cone.q_edges,
            "cone/field": matter.as_stored(cone.phi),
            "cone/scale": np.array(cone.scalars.scale),
            "cone/smooth": np.array(scheme.smooth),
        }
    )


def resolved(
    cone: data.FirstCone, scale: float, scheme: Scheme, falloffs: tuple[float, ...] = (0.0,)
) -> tuple[Array, Array, Values]:
    """The edges of a mesh that resolves the data, and Φ on it."""
    if cone.trapped:
        raise Trapped
    p, q, phi = data.resolve(cone, scale, scheme.tolerance, falloffs)
    if _is_surely_trapped(cone.matter, p, q, phi):
        raise Trapped
    return p, q, phi


def _is_surely_trapped(matter: Matter, p: Array, q: Array, phi: Values) -> bool:
    """Shortcut, since the strongest data would overflow the solver. It holds for any constant K.

    With r'' = −F r and F = K Φ'Φ'/n, r' has a zero if λ ∫ F > 1, where the integral runs from any λ
    outward. Straight lines between the nodes can only lessen that integral.
    """
    if matter.is_radial or matter.is_coupled:
        return False
    affine = np.divide(*node_coordinates(p[:-1], q[:-1], phi.shape[-1]))
    changes = np.diff(matter.apart(phi)[:, :-1])
    shares = matter.terms(1.0, [0.0] * len(changes)).norm(list(changes)) / np.diff(affine)
    beyond = np.cumsum(shares.ravel()[::-1])[::-1] / matter.model.n
    return bool((affine[:, :-1].ravel() * beyond > 1).any())


def opened(
    system: System, scheme: Scheme, p: Array, q: Array, phi: Values, scale: float
) -> Spacetime:
    """A spacetime at u = 0, solved and refined."""
    scheme = for_narrowest(scheme, (widths(p, q) / (p[1:] * q[:-1])).min())
    spacetime = Spacetime(system, scheme, p, q, phi, system.scalars(scale))
    # Refining would chase the pole of 1/w on a trapped cone, so look before refining.
    for refine in (False, True):
        spacetime.solve(refine)
        cone, H = spacetime.geometry(), spacetime.latest["H"]
        if H < HORIZON_REDSHIFT or (cone.s[:, 1:] <= 0).any():
            raise Trapped
        if np.isnan(H) and (cone.expansion <= 0).any():  # K may have a pole where r falls to zero
            raise Trapped
    spacetime.expect_present_mass()
    return spacetime
