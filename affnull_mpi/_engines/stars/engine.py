"""The problem that a star's file holds, and the flow that solves it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from affnull_mpi._core.declarations import as_stored, pick
from affnull_mpi._core.errors import InputError
from affnull_mpi._core.options import Options, converted
from affnull_mpi._core.records import Result, Task
from affnull_mpi._core.settings import Physics, StarShape
from affnull_mpi._engines.matter import checked_physics
from affnull_mpi._seams.engine import Parametric, Settings
from affnull_mpi._seams.portrait import Portrait, Record
from affnull_mpi._seams.table import DEFAULT, engine_for

from .portrait import StarPortrait

if TYPE_CHECKING:
    from .flow import StarFlow


@dataclass(frozen=True, eq=False, kw_only=True)
class Stars(Parametric):
    """It evolves nothing: Newton's method does all its work."""

    physics: Physics = field(default_factory=Physics)
    shape: StarShape = field(default_factory=StarShape)

    name = "stars"

    @classmethod
    def posed(cls, options: Options) -> Self:
        if engine_for(options).name != DEFAULT:
            raise InputError(f"a star needs fields with a Lagrangian, not {options['matter']}")
        problem = cls.stored({"matter": None} | options if "lagrangian" in options else options)
        return replace(problem, physics=checked_physics(problem.physics))

    @classmethod
    def compile_ahead(cls, options: Options) -> Iterator[str]:
        """It has no kernels."""
        return iter(())

    @classmethod
    def stored(cls, settings: Mapping[str, Any]) -> Self:
        shape = pick(StarShape, {**settings, **converted({"central": settings.get("central")})})
        parameters = settings.get("parameters", {})
        return cls(parameters=parameters, physics=pick(Physics, settings), shape=shape)

    @classmethod
    def older_settings(cls) -> Settings:
        return {}

    def settings(self) -> Settings:
        physics = {name: one for name, one in vars(self.physics).items() if name != "bound_after"}
        shape = vars(self.shape)
        if isinstance(self.shape.central, complex):
            shape = shape | {"central": str(self.shape.central).strip("()")}
        return as_stored(physics | shape) | {"parameters": dict(self.parameters)}

    def solve(self, task: Task) -> Result:
        raise InputError("a star is solved for by `affnull star`")

    def star(self) -> "StarFlow":
        from .posing import flow_of

        return flow_of(self.physics, self.parameters, self.shape)

    def portrait(self, record: Record) -> Portrait:
        return StarPortrait.of(record)


def stored_star(path: Path) -> tuple[Settings, StarPortrait]:
    """The star in a file of `star` or of `critical`, with that file's settings."""
    from affnull_mpi._ensemble import newton, store

    archive = store.read(path)
    solution = newton.stored(archive)
    if solution is None or not isinstance(solution.portrait, StarPortrait):
        raise InputError(f"{path} holds no star: `affnull star --output` makes a file that does")
    return archive.settings, solution.portrait
