"""Initial data: built-in families, formulas, tables and functions, as fields on the first cone."""

from .cone import FirstCone
from .families import FAMILIES
from .mesh import resolve
from .source import amplitude_range, checked, fingerprint, first_cone
from .table_file import read_table

__all__ = [
    "FAMILIES",
    "FirstCone",
    "amplitude_range",
    "checked",
    "fingerprint",
    "first_cone",
    "read_table",
    "resolve",
]
