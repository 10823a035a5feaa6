"""What a slice asks of the data at the centre.

Published shells reach the centre with a small tail, so few of them are exactly regular there.
"""

from dataclasses import replace

import numpy as np

from affnull_mpi._core.errors import InputError
from affnull_mpi._core.records import Array, Values
from affnull_mpi._shared.profiles.shapes.shape import RadialFunction, Shape

# Of the steepest gradient. A cusp has finite density, leaves along the first cone, and costs no
# accuracy, so the limit only tells the tail of a shell from a mistaken profile.
MAX_CUSP = 0.1
# Of the largest |Φ| or |r Π|. A pole in Π has to be taken out, which changes the data this much.
MAX_POLE = 1e-6
# Of the data's size: the radius within which it is taken out.
POLE_REACH = 1 / 8

_PROBE = np.geomspace(1.01e-30, 1.01e30, 60 * 64 + 1)


def check_cusp(gradients: Array) -> None:
    """They are [field, piece, node], each scaled to gravitate as a scalar does."""
    steepness = np.hypot.reduce(gradients, initial=0.0)
    if steepness[0, 0] > MAX_CUSP * steepness.max():
        raise InputError(
            "the field has a cusp at the centre, so it is irregular there: on a slice its gradient "
            "must vanish at x = 0. Write it in x^2, or move the pulse outward"
        )


def zero_at_centre(field: Shape, largest: float, uncertainty: float) -> Shape:
    """The Φ of an ingoing momentum's Φ/r: without what a tail, or a table's noise, leaves at 0."""
    central = field.field(np.zeros(1))[0]
    if abs(central) > MAX_POLE * largest + uncertainty:
        raise InputError(
            "an ingoing momentum has a term Φ/r, so it is singular at the centre or its mass is "
            "infinite unless the field vanishes at both ends. These differ by "
            f"{abs(central) / largest:.2g} of its peak. For a step such as tanh, give the field's "
            "gradient as the momentum, which sends it inward. Move a pulse outward, or multiply "
            "it by x^2"
        )
    return replace(field, field=lambda x: field.field(x) - central * _bump(x, field.size))


def without_pole(momentum: RadialFunction) -> RadialFunction:
    """Take out a faint c/x, such as a formula for the ingoing momentum of a shell has."""
    with np.errstate(all="ignore"):
        moments = np.nan_to_num(_PROBE * momentum(_PROBE), posinf=0, neginf=0)
    residue, peak = moments[0], np.abs(moments).argmax()
    if not (residue and abs(moments[64] / residue - 1) < 1e-6):
        return momentum
    if abs(residue) > MAX_POLE * abs(moments[peak]):
        raise InputError("the profile is singular at the centre, where it goes as 1/x")
    size = _PROBE[peak]
    nearest = size * abs(residue / moments[peak]) / 10  # nearer in, the difference is rounding

    def regular(x: Array) -> Values:
        x = np.maximum(x, nearest)
        return np.asarray(momentum(x) - residue * _bump(x, size) / x)

    return regular


def _bump(x: Array, size: float) -> Array:
    return np.exp(-((x / (POLE_REACH * size)) ** 2))
