"""affnull analyze"""

from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path

from .._analysis import Findings
from .._api.analyzing import examined
from .._core.declarations import pick
from .._core.options import Options, converted
from .._core.records import Estimate
from .._core.settings import Drawing, Physics
from .printing import Exit, Report, print_json_of_searches, print_table

_CONSTANTS = {
    "gamma": "γ (masses)",
    "varpi": "ϖ (masses)",
    "delta": "Δ (masses)",
    "gamma_curvature": "γ (curvature)",
    "delta_echoes": "Δ (echoes)",
    "mass_exponent": "mass exponent",
}
_THRESHOLD_DIGITS = 8  # beyond these, a bracket tells of its resolution and not of the physics


def run(options: Options) -> Exit:
    paths, as_json = options.pop("files"), options.pop("json", False)
    drawing = pick(Drawing, converted(options))
    searches = examined(paths, drawing)
    if as_json:
        print_json_of_searches([_report(path, found) for path, found in searches.items()])
        return Exit.OK
    _print_constants(searches)
    for path, found in searches.items():
        for note in found.analysis.notes:
            print(f"{path}: {note}" if len(searches) > 1 else note)
    if drawing.plots:
        print(f"The plots are in {drawing.plots}.")
    return Exit.OK


def _report(path: Path, found: Findings) -> Report:
    physics = {name: found.settings.get(name) for name in vars(Physics())}
    bracket = found.bracket and found.bracket.ends
    return {"file": str(path), **physics, "bracket": bracket, **asdict(found.analysis)}


def _print_constants(searches: Mapping[Path, Findings]) -> None:
    """One line for each search, in the order of D and e. A single search is set on its side."""
    physics = {path: pick(Physics, found.settings) for path, found in searches.items()}
    has_dimensions = any(one.dimension != Physics.dimension for one in physics.values())
    has_charge = any(one.charge for one in physics.values())
    has_threshold = has_charge or any(found.analysis.threshold for found in searches.values())
    constants = _CONSTANTS | ({"charge_exponent": "charge exponent"} if has_charge else {})

    def cells(path: Path) -> dict[str, str]:
        found, row = searches[path], {"": str(path)}
        if has_dimensions:
            row["D"] = f"{physics[path].dimension:g}"
        if has_charge:
            row["e"] = f"{physics[path].charge:g}"
        if has_threshold:
            row["ε*"] = _shown_threshold(found.threshold)
        for name, heading in constants.items():
            row[heading] = str(getattr(found.analysis, name) or "not measured")
        return row

    order = sorted(searches, key=lambda path: (physics[path].dimension, physics[path].charge))
    rows = [cells(path) for path in order]
    lines = [list(rows[0]), *(list(row.values()) for row in rows)]
    print_table(lines if len(rows) > 1 else list(zip(*lines, strict=True)))
    power = "((D − 3) γ)" if has_dimensions else "γ"
    print(f"γ is the exponent of length: the mass scales as |ε − ε*|^{power}.")


def _shown_threshold(threshold: Estimate | None) -> str:
    if threshold is None:
        return "not found"
    if threshold.error > abs(threshold.value) * 10.0**-_THRESHOLD_DIGITS:
        return str(threshold)
    return f"{threshold.value:.{_THRESHOLD_DIGITS}g}"
