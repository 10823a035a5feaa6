"""Where a search or a scan stands, as its own command and `status` both say it."""

from collections.abc import Sequence
from dataclasses import asdict
from itertools import groupby
from pathlib import Path

from affnull_mpi._api.results import Scan, Search
from affnull_mpi._api.tracked import Tracking
from affnull_mpi._core.records import ABOVE, FINAL_OUTCOMES, Level, Outcome
from affnull_mpi._ensemble.search.bracket import SMALLEST_SIZE
from affnull_mpi._ensemble.search.narrowing import STOPS_SHORT
from affnull_mpi._seams.table import stored_problem

from .printing import Report, print_table

_STRETCHES_SHOWN = 20


def report(search: Search) -> Report:
    return {
        "file": _shown_path(search),
        "bracket": search.bracket,
        "critical_amplitude": search.critical_amplitude and asdict(search.critical_amplitude),
        "evolutions": search.evolutions,
        "rounds": search.rounds,
        "complete": search.complete,
        "outcomes": _count_outcomes(search),
        "notes": search.notes,
        "failure": search.failure or None,
        "vary": search.settings.get("vary"),
        "levels": search.levels,
    }


def print_summary(search: Search) -> None:
    shortfall, name = _stopped_by_failures(search), search.settings.get("vary") or "ε"
    if shortfall:
        print(f"{_shown_path(search)}: finished, but {shortfall[0].lower()}{shortfall[1:]}")
    else:
        _print_state(search)
    if search.bracket:
        low, high = search.bracket
        width = (high - low) / max(abs(low + high) / 2, SMALLEST_SIZE)
        print(f"  {name}* in [{low!r}, {high!r}], relative width {width:.1e}")
        if condition := search.settings.get("above"):
            side = "upper" if high in search.runs.epsilon[search.runs[ABOVE] == 1] else "lower"
            print(f"  At its {side} end, {' '.join(condition.split())}.")
        print(f"  {_caveat(search)} of {name}*.")
    if search.levels:
        _print_levels(search.levels, name)
    if search.critical_amplitude:
        print(f"  In the continuum, from three accuracies: {name}* = {search.critical_amplitude}")
    counts = [f"{count} {kind}" for kind, count in _count_outcomes(search).items() if count]
    outcomes = f" ({', '.join(counts)})" if counts else ""
    print(f"  {search.evolutions} evolutions{outcomes}, {search.rounds} rounds")
    for note in search.notes:
        if note != shortfall:
            print(f"  {note}")


def report_of_scan(scan: Scan) -> Report:
    state = {"complete": scan.complete, "failure": scan.failure or None}
    counts = {"evolutions": scan.evolutions, "outcomes": _count_outcomes(scan)}
    return {"file": _shown_path(scan), **state, **counts, "vary": scan.settings["vary"]}


def print_scan(scan: Scan) -> None:
    """With a line for each stretch of one outcome, and of one side of any condition."""
    _print_state(scan)
    name, runs, lines = scan.settings["vary"] or "ε", scan.runs, []
    verdicts = runs.outcome.tolist()
    if scan.settings.get("above") and len(runs):
        sides = [{1: " above", 0: " below"}.get(side, "") for side in runs[ABOVE]]
        verdicts = [outcome + side for outcome, side in zip(verdicts, sides, strict=True)]
    for outcome, stretch in groupby(range(len(runs)), verdicts.__getitem__):
        values = runs.epsilon[rows := list(stretch)]
        cause = f", first by: {runs.reason[rows[0]]}" if outcome == Outcome.UNRESOLVED else ""
        ends = " to ".join(dict.fromkeys(f"{each:.12g}" for each in values[[0, -1]]))
        lines.append((f"{name} = {ends}", f"{len(values)} {outcome}{cause}".splitlines()[0]))
    if lines:
        print_table(lines[:_STRETCHES_SHOWN], "  ")
    if more := len(lines[_STRETCHES_SHOWN:]):
        print(f"  and {more} more stretches; `affnull export` lists each run")


def _print_state(job: Search | Scan) -> None:
    state = "complete" if job.complete else "not finished; the same command resumes it"
    print(f"{_shown_path(job)}: {f'failed: {job.failure}' if job.failure else state}")


def _shown_path(search: Search | Scan) -> str:
    try:
        return str(search.path.relative_to(Path.cwd()))
    except (ValueError, OSError):  # it lies elsewhere, or the working directory has gone
        return str(search.path)


def print_tracked_constants(tracking: Tracking) -> None:
    constants = {"Δ": tracking.delta, "ϖ": tracking.varpi, "γ": tracking.gamma}
    constants["charge exponent"] = tracking.charge_exponent
    print_table([(symbol, str(value)) for symbol, value in constants.items() if value], "  ")


def _print_levels(levels: Sequence[Level], name: str) -> None:
    lines = [("accuracy", f"{name}*", "bracket's width", "change")]
    for one in levels:
        width = one["high"] - one["low"]
        change = "" if one["change"] is None else f"{one['change']:+.1e}"
        lines.append((one["accuracy"], f"{one['threshold']:.13g}", f"{width:.1e}", change))
    print_table(lines, "    ")


def _stopped_by_failures(search: Search) -> str:
    """The note that says so, if unresolved runs ended the narrowing."""
    if not (search.complete and search.bracket):
        return ""
    low, high = search.bracket
    failed = search.runs.epsilon[search.runs.outcome == Outcome.UNRESOLVED.value]
    notes = [note for note in search.notes if note.startswith(STOPS_SHORT)]
    return notes[0] if notes and ((low < failed) & (failed < high)).any() else ""


def _count_outcomes(search: Search | Scan) -> dict[str, int]:
    """`bound` is listed only where a run could end so."""
    counts = {name.value: int((search.runs.outcome == name.value).sum()) for name in FINAL_OUTCOMES}
    bound = counts.pop(Outcome.BOUND.value)
    can_be_bound = stored_problem(search.settings).traits.may_stay_bound
    return counts | {Outcome.BOUND.value: bound} if bound or can_be_bound else counts


def _caveat(search: Search) -> str:
    traits = stored_problem(search.settings).traits
    is_checked = traits.at_threshold and not search.settings.get("above")
    width = "`analyze` gives the error" if is_checked else "its width is not the error"
    return f"The bracket belongs to this resolution ({traits.resolution}): {width}"
