"""Classical Runge–Kutta steps, and the compiled loop that takes them."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .basis import Basis, Refiner
from .equations import right_hand_side
from .jit import compiled
from .observables import observe
from .refinement import adapt
from .simd import largest, load, store
from .state import Cone, Gauge, Scalars, Scheme, Stops

# No feature crosses a node spacing in fewer steps than this.
_STEPS_BETWEEN_REFINEMENTS = 8
# The outer edge may have no speed to limit the step. Q there is 2 d(ln H)/du at null infinity, and
# r shrinks along an ingoing ray as 2 d(ln r)/du = −λ/r². At cfl 6 they may change by 2.5% a step.
_EDGE_RATE = 120.0
# Around a hole the least speed allows a cfl of 9.3. Going to 8.4 moves no mass by 1e-9.
_LONG_STEP = 1.4
# Rounds of halving that a fresh cone may need: one for each bit of a double.
_MAX_FIRST_REFINEMENTS = 53


@compiled
def step_size(basis: Basis, scheme: Scheme, cone: Cone) -> float:
    """du = cfl / (nodes² · max(speed/width)), or less where the outer edge changes faster.

    A domain's greatest speed sets the error, but only its least sets the stability. Around a
    hole the two differ twofold, and long steps take that margin.
    """
    mesh, fields, crossing_rate = cone.mesh, cone.fields, 0.0
    margin = 0.5 if scheme.long_steps else 1.0
    for d in range(mesh.domains):
        speed = load(basis, fields.speed, d)
        greatest, least = np.sqrt(largest(speed * speed)), min(abs(speed[0]), abs(speed[-1]))
        crossing_rate = max(crossing_rate, max(margin * greatest, least) / mesh.width[d])
    rate = cone.phi.shape[1] ** 2 * crossing_rate
    if scheme.gauge != Gauge.BONDI:
        last = mesh.domains - 1
        shrinking = mesh.p[last + 1] * mesh.q[last + 1] / fields.s[last, -1] ** 2  # λ/r²
        rate = max(rate, margin * _EDGE_RATE * (abs(fields.Q[last, -1]) + shrinking))
    return float(scheme.cfl * (_LONG_STEP if scheme.long_steps else 1.0) / rate)


@compiled
def _time_left(cone: Cone, stops: Stops) -> float:
    """In u, at the present rate of whichever clock is running."""
    if cone.rates.time:
        return (stops.time - cone.scalars.time) / cone.rates.time
    return (stops.time - cone.scalars.bondi_time) / cone.rates.bondi_time


@compiled
def _moved(y: Scalars, du: float, rates: Scalars) -> Scalars:
    return Scalars(
        y.scale + du * rates.scale,
        y.time + du * rates.time,
        y.bondi_time + du * rates.bondi_time,
        y.expected_mass + du * rates.expected_mass,
        y.cut_radius + du * rates.cut_radius,
        y.cut_slope + du * rates.cut_slope,
    )


@compiled
def runge_kutta(basis: Basis, scheme: Scheme, cone: Cone, du: float) -> Scalars:
    """Step Φ in place from a cone whose rates are current, and return the new scalars."""
    mesh, phi_u = cone.mesh, cone.fields.phi_u
    rates = change = cone.rates
    for d in range(mesh.domains):
        store(cone.change, d, load(basis, phi_u, d))
    for reach, weight in ((0.5, 2.0), (0.5, 2.0), (1.0, 1.0)):
        for d in range(mesh.domains):
            store(cone.trial, d, load(basis, cone.phi, d) + reach * du * load(basis, phi_u, d))
        scalars = _moved(cone.scalars, reach * du, rates)
        rates = right_hand_side(basis, scheme, mesh, cone.trial, scalars, cone.fields)
        change = _moved(change, weight, rates)
        for d in range(mesh.domains):
            store(cone.change, d, load(basis, cone.change, d) + weight * load(basis, phi_u, d))
    for d in range(mesh.domains):
        store(cone.phi, d, load(basis, cone.phi, d) + du / 6 * load(basis, cone.change, d))
    return _moved(cone.scalars, du / 6, change)


@compiled
def _solved(
    basis: Basis,
    refiner: Refiner,
    scheme: Scheme,
    cone: Cone,
    scalars: Scalars,
    step: int,
    rounds: int,
) -> Cone:
    """The cone with its fields and rates brought up to date, after up to `rounds` refinements."""
    mesh, changed = cone.mesh, scheme.adaptive
    while True:
        rates = right_hand_side(basis, scheme, mesh, cone.phi, scalars, cone.fields)
        cone = Cone(mesh, cone.phi, scalars, rates, cone.fields, cone.trial, cone.change, step)
        if changed and rounds > 0:
            mesh, changed = adapt(basis, refiner, cone, scheme.tolerance)
        if not changed or rounds == 0:
            return cone
        rounds -= 1


def advance(
    basis: Basis,
    refiner: Refiner,
    scheme: Scheme,
    cone: Cone,
    stops: Stops,
    log: NDArray[Any],
    fresh: bool,
) -> tuple[int, Scalars, Scalars, int, bool]:
    """Step until `log` is full or a stop is met, observing each new cone.

    A fresh cone is only solved, refined and observed. How a run is cut into calls changes no bit
    of it. Returns the new domains, scalars, rates and step number, and whether a stop was met.
    """
    stopped = False
    for i in range(len(log)):
        scalars, step, rounds = cone.scalars, cone.step, _MAX_FIRST_REFINEMENTS
        if not fresh:
            du, left = step_size(basis, scheme, cone), _time_left(cone, stops)
            stopped = left <= du
            scalars, step = runge_kutta(basis, scheme, cone, min(du, left)), step + 1
            rounds = 1 if step % _STEPS_BETWEEN_REFINEMENTS == 0 else 0
        cone = _solved(basis, refiner, scheme, cone, scalars, step, rounds)
        seen = log[i]
        observe(basis, cone, seen)
        stopped |= not abs(seen.mass_error) <= stops.energy_error
        stopped |= stops.redshift > seen.H and seen.max_compactness > stops.compactness
        stopped |= seen.spread < stops.spread or scalars.cut_slope > stops.cut_slope
        if stopped:
            break
    return cone.mesh.domains, cone.scalars, cone.rates, cone.step, stopped
