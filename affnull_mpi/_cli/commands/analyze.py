"""affnull analyze"""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path

from affnull_mpi._api.calls.analyzing import examined
from affnull_mpi._core.declarations import pick
from affnull_mpi._core.options import Options, converted
from affnull_mpi._core.process.cores import usable_cores
from affnull_mpi._core.settings import Drawing, Physics
from affnull_mpi._ensemble.analysis import Findings, sweeps

from ..printing import Exit, Report, print_json_of_searches, print_table

_KINDS = {
    "discrete": "Discrete self-similarity",
    "continuous": "Continuous self-similarity",
    "type-I": "Type I",
    None: "The kind of threshold is not known",
}
_CONSTANTS = {
    "gamma": "γ (masses)",
    "varpi": "ϖ (masses)",
    "delta": "Δ (masses)",
    "gamma_curvature": "γ (curvature)",
    "delta_echoes": "Δ (echoes)",
    "omega": "ω",
    "mass_exponent": "mass exponent",
    "charge_exponent": "charge exponent",
    "accumulation_time": "u*",
    "lifetime_exponent": "σ (lifetimes)",
    "mass_gap": "mass gap",
    "compaction_threshold": "δ_c",
    "linear_compaction_threshold": "δ_c (linear)",
    "peak_radius": "R_m",
    "mass_coefficient": "K",
    "linear_mass_coefficient": "K (linear)",
}
# These are listed for a single search even if they could not be measured.
_ECHOING = ("gamma", "varpi", "delta", "gamma_curvature", "delta_echoes", "mass_exponent")
_EXPECTED: dict[str | None, tuple[str, ...]] = {
    "discrete": _ECHOING,
    "continuous": ("gamma", "gamma_curvature", "mass_exponent"),
    "type-I": ("lifetime_exponent", "mass_gap"),
    None: _ECHOING,
}
_SYMBOLS = {"dimension": "D", "charge": "e", "hubble_mass": "M_H"}
_THRESHOLD_DIGITS = 8  # beyond these, a bracket tells of its resolution and not of the physics
_NUMBER = re.compile(r"(\d+(?:\.\d+)?(?:e[-+]?\d+)?)")


def run(options: Options) -> Exit:
    paths, as_json = options.pop("files"), options.pop("json", False)
    options = converted(options)
    drawing = pick(Drawing, options)
    searches = examined(paths, drawing, options.get("window"), usable_cores())
    if as_json:
        print_json_of_searches([_report(path, found) for path, found in searches.items()])
        return Exit.OK
    if len(searches) == 1:
        _print_one(*searches.popitem())
    else:
        _print_many(searches)
    if drawing.plots:
        print(f"The plots are in {drawing.plots}.")
    return Exit.OK


def _report(path: Path, found: Findings) -> Report:
    physics = {name: found.settings.get(name) for name in vars(Physics())}
    varied = found.settings.get("vary")
    if varied in physics and varied not in found.settings["parameters"]:
        physics[varied] = found.threshold and found.threshold.value  # its setting is a first guess
    constants = {
        name: one for name, one in asdict(found.analysis).items() if name in found.reported
    }
    bracket = found.bracket and found.bracket.ends
    return {"file": str(path), **physics, "bracket": bracket, **constants}


def _print_one(path: Path, found: Findings) -> None:
    analysis = found.analysis
    heading, expected = _KINDS[analysis.kind], _EXPECTED[analysis.kind]
    if condition := found.settings.get("above"):
        heading, expected = f"The threshold of {' '.join(condition.split())}", ()
    print(heading + (f": {analysis.evidence}." if analysis.evidence else "."))
    lines = [("", str(path))]
    varied = found.settings.get("vary")  # whose setting is only a first guess
    for name, symbol in _SYMBOLS.items():
        value, usual = found.settings.get(name), getattr(Physics, name, None)
        if value not in (None, usual) and name != varied:
            lines.append((symbol, f"{value:g}"))
    if len(lines) > 1 or varied or analysis.threshold or analysis.compaction_threshold:
        lines.append((f"{sweeps.searched([found])}*", _shown_threshold(found)))
    for name, symbol in _CONSTANTS.items():
        if (estimate := getattr(analysis, name)) or name in expected:
            lines.append((symbol, str(estimate or "not measured")))
    print_table(lines)
    if analysis.scaling_range:
        low, high = analysis.scaling_range
        print(f"M = K M_H (δ − δ_c)^γ holds to 1% for δ − δ_c from {low:.1e} to {high:.1e}.")
    print(*_laws([found]), *analysis.notes, sep="\n")


