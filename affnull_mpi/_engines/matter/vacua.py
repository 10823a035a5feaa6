"""From a model, and the values at which its data rest, to the matter that is evolved.

Nothing here depends on how the fields were scaled or mixed when they were typed: `in_own_basis`
takes the mixing out, and every probe is sized by `Matter.weights`.
"""

from dataclasses import replace
from functools import lru_cache
from math import inf

import numpy as np

from affnull_mpi._core.errors import InputError
from affnull_mpi._core.records import Array, Arrays
from affnull_mpi._core.settings import FieldProblem

from . import checks
from .checks import CENTRE, FAR
from .features import features_of
from .matter import Matter, free_scalar, stacked
from .model import Model, model_of
from .stationary import Values, at_rest, polished, weights_near

# In units of 1/m. Each digit of a type I threshold takes a massive field about 14 more.
_DEFAULT_TIME_LIMIT = 200.0
# A field that weighs more than this is rescaled, since its data would count as faint.
_HEAVIEST = 16.0
# Of K, once its diagonal is 1. Rounding in L's coefficients is magnified by this, to 1e-6.
_WORST_CONDITION = 1e10


@lru_cache(maxsize=64)
def in_own_basis(model: Model, near: Values) -> Model:
    """The model in fields that neither K nor the potential at the centre mixes, near these values.

    Most models are typed so already, and come back as they are.
    """
    with np.errstate(all="ignore"):
        K = at_rest(model, near).kinetic(np.ones(1), np.zeros((len(near), 1)))[0]
        K = K * np.equal.outer(model.gauge, model.gauge)
        if not checks.is_positive(K):
            return model  # which `about_vacuum` refuses, with the cause
        weights = np.sqrt(np.diag(K))
        condition = np.linalg.cond(K / np.outer(weights, weights))
        if condition > _WORST_CONDITION:
            raise InputError(
                f"the kinetic term is so nearly degenerate at {model.described(near)} that "
                f"rounding decides it: its condition number is {condition:.0e}"
            )
        if np.count_nonzero(K) > len(K) or weights.max() > _HEAVIEST:
            model = _changed(model, _orthonormal(K), float(condition))
        return _unmixed_at_the_centre(model, tuple(model.evolved(np.array(near)).tolist()))


def _orthonormal(K: Array) -> Array:
    return np.triu(np.linalg.inv(np.linalg.cholesky(K)).T)


def _unmixed_at_the_centre(model: Model, near: Values) -> Model:
    """Each eigenvector of the mass matrix there leaves the centre with its own power of r."""
    if len(near) == 1 or not at_rest(model, near).has_potential:
        return model
    matter = at_rest(model, polished(model, near)[0])
    K, masses = matter.kinetic(CENTRE[1:], np.zeros((len(near), 1))), matter.mass_matrix(CENTRE[1:])
    if not (checks.is_positive(K[0]) and checks.mixes_fields(matter, masses[0])):
        return model
    turn = np.eye(len(near))
    for gauge in set(model.gauge):
        block = np.ix_(*2 * [np.equal(model.gauge, gauge)])
        unit = _orthonormal(K[0][block])
        turn[block] = unit @ np.linalg.eigh(unit.T @ (K[0] @ masses[0])[block] @ unit)[1]
    return _changed(model, turn, _HEAVIEST)


def _changed(model: Model, matrix: Array, condition: float) -> Model:
    """In the fields χ, where the present ones are matrix · χ. That magnifies rounding so much."""
    return _in_basis(model, tuple(map(tuple, matrix.tolist())), condition)


@lru_cache(maxsize=64)
def _in_basis(model: Model, matrix: tuple[Values, ...], condition: float) -> Model:
    assert model.derived is not None
    derived = model.derived.in_basis(matrix, model.numbers, model.rounding)
    basis, rounding = model.typed(np.array(matrix)), model.rounding * condition
    sizes = np.abs(np.eye(len(matrix)) if model.basis is None else model.basis) @ np.abs(matrix)
    basis[np.abs(basis) < rounding * sizes * (model.basis is not None)] = 0
    return replace(model, derived=derived, basis=basis, rounding=rounding)


