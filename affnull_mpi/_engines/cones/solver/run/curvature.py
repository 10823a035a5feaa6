"""Follow a dispersing field until its curvature at the centre has peaked.

A field can be too weak to collapse long before it has reached the centre.
"""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from affnull_mpi._core.records import StopCheck
from affnull_mpi._engines.matter import Matter

from ..grid.geometry import Geometry
from ..grid.state import Stops
from ..stepping.driver import Unresolved, chunks
from ..stepping.spacetime import Spacetime

# `_curvature_to_come` is exact in flat space and even dimensions. This factor covers the rest.
_MARGIN = 2.0
# The verdict is known, so the peak gets only this many steps: enough for a relative width of 1e-2.
_PATIENCE = 2**14
_STEPS_BETWEEN_LOOKS = 32


def has_peaked(spacetime: Spacetime) -> bool:
    """Whether what is left on this weak cone is too flat to raise the peak."""
    peak = spacetime.log["central_curvature"].max()
    return bool(_MARGIN * _curvature_to_come(spacetime.geometry(), spacetime.system.matter) <= peak)


def pass_the_peak(
    spacetime: Spacetime, energy_error: float, stop: StopCheck, look: Callable[[Spacetime], None]
) -> bool:
    """Evolve until `has_peaked`, and say whether that was reached. `look` sees the cones."""
    last_step = spacetime.steps + _PATIENCE
    with suppress(Unresolved):
        for _ in chunks(spacetime, Stops(energy_error), stop, _STEPS_BETWEEN_LOOKS, last_step):
            look(spacetime)
            if has_peaked(spacetime):
                return True
    return False


def _curvature_to_come(cone: Geometry, matter: Matter) -> float:
    """The largest K Φ_λ² = |h_r/2|² that the ingoing rays will bring to the centre.

    For a field that leaves the centre as r^l with l > 1, it is |h|^(2/l) over its width squared.
    """
    slopes = np.diff(cone.ingoing_field) / (2 * cone.scalars.scale * np.diff(cone.radius))
    powers = np.maximum(np.subtract(matter.centre_powers, matter.model.gauge), 1)
    heights = np.abs(cone.ingoing_field).max(axis=(1, 2), initial=np.finfo(float).eps)
    return float(np.tensordot(heights ** (2 / powers - 2), slopes**2, 1).max())
