"""affnull track"""

from dataclasses import asdict

from ..._api.calls.tracking import run_tracking
from ..._api.tracked import Tracking
from ..._core.options import Options
from ..printing import Exit, complain, print_json
from ..summary import print_tracked_constants


def run(options: Options) -> Exit:
    (path,), as_json = options.pop("files"), options.pop("json", False)
    progress = not options.pop("quiet", False)
    result = run_tracking(path, options, progress)
    if result is None:
        return Exit.OK
    if as_json:
        report = {"file": str(path), **asdict(result), "failure": result.failure or None}
        del report["path"]
        print_json(report)
    if result.failure:
        complain(f"{path}: {result.failure}")
        return Exit.BAD_INPUT
    if not as_json:
        _print_summary(result)
    return Exit.OK if result.complete else Exit.RUN_AGAIN


def _print_summary(result: Tracking) -> None:
    accuracy, nudges = list(result.nudges.items())[-1]
    print(f"{result.half_echoes} half-echoes in {len(nudges)} legs, at {accuracy} accuracy")
    if not result.complete:
        print("  Not finished; the same command resumes it.")
        return
    print_tracked_constants(result)
    if later := nudges[1:]:
        print(f"  No nudge after the first leg's exceeded {max(map(abs, later)):.0e}.")
