"""The solver on light cones, as the ensemble sees it. The rest of it loads on first use."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator
from dataclasses import replace
from importlib import import_module
from typing import TYPE_CHECKING, Self

from affnull_mpi._core.catalogue import CATALOGUE, SCALAR
from affnull_mpi._core.errors import InputError
from affnull_mpi._core.options import Options
from affnull_mpi._core.process.collector import spare_the_collector
from affnull_mpi._core.records import Array, Arrays, Result, Row, Task
from affnull_mpi._core.revisions import numerics
from affnull_mpi._core.settings import UNITS, Accuracy
from affnull_mpi._engines.family import Family
from affnull_mpi._seams.engine import Settings, Traits

from .columns import columns_of

if TYPE_CHECKING:  # every worker imports this module, and most need none of these
    from affnull_mpi._seams.flow import Flow
    from affnull_mpi._seams.portrait import Portrait, Record
    from affnull_mpi._seams.probe import Probe
    from affnull_mpi._shared.plotting.drawing import Plots

_READ_AS_IT_FORMS = (
    "read as the horizon forms, so it includes radiation that is still outside the hole"
)


class Cones(Family):
    """Fields with a Lagrangian, from data on a cone or a slice."""

    name = "cones"

    @classmethod
    def posed(cls, options: Options) -> Self:
        from .posing import field_problem

        if "star" in options:
            from .from_star import with_star  # it loads h5py

            options = with_star(options)
        return cls(**vars(field_problem(options)))

    def limits(self) -> tuple[float, float]:
        from .data import amplitude_range

        return amplitude_range(self.data)

    def check(self, values: Iterable[float]) -> None:
        from .posing import check_evolvable

        check_evolvable(self, values)

    def at_accuracy(self, accuracy: Accuracy) -> Self:
        if self.resolution.grid != "adaptive":
            raise InputError(
                "converge needs the adaptive grid: accuracy does not refine a fixed one"
            )
        return super().at_accuracy(accuracy)

    def samples(self, radii: Array | None = None) -> Array:
        from .data import function_samples

        return function_samples(self.data, radii)

    def feature_radii(self) -> Array:
        from .data import feature_radii

        return feature_radii(self.data)

    def as_stored(self, settings: Settings, inputs: Arrays) -> Self:
        """The Lagrangian's spelling decides the order of the fields in every stored cone."""
        problem, free = super().as_stored(settings, inputs), CATALOGUE[SCALAR].lagrangian
        there, here = settings.get("lagrangian") or free, self.physics.lagrangian or free
        if there != here and not self.means_the_same(there, here, ("grad",)):
            return problem
        spelt: Settings = {name: settings.get(name) for name in ("matter", "lagrangian")}
        return replace(problem, physics=replace(self.physics, **spelt))

    @classmethod
    def start_worker(cls) -> None:
        spare_the_collector()
        import_module(".solver.evolution", __package__)

    def kernels(self) -> Hashable:
        from .solver.systems.choice import stand_in

        return self.physics, self.resolution, self.data.surface, stand_in(self).fields

    def prepare(self) -> None:
        from .solver import prepare

        prepare(self)

    @classmethod
    def compile_ahead(cls, options: Options) -> Iterator[str]:
        from .ahead import every_kernel, kernels_for

        return kernels_for(options) if options else every_kernel()

    def solve(self, task: Task) -> Result:
        from .solver import solve

        return solve(task)

    @property
    def traits(self) -> Traits:
        physics, resolution = self.physics, self.resolution
        is_fixed, rules = resolution.grid != "adaptive", numerics(resolution.revision)
        modes = f" of {resolution.modes} modes" if is_fixed else ""
        reads_early = is_fixed and not rules.settled_fixed_grids
        return Traits(
            resolution=f"{resolution.grid} grid{modes}, {resolution.accuracy} accuracy",
            mass_power=physics.dimension - 3,
            coupling=physics.charge,
            columns=columns_of(physics),
            may_stay_bound=bool(physics.lagrangian or physics.bound_after),
            is_patient=bool(physics.lagrangian and not physics.bound_after) and rules.near_edge,
            early_masses=_READ_AS_IT_FORMS if reads_early else "",
        )

    def probe(self, arrays: Arrays) -> Probe | None:
        from .probe import probe

        return probe(arrays, self)

    def figures(self, row: Row, arrays: Arrays) -> Plots:
        from .figures.evolution import of_evolution

        return of_evolution(row, arrays, self.data.units)

    def lingering_figures(self, row: Row, arrays: Arrays) -> Plots:
        from .figures.star import of_star

        return of_star(row, arrays, self.data.units)

    def flow(self, below: Arrays, above: Arrays, kind: str | None) -> Flow:
        if self.resolution.grid != "adaptive":
            return super().flow(below, above, kind)
        if "cone/field" not in below:
            raise InputError("its run below threshold is not recorded yet: resume the search first")
        from .critical.flow import ConeFlow
        from .critical.run import Run

        under, over = self.probe(below), self.probe(above)
        run = Run.of(below, above, (under, over) if under and over else None)
        if kind == "type-I" and above and not (run.repeats and run.shrinks):
            from .critical.lingering import flow_of

            return flow_of(self, below, above)
        if "cone/winding" in below:
            raise InputError("a self-similar solution is sought only from data that do not wind")
        return ConeFlow.of(self, run)

    def portrait(self, record: Record) -> Portrait:
        if "redshift" in record.picture:
            from affnull_mpi._engines.stars.portrait import StarPortrait

            return StarPortrait.of(record)
        from .critical.figures import ConePortrait
        from .critical.portrait import Picture

        picture = Picture.of(record.picture)
        return ConePortrait(picture, record.seed, record.names, UNITS[self.data.units])
