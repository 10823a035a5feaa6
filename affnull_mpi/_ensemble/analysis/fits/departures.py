"""How the rungs may depart from the universal law, and by how much they do.

The departure is taken as a Gaussian process: a sum of patterns, each with a variance that the
rungs themselves decide. Noise grows toward threshold, and transients away from it. No exponent,
period or size is assumed.
"""

from typing import NamedTuple

import numpy as np

from affnull_mpi._core.records import Array
from affnull_mpi._shared.numerics.correlation import matern

from .samples import Samples

NOISE_POWERS = (0.5, 1.0)  # noise may grow as these powers of 1/δ
# A transient fades as some power of δ. Each row is a band of powers that share a variance.
TRANSIENT_POWERS = np.geomspace(0.1, 1.6, 16).reshape(4, 4)
IRREGULAR_POWERS = (0.4, 1.0)  # of one that does not keep time with the wiggle
NOISE_LENGTH, IRREGULAR_LENGTH = 1.0, 2.0  # of their correlations in ln δ
WIGGLE_LENGTHS = (1.0, 3.0)  # the same, for a wiggle whose period is not known
COHERENCE = 2  # periods for which a transient keeps its shape
KINK_LENGTH = 0.3  # in phase, of the part of a wiggle that a few harmonics cannot follow
ROUNDING = 1e-6  # no logarithm is trusted further than this
# The likeliest variance of a faint pattern is often zero, which would claim too much. So each is
# drawn toward a sizeable one, with the weight of this many samples, and stays about as large as
# the rungs allow.
SIZEABLE, BENEFIT_OF_DOUBT = 0.05**2, 0.5
# Large transients can cancel, and then mimic a change of slope on a short ladder. Beside a known
# wiggle they are drawn only toward a faint size, and the slow bands only weakly.
FAINT, TRANSIENT_DOUBTS = 0.003**2, (0.1, 0.25, 0.5, 0.5)
STEPS = 6  # of the variances in one solve; they carry over to the next


class Patterns(NamedTuple):
    """Covariances between the samples, each up to a factor."""

    matrices: Array
    typical: Array  # the variance that each is drawn toward
    doubts: Array  # and how strongly
    scatters: int  # the first so many are independent from one sample to the next
    noises: int  # and the first so many, those included, are noise


class Solution(NamedTuple):
    """A generalised least-squares fit."""

    coefficients: Array
    covariance: Array
    variances: Array  # of the patterns, improved for the next fit
    noise: Array  # the size of the scatter, at each sample
    smooth: Array  # each sample's departure from the fit, without its noise


def patterns_of(
    samples: Samples, period: float | None, reversing: tuple[float, ...] = ()
) -> Patterns:
    """With no period, any wiggle is one more departure.

    `reversing` are the powers of δ of further parts, which change sign after each period.
    """
    x = samples.x
    apart, alone = np.abs(x[:, None] - x), np.eye(len(x))

    def fading(*powers: float) -> Array:
        factors = np.exp(np.outer(x - x[-1], powers))
        return np.asarray(factors @ factors.T / len(powers))

    sizes = [np.exp(power * (x[0] - x)) for power in NOISE_POWERS]
    if samples.error is not None:
        sizes.append(samples.error / samples.error.max())
    scatter = [alone, *(np.diag(size**2) for size in sizes)]
    noise = scatter + [np.outer(size, size) * matern(apart / NOISE_LENGTH) for size in sizes]
    irregular = [fading(power) * matern(apart / IRREGULAR_LENGTH) for power in IRREGULAR_POWERS]

    if period is None:
        shapes, wiggles = [np.ones_like(apart)], [matern(apart / one) for one in WIGGLE_LENGTHS]
    else:
        # A perturbation of the critical solution repeats after an echo, which is two periods.
        # It either keeps or changes its sign after one.
        phase, coherent = np.pi * apart / period, matern(apart / (COHERENCE * period))
        even = coherent * (0.5 + np.cos(2 * phase) + 0.03 * np.cos(4 * phase))
        odd = coherent * (np.cos(phase) + 0.03 * np.cos(3 * phase))
        shapes = [np.ones_like(apart), np.cos(2 * phase), even, odd]
        wiggles = [np.exp(-2 * np.abs(np.sin(phase)) / KINK_LENGTH)]
        turning = np.cos(phase) + 0.1 * np.cos(3 * phase) + 0.001 * np.cos(5 * phase)
        wiggles += [fading(power) * turning for power in reversing]
    transients = [fading(*band) * shape for band in TRANSIENT_POWERS for shape in shapes]

    # A trace of noise in each pattern keeps their sum well conditioned.
    matrices = np.array(noise + irregular + wiggles + transients) * (1 + 1e-12 * alone)
    doubts = np.full(len(matrices), BENEFIT_OF_DOUBT)
    doubts[-len(transients) :] = np.repeat(TRANSIENT_DOUBTS, len(shapes))
    typical = np.full(len(matrices), SIZEABLE)
    typical[-len(transients) :] = SIZEABLE if period is None else FAINT
    return Patterns(matrices, typical, doubts, len(scatter), len(noise))


def solve(columns: Array, y: Array, patterns: Patterns, variances: Array, prior: Array) -> Solution:
    """Fit y, while the variances move toward those of greatest restricted likelihood (REML).

    `prior` is one more equation, of unit error: its factors and then its right-hand side.
    """
    variances = np.broadcast_to(variances, len(patterns.matrices))
    for _ in range(STEPS):
        solution = _step(columns, y, patterns, variances, prior)
        variances = solution.variances
    return solution


def _step(columns: Array, y: Array, patterns: Patterns, variances: Array, prior: Array) -> Solution:
    """Each variance is scaled by what its pattern explains, over what it was expected to."""
    count, flat = len(y), patterns.matrices.reshape(len(variances), -1)
    total = (variances @ flat).reshape(count, count) + ROUNDING**2 * np.eye(count)
    whitening = np.linalg.inv(np.linalg.cholesky(total))
    basis, triangle = np.linalg.qr(np.vstack([whitening @ columns, prior[:-1]]))
    target, response = np.append(whitening @ y, prior[-1]), np.linalg.inv(triangle)
    pull = (target - basis @ (target @ basis))[:count] @ whitening
    unfitted = np.eye(count + 1, count) @ whitening - basis @ (basis[:count].T @ whitening)

    doubt = patterns.doubts * min(1, (count - columns.shape[1]) / len(variances))
    excess = variances / (variances + patterns.typical)
    explained = variances * np.abs(flat @ np.outer(pull, pull).ravel()) + doubt * (1 - excess)
    expected = variances * np.abs(flat @ (unfitted.T @ unfitted).ravel()) + doubt * excess
    improved = variances * np.sqrt(explained / expected)

    scatter = variances[: patterns.scatters] @ flat[: patterns.scatters, :: count + 1]
    smooth = (variances[patterns.noises :] @ flat[patterns.noises :]).reshape(count, count) @ pull
    coefficients = response @ (target @ basis)
    return Solution(coefficients, response @ response.T, improved, np.sqrt(scatter), smooth)
