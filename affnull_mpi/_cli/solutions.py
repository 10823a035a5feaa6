"""A critical solution, as `critical` and `status` both say it."""

from collections.abc import Sequence
from dataclasses import asdict

from affnull_mpi._api.critical import BranchPoint, CriticalSolution, constant_names
from affnull_mpi._api.modes import Mode, estimate, trend
from affnull_mpi._core.records import Estimate
from affnull_mpi._ensemble.newton import symbol

from .printing import Report, print_table


def report(result: CriticalSolution) -> Report:
    state = {"complete": result.complete, "failure": result.failure or None, "kind": result.kind}
    more: Report = {
        "gauge_modes": list(map(asdict, result.gauge_modes)),
        "settings": result.settings,
    }
    if result.star:
        more["star"] = result.star.kind
    branch = list(map(_entry, result.branch))
    return state | _constants(result) | more | ({"branch": branch} if _followed(result) else {})


def print_solution(result: CriticalSolution) -> None:
    if result.failure:
        print(f"  {result.failure}")
    elif result.kind and (result.star or result.kind != "type-I"):
        what = f"{result.kind}ly self-similar"
        if result.star:
            what = f"a star, of the {result.star.kind} kind"
        print(f"The critical solution is {what}.")
        known = [name for name in constant_names([result]) if estimate(result, name)]
        print_table([(symbol(name), str(estimate(result, name))) for name in known], "  ")
        _print_modes(result)
        _print_branch(result.branch, _followed(result))
    for note in result.notes:
        print(f"  {note}")
    if not (result.complete or result.failure):
        print("  `affnull critical` has not finished; the same command resumes it.")


def _constants(found: CriticalSolution | BranchPoint) -> Report:
    estimates = {name: plain(estimate(found, name)) for name in constant_names([found])}
    return estimates | {"modes": mode_reports(found.modes), "notes": found.notes}


def mode_reports(modes: Sequence[Mode]) -> list[Report]:
    return [{"growth": asdict(one.growth), "frequency": asdict(one.frequency)} for one in modes]


def plain(found: Estimate | None) -> Report | None:
    return asdict(found) if found else None


def _entry(point: BranchPoint) -> Report:
    decay = plain(point.slowest_decay)
    stability = {"growing_modes": point.growing_modes, "slowest_decay": decay}
    return {"value": point.value} | _constants(point) | stability


def _followed(result: CriticalSolution) -> str:
    follow = result.settings["follow"]
    return str(follow[0]) if follow else ""


def mode_lines(modes: Sequence[Mode]) -> list[tuple[str, str, str]]:
    lines = [(trend(mode), _rate(mode.growth), _rate(mode.frequency)) for mode in modes]
    return [("mode", "growth", "frequency"), *lines]


def _print_modes(result: CriticalSolution) -> None:
    lines = mode_lines(result.modes)
    for one in result.gauge_modes:
        growth = f"{round(one.expected, 6):g}, missed by {abs(one.growth - one.expected):.0e}"
        lines.append((f"gauge: {one.name}", growth, f"{round(one.frequency, 6):g}"))
    print()
    print_table(lines, "  ")


def _rate(rate: Estimate) -> str:
    return str(rate) if rate.error else "0"


def _print_branch(branch: Sequence[BranchPoint], name: str) -> None:
    if not branch:
        return
    known = [each for each in constant_names(branch) if any(estimate(one, each) for one in branch)]
    lines = [(name, *map(symbol, known), "growing modes", "slowest decay")]
    for point in branch:
        cells = [
            *(estimate(point, each) for each in known),
            point.growing_modes,
            point.slowest_decay,
        ]
        lines.append((f"{point.value:g}", *("" if one is None else str(one) for one in cells)))
    print()
    print_table(lines, "  ")
    for note in dict.fromkeys(note for point in branch for note in point.notes):
        values = ", ".join(f"{point.value:g}" for point in branch if note in point.notes)
        print(f"  At {name} = {values}: {note}")
