"""Follow the critical solution past the limit of double precision, and measure Δ, ϖ and γ on it.

Like the search, this is pure functions of the stored runs. docs/tracking.md gives the method.
"""

from .chain import Chain
from .constants import constants
from .legs import FIRST_CONE, start_from, worth_keeping
from .plan import Tracker

__all__ = ["FIRST_CONE", "Chain", "Tracker", "constants", "start_from", "worth_keeping"]
