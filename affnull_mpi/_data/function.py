"""A user's Python function as a profile, whether it takes arrays or only single numbers."""

import inspect
from collections.abc import Callable, Mapping
from math import nan
from typing import Any

import numpy as np

from .._core.errors import InputError
from .._core.records import Array
from .cone import Profile

_TRIAL_RADII = np.geomspace(1.1e-9, 1.1e9, 55)


def check_signature(function: Callable[..., Any], parameters: Mapping[str, float]) -> None:
    """Refuse what cannot be called as function(x, eps, **parameters)."""
    try:
        inspect.signature(function).bind(0.0, 0.0, **parameters)
    except ValueError:
        return  # a compiled function does not tell its signature
    except TypeError as error:
        call = ", ".join(["x", "eps", *(f"{name}=..." for name in parameters)])
        raise InputError(f"the profile cannot be called as function({call}): {error}") from None


def as_profile(
    function: Callable[..., Any], epsilon: float, parameters: Mapping[str, float]
) -> Profile:
    """The function at one amplitude, for arrays of any shape, with NaN where it has no value."""
    undefined: list[Exception] = []

    def failure(error: Exception) -> InputError:
        return InputError(f"the profile function fails at eps = {epsilon:g}: {error!r}")

    def at_point(x: float) -> complex:
        try:
            return complex(function(x, epsilon, **parameters))
        except (ArithmeticError, ValueError) as error:  # where numpy gives inf or NaN, math raises
            undefined[:] = [error]
            return nan
        except Exception as error:
            raise failure(error) from error

    def one_by_one(x: Array) -> Array:
        return _real([at_point(each) for each in x.ravel().tolist()]).reshape(x.shape)

    def at_once(x: Array) -> Array:
        return _real(function(x.flatten(), epsilon, **parameters)).reshape(x.shape)

    def either(x: Array) -> Array:
        try:
            return at_once(x)
        except Exception:  # it may refuse some radii, as an interpolator does
            return one_by_one(x)

    with np.errstate(all="ignore"):
        try:
            whole = at_once(_TRIAL_RADII)
            parts = np.concatenate([at_once(part) for part in np.split(_TRIAL_RADII, 11)])
        except Exception:
            if np.isnan(one_by_one(_TRIAL_RADII)).all() and undefined:
                raise failure(undefined[0]) from undefined[0]
            return one_by_one
    if not np.allclose(whole, parts, rtol=1e-6, atol=1e-12, equal_nan=True):
        raise InputError(
            "the profile function gives different values for the same radius: it must not be "
            "random, nor depend on the other radii in the array (as x.max() does)"
        )
    return either


def _real(values: Any) -> Array:
    array = np.asarray(values)
    if np.iscomplexobj(array):
        return np.where(array.imag == 0, array.real, nan)
    return array.astype(float)
