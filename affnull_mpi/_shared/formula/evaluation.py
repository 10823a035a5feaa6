"""The values of a formula's tree, as a function of the radius x and the amplitude eps."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from affnull_mpi._core.errors import InputError
from affnull_mpi._core.records import Array
from affnull_mpi._core.spelling import plain_name
from affnull_mpi._core.text import suggestion

from .operations import CONSTANTS, FUNCTIONS, OPERATORS
from .tree import Call, Name, Node, Number, children, names

_IN_CAPITALS = {"X": "x", "EPS": "eps"}  # as Fortran may have them
_UNDEFINED = {"/": "0/0", "sqrt": "the root of a negative number"}
_UNDEFINED |= dict.fromkeys(["^", "pow"], "a fractional power of a negative number")
_UNDEFINED |= dict.fromkeys(["log", "log2", "log10"], "the logarithm of a negative number")


def evaluate(tree: Node, values: Mapping[str, Any]) -> Any:
    """The value, in floating point throughout: 9^9^9 is infinite at once.

    Only i makes a value complex, so the root of a negative real number is NaN.
    """
    if isinstance(tree, Number):
        return np.asarray(tree.value)[()]
    if isinstance(tree, Name):
        return np.asarray(1.0 * (values if tree.name in values else CONSTANTS)[tree.name])
    operation = FUNCTIONS[tree.function] if isinstance(tree, Call) else OPERATORS[tree.symbol]
    arguments = [evaluate(argument, values) for argument in tree.arguments]
    if operation.real_only and any(map(np.iscomplexobj, arguments)):
        raise InputError(
            f"{tree.text[:40]!r} needs real numbers, not complex ones: take abs, real or imag"
        )
    return operation.function(*arguments)


def profile(tree: Node, epsilon: float, parameters: Mapping[str, float]) -> Callable[[Array], Any]:
    """The formula at one amplitude."""
    meanings = _meanings(tree, parameters)

    def at(x: Array) -> Any:
        given = {**parameters, "x": x, "eps": epsilon}
        value = evaluate(tree, {name: given[meaning] for name, meaning in meanings.items()})
        return np.broadcast_to(value, x.shape).copy()

    return at


def why_undefined(tree: Node, epsilon: float, parameters: Mapping[str, float], x: Array) -> str:
    """The part of the formula that has no real value at some of these radii, if there is one."""
    with np.errstate(all="ignore"):
        undefined = x[np.isnan(profile(tree, epsilon, parameters)(x))]
        if not undefined.size:
            return ""
        radius = undefined[[np.abs(np.log(undefined)).argmin()]]  # the ends may only overflow
        while True:
            parts = children(tree)
            values = [profile(part, epsilon, parameters)(radius)[0] for part in parts]
            if isinstance(tree, Call) and tree.function == "where":
                tree = parts[1 if values[0] else 2]
            elif np.isnan(values).any():
                tree = parts[np.isnan(values).argmax()]
            else:
                break
    head = tree.function if isinstance(tree, Call) else getattr(tree, "symbol", "")
    if not np.isfinite(values).all() or head in "+-*":
        return ""  # an overflow
    return f"{tree.text[:40]!r} is {_UNDEFINED.get(head, 'outside its real domain')}"


def is_complex(tree: Node, parameters: Mapping[str, float]) -> bool:
    with np.errstate(all="ignore"):
        return bool(np.iscomplexobj(profile(tree, 1.0, parameters)(np.ones(1))))


def used_names(tree: Node, parameters: Iterable[str]) -> set[str]:
    """Which of x, eps and the parameters the formula uses. Any other name must be a constant."""
    return set(_meanings(tree, parameters).values())


def _meanings(tree: Node, parameters: Iterable[str]) -> dict[str, str]:
    """For each name in the tree that is no constant, the variable or parameter that it means."""
    typed = names(tree)
    known = {name: variable for name, variable in _IN_CAPITALS.items() if variable not in typed}
    given: dict[str, str] = {}
    for name in ("x", "eps", *parameters):
        if (first := given.setdefault(plain_name(name), name)) != name:
            raise InputError(f"a parameter cannot be called {name!r}: that is the same as {first}")
    known |= given
    for name in sorted(typed.keys() - known.keys() - CONSTANTS.keys()):
        raise InputError(
            f"the formula uses {typed[name]!r}, which has no value{suggestion(name, given)}: "
            "the radius is x, the amplitude is eps, and any other name must be a parameter"
        )
    return {name: known[name] for name in typed if name in known}
