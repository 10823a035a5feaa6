"""When a field that has not collapsed no longer can."""

import numpy as np

from ..heavy.cloud import let_go
from ..heavy.edge import is_near
from ..stepping.spacetime import Spacetime

# A free field whose h spreads less than this cannot focus into a black hole.
HARMLESS_SPREAD = 0.3
# Other matter also holds energy that h does not show. A scalar pulse of that spread reaches this μ.
_HARMLESS_COMPACTNESS = 0.02
# A massive field may be weak now, and gather later. It has dispersed only once this little is left:
# as a share of its first mass, and in units of 1/m, in which the heaviest stars have about 0.6.
_LEFT_BEHIND, _LIGHTER_THAN_STARS = 0.01, 0.02


def is_harmless(spacetime: Spacetime, initial_mass: float) -> bool:
    """Whether the present cone proves dispersal."""
    latest, matter = spacetime.latest, spacetime.system.matter
    if matter.is_free or latest["spread"] >= HARMLESS_SPREAD:
        return bool(latest["spread"] < HARMLESS_SPREAD)
    if latest["max_compactness"] >= _HARMLESS_COMPACTNESS:
        return False
    if matter.reach < np.inf:
        most = _LEFT_BEHIND * initial_mass
        if matter.mass:
            most = min(most, _LIGHTER_THAN_STARS / matter.mass ** (matter.model.n - 1))
        if not latest["bondi_mass"] <= most:
            return False
        if is_near(matter) and latest["bondi_mass"] + let_go([spacetime.log], matter) > most:
            return False  # what is bound has not left, though it has passed the edge
    return _is_linear(spacetime)


def _is_linear(spacetime: Spacetime) -> bool:
    """A field's own forces can focus it without gravity: now, or once it has grown to h."""
    cone, matter = spacetime.geometry(), spacetime.system.matter
    inside = (cone.radius > 0) & np.isfinite(cone.radius)
    r = cone.scalars.scale * cone.radius[inside]
    focused = cone.ingoing_field[:, inside] / matter.weights_at(r)
    now = matter.apart(cone.field)[:, inside]
    return matter.is_nearly_linear(np.tile(r, 2), np.hstack([now, focused]))
