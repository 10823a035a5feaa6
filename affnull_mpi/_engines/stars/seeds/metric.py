"""A guess at a star from its fields alone, and what all seeds share."""

from collections.abc import Callable

import numpy as np

from affnull_mpi._core.records import Array
from affnull_mpi._ensemble.newton.solving import sparse, steady
from affnull_mpi._seams.flow import Solver
from affnull_mpi._seams.orbits import NoSolution, Orbit

from .. import mesh
from ..flow import StarFlow
from ..layout import MOVING
from ..readings import StarEquations

Fields = Callable[[Array], Array]  # of the radius, as [field, ...], each in its own unit

_SKETCHY, _SETTLED = 1e-4, 1e-7  # the tolerances of a guess's mesh, and of the first solution's
_FAINT = 1e-3  # of a field's height: below this, a change of sign may be only the mesh's


def with_metric(flow: StarFlow, fields: Fields, numbers: list[float], edges: Array) -> Orbit:
    """The guess that has these fields, with its constraints solved, and a mesh and L to suit it."""
    for _ in range(3):
        orbit = constrained(flow, fields, numbers, edges)
        mass = orbit.values[0, flow.layout(edges).places["mass"][0, 0]]
        grid = flow.on(edges).system.operators.mesh
        share = grid.weights @ mesh.at(edges, mass, grid.p) / mass[-1, -1]  # which should be 1/2
        if not 0 < share < 1:
            raise NoSolution("it has no positive mass")
        numbers = [numbers[0] + float(np.log((1 - share) / share)), *numbers[1:]]
        edges = flow.finer(orbit, _SKETCHY)
    return constrained(flow, fields, numbers, edges)


def constrained(flow: StarFlow, fields: Fields, numbers: list[float], edges: Array) -> Orbit:
    """The same on this very mesh, and with this L."""
    equations, layout, p = flow.on(edges), flow.layout(edges), mesh.nodes(edges)
    values, profile = np.zeros((layout.size, *p.shape)), fields(np.exp(numbers[0]) * p / (1 - p))
    first = int(np.argmax(layout.series["field"].harmonics == 1))  # cos θ, or the constant
    values[layout.places["field"][:, first]] = profile
    if layout.kind == "boson":
        generator = flow.theory.matter.model.generator
        values[layout.places["momentum"][:, 0]] = np.tensordot(generator, profile, 1)
    elif layout.kind == "oscillating":
        values[layout.places["momentum"][:, first + 1]] = -profile

    unknowns = np.append(equations.vector(values), numbers)
    solve_constraints(equations, unknowns)
    return steady.orbit_of(equations, Orbit(edges, values, numbers=np.array(numbers)), unknowns)


def solve_constraints(equations: StarEquations, unknowns: Array) -> None:
    """In place. Each is linear in its own variable, and without motion involves no other."""
    layout = equations.layout
    is_metric = np.tile(1 - layout.mask(*MOVING), len(equations.system.operators.volume))
    metric = np.flatnonzero(is_metric)
    for _ in range(1 if layout.kind == "static" else 2):
        solve = sparse.inverse(equations.jacobian(unknowns)[metric][:, metric])
        unknowns[metric] -= solve(equations.rate(unknowns)[metric])
    equations.rate(unknowns)  # which refuses a horizon


def resolved(flow: StarFlow, solve: Solver, guess: Orbit) -> Orbit:
    orbit = solve(guess)
    return solve(flow.resolved(orbit, _SETTLED))


def crossings(p: Array, values: Array) -> Array:
    """The places at which these change sign."""
    is_clear = np.abs(values) > _FAINT * np.abs(values).max()
    p, values = p[is_clear], values[is_clear]
    (before,) = np.nonzero(values[:-1] * values[1:] < 0)
    share = values[before] / (values[before] - values[before + 1])
    return np.asarray(p[before] + share * (p[before + 1] - p[before]))
