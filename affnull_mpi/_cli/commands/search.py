"""affnull search"""

from functools import partial

from affnull_mpi._api.calls.searching import run_searches, standing
from affnull_mpi._api.results import Search
from affnull_mpi._core.options import Options
from affnull_mpi._core.process.launcher import is_root

from .. import search_files, summary
from ..printing import Account, Exit, account, conclude


def run(options: Options) -> Exit:
    files, as_json = options.pop("files"), options.pop("json", False)
    progress = not options.pop("quiet", False)
    searches = partial(search_files.describe, files, options)
    if options.pop("dry_run", False):
        accounts = [_account(standing(search)) for search in searches()] if is_root() else []
    else:
        given = {"output": " ".join(map(str, files))} | options  # the ranks compare their outputs
        accounts = run_searches(searches, given, progress, _account) or []
    return conclude(accounts, as_json)


def _account(search: Search) -> Account:
    return account(summary.report(search), summary.print_summary, search)
