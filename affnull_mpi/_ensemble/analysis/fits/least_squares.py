"""One least-squares fit of y = slope · x + c + f(x), with x = ln δ and f periodic."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from affnull_mpi._core.records import Array

from .samples import Samples


@dataclass(frozen=True)
class Form:
    """The terms of a fit, which is linear once the period is fixed."""

    period: float = np.inf
    harmonics: int = 0
    decay: float = 0.0  # adds a term in δ^decay, for what is not yet universal; 0 adds none
    shift: bool = True  # adds a term in 1/δ, which is how an error in ε* shows

    @property
    def frequencies(self) -> Array:
        return np.arange(1.0, self.harmonics + 1, dtype=float) * (2 * np.pi / self.period)

    def waves(self, x: Array) -> Array:
        """The columns of f: all cosines, then all sines."""
        phases = np.outer(x, self.frequencies)
        return np.hstack([np.cos(phases), np.sin(phases)])

    def columns(self, x: Array, window: Samples) -> Array:
        corrections = [np.exp(window.x[0] - x)] if self.shift else []
        if self.decay:
            corrections.append(np.exp(self.decay * (x - window.x[-1])))
        return np.column_stack([np.ones_like(x), x, *corrections, self.waves(x)])

    @property
    def terms(self) -> int:
        return 2 + self.shift + bool(self.decay) + 2 * self.harmonics


@dataclass(frozen=True)
class Fit:
    """A form, and the coefficients that suit it to the samples of one window."""

    form: Form
    window: Samples
    coefficients: Array
    misfit: float  # the sum of squared, weighted residuals

    def __call__(self, x: Array) -> Array:
        return self.form.columns(x, self.window) @ self.coefficients

    @property
    def slope(self) -> float:
        return float(self.coefficients[1])

    @property
    def amplitudes(self) -> Array:
        """Of each harmonic."""
        return np.asarray(np.hypot(*self._wave_coefficients.reshape(2, -1)))

    def line(self, x: Array) -> Array:
        return np.asarray(self.coefficients[0] + self.slope * x)

    def wiggle(self, x: Array) -> Array:
        return self.form.waves(x) @ self._wave_coefficients

    def derivative(self, x: Array) -> Array:
        """Of the line and the wiggle."""
        cosines, sines = self._wave_coefficients.reshape(2, -1) * self.form.frequencies
        return np.asarray(self.slope + self.form.waves(x) @ np.append(sines, -cosines))

    def stretched(self, period: float, about: float) -> Fit:
        """With another period, and the wiggle's phase kept at x = `about`."""
        form = replace(self.form, period=period)
        cosines, sines = self._wave_coefficients.reshape(2, -1)
        turn = np.exp(1j * about * (form.frequencies - self.form.frequencies))
        waves = (cosines + 1j * sines) * turn
        rest = self.coefficients[: form.terms - 2 * form.harmonics]
        return replace(self, form=form, coefficients=np.r_[rest, waves.real, waves.imag])

    @property
    def _wave_coefficients(self) -> Array:
        return self.coefficients[len(self.coefficients) - 2 * self.form.harmonics :]


def fit(form: Form, window: Samples) -> Fit:
    """The best coefficients at the form's own period."""
    columns = form.columns(window.x, window) * window.weights[:, None]
    y = window.y * window.weights
    coefficients = np.asarray(np.linalg.lstsq(columns, y)[0], dtype=float)
    residuals = y - columns @ coefficients
    return Fit(form, window, coefficients, float(residuals @ residuals))


def fit_period(form: Form, window: Samples) -> Fit:
    """The best fit among periods that drift from the form's by under a quarter of a cycle."""
    cycles = window.span / form.period

    def at(more: float) -> Fit:
        return fit(replace(form, period=window.span / (cycles + more)), window)

    # Each parabola through three misfits places the next three, which lie closer together.
    more, reach = 0.0, 1 / 8
    for _ in range(30):
        left, middle, right = (at(more + side * reach).misfit for side in (-1, 0, 1))
        bend = left - 2 * middle + right
        step = (left - right) / (2 * bend) if bend > 0 else float(np.sign(left - right))
        more = float(np.clip(more + reach * np.clip(step, -1, 1), -0.25, 0.25))
        if abs(step) < 1 or abs(more) == 0.25:
            reach /= 20
        if reach < 1e-4:
            break
    return at(more)
