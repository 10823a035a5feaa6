"""Follow the core until it has earned a verdict."""

from math import inf
from typing import NamedTuple

import numpy as np

from affnull_mpi._core.errors import InputError
from affnull_mpi._core.records import Outcome

from ..accuracy import Level
from ..data.peak import ceiling
from .interior import CutOff, Interior, Reach, Unresolved
from .start import Universe, first_fields
from .state import DENSITY, LENGTH, VELOCITY

TRAPPED = 1.01  # 2M/R of a falling sphere that counts as trapped: ten times the largest error
_LARGEST_ERROR = 1e-3  # in the constraint
_ROUGHEST = 1e-2  # a tenth difference that is this large stands for a ripple of 1e-5
_BOUNCE = 1.0  # the fall in ln ρ from its peak, after which the centre has bounced
_EMPTIED = -2.0  # ln(ρ/ρ_b) of a centre that has blown apart, even if it never fell in
_FADED = 0.5  # of its first height: a compaction that is below this has turned into sound
_CROSSINGS = 1.5  # of the strong region by the background's sound, before it may count as dispersed
_OWN_NECK = 1.1  # a neck within this times the strong region's x belongs to it
_SPENT = 0.05  # a core that sound crosses in this part of a local Hubble time can tell no more
MOST_STEPS = 40_000
REACHES = Reach(4.0, 7.0, 1.5), Reach(10.0, 10.0, 2.2), Reach(25.0, 14.0, 3.0)


class Verdict(NamedTuple):
    outcome: Outcome
    reason: str
    interior: Interior
    reach: Reach
    error: float = np.nan  # of the constraint
    is_cut_off: bool = False


def decide(universe: Universe, level: Level, remembers: bool) -> Verdict:
    for reach in REACHES:
        interior = begun(universe, level, reach, remembers)
        try:
            if found := _follow(interior, universe, reach):
                return Verdict(found[0], found[1], interior, reach, found[2])
            if interior.has_dropped_shock:
                raise CutOff("sound from a shock reached the centre before the verdict")
        except Unresolved as cause:
            return Verdict(
                Outcome.UNRESOLVED,
                str(cause),
                interior,
                reach,
                is_cut_off=isinstance(cause, CutOff),
            )
    cause_text = "there was no verdict before sound arrived from the edge of the widest grid"
    return Verdict(Outcome.UNRESOLVED, cause_text, interior, reach)


def begun(universe: Universe, level: Level, reach: Reach, remembers: bool) -> Interior:
    clock, fields = first_fields(universe, level, edge_of(universe, reach.width))
    return Interior(clock, fields, universe.eos, level, remembers)


def edge_of(universe: Universe, width: float) -> float:
    """The x that lies about this many times the strong region's radius beyond it."""
    strong = universe.peak.strong
    x = strong.x * np.array([2.0])
    stretch = universe.curvature.at(x, x / 100).stretch[0]
    if not 0 < stretch < np.inf:
        raise InputError("the profile is too strong for double precision")
    return float(strong.x + width * strong.radius / stretch)


def _follow(
    interior: Interior, universe: Universe, reach: Reach
) -> tuple[Outcome, str, float] | None:
    """None if the core has shrunk away without a verdict."""
    densest = -inf  # ln ρ at the centre, since it first turned around
    while interior.steps < MOST_STEPS:
        interior.advance(trapping=TRAPPED)
        seen, latest = interior.chunks[-1], interior.latest
        if latest["trapping"] >= TRAPPED:
            return Outcome.COLLAPSE, "a sphere is trapped by infall", _earned_collapse(interior)
        levels = seen["density"] - 2 * seen["clock"]
        densest = max(densest, levels[seen["expansion"] < -1].max(initial=-inf))
        if reason := _dispersal(interior, universe, has_bounced=levels[-1] < densest - _BOUNCE):
            return Outcome.DISPERSAL, reason, _checked(interior, interior.core.points // 2)
        if is_spent(interior):
            return None
        interior.regrid(reach)
    raise Unresolved(f"the run reached its limit of {MOST_STEPS:,} steps")


def _earned_collapse(interior: Interior) -> float:
    now = interior.spheres()
    return _checked(interior, int(np.where(now.velocity < 0, now.mass / now.radius, 0).argmax()))


def _checked(interior: Interior, point: int) -> float:
    """The error of the constraint out to this point, if the fields can be trusted so far."""
    error = float(interior.mass_error()[max(point, 8)])
    if not (error < _LARGEST_ERROR and interior.roughness[: point + 1].max() < _ROUGHEST):
        raise Unresolved("the verdict lay in a region that the grid does not resolve")
    return error


def _dispersal(interior: Interior, universe: Universe, has_bounced: bool) -> str:
    """Why the perturbation has dispersed, if it has.

    Nothing may be falling in, and sound must have had time to cross all that could collapse. Then
    either the compaction has faded there, or the centre has bounced and blown the rest away.
    """
    peak, clock = universe.peak, interior.core.clock
    if interior.inner[VELOCITY].min() <= -1:
        return ""
    far = peak.strong.radius / peak.radius
    is_late = universe.sound_horizon(clock) >= _CROSSINGS * far
    has_blown = has_bounced or interior.latest["density"] < _EMPTIED
    if not (is_late or has_blown):
        return ""
    now = interior.spheres()
    within = np.maximum.accumulate(now.radius) <= far * universe.eos.scale_factor(clock)
    faded = _FADED * peak.strong.closure * ceiling(float(universe.eos.at(-2 * clock).w))
    if is_late and has_bounced and not interior.has_dropped_infall and now.gamma.min() > 0:
        reason = "the centre has bounced"
    elif is_late and not within[-1] and np.abs(now.compaction[within]).max(initial=0.0) < faded:
        reason = "the compaction has turned into sound"
    elif has_blown and within[-1] and not peak.neck_x:  # or the exterior could not take over
        raise CutOff("the centre blew apart before the outskirts were decided")
    else:
        return ""
    if peak.neck_x > _OWN_NECK * max(peak.strong.x, peak.x):
        raise Unresolved(f"the centre disperses, but the neck at x = {peak.neck_x:.3g} may not")
    return reason


def is_spent(interior: Interior) -> bool:
    latest, eos = interior.latest, interior.eos
    rate = max(np.exp(interior.inner[DENSITY].max() / 2), abs(1 + latest["expansion"]))
    hubble_radii = eos.scale_factor(latest["clock"]) * 0.5 * np.exp(-latest["clock"])
    return bool(np.exp(interior.inner[LENGTH]).sum() * hubble_radii * rate < _SPENT)
