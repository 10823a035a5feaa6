"""The settings that pose a problem, and so decide its results. A resume must have the same."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from math import pi, sqrt
from typing import Annotated, Any, Literal, Self, get_args

from .. import converters, revisions
from ..catalogue import CATALOGUE, SCALAR
from ..converters import length, number, path, text, whole, word
from ..declarations import Formerly, Option
from .tables import Table

Grid = Literal["adaptive", "two-domain", "one-domain"]
Accuracy = Literal["default", "high", "highest"]
Radius = Literal["affine", "areal", "isotropic"]
Surface = Literal["cone", "slice"]
Units = Literal["paper", "geometric"]
Profile = Callable[..., Any]  # profile(x, eps, **parameters)

ACCURACIES: tuple[Accuracy, ...] = get_args(Accuracy)  # from coarse to fine
UNITS = {"paper": 1.0, "geometric": sqrt(8 * pi)}  # the paper's Φ over the user's field


@dataclass(frozen=True, eq=False)
class InitialData:
    """A family of initial data. Exactly one of the first four fields is set, but for a star."""

    family: Annotated[
        str | None,
        Option(
            "a built-in family: lorentzian, tanh, chebyshev or gaussian", "NAME", word, sweep=True
        ),
    ] = None
    formula: Annotated[
        str | None,
        Option(
            "the field in terms of x, eps and parameters, such as eps*exp(-x^2); for several "
            "fields, phi = …; a = …",
            "TEXT",
            text,
        ),
    ] = None
    table: Annotated[
        Table | None, Option("a text file of radii, and of a profile that ε scales", "FILE", path)
    ] = None
    function: Profile | None = None
    parameters: Annotated[
        Mapping[str, float],
        Option(
            "values for the parameters of the data and the matter, by name",
            "KEY=VALUE",
            converters.parameters,
        ),
    ] = field(default_factory=dict)
    radius: Annotated[
        Radius | None,
        Option("which radius x is (default: affine on a cone, and areal on a slice)"),
    ] = None
    units: Annotated[
        Units, Option("the field is the paper's Φ, or the geometric φ = Φ/√(8π) of G = 1")
    ] = "paper"
    surface: Annotated[
        Surface, Option("the data lie on an outgoing light cone, or on the time slice t = 0")
    ] = "cone"
    momentum: Annotated[
        str | Profile,
        Option(
            "Π on a slice: zero, ingoing, further columns of the table, or written like the field "
            "and in its units",
            "zero|ingoing|table|FORMULA",
            converters.momentum,
        ),
    ] = "zero"
    star: Annotated[
        bool,  # whether the table is a star's, which may then have a formula or a function too
        Option(
            "start from the star in this file, with its matter, on a slice; ε scales it, unless a "
            "formula is added to it",
            "FILE.h5",
            path,
        ),
    ] = False


@dataclass(frozen=True)
class Physics:
    """The theory that the field obeys."""

    dimension: Annotated[
        float, Option("the dimension of spacetime, a real number", "D", number, sweep=True)
    ] = 4.0
    charge: Annotated[
        float,
        Option("the coupling e of a complex field to the Maxwell field", "E", number, sweep=True),
    ] = 0.0
    matter: Annotated[
        str | None,  # None if the Lagrangian was typed
        Option(
            "a built-in model: "
            + ", ".join(f"{name} ({one.description})" for name, one in CATALOGUE.items())
            + ", or fluid (a perfect fluid in an expanding universe)",
            "NAME",
            word,
            sweep=True,
        ),
    ] = SCALAR
    lagrangian: Annotated[
        str | None,  # None for the default scalar, which may also be complex
        Option(
            "any other matter, as L in the action ∫ (R − L)/16π, such as grad(phi)^2 + m^2*phi^2",
            "TEXT",
            text,
        ),
    ] = None
    bound_after: Annotated[
        float | None,
        Option(
            "the central time at which a run with no verdict counts as bound (default: 200/m for a "
            "field of mass m, and no limit for matter that nothing can hold)",
            "U",
            length,
            sweep=True,
        ),
    ] = None


@dataclass(frozen=True)
class Cosmology:
    """What a fluid's pressure is, if it is not p = wρ."""

    eos: Annotated[
        str | Table | None,
        Option(
            "a fluid's equation of state: the Standard Model's, or a table of ρ and p (G = c = 1)",
            "standard-model|FILE",
            converters.equation_of_state,
        ),
    ] = None
    hubble_mass: Annotated[
        float | None,
        Option(
            "the mass M_H within the Hubble radius as the data enter it, in solar masses for the "
            "Standard Model",
            "M",
            length,
            sweep=True,
        ),
    ] = None


