"""The one rule for an explicit r in L: it is surveyed once, and the mesh follows what is found.

A plain power of r has no scale, and needs nothing. Any other function of r is cut into pieces on
which polynomials resolve it. The few pieces that stand for all the rest are its features.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from affnull_mpi._core.errors import InputError
from affnull_mpi._core.records import Array
from affnull_mpi._shared.numerics import chebyshev

from .evaluation import Point
from .model import Model

_NODES = 16
_T = chebyshev.nodes(_NODES)
_TAIL = chebyshev.to_coefficients(_NODES)[-3:].T
# Of a piece's last coefficients. The looser ones serve an oscillation that dies away slowly: it
# cannot hide between the nodes, so the mesh refines on the fields that it stirs.
_TOLERANCES = 1e-7, 1e-5, 1e-3
_OCTAVES = 0.917 * 2.0 ** np.arange(
    -40, 41
)  # no edge is a round radius, at which a kink could hide
_SAMPLES = np.geomspace(_OCTAVES[0], _OCTAVES[-1], 6007)[1:-1]
_BESIDE = np.geomspace(1e-9, 1e-2, 29)  # the relative distances from a hint that are sampled
_CLEAR = 1e6  # a value is trusted for its logarithm if it is so many times its rounding
_VANISHING = "log", "sin", "cos", "tan", "acos"
_DIP = 0.9  # a part that falls to this share of the next sample may hide a zero
_FADING = 4  # a value counts at smaller radii too, less by this power of their ratio
# The width of a piece over its radius. A run takes about a hundred steps to cross each width.
_NARROWEST = 2e-4
_MOST_FEATURES, _MOST_PIECES = 48, 1000
_COVERED = 2.0  # the mesh around a feature serves a piece, if it is at most so many times as wide

_FAINT = 1 / _OCTAVES[-1]  # so that φ r is small at every radius
_ROUNDING = 1e-14  # of each operation, with a margin. It swamps 1 − cos r near the centre

_Profile = Callable[[Array], tuple[Array, Array]]  # the values at some radii, and their rounding


class Feature(NamedTuple):
    radius: float
    width: float


class _TooMany(InputError):
    def __str__(self) -> str:
        return (
            "the Lagrangian varies with r in more places than the mesh can follow, among them the "
            f"radius {self.args[0]:.3g}: let it level off sooner"
        )


def features_of(
    model: Model, vacuum: tuple[float, ...], departures: Array, reach: float
) -> tuple[Feature, ...]:
    """Those within the reach. Where r and the fields share a function, the fields rise to these
    departures from a zero at the centre.
    """
    survey = partial(_survey, model, vacuum, reach)
    for tolerance in _TOLERANCES:
        with suppress(_TooMany):
            return _standing_for(survey(tolerance, departures))
    # The ripples of cos(φ r) end as φ falls off. Those that even the faintest wave meets do not.
    falling = survey(_TOLERANCES[-1], departures, model.falloffs)
    return _standing_for(np.vstack([falling, survey(_TOLERANCES[-1], _FAINT * departures)]))


def _survey(
    model: Model,
    vacuum: tuple[float, ...],
    reach: float,
    tolerance: float,
    departures: Array,
    falloffs: list[float] | float = 0.0,
) -> Array:
    """The pieces of every function of r in L."""
    assert model.derived is not None

    def point(r: Array, share: float = 1.0) -> Point:
        heights = np.multiply.outer(share * departures, r * r / (1 + r * r))
        return model.at(r, vacuum, heights * np.exp(-np.multiply.outer(falloffs, np.log1p(r))))

    def value(expression: Any, r: Array) -> tuple[Array, Array]:
        here = point(r)
        return here[expression].value + 0 * r, here.rounding(expression, _ROUNDING) + 0 * r

    def change(expression: Any, r: Array) -> tuple[Array, Array]:
        """The fields' part in it, which its value hides where it is small, as in cos(φ g(r))."""
        here, at_rest = point(r), point(r, 0.0)
        rounding = here.rounding(expression, _ROUNDING) - at_rest.rounding(expression, _ROUNDING)
        found = here[expression].change + 0 * r
        return found, np.abs(rounding) + _ROUNDING * np.abs(found)

    def pieces(expression: Any) -> Iterator[Array]:
        hints = np.hstack([[], *(_dips(partial(value, part)) for part in _with_zeros(expression))])
        yield _pieces(partial(value, expression), hints, reach, tolerance)
        if any(symbol.name in model.parts for symbol in expression.free_symbols):
            # Its knee would be only that of the departures.
            yield _pieces(partial(change, expression), hints, reach, tolerance, or_knee=False)

    found = (each for entry in model.derived.coefficients for each in _profiles(entry, model.parts))
    if not (reach and (expressions := list(dict.fromkeys(found)))):
        return np.empty((0, 2))
    return np.vstack([found for each in expressions for found in pieces(each)])


