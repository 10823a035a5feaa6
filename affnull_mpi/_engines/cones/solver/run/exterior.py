"""Carry on outside a new black hole, in Bondi time, to find its final mass.

When the horizon forms, M_B still counts the radiation that has yet to leave. The hole's own mass
only grows and M_B only falls, so the two close in on the final Bondi mass, and the hole's mass
gets there far sooner. In other dimensions than four, M stands for half the hole's radius as a
length, and for 1/(4κ) as a time.
"""

from dataclasses import replace
from math import nan, sqrt
from typing import Any

import numpy as np
from numpy.typing import NDArray

from affnull_mpi._core.records import Array, Row, StopCheck, Values
from affnull_mpi._engines.matter import Matter

from ..electric import charges
from ..grid.geometry import Geometry
from ..grid.state import LEAST_FOLLOWED_H, Gauge, Stops
from ..heavy.cloud import let_go
from ..heavy.edge import is_near
from ..heavy.steps import with_long_steps
from ..stepping.driver import Unresolved, chunks, run_to
from ..stepping.spacetime import Spacetime
from .start import HORIZON_REDSHIFT
from .weakness import HARMLESS_SPREAD

# λ/M at the cut. Setting L = 0 there moves the hole's mass by under 1e-5. A cut much further in
# lies before the peak of 2m/r, where ∂r/∂λ is large and its errors make H drift.
_CUT = 3e-4
# A cloud's steady flow would keep so near a cut steep. This one moves the mass by under 1e-5 too.
_HEAVY_CUT = 1.5e-2
# A lone hole ringing down is forgiving: with long steps, this moves its mass by under 1e-8.
_LOOSER_TOLERANCE = 100.0
# Bondi time, in M, after which the ringing has added all but 1e-4 of the mass.
_RINGDOWN = 150.0
# The fraction by which a settled hole may still grow, or its charge change.
_SETTLED_GROWTH = 1e-3
# A hole with less than this Q/M has only rounding errors for a charge.
_NEUTRAL = 1e-9
# Within this r/M, h is the blueshifted tail of what is already falling in.
_NEAR = 4.0
# The longest wait for what is left outside, in M: a few seconds of computing.
_LONGEST_WAIT = 3e4
# A cloud of massive field may feed the hole for ever, so it gets this share of the limit on time.
_CLOUD = 0.1
_FEEDING = 20.0  # and at most this, in units of 1/m, if it has a near edge
# A hole whose radius is more than this over m swallows a cloud within the default limit on time,
# far faster than it does free waves. It has not settled while any of the field is left outside.
_BINDS_A_CLOUD = 0.2
# For this many such limits of Bondi time, the hole cannot feel that the potential ends far out.
_UNSEEN = 1.5
# H is constant in Bondi's gauge, so its drift measures the error of the cut.
_MAX_DRIFT = 1e-4
# ∂r/∂λ at the cut soars when a heavy shell falls in, and magnifies every error.
_STEEP_CUT = 10.0
# Matter that feeds a hole steadily makes the cut so steep that H runs out of digits. The cut moves
# out at this H instead, which still puts it well outside the last one.
EARLY_REDSHIFT = 1e-5
_STILL_FEEDING = "more may still fall in"


def outside_the_hole(spacetime: Spacetime) -> Spacetime:
    scheme = spacetime.scheme._replace(gauge=Gauge.BONDI.value)
    if scheme.comoving:  # of a heavy field, which is ringing already
        scheme = with_long_steps(scheme._replace(opening=0.0))
    exterior = Spacetime(spacetime.system, scheme, *_cut_at_horizon(spacetime))
    exterior.solve()
    return exterior


