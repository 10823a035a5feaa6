"""Initial data: built-in families, formulas, tables and functions, on a cone or on a slice.

Each part imports only from the lines above it:

    shapes/                     a function of the radius, and a mesh that resolves it
    table/  probe/              read a table, and examine an unknown function
    vacuum.py                   the vacuum at which the data rest, and their departure from it
    cone.py  slice/             the first cone, and the slice t = 0 with its constraints solved
    sources/                    the user's description of a family: checked, and made into shapes
    members.py                  one member of the family, as the solver starts from it
"""

from affnull_mpi._shared.formula.meaning import same_meaning
from affnull_mpi._shared.profiles.shapes.mesh import resolve
from affnull_mpi._shared.tables.file import read_table

from .cone import FirstCone
from .members import first_cone, first_slice
from .slice.first_slice import FirstSlice
from .sources.checks import amplitude_range, any_formula, checked_data
from .sources.families import FAMILIES
from .sources.fields import feature_radii, function_samples, is_complex

__all__ = [
    "FAMILIES",
    "FirstCone",
    "FirstSlice",
    "amplitude_range",
    "any_formula",
    "checked_data",
    "feature_radii",
    "first_cone",
    "first_slice",
    "function_samples",
    "is_complex",
    "read_table",
    "resolve",
    "same_meaning",
]
