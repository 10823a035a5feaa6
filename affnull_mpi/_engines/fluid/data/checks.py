"""Refuse data that make no sense for a fluid, with the cause."""

import warnings
from collections.abc import Iterable
from contextlib import suppress

import numpy as np

from affnull_mpi._core.errors import InputError
from affnull_mpi._core.settings import InitialData
from affnull_mpi._core.text import suggestion
from affnull_mpi._shared.formula import evaluation
from affnull_mpi._shared.formula.tree import numbers
from affnull_mpi._shared.profiles import function as functions
from affnull_mpi._shared.profiles.probe.survey import survey

from .curvature import Curvature
from .peak import Peak
from .sources import expression_of

# Of the innermost peak's x. A table's noise would hide the power so near, and further out it is
# less exact.
_NEAR_CENTRE = np.array([3e-3, 3e-4, 3e-5])
_TABLE_SPREAD, _TABLE_SLACK, _TABLE_ROUNDING = 50.0, 0.6, 1e-3
_ROUNDING = 1e-12  # a smaller change towards the centre shows no power
# Of x at the centre. The density follows ζ″ and K, so with less it has a pole or a cusp there.
_LEAST_POWERS = {"zeta": 1.95, "K": 1.05}
# Of the peak, if it went on out to there. A shell such as exp(−(x − 3)²) has one, which is rounded.
_FAINT_CUSP = 0.05
_NARROWEST = 2e-3  # of its radius: a feature that is narrower could slip between the grid's points
_NEGLIGIBLE = 1e-9  # of the profile's largest value
_STANDING_OUT = 100.0


def check_names(data: InitialData, own: Iterable[str]) -> None:
    """Refuse a name without a value, and a parameter that neither the data nor the fluid uses."""
    _, expression = expression_of(data)
    used, source = {"x", "eps", *own}, "table"
    if callable(expression):
        source = "profile function"
        used |= {*functions.accepted_parameters(expression, data.parameters)}
        is_complex = functions.is_complex(expression, data.parameters)
    elif expression is not None:
        used, source = {*own, *evaluation.used_names(expression, data.parameters)}, "formula"
        is_complex = evaluation.is_complex(expression, data.parameters)
        if "w" in evaluation.used_names(expression, data.parameters):
            warnings.warn(
                "the formula's w is the fluid's p/ρ too: give a width another name", stacklevel=2
            )
    else:
        is_complex = data.table is not None and bool(data.table.values.imag.any())
    for name in sorted({"x", "eps", *data.parameters} - used):
        role = {"x": "the radius", "eps": "the amplitude"}.get(name, "the parameter")
        hint = suggestion(name, used) if name in data.parameters else ""
        raise InputError(f"the {source} does not use {role} {name!r}{hint}")
    if is_complex:
        raise InputError(f"the {source} is complex, but the curvature of space is real")
    if data.table is not None:
        from .tabulated import warn_if_faded  # scipy is slow to import

        warn_if_faded(data.table)


def check_centre(curvature: Curvature, peak: Peak, is_table: bool) -> None:
    x = peak.inner_x * _NEAR_CENTRE * (_TABLE_SPREAD if is_table else 1)
    with np.errstate(all="ignore"):
        outer, inner = np.abs(np.diff(curvature.profile(x)))
    unit = 1.0 if curvature.kind == "zeta" else peak.x**-2
    if not inner > (_TABLE_ROUNDING * abs(peak.deficit) if is_table else _ROUNDING * unit):
        return
    power, least = np.log10(outer / inner), _LEAST_POWERS[curvature.kind]
    name = "C/x²" if curvature.ceiling else curvature.kind
    if power < 0.05:
        raise InputError(f"{name} has a pole at the centre, so the density is infinite there")
    is_faint = inner * (peak.x / x[1]) ** max(power, 1.0) < _FAINT_CUSP * abs(peak.deficit) * unit
    if power < least - _TABLE_SLACK * is_table and not is_faint:
        need = "as x² or faster" if curvature.kind == "zeta" else "faster than x"
        raise InputError(
            f"{name} has a cusp at the centre: it changes as x^{power:.2g} there, and must change "
            f"{need}"
        )


def check_features(data: InitialData, epsilon: float, curvature: Curvature) -> None:
    """Probe a formula or a function densely, for what a run's own look at it could miss."""
    _, expression = expression_of(data)
    if expression is None:
        return
    hints = {epsilon, *data.parameters.values()}
    if not callable(expression):
        hints |= numbers(expression)
    x = np.empty(0)
    with suppress(InputError):  # a run names these faults better, and only where they matter
        x = survey(curvature.profile, hints).landmarks
    with np.errstate(all="ignore"):
        values = curvature.profile(x[:, None] * (1 + _NARROWEST * np.arange(-9.0, 10)))
        ripples = np.abs(np.diff(values, 4))
    # The middle point enters the five middle differences alone. A fast oscillation enters them all.
    middle, others = ripples[:, 7], np.delete(ripples, range(5, 10), axis=1).max(axis=1, initial=0)
    is_seen = middle > _NEGLIGIBLE * np.abs(values).max(initial=0.0)
    for place in x[is_seen & (middle > _STANDING_OUT * others)][:1]:
        raise InputError(f"the profile has a feature near x = {place:.4g} too narrow to resolve")
