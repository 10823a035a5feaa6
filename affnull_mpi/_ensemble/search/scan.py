"""A scan: one run at each of some evenly spaced amplitudes."""

from decimal import Decimal

from affnull_mpi._core.records import MAIN_TABLE, History, Plan, Request
from affnull_mpi._core.settings import Span

from .bracket import has_verdict
from .finding import by_cause

SCAN = "scan"  # the stage of its rows


def amplitudes(span: Span) -> list[float]:
    """In decimal arithmetic, so that 0.3 is among the tenths, and every machine agrees."""
    assert span.range
    low, high, count = span.range
    first, last = Decimal(repr(low)), Decimal(repr(high))
    parts = (Decimal(index) / (count - 1) for index in range(count))
    values = (
        first * (last / first) ** x if span.log else first + (last - first) * x for x in parts
    )
    return list(dict.fromkeys(map(float, values)))


def plan_scan(history: History, span: Span) -> Plan:
    rows, wanted = history.tables.get(MAIN_TABLE, []), amplitudes(span)
    done = {row.epsilon for row in rows}
    if missing := [epsilon for epsilon in wanted if epsilon not in done]:
        return Plan(
            tuple(Request(epsilon, SCAN, 0) for epsilon in missing),
            independent=True,
            progress=1 - len(missing) / len(wanted),
            status=f"{len(missing)} runs to go",
        )
    if any(map(has_verdict, rows)):
        return Plan(progress=1.0)
    return Plan(failure=f"every run is unresolved, most often by: {next(iter(by_cause(rows)))}")
