"""Initial data: built-in families, formulas, tables and functions, as fields on the first cone."""

from .cone import FirstCone
from .families import FAMILIES
from .mesh import resolve
from .source import amplitude_range, checked, first_cone

__all__ = ["FAMILIES", "FirstCone", "amplitude_range", "checked", "first_cone", "resolve"]
