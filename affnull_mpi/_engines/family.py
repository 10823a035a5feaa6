"""What all engines share whose data are typed: a family, a formula, a table or a function."""

from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any, Self, get_type_hints

import numpy as np
from numpy.typing import NDArray

from affnull_mpi._core.columns import under
from affnull_mpi._core.declarations import as_stored, older_defaults, pick
from affnull_mpi._core.errors import InputError
from affnull_mpi._core.options import Options
from affnull_mpi._core.records import Array, Arrays
from affnull_mpi._core.settings import Accuracy, FieldProblem, InitialData, Table, TableOfFields
from affnull_mpi._core.spelling import plain_name
from affnull_mpi._seams.engine import Engine, Settings

# Two machines may round a function differently; an edit changes it by more.
_SAME_FUNCTION = 1e-13


@dataclass(frozen=True, eq=False)
class Family(FieldProblem, Engine):
    """Each field of this class is a dataclass of settings. An engine may add more of them."""

    @abstractmethod
    def samples(self, radii: Array | None = None) -> Array:
        """Of the user's functions, by default at fixed radii. A resume knows them by these."""

    def feature_radii(self) -> Array:
        """Where those functions have features that the fixed radii could miss."""
        return np.empty(0)

    @classmethod
    def _parts(cls) -> dict[str, type]:
        kinds = get_type_hints(cls)
        return {part.name: kinds[part.name] for part in fields(cls)}

    @classmethod
    def stored(cls, settings: Mapping[str, Any]) -> Self:
        known = {name: one for name, one in settings.items() if name not in ("table", "function")}
        if not known.get("vary"):
            known.pop("epsilon", None)  # that of a single evolution
        return cls(**{name: pick(kind, known) for name, kind in cls._parts().items()})

    @classmethod
    def older_settings(cls) -> Settings:
        settings: Settings = {}
        for kind in cls._parts().values():
            settings |= as_stored(older_defaults(kind))
        return settings

    def settings(self) -> Settings:
        settings: Settings = {"solver": None}
        for part in fields(self):
            settings |= as_stored(vars(getattr(self, part.name)))
        return settings | {"table": False} if self.data.star else settings

    def at_accuracy(self, accuracy: Accuracy) -> Self:
        return replace(self, resolution=replace(self.resolution, accuracy=accuracy))

    def functions(self) -> list[Callable[..., Any]]:
        return [one for one in (self.data.function, self.data.momentum) if callable(one)]

    def inputs(self) -> Arrays:
        inputs: Arrays = {}
        if self.data.table is not None:
            inputs |= {f"table/{name}": array for name, array in vars(self.data.table).items()}
        if self.functions():
            inputs["fingerprint"] = self.samples()
            if (radii := self.feature_radii()).size:
                inputs |= {"features/radius": radii, "features/samples": self.samples(radii)}
        return inputs

    def changed_inputs(self, stored: Arrays) -> list[str]:
        if (table := table_in(stored)) and not self._has_table(table):
            return [f"the {'star' if self.data.star else 'table'} has changed"]
        if "fingerprint" in stored:
            radii = {"fingerprint": None, "features/samples": stored.get("features/radius")}
            for name in radii.keys() & stored.keys():
                if not _same_samples(stored[name], self.samples(radii[name])):
                    return ["the Python function has changed: it gives other values"]
        return []

    def as_stored(self, settings: Settings, inputs: Arrays) -> Self:
        data, names = self.data, {plain_name(name): name for name in settings.get("parameters", {})}
        spelt: dict[str, Any] = {
            name: settings[name]
            for name in ("formula", "momentum")
            if self.means_the_same(settings.get(name), getattr(data, name))
        }
        if (table := table_in(inputs)) and self._has_table(table):
            spelt["table"] = table
        variation = self.variation
        if not self.functions():  # those take the parameters under their own names
            values = data.parameters.items()
            spelt["parameters"] = {names.get(plain_name(key), key): one for key, one in values}
            if variation.vary:
                variation = replace(
                    variation, vary=names.get(plain_name(variation.vary), variation.vary)
                )
        return replace(self, data=replace(data, **spelt), variation=variation)

    def _has_table(self, table: Table) -> bool:
        """A star's is computed, and two machines may round it differently."""
        own = self.data.table
        if self.data.star and own is not None:
            return _same_samples(table.radius, own.radius) and _same_samples(
                table.values, own.values
            )
        return _same_table(table, own)

    def means_the_same(self, there: object, here: object, functions: tuple[str, ...] = ()) -> bool:
        """Whether two different texts are one formula, in this problem's parameters."""
        if not (isinstance(there, str) and isinstance(here, str)) or there == here:
            return False
        from affnull_mpi._shared.formula.meaning import same_meaning

        return same_meaning(there, here, self.data.parameters, functions)


def given_data(
    options: Options, names: Callable[[], Sequence[str]], excluded: Sequence[str] = ()
) -> InitialData:
    """The data of these options, with any table read. `names` gives the fields that it may have.

    A column with an `excluded` name holds something else.
    """
    sources: dict[str, Any] = {"function": options.get("profile")}
    if "star" in options:  # whose table has been made already
        return pick(InitialData, options | sources)
    if "table" in options and is_hdf5(options["table"]):
        sources["table"] = _stored_table(options)
    elif "table" in options:
        from affnull_mpi._shared.tables.file import read_table

        momenta = options.get("momentum") == "table"
        sources["table"] = read_table(
            options["table"], options.get("columns"), names(), momenta, excluded=excluded
        )
    elif "columns" in options:
        raise InputError("columns are those of a table, and no table is given")
    return pick(InitialData, options | sources)


def table_in(stored: Arrays) -> Table | None:
    arrays = under(stored, "table/")
    return (TableOfFields if "fields" in arrays else Table)(**arrays) if arrays else None


def is_hdf5(path: Path) -> bool:
    with suppress(OSError):
        if path.is_file():  # a pipe can be read only once
            with path.open("rb") as file:
                return file.read(4) == b"\x89HDF"
    return False


def _stored_table(options: Options) -> Table:
    from affnull_mpi._ensemble import store  # h5py would slow a run that stores nothing

    if not (table := table_in(store.read(options["table"]).inputs)):
        raise InputError(f"{options['table']} was not made from a table, so it keeps none")
    if "columns" in options:
        raise InputError(f"{options['table']} keeps only the chosen columns: leave out columns")
    return table


def _same_table(old: Table, new: Table | None) -> bool:
    """The order of the fields does not count."""
    if isinstance(old, TableOfFields) and isinstance(new, TableOfFields):
        names = sorted(old.fields.tolist())
        return names == sorted(new.fields.tolist()) and all(
            _same_table(old.of(name.decode()), new.of(name.decode())) for name in names
        )
    if new is None or vars(old).keys() != vars(new).keys():
        return False
    return all(np.array_equal(array, vars(new)[name]) for name, array in vars(old).items())


def _same_samples(old: NDArray[Any], new: NDArray[Any]) -> bool:
    # A difference of large terms is rounded like them, hence the floor under small samples.
    floor = _SAME_FUNCTION * min(1.0, np.abs(old[np.isfinite(old)]).max(initial=0.0))
    return old.shape == new.shape and bool(
        np.allclose(old, new, rtol=_SAME_FUNCTION, atol=floor, equal_nan=True)
    )
