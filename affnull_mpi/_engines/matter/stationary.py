"""Where the potential is stationary, by Newton's method."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from affnull_mpi._core.records import Array

from .matter import RADII, Matter, stacked
from .model import Model

_NEWTON_STEPS, _ROUGH_STEPS = 3, 10  # from where data rest, and from a rough guess
_FLAT = 1e-8  # a direction whose curvature is this much less than another's is left alone

Values = tuple[float, ...]


@lru_cache(maxsize=64)
def at_rest(model: Model, values: Values) -> Matter:
    """Before anything else is known."""
    return Matter(model, values, (0,) * len(values))


def weights_near(model: Model, near: Values) -> Array:
    """`Matter.weights`, before the vacuum is known. They are NaN where K is negative."""
    with np.errstate(all="ignore"):
        return at_rest(model, near).weights


def nearest_vacuum(model: Model, near: Values) -> Values:
    """That a rough guess stands for. The fields move one by one, so that a dilaton stays put."""
    values = np.array(near)
    for row, start in enumerate(near):
        for _ in range(_ROUGH_STEPS):
            with np.errstate(all="ignore"):
                (slopes,), (curvature,) = _slopes(model, np.ones(1), values.tolist())
                step = slopes[row] / curvature[row, row]
            values[row] -= step
            if abs(step) <= _FLAT * max(abs(start), abs(values[row])):
                break
        else:
            values[row] = start
    return tuple(values.tolist())


@lru_cache(maxsize=64)
def polished(model: Model, near: Values) -> tuple[Values, Values]:
    """The nearest stationary point of U, by Newton's method, and how far off it may still be."""
    # Skyrme's quartic term swamps the rest near the centre, until the vacuum is nearly found.
    values = _stationary(model, np.array(near), np.ones(1))[0]
    # At the radius 1, unless the potential is far stronger at another.
    strengths = np.abs(_slopes(model, RADII, values.tolist())[1]).max(axis=(1, 2)) / (1 + RADII**2)
    strengths = np.nan_to_num(strengths) * np.where(RADII == 1, 1e3, 1)
    r = RADII[[strengths.argmax()]]
    values, step = _stationary(model, values if r == 1 else np.array(near), r)
    whole = values.round()
    is_whole = np.abs(values - whole) <= 1e-14 * np.maximum(np.abs(whole), np.abs(near))
    values = np.where(is_whole, whole, values) + 0.0
    return tuple(values.tolist()), tuple((10 * np.abs(step)).tolist())


def _stationary(model: Model, values: Array, r: Array) -> tuple[Array, Array]:
    """At this one radius, with the last step that led there."""
    step = np.zeros(len(values))
    for _ in range(_NEWTON_STEPS):
        (slopes,), (curvature,) = _slopes(model, r, values.tolist())
        if not (np.isfinite(curvature).all() and np.isfinite(slopes).all()):
            break
        units = np.sqrt(np.abs(np.diag(curvature)))
        units[units == 0] = 1
        step = np.linalg.pinv(curvature / np.outer(units, units), _FLAT) @ (slopes / units) / units
        values = values - step
    return values, step


def _slopes(model: Model, r: Array, values: Sequence[float]) -> tuple[Array, Array]:
    """∂P/∂Φ^A as [point, A], and its derivatives as [point, A, B]."""
    assert model.derived is not None
    slopes, tiny = model.derived.potential_by_field, 1e-100
    here = model.at(r, values, [0.0] * len(values))
    beside = [model.at(r, values, tiny * unit[:, None] + 0 * r) for unit in np.eye(len(values))]
    changes = stacked([[point[P].change for P in slopes] for point in beside], r)
    return stacked([[here[P].value for P in slopes]], r)[0].T, changes.T / tiny
