"""The job that solves a flow, and follows a branch through its solution."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from affnull_mpi._core.errors import InputError
from affnull_mpi._core.records import Plan, Request, Task
from affnull_mpi._core.spelling import plain_name
from affnull_mpi._core.text import suggestion
from affnull_mpi._ensemble import newton, runner, store
from affnull_mpi._ensemble.pool import Parcel
from affnull_mpi._seams.flow import Flow

Follow = tuple[str, float, float, int]

_NUDGE = 1e-3  # of the way to the next value, to see that a parameter can change by any amount


@dataclass(frozen=True, eq=False, kw_only=True)
class NewtonJob(runner.Job):
    """It writes only its own entry of the summary, and its own groups."""

    planner: newton.Planner
    follow: Follow | None

    def forget(self, archive: store.Archive, everything: bool) -> None:
        """The steps that gave no answer; or all, if they found nothing or cannot be trusted."""
        earlier, history = archive.summary.get("critical", {}), archive.history
        if earlier.get("failure") and not (earlier["solution"] or newton.broken(history)):
            everything = True
        elif "sign" in (seed := history.groups.get(newton.SEED, {})) and not everything:
            everything = self.planner.flow.is_outdated(seed)
        newton.discard(history, everything)

    def owns(self, request: Request) -> bool:
        return False  # none is left pending: the groups say which steps are done

    def task(self, request: Request, plain: Task[Parcel], archive: store.Archive) -> Task[Parcel]:
        return newton.StepTask(plain.problem, plain.epsilon, step=self.planner.wanted[request])

    def summary(self, plan: Plan) -> dict[str, Any]:
        planner, found = self.planner, self.planner.solution
        return {
            "critical": {
                "complete": plan.complete,
                "failure": plan.failure or None,
                "status": plan.status,
                "notes": list(plan.notes),
                "follow": self.follow,
                "fields": list(planner.flow.names),
                "solution": asdict(found.constants) if found else None,
                "spectrum": found.spectrum if found else None,
                "branch": [{"value": value, **asdict(one)} for value, one in planner.branch],
                "turns": [asdict(turn) for turn in planner.turns],
            }
        }


def planned(flow: Flow, follow: Follow | None) -> tuple[newton.Stepper, newton.Planner]:
    """The workers' problem and the root's planner, once any branch has been checked."""
    if not follow:
        return newton.Stepper(flow_to_solve=flow), newton.Planner(flow)
    name = _followed(flow, follow[0])
    values = list(dict.fromkeys(float(f"{value:.14g}") for value in np.linspace(*follow[1:])))
    _check_branch(flow, name, values)
    return newton.Stepper(flow_to_solve=flow, followed=name), newton.Planner(flow, name, values)


def _followed(flow: Flow, asked: str) -> str:
    """The parameter as the file spells it."""
    known = flow.followable()
    for name in known:
        if plain_name(name) == plain_name(asked):
            return name
    if asked in flow.why_fixed:
        raise InputError(f"the {asked} cannot be followed: {flow.why_fixed[asked]}")
    raise InputError(
        f"{asked!r} cannot be followed{suggestion(asked, known)}: the solution of this matter "
        + (f"depends only on {' and '.join(known)}" if known else "has no parameter")
    )


def _check_branch(flow: Flow, name: str, values: Sequence[float]) -> None:
    start = flow.followable()[name]
    ends = {min(values), max(values)} - {start}
    for value in (*ends, *(start + _NUDGE * (end - start) for end in ends)):
        try:
            flow.changed(name, value).check()
        except InputError as error:
            raise InputError(f"{name} cannot be followed through {value:g}: {error}") from None
