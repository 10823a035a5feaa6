"""The star at a threshold of type I, from the part of the bracket's runs that lingers near it."""

from itertools import pairwise
from typing import Any

import numpy as np

from affnull_mpi._core.errors import InputError
from affnull_mpi._core.records import Array, Arrays
from affnull_mpi._core.settings import UNITS, FieldProblem
from affnull_mpi._engines.matter import Matter, stored_matter
from affnull_mpi._engines.stars.flow import StarFlow
from affnull_mpi._engines.stars.layout import Kind
from affnull_mpi._engines.stars.posing import RADII, moving, sketched

_PARTED = 0.02  # the two runs have left the star once their curvatures differ by this share
_SETTLING = 0.3  # of the time until then, in which they may still be coming to it
_FEWEST_PEAKS = 3
_ROUND = 0.3  # a complex field whose modulus varies by less than this share turns in a circle
_FURTHEST = 0.2  # of its height: a static star that is further from the run's cone is another


def flow_of(problem: FieldProblem, below: Arrays, above: Arrays) -> StarFlow:
    matter = stored_matter(problem, below, leeway=np.inf)
    described: dict[str, Any] = {
        "physics": problem.physics,
        "parameters": dict(matter.model.parameters),
        "is_complex": np.iscomplexobj(below["cone/field"]),
        "unit": UNITS[problem.data.units],
        "is_critical": True,
    }
    end = _parting_time(below, above)
    lingers = (below["u"] > _SETTLING * end) & (below["u"] < end)
    u, centre = below["u"][lingers], _central(matter, below)[:, lingers]
    row = int(np.ptp(centre, axis=1).argmax()) if u.size else 0
    if matter.masses and len(_peaks(u, centre[row])[0]) >= _FEWEST_PEAKS:
        return _moving(described, matter, u, centre, row)
    return sketched(described, RADII, _stillest_cone(matter, above, end), furthest=_FURTHEST)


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


def _moving(
    described: dict[str, Any], matter: Matter, u: Array, centre: Array, row: int
) -> StarFlow:
    """Such stars form a family. The run's mean amplitude picks one, to within its scatter."""
    model, (times, heights) = matter.model, _peaks(u, centre[row])
    omega = 2 * np.pi / np.diff(times).mean()
    motion: Kind = "oscillating"
    name = next(name for name in model.fields if row in model.rows_of(name))
    if name in model.complex_fields:
        row, modulus = model.rows_of(name)[0], np.hypot(*centre[model.rows_of(name)])
        if np.ptp(modulus) < _ROUND * modulus.max():
            motion, heights = "boson", modulus
        elif model.charge or np.linalg.cond(centre[model.rows_of(name)]) < 1 / _PARTED:
            raise InputError(
                "its complex field neither turns in a circle nor swings along a line, so its runs "
                "linger near no single star"
            )
        else:
            heights = heights * modulus.max() / np.abs(centre[model.rows_of(name)]).max()
    heights, vacuum = heights / described["unit"], model.typed(np.array(matter.vacuum))
    seen = {"doubt": float(heights.std()), "seen_omega": float(omega)}
    return moving(described, vacuum, motion, row, float(heights.mean()), **seen)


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
