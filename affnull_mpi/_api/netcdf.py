"""A dataset that netCDF can hold, whichever of its writers is installed."""

import unicodedata
from collections.abc import Container, Hashable
from importlib.util import find_spec
from typing import Any

import xarray

from affnull_mpi._shared.numerics.parts import real_parts


class Dataset(xarray.Dataset):
    """xarray's own, but for `to_netcdf`."""

    __slots__ = ()

    def to_netcdf(self, *arguments: Any, **options: Any) -> Any:
        """As xarray's. A complex variable is saved as NAME_real and NAME_imag. With scipy's writer,
        Greek letters in names are spelt out, and series that are empty are left out.
        """
        data: xarray.Dataset = self.copy()
        if not (options.get("auto_complex") or options.get("invalid_netcdf")):
            data = _without_complex_numbers(data)
        if _is_for_scipy(options):
            data = _for_scipy(data)
        return xarray.Dataset.to_netcdf(data, *arguments, **options)


def _without_complex_numbers(data: xarray.Dataset) -> xarray.Dataset:
    for name in list(data.data_vars):
        if "" not in (parts := real_parts(data[name])):
            for suffix, part in parts.items():
                data[_unused(f"{name}{suffix}", data)] = part
            del data[name]
    return data


def _is_for_scipy(options: dict[str, Any]) -> bool:
    if engine := options.get("engine"):
        return bool(engine == "scipy")
    is_classic = str(options.get("format")).startswith("NETCDF3")
    return is_classic or not (find_spec("netCDF4") or find_spec("h5netcdf"))


def _for_scipy(data: xarray.Dataset) -> xarray.Dataset:
    """It has Latin-1 names and integers of 32 bits, and a length of 0 means a growing dimension."""
    data = data.drop_dims([name for name, size in data.sizes.items() if size == 0])
    for name in map(str, list(data.variables)):
        if data[name].dtype.kind == "i" and (abs(data[name]) >= 2**31).any():
            data[name] = data[name].astype(float)
        if not name.isascii():
            spelt = _unused("".join(map(_in_ascii, name)), data)
            data = data.rename({name: spelt})
            data[spelt].attrs["long_name"] = name
    for name in [name for name in data.attrs if not name.isascii()]:
        data.attrs[_unused("".join(map(_in_ascii, name)), data.attrs)] = data.attrs.pop(name)
    return data


def _in_ascii(letter: str) -> str:
    if letter.isascii():
        return letter
    words = unicodedata.name(letter, "").replace("LAMDA", "LAMBDA").split()
    if len(words) == 4 and words[0] == "GREEK" and words[2] == "LETTER":
        return words[3].capitalize() if words[1] == "CAPITAL" else words[3].lower()
    return f"u{ord(letter):04x}"


def _unused(name: str, taken: Container[Hashable]) -> str:
    while name in taken:
        name += "_"
    return name
