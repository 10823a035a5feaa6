"""A critical solution, as `critical` and `status` both say it."""

from collections.abc import Sequence
from dataclasses import asdict

from .._api.critical import CONSTANTS, BranchPoint, CriticalSolution, Mode
from .printing import Report, print_table

_SYMBOLS = dict(zip(CONSTANTS, "Δωγ", strict=True))


def report(result: CriticalSolution) -> Report:
    state = {"complete": result.complete, "failure": result.failure or None, "kind": result.kind}
    more = {"gauge_modes": list(map(asdict, result.gauge_modes)), "settings": result.settings}
    branch = [{"value": point.value} | _constants(point) for point in result.branch]
    return state | _constants(result) | more | ({"branch": branch} if _followed(result) else {})


def print_solution(result: CriticalSolution) -> None:
    if result.failure:
        print(f"  {result.failure}")
    elif result.kind:
        print(f"The critical solution is {result.kind}ly self-similar.")
        known = [name for name in CONSTANTS if getattr(result, name)]
        print_table([(_SYMBOLS[name], str(getattr(result, name))) for name in known], "  ")
        _print_modes(result)
        _print_branch(result.branch, _followed(result))
    for note in result.notes:
        print(f"  {note}")
    if not (result.complete or result.failure):
        print("  `affnull critical` has not finished; the same command resumes it.")


def _constants(found: CriticalSolution | BranchPoint) -> Report:
    estimates = {name: getattr(found, name) and asdict(getattr(found, name)) for name in CONSTANTS}
    modes = [{"growth": asdict(m.growth), "frequency": asdict(m.frequency)} for m in found.modes]
    return estimates | {"modes": modes, "notes": found.notes}


def _followed(result: CriticalSolution) -> str:
    return str((result.settings["follow"] or [""])[0])


def _print_modes(result: CriticalSolution) -> None:
    lines = [("mode", "growth", "frequency")]
    lines += [(_sort(mode), str(mode.growth), _frequency(mode)) for mode in result.modes]
    for one in result.gauge_modes:
        growth = f"{round(one.expected, 6):g}, missed by {abs(one.growth - one.expected):.0e}"
        lines.append((f"gauge: {one.name}", growth, f"{round(one.frequency, 6):g}"))
    print()
    print_table(lines, "  ")


def _sort(mode: Mode) -> str:
    if abs(mode.growth.value) <= mode.growth.error:
        return "neutral"
    return "growing" if mode.growth.value > 0 else "decaying"


def _frequency(mode: Mode) -> str:
    return str(mode.frequency) if mode.frequency.error else "0"


def _print_branch(branch: Sequence[BranchPoint], name: str) -> None:
    if not branch:
        return
    known = [each for each in CONSTANTS if any(getattr(point, each) for point in branch)]
    lines = [(name, *map(_SYMBOLS.__getitem__, known), "growing modes")]
    for point in branch:
        growing = sum(_sort(mode) == "growing" for mode in point.modes)
        values = (str(getattr(point, each) or "") for each in known)
        lines.append((f"{point.value:g}", *values, str(growing) if point.gamma else ""))
    print()
    print_table(lines, "  ")
    for point in branch:
        if not point.gamma:
            print(f"  At {name} = {point.value:g}: {' '.join(point.notes)}")
