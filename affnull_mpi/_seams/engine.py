"""What the ensemble asks of a solver. docs/extending.md follows one task through it."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from math import inf
from typing import TYPE_CHECKING, Any, ClassVar, Self

from affnull_mpi._core.declarations import Column, pick
from affnull_mpi._core.errors import InputError
from affnull_mpi._core.options import Options
from affnull_mpi._core.records import Arrays, Result, Row, Task
from affnull_mpi._core.settings import Accuracy, Variation

if TYPE_CHECKING:  # every worker imports this module, and most need none of these
    from affnull_mpi._shared.plotting.drawing import Plots

    from .flow import Flow
    from .portrait import Portrait, Record
    from .probe import Probe


Settings = dict[str, Any]  # flat, and as they come back from JSON


@dataclass(frozen=True)
class Traits:
    """What the ensemble must know of a problem to read its rows."""

    resolution: str = ""  # in a few words, which follow "the bracket belongs to this resolution"
    mass_power: float = 1.0  # a mass is a length to this power
    coupling: float = 0.0  # a hole of mass M may take a charge of about this times M²
    may_stay_bound: bool = False
    is_patient: bool = False  # it lengthens its limit on time, within a bound, to a task's patience
    early_masses: str = ""  # how unsettled masses were read, if they may be the best that there are
    columns: Mapping[str, Column] = field(default_factory=dict)  # that its rows have further
    has_any_columns: bool = False  # beyond those, its runs name their own
    # Those of them that measure the data, by the attribute of an analysis which gives their value
    # at threshold, and by that which gives K in the masses' law against them. A search with any
    # checks its threshold at a second accuracy.
    at_threshold: Mapping[str, str] = field(default_factory=dict)
    coefficients: Mapping[str, str] = field(default_factory=dict)
    # If its matter has a scale, so that no one power law holds: the δ in which to fit the best one.
    window: tuple[float, float] | None = None


class Engine(ABC):
    """The class is a solver, and an instance is one checked problem for it.

    An instance travels to the workers by pickle. Importing its module should load no kernel, since
    whoever reads a file does that too. What is not abstract has a default that suits a simple one.
    """

    name: ClassVar[str]  # in the table of engines, and in a file
    variation: Variation

    # Posing a problem.

    @classmethod
    @abstractmethod
    def posed(cls, options: Options) -> Self:
        """With its defaults filled in. InputError names any option that is wrong or has no use."""

    @abstractmethod
    def member(self, value: float) -> tuple[Self, float]:
        """The problem and its amplitude, where what the search varies has this value."""

    def limits(self) -> tuple[float, float]:
        """The open interval of the amplitudes that it has."""
        return -inf, inf

    def check(self, values: Iterable[float]) -> None:  # noqa: B027
        """Refuse a family of which none of these members can start, before a file is made."""

    def at_accuracy(self, accuracy: Accuracy) -> Self:
        raise InputError("converge needs a built-in solver, whose accuracy it can set")

    # Storing it.

    @abstractmethod
    def settings(self) -> Settings:
        """All that decides the result of an evolution. A resume must have the same."""

    @classmethod
    @abstractmethod
    def stored(cls, settings: Mapping[str, Any]) -> Self:
        """Unchecked, and without tables or the user's code: enough to read a file's runs by."""

    @classmethod
    def older_settings(cls) -> Settings:
        """The value of each setting in a file that does not name it."""
        return dict(vars(Variation()))

    def inputs(self) -> Arrays:
        """What no setting can hold, such as a table, or samples of a function."""
        return {}

    def changed_inputs(self, stored: Arrays) -> list[str]:
        return []

    def as_stored(self, settings: Settings, inputs: Arrays) -> Self:
        """With the file's own spelling of whatever means the same there."""
        return self

    def excused(self) -> tuple[str, ...]:
        """The settings that may differ on a resume."""
        return ()

    @property
    def is_opaque(self) -> bool:
        """Whether only running it again can show that it is still the file's problem."""
        return False

    @property
    def may_be_mended(self) -> bool:
        """Whether runs that all failed may succeed next time, under the same settings."""
        return False

    # Solving it.

    def functions(self) -> list[Callable[..., Any]]:
        """The user's own, which take the state of their modules with them to the workers."""
        return []

    @classmethod  # noqa: B027
    def start_worker(cls) -> None:
        """Import what `solve` needs, while another worker compiles."""

    def kernels(self) -> Hashable:
        """All that `prepare` depends on, so that it runs once for many searches."""
        return None

    def prepare(self) -> None:  # noqa: B027
        """Compile the kernels, or load them from the cache."""

    @classmethod
    def compile_ahead(cls, options: Options) -> Iterator[str]:
        """Build the kernels for these options, or with none every kernel. Say what each is for."""
        cls.posed(options).prepare()
        yield f"the engine {cls.name}"

    @abstractmethod
    def solve(self, task: Task) -> Result:
        """One evolution. A failure is an unresolved row, or any exception."""

    # Reading its runs.

    @property
    def traits(self) -> Traits:
        return Traits(f"that of the engine {self.name}")

    def has_series(self, row: Row) -> bool:
        """Whether such a run is worth making again for its series, at the end of a search."""
        return True

    def probe(self, arrays: Arrays) -> Probe | None:
        """None if the run recorded nothing at the centre."""
        return None

    def figures(self, row: Row, arrays: Arrays) -> Plots:
        """Of one evolution."""
        raise InputError(f"the engine {self.name} has no figures of a single evolution")

    def lingering_figures(self, row: Row, arrays: Arrays) -> Plots:
        """Of the star that a run has stayed near."""
        return {}

    # Solving for its critical solution.

    def flow(self, below: Arrays, above: Arrays, kind: str | None) -> Flow:
        """From the arrays of the bracket's two runs, and the kind of the threshold.

        This is the member of the family that ran below. A run that was not recorded has no arrays.
        """
        raise InputError("that needs the built-in adaptive grid")

    def portrait(self, record: Record) -> Portrait:
        """Of the solution that its flow has left in a file."""
        from .profiles import Profiles

        return Profiles(record)


@dataclass(frozen=True, eq=False, kw_only=True)
class Parametric(Engine):
    """An engine whose problem is only some numbers."""

    parameters: Mapping[str, float] = field(default_factory=dict)
    variation: Variation = field(default_factory=Variation)

    @classmethod
    def posed(cls, options: Options) -> Self:
        return cls.stored(options)

    @classmethod
    def stored(cls, settings: Mapping[str, Any]) -> Self:
        variation = pick(Variation, settings) if settings.get("vary") else Variation()
        return cls(parameters=settings.get("parameters", {}), variation=variation)

    def settings(self) -> Settings:
        return {"matter": self.name, "parameters": dict(self.parameters)} | vars(self.variation)

    def member(self, value: float) -> tuple[Self, float]:
        name, epsilon = self.variation.vary, self.variation.epsilon
        if name is None or epsilon is None:
            return self, value
        return replace(self, parameters={**self.parameters, name: value}), epsilon
