"""Initial data: built-in families, formulas, tables and functions, on a cone or on a slice."""

from .checks import amplitude_range, checked_data
from .cone import FirstCone
from .families import FAMILIES
from .members import first_cone, first_slice
from .mesh import resolve
from .slices import FirstSlice
from .source import fingerprint, is_complex, telling_radii
from .table_file import read_table

__all__ = [
    "FAMILIES",
    "FirstCone",
    "FirstSlice",
    "amplitude_range",
    "checked_data",
    "fingerprint",
    "first_cone",
    "first_slice",
    "is_complex",
    "read_table",
    "resolve",
    "telling_radii",
]
