"""A star, as `star` and `status` both say it."""

from dataclasses import asdict

from affnull_mpi._api.stars import CONSTANTS, Star, StarPoint
from affnull_mpi._ensemble.newton import symbol

from .printing import Report, print_table
from .solutions import mode_lines, mode_reports, plain

_KINDS = {"static": "A static star", "boson": "A boson star", "oscillating": "An oscillating star"}
_STABILITY = {True: "stable", False: "unstable", None: "in doubt"}
_ALONG_A_BRANCH = "mass", "omega", "noether_charge"


def report(star: Star) -> Report:
    state = {"file": str(star.path) if star.path else None, "complete": star.complete}
    state |= {"failure": star.failure or None, "kind": star.kind}
    found = state | _constants(star) | {"settings": star.settings}
    if star.settings["follow"]:
        found["branch"] = [{"value": point.value} | _constants(point) for point in star.branch]
        found["turning_points"] = list(map(asdict, star.turning_points))
    return found


def print_star(star: Star) -> None:
    if star.failure:
        print(star.failure)
    elif star.kind:
        stability = "whose stability is in doubt"
        if star.stable is not None:
            stability = f"which is {_STABILITY[star.stable]}"
        print(f"{_KINDS[star.kind]}, {stability}.")
        known = [name for name in CONSTANTS if getattr(star, name)]
        print_table([(symbol(name), str(getattr(star, name))) for name in known], "  ")
        if star.modes:
            print()
            print_table(mode_lines(star.modes), "  ")
        if star.branch or star.turning_points:
            _print_branch(star, star.settings["follow"][0])
    for note in star.notes:
        print(f"  {note}")
    if not (star.complete or star.failure):
        remedy = "the same command resumes it" if star.path else "give --output to keep its work"
        print(f"  `affnull star` has not finished; {remedy}.")


def _constants(star: Star | StarPoint) -> Report:
    estimates = {name: plain(getattr(star, name)) for name in CONSTANTS}
    return estimates | {
        "stable": star.stable,
        "modes": mode_reports(star.modes),
        "notes": star.notes,
    }


def _print_branch(star: Star, name: str) -> None:
    known = [each for each in _ALONG_A_BRANCH if getattr(star, each)]
    lines = [(name, *map(symbol, known), "stability", "first mode")]
    for point in star.branch:
        first = ""
        if point.modes:
            mode = point.modes[0]
            first = (
                f"grows at {mode.growth}" if mode.growth.value else f"swings at {mode.frequency}"
            )
        constants = (str(getattr(point, each)) for each in known)
        lines.append((f"{point.value:g}", *constants, _STABILITY[point.stable], first))
    print()
    print_table(lines, "  ")
    for turn in star.turning_points:
        what = "The branch turns back" if turn.of == name else "The mass is extreme"
        print(f"  {what} at {name} = {turn.value}, where the mass is {turn.mass}.")
    for point in star.branch:
        for note in point.notes:
            print(f"  At {name} = {point.value:g}: {note}")
