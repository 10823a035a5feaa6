"""What the user asks for, as plain values. Importing them loads no numerical library.

A field with an `Option` is a flag, a key of a search file and an argument in Python.
"""

from .problem import (
    ACCURACIES,
    UNITS,
    Accuracy,
    Cosmology,
    FieldProblem,
    Grid,
    InitialData,
    Physics,
    Profile,
    Radius,
    Resolution,
    StarShape,
    Surface,
    Units,
    Variation,
)
from .requests import (
    HALF_ECHOES,
    RUNGS,
    Branching,
    Drawing,
    Extras,
    Goal,
    PlotFormat,
    Span,
    Strategy,
)
from .tables import Table, TableOfFields

__all__ = [
    "ACCURACIES",
    "HALF_ECHOES",
    "RUNGS",
    "UNITS",
    "Accuracy",
    "Branching",
    "Cosmology",
    "Drawing",
    "Extras",
    "FieldProblem",
    "Goal",
    "Grid",
    "InitialData",
    "Physics",
    "PlotFormat",
    "Profile",
    "Radius",
    "Resolution",
    "Span",
    "StarShape",
    "Strategy",
    "Surface",
    "Table",
    "TableOfFields",
    "Units",
    "Variation",
]
