"""The first solution: Newton's method from the best of a run's guesses."""

from functools import partial

from affnull_mpi._core.records import Arrays
from affnull_mpi._core.settings import FieldProblem
from affnull_mpi._seams.flow import Solver
from affnull_mpi._seams.orbits import Lost, NoSolution

from ..solver.replay import Replay
from .guesses import Guess, echoes, periodic_guesses, steady_guesses
from .run import Run

_TRIES = 3  # the best guesses of each kind
_FURTHEST = 0.3  # a solution that is further from its guess, over its height, may be another one
# A run that settles, or echoes so often, needs only the first of these widths of a bracket.
_ENOUGH_ECHOES, _USUAL_WIDTH, _LEAST_WIDTH = 6, 1e-9, 1e-12
_MORE_DIGITS = "The run is short: a search to more digits comes nearer to the solution"
_ENOUGH_DIGITS = (
    "The search is as near to threshold as this usually needs, so its solution may not repeat, "
    "as when fields swing with unrelated periods or one of them drifts"
)


def seeded(problem: FieldProblem, run: Run, solve: Solver) -> Arrays:
    replay = Replay(problem, run.first_cone, run.until, run.steps)
    kinds = [partial(periodic_guesses, replay)]
    if run.may_settle:
        kinds.append(partial(steady_guesses, replay, run.end))
    if run.settles:
        kinds.reverse()
    causes, shows_enough = [], run.settles
    for kind in kinds:
        guesses = kind()
        for guess in guesses[:_TRIES]:
            if guess.misses and len(guesses) >= _ENOUGH_ECHOES:
                shows_enough = True
            try:
                orbit = solve(guess.orbit(), _FURTHEST)
                # Any moment of a free field's run is near such a one, which is not critical.
                if orbit.drifts and not run.settles:
                    raise NoSolution("Newton's method left for another solution")
            except (NoSolution, Lost) as failure:
                unrepeated = _unrepeated(replay, guess)
                causes.append(f"from the best part of the run, {failure}{unrepeated}")
            else:
                return orbit.arrays() | echoes(replay, guesses, guess)
    cause = causes[0] if causes else "the run neither echoes nor settles"
    is_short = run.width > (_USUAL_WIDTH if shows_enough else _LEAST_WIDTH)
    raise NoSolution(f"{cause}. {_MORE_DIGITS if is_short else _ENOUGH_DIGITS}")


def _unrepeated(replay: Replay, guess: Guess) -> str:
    if not guess.misses:
        return ""
    misses = sorted(zip(guess.misses, replay.matter.fields, strict=True), reverse=True)
    parts = " and ".join(f"{miss:.1%} in {name}" for miss, name in misses)
    return f". That echo misses its own start by {parts}, of the fields' height"
