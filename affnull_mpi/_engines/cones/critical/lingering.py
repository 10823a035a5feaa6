"""The star at a threshold of type I, from the part of the bracket's runs that lingers near it."""

from itertools import pairwise

import numpy as np

from affnull_mpi._core.errors import InputError
from affnull_mpi._core.records import Array, Arrays
from affnull_mpi._core.settings import UNITS, FieldProblem
from affnull_mpi._engines.matter import Matter, stored_matter
from affnull_mpi._engines.stars.flow import StarFlow
from affnull_mpi._engines.stars.posing import RADII, Described, motion_of, moving, sketched

_PARTED = 0.02  # the two runs have left the star once their curvatures differ by this share
_SETTLING = 0.3  # of the time until then, in which they may still be coming to it
_FEWEST_PEAKS = 3
_FURTHEST = 0.2  # of its height: a static star that is further from the run's cone is another


def flow_of(problem: FieldProblem, below: Arrays, above: Arrays) -> StarFlow:
    matter = stored_matter(problem, below, leeway=np.inf)
    described = Described.of(problem.physics, matter.model, UNITS[problem.data.units])
    end = _parting_time(below, above)
    lingers = (below["u"] > _SETTLING * end) & (below["u"] < end)
    u, centre = below["u"][lingers], _central(matter, below)[:, lingers]
    row = int(np.ptp(centre, axis=1).argmax()) if u.size else 0
    if matter.masses and len(_peaks(u, centre[row])[0]) >= _FEWEST_PEAKS:
        return _moving(described, matter, u, centre, row)
    fields = _stillest_cone(matter, above, end)
    return sketched(described, RADII, fields, furthest=_FURTHEST, is_critical=True)


def _parting_time(below: Arrays, above: Arrays) -> float:
    u, curvature = above["u"], np.abs(above["central_curvature"])
    other = np.abs(np.interp(u, below["u"], below["central_curvature"]))
    parted = np.abs(curvature - other) > _PARTED * np.median(curvature)
    return float(u[parted.argmax() if parted.any() else -1])


def _central(matter: Matter, run: Arrays) -> Array:
    """Each typed part's departure at the centre, or its leading coefficient there."""
    model = matter.model
    values = model.split(run[name] for name in matter.names("central_field"))
    rest = model.typed(np.array(matter.vacuum)) * (matter.typed_powers == 0)
    return np.asarray(values - rest[:, None])


def _peaks(u: Array, signal: Array) -> tuple[Array, Array]:
    """The times at which it rises through zero, and its greatest value after each but the last."""
    (rises,) = np.nonzero((signal[:-1] < 0) & (signal[1:] >= 0))
    times = u[rises] - signal[rises] * np.diff(u)[rises] / np.diff(signal)[rises]
    return times, np.array([signal[start:stop].max() for start, stop in pairwise(rises)])


def _moving(described: Described, matter: Matter, u: Array, centre: Array, row: int) -> StarFlow:
    """Such stars form a family. The run's mean amplitude picks one, to within its scatter."""
    omega = 2 * np.pi / np.diff(_peaks(u, centre[row])[0]).mean()
    motion, lead, field = motion_of(matter.model, row, centre)
    heights = (field if motion == "boson" else _peaks(u, field)[1]) / described.unit
    vacuum = matter.model.typed(np.array(matter.vacuum))
    seen = {"doubt": float(heights.std()), "seen_omega": float(omega), "is_critical": True}
    return moving(described, vacuum, motion, lead, float(heights.mean()), **seen)


def _stillest_cone(matter: Matter, above: Arrays, end: float) -> Array:
    """The fields against RADII, on the kept cone that differs least from the next."""
    times = above.get("snapshots/u", np.empty(0))
    (places,) = np.nonzero((times > _SETTLING * end) & (times < end))
    if len(places) < 2:
        raise InputError("its runs have not lingered long enough: search to more digits")
    parts = matter.model.split(above[f"snapshots/{name}"] for name in matter.names("field"))
    cones = []
    for place in places:
        own = slice(*above["snapshots/offsets"][place : place + 2])
        cones.append([np.interp(RADII, above["snapshots/radius"][own], one[own]) for one in parts])
    changes = np.abs(np.diff(cones, axis=0)).max(axis=(1, 2)) / np.diff(times[places])
    return np.array(cones[int(changes.argmin())])
