"""What a worker does for each kind of step."""

from collections.abc import Callable
from dataclasses import replace
from math import inf

import numpy as np

from affnull_mpi._core.errors import InputError
from affnull_mpi._core.records import Arrays, Outcome, Result, Row
from affnull_mpi._seams.flow import Equations, Flow
from affnull_mpi._seams.orbits import Lost, NoSolution, Orbit, Step

from . import arcs, periodic, spectrum, steady

_ALONG_A_BRANCH = 0.05  # a solution that is further from its guess, over its height, may be another
_STEADY = 1e-3  # a periodic orbit whose fields change more slowly is a steady one


def carry_out(flow: Flow, step: Step) -> Result:
    """A step that finds no solution has still done its work, and gives the cause."""
    try:
        with np.errstate(all="ignore"):  # a trial that overflows is refused by its residual
            return Result(Row(0.0, Outcome.STOPPED), _act(flow, step))
    except (NoSolution, Lost, InputError) as failure:
        cause = str(failure)
        return Result(Row(0.0, Outcome.STOPPED, cause), {"failure": np.array(cause.encode())})


class AtOnce:
    """Carries out steps as they are asked for, where a seed needs a short branch of its own."""

    def __init__(self, flow: Flow, followed: str) -> None:
        self._flow, self._followed = flow, followed

    def result(self, name: str, value: float, make_step: Callable[[], Step]) -> Arrays:
        row, arrays = carry_out(self._flow.changed(self._followed, value), make_step())
        if row.reason:
            raise NoSolution(row.reason)
        return arrays


def _act(flow: Flow, step: Step) -> Arrays:
    orbit = step.orbit
    if orbit is None:
        return flow.seed(lambda guess, furthest=inf: _near(flow.on(guess.mesh), guess, furthest))
    if step.action == "picture":
        return flow.picture(orbit)
    if step.arc is not None:
        is_turn = step.action == "turn"
        return arcs.turn(flow, step.arc) if is_turn else arcs.stepped(flow, step.arc, orbit)
    equations, is_check = flow.on(orbit.mesh, step.shortening), step.shortening < 1
    if step.last is not None:
        guess = _beside(equations, orbit, step.last)
        found = _near(equations, guess, _ALONG_A_BRANCH)
        return found.arrays() | {"miss": np.array(found.distance(guess))}
    if step.action == "solve":
        if orbit.duration and step.is_shown and not is_check:
            orbit = periodic.evolving(equations).in_phase(orbit)
        return _solved(equations, orbit).arrays()
    modes = spectrum.of(equations, _solved(equations, orbit) if is_check else orbit)
    if not step.is_shown:
        modes = replace(modes, shapes=modes.shapes[:0])  # those of a long branch would fill a file
    return modes.arrays()


def _solved(equations: Equations, guess: Orbit, is_rough: bool = False) -> Orbit:
    if guess.duration:
        return periodic.solved(periodic.evolving(equations), guess, is_rough)
    return steady.solved(equations, guess, is_rough)


def _beside(equations: Equations, guess: Orbit, last: Orbit) -> Orbit:
    """The copy of the guess that is nearest to the last orbit. Extrapolation would wander off."""
    if guess.duration:
        copies = periodic.copies(periodic.evolving(equations), guess)
    else:
        copies = steady.copies(equations, guess)
    starts = equations.vector(guess.values)
    rows = copies.reshape(len(copies), starts.size).T
    drift = np.linalg.lstsq(rows, (starts - equations.vector(last.values)).ravel(), rcond=1e-8)[0]
    return replace(guess, values=equations.values(starts - np.tensordot(drift, copies, 1)))


def _near(equations: Equations, guess: Orbit, furthest: float) -> Orbit:
    """The solution that the guess stands for, and no other. Flat space is one too."""
    found = _solved(equations, guess, is_rough=True)
    if not (guess.distance(found) < furthest and found.clock > 0):
        raise NoSolution("Newton's method left for another solution")
    if found.duration and max(steady.misfit(equations, one) for one in found.values) < _STEADY:
        raise NoSolution("the echoes fade into a continuously self-similar solution")
    equations.check(found)
    return found
