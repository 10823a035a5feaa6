"""What a model must be like about its vacuum to be evolved. Each refusal names its cause.

These are probes, at `Matter.probe` and at radii that take in every feature of L. They can only
refuse a model: no verdict on a run rests on them.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from affnull_mpi._core.errors import InputError
from affnull_mpi._core.records import Array

from .matter import RADII, Matter, stacked

# The projection that keeps a field's zero at the centre is stable up to this power.
HIGHEST_CENTRE_POWER = 5

CENTRE, FAR = np.array([1e-20, 1e-24]), np.array([1e20, 1e24])  # the second is the nearer to each
_AROUND_A_FEATURE = np.sinh(np.linspace(-5, 5, 161))  # in its widths
_ANY_RADII = np.array([0.7731, 2.9173])  # at which no likely coefficient has a zero
_STRENGTHS = 1, 10, 100, 1000  # times the probe: a high power of a field shows only when strong
_ALIKE = 1e-9  # two values of a coefficient that agree to this share are the same
_NO_MIXING = 1e-6  # in r² K⁻¹ U_ΦΦ at the centre
_ULP, _TRUSTED = 2e-16, 1e-4  # the rounding of an operation, and the most that it may do to that
_NO_WELL = 1e-9  # in the same, at any radius: a wave needs a depth of order one to grow


def _radii(matter: Matter) -> Array:
    around = [radius + width * _AROUND_A_FEATURE for radius, width in matter.features]
    radii = np.unique(np.concatenate([RADII, *around]))
    return np.asarray(radii[radii > 0])


def _nearest_to_one(radii: Array) -> float:
    """The one that a message gives."""
    return float(radii[np.abs(np.log(radii)).argmin()])


def _parts(expression: Any) -> Iterator[Any]:
    """Each after its own parts."""
    for part in expression.args:
        yield from _parts(part)
    yield expression


def _differ(matter: Matter, a: Array, b: Array) -> bool:
    """Beyond rounding, where both have values. Their last axis is the radius."""
    size = np.abs(a).reshape(-1, a.shape[-1]).max(axis=0)
    return bool((np.abs(a - b) > max(_ALIKE, 10 * matter.model.rounding) * size).any())


def check_smooth(matter: Matter) -> None:
    """Each part of L, and of its derivatives, must have a value in the vacuum and beside it."""
    model, derived = matter.model, matter.model.derived
    assert derived is not None
    point = model.at(_ANY_RADII, matter.vacuum, [0.0] * len(matter.fields))
    where = f"at {model.described(matter.vacuum)}, where the data rest"
    slopes = [entry for matrix in derived.kinetic_by_field for row in matrix for entry in row]
    wholes = *derived.coefficients, *slopes, *derived.potential_by_field
    of_zero = [
        part
        for whole in wholes
        for part in _parts(whole)
        if (part.is_Pow or type(part).__name__ == "log")
        and any(symbol.name in model.parts for symbol in part.args[0].free_symbols)
        and not np.any(point[part.args[0]].value)
    ]
    has_pole = any(part.is_Pow and part.exp.is_negative for part in of_zero)
    for part in of_zero:
        if part.is_Pow and part.exp.is_Integer:
            continue
        if has_pole or not _is_a_root_of_squares(matter, part):
            raise InputError(
                f"the Lagrangian is not smooth {where}: it takes a root, a fractional power or the "
                "logarithm of what is zero there"
            )
    if has_pole:
        raise InputError(
            f"the Lagrangian divides by zero {where}. Even a 0/0 that has a limit cannot be "
            "evolved: write it as its series, or choose fields in which it does not arise"
        )
    if not all(np.isfinite(point[whole].value).any() for whole in wholes):
        raise InputError(f"the Lagrangian has no value {where}")
    for whole in derived.coefficients:
        for modulus in {part for part in _parts(whole) if type(part).__name__ == "Modulus"}:
            _check_even(matter, whole, whole.xreplace({modulus: -modulus}))


def _is_a_root_of_squares(matter: Matter, part: Any) -> bool:
    """As (a² + b²)^2.5 is, which has a value on both sides of the vacuum."""
    sides = (matter.model.at(_ANY_RADII, matter.vacuum, sign * matter.probe) for sign in (-1, 1))
    is_power = part.is_Pow and part.exp.is_number
    return is_power and all(np.all(side[part.base].value >= 0) for side in sides)


def _check_even(matter: Matter, expression: Any, mirrored: Any) -> None:
    for strength in _STRENGTHS:
        point = matter.model.at(RADII, matter.vacuum, strength * matter.probe)
        one, other = stacked([[point[expression].value, point[mirrored].value]], RADII)[0]
        if _differ(matter, one, other):
            raise InputError(
                "the Lagrangian is not smooth where a complex field vanishes: it must be even in "
                "each abs, as abs(psi)^4 and cos(abs(psi)) are, and abs(psi)^3 is not"
            )


def check_vacuum(matter: Matter, doubt: Sequence[float]) -> None:
    """U and its slopes must vanish, but for their own rounding and the vacuum's `doubt`."""
    model, derived, r = matter.model, matter.model.derived, _radii(matter)
    assert derived is not None
    expressions, zeros = (derived.potential, *derived.potential_by_field), [0.0] * len(doubt)
    point = model.at(r, matter.vacuum, zeros)
    values = stacked([[point[each].value for each in expressions]], r)[0]
    if not values.any():
        return
    allowed = stacked([[point.rounding(each, model.rounding) for each in expressions]], r)[0]
    for displacement in np.diag(doubt):
        beside = model.at(r, matter.vacuum, displacement)
        allowed = allowed + np.abs(stacked([[beside[each].change for each in expressions]], r)[0])
    is_off = ~(np.abs(values) <= allowed)
    if not is_off.any():
        return
    inner = model.at(CENTRE, matter.vacuum, zeros)[derived.potential].value / CENTRE**2
    U = values[0] / r**2
    if not abs(inner[1]) <= 2 * abs(inner[0]):
        cause = "it is unbounded at the centre"
    elif is_off[1:].any():
        cause = "it is not stationary"
    elif is_off[0, -1] and abs(U[-1] / U[-2] - 1) < 1e-6:
        cause = (
            f"L is {2 * U[-1]:.6g}, which is a cosmological constant, so space is not flat far out"
        )
    else:
        cause = f"it is not zero, as at the radius {r[np.abs(values[0] * is_off[0]).argmax()]:.3g}"
    raise InputError(
        f"the data rest at {model.described(matter.vacuum)}, which is no vacuum of the potential: "
        f"there {cause}. A scalar must tend to a vacuum far out, and a gauge field at the centre"
    )


