"""A steady or periodic solution of any flow, by Newton's method. docs/critical.md gives the method.

    solving/      the steps, which workers carry out
    tasks         how a step reaches a worker
    steps         the planner's view of those: which are done, and which are wanted
    modes         which modes can be trusted
    constants     values and error bars, from the steps
    refining      one solution on finer and finer meshes
    branch        from one value of a parameter to the next
    path          the same by the branch's own length, around its folds
    legs          the refined entries along either
    plan          all of it, as a pure function of the file
    stored        the result, as it is read back
    collocation   a ready-made flow

The physics is behind `_seams/flow.py`.
"""

from .constants import Constants, symbol
from .modes import GaugeRate
from .path import Turn
from .plan import SEED, Planner
from .steps import FOLDER, broken, discard
from .stored import Solution, stored
from .tasks import Stepper, StepTask

__all__ = [
    "FOLDER",
    "SEED",
    "Constants",
    "GaugeRate",
    "Planner",
    "Solution",
    "StepTask",
    "Stepper",
    "Turn",
    "broken",
    "discard",
    "stored",
    "symbol",
]
