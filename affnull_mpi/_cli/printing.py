"""What the commands have in common when they answer: exit codes, JSON and tables."""

import io
import json
import math
import sys
from collections.abc import Callable, Sequence
from contextlib import redirect_stdout
from enum import IntEnum
from typing import Any, NamedTuple

from affnull_mpi._core.text import aligned

Report = dict[str, Any]


class Exit(IntEnum):
    OK = 0
    FAILED = 1
    BAD_INPUT = 2
    RUN_AGAIN = 75  # EX_TEMPFAIL
    INTERRUPTED = 130


class Account(NamedTuple):
    """All that is said of a job's file at the end, which takes far less memory than its runs."""

    report: Report  # with "file", "complete" and "failure"
    text: str


def account(report: Report, print_summary: Callable[[Any], None], result: object) -> Account:
    with redirect_stdout(io.StringIO()) as text:
        print_summary(result)
    return Account(report, text.getvalue())


def conclude(accounts: Sequence[Account], as_json: bool) -> Exit:
    """End a command that all ranks take part in. Only the root has accounts to give."""
    reports = [one.report for one in accounts]
    if as_json and reports:
        print_json_of_searches(reports, complete=all(report["complete"] for report in reports))
    for report, text in accounts:
        if report["failure"]:
            where = f"{report['file']}: " if report["file"] else ""
            complain(where + report["failure"])
        elif not as_json:
            print(text, end="")
    # One search that has failed must not keep a job from finishing the others.
    if any(not report["complete"] and not report["failure"] for report in reports):
        return Exit.RUN_AGAIN
    return Exit.BAD_INPUT if any(report["failure"] for report in reports) else Exit.OK


def complain(message: str) -> None:
    print(f"affnull: error: {message}", file=sys.stderr, flush=True)


def print_json(report: Report) -> None:
    print(json.dumps(_with_nulls(report), indent=2, allow_nan=False))


def print_json_of_searches(reports: Sequence[Report], **overall: Any) -> None:
    """One JSON object: the report itself if there is only one, else a list under "searches"."""
    print_json(reports[0] if len(reports) == 1 else {**overall, "searches": reports})


def print_table(lines: Sequence[Sequence[str]], indent: str = "") -> None:
    print(aligned(lines, indent))


def _with_nulls(value: Any) -> Any:
    """JSON has no NaN."""
    if isinstance(value, dict):
        return {key: _with_nulls(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_with_nulls(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value.item() if hasattr(value, "item") else value
