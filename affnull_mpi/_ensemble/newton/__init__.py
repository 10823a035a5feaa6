"""The critical solution itself, by Newton's method. docs/critical.md gives the method.

    mesh, records   what both sides share
    solving/        the steps, which workers carry out
    steps           the planner's view of those: which are done, and which are wanted
    constants       values and error bars, from the steps
    refining        one solution on finer and finer meshes
    branch          from one value of a parameter to the next
    plan            all of it, as a pure function of the file
    stored          the result, as it is read back

Only `solving` loads the compiled solver, so a stored solution is read without it.
"""

from .constants import Constants, GaugeRate
from .plan import Planner
from .steps import FOLDER, broken, discard
from .stored import Solution, stored

__all__ = ["FOLDER", "Constants", "GaugeRate", "Planner", "Solution", "broken", "discard", "stored"]
