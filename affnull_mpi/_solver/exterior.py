"""Carry on outside a new black hole, in Bondi time, to find its final mass.

When the horizon forms, M_B still counts the radiation that has yet to leave. The hole's own mass
only grows and M_B only falls, so the two close in on the final Bondi mass, and the hole's mass
gets there far sooner.
"""

import numpy as np

from .._core.records import Array, StopCheck
from .driver import Unresolved, chunks
from .geometry import Geometry, interpolate, node_coordinates, widths
from .spacetime import Spacetime
from .start import HORIZON_REDSHIFT
from .state import Gauge, Scalars, Stops

# A field whose h spreads less than this cannot focus into a black hole.
HARMLESS_SPREAD = 0.3

# λ/m at the cut. Setting L = 0 there moves the hole's mass by under 1e-5. A cut much further in
# lies before the peak of 2m/r, where ∂r/∂λ is large and its errors make H drift.
_CUT = 3e-4
# A lone hole ringing down is forgiving: with long steps, this moves its mass by under 1e-8.
_LOOSER_TOLERANCE = 100.0
# Bondi time, in hole masses, after which the ringing has added all but 1e-4 of the mass.
_RINGDOWN = 150.0
# The fraction by which a settled hole may still grow.
_SETTLED_GROWTH = 1e-3
# Within this r/M, h is the blueshifted tail of what is already falling in.
_NEAR = 4.0
# The longest wait for what is left outside, in hole masses: a few seconds of computing.
_LONGEST_WAIT = 3e4
# H is constant in Bondi's gauge, so its drift measures the error of the cut.
_MAX_DRIFT = 1e-4
# ∂r/∂λ at the cut soars when a heavy shell falls in, and magnifies every error.
_STEEP_CUT = 10.0


def outside_the_hole(spacetime: Spacetime) -> Spacetime:
    scheme = spacetime.scheme._replace(gauge=Gauge.BONDI.value)
    exterior = Spacetime(scheme, *_cut_at_horizon(spacetime))
    exterior.solve()
    return exterior


def settle(exterior: Spacetime, energy_error: float, at_least: float, stop: StopCheck) -> bool:
    """Evolve until the hole stops growing, and for `at_least` of Bondi time. Say if it stopped."""
    start = exterior.scalars.bondi_time
    end = start + max(at_least, _RINGDOWN * exterior.latest["hole_mass"])
    scheme = exterior.scheme
    if not at_least and not _time_to_clear(exterior.geometry()):
        exterior.scheme = scheme._replace(
            long_steps=True, tolerance=_LOOSER_TOLERANCE * scheme.tolerance
        )
    while True:
        _advance(exterior, Stops(energy_error, HORIZON_REDSHIFT, time=end), stop)
        exterior.scheme = scheme._replace(gauge=exterior.scheme.gauge)
        if exterior.latest["H"] < HORIZON_REDSHIFT:  # a second horizon, around the first
            cut_cone, exterior.scheme = _cut_at_horizon(exterior), scheme
            exterior.replace_cone(*cut_cone)
            end = max(end, exterior.scalars.bondi_time + _RINGDOWN * exterior.latest["hole_mass"])
            continue
        mass = exterior.latest["hole_mass"]
        wait = max(_time_to_clear(exterior.geometry()), _time_to_ring_down(exterior))
        if wait == 0:
            return True
        if end + wait - start > _LONGEST_WAIT * mass:
            return False
        end += max(wait, _RINGDOWN * mass / 3)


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
    for _ in chunks(exterior, stops, stop):
        pass


def _cut_at_horizon(spacetime: Spacetime) -> tuple[Array, Array, Array, Scalars]:
    """The last cone with λ rescaled to make H = 1, cut just outside the horizon."""
    cone, H = spacetime.geometry(), float(spacetime.latest["H"])
    near_horizon = cone.affine[H * cone.affine <= _CUT * cone.mass]
    p, q = _mesh_like(cone, H, H * near_horizon.max())

    new_p, new_q = node_coordinates(p, q, cone.phi.shape[1])
    old_p, old_q = new_p / (new_p + H * new_q), H * new_q / (new_p + H * new_q)
    phi = interpolate(cone.p_edges, cone.q_edges, cone.phi, old_p, old_q)
    phi[1:, 0] = phi[:-1, -1]
    cut = np.array(p[0] / q[0] / H)
    scalars = cone.scalars._replace(
        cut_radius=float(cone.at(cone.s, cut) * (1 + cut)),
        cut_slope=float(cone.at(cone.expansion, cut) / H),
    )
    return p, q, phi, scalars


def _mesh_like(cone: Geometry, H: float, cut: float) -> tuple[Array, Array]:
    """Edges in the rescaled λ, from the cut outward, no coarser than the cone's own."""
    old_edges = H * cone.affine[1:, 0]
    p: Array = np.exp2(np.arange(min(np.floor(np.log2(cut / (1 + cut))), -1), 1))
    q = 1 - p
    while True:
        with np.errstate(divide="ignore"):
            edges_inside = np.diff(old_edges.searchsorted(p / q))
        coarse = np.flatnonzero(edges_inside > 1)
        if not coarse.size:
            return p, q
        half = widths(p, q)[coarse] / 2
        p, q = (
            np.insert(p, coarse + 1, p[coarse] + half),
            np.insert(q, coarse + 1, q[coarse] - half),
        )


def _time_to_ring_down(exterior: Spacetime) -> float:
    """A further wait, if the hole is growing or did so during the last third of a ringdown."""
    log, cone, mass = exterior.log, exterior.geometry(), exterior.latest["hole_mass"]
    recent = _RINGDOWN * mass / 3
    earlier = np.interp(log["bondi_time"][-1] - recent, log["bondi_time"], log["hole_mass"])
    soon = cone.scalars.scale * cone.mass[cone.radius <= _NEAR * cone.mass[0, 0]].max(initial=0)
    growing = soon - earlier > _SETTLED_GROWTH * mass or exterior.scheme.gauge == Gauge.HOVERING
    return float(recent) if growing else 0.0


def _time_to_clear(cone: Geometry) -> float:
    """The Bondi time for the last dangerous part of the field to reach the hole; 0 with none.

    A part is dangerous if it could collapse, or if the hole would absorb much of it. A hole of
    mass M takes 16 (Mω)² of a wave's energy, which comes to M² ∫ (∂h/∂r)² dr.
    """
    mass = cone.mass[0, 0]
    if cone.mass[-1, -1] - mass < _SETTLED_GROWTH * mass:
        return 0.0
    outside = (cone.radius > _NEAR * mass) & np.isfinite(cone.radius)
    outside[:, -1] = False  # the next domain repeats this node
    r, h = cone.radius[outside][::-1], cone.ingoing_field[outside][::-1]
    spread = np.maximum.accumulate(h) - np.minimum.accumulate(h)
    absorbed = mass * np.cumsum(np.diff(h) ** 2 / -np.diff(r))
    dangerous = (spread[1:] >= HARMLESS_SPREAD) | (absorbed > _SETTLED_GROWTH)
    return float(2 * cone.scalars.scale * r[1:][dangerous].max(initial=0))
