"""The curvature of one member of a family, from a formula, a table or a Python function."""

from collections.abc import Callable
from functools import partial
from math import inf, sqrt
from typing import Any

import numpy as np

from affnull_mpi._core.errors import InputError
from affnull_mpi._core.records import Array
from affnull_mpi._core.settings import InitialData
from affnull_mpi._core.text import suggestion
from affnull_mpi._shared.formula import evaluation
from affnull_mpi._shared.formula.parser import definitions
from affnull_mpi._shared.formula.tree import Node
from affnull_mpi._shared.profiles import function as functions
from affnull_mpi._shared.profiles.probe.cancellation import repaired

from .curvature import Curvature
from .peak import RADII, ceiling

QUANTITIES = ("zeta", "K", "C")
_PROBES = 0.3, -1.7  # amplitudes
_WEAKEST, _STRONGEST, _SHARPNESS = 1e-3, 10.0, 1e-9  # of the search for the last amplitude
_UNBOUNDED = 1.5  # K x² is, if its last decade exceeds all the rest by this factor
Expression = Node | Callable[..., Any]


def expression_of(data: InitialData) -> tuple[str, Expression | None]:
    """Which quantity the data give, and its formula or its function. A table has neither."""
    parts: list[tuple[str, Expression]] = []
    if data.formula is not None:
        parts = [*definitions(data.formula)]
    elif data.function is not None:
        parts = [*functions.by_field(data.function, data.parameters).items()]
    if len(parts) > 1:
        raise InputError("a fluid takes one profile: give just one of zeta, K and C")
    name, expression = parts[0] if parts else ("", None)
    if name not in ("", *QUANTITIES):
        raise InputError(
            f"a profile is given for {name!r}{suggestion(name, QUANTITIES)}, but a fluid takes "
            "zeta, K or C. Give a parameter its value with --param"
        )
    return name or "zeta", expression


def raw_profile(data: InitialData, epsilon: float) -> Callable[[Array], Array]:
    """The quantity as it is given, with NaN where it has no value."""
    _, expression = expression_of(data)
    if callable(expression):
        return functions.as_profile(expression, epsilon, data.parameters)
    if expression is not None:
        return evaluation.profile(expression, epsilon, data.parameters)
    from .tabulated import profile_of  # scipy is slow to import

    assert data.table is not None
    zeta, _ = profile_of(data.table)
    return lambda x: epsilon * zeta(x)


def curvature_of(data: InitialData, epsilon: float, w: float) -> Curvature:
    """A compaction is that of a background with this w."""
    quantity, expression = expression_of(data)
    profile = raw_profile(data, epsilon)
    if quantity == "C":
        profile = partial(_over_square, profile, ceiling(w))
    if expression is not None:
        with np.errstate(all="ignore"):
            profile = repaired(profile)
    if quantity == "zeta":
        return Curvature("zeta", profile)
    return Curvature("K", profile, ceiling(w) if quantity == "C" else 0.0)


def _over_square(compaction: Callable[[Array], Array], f: float, x: Array) -> Array:
    """K = C/(f x²)"""
    return compaction(x) / (f * x**2)


def amplitude_range(data: InitialData, w: float) -> tuple[float, float]:
    """Where the profile has a value. If K or C is in proportion, where K x² stays below 1."""
    if expression_of(data)[0] == "zeta":
        return _last_amplitude(data, -1), _last_amplitude(data, 1)
    with np.errstate(all="ignore"):
        once, more = (curvature_of(data, one, w).profile(RADII) * RADII**2 for one in _PROBES)
    known = np.isfinite(once) & np.isfinite(more)
    closure, again = once[known] / _PROBES[0], more[known] / _PROBES[1]
    if not np.allclose(closure, again, rtol=1e-9, atol=1e-12 * np.abs(closure).max(initial=0)):
        return -inf, inf
    lowest, highest = closure.min(initial=0.0), closure.max(initial=0.0)
    if max(highest, -lowest) > _UNBOUNDED * np.abs(closure[: -len(closure) // 24]).max(initial=0):
        return -inf, inf  # a run will say what is wrong with it
    return (1 / lowest if lowest else -inf), (1 / highest if highest else inf)


def _last_amplitude(data: InitialData, sign: int) -> float:
    """Of this sign. A threshold may lie just short of it, as for ζ = −μ ln(1 − εg/μ)."""

    def has_gaps(epsilon: float) -> bool:
        with np.errstate(all="ignore"):
            return bool(np.isnan(raw_profile(data, epsilon)(RADII[::4])).any())

    inside, outside = sign * _WEAKEST, sign * _STRONGEST
    if has_gaps(inside) or not has_gaps(outside):
        return sign * inf
    while abs(outside / inside - 1) > _SHARPNESS:
        middle = inside * sqrt(outside / inside)
        inside, outside = (inside, middle) if has_gaps(middle) else (middle, outside)
    return outside
