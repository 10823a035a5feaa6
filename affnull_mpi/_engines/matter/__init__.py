"""A Lagrangian in, local terms out. No other part of the package knows a model.

    lagrangian   from the parser's tree to K and U, and their derivatives, with SymPy
    evaluation   their values, without cancellation near the vacuum
    model        a Lagrangian with its parameters' values
    terms        what the field equations ask of a model at a point
    matter       a model about one of its vacua: its behaviour at the centre and far out
    symmetries   the continuous symmetries that it has on small scales

The built-in models are only texts, in `_core/catalogue.py`. The default scalar field needs no
derivation, so it never loads SymPy.
"""

from .matter import Matter, about_vacuum, free_scalar, stored_matter
from .model import MOST_FIELDS, Model, checked_physics, model_of

__all__ = [
    "MOST_FIELDS",
    "Matter",
    "Model",
    "about_vacuum",
    "checked_physics",
    "free_scalar",
    "model_of",
    "stored_matter",
]
