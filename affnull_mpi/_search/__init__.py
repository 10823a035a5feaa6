"""Which amplitudes to evolve next: pure functions of the rows so far, in any order."""

from .bracket import LADDER, Bracket, bracket_of
from .narrowing import Step, narrow
from .plan import plan_search

__all__ = ["LADDER", "Bracket", "Step", "bracket_of", "narrow", "plan_search"]
