"""The static fields around a charged hole, where the coefficient f of F² depends on them.

With N = 1 − 2m/r + Q²/(f₀ r²), a prime for ∂/∂r and y = N r² Φ', they obey

    m' = r² (N K Φ'Φ' + 2U)/4 + Q² (1/f − 1/f₀)/(2r²)
    y' = r² K⁻¹ ∂(U + Q²/(f r⁴))/∂Φ − N r² (Γ Φ'Φ' + K⁻¹ K_r Φ' + r (K Φ'Φ') Φ'/2)

They are regular on the horizon, and fall as radiation does far out.
"""

from math import nan

import numpy as np
from scipy.integrate import solve_bvp

from affnull_mpi._core.records import Array
from affnull_mpi._engines.matter import Matter

# t = ln(r/r_h − 1). The conditions at its ends are off by the square of e^t, and by e^−t.
_T = np.linspace(np.log(1e-4), np.log(1e5), 80)
_TOLERANCE = 1e-6
_MOST_NODES = 5000


def static_mass(matter: Matter, radius: float, charge: float, guess: Array, within: float) -> float:
    """The mass from a horizon of this radius out to `within` times it, or NaN if none is found.

    `guess` has the fields on the horizon, and chooses among several static holes.
    """
    count, falloffs = len(guess), np.array(matter.model.falloffs)[:, None]
    guess = np.where(matter.model.generator.any(axis=1), 0, guess)  # what is charged has fallen in
    square = matter.screening * (charge / radius) ** 2

    def rates(t: Array, state: Array) -> Array:
        """Of m and y over the horizon's radius, and of Φ."""
        (mass,), phi, y = np.split(state, [1, 1 + count])
        x = 1 + np.exp(t)
        r, N = radius * x, np.exp(t) / x * (1 - square / x) - 2 * mass / x
        terms, slope = matter.terms(r, phi), y / (N * x * r)
        steepness = r * r * terms.norm(slope)
        electric = (charge / r) ** 2 * (terms.screening - matter.screening)
        columns = terms.coupling(slope, 0.0)
        bending = [sum(columns[c][a] * slope[c] for c in range(count)) for a in range(count)]
        friction = (
            r * np.array(bending) + 2 * np.array(terms.drift(slope)) + (steepness / 2 - 2) * slope
        )
        mass_rate = N * steepness / 4 + (terms.potential() + electric) / 2
        y_rate = 2 * matter.force(r, phi, charge + 0 * r) - N * r * friction
        return np.asarray(np.exp(t) * np.vstack([mass_rate, radius * slope, y_rate]))

    def misfit(inner: Array, outer: Array) -> Array:
        """Near the horizon m and y are in proportion to e^t."""
        regular = np.delete(inner - rates(_T[:1], inner[:, None])[:, 0], np.s_[1 : 1 + count])
        falling = outer[1 + count :] / np.exp(_T[-1]) + falloffs[:, 0] * outer[1 : 1 + count]
        return np.concatenate([regular, falling])

    x = 1 + np.exp(_T)
    phi = guess[:, None] / x**falloffs
    first = np.vstack([0 * x, phi, -falloffs * phi * (x - 1)])
    with np.errstate(all="ignore"):
        found = solve_bvp(rates, misfit, _T, first, tol=_TOLERANCE, max_nodes=_MOST_NODES)
    return float(radius * found.sol(min(np.log(within - 1), _T[-1]))[0]) if found.success else nan