def _has_r(expression: Any) -> bool:
    return any(symbol.name == "r" for symbol in expression.free_symbols)


def _profiles(expression: Any, fields: tuple[str, ...]) -> Iterator[Any]:
    """Its largest parts that are functions of r, other than plain powers and sums of them."""
    if expression.is_Atom or not _has_r(expression):
        return
    of_fields = [symbol for symbol in expression.free_symbols if symbol.name in fields]
    is_whole_power = expression.is_Pow and expression.exp.is_Integer and expression.exp > 0
    if expression.is_Pow and expression.base.is_Symbol and not _has_r(expression.exp):
        return
    if expression.is_Mul:
        radial, rest = expression.as_independent(*of_fields, as_Add=False)
        if not of_fields:
            radial, rest = expression, None
        envelope = 1  # where it has faded, the other factors' features do not count
        if any(any(True for _ in _profiles(part, fields)) for part in _factors(radial)):
            yield (envelope := radial)
        for part in _factors(rest):
            yield from (envelope * profile for profile in _profiles(part, fields))
    elif expression.is_Add or is_whole_power:
        for part in expression.args:
            yield from _profiles(part, fields)
    else:
        yield expression


def _factors(product: Any) -> tuple[Any, ...]:
    return () if product is None else product.args if product.is_Mul else (product,)


def _with_zeros(expression: Any) -> set[Any]:
    """Its parts that can vanish at a radius where none of their own parts does."""
    found = {part for each in expression.args for part in _with_zeros(each)}
    can_vanish = expression.is_Add or type(expression).__name__ in _VANISHING
    return found | {expression} if can_vanish and _has_r(expression) else found


def _dips(profile: _Profile) -> Array:
    """Where a part comes nearest to zero. A function of it can be narrow only there."""
    size, rounding = np.abs(profile(_SAMPLES))
    lower, higher = np.sort([size[:-2], size[2:]], axis=0)
    is_dip = (size[1:-1] <= lower) & (size[1:-1] + rounding[1:-1] < _DIP * higher)
    places = 1 + np.flatnonzero(is_dip)[:_MOST_FEATURES]
    radii, span = _SAMPLES[places], _SAMPLES[1] / _SAMPLES[0] - 1
    while span > _BESIDE[0] / 100:
        around = radii[:, None] * (1 + span * np.linspace(-1, 1, 17))
        radii = around[np.arange(len(radii)), np.abs(profile(around)[0]).argmin(axis=1)]
        span /= 8
    return np.asarray(radii)


