"""Which kind of critical solution lies at the threshold, and the evidence for it."""

from dataclasses import dataclass
from math import hypot
from typing import Literal

import numpy as np

from affnull_mpi._core.records import Estimate
from affnull_mpi._ensemble.search.lingering import LEVEL, trend

from .fits.samples import FEWEST, Samples
from .fits.scaling import Scaling
from .similarity import Oscillating, Settled

Kind = Literal["discrete", "continuous", "type-I"]

# Masses have no wiggle if they keep this near a smooth curve, as a shift in ln δ, over such a span.
SMOOTH, LEAST_SPAN = 0.005, 10
FINEST_MASS = 1e-5  # relative; the cut at the horizon may move a final mass by this much


@dataclass(frozen=True)
class Diagnosis:
    """The kind with its evidence, or else why there is none."""

    kind: Kind | None
    evidence: str
    changing: bool = False  # from one solution to another, within the range of δ


def mass_gap(masses: Samples) -> Estimate | None:
    """Of masses that level off: the mean of the nearest quarter, with their scatter and trend."""
    count = max(FEWEST // 2, len(masses) // 4)
    near, further = masses.y[:count], masses.y[count : 2 * count]
    mean = float(near.mean())
    error = hypot(near.std(ddof=1), mean - further.mean(), FINEST_MASS * mean)
    return Estimate(mean, error) if mean > 2 * error else None


def are_hidden(radii: Samples, curvature_radii: Samples) -> bool:
    """Whether the logarithms of the holes' sizes fall far more slowly than their inner lengths."""
    outer, inner = trend(radii), trend(curvature_radii)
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
    if mass and trend(mass.samples).shrinks and _is_smooth(mass):
        return Diagnosis("continuous", "the masses follow a power law with no wiggle")
    return Diagnosis(None, "the runs show neither echoes, nor a plain power law, nor a mass gap")


def _is_smooth(law: Scaling) -> bool:
    near = law.samples.part(0, 2 / 3)
    if near.span < LEAST_SPAN or len(near) < 2 * FEWEST:
        return False
    curve = np.polynomial.Polynomial.fit(near.x, near.y, 2)
    return bool(np.std(near.y - curve(near.x)) < SMOOTH * law.slope.value)
