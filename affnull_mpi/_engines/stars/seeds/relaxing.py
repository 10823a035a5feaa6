"""A rough static guess, made better by lowering its mass while its zeros are pinned.

Newton's method needs a close guess, and an unstable star is a saddle of the mass, which descent
would leave. But with one pin for each growing mode it is a minimum, and it is the greatest of
those minima as the pins are moved.
"""

from collections.abc import Iterator
from copy import copy

import numpy as np
from scipy.sparse import csr_array, diags_array

from affnull_mpi._core.records import Array
from affnull_mpi._ensemble.newton.solving import sparse, steady
from affnull_mpi._seams.orbits import Lost, Orbit

from .. import mesh
from ..flow import StarFlow
from .metric import crossings, solve_constraints

_MOVES = 24  # of the pins
_FIRST_MOVE, _GAIN = 0.3, 1.3  # in ln r; it grows while its direction holds, and else is halved
_LONGEST_MOVE = 0.5
# Nothing descends near a horizon. So a move that lowers the central lapse to this share is undone,
# and tried again so much shorter.
_DEEPEST, _RETREAT = 0.5, 0.25
_OFF_THE_MESH = 0.02  # in p, from either end
_HALVINGS = 8  # of a step that would form a horizon
_DESCENTS = 3  # steps after each move
_FIRST_DAMPING, _EASING = 1.0, 3  # of those, as a share of the fields' own stiffness
_LONGEST_STEP = 0.3  # of the fields, over their height
_STIFF = 100  # a pin's spring, over the diagonal of that


def relaxed(flow: StarFlow, guess: Orbit) -> Iterator[Orbit]:
    """With the pins where the guess has them, and then as they climb to their summits."""
    field, p = guess.values[0, flow.lead], mesh.nodes(guess.mesh)
    level = -flow.theory.matter.vacuum[flow.lead] / flow.units[flow.lead]
    if not len(pins := crossings(p, field - level)):  # it winds, so its middle is pinned
        level = field[0, 0] / 2
        pins = crossings(p, field - level)
    descent, moves = _Descent(flow, guess, level), np.zeros(len(pins))
    uphill = descent.settle(pins, 2 * _DESCENTS)
    yield descent.orbit()
    for _ in range(_MOVES if len(pins) else 0):
        gain = np.where(uphill * moves > 0, _GAIN, 0.5)
        moves = uphill * np.where(
            moves, np.minimum(gain * np.abs(moves), _LONGEST_MOVE), _FIRST_MOVE
        )
        moved, trial = 1 / (1 + np.exp(-moves) * (1 - pins) / pins), copy(descent)
        if min(moved.min(), 1 - moved.max()) < _OFF_THE_MESH:  # there is no summit that way
            return
        try:
            slopes = trial.settle(moved, _DESCENTS)
            if trial.lapse < _DEEPEST * descent.lapse:
                raise Lost
        except Lost:
            moves *= _RETREAT
            continue
        pins, descent, uphill = moved, trial, slopes
        yield descent.orbit()


class _Descent:
    """Newton's steps with Marquardt's damping, at a fixed L."""

    def __init__(self, flow: StarFlow, guess: Orbit, level: float) -> None:
        self._equations, self._guess, self._level = flow.on(guess.mesh), guess, level
        self._unknowns = steady.unknowns(self._equations, guess)
        layout, grid = self._equations.layout, self._equations.system.operators.mesh
        self._entries = len(grid.p) * layout.size
        points = layout.size * np.arange(len(grid.p))
        self._lead = points + flow.lead
        self._fields = (points[:, None] + layout.places["field"][:, 0]).ravel()
        # The force on a field is the rate of its momentum.
        forces = self._fields + layout.parts
        shape = self._entries, self._entries
        self._to_forces = csr_array((np.ones(len(forces)), (forces, self._fields)), shape)
        self._only_fields = self._to_forces.T @ self._to_forces
        self._polynomials = (
            grid.to_nodes("infinity").T.toarray().reshape(len(points), grid.domains, -1)
        )

    @property
    def lapse(self) -> float:
        """At the centre."""
        return float(1 + self._unknowns[self._equations.layout.places["lapse"][0, 0]])

    def orbit(self) -> Orbit:
        return steady.orbit_of(self._equations, self._guess, self._unknowns.copy())

    def settle(self, pins: Array, steps: int) -> Array:
        """Returns for each pin the sign of the mass's slope as that is moved out."""
        rows, damping = self._rows(pins), _FIRST_DAMPING
        for _ in range(steps):
            rate = self._equations.rate(self._unknowns)[: self._entries]
            jacobian = self._equations.jacobian(self._unknowns)[: self._entries, : self._entries]
            stiffness = self._to_forces.T @ jacobian @ self._only_fields  # in a fixed metric
            diagonal = np.abs(stiffness.diagonal())
            springs = self._to_forces @ rows.T @ diags_array(_STIFF * (abs(rows) @ diagonal))
            pull = springs @ (rows @ self._unknowns[: self._entries] - self._level)
            held = jacobian - springs @ rows + damping * self._to_forces @ stiffness
            self._step(sparse.inverse(held)(pull - rate))
            damping /= _EASING
        vector = self._unknowns[: self._entries]
        slopes = (self._rows(pins**0.98) - self._rows(pins**1.02)) @ vector
        return np.asarray(np.sign((rows @ vector - self._level) * slopes))

    def _step(self, change: Array) -> None:
        """Of the fields, which the metric follows. It is cut short if it would form a horizon."""
        share = min(1.0, _LONGEST_STEP / np.abs(change[self._fields]).max())
        for _ in range(_HALVINGS):
            trial = self._unknowns + np.append(share * self._only_fields @ change, 0.0)
            try:
                solve_constraints(self._equations, trial)
            except Lost:
                share /= 2
            else:
                self._unknowns = trial
                return
        raise Lost

    def _rows(self, places: Array) -> csr_array:
        """That give the leading field at these p."""
        rows = np.zeros((len(places), self._entries))
        rows[:, self._lead] = mesh.at(self._guess.mesh, self._polynomials, places).T
        return csr_array(rows)
