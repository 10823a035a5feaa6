"""Step a spacetime in chunks, so that a run can be watched, limited and interrupted."""

from collections.abc import Iterator
from math import isfinite

from .._core.errors import Interrupted
from .._core.records import StopCheck
from .spacetime import MAX_DOMAINS, Spacetime
from .state import Stops

CHUNK = 256  # steps: about 10 ms on the adaptive grid
# The narrowest pulse that the initial data admit needs about half of this.
_MAX_STEPS = 10_000_000


class Unresolved(Exception):
    """The run cannot be trusted or cannot go on. The message says why."""


def chunks(
    spacetime: Spacetime, stops: Stops, should_stop: StopCheck, steps: int = CHUNK
) -> Iterator[None]:
    """Advance until one of the stops is met, yielding after each chunk. A failure raises."""
    stopped = False
    while not stopped:
        if should_stop():
            raise Interrupted
        stopped = spacetime.advance(stops, steps)
        latest = spacetime.latest
        if not isfinite(latest["mass_error"]):
            raise Unresolved("a non-finite value appeared")
        if abs(latest["mass_error"]) > stops.energy_error:
            raise Unresolved("the energy error passed its limit; a finer resolution may help")
        if latest["domains"] >= MAX_DOMAINS:
            raise Unresolved(f"the mesh reached its limit of {MAX_DOMAINS} domains")
        if spacetime.steps >= _MAX_STEPS:
            raise Unresolved(f"the run reached its limit of {_MAX_STEPS:,} steps")
        yield
