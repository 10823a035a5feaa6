"""The built-in models. Each is the L of the action ∫ (R − L)/16π, as a user could have typed it."""

from collections.abc import Mapping
from dataclasses import dataclass, field

SCALAR = "scalar"  # the default matter


@dataclass(frozen=True)
class Entry:
    description: str
    lagrangian: str
    defaults: Mapping[str, float] = field(default_factory=dict)
    dimension: float | None = None  # the only one in which it has that meaning
    if_complex: str = ""  # the L that complex data bring, if it takes them


CATALOGUE = {
    SCALAR: Entry("a massless scalar field", "grad(phi)^2"),
    "massive": Entry(
        "a scalar field of mass m",
        "grad(phi)^2 + m^2*phi^2",
        {"m": 1.0},
        if_complex="abs(grad(phi))^2 + m^2*abs(phi)^2",
    ),
    "barrier": Entry(
        "scalar fields of angular momentum l, whose sum is spherical",
        "grad(phi)^2 + l*(l + n - 1)*phi^2/r^2",
        {"l": 1.0},
        if_complex="abs(grad(phi))^2 + l*(l + n - 1)*abs(phi)^2/r^2",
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
