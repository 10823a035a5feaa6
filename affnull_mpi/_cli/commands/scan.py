"""affnull scan"""

from ..._api.calls.scanning import run_scan
from ..._core.options import Options
from .. import summary
from ..printing import Exit, complain, print_json


def run(options: Options) -> Exit:
    as_json, progress = options.pop("json", False), not options.pop("quiet", False)
    if (scan := run_scan(options, progress)) is None:
        return Exit.OK
    if as_json:
        print_json(summary.report_of_scan(scan))
    if scan.failure:
        complain(f"{summary.shown_path(scan)}: {scan.failure}")
        return Exit.BAD_INPUT
    if not as_json:
        summary.print_scan(scan)
    return Exit.OK if scan.complete else Exit.RUN_AGAIN
