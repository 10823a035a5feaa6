"""affnull star"""

from affnull_mpi._api.calls.stars import run_star
from affnull_mpi._core.options import Options

from ..printing import Exit, account, conclude
from ..stars import print_star, report


def run(options: Options) -> Exit:
    as_json, progress = options.pop("json", False), not options.pop("quiet", False)
    if (found := run_star(options, progress)) is None:
        return Exit.OK
    return conclude([account(report(found), print_star, found)], as_json)
