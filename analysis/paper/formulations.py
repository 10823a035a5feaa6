"""The paper's two other systems, in plain numpy on one Chebyshev domain, for the `tanh` data.

They share no equation with the compiled kernel, and so can check it. In both, p = x/(x + 1) and
q = 1 − p compactify the radius x, and `mean` is the average of a function over [0, p].
"""

from collections.abc import Callable
from math import ceil
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from affnull_mpi._core.records import Array, Arrays
from affnull_mpi._core.settings import InitialData
from affnull_mpi._engines.cones.data import first_cone
from affnull_mpi._shared.numerics import chebyshev as _chebyshev

STEP = 4.0  # du times nodes²: short enough that the nodes alone set the error


class Grid(NamedTuple):
    p: Array
    q: Array
    derivative: Array
    mean: Array


class Rates(NamedTuple):
    """What the equations give on one cone."""

    fields: Array  # their u-derivatives
    bondi_mass: float
    power: float  # −dM_B/du, from the radiation at null infinity


def unregularised(epsilon: float, nodes: int, until: float) -> Arrays:
    """Section II: r and Φ both evolve, through ρ and K. It holds only outside the horizon."""
    grid = _grid(nodes)
    affine = grid.p[1:-1] / grid.q[1:-1]
    w = [1, *(_areal(affine, epsilon) / affine), 1 - epsilon]
    return _evolve(_section_two, grid, np.array([w, _field(affine, epsilon)]), until)


def bondi(epsilon: float, nodes: int, until: float) -> Arrays:
    """Bondi's coordinates, in which the areal radius r labels the points of a cone."""
    grid = _grid(nodes)
    affine = [
        brentq(lambda x, r: _areal(x, epsilon) - r, 0, 2 * r / (1 - epsilon), (r,), xtol=1e-300)
        for r in grid.p[1:-1] / grid.q[1:-1]
    ]
    return _evolve(_bondi, grid, _field(np.array(affine), epsilon), until)


def _section_two(grid: Grid, fields: Array) -> Rates:
    """With w = r/λ, k = K/r_λ and σ = ρ/r_λ:

    Y = λ / (r r_λ)
    (r k)_λ = (r² Y Φ_λ)_λ / r
    σ_λλ = −r Φ_λ k_λ / (2 r_λ)
    r_u = σ r_λ,    Φ_u = k/2 + σ Φ_λ,    2m = r − λ r_λ
    """
    p, q, derivative, mean = grid
    w, (w_p, phi_p) = fields[0], fields @ derivative.T
    r_lambda = w + p * q * w_p
    flow = w * phi_p / r_lambda  # r² Y Φ_λ / p²
    rk_over_p = mean @ (q * (2 * flow + p * (derivative @ flow)) / w)
    k = q * rk_over_p / w
    source = p * flow * (derivative @ k) / 2
    sigma_over_lambda = q * (mean @ (p * source)) - p * (mean @ (q * source))
    w_u = sigma_over_lambda * r_lambda
    phi_u = k / 2 + p * q * sigma_over_lambda * phi_p
    return Rates(np.array([w_u, phi_u]), -w_p[-1] / 2, w[-1] * rk_over_p[-1] ** 2 / 8)


def _bondi(grid: Grid, phi: Array) -> Rates:
    """With ds² = −e^β (V/r) du² − 2 e^β du dr + r² dΩ²:

    β_r = r Φ_r² / 2
    V_r = e^β
    2 (r Φ)_ur = (r V Φ_r)_r / r,    2m = r − V e^(−β)
    """
    p, q, derivative, mean = grid
    phi_p = derivative @ phi
    e_beta = np.exp(p * (mean @ (p * q * phi_p**2 / 2)))
    deficit = mean @ (p**2 * e_beta * phi_p**2 / 2)  # (r e^β − V) / p, by parts
    flow = (e_beta - q * deficit) * phi_p  # r V Φ_r / p²
    news = mean @ (q * (2 * flow + p * (derivative @ flow))) / 2  # r Φ_u / p
    return Rates(q * news, deficit[-1] / e_beta[-1] / 2, news[-1] ** 2 / e_beta[-1] / 2)


def _evolve(
    equations: Callable[[Grid, Array], Rates], grid: Grid, fields: Array, until: float
) -> Arrays:
    """Fourth-order Runge–Kutta, for the fields and for the energy that has been radiated."""
    steps = ceil(until * len(grid.p) ** 2 / STEP)
    u, du = np.linspace(0, until, steps + 1, retstep=True)
    mass, radiated = np.empty(steps + 1), np.zeros(steps + 2)
    for step in range(steps + 1):
        a = equations(grid, fields)
        b = equations(grid, fields + du / 2 * a.fields)
        c = equations(grid, fields + du / 2 * b.fields)
        d = equations(grid, fields + du * c.fields)
        mass[step] = a.bondi_mass
        fields = fields + du / 6 * (a.fields + 2 * b.fields + 2 * c.fields + d.fields)
        radiated[step + 1] = radiated[step] + du / 6 * (a.power + 2 * (b.power + c.power) + d.power)
    return {"u": u, "bondi_mass": mass, "energy_balance": 1 - (mass + radiated[:-1]) / mass[0]}


def _grid(nodes: int) -> Grid:
    p = _chebyshev.nodes(nodes)
    return Grid(p, p[::-1], _chebyshev.derivative(nodes), _chebyshev.mean(nodes))


def _areal(affine: Array, epsilon: float) -> Array:
    return (1 - epsilon) * affine + epsilon * np.tanh(affine)


def _field(inner_affine: Array, epsilon: float) -> Array:
    """Φ at the vertex, at these radii, and at infinity."""
    return first_cone(InitialData("tanh"), epsilon).field(np.array([0, *inner_affine, np.inf]))
