"""When a field that has not collapsed no longer can."""

import numpy as np

from affnull_mpi._core.records import Array

from ..electric import charges
from ..heavy.cloud import let_go
from ..heavy.edge import is_near
from ..stepping.spacetime import Spacetime

# A free field whose h spreads less than this cannot focus into a black hole.
HARMLESS_SPREAD = 0.3
# Other matter also holds energy that h does not show. A scalar pulse of that spread reaches this μ.
_HARMLESS_COMPACTNESS = 0.02
# A charge changes the h of a field on which f depends by about its force, r² K⁻¹ U_Φ/2.
_HARMLESS_PULL = 0.1 * HARMLESS_SPREAD
# A field that is held may be weak now, and gather later. It has dispersed only once this little is
# left: as a share of its first mass, and in units of 1/m, in which the heaviest stars have 0.6.
_LEFT_BEHIND, _LIGHTER_THAN_STARS = 0.01, 0.02


def is_harmless(spacetime: Spacetime, initial_mass: float) -> bool:
    """Shortcut: whether the present cone proves dispersal.

    A small spread proves it for free fields, whose h ingoing rays carry to the centre as it is.
    Any other matter must also be light, and stay linear on its way there. If a mass or a feature of
    L could send it back, it must also have left. A field that winds never disperses.
    """
    latest, matter = spacetime.latest, spacetime.system.matter
    if matter.winding or not latest["spread"] < HARMLESS_SPREAD:
        return False
    if latest["spread"] * charges.winding(spacetime) >= HARMLESS_SPREAD:
        return False
    if matter.is_free:
        return True
    if latest["max_compactness"] >= _HARMLESS_COMPACTNESS:
        return False
    if matter.reach < np.inf or matter.features:
        most = _LEFT_BEHIND * initial_mass
        if matter.mass:
            most = min(most, _LIGHTER_THAN_STARS / matter.mass ** (matter.model.n - 1))
        if not latest["bondi_mass"] <= most:
            return False
        if is_near(matter) and latest["bondi_mass"] + let_go([spacetime.log], matter) > most:
            return False  # what is bound has not left, though it has passed the edge
    return _is_linear(spacetime)


def _is_linear(spacetime: Spacetime) -> bool:
    """A field's own forces can focus it without gravity: now, or at any radius on its way in."""
    cone, matter = spacetime.geometry(), spacetime.system.matter
    inside = (cone.radius > 0) & np.isfinite(cone.radius)
    inside[1:, 0] = False  # the domain before has this node
    r, h = cone.scalars.scale * cone.radius[inside], cone.ingoing_field[:, inside]
    # Within the length on which h changes, a field gives way to its zero at the centre.
    steepness = np.hypot.reduce(np.diff(h), initial=0) / np.diff(r)
    nearness = np.minimum(r * steepness.max() / (np.abs(h).max() or 1), 1)
    powers = np.subtract(matter.centre_powers, matter.model.gauge)[:, None]
    arriving = _highest_beyond(h) * nearness**powers / matter.weights_at(r)
    heights = np.hstack([matter.apart(cone.field)[:, inside], h / matter.weights_at(r), arriving])
    if not charges.pull(cone, matter, r, arriving, nearness**2) < _HARMLESS_PULL:
        return False
    return matter.is_nearly_linear(np.tile(r, 3), heights)


def _highest_beyond(h: Array) -> Array:
    """For each point of [field, point], h where it is largest from there outward."""
    sizes = np.hypot.reduce(h, initial=0)
    is_record = sizes == np.maximum.accumulate(sizes[::-1])[::-1]
    records = np.flatnonzero(is_record)
    return np.asarray(h[:, records[records.searchsorted(np.arange(len(sizes)))]])
