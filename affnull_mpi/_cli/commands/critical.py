"""affnull critical"""

from affnull_mpi._api.calls.solving import run_critical
from affnull_mpi._core.options import Options

from ..printing import Exit, account, conclude
from ..solutions import print_solution, report


def run(options: Options) -> Exit:
    (path,), as_json = options.pop("files"), options.pop("json", False)
    progress = not options.pop("quiet", False)
    if (result := run_critical(path, options, progress)) is None:
        return Exit.OK
    said = account({"file": str(path), **report(result)}, print_solution, result)
    return conclude([said], as_json)
