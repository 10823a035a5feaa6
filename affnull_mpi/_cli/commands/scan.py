"""affnull scan"""

from affnull_mpi._api.calls.scanning import run_scan
from affnull_mpi._core.options import Options

from .. import summary
from ..printing import Exit, account, conclude


def run(options: Options) -> Exit:
    as_json, progress = options.pop("json", False), not options.pop("quiet", False)
    if (scan := run_scan(options, progress)) is None:
        return Exit.OK
    return conclude([account(summary.report_of_scan(scan), summary.print_scan, scan)], as_json)
