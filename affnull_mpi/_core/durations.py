"""Lengths of time, as people and SLURM write them."""

import re
from math import inf

from .errors import InputError

_SECONDS = {"d": 86400, "h": 3600, "m": 60, "s": 1}
_NUMBER = r"\d{1,9}(?:\.\d+)?"
_SPELLINGS = (
    rf"(?P<m>{_NUMBER})(?::(?P<s>{_NUMBER}))?",
    rf"(?P<h>{_NUMBER}):(?P<m>{_NUMBER}):(?P<s>{_NUMBER})",
    rf"(?P<d>{_NUMBER})-(?P<h>{_NUMBER})(?::(?P<m>{_NUMBER})(?::(?P<s>{_NUMBER}))?)?",
    "(?=.)"
    + "".join(rf"(?:(?P<{unit[0]}>{_NUMBER}) ?{unit} ?)?" for unit in ("d", "h", "m(?:in)?", "s")),
)


def parse_duration(text: str) -> float:
    """Seconds, from SLURM's spellings (a bare number is minutes) or from 90s, 2h and 1h30m."""
    spelling = text.strip().lower()
    if spelling in ("0", "unlimited", "infinite"):
        return inf
    if seconds := seconds_in(spelling):
        return seconds
    raise InputError(
        f"{text!r} is not a length of time: write 90s, 30m, 2h or 1h30m, or as in SLURM "
        "MINUTES, MINUTES:SECONDS, HOURS:MINUTES:SECONDS or DAYS-HOURS[:MINUTES[:SECONDS]]"
    )


def seconds_in(spelling: str) -> float | None:
    """None if this is no spelling of a finite time."""
    for pattern in _SPELLINGS:
        if match := re.fullmatch(pattern, spelling):
            return sum(float(count) * _SECONDS[unit] for unit, count in match.groupdict(0).items())
    return None
