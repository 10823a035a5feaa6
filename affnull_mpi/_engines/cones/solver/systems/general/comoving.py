"""A map scale that follows the redshift.

Far out r ≈ Hλ, so whenever H changes, all that rests at a fixed radius sweeps across a mesh that is
fixed in λ. A massive field fills that region with waves, and their sweep would set the time step.
With L0 ∝ 1/H they stay where they are. Only the unit of length changes, so this is exact.
"""

from affnull_mpi._shared.compiler.jit import inlined

from ...grid.state import LEAST_FOLLOWED_H, Gauge, Scheme


@inlined
def applies(scheme: Scheme) -> bool:
    """Outside a hole H either stays at 1, or is too small a difference to bear a moving mesh."""
    return scheme.comoving and scheme.gauge == Gauge.CENTRAL


@inlined
def zoom_rate(H: float, outer_V_prime: float) -> float:
    """d(ln L0)/du, for L0 ∝ 1/√(H² + H₀²), where d(ln H)/du = V'(∞)/2."""
    return -0.5 * outer_V_prime * H * H / (H * H + LEAST_FOLLOWED_H**2)


@inlined
def pace(scheme: Scheme, L0: float) -> float:
    """The steps count u/L0. If L0 changes they count u itself, so as to land on a chosen time."""
    return 1 / L0 if applies(scheme) else 1.0
