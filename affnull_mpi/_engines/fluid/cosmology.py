"""The equation of state that the user asks for, if it is the Standard Model's or a table."""

import warnings
from functools import lru_cache
from math import pi, sqrt
from pathlib import Path

import numpy as np

from affnull_mpi._core.columns import under
from affnull_mpi._core.converters import STANDARD_MODEL
from affnull_mpi._core.errors import InputError
from affnull_mpi._core.options import Options
from affnull_mpi._core.records import Array, Arrays
from affnull_mpi._core.settings import Cosmology, Table
from affnull_mpi._engines.family import is_hdf5
from affnull_mpi._shared.tables.file import read_table
from affnull_mpi._shared.tables.header import Axis

from . import eos, standard_model

_DENSITY = Axis("density", r"rho|ρ|e|eps(ilon)?|ε|(energy[ _]?)?density", partner=("pressure", "p"))
_GROUP = "eos/"  # of a file's inputs
_SOUND_NOISE = 1e-4  # rows are thinned until their rounding moves dp/dρ by no more than this,
_CLOSEST, _FURTHEST = 1 / 128, 0.1  # but to a spacing within these, in ln ρ
# Where two splines through the rows differ by more than the first in dp/dρ, the tamer one is used,
# although the grid must then resolve its knots. From the second, in p/ρ, the user must know too.
_RINGING, _TOO_SPARSE = 2e-3, 1e-3


def checked(options: Options) -> Cosmology:
    """With any table read, if the perturbation has a place on it."""
    given, mass = options.get("eos"), options.get("hubble_mass")
    if given is None:
        if mass:
            raise InputError(
                "hubble_mass places the perturbation on an equation of state, but p = wρ has no "
                "scale: give eos too, or leave it out"
            )
        return Cosmology()
    if mass is None:
        unit = "solar masses" if given == STANDARD_MODEL else "the table's unit of length"
        raise InputError(f"an equation of state needs hubble_mass, the M_H of the data in {unit}")
    cosmology = Cosmology(given if given == STANDARD_MODEL else _read(given), mass)
    density, _ = _rows(cosmology.eos)
    least, greatest = (sqrt(3 / (32 * pi * rho)) for rho in (density[-1], density[0]))
    if not least <= mass <= greatest:
        raise InputError(
            f"the equation of state does not cover hubble_mass = {mass:g}: its densities, from "
            f"{density[0]:.4g} to {density[-1]:.4g}, are those of M_H from {least:.4g} to "
            f"{greatest:.4g}"
        )
    tabulated(cosmology)
    return cosmology


@lru_cache(maxsize=8)
def tabulated(cosmology: Cosmology) -> eos.EquationOfState:
    assert cosmology.hubble_mass
    return eos.tabulated(*_rows(cosmology.eos), cosmology.hubble_mass)


def inputs(cosmology: Cosmology) -> Arrays:
    """What a file keeps of a table."""
    if not isinstance(table := cosmology.eos, Table):
        return {}
    columns = {"density": table.radius, "pressure": table.values, "rounding": table.rounding}
    return {_GROUP + name: column for name, column in columns.items()}


def changes(cosmology: Cosmology, stored: Arrays) -> list[str]:
    if all(np.array_equal(stored.get(name, ()), one) for name, one in inputs(cosmology).items()):
        return []
    return ["the equation of state has changed"]


def _read(path: Path) -> Table:
    if is_hdf5(path):
        from affnull_mpi._ensemble import store  # h5py would slow a run that stores nothing

        if not (kept := under(store.read(path).inputs, _GROUP)):
            raise InputError(f"{path} was not made from a table of ρ and p, so it keeps none")
        return Table(kept["density"], kept["pressure"], kept["rounding"])
    table = read_table(path, axis=_DENSITY)
    if np.iscomplexobj(table.values):
        raise InputError(f"table {path}: it needs two real columns, the density and the pressure")
    used = (table.radius != 0) | (table.values != 0)  # a row of zeros says nothing
    density, pressure = table.radius[used], table.values[used]
    if len(density) < 2:
        raise InputError(f"table {path}: an equation of state needs at least two rows")
    if (wrong := (pressure <= 0) | (pressure >= density)).any():
        raise InputError(
            f"table {path}: the pressure must lie between 0 and the density, but it is "
            f"{pressure[wrong][0]:.6g} at the density {density[wrong][0]:.6g}"
        )
    return Table(density, pressure, table.rounding[used])


@lru_cache(maxsize=8)
def _rows(source: str | Table) -> tuple[Array, Array]:
    """ρ and p, close enough and smooth enough for a spline of high degree."""
    if not isinstance(source, Table):
        return standard_model.density_and_pressure()
    density, pressure = _thinned(source)
    sound_squared = np.diff(pressure) / np.diff(density)
    if (wrong := np.flatnonzero((sound_squared <= 0) | (sound_squared >= 1))).size:
        raise InputError(
            f"the equation of state has dp/dρ = {sound_squared[wrong[0]]:.3g} between the "
            f"densities {density[wrong[0]]:.6g} and {density[wrong[0] + 1]:.6g}, but the speed of "
            "sound must lie between 0 and 1"
        )
    return _filled_in(density, pressure)


def _thinned(table: Table) -> tuple[Array, Array]:
    """Between rows that are too close, the last digit would pass for a change of sound speed."""
    levels = np.log(table.radius)
    noise = float(np.median(table.rounding / table.radius))
    spacing = np.clip(noise / _SOUND_NOISE, _CLOSEST, _FURTHEST)
    if np.diff(levels).min() >= spacing / 2:
        return table.radius, table.values
    wanted = np.linspace(levels[0], levels[-1], max(2, round(np.ptp(levels) / spacing)))
    kept = np.unique(np.round(np.interp(wanted, levels, np.arange(len(levels)))).astype(int))
    return table.radius[kept], table.values[kept]


def _filled_in(density: Array, pressure: Array) -> tuple[Array, Array]:
    """Sparse rows, or a kink, would make a spline of high degree ring. A cubic one rings less."""
    from scipy.interpolate import CubicSpline, make_interp_spline

    levels, w = np.log(density), pressure / density
    middles, cubic = (levels[1:] + levels[:-1]) / 2, CubicSpline(levels, w, bc_type="natural")
    high = make_interp_spline(levels, w, min(eos.DEGREE, len(levels) - 1))
    doubt = np.abs(high(middles) - cubic(middles))
    if doubt.max() <= _TOO_SPARSE and (doubt / np.diff(levels)).max() < _RINGING:
        return density, pressure
    if doubt.max() > _TOO_SPARSE:
        warnings.warn(
            f"the rows of the equation of state leave p/ρ uncertain by {doubt.max():.0e} near the "
            f"density {np.exp(middles[doubt.argmax()]):.4g}. A cubic spline in ln ρ joins them, "
            "and no error bar covers that choice",
            stacklevel=2,
        )
    fine = np.linspace(levels[0], levels[-1], 2 + round(np.ptp(levels) / _CLOSEST))
    return np.exp(fine), np.exp(fine) * cubic(fine)
