"""The matter's fields as the user knows them: by their own names, and in their own units."""

import unicodedata
from typing import NamedTuple

from affnull_mpi._core.columns import under
from affnull_mpi._core.records import Arrays, Values
from affnull_mpi._core.settings import UNITS, Units
from affnull_mpi._shared.numerics.parts import real_parts
from affnull_mpi._shared.plotting.style import literal

_DEFAULT_SYMBOLS = {"paper": r"$\Phi$", "geometric": r"$\phi$"}


class Field(NamedTuple):
    """A field, real or complex."""

    symbol: str
    unit: float  # the stored value over the user's
    suffix: str = ""  # of its series' names
    vacuum: complex = 0.0  # in the user's units
    centre_power: int = 0  # it leaves its vacuum at the centre as r to this power

    def of(self, arrays: Arrays, quantity: str) -> Values:
        """A stored quantity that is like the field, in the user's units."""
        return arrays[quantity + self.suffix] / self.unit

    def parts(self, values: Values) -> Arrays:
        """Its real parts, by their labels."""
        return real_parts(values, [f"{name} {self.symbol}" for name in ("field", "Re", "Im")])

    @property
    def central_label(self) -> str:
        if not self.centre_power:
            return f"central field {self.symbol}"
        power = f"^{self.centre_power}" if self.centre_power > 1 else ""
        return f"coefficient of $r{power}$ in {self.symbol}"


def fields_of(arrays: Arrays, units: Units) -> list[Field]:
    """Only the series of a typed Lagrangian describe their matter."""
    unit, vacuum = UNITS[units], under(arrays, "matter/vacuum_")
    return [
        Field(
            _symbol(name),
            unit,
            f"_{name}" if len(vacuum) > 1 else "",
            vacuum[name].item() / unit,
            int(arrays[f"matter/centre_power_{name}"]),
        )
        for name in sorted(vacuum)
    ] or [Field(_DEFAULT_SYMBOLS[units], unit)]


def _symbol(name: str) -> str:
    """The name of a Greek letter stands for that letter."""
    try:
        return unicodedata.lookup(f"greek {'capital' if name.istitle() else 'small'} letter {name}")
    except KeyError:
        return literal(name)