def about_vacuum(
    model: Model, near: Values, leeway: float, time_limit: float | None, on_slice: bool
) -> Matter:
    """The model about its vacuum near these values, if it can be evolved there.

    Rounding, or the tail of a shell, may leave the data off it by the `Matter.height` of `leeway`.
    """
    with np.errstate(all="ignore"):
        vacuum, doubt = polished(model, near)
        if not np.abs(weights_near(model, near) * np.subtract(vacuum, near)).max() <= leeway:
            vacuum, doubt = near, (0.0,) * len(near)
    return _about(model, vacuum, doubt, time_limit, on_slice)


@lru_cache(maxsize=64)
def _about(
    model: Model, vacuum: Values, doubt: Values | None, time_limit: float | None, on_slice: bool
) -> Matter:
    """The true vacuum lies within `doubt` of this one. With None, that is known already."""
    if any(model.gauge) and model.n < 2:
        raise InputError("a gauge field needs at least four dimensions: in fewer, its waves grow")
    with np.errstate(all="ignore"):
        matter = at_rest(model, vacuum)
        checks.check_smooth(matter)
        masses, lasts = _far_masses(matter), not _dies_away(matter)
        if lasts and not time_limit and masses:
            time_limit = _DEFAULT_TIME_LIMIT / masses[-1]
        # On a cone, a signal from the radius R takes the time 2R to reach the centre.
        reach = (1 + on_slice) * (time_limit or 0.0) if lasts else inf
        matter = replace(matter, features=features_of(model, vacuum, matter.probe, 2 * reach))
        if doubt is not None:
            checks.check_vacuum(matter, doubt)
        checks.check_kinetic(matter)
        matter = replace(matter, centre_powers=checks.centre_powers(matter))
        checks.check_centre(matter)
        checks.check_balance(matter)
        checks.check_stable(matter)
        checks.check_charge(matter)
    if not reach:
        raise InputError(
            "the potential does not die away far out, so the field may stay bound, and it has no "
            "mass to set the time to wait: give bound_after"
        )
    return replace(
        matter, masses=masses if lasts else (), time_limit=time_limit or inf, reach=reach
    )


def wound(matter: Matter, departures: Array, leeway: float) -> Matter:
    """The matter for data that have these departures at the centre.

    Where U is singular, the centre holds a field at a zero of those terms. If that is not the
    vacuum far out, the field winds. Data that are near no such zero leave the matter as it is.
    """
    is_held = np.greater(matter.centre_powers, 0)
    winds = is_held & (np.abs(matter.weights * departures) > leeway)
    if not winds.any():
        return matter
    near = tuple((matter.vacuum + departures * winds).tolist())
    with np.errstate(all="ignore"):
        centre, _ = polished(matter.model, near)
    if not np.abs(matter.weights * np.subtract(centre, near)).max() <= leeway:
        return matter
    return _with_centre(matter, tuple((np.subtract(centre, matter.vacuum) * winds).tolist()))


@lru_cache(maxsize=64)
def _with_centre(matter: Matter, winding: Values) -> Matter:
    """A regular term of U need not vanish there, as a pion's mass does not at F = π."""
    model, values = matter.model, tuple(np.add(matter.vacuum, winding).tolist())
    assert model.derived is not None
    with np.errstate(all="ignore"):
        there = model.at(CENTRE, values, [0.0] * len(values))
        density = np.abs(there[model.derived.potential].value / CENTRE**2)
        if not (any(winding) and density[1] <= 2 * density[0]):
            return matter
        centre = at_rest(model, values)
        try:
            checks.check_smooth(centre)
            checks.check_kinetic(centre)
            centre = replace(centre, centre_powers=checks.centre_powers(centre))
            checks.check_centre(centre)
            checks.check_balance(centre)
        except InputError as error:
            raise InputError(f"the data wind to {model.described(values)}, where {error}") from None
    if (np.greater(centre.centre_powers, 0) != np.greater(matter.centre_powers, 0)).any():
        raise InputError(
            f"the data wind to {model.described(values)}, where the centre holds other fields "
            f"than it does at {model.described(matter.vacuum)}"
        )
    if model.charge and (model.generator @ winding).any():
        raise InputError("a charged field cannot wind: the centre must hold it at zero")
    return replace(matter, centre_powers=centre.centre_powers, winding=winding)


