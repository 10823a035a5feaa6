"""What a worker does for each kind of step."""

from dataclasses import replace
from functools import partial

import numpy as np

from affnull_mpi._core.errors import InputError
from affnull_mpi._core.records import Array, Arrays, Outcome, Result, Row
from affnull_mpi._core.settings import FieldProblem
from affnull_mpi._engines.cones.solver.replay import Replay
from affnull_mpi._engines.cones.solver.shrinking import Lost
from affnull_mpi._engines.matter import stored_matter

from ..records import NoSolution, Orbit
from . import periodic, picture, seed, spectrum, steady
from .flow import Flow

_TRIES = 3  # the best guesses of each kind
# A solution that is further from its guess, over its height, may be another one.
_FROM_A_RUN, _ALONG_A_BRANCH = 0.3, 0.05
_STEADY = 1e-3  # an orbit whose cones change more slowly is continuously self-similar
# A run that settles, or echoes so often, needs only the first of these widths of a bracket.
_ENOUGH_ECHOES, _USUAL_WIDTH, _LEAST_WIDTH = 6, 1e-9, 1e-12
_MORE_DIGITS = "The run is short: a search to more digits comes nearer to the solution"
_ENOUGH_DIGITS = (
    "The search is as near to threshold as this usually needs, so its solution may not repeat, "
    "as when fields swing with unrelated periods or one of them drifts"
)


def carry_out(problem: FieldProblem, given: Arrays) -> Result:
    """A step that finds no solution has still done its work, and gives the cause."""
    try:
        with np.errstate(all="ignore"):  # a trial that overflows is refused by its residual
            arrays, cause = _act(problem, str(given["action"]), given), ""
    except (NoSolution, Lost, InputError) as failure:
        cause = str(failure)
    row = Row(0.0, Outcome.STOPPED, cause)
    return Result(row, {"failure": np.array(cause.encode())} if cause else arrays)


def _act(problem: FieldProblem, action: str, given: Arrays) -> Arrays:
    if action == "seed":
        return _seeded(problem, given)
    matter, orbit = stored_matter(problem, given, leeway=np.inf), Orbit.of(given)
    flow = Flow(matter, orbit.p, float(given.get("shortening", 1)))
    if action == "continue":
        orbit = _beside(flow, orbit, given["last"])
        found = _near(flow, orbit, _ALONG_A_BRANCH)
        return found.arrays() | {"miss": np.array(found.distance(orbit))}
    if action == "solve":
        moves = orbit.duration and given.get("in_phase")
        return _solved(flow, periodic.in_phase(flow, orbit) if moves else orbit).arrays()
    if action == "spectrum":
        found_modes = spectrum.of(flow, _solved(flow, orbit) if flow.shortening < 1 else orbit)
        shapes = found_modes.shapes[: 0 if given.get("is_hidden") else None]  # they fill a file
        return replace(found_modes, shapes=shapes).arrays()
    return picture.of(flow, orbit).arrays()


def _solved(flow: Flow, guess: Orbit, is_rough: bool = False) -> Orbit:
    return (periodic.solved if guess.duration else steady.solved)(flow, guess, is_rough)


def _beside(flow: Flow, guess: Orbit, last: Array) -> Orbit:
    """The copy of the guess that is nearest to these cones. Extrapolation would wander off."""
    copies = (periodic if guess.duration else steady).copies(flow, guess)
    starts = flow.vector(guess.cones)
    rows = copies.reshape(len(copies), starts.size).T
    drift = np.linalg.lstsq(rows, (starts - flow.vector(last)).ravel(), rcond=1e-8)[0]
    return replace(guess, cones=flow.fields(starts - np.tensordot(drift, copies, 1)))


def _near(flow: Flow, guess: Orbit, furthest: float) -> Orbit:
    """The solution that the guess stands for, and no other. Flat space is one too."""
    found = _solved(flow, replace(guess, dimension=flow.dimension), is_rough=True)
    if not (guess.distance(found) < furthest and found.shrinking > 0):
        raise NoSolution("Newton's method left for another solution")
    if found.duration and max(steady.misfit(flow, cone) for cone in found.cones) < _STEADY:
        raise NoSolution("the echoes fade into a continuously self-similar solution")
    if not flow.has_no_scale(flow.vector(found.cones[0])):
        raise NoSolution("this matter keeps a scale of its own, however small the cone")
    return found


def _seeded(problem: FieldProblem, given: Arrays) -> Arrays:
    run = Replay(problem, given, float(given["until"]), int(given["steps"]))
    kinds = [partial(seed.periodic_guesses, run)]
    if given["may_settle"]:
        kinds.append(partial(seed.steady_guesses, run, float(given["end"])))
    causes, shows_enough = [], bool(given["settles"])
    for kind in kinds[:: -1 if given["settles"] else 1]:
        for guess in (guesses := kind())[:_TRIES]:
            shows_enough |= bool(guess.misses) and len(guesses) >= _ENOUGH_ECHOES
            try:
                rough = guess.orbit()
                orbit = _near(Flow(run.matter, rough.p), rough, _FROM_A_RUN)
                # Any moment of a free field's run is near such a one, which is not critical.
                if orbit.drifts and not given["settles"]:
                    raise NoSolution("Newton's method left for another solution")
            except (NoSolution, Lost) as failure:
                causes.append(f"from the best part of the run, {failure}{_unrepeated(run, guess)}")
            else:
                return orbit.arrays() | seed.echoes(run, guesses, guess)
    cause = causes[0] if causes else "the run neither echoes nor settles"
    is_short = given["width"] > (_USUAL_WIDTH if shows_enough else _LEAST_WIDTH)
    raise NoSolution(f"{cause}. {_MORE_DIGITS if is_short else _ENOUGH_DIGITS}")


def _unrepeated(run: Replay, guess: seed.Guess) -> str:
    names = run.matter.fields
    misses = sorted(zip(guess.misses, names, strict=False), reverse=True)
    parts = " and ".join(f"{miss:.1%} in {name}" for miss, name in misses)
    return parts and f". That echo misses its own start by {parts}, of the fields' height"
