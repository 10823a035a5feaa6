"""The built-in models. Each is the L of the action ∫ (R − L)/16π, as a user could have typed it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from .._core.errors import InputError
from .._core.settings import SCALAR, Physics
from .._core.text import suggestion
from .._formula.parser import parse


@dataclass(frozen=True)
class Entry:
    description: str
    lagrangian: str
    defaults: Mapping[str, float] = field(default_factory=dict)
    dimension: float | None = None  # the only one in which it has that meaning


CATALOGUE = {
    SCALAR: Entry("a massless scalar field", "grad(phi)^2"),
    "massive": Entry("a scalar field of mass m", "grad(phi)^2 + m^2*phi^2", {"m": 1.0}),
    "barrier": Entry(
        "scalar fields of angular momentum l, whose sum is spherical",
        "grad(phi)^2 + l*(l + n - 1)*phi^2/r^2",
        {"l": 1.0},
    ),
    "sigma": Entry(
        "the SU(2) sigma model, whose coupling to gravity is eta",
        "2*eta*(grad(phi)^2 + 2*sin(phi)^2/r^2)",
        {"eta": 1.0},
        dimension=4,
    ),
    "yang-mills": Entry(
        "a magnetic SU(2) Yang–Mills field", "4*grad(w)^2/r^2 + 2*(1 - w^2)^2/r^4", dimension=4
    ),
    "axion-dilaton": Entry(
        "the axion and dilaton of string theory", "(grad(phi)^2 + exp(2*phi)*grad(a)^2)/2"
    ),
}


def checked_physics(physics: Physics) -> Physics:
    """With the Lagrangian of any built-in model but the default written out, as files store it."""
    name = physics.matter
    if name is not None:
        if (entry := CATALOGUE.get(name := name.lower().replace("_", "-"))) is None:
            raise InputError(
                f"unknown matter {physics.matter!r}{suggestion(name, CATALOGUE)}; there are "
                f"{', '.join(CATALOGUE)}. For any other, give a lagrangian"
            )
        typed = physics.lagrangian or entry.lagrangian
        if parse(typed, ("grad",)) != parse(entry.lagrangian, ("grad",)):
            raise InputError("matter and lagrangian exclude each other: give one of them")
        if entry.dimension not in (None, physics.dimension):
            raise InputError(
                f"{name} is a model of {entry.dimension:g} dimensions, not {physics.dimension!r}: "
                "give the lagrangian that you mean there"
            )
        physics = replace(physics, matter=name, lagrangian=None if name == SCALAR else typed)
    if physics.charge and physics.lagrangian:
        raise InputError("charge is built for the massless scalar field only, not for other matter")
    return physics
