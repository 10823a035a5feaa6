"""affnull status"""

from pathlib import Path

from affnull_mpi._api.calls.reading import is_scan, is_star, read_search
from affnull_mpi._api.results import Scan, as_scan, as_search
from affnull_mpi._api.stars import as_star
from affnull_mpi._core.options import Options
from affnull_mpi._core.records import Outcome, Row
from affnull_mpi._ensemble.search.finding import by_cause
from affnull_mpi._ensemble.store import Archive, read

from .. import solutions, stars, summary
from ..printing import Exit, Report, print_json_of_searches

_CAUSES_SHOWN = 10
_FAILURE_COLUMNS = ("epsilon", "reason", "rank", "host", "retry")


def run(options: Options) -> Exit:
    archives = [(path, _read(path)) for path in options["files"]]
    reports = []
    for path, archive in archives:
        if is_star(archive):
            star = as_star(path, archive)
            reports.append(stars.report(star))
            if not options.get("json"):
                stars.print_star(star)
            continue
        found = as_scan(path, archive) if is_scan(archive) else as_search(path, archive)
        report = summary.report_of_scan(found) if isinstance(found, Scan) else summary.report(found)
        failed = _unresolved(archive)
        failures = [{name: getattr(row, name) for name in _FAILURE_COLUMNS} for row in failed]
        report |= _usage(archive) | {"failures": failures}
        tracking = archive.summary.get("tracking")
        critical = None if isinstance(found, Scan) else found.critical
        report |= {"settings": archive.settings, "tracking": tracking}
        reports.append(report | {"critical": critical and solutions.report(critical)})
        if not options.get("json"):
            if isinstance(found, Scan):
                summary.print_scan(found)
            else:
                summary.print_summary(found)
                _print_tracking(tracking)
                if found.tracking and found.tracking.complete:
                    summary.print_tracked_constants(found.tracking)
            _print_usage(report)
            _print_failures(failed, found.settings.get("vary") or "ε")
            if critical:
                solutions.print_solution(critical)
    if options.get("json"):
        print_json_of_searches(reports, complete=all(report["complete"] for report in reports))
    return Exit.OK


def _read(path: Path) -> Archive:
    archive = read(path)
    return archive if is_star(archive) else read_search(path, or_scan=True)


def _usage(archive: Archive) -> Report:
    names = ("wall_seconds", "busy_seconds", "worker_seconds")
    usage = {name: archive.summary.get(name, 0.0) for name in names}
    available = usage["worker_seconds"]
    return usage | {"busy_fraction": usage["busy_seconds"] / available if available else None}


def _unresolved(archive: Archive) -> list[Row]:
    tables = archive.history.tables.values()
    return [row for rows in tables for row in rows if row.outcome == Outcome.UNRESOLVED]


def _print_tracking(tracking: Report | None) -> None:
    if tracking and tracking["failure"]:
        print(f"  {tracking['failure']}")
    elif tracking:
        state = "complete" if tracking["complete"] else "not finished"
        print(f"  tracking is {state}; {tracking['status']}")


def _print_usage(report: Report) -> None:
    if report["busy_fraction"] is not None:
        print(
            f"  {report['wall_seconds']:.1f} s of wall time, {report['busy_seconds']:.1f} s in "
            f"evolutions: the workers were {report['busy_fraction']:.0%} busy"
        )


def _print_failures(failed: list[Row], name: str) -> None:
    causes = by_cause(failed)
    for cause, rows in list(causes.items())[:_CAUSES_SHOWN]:
        where = f"{name} = {rows[0].epsilon!r}, rank {rows[0].rank} on {rows[0].host}"
        print(f"  {len(rows)} unresolved: {cause} (first at {where})")
    if len(causes) > _CAUSES_SHOWN:
        print(f"  and {len(causes) - _CAUSES_SHOWN} more causes; --json lists every failure")
