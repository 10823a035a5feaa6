"""A search on a parameter at a fixed amplitude. The planners still call what they vary ε."""

from collections.abc import Callable
from dataclasses import replace
from statistics import fmean
from typing import Any

from affnull_mpi._core.errors import InputError
from affnull_mpi._core.options import Options
from affnull_mpi._core.records import MAIN_TABLE, History, Plan
from affnull_mpi._core.settings import Goal, Variation
from affnull_mpi._core.spelling import plain_name
from affnull_mpi._core.text import relabelled
from affnull_mpi._ensemble.search import bracket_of

Planner = Callable[[History, Goal], Plan]

# Of the first guess. Collapse need not be monotonic in a length or a phase, so the steps are small.
_WIDENINGS = (1.1, 1.3, 1.7, 2.5, 5, 16)


def with_variation(options: Options, stored: dict[str, Any]) -> tuple[Options, float]:
    """The options with a value for what is varied, and the value to start from.

    The data are checked and sampled at the first, so a search that resumes keeps that of its file.
    """
    name, parameters = options.get("vary", "eps"), options.get("parameters", {})
    if plain_name(name) == "eps":
        if "epsilon" in options:
            raise InputError("epsilon is what varies, unless --vary names something else")
        return {key: value for key, value in options.items() if key != "vary"}, 1.0
    if "epsilon" not in options:
        raise InputError(f"varying {name} needs a fixed amplitude: give epsilon")
    name = next((key for key in parameters if plain_name(key) == plain_name(name)), name)
    is_parameter = name in parameters or "solver" in options or name not in ("charge", "dimension")
    if name == "dimension" and not is_parameter:
        raise InputError("the dimension cannot be varied, since the exponents change with it")
    if "eos" in options and name.replace("-", "_") == "hubble_mass" and name not in parameters:
        raise InputError("hubble_mass cannot be varied: list its values in a search file")
    given = (parameters if is_parameter else options).get(name)
    start = value = given or fmean(options.get("bracket", [1.0])) or 1.0
    if plain_name(stored.get("vary") or "") == plain_name(name):
        value = (stored["parameters"] if is_parameter else stored).get(stored["vary"], value)
    chosen = {"parameters": parameters | {name: value}} if is_parameter else {name: value}
    return options | chosen | {"vary": name}, start


def planning(planner: Planner, variation: Variation, start: float) -> Planner:
    """A planner that names the parameter, and without a bracket looks first near `start`."""

    def near_start(history: History, goal: Goal) -> Plan:
        if not goal.bracket and not bracket_of(history.tables.get(MAIN_TABLE, [])):
            for factor in _WIDENINGS:
                low, high = sorted([start / factor, start * factor])
                if not (plan := planner(history, replace(goal, bracket=(low, high)))).failure:
                    return plan
        return planner(history, goal)

    def named(history: History, goal: Goal) -> Plan:
        plan = near_start(history, goal)
        status, failure, *notes = (
            relabelled(text, variation.vary) for text in (plan.status, plan.failure, *plan.notes)
        )
        return replace(plan, status=status, failure=failure, notes=tuple(notes))

    return named if variation.vary else planner