def settle(exterior: Spacetime, energy_error: float, at_least: float, stop: StopCheck) -> str:
    """Evolve until the hole stops changing, and for `at_least` of Bondi time.

    Returns why it has not settled, or nothing if it has. Shortcut: a hole counts as settled once it
    has stopped growing, and the rest could neither collapse nor add to it. That is judged as for
    free waves. It says nothing of a cloud that the hole is too small to swallow within the wait.
    """
    start = exterior.scalars.bondi_time
    end = start + max(at_least, _RINGDOWN * _time_unit(exterior))
    scheme = exterior.scheme
    if not (at_least or scheme.comoving or _time_to_clear(exterior.geometry())):
        tolerance = _LOOSER_TOLERANCE * scheme.tolerance
        exterior.scheme = scheme._replace(long_steps=True, tolerance=tolerance)
    matter = exterior.system.matter
    limit = matter.time_limit if matter.reach < np.inf else np.inf
    feeding = _CLOUD * limit
    if is_near(matter):  # then a longer limit must not change the mass
        limit, feeding = np.inf, min(feeding, _FEEDING / matter.mass)
    redshift = HORIZON_REDSHIFT if matter.is_free else EARLY_REDSHIFT
    while True:
        _advance(exterior, Stops(energy_error, redshift, time=end), stop)
        exterior.scheme = scheme._replace(gauge=exterior.scheme.gauge)
        if exterior.latest["H"] <= 0:
            raise Unresolved("H jumped through zero outside the hole: resolution was lost")
        if exterior.latest["H"] < redshift:  # a second horizon, around the first
            cut_cone, exterior.scheme = _cut_at_horizon(exterior), scheme
            exterior.replace_cone(*cut_cone)
            end = max(end, exterior.scalars.bondi_time + _RINGDOWN * _time_unit(exterior))
            continue
        if exterior.scalars.bondi_time > _UNSEEN * limit:
            return "its mass was not found within the limit on time; raise bound_after"
        M, clearing = _time_unit(exterior), _time_to_clear(exterior.geometry())
        if clearing or _is_growing(exterior):
            unsettled = _STILL_FEEDING
        elif _is_discharging(exterior):
            unsettled = "its charge is still changing"
        else:
            return ""
        wait = max(clearing, _RINGDOWN * M / 3)
        if end + wait - start > min(_LONGEST_WAIT * M, feeding):
            return unsettled
        end += wait


def with_its_cloud(
    unsettled: str, logs: list[NDArray[Any]], matter: Matter, hair: float
) -> tuple[str, float]:
    """Why the hole of a heavy field has not settled, and the share by which it may yet grow."""
    last, beyond_the_edge = logs[-1][-1], let_go(logs, matter)
    to_come = beyond_the_edge
    if last["hole_radius"] * matter.mass > _BINDS_A_CLOUD:
        to_come += last["bondi_mass"] - last["hole_mass"] - hair
    if to_come > _SETTLED_GROWTH * last["hole_mass"]:
        unsettled = unsettled or _STILL_FEEDING
    if not unsettled:
        return "", nan
    most = last["bondi_mass"] + beyond_the_edge
    return unsettled, float(max(most / last["hole_mass"] - 1, _SETTLED_GROWTH))


def as_it_forms(row: Row, spacetime: Spacetime) -> Row:
    """A collapse with the mass that is near its new horizon, and no wait for a better one."""
    cone, matter = spacetime.geometry(), spacetime.system.matter
    is_inside = _inside_the_cut(cone, spacetime)
    near = _NEAR * cone.half_radius()[is_inside][-1]
    finite, values = np.isfinite(cone.radius), cone.in_user_units()
    mass, charge, half_radius = (
        float(np.interp(near, cone.radius[finite], each[finite]))
        for each in (values["mass"], values.get("charge", 0 * cone.s), cone.half_radius())
    )
    least, half_radius = values["mass"][is_inside][-1], cone.scalars.scale * half_radius
    most = row.bondi_mass_at_horizon + let_go([spacetime.log], matter)
    return replace(
        row,
        reason=f"{row.reason}; its mass was read as it formed",
        final_mass=mass,
        final_charge=charge,
        horizon_radius=half_radius + sqrt(max(half_radius**2 - matter.screening * charge**2, 0)),
        mass_uncertainty=float(max(mass - least, most - mass) / mass),
    )


def _time_unit(exterior: Spacetime) -> float:
    return exterior.system.time_unit(exterior.latest["hole_mass"])


