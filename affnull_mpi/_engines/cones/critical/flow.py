"""The shrinking cone, as Newton's method sees it. The compiled solver loads only on a worker."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from math import inf, isnan
from typing import TYPE_CHECKING, ClassVar, Self

import numpy as np

from affnull_mpi._core.errors import InputError
from affnull_mpi._core.process.collector import spare_the_collector
from affnull_mpi._core.records import Array, Arrays
from affnull_mpi._core.settings import FieldProblem, InitialData
from affnull_mpi._engines.matter import Matter, checked_physics, model_of, stored_matter
from affnull_mpi._seams.flow import Flow, Solver
from affnull_mpi._seams.orbits import Orbit

from . import mesh
from .run import Run
from .signs import idle_reflection

if TYPE_CHECKING:
    from .equations import ConeEquations

_ROUNDING = 2e-12  # the least that it comes to. Where it is more, two meshes in turn show that
_STRONG_FOCUSING = 1e8  # it takes half of the digits
_FOCUSED = "in so many dimensions, rounding errors focus too strongly on the centre"
_UNSEEN = (
    "The runs are too far from threshold to show this solution plainly. A search to more digits "
    "would confirm that it is the one at the threshold."
)
_KNOWS_IDLE_FIELDS = "knows_idle_fields"  # marks the seed of a release that has `signs`


@dataclass(frozen=True, eq=False)
class ConeFlow(Flow):
    """Of the problem it needs only the physics and the couplings: the run has its first cone."""

    problem: FieldProblem
    run: Run

    gauge_names = ("the cone's edge",)
    why_fixed: ClassVar = {"charge": "it drops out of a self-similar solution"}

    @classmethod
    def of(cls, searched: FieldProblem, run: Run) -> Self:
        couplings = model_of(searched.physics, searched.data.parameters).parameters
        data = InitialData(parameters=dict(couplings), surface=searched.data.surface)
        return cls(FieldProblem(data, searched.resolution, searched.physics), run)

    @property
    def matter(self) -> Matter:
        return stored_matter(self.problem, self.run.first_cone, leeway=inf)

    @property
    def names(self) -> Sequence[str]:
        return self.matter.names("field")

    def prepare(self) -> None:
        from ..solver import prepare
        from ..solver.shrinking import load_kernel

        spare_the_collector()
        prepare(self.problem)  # the seed makes a run again
        load_kernel(self.matter)

    def seed(self, solve: Solver) -> Arrays:
        from .seeding import seeded

        facts = {"dimension": self.problem.physics.dimension, _KNOWS_IDLE_FIELDS: True}
        found = seeded(self.problem, self.run, solve)
        return found | {name: np.array(value) for name, value in facts.items()}

    def on(self, mesh: Array, shortening: float = 1.0) -> "ConeEquations":
        from .equations import ConeEquations

        return ConeEquations(self.matter, mesh, shortening)

    def finer(self, orbit: Orbit, tolerance: float, least: int = 0) -> Array:
        return mesh.resolving(orbit, tolerance, self.problem.physics.dimension, least)

    def moved(self, orbit: Orbit, p: Array) -> Orbit:
        return mesh.moved(orbit, p)

    def picture(self, orbit: Orbit) -> Arrays:
        from . import picture

        return picture.of(self.on(orbit.mesh), orbit).arrays()

    def telling(self, orbit: Orbit) -> float:
        return orbit.clock if isnan(orbit.omega) else orbit.omega

    def rounding(self) -> tuple[float, str]:
        is_focused = mesh.magnification(self.problem.physics.dimension) > _STRONG_FOCUSING
        return _ROUNDING, _FOCUSED if is_focused else ""

    def notes(self) -> list[str]:
        return [] if self.run.repeats else [_UNSEEN]

    def is_outdated(self, seed: Arrays) -> bool:
        if _KNOWS_IDLE_FIELDS in seed:
            return False
        return idle_reflection(self.matter, Orbit.of(seed)) is not None

    def followable(self) -> Mapping[str, float]:
        return {"dimension": self.problem.physics.dimension, **self.problem.data.parameters}

    def changed(self, name: str, value: float) -> Self:
        problem = self.problem
        if name not in problem.data.parameters:
            problem = replace(problem, physics=replace(problem.physics, dimension=value))
        else:
            parameters = {**problem.data.parameters, name: value}
            problem = replace(problem, data=replace(problem.data, parameters=parameters))
        return replace(self, problem=problem)

    def check(self) -> None:
        if not self.problem.physics.dimension > 3:
            raise InputError("black holes need more than three dimensions")
        checked_physics(self.problem.physics)
        stored_matter(self.problem, self.run.first_cone, leeway=inf)