def _pieces(
    raw: _Profile, hints: Array, reach: float, tolerance: float, or_knee: bool = True
) -> Array:
    """The middle and the width of each piece that has been halved, or else of its knee."""
    profile = _without_pole(raw)
    edges = _OCTAVES[: 2 + _OCTAVES.searchsorted(reach)]
    marks = np.union1d(_SAMPLES, np.outer(hints, [*1 + _BESIDE, *1 - _BESIDE]))
    marks = marks[marks < edges[-1]]
    at_marks, noise = profile(marks)
    _check_finite(np.append(marks, hints), np.append(at_marks, profile(hints * (1 + 1e-12))[0]))
    heights = np.maximum(np.abs(at_marks) - noise, 0)
    weighted = heights / marks**_FADING
    sizes = np.maximum(
        np.maximum.accumulate(heights),
        np.maximum.accumulate(weighted[::-1])[::-1] * marks**_FADING,
    )
    while True:
        lengths, home = np.diff(np.log(edges)), edges.searchsorted(marks) - 1
        values, rounding = profile(edges[:-1, None] * np.exp(lengths[:, None] * _T))
        errors = np.abs(values @ _TAIL).max(axis=1)
        to_marks = chebyshev.interpolation(_NODES, np.log(marks / edges[home]) / lengths[home])
        np.maximum.at(errors, home, np.abs((to_marks * values[home]).sum(axis=1) - at_marks))
        errors = np.maximum(errors - rounding.max(axis=1), 0)
        errors /= np.interp(edges[1:], marks, sizes) + np.finfo(float).tiny
        is_rough, middles = ~(errors <= tolerance), np.sqrt(edges[:-1] * edges[1:])
        if not is_rough.any():
            break
        if (too_narrow := is_rough & (lengths < _NARROWEST)).any():
            raise InputError(
                f"the Lagrangian has a pole, a kink or a narrow feature at the radius "
                f"{middles[too_narrow][np.nanargmax(errors[too_narrow])]:.4g}, which the mesh "
                f"cannot follow: it must be smooth over at least {_NARROWEST:g} of the radius"
            )
        if len(edges) > _MOST_PIECES:
            raise _TooMany(middles[is_rough].min())
        edges = np.union1d(edges, middles[is_rough])
    is_feature = lengths < 0.9 * np.log(2)
    if or_knee and not is_feature.any():
        is_feature = _knee(*profile(middles), np.interp(middles, marks, sizes))
    return np.column_stack([middles, np.diff(edges)])[is_feature]


def _knee(values: Array, rounding: Array, sizes: Array) -> NDArray[np.bool_]:
    """Marks the octave in which a broad profile departs most from a power, if it does at all."""
    heights = np.where(np.abs(values) > _CLEAR * rounding, np.abs(values), np.nan)
    bends = np.pad(np.abs(np.diff(np.log(heights), 2)), 1)
    bends = np.nan_to_num(bends * heights / sizes, posinf=0)
    return (np.arange(len(bends)) == bends.argmax()) & (bends > 10 / _CLEAR)


def _without_pole(profile: _Profile) -> _Profile:
    """Times the power of r that keeps it finite at the centre, where it would dwarf all else."""
    (inner, outer), (_, rounding) = np.abs(profile(_OCTAVES[:2]))
    power = round(np.log2(inner / outer)) if rounding < outer < inner < np.inf else 0

    def finite(r: Array) -> tuple[Array, Array]:
        values, rounding = profile(r)
        return values * r**power, rounding * r**power

    return finite


def _check_finite(radii: Array, values: Array) -> None:
    if not np.isfinite(values).all():
        raise InputError(
            "the Lagrangian must be finite at every radius, and grow at most as a power, but at "
            f"the radius {radii[~np.isfinite(values)].min():.4g} it overflows or has no value"
        )


def _standing_for(pieces: Array) -> tuple[Feature, ...]:
    """Around a feature the mesh widens with the distance, and so serves the nearby pieces too."""
    features: list[Feature] = []
    for radius, width in pieces[pieces[:, 1].argsort()].tolist():
        spacings = (np.hypot(radius - other.radius, other.width) for other in features)
        if min(spacings, default=np.inf) > _COVERED * width:
            features.append(Feature(radius, width))
        if len(features) > _MOST_FEATURES:
            raise _TooMany(radius)
    return tuple(features)
