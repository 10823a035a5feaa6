"""A Lagrangian in, local terms out. No other part of the package knows a model.

    lagrangian   from the parser's tree to K, U and f, with SymPy
    derived      their derivatives, and their form in other fields
    evaluation   their values, without cancellation near the vacuum, or `overflow` far out
    model        a Lagrangian with its parameters' values, and its fields as real parts
    terms        what the field equations ask of a model at a point
    features     the radii at which L itself varies
    matter       a model about one of its vacua
    checks       what is refused there
    vacua        finds that vacuum, and the fields in which to evolve about it
    symmetries   the continuous symmetries that it has on small scales

The built-in models are only texts, in `_core/catalogue.py`. The default scalar field needs no
derivation, so it never loads SymPy.
"""

from .checks import faults_at
from .matter import Matter, free_scalar
from .model import MOST_FIELDS, MOST_PARTS, Model, checked_physics, field_names, model_of
from .stationary import nearest_vacuum, weights_near
from .vacua import (
    about_vacuum,
    in_own_basis,
    stored_arrays,
    stored_matter,
    vacuum_of_cone,
    wound,
)

__all__ = [
    "MOST_FIELDS",
    "MOST_PARTS",
    "Matter",
    "Model",
    "about_vacuum",
    "checked_physics",
    "faults_at",
    "field_names",
    "free_scalar",
    "in_own_basis",
    "model_of",
    "nearest_vacuum",
    "stored_arrays",
    "stored_matter",
    "vacuum_of_cone",
    "weights_near",
    "wound",
]
