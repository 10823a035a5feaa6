"""The types and limits of options.

A converter takes the text of a flag as well as a value from TOML or Python. It returns the value in
its proper type, or raises ValueError with what the value must be.
"""

import math
import os
import re
import reprlib
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from itertools import islice
from numbers import Integral
from pathlib import Path
from typing import Any

from .durations import parse_duration
from .errors import InputError
from .spelling import plain_name, real_number

Converter = Callable[[Any], Any]

_MOST_TIMES = 2000  # of slices, which share a limit on their points

STANDARD_MODEL = "standard-model"  # the one equation of state that has a name


def apply(convert: Converter, name: str, value: Any) -> Any:
    """The converted value, or an InputError that says what `name` must be."""
    try:
        return convert(value)
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"{name} must be {error}, not {_shown(value)}") from None


def _shown(value: Any) -> str:
    try:
        return " ".join(reprlib.repr(value.strip() if isinstance(value, str) else value).split())
    except ValueError:  # Python refuses to print an integer of thousands of digits
        return "a number of that size"


def _as_float(value: Any) -> float:
    """NaN for what is no real number, so that it fails every comparison."""
    if isinstance(value, str) and (numeral := real_number(value.strip())):
        return numeral.value
    try:
        return math.nan if isinstance(value, bool | complex) else float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan


def switch(value: Any) -> bool:
    spelling = str(value).lower()  # NumPy's booleans count too
    if spelling not in ("true", "false"):
        raise ValueError("true or false")
    return spelling == "true"


def number(value: Any) -> float:
    if not math.isfinite(_as_float(value)):
        raise ValueError("a finite number")
    return _as_float(value)


def amplitude(value: Any) -> float | complex:
    """It stays complex if it was given so, even with no imaginary part."""
    if isinstance(value, str) and value.strip().endswith(("i", "j")):
        with suppress(ValueError):
            value = complex(value.replace(" ", "")[:-1] + "j")
    if isinstance(value, complex) and math.isfinite(abs(value)):
        return complex(value)
    return number(value)


def span(value: Any) -> float:
    if not 0 <= _as_float(value) < math.inf:
        raise ValueError("a finite number, 0 or more")
    return _as_float(value)


def length(value: Any) -> float:
    if not 0 < _as_float(value) < math.inf:
        raise ValueError("a positive length")
    return _as_float(value)


def whole(least: int, most: int) -> Converter:
    def convert(value: Any) -> int:
        count = _as_float(value)
        if not (count.is_integer() and least <= count <= most):
            raise ValueError(f"a whole number from {least} to {most}")
        return int(count)

    return convert


def text(value: Any) -> str:
    if not isinstance(value, str) or not value.strip():
        raise ValueError("some text")
    return value.strip()


def word(value: Any) -> str:
    return text(value).lower()


def choice(*choices: str) -> Converter:
    def convert(value: Any) -> str:
        if not isinstance(value, str) or value.strip().lower() not in choices:
            raise ValueError(f"one of {', '.join(choices)}")
        return word(value)

    return convert


def path(value: Any) -> Path:
    name = os.fspath(value) if isinstance(value, os.PathLike) else value
    if not isinstance(name, str) or not name or "\0" in name:
        raise ValueError("a path")
    try:
        os.fsencode(name)
    except UnicodeEncodeError as error:
        raise ValueError(f"a path in this locale's encoding, {error.encoding}") from None
    return Path(os.path.expanduser(name))  # noqa: PTH111 (the method raises for "~draft.h5")


def equation_of_state(value: Any) -> str | Path:
    if isinstance(value, str) and value.strip().lower().replace("_", "-") == STANDARD_MODEL:
        return STANDARD_MODEL
    return path(value)


def function(value: Any) -> Any:
    if not callable(value):
        raise ValueError("a function")
    return value


def solver(value: Any) -> Any:
    if callable(value):
        return value
    module, _, name = value.strip().partition(":") if isinstance(value, str) else ("", "", "")
    if not all(part.isidentifier() for part in [*module.split("."), *name.split(".")]):
        raise ValueError("module:function, such as my_code:solve for solve in my_code.py")
    return value.strip()


