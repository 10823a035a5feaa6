"""A user's Python function as a profile, whether it takes arrays or only single numbers."""

import inspect
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import wraps
from itertools import product
from math import nan
from typing import Any

import numpy as np

from affnull_mpi._core.errors import InputError
from affnull_mpi._core.records import Array, Values
from affnull_mpi._shared.functions import as_declared

from .probe.survey import probe_radii
from .shapes.shape import RadialFunction

Function = Callable[..., Any]  # function(x, eps, **parameters)

_TRIAL_RADII = np.geomspace(1.1e-9, 1.1e9, 55)
# Files store the samples, so these two never change.
SAMPLE_AMPLITUDES = (0.0137, 0.71, 3.3, 170.0)
_SAMPLE_RADII = 1.01 * np.logspace(-9, 9, 18 * 64 + 1)


def accepted_parameters(function: Function, parameters: Mapping[str, float]) -> dict[str, float]:
    """The parameters that the function takes. A field and its momentum may each have their own."""
    parameters = as_declared(function, parameters)
    try:
        signature = inspect.signature(function)
        if all(each.kind != each.VAR_KEYWORD for each in signature.parameters.values()):
            parameters = {key: parameters[key] for key in parameters if key in signature.parameters}
        signature.bind(0.0, 0.0, **parameters)
    except ValueError:
        pass  # a compiled function does not tell its signature
    except TypeError as error:
        call = ", ".join(["x", "eps", *(f"{name}=..." for name in parameters)])
        raise InputError(f"the profile cannot be called as function({call}): {error}") from None
    return dict(parameters)


def by_field(function: Function, parameters: Mapping[str, float]) -> dict[str, Function]:
    """A function for each name in the dict that this one returns, or itself under the name ""."""

    def entry(name: str) -> Function:
        return wraps(function)(lambda *given, **named: function(*given, **named)[name])

    accepted = accepted_parameters(function, parameters)
    for x, epsilon in product((np.array([1.01]), 1.01), SAMPLE_AMPLITUDES):
        with suppress(Exception), np.errstate(all="ignore"):  # its faults are named later
            values = function(x, epsilon, **accepted)
            if not isinstance(values, Mapping):
                break
            return {str(name): entry(name) for name in values}
    return {"": function}


def samples(function: Function, parameters: Mapping[str, float], x: Array | None = None) -> Values:
    """Complex values at a few amplitudes and many radii, with zero where there are none."""
    x = _SAMPLE_RADII if x is None else x
    values = np.zeros((len(SAMPLE_AMPLITUDES), len(x)), complex)
    for row, epsilon in zip(values, SAMPLE_AMPLITUDES, strict=True):
        with suppress(InputError), np.errstate(all="ignore"):  # it may refuse some amplitudes
            row[:] = _evaluator(function, epsilon, parameters)(x)
    return np.where(np.isfinite(values), values, 0)


def is_complex(function: Function, parameters: Mapping[str, float]) -> bool:
    """Whether the function has an imaginary part anywhere. A complex type alone is not enough."""
    accepted, complex_arrays = accepted_parameters(function, parameters), set()
    for epsilon in np.array(SAMPLE_AMPLITUDES):
        with suppress(Exception), np.errstate(all="ignore"):  # it may take no arrays
            complex_arrays.add(np.iscomplexobj(function(_SAMPLE_RADII.copy(), epsilon, **accepted)))
    if complex_arrays == {False}:
        return False
    if samples(function, parameters).imag.any():
        return True
    return any(complex_arrays) and bool(samples(function, parameters, probe_radii()).imag.any())


def as_profile(
    function: Function, epsilon: float, parameters: Mapping[str, float]
) -> RadialFunction:
    """The function at one amplitude, for arrays of any shape, with NaN where it has no value."""
    evaluate = _evaluator(function, epsilon, parameters)
    if is_complex(function, parameters):
        return lambda x: evaluate(x).astype(complex)

    def real(x: Array) -> Array:
        values = evaluate(x)
        if not np.iscomplexobj(values):
            return values
        for radius in x[np.isfinite(values) & (values.imag != 0)]:
            raise InputError(
                f"the function is complex at radius {radius:.6g} for eps = {epsilon:g}, but real "
                "wherever it was sampled. If that is meant, make it return complex arrays"
            )
        return np.where(values.imag == 0, values.real, nan)

    return real


def _evaluator(
    function: Function, epsilon: float, parameters: Mapping[str, float]
) -> RadialFunction:
    parameters = accepted_parameters(function, parameters)
    undefined: list[Exception] = []
    kind = _Untruncated if _is_vectorized(function, epsilon, parameters) else np.ndarray
    of_numbers = function.pyfunc if isinstance(function, np.vectorize) else function

    def failure(error: Exception) -> InputError:
        return InputError(f"the profile function fails at eps = {epsilon:g}: {error!r}")

    def at_point(x: float) -> complex:
        try:
            value = complex(of_numbers(x, epsilon, **parameters))
            if value.imag:  # unasked, Python makes (-1.0) ** 0.5 complex; NumPy makes it NaN
                return complex(function(np.float64(x), np.float64(epsilon), **parameters))
            return value
        except (ArithmeticError, ValueError) as error:  # where numpy gives inf or NaN, math raises
            undefined[:] = [error]
            return nan
        except Exception as error:
            raise failure(error) from error

    def one_by_one(x: Array) -> Values:
        return _numbers([at_point(each) for each in x.ravel().tolist()]).reshape(x.shape)

    def at_once(x: Array) -> Values:
        values = function(x.flatten().view(kind), np.float64(epsilon), **parameters)
        return _numbers(values).reshape(x.shape)

    def either(x: Array) -> Values:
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


class _Untruncated(np.ndarray[Any, Any]):
    """Radii that refuse to let np.vectorize turn its results into integers.

    It makes an array of objects, and gives them all the type of the first, which may be `0`.
    """

    has_been_objects = False

    def __array_finalize__(self, source: Any) -> None:
        _Untruncated.has_been_objects |= self.dtype == object
        if source is not None and source.dtype == object and self.dtype.kind in "biu":
            raise TypeError("np.vectorize would drop the fractions of these values")


def _is_vectorized(function: Function, epsilon: float, parameters: Mapping[str, float]) -> bool:
    _Untruncated.has_been_objects = False
    with suppress(Exception), np.errstate(all="ignore"):
        function(np.ones(1).view(_Untruncated), np.float64(epsilon), **parameters)
    return _Untruncated.has_been_objects


def _numbers(values: Any) -> Values:
    return np.array(values, dtype=complex if np.iscomplexobj(values) else float)