def vacuum_of_cone(matter: Matter, r: Array, departures: Array) -> Array:
    """The vacuum about which the fields at these radii, as [field, point], are only weak waves.

    It is NaN if there is none, as around a soliton or a hole with hair. The last point is at null
    infinity, where only a gauge field can have left the vacuum of its data.
    """
    model, fields = matter.model, departures + np.reshape(matter.vacuum, (-1, 1))
    vacuum, is_finite = matter.vacuum, (r > 0) & np.isfinite(r)
    with np.errstate(all="ignore"):
        if departures[:, -1].any():
            nearer, _ = polished(model, tuple(fields[:, -1].tolist()))
            vacuum, doubt = polished(model, nearer)
            try:
                checks.check_vacuum(at_rest(model, vacuum), doubt)
                checks.check_stable(at_rest(model, vacuum))
            except InputError:
                return np.full(len(vacuum), np.nan)
        waves = fields[:, is_finite] - np.reshape(vacuum, (-1, 1))
        is_there = at_rest(model, vacuum).is_nearly_linear(r[is_finite], waves)
    return np.where(is_there, vacuum, np.nan)


def stored_arrays(matter: Matter) -> Arrays:
    """What `stored_matter` needs beside the field, with the vacuum in the typed parts."""
    arrays = {"cone/vacuum": matter.model.typed(np.array(matter.vacuum))}
    if matter.winding:
        arrays["cone/winding"] = matter.model.typed(matter.at_centre)
    return arrays if matter.model.basis is None else arrays | {"cone/own_basis": np.array(True)}


def stored_matter(problem: FieldProblem, stored: Arrays, leeway: float = 0.0) -> Matter:
    """The matter of a stored cone. Of the data, it needs only the parameters and the surface."""
    physics, data, is_complex = problem.physics, problem.data, np.iscomplexobj(stored["cone/field"])
    if physics.lagrangian is None:
        limit = physics.bound_after or inf
        return free_scalar(physics.dimension, is_complex, limit, physics.charge)
    model, vacuum = model_of(physics, data.parameters, is_complex), stored["cone/vacuum"]
    if "cone/own_basis" in stored:
        model, leeway = in_own_basis(model, tuple(vacuum.tolist())), inf
    near, on_slice = tuple(model.evolved(vacuum).tolist()), data.surface == "slice"
    if leeway:
        matter = about_vacuum(model, near, leeway, physics.bound_after, on_slice)
    else:
        matter = _about(model, near, None, physics.bound_after, on_slice)
    if "cone/winding" in stored:
        return _with_centre(matter, tuple(model.evolved(stored["cone/winding"]).tolist()))
    return matter


def _dies_away(matter: Matter) -> bool:
    """Whether the potential's terms have limits at null infinity."""
    tau = 1 / FAR
    terms = matter.terms(1.0, matter.probe, tau, tau ** (matter.model.n / 2))
    sizes = np.abs(stacked([[terms.potential(), *terms.force()]], tau)[0])
    return bool((sizes[:, 1] <= 1.01 * sizes[:, 0]).all())


def _far_masses(matter: Matter) -> Values:
    """Rising. There are none at all if the potential has no limit there."""
    matrices = np.nan_to_num(matter.mass_matrix(FAR) / FAR[:, None, None] ** 2, posinf=0, neginf=0)
    near, far = np.sort(np.linalg.eigvals(matrices).real)
    if not abs(near[-1] - far[-1]) < 1e-6 * far[-1]:
        return ()
    return tuple(np.sqrt(far[far > max(1e-9, matter.model.rounding) * far[-1]]).tolist())