def is_positive(K: Array) -> NDArray[np.bool_]:
    """For each of these matrices. The answer does not depend on the units of the fields."""
    with np.errstate(all="ignore"):
        weights = np.sqrt(np.diagonal(K, axis1=-2, axis2=-1))
        unit = K / (weights[..., None] * weights[..., None, :])
    is_finite = np.isfinite(unit).all(axis=(-2, -1))
    lowest = np.linalg.eigvalsh(np.nan_to_num(unit, posinf=0, neginf=0))[..., 0]
    return np.asarray(is_finite & (lowest > 0))


def faults_at(matter: Matter, r: Array, departures: Array) -> dict[str, NDArray[np.bool_]]:
    """What can go wrong away from the vacuum, and at which of these points it does."""
    with np.errstate(all="ignore"):
        terms, K = matter.terms(r, departures), matter.kinetic(r, departures)
        potential, screening = stacked([[terms.potential(), terms.screening]], r)[0]
    return {
        "the Lagrangian has no value": np.isnan(K).any(axis=(1, 2)) | np.isnan(potential),
        "the kinetic term is not positive": ~is_positive(K),
        "the coefficient of maxwell is not positive": ~(screening >= 0) | np.isinf(screening),
    }


def check_kinetic(matter: Matter) -> None:
    radii = np.concatenate([CENTRE, _radii(matter), FAR])
    K = matter.kinetic(radii, np.zeros((len(matter.fields), len(radii))))
    is_sound, scale = is_positive(K), np.sqrt(np.outer(np.diag(K[-1]), np.diag(K[-1])))
    has_pole = (np.diag(K[1]) > 2 * np.diag(K[0])).any()
    is_level = (np.abs(K[-1] - K[-2]) <= 1e-6 * scale).all()
    if is_sound[radii == 1].all() and np.isfinite(K).all() and (has_pole or not is_level):
        raise InputError(
            "each coefficient of the gradients must go as the same power of r far out as at the "
            "centre, so that the field radiates. So no field may be a sum of a scalar and a gauge "
            "field"
        )
    if not is_sound.all():
        worst = _nearest_to_one(radii[~is_sound])
        raise InputError(
            f"the kinetic term must be positive at every radius, and at "
            f"{matter.model.described(matter.vacuum)} and r = {worst:.3g} it is not"
        )


