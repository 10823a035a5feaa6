"""Follow the critical solution at one accuracy: each stage's last cone starts the next stage."""

from .._core.records import Arrays, History, Request
from .._core.settings import Accuracy, Goal
from .chain import Chain, Stage
from .tuning import VERDICT, Stuck, Tuning, Waiting, has_cone

_ROOT = "tracking/"
FIRST_CONE = f"{_ROOT}start"

# A stage adds one half-echo or more, once the data have begun to echo at all.
_STAGES_WITHOUT_ECHOES = 3


def follow(
    history: History, accuracy: Accuracy, half_echoes: int, goal: Goal, finished: dict[str, Stage]
) -> Chain:
    """The stages that reach so many half-echoes, as far as the history holds them.

    `finished` keeps each stage from one round to the next, with what has been measured on it.
    """
    chain, start = Chain(accuracy), FIRST_CONE
    while (reached := chain.half_echoes) < half_echoes:
        number = len(chain.stages) + 1
        name = f"{_ROOT}{accuracy}/{number:02}"
        template = Request(0.0, VERDICT, 0, f"{name}/runs", accuracy=accuracy, restart=start)
        try:
            if number > reached + _STAGES_WITHOUT_ECHOES:
                raise Stuck("the runs at threshold do not echo")
            if name not in finished:
                earlier = chain.stages[-1].neighbours if chain.stages else None
                finished[name] = Tuning(history, name, template, goal, earlier).stage()
        except Waiting as waiting:
            chain.requests = waiting.args
            break
        except Stuck as cause:
            where = f"stage {number} at {accuracy} accuracy, after {reached} half-echoes"
            chain.failure = f"tracking failed in {where}: {cause}"
            break
        chain.stages.append(finished[name])
        start = f"{name}/path"
    return chain


def worth_keeping(request: Request, arrays: Arrays) -> Arrays:
    """Only the run at threshold is restarted from, so the others keep no cone."""
    if request.keep.endswith("/path"):
        return arrays
    return {name: array for name, array in arrays.items() if not name.startswith("cone/")}


def start_from(history: History, cone: Arrays) -> bool:
    """Make this the first cone, unless it is already or a stage has finished. Say if it changed.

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
