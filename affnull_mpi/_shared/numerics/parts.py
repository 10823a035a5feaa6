"""Values that may be complex, taken apart for whatever can show or store only real ones."""

from collections.abc import Sequence
from typing import Any

import numpy as np


def real_parts(values: Any, names: Sequence[str] = ("", "_real", "_imag")) -> dict[str, Any]:
    """Real values under the first name, or the two parts of complex ones under the others."""
    plain, real, imaginary = names
    if np.iscomplexobj(values):
        return {real: values.real, imaginary: values.imag}
    return {plain: values}


def from_parts(parts: Any) -> Any:
    """The inverse, from one part or two."""
    return parts[0] if len(parts) == 1 else parts[0] + 1j * parts[1]
