"""Profiles that are given as numbers."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from ..errors import InputError

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    Array = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Table:
    """A profile given at increasing radii."""

    radius: "Array"
    values: "Array"
    rounding: "Array"  # of each value, from the digits that it was written with

    def of(self, name: str) -> "Table":
        """The table of one field."""
        return self


@dataclass(frozen=True, eq=False)
class TableOfFields(Table):
    """Several profiles: `values` and `rounding` have a row for each."""

    fields: "NDArray[np.bytes_]"  # their names in UTF-8, as a file keeps them

    def of(self, name: str) -> Table:
        if name.encode() not in self.fields:
            raise InputError(f"the table has no column for the field {name}")
        place = self.fields.tolist().index(name.encode())
        return Table(self.radius, self.values[place], self.rounding[place])
