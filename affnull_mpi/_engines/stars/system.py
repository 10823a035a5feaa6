"""The equations of a star on one mesh, as a flow whose steady states are the stars.

The flow is the evolution in time, seen from a frame that turns or swings with the star. So one
Jacobian serves both Newton's method and the modes. The variables are scaled to have no dimension.

A star's numbers are ln L, and for one that moves ln ω and a rate of growth over ω. Their
conditions make L the radius of about half the mass, and fix the central amplitude and its phase.
The growth comes out as zero, unless the star radiates.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from affnull_mpi._core.records import Array
from affnull_mpi._seams.implicit import Sparse
from affnull_mpi._seams.orbits import Lost

from . import mesh
from .equations import Point
from .layout import MOVING, Layout, Operators
from .theory import Theory

_STEP = 1e-5  # of the differences: their truncation and their rounding are then both near 1e-10
_EXACT_STEP = 1e-2  # where the equations are only quadratic
_NUMBER_STEP = 1e-8  # one-sided, since only Newton's method needs those columns
_ABSORBER, _SHARPNESS = 3.0, 6  # it rises at this radius over L, as this power of r


@dataclass(frozen=True, eq=False)
class System:
    theory: Theory
    operators: Operators
    units: Array  # of each field
    lead: int = 0  # the field whose central amplitude is given,
    central: float = 0.0  # and that amplitude: its coefficient of the power with which it starts
    shortening: float = 1.0  # a check moves the absorber out by this

    @property
    def layout(self) -> Layout:
        return self.operators.layout

    def split(self, unknowns: Array) -> tuple[Array, Array]:
        """The vector and the numbers."""
        entries = self.operators.values.shape[0]
        return unknowns[:entries], unknowns[entries:]

    def residual(self, unknowns: Array) -> Array:
        vector, numbers = self.split(unknowns)
        operators, (values, slopes) = self.operators, self._at_points(vector)
        sampled = {name: self._sampled(name, values) for name in self.layout.series}
        sources, flux = self._local(sampled, self._sampled("field", slopes), numbers)
        total = np.zeros_like(values)
        for name, places in self.layout.places.items():
            total[:, places] = self._projected(name, sources[name])
        total -= slopes * self._constrained + (self._frame(numbers) @ values[..., None])[..., 0]
        fluxes = np.zeros_like(values)
        fluxes[:, self.layout.places["momentum"]] = self._projected("momentum", flux)
        rates = operators.from_sources @ total.ravel() + operators.from_fluxes @ fluxes.ravel()
        rows, targets = self._conditions(numbers)
        return np.append(rates, rows @ vector - targets)

    def jacobian(self, unknowns: Array) -> Sparse:
        vector, numbers = self.split(unknowns)
        operators, (by_values, by_slopes) = self.operators, self._local_jacobian(vector, numbers)
        by_values[0] -= self._frame(numbers)
        by_slopes[0] -= np.diag(self._constrained)
        source, flux = (
            _pointwise(values) @ operators.values + _pointwise(slopes) @ operators.slopes
            for values, slopes in zip(by_values, by_slopes, strict=True)
        )
        inner = operators.from_sources @ source + operators.from_fluxes @ flux
        nudges = _NUMBER_STEP * np.eye(len(numbers), len(unknowns), len(vector))
        changes = [self.residual(unknowns + one) for one in nudges] - self.residual(unknowns)
        columns = sparse.csr_array(changes.T / _NUMBER_STEP)
        rows = sparse.csr_array(self._conditions(numbers)[0])
        return sparse.hstack([sparse.vstack([inner, rows]), columns], format="csr")

    def inertia(self) -> Sparse:
        moving = np.tile(self.layout.mask(*MOVING), len(self.operators.volume))
        return self.operators.from_sources @ sparse.diags_array(moving) @ self.operators.values

    def scales(self, numbers: Array) -> dict[str, Array | float]:
        """The unit of each variable."""
        L, pace = np.exp(numbers[0]), np.exp(numbers[1] if len(numbers) > 1 else -numbers[0])
        mass = L ** (self.theory.n - 1)
        of_fields = {"field": self.units, "momentum": pace / self.units}
        return of_fields | {"mass": mass, "lapse": 1.0, "number": mass / pace, "frequency": pace}

    def _at_points(self, vector: Array) -> tuple[Array, Array]:
        shape = -1, self.layout.size
        values, slopes = self.operators.values @ vector, self.operators.slopes @ vector
        return values.reshape(shape), slopes.reshape(shape)

    def _sampled(self, name: str, components: Array) -> Array:
        """From [point, component] to one variable as [time, point, part]."""
        own = components[:, self.layout.places[name]]
        return np.moveaxis(own @ self.layout.series[name].to_samples.T, -1, 0)

    def _projected(self, name: str, samples: Array) -> Array:
        """From [time, point, part] to [point, part, coefficient]."""
        return np.moveaxis(samples, 0, -1) @ self.layout.series[name].from_samples.T

    def _local(
        self, values: dict[str, Array], gradient: Array, numbers: Array
    ) -> tuple[dict[str, Array], Array]:
        """The right side of each variable's equation, and the flux, all in their own units."""
        L, scales = np.exp(numbers[0]), self.scales(numbers)
        rests = {"lapse": 1.0, "frequency": 1.0}
        true = {name: scales[name] * (rests.get(name, 0.0) + one) for name, one in values.items()}
        point = Point(self.theory, L * self.operators.mesh.radius, true, gradient * self.units / L)
        if not (point.f.min() > 0 and point.A.min() > 0):
            raise Lost("Newton's method met a star that lies within its own horizon")
        slopes = {"mass": point.mass_slope(), "lapse": point.lapse_slope()}
        if self.layout.kind == "boson":
            slopes |= {"number": point.number_slope(), "frequency": point.frequency_slope()}
        sides = {"field": point.field_rate(), "momentum": point.source()}
        sides |= {name: L * slope[..., None] for name, slope in slopes.items()}
        flux = point.flux() / (L * scales["momentum"])
        return {name: side / scales[name] for name, side in sides.items()}, flux

    def _local_jacobian(self, vector: Array, numbers: Array) -> tuple[Array, Array]:
        """By the values and by the slopes, each as [source or flux, point, row, column]."""
        layout, (values, slopes) = self.layout, self._at_points(vector)
        inputs = {name: self._sampled(name, values) for name in layout.series}
        inputs["slope"] = self._sampled("field", slopes)
        nudged = [(name, part) for name, one in inputs.items() for part in range(one.shape[-1])]
        batch = {name: np.tile(one, (2, len(nudged), 1, 1, 1)) for name, one in inputs.items()}
        steps = [self._step(name, part, inputs["field"]) for name, part in nudged]
        for place, ((name, part), step) in enumerate(zip(nudged, steps, strict=True)):
            batch[name][0, place, ..., part] += step
            batch[name][1, place, ..., part] -= step
        gradient = batch.pop("slope")
        sources, flux = self._local(batch, gradient, numbers)

        found = np.zeros((2, 2, len(values), layout.size, layout.size))
        outputs = [(0, name, side) for name, side in sources.items()] + [(1, "momentum", flux)]
        for place, ((name, part), step) in enumerate(zip(nudged, steps, strict=True)):
            is_slope = name == "slope"
            variable = "field" if is_slope else name
            columns, basis = layout.places[variable][part], layout.series[variable].to_samples
            for which, output, side in outputs:
                slope = (side[0, place] - side[1, place]) / (2 * step[:, None])
                projection = layout.series[output].from_samples
                block = (projection * np.moveaxis(slope, 0, -1)[:, :, None]) @ basis
                found[int(is_slope), which][:, layout.places[output][..., None], columns] = block
        return found[0], found[1]

    def _step(self, name: str, part: int, fields: Array) -> Array:
        """At each point. Near the centre, the equations bend on the scale of the radius."""
        p, height = self.operators.mesh.p, np.abs(fields).max()
        if name == "field":
            return np.asarray(_STEP * height * p ** min(self.theory.matter.centre_powers[part], 1))
        if name in ("slope", "momentum"):
            return np.full_like(p, _EXACT_STEP * height)
        return _STEP * p ** (self.theory.n - 1 if name == "mass" else 0)

    @cached_property
    def _constrained(self) -> Array:
        return 1 - self.layout.mask(*MOVING)

    @cached_property
    def swing(self) -> Array:
        """∂/∂θ of the fields and the momenta, as [component, component]."""
        matrix = np.zeros((self.layout.size,) * 2)
        for name in MOVING:
            for places in self.layout.places[name]:
                matrix[np.ix_(places, places)] = self.layout.series[name].derivative
        return matrix

    def _frame(self, numbers: Array) -> Array:
        """What the star's own motion takes from the rates, as [point, component, component].

        The harmonics above the first can radiate. They are damped far out, so that they only leave.
        """
        layout, radius = self.layout, self.operators.mesh.radius
        if layout.kind == "static":
            return np.zeros((len(radius), layout.size, layout.size))
        radiates = np.zeros(layout.size)
        for name in MOVING:
            radiates[layout.places[name]] = layout.series[name].harmonics > 1
        damping = 1 / (1 + (_ABSORBER / self.shortening / radius) ** _SHARPNESS)
        steady = self.swing + numbers[2] * np.diag(layout.mask(*MOVING))
        return np.asarray(
            np.exp(numbers[1]) * (steady + damping[:, None, None] * np.diag(radiates))
        )

    def _conditions(self, numbers: Array) -> tuple[Array, Array]:
        """They are linear in the vector: these rows must give these values."""
        power = self.theory.matter.centre_powers[self.lead]
        central = self.central * np.exp(power * numbers[0]) / self.units[self.lead]
        return self._rows, np.array([0.0, central, 0.0][: len(numbers)])

    @cached_property
    def _rows(self) -> Array:
        layout, grid = self.layout, self.operators.mesh
        rows = np.zeros((1 if layout.kind == "static" else 3, len(grid.p), layout.size))
        mass = layout.places["mass"][0, 0]
        rows[0, :, mass] = grid.weights @ grid.values("centre")  # ∫ m dp = M/2
        rows[0, -1, mass] -= 0.5
        if layout.kind != "static":
            first = mesh.leading(grid.edges, self.theory.matter.centre_powers[self.lead])[:, None]
            places, series = layout.places["field"], layout.series["field"]
            start = series.to_samples[0]
            rows[1][: len(first), places[self.lead]] = first * start
            if layout.kind == "boson":
                rows[2][: len(first), places[self.lead + 1]] = first
            else:
                rows[2][: len(first), places[self.lead]] = first * (start @ series.derivative)
        return rows.reshape(len(rows), -1)


def _pointwise(blocks: Array) -> Sparse:
    """The matrix that acts at each point with its own block."""
    places = np.arange(len(blocks) + 1)
    matrix = sparse.bsr_array((blocks, places[:-1], places)).tocsr()
    matrix.eliminate_zeros()
    return matrix