def centre_powers(matter: Matter) -> tuple[int, ...]:
    """s (s + n + k − 1) = r² U_ΦΦ/K"""
    model, powers, r = matter.model, [], _radii(matter)
    if (is_undefined := ~np.isfinite(matter.mass_matrix(r)).all(axis=(1, 2))).any():
        raise InputError(
            "the potential must be finite at every radius, and grow at most as a power, but at the "
            f"radius {r[is_undefined].min():.3g} it overflows, is 0/0, or has no real value"
        )
    _check_digits(matter)
    masses = matter.mass_matrix(CENTRE[1:])[0]
    for a, name in enumerate(matter.labels):
        friction = model.n - 2 * model.gauge[a] - 1
        power = (np.sqrt(friction**2 + 4 * masses[a, a]) - friction) / 2
        if not power < 1e6:
            raise InputError(f"the potential of {name} is unbounded at the centre")
        least, is_whole = 2 * model.gauge[a], abs(power - round(power)) <= _ALIKE + model.rounding
        if not (is_whole and least <= round(power) <= HIGHEST_CENTRE_POWER):
            raise InputError(
                f"{name} would leave the centre as r^{power:.6g}, a power that cannot be evolved: "
                f"it must be a whole number from {least} to {HIGHEST_CENTRE_POWER}"
            )
        powers.append(round(power))
    return tuple(powers)


def _check_digits(matter: Matter) -> None:
    """Where terms in r cancel at the centre, what rounding leaves of them must still be right."""
    assert matter.model.derived is not None
    r = np.concatenate([CENTRE[::-1], RADII])
    point = matter.model.at(r, matter.vacuum, [0.0] * len(matter.fields))
    for a, curvature in enumerate(matter.model.derived.potential_curvature):
        unit = (r ** matter.model.gauge[a] / matter.weights[a]) ** 2
        masses, rounding = unit * point[curvature].value, unit * point.rounding(curvature, _ULP)
        is_trusted = np.isfinite(masses) & (rounding < _TRUSTED * (1 + np.abs(masses)))
        first = is_trusted[:-1].argmax()
        doubt = _NO_MIXING + rounding[first] + 10 * abs(masses[first + 1] - masses[first])
        if first and doubt < 1 + abs(masses[first]) and not abs(masses[0] - masses[first]) <= doubt:
            raise InputError(
                f"within the radius {r[first]:.1g}, the potential's terms in r cancel so closely "
                "that rounding decides it: write it without the difference, as 2*sin(r/2)^2 for "
                "1 - cos(r), or 2*exp(-r/2)*sinh(r/2) for 1 - exp(-r)"
            )


def mixes_fields(matter: Matter, masses: Array, diagonal: Array | None = None) -> bool:
    """Whether a mass matrix differs from this diagonal, which is by default its own."""
    excess = masses - np.diag(np.diag(masses) if diagonal is None else diagonal)
    return bool((np.abs(excess * matter.weights[:, None] / matter.weights) > _NO_MIXING).any())


def check_centre(matter: Matter) -> None:
    """The powers must hold whatever the other fields do, and keep the density finite."""
    powers, at_rest = np.array(matter.centre_powers), matter.mass_matrix(CENTRE[1:])[0]
    displaced = matter.mass_matrix(CENTRE[1:], matter.probe * (powers == 0))[0]
    departures = matter.probe[:, None] * CENTRE ** powers[:, None]
    terms = matter.terms(CENTRE, departures)
    density = np.abs(terms.potential() / CENTRE**2)
    assert matter.model.derived is not None
    # Terms that cancel, as 1/r² − 1/sinh² r do, leave a rounding error that looks like a pole.
    rounding = terms.point.rounding(matter.model.derived.potential, _ULP) / CENTRE**2
    if not density[1] <= 1.01 * density[0] + rounding[1]:
        raise InputError(
            "the potential is unbounded at the centre, for fields that are regular there"
        )
    if any(mixes_fields(matter, masses, np.diag(at_rest)) for masses in (at_rest, displaced)):
        raise InputError(
            "the potential mixes the fields at the centre in a way that no linear change of them "
            "undoes, so they have no powers of their own there"
        )


