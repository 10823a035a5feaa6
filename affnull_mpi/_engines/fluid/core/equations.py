"""Misner and Sharp's equations, with Raychaudhuri's for the expansion, on a shrinking grid.

The usual form has U′/R′, which is 0/0 where R turns back, as it does in a fluctuation of type II.
This form divides by no derivative. In the docstrings, a dot is the rate in the background's time at
a fixed place in the fluid, a prime is ∂/∂ξ, h = U/R and m = M/R³. The functions give the rates of
the fields of `state` in ln a, with the background taken out by hand. A leading d marks a quantity's
excess over the background, and `theta` and `h` are the fields EXPANSION and VELOCITY.
"""

from math import sqrt

from affnull_mpi._core.records import Array

from ..compiled import chord, exp, exp_and_excess, fused, piece_at, scale_factor, thermodynamics
from ..eos import ENTHALPY, PRESSURE
from .state import CURVATURE, DENSITY, EXPANSION, FIELDS, GHOSTS, LENGTH, RADIUS, VELOCITY, Core
from .stencils import REACH, at_centre, fill_ghosts, laplacian, ripple, slope

_EDGE_SPEED = 1.1  # over that of sound, so that every wave leaves the grid there
_DISSIPATION = 1 / 1260  # that of the upwind difference of order nine
_NEAR_BACKGROUND = 1e-4  # within this in ln ρ, a difference of two look-ups would lose digits
# Where Γ = 1, a miss in a constraint is damped at half this times the local Hubble rate. With a
# third of it, a cone grows at the centre of the critical solution.
_RESTORING = 6.0
_WAVE_NUMBERS = 1.84, 2.62  # the largest that the first and the second difference see


@fused
def density_rate(A: float, dA: float, theta: float, w: float, dw: float) -> float:
    """ρ̇ = −A (ρ + p) θ"""
    return -3 * ((1 + w) * (dA + A * theta) + dw)


@fused
def expansion_rate(
    A: float, dA: float, theta: float, h: float, drho: float, dp: float, slowing: float
) -> float:
    """θ̇ = ΔA − A ((θ − 2h)² + 2h² + 4π (ρ + 3p)), without its first term."""
    radial = 3 * theta - 2 * h
    squares = (radial * radial + 2 * h * h) * (1 / 3)
    return slowing * (theta - dA) - A * (2 * theta + squares + 0.5 * (drho + 3 * dp))


@fused
def velocity_rate(A: float, dA: float, h: float, m: float, dp: float, slowing: float) -> float:
    """ḣ = A′R′/(B²R) − A (h² + m + 4πp), without its first term."""
    return slowing * (h - dA) - A * (h * (2 + h) + 0.5 * m + 1.5 * dp)


@fused
def curvature_rate(
    curvature: float, stretching: float, h: float, push: float, slowing: float
) -> float:
    """Γ̇ = U A′/B"""
    return 2 * (slowing - 1 - stretching) * curvature - (1 + h) * push


@fused
def mass_excess(h: float, curvature: float, gamma: float) -> float:
    """M/M_b − 1, where M_b = H²R³/2 and 2M/R = 1 + U² − Γ²."""
    return h * (2 + h) + curvature * (1 + gamma)


@fused
def respond(core: Core, pieces: Array, clock: float) -> float:
    """Set the lapse A = h_b/h, and all else that the density decides. Return w_b."""
    density, count = core.trial[DENSITY], core.points + 2 * GHOSTS
    w, sound_squared, log_enthalpy = thermodynamics(pieces, -2 * clock)
    if len(pieces) == 1:
        exponent, sound = -w / (1 + w), sqrt(w)
        for i in range(count):
            core.log_lapse[i], core.stiffening[i], core.sound[i] = exponent * density[i], 0.0, sound
        return w
    piece, here = piece_at(pieces, -2 * clock)
    for i in range(GHOSTS - REACH, count - GHOSTS + REACH):
        q = density[i]
        if abs(q) < _NEAR_BACKGROUND:
            core.log_lapse[i] = -q * chord(pieces, piece, ENTHALPY, here, here + q)
            core.stiffening[i] = q * chord(pieces, piece, PRESSURE, here, here + q)
            core.sound[i] = sqrt(sound_squared)
        else:
            local = thermodynamics(pieces, q - 2 * clock)
            core.log_lapse[i], core.stiffening[i] = log_enthalpy - local[2], local[0] - w
            core.sound[i] = sqrt(local[1])
    return w


