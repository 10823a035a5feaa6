"""A star's equations as Newton's method sees them: what is measured, and which modes count."""

from dataclasses import replace

import numpy as np

from affnull_mpi._core.records import Array, Values
from affnull_mpi._seams.implicit import Implicit, Sparse
from affnull_mpi._seams.orbits import Lost, NoSolution, Orbit
from affnull_mpi._shared.numerics.mesh import roughness

from . import mesh
from .layout import MOVING
from .system import System

READINGS = "mass", "central_omega", "noether_charge", "radius", "central", "unsteadiness"

_WITHIN = 0.99  # of the mass, or of a charged star's charge, lies within its radius
_EMPTY = 1e-12  # a lower mass over L^(n − 1) is the vacuum's
# Gauss's points see a feature of L in a domain that is so many times as wide. It matters where the
# fields have this share of their height, within so many times L.
_SEEN, _FELT, _NEARBY = 10, 1e-6, 10
_ROUGH_MODE = 1e-2  # a mode whose last coefficients are this share of its height is the mesh's
# A mode only swings if its growth is below this share of its frequency. Radiation damps those of
# an oscillating star a little, by more than is measured here.
_ROUNDING, _RADIATION = 1e-6, 1e-2


class StarEquations(Implicit):
    def __init__(self, system: System, nodes: int) -> None:
        self.system, self.layout, self.shortening = system, system.layout, system.shortening
        self._edges, self._nodes = system.operators.mesh.edges, nodes

    def rate(self, vector: Array) -> Array:
        numbers = self.system.split(vector)[1]
        if len(numbers) > 1 and not np.exp(numbers[1]) < self._mass_of_lead:
            raise Lost("Newton's method met a star that is not bound")
        return self.system.residual(vector)

    def jacobian(self, vector: Array) -> Sparse:
        return self.system.jacobian(vector)

    def inertia(self) -> Sparse:
        return self.system.inertia()

    def vector(self, values: Values) -> Values:
        return self.system.operators.from_nodes(values)

    def values(self, vector: Values) -> Values:
        return self.system.operators.at_nodes(vector)

    def sizes(self, vector: Array) -> Array:
        entries, numbers = self.system.split(vector)
        return np.append(np.full(len(entries), np.abs(entries).max()), np.ones(len(numbers)))

    def steady(self, orbit: Orbit, speeds: Array) -> Orbit:
        """Its τ is the proper time at the centre."""
        kind, scales = self.layout.kind, self.system.scales(orbit.numbers)
        mean = {name: orbit.values[0, places[0, 0]] for name, places in self.layout.places.items()}
        clock = 1 + mean["lapse"][0, 0]
        found = {"mass": scales["mass"] * mean["mass"][-1, -1]}
        if not mean["mass"][-1, -1] > _EMPTY:
            raise NoSolution("Newton's method found only the vacuum")
        swings = orbit.values[0, self.layout.places["mass"][0, 1:], -1, -1]
        found["unsteadiness"] = scales["mass"] * np.abs(swings).sum()  # of the total mass
        enclosed = mean["number" if kind == "boson" and self._charge else "mass"]
        found["radius"] = np.exp(orbit.numbers[0]) * self._radius(enclosed)
        omega = np.nan if kind == "static" else float(np.exp(orbit.numbers[1]))
        found["central"] = self._central(orbit) if kind == "static" else self.system.central
        if kind == "boson":
            found["central_omega"] = omega * (1 + mean["frequency"][0, 0]) / clock
            found["noether_charge"] = scales["number"] * mean["number"][-1, -1]
        elif kind == "oscillating":
            found["central_omega"] = omega / clock
        readings = np.array([found.get(name, np.nan) for name in READINGS])
        return replace(orbit, clock=float(clock), omega=omega, readings=readings)

    def check(self, orbit: Orbit) -> None:
        """A narrow feature of L could lie between the points of every mesh, and never show."""
        length, fields = np.exp(orbit.numbers[0]), orbit.values[0, self.layout.places["field"]]
        for radius, width in self.system.theory.matter.features:
            p = radius / (length + radius)
            domain = np.diff(self._edges)[self._edges.searchsorted(p) - 1] * length / (1 - p) ** 2
            is_felt = np.abs(mesh.at(self._edges, fields, np.array(p))).max() > _FELT * orbit.height
            if is_felt and domain > _SEEN * width and radius < _NEARBY * length:
                raise NoSolution(
                    f"the Lagrangian changes too sharply at r = {radius:.4g} for a star's mesh"
                )

    def pace(self, orbit: Orbit) -> float:
        """That of light across the star, unless its binding sets a slower one."""
        crossing = float(np.exp(-orbit.numbers[0]))
        if self.layout.kind == "static":
            return crossing * orbit.clock
        return min(crossing, self._mass_of_lead - orbit.omega)

    def gauge_directions(self, vector: Array) -> Array:
        """A turn of the phase, or a shift of the time."""
        entries, layout = self.system.split(vector)[0], self.layout
        if layout.kind == "static":
            return np.empty((0, len(entries)))
        matrix = self.system.swing
        if layout.kind == "boson":
            generator = self.system.theory.matter.model.generator
            matrix = np.zeros_like(matrix)
            for name in MOVING:
                matrix[np.ix_(*2 * [layout.places[name][:, 0]])] = generator
        return (entries.reshape(-1, layout.size) @ matrix.T).reshape(1, -1)

    def conserved(self, vector: Array) -> Array:
        """The symplectic product with those: the change of the Noether charge, or of the mass."""
        directions = self.gauge_directions(vector)
        return np.reshape([*map(self._symplectic, directions)], directions.shape)

    def physical(self, orbit: Orbit, rates: Values, modes: Values) -> Values:
        """Those that grow, and those that swing too slowly to radiate.

        Each that grows has a twin that decays, which is left out.
        """
        is_oscillating = self.layout.kind == "oscillating"
        swings = np.abs(rates.real) < (_RADIATION if is_oscillating else _ROUNDING) * rates.imag
        lightest, heaviest = self.system.theory.masses[0][[0, -1]]
        gap = np.fmin(lightest, self._mass_of_lead - orbit.omega)  # a static star's ω is NaN
        # A wave that is faster than any two bound ones has a positive energy, and cannot grow.
        grows = (rates.real > 0) & (rates.imag < 2 * heaviest + rates.real)
        counts = np.where(swings, rates.imag < gap, grows)
        if is_oscillating:  # the others are copies, shifted by a multiple of ω
            counts &= rates.imag < orbit.omega / 2
        shapes = self.values(modes[counts])[:, self.layout.places["field"].ravel()]
        heights = np.abs(shapes).max(axis=(1, 2, 3), initial=0)
        counts[counts] = roughness(shapes).max(axis=(1, 2), initial=0) < _ROUGH_MODE * heights
        return np.where(counts, np.where(swings, 1j * rates.imag, rates), np.nan)

    def unseen(self, rates: Values, modes: Values) -> int:
        """Each node brings a mode of negative energy, which swings, grows as it swings, or splits
        into two that only grow. One that can radiate gains by that, but a mesh may hide it.
        """
        swinging = modes[rates.real == 0]
        energies = np.array([(self._symplectic(one.conj()) @ one).imag for one in swinging])
        frequencies = rates.imag[rates.real > 0]
        seen = (energies < 0).sum() + (frequencies > 0).sum() + (frequencies == 0).sum() // 2
        return max(0, self._nodes - int(seen))

    def shapes(self, modes: Values) -> Values:
        """The change of each field at t = 0."""
        fields = self.values(modes)[:, self.layout.places["field"]]
        start = self.layout.series["field"].to_samples[0]
        return np.asarray(np.einsum("mackn,c,a->makn", fields, start, self.system.units))

    @property
    def _charge(self) -> float:
        return self.system.theory.matter.model.charge

    @property
    def _mass_of_lead(self) -> float:
        return self.system.theory.wave_of(self.system.lead)[0]

    def _symplectic(self, change: Values) -> Values:
        """The row that gives ∫ (δΦ δP' − δP δΦ') rⁿ dr from another change, as a mean in time."""
        operators, places = self.system.operators, self.layout.places
        means = np.where(self.layout.series["field"].harmonics, 0.5, 1)  # of each term's square
        values = (operators.values @ change).reshape(-1, self.layout.size)
        turned = np.zeros_like(values)
        turned[:, places["field"]] = -means * values[:, places["momentum"]]
        turned[:, places["momentum"]] = means * values[:, places["field"]]
        return np.asarray(operators.values.T @ (operators.volume[:, None] * turned).ravel())

    def _radius(self, enclosed: Array) -> float:
        from scipy.optimize import brentq  # which is slow to load, and only workers need

        def excess(p: float) -> float:
            return float(mesh.at(self._edges, enclosed, np.array(p)) / enclosed[-1, -1] - _WITHIN)

        p = brentq(excess, 0, 1, xtol=1e-15)
        return float(p / (1 - p))

    def _central(self, orbit: Orbit) -> float:
        """The first field's value at the centre, or its coefficient of the power that it has."""
        matter, lead = self.system.theory.matter, self.system.lead
        power, field = matter.centre_powers[lead], orbit.values[0, lead, 0]
        change = self.system.units[lead] * (mesh.leading(self._edges, power) @ field)
        return float(
            change / np.exp(power * orbit.numbers[0]) if power else change + matter.vacuum[lead]
        )
