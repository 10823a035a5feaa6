"""Which kind of critical solution lies at the threshold, from the runs alone.

At a threshold of type II every length falls as a power of δ. At one of type I none does: the run
lingers near a star instead, for a time that grows as −ln δ.
"""

from dataclasses import dataclass
from math import hypot, inf, sqrt
from typing import Literal, NamedTuple

import numpy as np

from affnull_mpi._core.records import Estimate

from .fits.samples import FEWEST, Samples
from .fits.scaling import Scaling
from .similarity import Oscillating, Settled

Kind = Literal["discrete", "continuous", "type-I"]

CLEAR = 4  # standard errors, from which a slope is not zero
# A line keeps this share of its slope from the far half of the range to the near half.
KEPT_SLOPE = 0.5
# Exponents of length. Less than the first is a transient. More than the second is no mass gap.
LEAST_EXPONENT, LEVEL = 0.003, 0.03
# With no masses to tell, lifetimes that converge as a small power of δ must not pass for a line.
KEPT_WITHOUT_MASSES = 0.85
# Masses have no wiggle if they keep this near a smooth curve, as a shift in ln δ, over such a span.
SMOOTH, LEAST_SPAN = 0.005, 10
FINEST_MASS = 1e-5  # relative; the cut at the horizon may move a final mass by this much


@dataclass(frozen=True)
class Diagnosis:
    """The kind with its evidence, or else why there is none."""

    kind: Kind | None
    evidence: str
    changing: bool = False  # from one solution to another, within the range of δ


class _Trend(NamedTuple):
    near: float  # the slope in the half of the range that is nearer to threshold
    error: float  # its standard error
    far: float

    def is_steady(self, kept: float = KEPT_SLOPE) -> bool:
        return self.near > max(CLEAR * self.error, kept * self.far)


def shrinks(log_lengths: Samples) -> bool:
    """Whether they fall as a power of δ all the way."""
    trend = _trend(log_lengths)
    return trend.is_steady() and trend.near > LEAST_EXPONENT


def levels_off(log_lengths: Samples) -> bool:
    """Whether they fall at first, and then stop. Those that never fall may be the data's own."""
    trend = _trend(log_lengths)
    return trend.far > LEVEL and trend.near < KEPT_SLOPE * trend.far


def lingers(lifetimes: Samples, has_gap: bool) -> bool:
    """Whether they grow as −ln δ all the way."""
    trend = _trend(Samples(lifetimes.x, -lifetimes.y))
    return trend.is_steady(KEPT_SLOPE if has_gap else KEPT_WITHOUT_MASSES)


def mass_gap(masses: Samples, is_length_to: float, may_creep: bool = False) -> Estimate | None:
    """The mean of the nearest quarter, with their scatter and trend; None unless they level off.

    A slow, steady fall could be a tiny exponent. They `may_creep` if the curvature rules it out.
    """
    radii = masses.logarithm().scaled(1 / is_length_to)
    trend = _trend(radii)
    if max(abs(trend.near), trend.error) > LEVEL or (shrinks(radii) and not may_creep):
        return None
    count = max(FEWEST // 2, len(masses) // 4)
    near, further = masses.y[:count], masses.y[count : 2 * count]
    mean = float(near.mean())
    error = hypot(near.std(ddof=1), mean - further.mean(), FINEST_MASS * mean)
    return Estimate(mean, error) if mean > 2 * error else None


def are_hidden(radii: Samples, curvature_radii: Samples) -> bool:
    """Whether the logarithms of the holes' sizes fall far more slowly than their inner lengths."""
    outer, inner = _trend(radii), _trend(curvature_radii)
    return inner.near - outer.near > max(LEVEL, 2 * hypot(outer.error, inner.error))


def of_type_one(gap: Estimate | None, lifetimes: Samples | None) -> Diagnosis:
    signs = [f"the mass levels off at {gap.value:.3g}"] if gap else []
    if lifetimes is not None:
        signs.append(f"the lifetime grows as −ln δ, from {lifetimes.y[-1]:.3g}")
        signs[-1] += f" to {lifetimes.y[0]:.3g}"
    return Diagnosis("type-I", ", and ".join(signs))


def of_type_two(seen: Settled | Oscillating | None, mass: Scaling | None) -> Diagnosis:
    """The runs of the bracket decide, and failing them the masses."""
    if isinstance(seen, Settled):
        fields = "turn" if seen.turns else "stand still"
        return Diagnosis(
            "continuous",
            f"curvature × (u* − u)² settles to within {2 * seen.ripple:.1%} while the scale falls "
            f"{np.exp(seen.fall):.0f}-fold, and the fields {fields}",
        )
    if seen and seen.steady:
        evidence = f"curvature × (u* − u)² oscillates, through {seen.half_echoes + 1} dips"
        return Diagnosis("discrete", evidence)
    if seen:
        evidence = (
            "the runs are between two critical solutions, for curvature × (u* − u)² oscillates "
            f"only to a depth of {seen.depth:.0%}, which still changes"
        )
        return Diagnosis(None, evidence, changing=True)
    if mass and mass.period:
        cycles = mass.samples.span / mass.period.value
        return Diagnosis("discrete", f"the masses wiggle about a power law, {cycles:.1f} times")
    if mass and shrinks(mass.samples) and _is_smooth(mass):
        return Diagnosis("continuous", "the masses follow a power law with no wiggle")
    return Diagnosis(None, "the runs show neither echoes, nor a plain power law, nor a mass gap")


def _is_smooth(law: Scaling) -> bool:
    near = law.samples.part(0, 2 / 3)
    if near.span < LEAST_SPAN or len(near) < 2 * FEWEST:
        return False
    curve = np.polynomial.Polynomial.fit(near.x, near.y, 2)
    return bool(np.std(near.y - curve(near.x)) < SMOOTH * law.slope.value)


def _trend(samples: Samples) -> _Trend:
    if len(samples) < FEWEST:
        return _Trend(0.0, inf, 0.0)
    half = max(FEWEST - 2, len(samples) // 2)
    (near, error), (far, _) = _slope(samples[:half]), _slope(samples[-half:])
    return _Trend(near, error, far)


def _slope(samples: Samples) -> tuple[float, float]:
    x, y = samples.x - samples.x.mean(), samples.y - samples.y.mean()
    slope = float(x @ y / (x @ x))
    return slope, sqrt(np.sum((y - slope * x) ** 2) / (len(x) - 2) / (x @ x))
