"""A perfect fluid in an expanding universe, as the ensemble sees it. The rest loads on use."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from importlib import import_module
from math import pi
from typing import Self

import numpy as np

from affnull_mpi._core.declarations import Column, pick
from affnull_mpi._core.errors import InputError
from affnull_mpi._core.options import SOURCES, Options, check_one_source, given_beyond_defaults
from affnull_mpi._core.process.collector import spare_the_collector
from affnull_mpi._core.records import Array, Arrays, Result, Row, Task
from affnull_mpi._core.settings import Cosmology, Physics, Resolution, Variation
from affnull_mpi._engines.family import Family, given_data
from affnull_mpi._seams.engine import Traits
from affnull_mpi._seams.flow import Flow
from affnull_mpi._seams.portrait import Portrait, Record
from affnull_mpi._seams.probe import Probe
from affnull_mpi._shared.plotting.drawing import Plots

from . import cosmology
from .accuracy import LEVELS
from .eos import EquationOfState, check_w, constant

RADIATION = 1 / 3
_MOST_HOLES = (3e-4, 3e-2)  # the δ of most holes, when peaks that collapse are rare
_FOR_FIELDS = (
    *("family", "radius", "units", "surface", "momentum", "star"),
    *("dimension", "charge", "lagrangian", "bound_after", "grid", "modes", "map_scale"),
    *("snapshots", "until", "settle", "interior", "at"),
)
_COLUMNS = {
    "compaction": Column("δ, the compaction at its peak", "peak compaction"),
    "linear_compaction": Column("the linear part of δ", "linear compaction"),
    "peak_radius": Column("R_m, the areal radius of that peak, in the unit of x", "peak's radius"),
}


@dataclass(frozen=True, eq=False)
class Fluid(Family):
    """Primordial black holes, from the curvature far outside the Hubble radius."""

    name = "fluid"

    cosmology: Cosmology = field(default_factory=Cosmology)

    @classmethod
    def posed(cls, options: Options) -> Self:
        from .data.checks import check_names

        for name in given_beyond_defaults(options, _FOR_FIELDS):
            hint = ": give a formula, a table or a function" if name == "family" else ""
            raise InputError(f"{name} means nothing for a fluid{hint}")
        check_one_source(options)
        data = given_data(options, lambda: ("zeta",), excluded=("K", "C"))
        if "eos" not in options:
            data = replace(data, parameters={"w": RADIATION, **data.parameters})
        elif "w" in data.parameters:
            raise InputError("w and eos exclude each other: give one of them")
        variation = pick(Variation, options) if "vary" in options else Variation()
        if variation.vary not in (None, *data.parameters):
            raise InputError(f"{variation.vary} means nothing for a fluid, so it cannot be varied")
        check_names(data, own=["w"])
        physics, resolution = Physics(matter=cls.name), pick(Resolution, options)
        problem = cls(data, resolution, physics, variation, cosmology.checked(options))
        if variation.vary != "w":
            problem.equation_of_state()
        return problem

    def equation_of_state(self) -> EquationOfState:
        if self.cosmology.eos:
            return cosmology.tabulated(self.cosmology)
        check_w(self.data.parameters["w"])
        return constant(self.data.parameters["w"])

    def limits(self) -> tuple[float, float]:
        from .data.sources import amplitude_range

        return amplitude_range(self.data, float(self.equation_of_state().at(0.0).w))

    def check(self, values: Iterable[float]) -> None:
        """One failure proves nothing, since a strong member may close up where others do not."""
        from .evolution import check_member

        errors, level = [], LEVELS[self.resolution.accuracy]
        for value in values:
            member, epsilon = self.member(value)
            try:
                return check_member(member.data, epsilon, member.equation_of_state(), level)
            except InputError as error:
                errors.append(error)
        if errors:
            raise errors[0]

    def inputs(self) -> Arrays:
        return super().inputs() | cosmology.inputs(self.cosmology)

    def changed_inputs(self, stored: Arrays) -> list[str]:
        return super().changed_inputs(stored) + cosmology.changes(self.cosmology, stored)

    def means_the_same(self, there: object, here: object, functions: tuple[str, ...] = ()) -> bool:
        """A bare formula is ζ, and never the K or the C of the same text."""
        from .data.sources import expression_of

        if not super().means_the_same(there, here, functions):
            return False
        first, second = (replace(self.data, formula=str(text)) for text in (there, here))
        return expression_of(first)[0] == expression_of(second)[0]

    def samples(self, radii: Array | None = None) -> Array:
        from affnull_mpi._shared.profiles.function import samples

        from .data.sources import QUANTITIES, expression_of

        quantity, function = expression_of(self.data)
        if not callable(function):
            return np.empty(0)
        values = samples(function, self.data.parameters, radii).real.ravel()
        return np.append(values, QUANTITIES.index(quantity))

    @classmethod
    def start_worker(cls) -> None:
        spare_the_collector()
        import_module(".evolution", __package__)

    def prepare(self) -> None:
        from .evolution import load_kernels

        load_kernels()

    @classmethod
    def compile_ahead(cls, options: Options) -> Iterator[str]:
        """Every fluid has the same kernels, so the options are only checked."""
        from .evolution import load_kernels

        if options.keys() & SOURCES:
            cls.posed(options)
        load_kernels()
        yield "a fluid"

    def solve(self, task: Task) -> Result:
        from .evolution import evolve

        return evolve(self.data, self.equation_of_state(), LEVELS[self.resolution.accuracy], task)

    @property
    def traits(self) -> Traits:
        return Traits(
            resolution=f"{self.resolution.accuracy} accuracy",
            columns=_COLUMNS,
            at_threshold={
                "compaction_threshold": "compaction",
                "linear_compaction_threshold": "linear_compaction",
                "peak_radius": "peak_radius",
            },
            coefficients={
                "mass_coefficient": "compaction",
                "linear_mass_coefficient": "linear_compaction",
            },
            window=_MOST_HOLES if self.cosmology.eos else None,
        )

    def probe(self, arrays: Arrays) -> Probe | None:
        """From the time at which the centre turns around."""
        rising = np.flatnonzero(np.diff(arrays.get("central_density", [])) > 0)
        if not rising.size:
            return None
        return Probe(arrays["time"][rising[0] :], 8 * pi * arrays["central_density"][rising[0] :])

    def figures(self, row: Row, arrays: Arrays) -> Plots:
        from .figures import of_evolution

        return of_evolution(row, arrays)

    def flow(self, below: Arrays, above: Arrays, kind: str | None) -> Flow:
        from .similarity import SelfSimilar

        if self.cosmology.eos:
            raise InputError(
                "only p = wρ has a self-similar solution. Search with the w that your equation of "
                "state has at high density"
            )
        return SelfSimilar({"w": self.data.parameters["w"]})

    def portrait(self, record: Record) -> Portrait:
        from .similarity import Picture

        return Picture(record)