def _advance(exterior: Spacetime, stops: Stops, stop: StopCheck) -> None:
    """In Bondi's gauge while the cut is gentle, and hovering once it is steep."""
    if exterior.scheme.gauge == Gauge.BONDI:
        if exterior.scalars.cut_slope <= _STEEP_CUT:
            for _ in chunks(exterior, stops._replace(cut_slope=_STEEP_CUT), stop):
                if abs(exterior.latest["H"] - 1) > _MAX_DRIFT:
                    raise Unresolved("the continuation in Bondi time lost its normalisation")
        if exterior.scalars.cut_slope <= _STEEP_CUT:
            return
        exterior.scheme = exterior.scheme._replace(gauge=Gauge.HOVERING.value)
        exterior.solve_again()
    run_to(exterior, stops, stop)


def _cut_at_horizon(spacetime: Spacetime) -> tuple[Array, Array, Values, Any]:
    """The last cone with λ rescaled to make H = 1, cut just outside the horizon."""
    cone, H = spacetime.geometry(), float(spacetime.latest["H"])
    near_horizon = cone.affine[_inside_the_cut(cone, spacetime)]
    has_zoomed = spacetime.scheme.comoving and spacetime.scheme.gauge == Gauge.CENTRAL
    zoom = 1 / LEAST_FOLLOWED_H if has_zoomed else 1.0  # of the map scale, which is now undone
    stretch = H * zoom
    p, q, phi = cone.stretched(stretch, start=stretch * near_horizon.max())
    scalars = cone.scalars_at_cut(np.array(p[0] / q[0] / stretch), H)
    if has_zoomed:
        scalars = scalars._replace(
            scale=scalars.scale / zoom,
            cut_radius=zoom * scalars.cut_radius,
            cut_charge=zoom * scalars.cut_charge,
        )
    return p, q, phi, scalars


def _inside_the_cut(cone: Geometry, spacetime: Spacetime) -> NDArray[np.bool_]:
    cut = _HEAVY_CUT if spacetime.scheme.comoving else _CUT
    return float(spacetime.latest["H"]) * cone.affine <= cut * cone.half_radius()


def _a_while_ago(exterior: Spacetime, series: Array) -> float:
    """What has an entry for each logged cone, a third of a ringdown earlier."""
    log = exterior.log
    then = log["bondi_time"][-1] - _RINGDOWN * _time_unit(exterior) / 3
    return float(np.interp(then, log["bondi_time"], series))


def _is_growing(exterior: Spacetime) -> bool:
    cone, mass = exterior.geometry(), exterior.latest["hole_mass"]
    near = cone.radius <= _NEAR * cone.half_radius()[0, 0]
    soon = cone.in_user_units()["mass"][near].max(initial=0)
    growth = soon - _a_while_ago(exterior, exterior.log["hole_mass"])
    growth -= np.fmax(charges.hair_mass(exterior, _NEAR / 2), 0)  # which will never fall in
    return bool(growth > _SETTLED_GROWTH * mass or exterior.scheme.gauge == Gauge.HOVERING)


def _is_discharging(exterior: Spacetime) -> bool:
    charge, mass = charges.of_the_hole(exterior), exterior.latest["hole_mass"]
    change = abs(charge[-1] - _a_while_ago(exterior, charge))
    return bool(change > _SETTLED_GROWTH * max(abs(charge[-1]), _NEUTRAL * mass))


def _time_to_clear(cone: Geometry) -> float:
    """The Bondi time for the last dangerous part of the field to reach the hole; 0 with none.

    A part is dangerous if it could collapse, or if the hole would absorb much of it. A hole of
    mass M takes 16 (Mω)² of a wave's energy, which comes to M² ∫ (∂h/∂r)² dr.
    """
    mass, M = cone.mass[0, 0], cone.half_radius()[0, 0]
    if cone.mass[-1, -1] - mass < _SETTLED_GROWTH * mass:
        return 0.0
    outside = (cone.radius > _NEAR * M) & np.isfinite(cone.radius)
    outside[:, -1] = False  # the next domain repeats this node
    r, h = cone.radius[outside][::-1], cone.ingoing_field[:, outside][:, ::-1]
    spread = np.hypot.reduce(np.maximum.accumulate(h, 1) - np.minimum.accumulate(h, 1))
    absorbed = M * np.cumsum((np.diff(h) ** 2).sum(axis=0) / -np.diff(r))
    dangerous = (spread[1:] >= HARMLESS_SPREAD) | (absorbed > _SETTLED_GROWTH)
    return float(2 * cone.scalars.scale * r[1:][dangerous].max(initial=0))
