"""From the user's description of a family to the first cone of one of its members."""

from dataclasses import replace

from .._errors import InputError
from .._settings import InitialData
from .cone import FirstCone
from .families import FAMILIES


def checked(data: InitialData) -> InitialData:
    if data.family not in FAMILIES:
        raise InputError(f"unknown family {data.family!r}")
    return replace(data, parameters={**FAMILIES[data.family].defaults, **data.parameters})


def amplitude_range(data: InitialData) -> tuple[float, float]:
    return FAMILIES[str(data.family)].amplitudes


def first_cone(data: InitialData, epsilon: float) -> FirstCone:
    data = checked(data)
    return FAMILIES[str(data.family)].cone(epsilon, **data.parameters)