@dataclass(frozen=True)
class Resolution:
    """How the built-in solver discretises a spacetime."""

    grid: Annotated[
        Grid, Option("the adaptive mesh, or one of the paper's fixed grids", sweep=True)
    ] = "adaptive"
    modes: Annotated[
        int | None,
        Option(
            "the number of nodes in each domain of a fixed grid (default: the paper's 150)",
            "N",
            whole(8, 512),  # a run's cost grows as the fourth power
            sweep=True,
        ),
    ] = None
    map_scale: Annotated[
        float | None,
        Option(
            "the radius at the middle of the grid (default: from the size of the data)",
            "L0",
            length,
            sweep=True,
        ),
    ] = None
    accuracy: Annotated[
        Accuracy, Option("how fine the time steps and the mesh are", sweep=True)
    ] = "default"
    revision: Annotated[
        int,
        Option(
            "the revision of the numerical scheme, to repeat an old result (default: the file's, "
            "or else the latest)",
            "N",
            whole(revisions.FIRST, revisions.LATEST),
        ),
        Formerly(revisions.FIRST),
    ] = revisions.LATEST


@dataclass(frozen=True)
class Variation:
    """What a search varies in place of the amplitude."""

    vary: Annotated[
        str | None,
        Option("the parameter to vary in place of ε; it may also be charge", "NAME", text),
    ] = None
    epsilon: Annotated[
        float | None,
        Option("the amplitude to hold fixed while a parameter is varied", "E", number, sweep=True),
    ] = None


@dataclass(frozen=True, eq=False)
class FieldProblem:
    """The settings of a problem for a built-in engine."""

    data: InitialData
    resolution: Resolution = Resolution()
    physics: Physics = Physics()
    variation: Variation = Variation()

    def member(self, value: float) -> tuple[Self, float]:
        """The problem and its amplitude, where what the search varies has this value."""
        name, epsilon = self.variation.vary, self.variation.epsilon
        if name is None or epsilon is None:
            return self, value
        if name not in self.data.parameters:
            physical: dict[str, Any] = {name: value}
            return replace(self, physics=replace(self.physics, **physical)), epsilon
        data = replace(self.data, parameters={**self.data.parameters, name: value})
        return replace(self, data=data), epsilon


@dataclass(frozen=True)
class StarShape:
    """Which star of some matter is wanted."""

    formula: Annotated[
        str | None,
        Option(
            "a rough guess at a static star, in x, which chooses its vacua and its zeros; for "
            "several fields, phi = …; w = …",
            "TEXT",
            text,
        ),
    ] = None
    central: Annotated[
        float | complex | None,
        Option(
            "the central amplitude of a boson star or an oscillating one; a value such as 0.2+0j "
            "makes the field of `massive` complex",
            "VALUE",
            converters.amplitude,
        ),
    ] = None
    nodes: Annotated[
        int, Option("the number of zeros of that star's field (default: 0)", "N", whole(0, 10))
    ] = 0
    units: Annotated[
        Units, Option("the field is the paper's Φ, or the geometric φ = Φ/√(8π) of G = 1")
    ] = "paper"
