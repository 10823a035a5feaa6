"""affnull track"""

from dataclasses import asdict

from affnull_mpi._api.calls.tracking import run_tracking
from affnull_mpi._api.tracked import Tracking
from affnull_mpi._core.options import Options

from ..printing import Exit, account, conclude
from ..summary import print_tracked_constants


def run(options: Options) -> Exit:
    (path,), as_json = options.pop("files"), options.pop("json", False)
    progress = not options.pop("quiet", False)
    if (result := run_tracking(path, options, progress)) is None:
        return Exit.OK
    report = {"file": str(path), **asdict(result), "failure": result.failure or None}
    del report["path"], report["settings"]
    return conclude([account(report, _print_summary, result)], as_json)


def _print_summary(result: Tracking) -> None:
    accuracy, nudges = list(result.nudges.items())[-1]
    print(f"{result.half_echoes} half-echoes in {len(nudges)} legs, at {accuracy} accuracy")
    if not result.complete:
        print("  Not finished; the same command resumes it.")
        return
    print_tracked_constants(result)
    if later := nudges[1:]:
        print(f"  No nudge after the first leg's exceeded {max(map(abs, later)):.0e}.")