def check_balance(matter: Matter) -> None:
    """Where K has a pole that only the fields' zeros cancel, it bends the equations at first order.

    Fields that leave the centre with their powers must then still solve them there.
    """
    powers = np.array(matter.centre_powers)
    K = matter.kinetic(CENTRE, matter.probe[:, None] * CENTRE ** powers[:, None])
    if not (np.abs(K[1] - K[0]) <= 1e-6 * np.sqrt(np.outer(np.diag(K[0]), np.diag(K[0])))).all():
        raise InputError(
            "the kinetic term is unbounded at the centre, for fields that are regular there"
        )
    # At rest in flat space, r' = 1, ṙ = −1/2 and Φ̇ = −Φ'/2. All is multiplied by r².
    r = CENTRE[1]
    departures = matter.probe * r**powers
    terms, slopes = matter.terms(r, departures), powers * departures / r
    coupled = np.array(terms.coupling(slopes, 1 / r), float).T @ slopes
    drive = r * (np.array(terms.drift(slopes)) + r * coupled) / 2 - terms.force()
    growth = -r * (np.array(matter.model.falloffs) + powers - 1) * slopes / 2
    if (np.abs(drive - growth) > 1e-6 * np.abs(departures))[powers > 0].any():
        raise InputError(
            "the fields have no regular solution at the centre: the terms that are not linear in "
            "them are as singular there as the linear ones, and do not cancel"
        )


def check_stable(matter: Matter) -> None:
    masses = matter.mass_matrix(r := _radii(matter))
    squares, rounding = np.linalg.eigvals(masses).real, max(1e-12, matter.model.rounding)
    is_unstable = squares.min(axis=1) < -rounding * np.abs(squares).max(axis=1) - _NO_WELL
    if is_unstable.any():
        raise InputError(
            f"the data rest at {matter.model.described(matter.vacuum)}, which at the radius "
            f"{_nearest_to_one(r[is_unstable]):.3g} is a maximum of the potential, not a minimum, "
            "so empty space may be unstable"
        )


def check_charge(matter: Matter) -> None:
    """The Maxwell field needs a positive energy, a conserved current, and no mass of its own."""
    model, derived = matter.model, matter.model.derived
    assert derived is not None
    at_rest = model.at(1.0, matter.vacuum, [0.0] * len(matter.fields))
    if not (f := at_rest[derived.maxwell].value) > 0:
        raise InputError(
            f"the coefficient of maxwell must be positive, but at {model.described(matter.vacuum)} "
            f"it is {f + 0:g}"
        )
    if not model.charge:
        return
    G, r = model.generator, _radii(matter)
    if np.abs(G[np.array(model.gauge)]).any():
        raise InputError("a charged field must be a scalar: its coefficient cannot go as 1/r^2")
    if (np.abs(G @ matter.vacuum) > _ALIKE * matter.probe).any():
        raise InputError(
            f"the data rest at {model.described(matter.vacuum)}, but a charged field must vanish "
            "far out: in any other vacuum the Maxwell field has a mass, and there is no charge"
        )
    turn = model.turned(np.eye(len(G)), 1.0)
    for strength in _STRENGTHS:
        before = strength * matter.probe[:, None] + 0 * r
        one, other = matter.terms(r, before), matter.terms(r, turn @ before)
        turned = np.einsum("ca,cdp,db->abp", turn, stacked(other.kinetic, r), turn)
        pairs = {
            "kinetic term": (stacked(one.kinetic, r), turned),
            "potential": (one.potential() + 0 * r, other.potential() + 0 * r),
            "coefficient of maxwell": (one.screening + 0 * r, other.screening + 0 * r),
        }
        for name, pair in pairs.items():
            if _differ(matter, *pair):
                raise InputError(
                    "with a charge, the Lagrangian must not change when the phase of the complex "
                    f"fields does, or the charge is not conserved, but its {name} changes"
                )
