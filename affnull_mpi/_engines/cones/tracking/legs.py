"""Follow the critical solution at one accuracy: each leg's last cone starts the next leg."""

from affnull_mpi._core.records import Arrays, History, Request
from affnull_mpi._core.settings import Accuracy, Goal

from .chain import Chain, Leg
from .tuning import VERDICT, Stuck, Tuning, Waiting, has_cone

_ROOT = "tracking/"
FIRST_CONE = f"{_ROOT}start"

# A leg adds one half-echo or more, once the data have begun to echo at all.
_LEGS_WITHOUT_ECHOES = 3


def follow(
    history: History, accuracy: Accuracy, half_echoes: int, goal: Goal, finished: dict[str, Leg]
) -> Chain:
    """The legs that reach so many half-echoes, as far as the history holds them.

    `finished` keeps each leg from one round to the next, with what has been measured on it.
    """
    chain, start = Chain(accuracy), FIRST_CONE
    while (reached := chain.half_echoes) < half_echoes:
        number = len(chain.legs) + 1
        name = f"{_ROOT}{accuracy}/{number:02}"
        template = Request(0.0, VERDICT, 0, f"{name}/runs", accuracy=accuracy, restart=start)
        try:
            if number > reached + _LEGS_WITHOUT_ECHOES:
                raise Stuck("the runs at threshold do not echo")
            if name not in finished:
                earlier = chain.legs[-1].neighbours if chain.legs else None
                finished[name] = Tuning(history, name, template, goal, earlier).leg()
        except Waiting as waiting:
            chain.requests = waiting.args
            break
        except Stuck as cause:
            where = f"leg {number} at {accuracy} accuracy, after {reached} half-echoes"
            chain.failure = f"tracking failed in {where}: {cause}"
            break
        chain.legs.append(finished[name])
        start = f"{name}/path"
    return chain


def worth_keeping(request: Request, arrays: Arrays) -> Arrays:
    """Only the run at threshold is restarted from, so the others keep no cone."""
    if request.keep.endswith("/path"):
        return arrays
    return {name: array for name, array in arrays.items() if not name.startswith("cone/")}


def start_from(history: History, cone: Arrays) -> bool:
    """Make this the first cone, unless it is already or a leg has finished. Say if it changed.

    It is copied, since a search that is narrowed further replaces its own.
    """
    if history.groups.get(FIRST_CONE, {}).get("epsilon") == cone["epsilon"] or any(
        name.startswith(_ROOT) and name.endswith("/path") and has_cone(group)
        for name, group in history.groups.items()
    ):
        return False
    for stored in (history.tables, history.groups):
        for name in [name for name in stored if name.startswith(_ROOT)]:
            del stored[name]
    history.groups[FIRST_CONE] = cone
    return True
