"""One least-squares fit of y = slope · x + c + f(x), with x = ln δ and f periodic."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import minimize_scalar

from .._core.records import Array
from .samples import Samples


@dataclass(frozen=True)
class Model:
    """The terms of a fit, which is linear once the period is fixed."""

    period: float = np.inf
    harmonics: int = 0
    decay: float = 0.0  # adds a term in δ^decay, for what is not yet universal; 0 adds none
    drift: bool = False  # lets that term change the wiggle's amplitude and phase too
    shift: bool = True  # adds a term in 1/δ, which is how an error in ε* shows

    def waves(self, x: Array) -> Array:
        """The columns of f: all cosines, then all sines."""
        phases = np.outer(x, np.arange(1, self.harmonics + 1)) * (2 * np.pi / self.period)
        return np.hstack([np.cos(phases), np.sin(phases)])

    def columns(self, x: Array, window: Samples) -> Array:
        waves, fading = self.waves(x), np.exp(self.decay * (x - window.x[-1]))
        corrections = [np.exp(window.x[0] - x)] if self.shift else []
        if self.decay:
            corrections.append(fading)
        if self.drift:
            corrections += [fading * waves[:, 0], fading * waves[:, self.harmonics]]
        return np.column_stack([np.ones_like(x), x, *corrections, waves])

    @property
    def terms(self) -> int:
        return 2 + self.shift + bool(self.decay) + 2 * (self.drift + self.harmonics)


@dataclass(frozen=True)
class Fit:
    """A model, and the coefficients that suit it to the samples of one window."""

    model: Model
    window: Samples
    coefficients: Array
    misfit: float  # the sum of squared residuals

    def __call__(self, x: Array) -> Array:
        return self.model.columns(x, self.window) @ self.coefficients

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
        return self.model.waves(x) @ self._wave_coefficients

    def covariance(self) -> Array:
        """Of the slope and the period, if the residuals were independent noise."""
        x = self.window.x
        jacobian = self.model.columns(x, self.window)
        if self.model.harmonics:
            step = 1e-6 * self.model.period
            longer = replace(self, model=replace(self.model, period=self.model.period + step))
            jacobian = np.column_stack([jacobian, (longer(x) - self(x)) / step])
        response = np.linalg.pinv(jacobian)[[1, -1]]
        if not self.model.harmonics:
            response[1] = 0
        return np.asarray(response @ response.T * self.misfit / (len(x) - jacobian.shape[1]))

    @property
    def _wave_coefficients(self) -> Array:
        return self.coefficients[len(self.coefficients) - 2 * self.model.harmonics :]


def fit(model: Model, window: Samples) -> Fit:
    """The best coefficients at the model's own period."""
    columns = model.columns(window.x, window)
    coefficients = np.asarray(np.linalg.lstsq(columns, window.y)[0], dtype=float)
    residuals = window.y - columns @ coefficients
    return Fit(model, window, coefficients, float(residuals @ residuals))


def fit_period(model: Model, window: Samples) -> Fit:
    """The best fit among periods that drift from the model's by under a quarter of a cycle."""
    cycles = window.span / model.period
    best = minimize_scalar(
        lambda more: fit(replace(model, period=window.span / (cycles + more)), window).misfit,
        bounds=(-0.25, 0.25),
        options={"xatol": 1e-8},
    )
    return fit(replace(model, period=window.span / (cycles + best.x)), window)