def momentum(value: Any) -> Any:
    if callable(value):
        return value
    if not isinstance(value, str) and _as_float(value) == 0:
        return "zero"
    if not isinstance(value, str) or not value.strip():
        raise ValueError("zero, ingoing, table, a formula or a function")
    return word(value) if word(value) in ("zero", "ingoing", "table") else text(value)


def _is_several(value: Any) -> bool:
    is_scalar = isinstance(value, str) or getattr(value, "ndim", 1) == 0
    return isinstance(value, Iterable) and not is_scalar


def _items(value: Any) -> list[Any]:
    return list(value) if _is_several(value) else []


def bracket(value: Any) -> tuple[float, float]:
    ends = _items(value)
    if len(ends) != 2 or not -math.inf < _as_float(ends[0]) < _as_float(ends[1]) < math.inf:
        raise ValueError("two finite numbers, the lower one first")
    return _as_float(ends[0]), _as_float(ends[1])


def counted_range(value: Any) -> tuple[float, float, int]:
    *ends, count = _items(value) or [None]
    try:
        return *bracket(ends), whole(2, 100_000)(count)
    except ValueError:
        raise ValueError(
            "two finite numbers, the lower first, and a count from 2 to 100000"
        ) from None


def followed(value: Any) -> tuple[str, float, float, int]:
    try:
        name, start, stop, count = _items(value)
        return text(name), number(start), number(stop), whole(1, 1000)(count)
    except ValueError:
        raise ValueError("a name, two finite numbers, and a count from 1 to 1000") from None


def times(value: Any) -> tuple[float, ...]:
    """One or several, in rising order and each once."""
    given = [*map(_as_float, islice(value, _MOST_TIMES + 1) if _is_several(value) else [value])]
    if (
        isinstance(value, bytes | Mapping)
        or len(given) > _MOST_TIMES
        or not all(0 <= time < math.inf for time in given)
    ):
        raise ValueError(f"at most {_MOST_TIMES} finite times, each 0 or more")
    return tuple(sorted({time + 0.0 for time in given}))


def window(value: Any) -> tuple[float, float]:
    low, high = bracket(value)
    if not 0 <= low < 1:
        raise ValueError("two values of δ itself, not of its logarithm, such as 1e-10 1e-5")
    return low, high


def columns(value: Any) -> tuple[str | int, ...]:
    def column(item: Any) -> str | int:
        is_name = isinstance(item, str) and math.isnan(_as_float(item))
        chosen: str | int = text(item) if is_name else whole(1, 10**6)(item)
        return chosen

    try:
        chosen = tuple(map(column, value.split(",") if isinstance(value, str) else _items(value)))
    except ValueError:
        chosen = ()
    if len(chosen) < 2:
        raise ValueError("two or more names, or numbers counted from 1, such as r,phi or 1,3")
    return chosen


def parameters(value: Any) -> dict[str, float]:
    if not isinstance(value, Mapping) or not all(map(_is_name, value)):
        raise ValueError("names, each with a number")
    return {name: apply(_parameter, f"parameter {name}", value[name]) for name in value}


def _is_name(name: Any) -> bool:
    return isinstance(name, str) and plain_name(name).isidentifier()


def _parameter(value: Any) -> float:
    """An integer stays one, since the user's code may count with it."""
    real = number(value)
    is_whole_text = isinstance(value, str) and re.fullmatch(r"\s*[-+]?[0-9]+\s*", value)
    return int(value) if is_whole_text or isinstance(value, Integral) else real


def duration(value: Any) -> float:
    """Seconds. Text is read as SLURM reads it, where a bare number is minutes."""
    if isinstance(value, str):
        return parse_duration(value.strip())
    if not _as_float(value) > 0:
        raise ValueError("a positive number of seconds, or text such as '2h'")
    return _as_float(value)
