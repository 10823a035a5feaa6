"""Step a spacetime in chunks, so that a run can be watched, limited and interrupted."""

import logging
import time
from collections.abc import Iterator
from math import isfinite

from affnull_mpi._core.errors import Interrupted
from affnull_mpi._core.records import StopCheck

from ..grid.state import MAX_DOMAINS, Stops
from .spacetime import Spacetime

CHUNK = 256  # steps: about 10 ms on the adaptive grid
_FIXED_CHUNK = 32  # a step on the largest fixed grid takes milliseconds
# The narrowest pulse that the initial data admit needs about half of this.
_MAX_STEPS = 10_000_000
# A run reports after this many seconds, and again each time that they have doubled.
_FIRST_REPORT = 20.0


class Unresolved(Exception):
    """The run cannot be trusted or cannot go on. The message says why."""


def chunks(
    spacetime: Spacetime,
    stops: Stops,
    should_stop: StopCheck,
    steps: int = 0,
    last_step: int = _MAX_STEPS,
) -> Iterator[None]:
    """Advance until one of the stops is met, yielding after each chunk. A failure raises."""
    steps = steps or (CHUNK if spacetime.scheme.adaptive else _FIXED_CHUNK)
    stopped, start, report_at = False, time.monotonic(), _FIRST_REPORT
    while not stopped and spacetime.steps < last_step:
        if should_stop():
            raise Interrupted
        stopped = spacetime.advance(stops, min(steps, last_step - spacetime.steps))
        latest = spacetime.latest
        if not isfinite(latest["mass_error"]):
            raise Unresolved("a non-finite value appeared")
        if abs(latest["mass_error"]) > stops.energy_error:
            raise Unresolved("the energy error passed its limit; a finer resolution may help")
        if latest["domains"] >= MAX_DOMAINS:
            raise Unresolved(f"the mesh reached its limit of {MAX_DOMAINS} domains")
        if spacetime.steps >= _MAX_STEPS:
            raise Unresolved(f"the run reached its limit of {_MAX_STEPS:,} steps")
        if (seconds := time.monotonic() - start) > report_at:
            report_at = 2 * seconds
            logging.getLogger("affnull_mpi").warning(_progress(spacetime, seconds))
        yield


def run_to(spacetime: Spacetime, stops: Stops, should_stop: StopCheck) -> None:
    """The same, with no look between the chunks."""
    for _ in chunks(spacetime, stops, should_stop):
        pass


def _progress(spacetime: Spacetime, seconds: float) -> str:
    latest = spacetime.latest
    if latest["hole_mass"]:
        state = f"a hole of mass {latest['hole_mass']:.4g} at Bondi time {latest['bondi_time']:.4g}"
    else:
        state = f"u = {latest['u']:.6g}, H = {latest['H']:.3g}"
    return (
        f"still evolving after {seconds:.0f} s: {state}; {spacetime.steps:,} steps of at most "
        f"{_MAX_STEPS:,}, on {latest['domains']:.0f} domains"
    )
