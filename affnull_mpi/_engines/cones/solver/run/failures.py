"""Why a run has failed, where the cause lies in the matter and no finer mesh would help."""

from collections.abc import Callable

import numpy as np

from affnull_mpi._engines.matter import Matter, faults_at

from ..grid.geometry import Geometry
from ..grid.state import Stops
from ..stepping.spacetime import Spacetime

# A run fails a little short of the values at which L does, since the equations are singular there.
_FURTHER = np.linspace(1, 1.2, 5)
_NEGATIVE = -0.01  # a mass below this share of the largest on the cone is no error of the mesh
_VANISHING = 1e-2  # of the determinant of K in the vacuum
# Of the central curvature, in the size of the data. Tuning to the last bit reaches far less.
_UNBOUNDED = 1e100


def checkpoint(spacetime: Spacetime) -> Callable[[int], Spacetime]:
    """A way to evolve from the present cone again, up to a given step."""
    system, scheme, cone = spacetime.system, spacetime.scheme, spacetime.cone
    domains, count = cone.mesh.domains, len(system.falloffs)
    edges = cone.mesh.p[: domains + 1].copy(), cone.mesh.q[: domains + 1].copy()
    rows = cone.phi[: domains * count].copy()

    def again(step: int) -> Spacetime:
        phi = system.matter.together(rows.reshape(domains, count, -1).swapaxes(0, 1))
        repeated = Spacetime(system, scheme, *edges, phi, cone.scalars, cone.step)
        repeated.solve(refine=False)
        if step > cone.step:
            repeated.advance(Stops(np.inf), step - cone.step)
        return repeated

    return again


def explained(
    symptom: str, spacetime: Spacetime, again: Callable[[int], Spacetime] | None = None
) -> str:
    """The reason for an unresolved row. `again` recovers the last cone that was finite."""
    matter = spacetime.system.matter
    if matter.is_free:
        return symptom
    log = spacetime.log
    if (log["central_curvature"] * spacetime.scalars.scale**2 > _UNBOUNDED).any():
        return (
            f"the curvature at the centre grew without bound at u = {np.nanmax(log['u']):.6g}, "
            "before any horizon had formed: the singularity may be naked"
        )
    if again and not np.isfinite(spacetime.latest["mass_error"]):
        spacetime = again(spacetime.steps - 1)
    with np.errstate(all="ignore"):
        return _cause(spacetime.geometry(), matter, symptom)


def _cause(cone: Geometry, matter: Matter, symptom: str) -> str:
    inside = (cone.radius > 0) & np.isfinite(cone.radius)
    r, fields = cone.scalars.scale * cone.radius[inside], matter.apart(cone.field)[:, inside]
    if not (r.size and np.isfinite(fields).all()):
        return symptom

    def near(at: int) -> str:
        values = matter.model.described(matter.vacuum + fields[:, at])
        return f"near {values} at the radius {r[at]:.3g}"

    for factor in _FURTHER:
        for fault, is_there in faults_at(matter, r, factor * fields).items():
            if is_there.any():
                at = np.flatnonzero(is_there)[matter.height(r, fields)[is_there].argmax()]
                return f"the fields reached values for which {fault}, {near(at)}"
    mass = cone.in_user_units()["mass"][inside]
    is_falling = np.any(matter.terms(r, fields).potential() < 0)
    if is_falling and (mass[-1] < 0 or mass.min() < _NEGATIVE * np.abs(mass).max()):
        return (
            f"the mass is negative, {mass.min():.3g} within the radius {r[mass.argmin()]:.3g}: the "
            "field has run down a negative potential"
        )
    # K may touch zero between two nodes and stay positive, as it does at a pole of a sphere.
    here, at_rest = (np.linalg.det(matter.kinetic(r, each)) for each in (fields, 0 * fields))
    if (shares := here / at_rest).min() < _VANISHING:
        return f"{symptom}, and the kinetic term almost vanishes {near(shares.argmin())}"
    return symptom
