"""Runge–Kutta steps, and the compiled loop that takes them."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._core.records import Array
from ..compiler.jit import compiled, inlined
from ..compiler.simd import largest, load, store
from ..grid.basis import Basis, Refiner
from ..grid.domains import field_count
from ..grid.refinement import adapt
from ..grid.state import Cone, Scheme, Stops
from ..systems.seam import edge_rate, observe, right_hand_side
from .scalars import moved
from .tableaux import DIVISORS, STAGES, WEIGHTS

# Steps between refinements, times the order, with which the longest stable step grows. No feature
# crosses a node spacing sooner.
_REFINEMENT_INTERVAL = 32
# Around a hole the least speed allows RK4 a cfl of 9.3. Going to 8.4 moves no mass by 1e-9.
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


@inlined
def _weighted_sum(basis: Basis, weights: Array, rows: Array, first: int, stage: int) -> Array:
    """Of one row's rates at the stages so far, which are the rows from `first` on."""
    start = 0
    while weights[start] == 0:
        start += 1
    total = weights[start] * load(basis, rows, first + start)
    for earlier in range(start + 1, stage + 1):
        if weights[earlier]:
            total = total + weights[earlier] * load(basis, rows, first + earlier)
    return total


@compiled
def runge_kutta(basis: Basis, scheme: Scheme, cone: Cone, du: float) -> Any:
    """Step Φ in place from a cone whose rates are current, and return the new scalars."""
    mesh, stages = cone.mesh, STAGES[scheme.order]
    rates, stage_rates = cone.rates, cone.stage_rates
    for stage in range(stages):
        weights, reach = WEIGHTS[scheme.order, stage], du / DIVISORS[scheme.order, stage]
        last = stage == stages - 1
        for row in range(mesh.domains * field_count(cone.theory)):
            store(cone.stage_phi_u, row * stages + stage, load(basis, cone.fields.phi_u, row))
            change = _weighted_sum(basis, weights, cone.stage_phi_u, row * stages, stage)
            store(
                cone.phi if last else cone.trial, row, load(basis, cone.phi, row) + reach * change
            )
        for i in range(len(rates)):
            stage_rates[stage, i], stage_rates[-1, i] = rates[i], 0.0
            for earlier in range(stage + 1):
                stage_rates[-1, i] += weights[earlier] * stage_rates[earlier, i]
        scalars = moved(cone.scalars, reach, stage_rates[-1])
        if not last:
            rates = right_hand_side(
                basis, scheme, mesh, cone.trial, scalars, cone.theory, cone.fields
            )
    return scalars


def advance(
    basis: Basis,
    refiner: Refiner | None,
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
            rounds = 1 if step * scheme.order % _REFINEMENT_INTERVAL == 0 else 0
        mesh, room = cone.mesh, (cone.trial, cone.stage_phi_u, cone.stage_rates)
        changed = True
        while changed:  # bring the fields up to date, and refine for up to so many rounds
            rates = right_hand_side(
                basis, scheme, mesh, cone.phi, scalars, cone.theory, cone.fields
            )
            cone = Cone(mesh, cone.phi, scalars, rates, cone.theory, cone.fields, *room, step)
            changed, rounds = False, rounds - 1
            if refiner is not None and scheme.adaptive and rounds >= 0:
                mesh, changed = adapt(basis, refiner, scheme, cone)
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
