"""The summary of an older file, as today's release would have written it."""

import re
from typing import Any

from affnull_mpi._core.records import MAIN_TABLE, History
from affnull_mpi._core.settings import HALF_ECHOES
from affnull_mpi._ensemble.search.bracket import bracket_of

Summary = dict[str, Any]

_SYMBOLS = {"delta": "Δ", "varpi": "ϖ", "gamma": "γ"}


def migrated(summary: Summary, history: History) -> Summary:
    if summary.get("failure"):  # format 1 called such a search complete, and dropped its bracket
        bracket = bracket_of(history.tables[MAIN_TABLE])
        summary = summary | {"complete": False, "bracket": bracket and list(bracket.ends)}
    if (tracking := summary.get("tracking")) and "half_echoes" not in tracking:
        summary = summary | {"tracking": tracking | _stated_in(tracking["status"])}
    return summary


def _stated_in(status: str) -> Summary:
    """Format 1 kept the goal of tracking, and its constants, in a line of status alone."""
    goal = re.search(r"of (\d+) half-echoes", status)
    stated: Summary = {"half_echoes": int(goal[1]) if goal else HALF_ECHOES}
    for name, symbol in _SYMBOLS.items():
        if found := re.search(rf"{symbol} = (\S+) ± ([^,]+)", status):
            stated[name] = {"value": float(found[1]), "error": float(found[2])}
    return stated
