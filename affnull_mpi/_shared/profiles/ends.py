"""How a table goes on beyond an end row. There z = 1, and z = 0 at the centre or at infinity."""

from dataclasses import dataclass
from math import inf

import numpy as np
from scipy.special import erfc

from affnull_mpi._core.errors import InputError
from affnull_mpi._core.records import Array

MAX_CHANGE = 0.2  # of the range of the values: the most that may be left for beyond the end row
# The last rows show a power only roughly: (1 + x)^-2 shows 1.9 at x = 20.
POWER_SLACK = 0.1
# Values that fall towards zero more slowly than this are taken to level off at some constant.
SLOWEST_POWER = 0.7
STEEP_POWER = 12.0  # halves the values over the last twentieth of evenly spaced rows


@dataclass(frozen=True)
class Continuation:
    """The values end + change (1 − z^power)."""

    end: float
    change: float
    power: float
    seen_power: float  # that of the rows, if they clearly fall more slowly than is allowed
    tolerance: float  # of the end row
    slack: float  # how far the spline may stray from these values, in units of the change
    spacing: float  # of the last rows, in z

    @property
    def limit(self) -> float:
        """The value at z = 0, or 0 if the noise of the rows hides the difference."""
        limit = self.end + self.change
        return limit if abs(limit) > 20 * self.tolerance else 0.0

    def rows(self) -> tuple[Array, Array, Array]:
        """Stand-in rows that guide the spline: z, the value and its tolerance."""
        even = np.linspace(0, 1, 32, endpoint=False)
        graded = 1 - np.geomspace(1, min(self.spacing, 0.1), 64)
        z = np.unique([*even, *even ** (1 / self.power), *graded])
        loose = self.tolerance + abs(self.change) * (self.slack + 2 * z**self.power)
        return z, self.end + self.change * (1 - z**self.power), loose

    def joined(self, spline: Array, z: Array) -> Array:
        """The spline up to the end row, passing smoothly into the power law, less the limit."""
        kept = erfc(-8 * np.log(z) - 5.5) / 2  # 1 to rounding at z = 1, and 0 from z = 1/4 on
        power_law = -self.change * np.minimum(z, 1) ** self.power
        return np.asarray(kept * (spline - self.limit) + (1 - kept) * power_law)


def continuation(
    z: Array, values: Array, tolerance: Array, where: str, least_power: float | None = None
) -> Continuation:
    """From rows that rise from z = 1.

    Values that fall towards zero faster than z go on as their own power. Others level off as z.
    With `least_power`, that replaces z, and the limit is zero unless the rows show that it is not.
    """
    near = np.abs(values[: 2 + len(z) // 20] - values[0])
    back = np.argmax(near >= min(near.max(), 20 * tolerance[0]))  # far enough to see a slope
    end, step = values[0], values[back] - values[0]
    power, seen_power = least_power or 1.0, inf
    own = -inf  # the power at which the last rows fall towards zero
    if back and end * values[back] >= 0 and values[back]:
        own = np.log(abs(values[back]) / max(abs(end), tolerance[0])) / np.log(z[back])
    enough = min(power, max(1, power * (1 - POWER_SLACK)))

    if abs(step) < 2 * tolerance[0]:
        change, slack = 0.0, 0.0
    elif end * values[back] >= 0 and abs(values[back]) > z[back] ** enough * abs(end):
        power, change, slack = max(own, power), -end, 0.05
    elif least_power and abs(end) < near.max():  # they swing about zero
        power, change, slack = STEEP_POWER, -end, 2.0
    else:
        change, slack = -step / (z[back] ** power - 1), 2.0
        if least_power and own > SLOWEST_POWER:
            change = -end
            seen_power = own if power > 1 and abs(end) > 1e3 * tolerance[0] else inf
    if abs(change) > MAX_CHANGE:
        raise InputError(f"the table {where}, where the profile is still changing: extend it")
    return Continuation(end, change, power, seen_power, tolerance[0], slack, 1 - 1 / z[1])
