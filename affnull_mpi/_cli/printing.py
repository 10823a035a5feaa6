"""What the commands have in common when they answer: exit codes, JSON and tables."""

from __future__ import annotations

import json
import math
import sys
from collections.abc import Sequence
from enum import IntEnum
from typing import Any

from .._core.text import aligned

Report = dict[str, Any]


class Exit(IntEnum):
    OK = 0
    FAILED = 1
    BAD_INPUT = 2
    RUN_AGAIN = 75  # EX_TEMPFAIL
    INTERRUPTED = 130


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
