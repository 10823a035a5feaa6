"""Runge–Kutta steps, and the compiled loop that takes them."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from affnull_mpi._shared.compiler.jit import inlined
from affnull_mpi._shared.compiler.simd import largest, load, store
from affnull_mpi._shared.compiler.tableaux import DIVISORS, STAGES, WEIGHTS

from ..grid.basis import Basis, Refiner
from ..grid.domains import field_count
from ..grid.refinement import adapt
from ..grid.state import Cone, Scheme, Stops
from ..systems.seam import edge_rate, observe, right_hand_side
from .scalars import moved

# Steps between refinements, times the order, with which the longest stable step grows. No feature
# crosses a node spacing sooner.
_REFINEMENT_INTERVAL = 32
# Around a hole the least speed allows RK4 a cfl of 9.3. Going to 8.4 moves no mass by 1e-9.
_LONG_STEP = 1.4
# Rounds of halving that a fresh cone may need: one for each bit of a double.
_MAX_FIRST_REFINEMENTS = 53


@inlined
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


@inlined
def _time_left(cone: Cone, stops: Stops) -> float:
    """In u, at the present rate of whichever clock is running."""
    if cone.rates.time:
        return (stops.time - cone.scalars.time) / cone.rates.time
    return (stops.time - cone.scalars.bondi_time) / cone.rates.bondi_time


@inlined
def next_stage(basis: Basis, scheme: Scheme, cone: Cone, stage: int, rates: Any, du: float) -> Any:
    """From the rates at this stage, write the next one's Φ as the trial, and return its scalars.

    The last stage ends the step, and writes Φ itself.
    """
    stages, stage_rates = STAGES[scheme.order], cone.stage_rates
    weights, reach = WEIGHTS[scheme.order, stage], du / DIVISORS[scheme.order, stage]
    target, start = cone.phi if stage == stages - 1 else cone.trial, 0
    while weights[start] == 0:
        start += 1
    for row in range(cone.mesh.domains * field_count(cone.theory)):
        rate, first = load(basis, cone.fields.phi_u, row), row * stages
        store(cone.stage_phi_u, first + stage, rate)
        change = weights[stage] * rate
        for earlier in range(start, stage):
            change = change + weights[earlier] * load(basis, cone.stage_phi_u, first + earlier)
        store(target, row, load(basis, cone.phi, row) + reach * change)
    for i in range(len(rates)):
        stage_rates[stage, i], stage_rates[-1, i] = rates[i], 0.0
    for earlier in range(start, stage + 1):
        for i in range(len(rates)):
            stage_rates[-1, i] += weights[earlier] * stage_rates[earlier, i]
    return moved(cone.scalars, reach, stage_rates[-1])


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
    stopped, stages = False, STAGES[scheme.order]
    room = cone.trial, cone.stage_phi_u, cone.stage_rates
    for i in range(len(log)):
        mesh, scalars, rates, step = cone.mesh, cone.scalars, cone.rates, cone.step
        du, stage, rounds = 0.0, stages, _MAX_FIRST_REFINEMENTS
        if not fresh:
            du, left = step_size(basis, scheme, cone), _time_left(cone, stops)
            du, stage, step, stopped = min(du, left), 0, step + 1, left <= du
            rounds = 1 if step * scheme.order % _REFINEMENT_INTERVAL == 0 else 0
        # Each stage, and then each round of refinement, asks for the right-hand side. They share
        # one call, since every call is compiled as a whole copy of it.
        unsolved = True
        while unsolved:
            if stage < stages:
                scalars, stage = next_stage(basis, scheme, cone, stage, rates, du), stage + 1
            phi = cone.trial if stage < stages else cone.phi
            rates = right_hand_side(basis, scheme, mesh, phi, scalars, cone.theory, cone.fields)
            if stage == stages:
                cone = Cone(mesh, cone.phi, scalars, rates, cone.theory, cone.fields, *room, step)
                unsolved, rounds = False, rounds - 1
                if refiner is not None and scheme.adaptive and rounds >= 0:
                    mesh, unsolved = adapt(basis, refiner, scheme, cone)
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
