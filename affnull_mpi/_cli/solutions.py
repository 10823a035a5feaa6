"""A critical solution, as `critical` and `status` both say it."""

from collections.abc import Sequence
from dataclasses import asdict

from affnull_mpi._api.critical import (
    BranchPoint,
    CriticalSolution,
    Mode,
    constant_names,
    estimate,
    trend,
)
from affnull_mpi._core.records import Estimate
from affnull_mpi._ensemble.newton import symbol

from .printing import Report, print_table


def report(result: CriticalSolution) -> Report:
    state = {"complete": result.complete, "failure": result.failure or None, "kind": result.kind}
    more = {"gauge_modes": list(map(asdict, result.gauge_modes)), "settings": result.settings}
    branch = list(map(_entry, result.branch))
    return state | _constants(result) | more | ({"branch": branch} if _followed(result) else {})


def print_solution(result: CriticalSolution) -> None:
    if result.failure:
        print(f"  {result.failure}")
    elif result.kind:
        print(f"The critical solution is {result.kind}ly self-similar.")
        known = [name for name in constant_names([result]) if estimate(result, name)]
        print_table([(symbol(name), str(estimate(result, name))) for name in known], "  ")
        _print_modes(result)
        _print_branch(result.branch, _followed(result))
    for note in result.notes:
        print(f"  {note}")
    if not (result.complete or result.failure):
        print("  `affnull critical` has not finished; the same command resumes it.")


def _constants(found: CriticalSolution | BranchPoint) -> Report:
    estimates = {name: _plain(estimate(found, name)) for name in constant_names([found])}
    modes = [{"growth": asdict(m.growth), "frequency": asdict(m.frequency)} for m in found.modes]
    return estimates | {"modes": modes, "notes": found.notes}


def _plain(found: Estimate | None) -> Report | None:
    return asdict(found) if found else None


def _entry(point: BranchPoint) -> Report:
    decay = _plain(point.slowest_decay)
    stability = {"growing_modes": point.growing_modes, "slowest_decay": decay}
    return {"value": point.value} | _constants(point) | stability


def _followed(result: CriticalSolution) -> str:
    follow = result.settings["follow"]
    return str(follow[0]) if follow else ""


def _print_modes(result: CriticalSolution) -> None:
    lines = [("mode", "growth", "frequency")]
    lines += [(trend(mode), str(mode.growth), _frequency(mode)) for mode in result.modes]
    for one in result.gauge_modes:
        growth = f"{round(one.expected, 6):g}, missed by {abs(one.growth - one.expected):.0e}"
        lines.append((f"gauge: {one.name}", growth, f"{round(one.frequency, 6):g}"))
    print()
    print_table(lines, "  ")


def _frequency(mode: Mode) -> str:
    return str(mode.frequency) if mode.frequency.error else "0"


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