def _print_many(searches: Mapping[Path, Findings]) -> None:
    """A line for each search, with only the columns that tell something, and the notes below."""
    paths, every = list(searches), list(searches.values())
    settings = sweeps.varied(every)
    left_out = {"accumulation_time"} | (set() if _has_dimensions(every) else {"mass_exponent"})
    constants = [
        name
        for name in _CONSTANTS
        if name not in left_out and any(getattr(found.analysis, name) for found in every)
    ]
    notes: dict[tuple[str, ...], list[list[str]]] = defaultdict(list)  # numbers, by the words
    marks: dict[tuple[str, ...], str] = {}

    def mark(note: str) -> str:
        parts = _NUMBER.split(note)
        notes[words := tuple(parts[::2])].append(parts[1::2])
        return marks.setdefault(words, f"[{len(marks) + 1}]")

    varied = [_SYMBOLS.get(name) or name.removeprefix(sweeps.PARAMETER) for name in settings[0]]
    threshold = f"{sweeps.searched(every)}*"
    lines = [["", *varied, threshold, "kind", *map(_CONSTANTS.__getitem__, constants), "notes"]]
    for place in sweeps.in_order(settings):
        found, analysis = every[place], every[place].analysis
        cells: list[object] = [*map(sweeps.shown, settings[place].values())]
        cells += [_shown_threshold(found), analysis.kind]
        cells += [getattr(analysis, name) for name in constants]
        shown = (" ".join(str(cell or "–").split()) for cell in cells)
        lines.append([str(paths[place]), *shown, "".join(map(mark, analysis.notes)) or "–"])
    print_table(lines if notes else [line[:-1] for line in lines])
    for law in _laws(every):
        print(law)
    for words, numbers in notes.items():
        print(marks[words], _merged(words, numbers))


def _merged(words: Sequence[str], numbers: list[list[str]]) -> str:
    """One note for several that differ only in their numbers, each of which becomes a range."""
    ends = [(min(one, key=float), max(one, key=float)) for one in zip(*numbers, strict=True)]
    ranges = [low if low == high else f"{low} to {high}" for low, high in ends]
    return "".join(map(str.__add__, words, [*ranges, ""]))


def _laws(searches: Sequence[Findings]) -> list[str]:
    """What the exponents mean, since papers differ."""
    of_collapse = [found for found in searches if not found.settings.get("above")]
    is_type_one = {found.analysis.kind == "type-I" for found in of_collapse}
    power = "((D − 3) γ)" if _has_dimensions(searches) else "γ"
    name = sweeps.searched(searches)
    laws = {
        False: f"γ is the exponent of length: the mass scales as |{name} − {name}*|^{power}.",
        True: f"σ is in central proper time: the lifetime grows as −σ ln |{name} − {name}*|.",
    }
    return [laws[one] for one in sorted(is_type_one)]


def _has_dimensions(searches: Sequence[Findings]) -> bool:
    return any(found.physics.dimension != Physics.dimension for found in searches)


def _shown_threshold(found: Findings) -> str:
    if (threshold := found.threshold) is None:
        return "not found"
    covers_resolution = found.analysis.compaction_threshold is not None
    if covers_resolution or threshold.error > abs(threshold.value) * 10.0**-_THRESHOLD_DIGITS:
        return str(threshold)
    return f"{threshold.value:.{_THRESHOLD_DIGITS}g}"
