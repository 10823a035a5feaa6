"""A star, as Newton's method sees it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import inf, isnan
from typing import Self

import numpy as np

from affnull_mpi._core.errors import InputError
from affnull_mpi._core.records import Array, Arrays, Values
from affnull_mpi._core.settings import Physics
from affnull_mpi._engines.matter import Model, about_vacuum, checked_physics
from affnull_mpi._seams.flow import Flow
from affnull_mpi._seams.orbits import Orbit
from affnull_mpi._shared.numerics.mesh import evened, roughness

from . import mesh
from .layout import Kind, Layout, operators
from .portrait import Picture
from .readings import READINGS, StarEquations
from .system import System
from .theory import Theory

# A mass's error goes as the square of the mesh's, so a looser mesh serves than is asked for.
_LOOSER = 0.75  # the power of the tolerance
# A central value or derivative magnifies the first domain's roughness so much. That matters below
# this tolerance, unless harmonics set the error.
_AT_THE_CENTRE, _FINE = 1e4, 1e-6
_NOISE = 1e-15  # in a field, over its height
_FEWEST_DOMAINS = 4
_FOR_THE_THIRD = 6  # the domains of an oscillating ground state with three harmonics
_FOR_A_NODE = 2  # and those that each node adds
_SURVEYED = 1e9  # a limit on time, which only says how far out an explicit r in L is looked at
_ASYMPTOTIC = 1e-2  # an oscillating star's series may end with so large a relative error
_SLOWLY_SETTLING = 0.1  # and its modes may move by this share
_UNCERTAIN = 0.4  # or by this, if the amplitude has an error of its own
_HIGHEST = 9  # harmonic: the cost goes as the cube of this


@dataclass(frozen=True, eq=False, kw_only=True)
class StarFlow(Flow):
    """All but its seed."""

    physics: Physics
    parameters: Mapping[str, float]  # those of the Lagrangian
    model_for: Callable[[Physics, Mapping[str, float]], Model]
    vacuum: tuple[float, ...]  # far out, roughly
    units: Array  # a typical size of each field
    unit: float = 1.0  # the paper's Φ over the user's field
    motion: Kind = "static"
    lead: int = 0  # the field that has the central amplitude,
    central: float = 0.0  # that amplitude in the user's units,
    nodes: int = 0  # and the zeros of that field
    doubt: float = 0.0  # the error of that amplitude, if it was read from a run
    is_critical: bool = False  # whether it is the solution at a threshold

    noun = "star"
    stride = 0.01  # a thin wall narrows the basin of Newton's method
    may_turn = True
    watched = ("mass",)

    @cached_property
    def theory(self) -> Theory:
        return theory_of(self.model_for(self.physics, self.parameters), self.vacuum)

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name != "theory"}

    @property
    def names(self) -> Sequence[str]:
        return self.theory.matter.names("field")

    @property
    def exponent(self) -> str:
        return "sigma" if self.is_critical else ""

    @property
    def most_cells(self) -> int:
        if self.motion == "oscillating":
            return self.fewest_domains + _HIGHEST - 2
        return super().most_cells

    @property
    def useless(self) -> float:
        return _ASYMPTOTIC if self.motion == "oscillating" else super().useless

    @property
    def stays_put(self) -> float:
        if self.doubt:
            return _UNCERTAIN
        return _SLOWLY_SETTLING if self.motion == "oscillating" else super().stays_put

    def kind(self, orbit: Orbit) -> str:
        return self.motion

    def layout(self, edges: Array) -> Layout:
        """An oscillating star gains a harmonic with each domain, so one refinement serves both."""
        if self.motion != "oscillating":
            return Layout(self.motion, len(self.vacuum))
        further = len(edges) - 1 - self.fewest_domains
        return Layout(
            self.motion, len(self.vacuum), min(3 + further // 2 * 2, _HIGHEST), self.theory.is_odd
        )

    def on(self, mesh: Array, shortening: float = 1.0) -> StarEquations:
        matrices = operators(self.layout(mesh), tuple(mesh), self.theory.n)
        # An error bar is twice what a check changes, so that moves the amplitude by half its own.
        central = self.unit * (self.central + (self.doubt / 2 if shortening < 1 else 0.0))
        system = System(self.theory, matrices, self.units, self.lead, central, shortening)
        return StarEquations(system, self.nodes)

    def finer(self, orbit: Orbit, tolerance: float, least: int = 0) -> Array:
        """Each variable is judged against its own height."""
        (values,), places = orbit.values, self.layout(orbit.mesh).places
        tails = [
            roughness(values[places[name]]).max(axis=(0, 1)) / np.abs(values[places[name]]).max()
            for name in ("field", "mass", "lapse")
        ]
        excess, least = np.max(tails, axis=0) / tolerance**_LOOSER, max(least, self.fewest_domains)
        if self.motion != "oscillating" and tolerance < _FINE:
            excess[0] *= _AT_THE_CENTRE
        return evened(orbit.mesh, excess, least, least if self.motion == "oscillating" else inf)

    def moved(self, orbit: Orbit, edges: Array) -> Orbit:
        values = mesh.at(orbit.mesh, orbit.values[0], mesh.nodes(edges))
        values = self.layout(edges).taken_from(self.layout(orbit.mesh), values)
        return replace(orbit, mesh=edges, values=values[None])

    def at_start(self, orbit: Orbit) -> Array:
        """The leading field at t = 0."""
        layout = self.layout(orbit.mesh)
        series = orbit.values[0, layout.places["field"][self.lead]]
        return np.tensordot(layout.series["field"].to_samples[0], series, 1)

    def picture(self, orbit: Orbit) -> Arrays:
        layout, scales = self.layout(orbit.mesh), self.on(orbit.mesh).system.scales(orbit.numbers)
        model, omega = self.theory.matter.model, 0.0 if isnan(orbit.omega) else orbit.omega

        def waves(name: str) -> Values:
            """As [harmonic, part, domain, node]."""
            found = layout.series[name].as_waves(orbit.values[0, layout.places[name].T])
            return found * np.reshape(scales[name], (-1, 1, 1))

        fields, redshift, further = waves("field"), waves("lapse")[:, 0], {}
        redshift[0] += 1
        rates = 1j * omega * np.arange(len(fields)).reshape(-1, 1, 1, 1) * fields
        if self.motion == "boson":  # Φ cos ωt + ξ sin ωt, for the fields that turn
            xi, below = np.tensordot(model.generator, fields[0], 1), waves("frequency")[:, 0]
            turning = -np.tensordot(model.generator, xi, 1)
            fields = np.array([fields[0] - turning, turning - 1j * xi])
            rates = 1j * (omega + below[0]) * np.array([0 * xi, fields[1]])
            further["noether_charge"] = waves("number")[:, 0]
            if model.charge:
                further["potential"] = -below / model.charge
        fields[0] += np.reshape(self.theory.matter.vacuum, (-1, 1, 1))
        return Picture(
            orbit.mesh,
            float(np.exp(orbit.numbers[0])),
            self.constants(orbit)["radius"],
            model.n,
            omega,
            self.unit,
            np.array([len(model.rows_of(name)) for name in model.fields]),
            fields,
            rates,
            waves("mass")[:, 0],
            redshift,
            **further,
        ).arrays()

    def constants(self, orbit: Orbit) -> dict[str, float]:
        assert orbit.readings is not None
        found = dict(zip(READINGS, orbit.readings.tolist(), strict=True))
        del found["unsteadiness"]
        found["central"] /= self.unit
        if self.motion != "static" and not self.is_critical:
            del found["central"]  # the user gave it
        return {name: value for name, value in found.items() if not isnan(value)}

    def doubts(self, orbit: Orbit) -> dict[str, float]:
        """The total mass should be constant. A series that ends, and radiation, make it swing."""
        assert orbit.readings is not None
        doubts = {"mass": float(orbit.readings[READINGS.index("unsteadiness")])}
        if self.motion == "static":  # a derivative magnifies the rounding of the field
            power = self.theory.matter.centre_powers[self.lead]
            gain = np.abs(mesh.leading(orbit.mesh, power)).sum() / np.exp(power * orbit.numbers[0])
            doubts["central"] = float(_NOISE * gain * self.units[self.lead] / self.unit)
        return doubts

    def followable(self) -> Mapping[str, float]:
        own = {} if self.motion == "static" else {"central": self.central}
        if self.motion == "boson":
            own["charge"] = self.physics.charge
        return own | {"dimension": self.physics.dimension, **self.parameters}

    def changed(self, name: str, value: float) -> Self:
        if name in self.parameters:
            return replace(self, parameters={**self.parameters, name: value})
        if name == "central":
            return replace(self, central=value)
        return replace(self, physics=replace(self.physics, **{name: value}))  # type: ignore[arg-type]

    def check(self) -> None:
        physics, theory = checked_physics(self.physics), self.theory
        if not physics.dimension > 3:
            raise InputError("a star needs more than three dimensions")
        if self.motion == "static":
            return
        if not self.central * self.units[self.lead] > 0:
            raise InputError("the central amplitude cannot vanish or change sign")
        if not theory.wave_of(self.lead)[0]:
            raise InputError(f"{theory.matter.model.parts[self.lead]} has no mass to bind a star")
        if physics.charge and physics.dimension != 4:
            raise InputError("a charged star needs four dimensions")

    @property
    def fewest_domains(self) -> int:
        if self.motion == "oscillating":
            return _FOR_THE_THIRD + _FOR_A_NODE * self.nodes
        return _FEWEST_DOMAINS


def theory_of(model: Model, near: tuple[float, ...]) -> Theory:
    """About the vacuum nearest to these values."""
    return Theory(about_vacuum(model, near, inf, _SURVEYED, True))
