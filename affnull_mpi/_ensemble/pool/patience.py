"""How long one process waits for another. AFFNULL_PATIENCE scales every wait."""

import os
import time
from math import inf
from typing import NamedTuple

from affnull_mpi._core.errors import InputError

_DEFAULT_SECONDS = 45.0
_LONGEST_LOOK_SECONDS = 1.0  # a longer gap between two looks means that we were not running
_FIRST_PAUSE_SECONDS = 0.00005
_USUAL_PAUSE_SECONDS = 0.002
LONGEST_PAUSE_SECONDS = 0.02
_LULL_SHARE = 0.02

HOW_TO_WAIT_LONGER = f"To wait longer, raise AFFNULL_PATIENCE (by default {_DEFAULT_SECONDS:g} s)"


class Patience(NamedTuple):
    """In seconds."""

    beat: float  # between two signs of life
    short: float  # before a step that does no harm if it was wrong, such as repeating a run
    full: float  # before giving up the job
    long: float  # the same, where the other may well be busy with work of its own


def patience() -> Patience:
    text = os.environ.get("AFFNULL_PATIENCE") or _DEFAULT_SECONDS
    try:
        seconds = float(text)
    except ValueError:
        seconds = 0.0
    if not 0 < seconds < inf:
        raise InputError(f"AFFNULL_PATIENCE must be a positive number of seconds, not {text!r}")
    return Patience(seconds / 45, seconds / 5, seconds, seconds * 10)


class WakingClock:
    """Seconds that this process was awake for, if it is read often.

    When a whole job is suspended, that time must not count as anyone's silence.
    """

    def __init__(self) -> None:
        self._seconds = 0.0
        self._last_look = time.monotonic()

    def __call__(self) -> float:
        now = time.monotonic()
        self._seconds += min(now - self._last_look, _LONGEST_LOOK_SECONDS)
        self._last_look = now
        return self._seconds


class Backoff:
    """How long to sleep between two looks for a message, since a blocking MPI call would spin.

    One message is often soon followed by another, and after a long wait a little more is no loss.
    """

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self._pause, self._since = _FIRST_PAUSE_SECONDS, time.monotonic()

    def pause(self, in_transit: bool = False) -> float:
        """A large message `in_transit` moves only when we look."""
        lull = 0.0 if in_transit else _LULL_SHARE * (time.monotonic() - self._since)
        self._pause = min(2 * self._pause, max(_USUAL_PAUSE_SECONDS, lull), LONGEST_PAUSE_SECONDS)
        return self._pause
