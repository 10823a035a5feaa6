"""Classical Runge–Kutta steps, and the compiled loop that takes them."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .basis import Basis, Refiner
from .jit import compiled
from .refinement import adapt
from .scalars import moved
from .seam import edge_rate, observe, right_hand_side
from .simd import largest, load, store
from .state import Cone, Scheme, Stops

# No feature crosses a node spacing in fewer steps than this.
_STEPS_BETWEEN_REFINEMENTS = 8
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
    rate = max(rate, margin * edge_rate(scheme, cone, fields))
    return float(scheme.cfl * (_LONG_STEP if scheme.long_steps else 1.0) / rate)


@compiled
def _time_left(cone: Cone, stops: Stops) -> float:
    """In u, at the present rate of whichever clock is running."""
    if cone.rates.time:
        return (stops.time - cone.scalars.time) / cone.rates.time
    return (stops.time - cone.scalars.bondi_time) / cone.rates.bondi_time


@compiled
def runge_kutta(basis: Basis, scheme: Scheme, cone: Cone, du: float) -> Any:
    """Step Φ in place from a cone whose rates are current, and return the new scalars."""
    mesh, phi_u = cone.mesh, cone.fields.phi_u
    rates = change = cone.rates
    for d in range(mesh.domains):
        store(cone.change, d, load(basis, phi_u, d))
    for reach, weight in ((0.5, 2.0), (0.5, 2.0), (1.0, 1.0)):
        for d in range(mesh.domains):
            store(cone.trial, d, load(basis, cone.phi, d) + reach * du * load(basis, phi_u, d))
        scalars = moved(cone.scalars, reach * du, rates)
        rates = right_hand_side(basis, scheme, mesh, cone.trial, scalars, cone.theory, cone.fields)
        change = moved(change, weight, rates)
        for d in range(mesh.domains):
            store(cone.change, d, load(basis, cone.change, d) + weight * load(basis, phi_u, d))
    for d in range(mesh.domains):
        store(cone.phi, d, load(basis, cone.phi, d) + du / 6 * load(basis, cone.change, d))
    return moved(cone.scalars, du / 6, change)


@compiled
def _solved(
    basis: Basis,
    refiners: tuple[Refiner, Refiner],
    scheme: Scheme,
    cone: Cone,
    scalars: Any,
    step: int,
    rounds: int,
) -> Cone:
    """The cone with its fields and rates brought up to date, after up to `rounds` refinements."""
    mesh, changed = cone.mesh, scheme.adaptive
    while True:
        rates = right_hand_side(basis, scheme, mesh, cone.phi, scalars, cone.theory, cone.fields)
        cone = Cone(
            mesh, cone.phi, scalars, rates, cone.theory, cone.fields, cone.trial, cone.change, step
        )
        if changed and rounds > 0:
            mesh, changed = adapt(basis, refiners, scheme, cone)
        if not changed or rounds == 0:
            return cone
        rounds -= 1


def advance(
    basis: Basis,
    refiners: tuple[Refiner, Refiner],
    scheme: Scheme,
    cone: Cone,
    stops: Stops,
    log: NDArray[Any],
    fresh: bool,
) -> tuple[int, tuple[float, ...], tuple[float, ...], int, bool]:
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
        cone = _solved(basis, refiners, scheme, cone, scalars, step, rounds)
        seen = log[i]
        observe(basis, scheme, cone, seen, cone.fields)
        seen.step, seen.domains = cone.step, cone.mesh.domains
        seen.u, seen.bondi_time = scalars.time, scalars.bondi_time
        seen.mass_error = scalars.expected_mass - seen.bondi_mass
        stopped |= not abs(seen.mass_error) <= stops.energy_error
        stopped |= stops.redshift > seen.H and seen.max_compactness > stops.compactness
        stopped |= seen.spread < stops.spread or scalars.cut_slope > stops.cut_slope
        if stopped:
            break
    # numba builds a named tuple by calling Python, and crashes if Ctrl-C is raised in that call.
    return cone.mesh.domains, cone.scalars[:], cone.rates[:], cone.step, stopped