@fused
def evaluate(core: Core, pieces: Array, clock: float, stage: int) -> None:
    """The rates in τ of the trial fields, at fixed ξ."""
    fields, rates, log_lapse, points = core.trial, core.rates[stage], core.log_lapse, core.points
    for field in range(FIELDS):
        fill_ghosts(fields[field], points)
    w_b = respond(core, pieces, clock)
    slowing = 1.5 * (1 + w_b)  # −Ḣ/H², which is also dτ/d ln a
    folds, hubble = 1 / slowing, 0.5 * exp(-clock)
    horizon = 1 / (scale_factor(pieces, clock) * hubble)
    last = GHOSTS + points - 1
    edge = core.sound[last] * exp(log_lapse[last] - fields[LENGTH, last]) * horizon
    contraction = _EDGE_SPEED * edge / (points - 0.5)
    core.contraction_rates[stage] = folds * contraction
    core.time_rates[stage] = folds * exp(at_centre(log_lapse)) / hubble

    for point in range(points):
        i, xi = point + GHOSTS, point + 0.5
        theta, h, curvature = fields[EXPANSION, i], fields[VELOCITY, i], fields[CURVATURE, i]
        size = xi * exp(fields[RADIUS, i]) * (1 / horizon)  # HR
        gamma = 1 - curvature * size * size
        m = mass_excess(h, curvature, gamma)
        A, dA = exp_and_excess(log_lapse[i])
        rho, drho = exp_and_excess(fields[DENSITY, i])
        reach = horizon * exp(-fields[LENGTH, i])  # 1/(HB)
        dw = core.stiffening[i]
        dp = (w_b + dw) * drho + dw  # (p − p_b)/ρ_b
        stretching, radial = dA + A * h, 3 * theta - 2 * h

        gradient = slope(log_lapse, i)
        push = A * reach * gradient / size  # A′/(H²BR)
        bending = gradient * (gradient - slope(fields[LENGTH], i) - 2 / xi)
        along = A * reach * reach * (laplacian(log_lapse, i, xi) + bending)
        spread = (along + 2 * gamma * push) * (1 / 3)

        # The misses of U′ = (θ − 2h) R′, of R′ = ΓB and of M′ = 4πρR²R′. The first two are damped.
        # The third would collapse under its own weight, so it is given the opposite weight.
        restoring = _RESTORING * A * sqrt(rho) * gamma / (1 + gamma * gamma)
        shear_miss = gamma * (h - radial) + size * reach * slope(fields[VELOCITY], i)
        length_miss = size * reach * (1 / xi + slope(fields[RADIUS], i)) - gamma
        mass_miss = 1.5 * drho - 0.5 * m - (h + radial + h * radial) - 2 * curvature * gamma
        mass_miss -= size * reach * slope(fields[CURVATURE], i)

        rates[DENSITY, i] = density_rate(A, dA, theta, w_b + dw, dw)
        rates[EXPANSION, i] = spread + expansion_rate(A, dA, theta, h, drho, dp, slowing)
        rates[EXPANSION, i] += (restoring * shear_miss + 2 * A * mass_miss) * (1 / 3)
        rates[VELOCITY, i] = gamma * push + velocity_rate(A, dA, h, m, dp, slowing)
        rates[CURVATURE, i] = curvature_rate(curvature, stretching, h, push, slowing)
        rates[RADIUS, i] = stretching - contraction  # Ṙ = A h R
        rates[LENGTH, i] = dA + A * radial - contraction  # Ḃ = A (θ − 2h) B
        rates[LENGTH, i] += restoring * length_miss
        sound = core.sound[i] * A * reach
        core.speed[i] = folds * (_WAVE_NUMBERS[0] * contraction * xi + _WAVE_NUMBERS[1] * sound)
        core.pace[i] = (folds * A) ** 2 * max(rho, (1 + h) ** 2, (1 + radial) ** 2)

    for field in range(FIELDS):
        values, rate = fields[field], rates[field]
        for point in range(points):
            i = point + GHOSTS
            drift = contraction * (point + 0.5) * slope(values, i)
            damping = _DISSIPATION / _WAVE_NUMBERS[1] * core.speed[i] * ripple(values, i)
            rate[i] = folds * (rate[i] - drift) + damping
