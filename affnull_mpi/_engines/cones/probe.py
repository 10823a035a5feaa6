"""The series at the centre, from their names in a file to what the analysis reads."""

from functools import partial
from typing import Any

import numpy as np

from affnull_mpi._core.records import Array, Arrays
from affnull_mpi._core.settings import FieldProblem
from affnull_mpi._ensemble.analysis.echoes import swing
from affnull_mpi._seams.probe import FieldSpace, Probe
from affnull_mpi._shared.numerics.parts import real_parts

from .figures.fields import fields_of


def probe(run: Arrays, problem: FieldProblem) -> Probe | None:
    """Φ_λ at the centre is the signal: unlike Φ, it has no constant to keep it from zero."""
    if not (signals := components(run, "central_gradient")).size:
        return None
    field, *others = fields_of(run, problem.data.units)
    return Probe(
        run["u"],
        run.get("central_curvature"),
        signals=signals,
        fields=components(run, "central_field"),
        label="central fields, along their swing" if others else field.central_label,
        unit=field.unit,
        space=partial(_field_space, problem) if "central_gradient" not in run else lambda: None,
    )


def components(run: Arrays, quantity: str) -> Array:
    """A column for each real field, in the order of their names. A complex field is two."""
    parts: list[Array] = []
    for name in sorted(name for name in run if name.startswith(quantity)):
        parts += real_parts(run[name]).values()
    return np.column_stack(parts) if parts else np.empty((0, 0))


def along_the_swing(run: Arrays, quantity: str) -> Array:
    """One real series for all the fields: their blend in the direction in which they echo."""
    return np.asarray(components(run, quantity) @ swing(components(run, "central_gradient")))


def _field_space(problem: FieldProblem) -> FieldSpace | None:
    """K at the centre. A gauge field's central series is a coefficient of r², not a place in it."""
    from affnull_mpi._engines.matter import model_of

    model = model_of(problem.physics, problem.data.parameters)
    if (derived := model.derived) is None or any(model.gauge):
        return None
    order = [row for name in sorted(model.fields) for row in model.rows_of(name)]  # by column

    def values(table: Any, place: Array) -> Array:
        """Of a nested list of expressions with an axis for each index, as [point, ...]."""
        by_field = list(place.T[np.argsort(order)])
        point = model.at(np.float64(0), [0.0] * len(order), by_field)
        entries = np.array(table, object)
        entries = entries[np.ix_(*[order] * entries.ndim)]
        found = [np.broadcast_to(point[entry].value, len(place)) for entry in entries.flat]
        return np.transpose(found).reshape(len(place), *entries.shape)

    def christoffel(place: Array) -> Array:
        slopes = np.moveaxis(values(derived.kinetic_by_field, place), 1, 3)  # ∂_C K_AB
        lowered = (slopes + slopes.swapaxes(2, 3) - np.moveaxis(slopes, 3, 1)) / 2
        inverse = np.linalg.inv(values(derived.kinetic, place))
        return np.asarray(np.einsum("pad,pdbc->pabc", inverse, lowered))

    return FieldSpace(partial(values, derived.kinetic), christoffel)
